"""railML 3.1 and later: net elements and their relations, with things located on them."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from leu.track.model import Heading, Stretch
from leu.track.railml.draft import Draft, speed_of
from leu.track.railml.elements import XmlElement, by_id
from leu.track.railml.findings import Fault
from leu.track.railml.netelements import NetElements, is_whole

_THINGS = "infrastructure/functionalInfrastructure/*"
_ENDS: dict[Fraction | None, Heading] = {Fraction(0): Heading.DOWN, Fraction(1): Heading.UP}
_HEADINGS = {"normal": Heading.UP, "reverse": Heading.DOWN}
_SIGNS = {"true": 1, "1": 1, "false": -1, "0": -1}  # by keepsOrientation
_MARKS = {
    "bufferStop": "buffer stop",
    "levelCrossingIS": "level crossing",
    "switchIS": "points",
    "crossing": "points",
}
_CLEARANCE = ("clearancePoint", "virtualClearancePoint")
_NO_MAIN = ("shunting", "repeater", "barrage", "board", "mast")
_KINDS = ("entry", "exit", "block", "main", "distant", *_NO_MAIN)  # of several, the first counts


class _Part(NamedTuple):
    """What a speed or a gradient covers of one track."""

    track: str
    begin: list[Fraction]  # as often as the file gives it, the best first
    end: list[Fraction]
    sign: int | None  # 1 if its location runs up the track, -1 if down


def read_version_3(root: XmlElement) -> Draft:
    draft = Draft()
    net = NetElements(draft, root)
    for relation in root.all("infrastructure/topology/netRelations/netRelation"):
        _relate(draft, net, relation)
    _signals(draft, net, root)
    for thing in (*root.all(f"{_THINGS}/*"), *root.all("infrastructure/geometry/*/*")):
        if thing.tag in _MARKS:
            _put(draft, net, thing, _MARKS[thing.tag])
            if any(branch["branchingSpeed"] or branch["joiningSpeed"] for branch in thing.children):
                draft.faults.add(Fault.POINTS_SPEED, thing)
        elif thing.tag == "trainDetectionElement" and thing["type"] in _CLEARANCE:
            _put(draft, net, thing, "fouling point")
        elif thing.tag == "speedSection":
            _speed(draft, net, thing)
        elif thing.tag == "gradientCurve":
            _gradient(draft, net, thing)
        else:
            draft.pass_over([thing], ("signalIS", "track"))
    draft.pass_over(root.all("interlocking/*/routes/route"))
    draft.pass_over(root.children, ("metadata", "common", "infrastructure", "interlocking", "visualizations"))
    return draft


def _relate(draft: Draft, net: NetElements, relation: XmlElement) -> None:
    exits = []
    for side in "AB":
        track = net.track(next(relation.all(f"element{side}"), relation), relation, "ref")
        if track is None:
            continue
        if end := _ENDS.get(relation.number(f"positionOn{side}")):
            exits.append(draft.end(track, end))
        else:
            draft.faults.add(Fault.NO_JOINT, relation)
    navigability = relation["navigability"].lower()
    if len(exits) < 2 or navigability == "none":
        return
    if navigability in ("both", "ab", "ba"):
        draft.join(*exits)
    if navigability != "both":
        draft.faults.add(Fault.ONE_WAY if navigability in ("ab", "ba") else Fault.NO_JOINT, relation)


def _signals(draft: Draft, net: NetElements, root: XmlElement) -> None:
    signals = list(root.all(f"{_THINGS}/signalIS"))
    functions = defaultdict(set)
    for one in (
        *root.all("interlocking/*/signalsIL/signalIL"),
        *root.all("interlocking/*/*/signalsIL/signalIL"),
    ):
        functions[one.first("refersTo", "ref")].add(_known(one["function"]))
    masts = {one["belongsToParent"] for one in signals if any(one.all("isTrainMovementSignal"))} - {""}
    spots = {name: list(one.all("spotLocation"))[:1] for name, one in by_id(signals).items()}
    for signal in signals:
        kind = _kind(signal, functions.get(signal["id"], set()), signal["id"] in masts)
        if kind in _NO_MAIN:
            draft.passed_over[f"{kind} signal"] += 1
        else:
            _put(draft, net, signal, kind, spots.get(signal["belongsToParent"], ()))


def _known(kind: str) -> str:
    return kind if kind in _KINDS or not kind else "main"


def _kind(signal: XmlElement, functions: set[str], is_mast: bool) -> str:
    """`functions` are what the interlocking calls it. A signal that anything calls a main one is one."""
    types = {_known(one["type"]) for one in signal.all("isTrainMovementSignal")}
    if told := (functions | types) - {""}:
        return min(told, key=_KINDS.index)
    roles = {child.tag for child in signal.children if child.tag.endswith(("Signal", "Post", "post"))}
    if types or "isEtcsSignal" in roles:
        return "main"
    if is_mast:
        return "mast"
    is_board = roles or (signal.first("signalConstruction", "type") == "board" and not functions)
    return "board" if is_board else "main"


def _put(
    draft: Draft, net: NetElements, thing: XmlElement, kind: str, of_mast: Iterable[XmlElement] = ()
) -> None:
    """Once on each track on which it is located."""
    given = list(thing.all("spotLocation")) or of_mast
    spots = {track: spot for spot in given if (track := net.track(spot, thing))}
    if not spots:
        draft.faults.add(Fault.NO_PLACE, thing)
    for track, spot in spots.items():
        heading = _HEADINGS.get(spot["applicationDirection"]) if thing.tag == "signalIS" else None
        if found := net.positions(thing, track, spot):
            draft.put(thing, kind, track, found[0], heading)
        else:
            draft.faults.add(Fault.NO_PLACE, thing)


def _parts(draft: Draft, net: NetElements, thing: XmlElement) -> list[_Part]:
    parts = []
    for location in thing.children:
        for part in location.all("associatedNetElement"):
            if track := net.track(part, thing):
                begin, end = (net.positions(thing, track, part, which) for which in ("Begin", "End"))
                if not (begin and end) and is_whole(part):
                    begin, end = [Fraction(0)], [draft.tracks[track].high]
                # Tools differ on what a location that applies in reverse does to a gradient.
                is_clear = location.tag == "linearLocation" and location["applicationDirection"] != "reverse"
                sign = _SIGNS.get(part["keepsOrientation"]) if is_clear else None
                parts.append(_Part(track, begin, end, sign))
    if not parts:
        draft.faults.add(Fault.NO_PLACE, thing)
    return parts


def _speed(draft: Draft, net: NetElements, section: XmlElement) -> None:
    speed = speed_of(section, "maxSpeed")
    for track, begin, end, _ in _parts(draft, net, section):
        places = begin + end
        if not (begin and end):
            draft.faults.add(Fault.SPEED_EXTENT, section)
            places = [Fraction(0), draft.tracks[track].high]
        draft.speeds[track].append(Stretch(min(places), max(places), speed))


def _gradient(draft: Draft, net: NetElements, curve: XmlElement) -> None:
    is_constant = curve["curveType"] in ("straight", "") and not curve.number("deltaGradient")
    gradient = curve.number("gradient") if is_constant else None
    for track, begin, end, sign in _parts(draft, net, curve):
        if gradient is None or not (begin and end and sign) or (sign > 0 and begin[0] > end[0]):
            draft.faults.add(Fault.NO_GRADIENT, curve)
        else:
            low, high = sorted((begin[0], end[0]))
            draft.gradients[track].append(Stretch(low, high, sign * gradient))
