"""The net elements of railML 3.x: which are tracks, how long they are, and where things lie on them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import dist

from balise.base.errors import quote
from leu.track.railml.draft import Draft
from leu.track.railml.elements import XmlElement, by_id
from leu.track.railml.findings import Fault

_TOPOLOGY = "infrastructure/topology"
_COORDINATES = "associatedPositioningSystem/intrinsicCoordinate"
_AGREEMENT = 1  # m by which two positions of one thing may differ
_EXTENT = ("intrinsicCoordBegin", "intrinsicCoordEnd", "posBegin", "posEnd")


def is_whole(part: XmlElement) -> bool:
    """Whether an associatedNetElement stands for all of its net element."""
    if {part.number("intrinsicCoordBegin"), part.number("intrinsicCoordEnd")} == {0, 1}:
        return True
    return not part.children and not any(part[attribute] for attribute in _EXTENT)


def _millimetres(metres: Fraction) -> Fraction:
    return round(metres, 3)


class NetElements:
    """Lays those of the micro level as the tracks of a draft."""

    def __init__(self, draft: Draft, root: XmlElement) -> None:
        self._draft = draft
        elements = list(root.all(f"{_TOPOLOGY}/netElements/netElement"))
        self._known = by_id(elements)
        micro = _micro_level(root, elements)
        draft.passed_over["netElement above the micro level"] += len(elements) - len(micro)
        self._drawn = {element: _drawn_length(element) for element in elements}
        self._lengths: dict[XmlElement, set[Fraction | None]] = defaultdict(set)
        tracks = root.all("infrastructure/functionalInfrastructure/tracks/track")
        parts = {
            one: list(next(one.all("linearLocation"), one).all("associatedNetElement")) for one in tracks
        }
        self._lengths |= {one: {one.number("length")} for one in elements if one["length"]}
        for track in sorted(parts, key=lambda track: len(parts[track])):
            self._measure(track, parts[track])
        extents = {}
        for element in micro:
            length, *others = self._lengths[element] or {None}
            if length is None or length <= 0 or others:
                draft.faults.add(Fault.TWO_LENGTHS if others else Fault.NO_LENGTH, element)
            else:
                extents[element] = Fraction(0), length
        draft.lay(extents)

    def _measure(self, track: XmlElement, parts: list[XmlElement]) -> None:
        """Give a track's length to those of its net elements that have none."""
        lengths = (one.number("value") for one in track.all("length") if one["type"] in ("physical", ""))
        elements = [element for part in parts if (element := self._element(part, "netElementRef", track))]
        left = next(lengths, None)
        if left is None or len(elements) < len(parts) or not all(map(is_whole, parts)):
            return
        if len(elements) == 1 and not elements[0]["length"]:
            self._lengths[elements[0]].add(left)
            return
        known = [self._lengths[one] for one in elements if self._lengths[one]]
        drawn = {one: self._drawn[one] for one in elements if not self._lengths[one]}
        if not drawn or any(None in given or len(given) > 1 for given in known):
            return
        left -= sum(length or 0 for (length,) in known)
        if len(drawn) == 1:
            self._lengths |= {element: {left} for element in drawn}
        elif all(drawn.values()):
            self._draft.faults.add(Fault.SHARED_LENGTH, track)
            scale = left / sum(drawn.values())
            self._lengths |= {element: {_millimetres(share * scale)} for element, share in drawn.items()}

    def _element(self, reference: XmlElement, attribute: str, owner: XmlElement) -> XmlElement | None:
        if (element := self._known.get(reference[attribute])) is None:
            named = f"of {owner} " * (not reference["id"])
            self._draft.faults.add(Fault.LOOSE, reference, f"{named}to {quote(reference[attribute], 60)}")
        return element

    def track(self, reference: XmlElement, owner: XmlElement, attribute: str = "netElementRef") -> str | None:
        """None if the reference is loose, or its net element is no track."""
        element = self._element(reference, attribute, owner)
        return self._draft.names.get(element) if element else None

    def positions(self, thing: XmlElement, track: str, location: XmlElement, end: str = "") -> list[Fraction]:
        """In metres along a track, as often as a location gives it, the best first. `end` is Begin or End."""
        length = self._draft.tracks[track].high
        shares = [location.number(f"intrinsicCoord{end}")]
        shares += (self._share_at(track, one) for one in location.all(f"linearCoordinate{end}"))
        found = [None if share is None else _millimetres(share * length) for share in shares]
        found.insert(0, location.number(f"pos{end}"))
        places = [at for at in found if at is not None and 0 <= at <= length]
        if places and (apart := max(places) - min(places)) > _AGREEMENT:
            self._draft.faults.add(Fault.TWO_PLACES, thing, f"by {round(apart)} m")
        return places

    def _share_at(self, track: str, coordinate: XmlElement) -> Fraction | None:
        """The intrinsic coordinate of a kilometrage."""
        anchors = self._anchors.get((track, coordinate["positioningSystemRef"]), [])
        measure = coordinate.number("measure")
        if measure is None or len(anchors) < 2 or not anchors[0][0] <= measure <= anchors[-1][0]:
            return None
        index = bisect_left(anchors, (measure,), lo=1)
        (low, first), (high, second) = anchors[index - 1 : index + 1]
        return first + (second - first) * (measure - low) / (high - low) if low < high else None

    @cached_property
    def _anchors(self) -> dict[tuple[str, str], list[tuple[Fraction, Fraction]]]:
        """By track and positioning system: kilometrages in order, with their intrinsic coordinates."""
        anchors = defaultdict(set)
        for element, track in self._draft.names.items():
            for share, coordinate in _coordinates(element, "linearCoordinate"):
                if (measure := coordinate.number("measure")) is not None:
                    anchors[track, coordinate["positioningSystemRef"]].add((measure, share))
        return {key: sorted(found) for key, found in anchors.items()}


def _micro_level(root: XmlElement, elements: list[XmlElement]) -> list[XmlElement]:
    """A file that lists no levels gives away the higher ones by their parts."""
    if levels := list(root.all(f"{_TOPOLOGY}/networks/network/level")):
        of_level: dict[bool, set[str]] = defaultdict(set)
        for level in levels:
            of_level[level["descriptionLevel"].lower() == "micro"] |= {one["ref"] for one in level.children}
        elements = [
            one for one in elements if one["id"] in of_level[True] or one["id"] not in of_level[False]
        ]
    return [one for one in elements if next(one.all("*/elementPart"), None) is None]


def _coordinates(element: XmlElement, tag: str) -> Iterator[tuple[Fraction, XmlElement]]:
    for point in element.all(_COORDINATES):
        if (share := point.number("intrinsicCoord")) is not None:
            yield from ((share, coordinate) for coordinate in point.all(tag))


def _drawn_length(element: XmlElement) -> Fraction:
    """In the unit of its drawing; 0 if it is not drawn from end to end in one system."""
    systems: dict[str, dict[Fraction, tuple[float, float]]] = defaultdict(dict)
    for share, coordinate in _coordinates(element, "geometricCoordinate"):
        x, y = coordinate.number("x"), coordinate.number("y")
        if x is not None and y is not None:
            systems[coordinate["positioningSystemRef"]][share] = float(x), float(y)
    points = next((one for one in systems.values() if {0, 1} <= one.keys()), {})
    return Fraction(sum(dist(points[one], points[other]) for one, other in pairwise(sorted(points))))
