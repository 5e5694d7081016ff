"""Which messages a train can get one after the other, while no signal drops in front of it."""

from collections.abc import Mapping
from math import inf

from leu.check.ahead import PathAhead
from leu.check.directed import DirectedMessage
from leu.site.model import AT_SIGNAL
from leu.track.model import Metres

SAME_PLACE = 12  # m by which two messages may differ on one place: what Q_SCALE and its rounding allow


def place_of_group(group: str, ahead: PathAhead) -> Metres:
    return next((met.at for met in ahead.met("group") if met.name == group), inf)


def leads_to(
    held: DirectedMessage, message: DirectedMessage, paths: Mapping[DirectedMessage, PathAhead]
) -> bool:
    """`held` has an authority. The interlocking must see to it that the aspects agree in this way."""
    assert held.authority
    theirs, origin = paths[held], message.origin or message.group
    left = held.authority.end - (0 if origin is held.origin else place_of_group(origin.name, theirs))
    if message.stop_order:
        return 0 <= left <= AT_SIGNAL and not held.authority.target_speed and origin is not held.origin
    if not (message.authority and message.group.switched):
        return left >= 0
    if left < 0 or message.authority.end < left - SAME_PLACE:
        return False
    excludes, taken = theirs.site.network.excludes, theirs.tracks(held.authority.end)
    return not any(excludes(one, other) for one in paths[message].tracks(left) for other in taken)
