"""railML 3.1 and later: net elements and their relations, with things located on them."""

from collections.abc import Iterator
from fractions import Fraction

from balise.base.errors import InputError
from balise.base.quantities import format_quantity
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
_OWN_KINDS = ("entry", "exit", "block", "distant")
_NO_MAIN = ("shunting", "repeater", "barrage", "board", "mast")
_AGREEMENT = 1  # m by which two positions of one thing may differ


def read_version_3(root: XmlElement) -> Draft:
    draft = Draft()
    net = NetElements(draft, root)
    for relation in root.all("infrastructure/topology/netRelations/netRelation"):
        _relate(draft, net, relation)
    _signals(draft, net, root)
    for thing in (*root.all(f"{_THINGS}/*"), *root.all("infrastructure/geometry/*/*")):
        if thing.tag in _MARKS:
            _put(draft, net, thing, _MARKS[thing.tag], thing)
            if any(branch["branchingSpeed"] or branch["joiningSpeed"] for branch in thing.children):
                draft.faults.add(Fault.POINTS_SPEED, thing)
        elif thing.tag == "trainDetectionElement" and thing["type"] in _CLEARANCE:
            _put(draft, net, thing, "fouling point", thing)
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
    known = by_id(signals)
    interlocked = (
        *root.all("interlocking/*/signalsIL/signalIL"),
        *root.all("interlocking/*/*/signalsIL/signalIL"),
    )
    functions = {one.first("refersTo", "ref"): one["function"] for one in interlocked}
    masts = {one["belongsToParent"] for one in signals if any(one.all("isTrainMovementSignal"))} - {""}
    for signal in signals:
        kind = functions.get(signal["id"]) or signal.first("isTrainMovementSignal", "type")
        if not kind and not any(signal.all("isTrainMovementSignal")):
            roles = {child.tag for child in signal.children if child.tag.endswith(("Signal", "Post", "post"))}
            is_board = bool(roles) or signal.first("signalConstruction", "type") == "board"
            if signal["id"] in masts:
                kind = "mast"
            elif is_board and "isEtcsSignal" not in roles and (roles or signal["id"] not in functions):
                kind = "board"
        if kind in _NO_MAIN:
            draft.passed_over[f"{kind} signal"] += 1
        else:
            located = (
                signal if any(signal.all("spotLocation")) else known.get(signal["belongsToParent"], signal)
            )
            _put(draft, net, signal, kind if kind in _OWN_KINDS else "main", located)


def _put(draft: Draft, net: NetElements, thing: XmlElement, kind: str, located: XmlElement) -> None:
    """Once on each track on which it is located."""
    spots = {track: spot for spot in located.all("spotLocation") if (track := net.track(spot, thing))}
    if not spots:
        draft.faults.add(Fault.NO_PLACE, thing)
    for track, spot in spots.items():
        if not (found := net.positions(track, spot)):
            draft.faults.add(Fault.NO_PLACE, thing)
            continue
        if (apart := max(found) - min(found)) > _AGREEMENT:
            draft.faults.add(Fault.TWO_PLACES, thing, f"by {format_quantity(round(apart), 'm')}")
        heading = _HEADINGS.get(spot["applicationDirection"]) if thing.tag == "signalIS" else None
        draft.put(thing, kind, track, found[0], heading)


def _parts(
    draft: Draft, net: NetElements, thing: XmlElement, location: XmlElement
) -> Iterator[tuple[XmlElement, str, tuple[Fraction, Fraction] | None]]:
    """Each associatedNetElement with its track, and with its begin and end if they can be placed."""
    for part in location.all("associatedNetElement"):
        if track := net.track(part, thing):
            begin, end = (net.positions(track, part, which) for which in ("Begin", "End"))
            whole = (Fraction(0), draft.tracks[track].high) if is_whole(part) else None
            yield part, track, (begin[0], end[0]) if begin and end else whole


def _speed(draft: Draft, net: NetElements, section: XmlElement) -> None:
    speed = speed_of(section, "maxSpeed")
    if not any(section.all("*/associatedNetElement")):
        raise InputError(f"{section} names no net element, so its speed cannot be placed", section.place)
    for location in section.children:
        for _, track, ends in _parts(draft, net, section, location):
            if ends is None:
                draft.faults.add(Fault.SPEED_EXTENT, section)
            low, high = sorted(ends or (Fraction(0), draft.tracks[track].high))
            draft.speeds[track].append(Stretch(low, high, speed))


def _gradient(draft: Draft, net: NetElements, curve: XmlElement) -> None:
    """It rises along its location. Tools differ on what a location that applies in reverse does to that."""
    is_constant = curve["curveType"] in ("straight", "") and not curve.number("deltaGradient")
    gradient = curve.number("gradient") if is_constant else None
    if not any(curve.all("linearLocation/associatedNetElement")):
        draft.faults.add(Fault.NO_GRADIENT, curve)
    for location in curve.all("linearLocation"):
        for part, track, ends in _parts(draft, net, curve, location):
            sign = (
                _SIGNS.get(part["keepsOrientation"])
                if location["applicationDirection"] != "reverse"
                else None
            )
            if gradient is None or ends is None or sign is None or (sign > 0 and ends[0] > ends[1]):
                draft.faults.add(Fault.NO_GRADIENT, curve)
            else:
                draft.gradients[track].append(Stretch(min(ends), max(ends), sign * gradient))
