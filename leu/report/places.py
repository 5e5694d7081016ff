"""For each distance in a site's telegrams, the place that it means, in words."""

from collections import defaultdict
from collections.abc import Mapping

from balise.language.places import FieldPlace
from balise.rules.sent import BOTH, position
from leu.check.ahead import ROUNDING, PathAhead, offset
from leu.check.authority import target_of
from leu.check.directed import DirectedMessage
from leu.site.file import MARK_KINDS
from leu.track.model import apart

FieldKey = tuple[str, int, str, str]  # group, N_PIG, role, and the field's path


def places_in_words(paths: Mapping[DirectedMessage, PathAhead]) -> dict[FieldKey, str]:
    """Such as "ends at km 11,800 = L1". A packet for both directions has a place in each."""
    texts: dict[FieldKey, dict[str, None]] = defaultdict(dict)
    for message, ahead in paths.items():
        for sent, place in message.places if ahead.path else ():
            n_pig, text = position(sent.telegram), _in_words(message, ahead, place)
            key = message.group.name, n_pig, message.whole.telegrams[n_pig].role, place.field.path
            texts[key][f"{ahead.heading}: {text}" if sent.directions == BOTH and place.at else text] = None
    return {key: "; ".join(listed) for key, listed in texts.items()}


def _in_words(message: DirectedMessage, ahead: PathAhead, place: FieldPlace) -> str:
    text = f"{place.verb} {ahead.where(place.at)}"
    kinds = ("group",) if place.field.name == "D_LINK" else ("signal", *MARK_KINDS)
    names = [met.name for met in ahead.met(*kinds) if apart(met.at, place.at) <= ROUNDING]
    if not names and place.field.name == "L_ENDSECTION" and (target := target_of(message, ahead)):
        return f"{text}, {offset(place.at, target)}"
    return f"{text} = {', '.join(names)}" if names else text
