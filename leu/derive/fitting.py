"""A route's data as packets that fit the telegrams of its group."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

from balise.base.errors import NOWHERE, ErrorList, InputError, counted
from balise.language import Direction
from balise.language.layout import Version
from balise.language.typed import (
    GradientProfile,
    GradientStep,
    LinkedGroup,
    Linking,
    MovementAuthority,
    Source,
    SpeedProfile,
    SpeedStep,
)
from balise.language.writer import PacketWriter
from leu.derive.route import RouteData
from leu.track import Stretch
from leu.track.model import Metres, lowest

ROUTE_PACKETS = (12, 27, 21, 5)
MOST_ELEMENTS = 20  # of one packet; more never fit beside an authority
# A train may already run at the speed that an earlier message gave for the track near this group.
_NEAR, _NEAR_WEIGHT = 2000, 1000  # m, and how much more a loss there counts
_SPEED_WEIGHT = 10  # a km/h that is lost, against a per mille
MOST_LINKS = 8  # so that linking leaves room for the profiles
_widths: dict[tuple[object, ...], int] = {}


class Sender(NamedTuple):
    """Whose packets they are."""

    direction: Direction
    nid_c: int
    version: Version


class Fitted(NamedTuple):
    packets: list[list[Source]]  # for each telegram
    remarks: list[str]  # on what it took to make them fit


def fitted(data: RouteData, sender: Sender, rooms: Sequence[int], wanted: Sequence[int]) -> Fitted:
    """`rooms` are the free bits of each telegram, and `wanted` the numbers of the packets."""
    for tried in _thinned(data):
        if max(len(tried.speeds), len(tried.gradients), len(tried.links)) > MOST_ELEMENTS:
            continue
        packets = {nid: packet for nid in wanted if (packet := _packet(tried, nid, sender))}
        widths = {nid: _width(packet, nid, sender.version) for nid, packet in packets.items()}
        if (shares := _shared_out(widths, rooms)) is not None:
            remarks = _remarks(data, tried, sum(map(bool, shares)))
            return Fitted([[packets[nid] for nid in share] for share in shares], list(remarks))
    raise InputError("its other packets leave no room for the route; give it a further balise")


def _shared_out(widths: Mapping[int, int], rooms: Sequence[int]) -> list[list[int]] | None:
    """The packets of each telegram, as far to the front as they fit."""
    for homes in product(range(len(rooms)), repeat=len(widths)):
        home = dict(zip(widths, homes, strict=True))
        shares = [[nid for nid in widths if home[nid] == index] for index in range(len(rooms))]
        if all(sum(widths[nid] for nid in share) <= room for share, room in zip(shares, rooms, strict=True)):
            return shares
    return None


def _width(packet: Source, nid: int, version: Version) -> int:
    """That of a derived packet follows from its keys, and a line has few such shapes."""
    lists = (value for value in packet.values() if isinstance(value, list))
    shape = version.name, nid, *packet, *(tuple(element) for listed in lists for element in listed)
    if shape not in _widths:
        _widths[shape] = bits_of(packet, nid, version)
    return _widths[shape]


def bits_of(packet: Mapping[str, object], nid: int, version: Version) -> int:
    pieces = PacketWriter(version.packets[nid], version, False, ErrorList()).write(packet, NOWHERE)
    return sum(width for width, _ in pieces)


def linking(data: Sequence[LinkedGroup], step: int, sender: Sender) -> Source:
    return scaled(Linking(tuple(data)).to_source(sender.direction, sender.nid_c, sender.version.name), step)


def scaled(packet: Source, step: int) -> Source:
    return {**packet, "Q_SCALE": f"{step} m"}


def _packet(data: RouteData, nid: int, sender: Sender) -> Source | None:
    if nid == 5:
        return linking(data.links, data.step, sender) if data.links else None
    typed: MovementAuthority | SpeedProfile | GradientProfile = data.authority
    if nid == 27:
        speeds = (SpeedStep(Fraction(low), int(value)) for low, _, value in data.speeds)
        typed = SpeedProfile(tuple(speeds), Fraction(data.speeds[-1].high))
    elif nid == 21:
        slopes = (GradientStep(Fraction(low), int(value)) for low, _, value in data.gradients)
        typed = GradientProfile(tuple(slopes), Fraction(data.gradients[-1].high))
    return scaled(typed.to_source(sender.direction, sender.version.name), data.step)


def _thinned(data: RouteData) -> Iterator[RouteData]:
    """The whole, and then ever less. What costs a train nothing goes first."""
    yield data
    data = data._replace(links=data.links[: min(data.needed_links, MOST_LINKS)])
    yield data
    while data.speeds[1:] or data.gradients[1:]:
        (slower, speeds), (steeper, gradients) = _merged(data.speeds), _merged(data.gradients)
        if _SPEED_WEIGHT * slower < steeper:
            data = data._replace(speeds=speeds)
        else:
            data = data._replace(gradients=gradients)
        yield data
    while data.links[1:]:
        yield (data := data._replace(links=data.links[:-1]))


def _merged(profile: list[Stretch]) -> tuple[Metres, list[Stretch]]:
    """With the lower value for the two neighbours that lose least by it; and that loss, as an area."""
    losses = []
    for pair in pairwise(profile):
        lower, higher = sorted(pair, key=lambda stretch: stretch.value)
        weight = _NEAR_WEIGHT if higher.low < _NEAR else 1
        losses.append(weight * (higher.value - lower.value) * (higher.high - higher.low))
    if not losses:
        return inf, profile
    one, other = profile[(index := losses.index(min(losses))) : index + 2]
    return losses[index], lowest([*profile, Stretch(one.low, other.high, min(one.value, other.value))])


def _remarks(whole: RouteData, sent: RouteData, telegrams: int) -> Iterator[str]:
    if telegrams > 1:
        yield f"the route is spread over {telegrams} telegrams"
    for what, before, after in (
        ("speed", whole.speeds, sent.speeds),
        ("gradient", whole.gradients, sent.gradients),
    ):
        if len(after) < len(before):
            yield f"{len(before)} steps of the {what} profile are merged into {len(after)}, towards safety"
    if len(sent.links) < whole.needed_links:
        yield f"only the first {counted(len(sent.links), 'group')} of {whole.needed_links} can be announced"
