"""What each packet adds to the track description, and what it replaces there (3.7.3)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import inf

from balise.language import Packet, PacketNode
from balise.language.typed import GradientProfile, SpeedProfile, SpeedStep
from balise.onboard.track import NATIONAL, Element, Elements, TrackDescription, replaced_from
from balise.onboard.train import BRAKE_POSITIONS, TrainData
from balise.onboard.unit import Information, Unit

_NOT_REVOCABLE = 255  # NID_TSR
_MODES = {0: "OS", 1: "SH", 2: "LS"}  # by M_MAMODE
_BANS = {6: "regenerative", 7: "eddy current service", 8: "magnetic shoe", 10: "eddy current emergency"}


def _amount(node: PacketNode, key: str, otherwise: float = inf) -> float:
    quantity = node.fields[key].quantity
    return otherwise if quantity is None else float(quantity)


def _is(node: PacketNode, key: str, code: int) -> bool:
    return key in node.fields and node.fields[key].code == code


def _placed(
    nodes: Sequence[PacketNode], name: str, given: Information
) -> Iterator[tuple[PacketNode, Element]]:
    """Each element with its stretch, from the variables D_`name` and L_`name`."""
    start = given.reference
    for node in nodes:
        start += _amount(node, f"D_{name}")
        end = start + _amount(node, f"L_{name}")
        yield node, Element(start, end, 0, delayed=_is(node, "Q_FRONT", 0), unlinked=given.unlinked)


def _profile(
    stored: Elements, steps: Sequence[tuple[Fraction, float, bool]], end: Fraction | None, given: Information
) -> Elements:
    places = [
        *(given.reference + float(step[0]) for step in steps),
        inf if end is None else given.reference + float(end),
    ]
    new = (
        Element(start, until, value, "", delayed, given.unlinked)
        for start, until, (_, value, delayed) in zip(places, places[1:], steps, strict=False)
    )
    return replaced_from(stored, places[0], new)


def _gradients(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    profile = GradientProfile.from_packet(packet)
    steps = [(start, slope, False) for start, slope in profile.steps]
    return unit.track._replace(gradients=_profile(unit.track.gradients, steps, profile.end, given))


def _speeds(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    profile = SpeedProfile.from_packet(packet)
    steps = [(step.start, _speed_for(step, unit.train), step.train_length_delay) for step in profile.steps]
    return unit.track._replace(speeds=_profile(unit.track.speeds, steps, profile.end, given))


def _speed_for(step: SpeedStep, train: TrainData | None) -> int:
    """3.11.3.2. Version 1 does not say whether a category replaces; taken as not, it can only lower."""
    if train is None or not step.categories:
        return step.speed
    cants = [
        one
        for one in step.categories
        if isinstance(one.category, int) and one.category <= train.cant_deficiency
    ]
    basic = max(cants, key=lambda one: one.category).speed if cants else step.speed
    own = [BRAKE_POSITIONS[train.brake_position]] if train.brake_position else BRAKE_POSITIONS.values()
    others = [one for one in step.categories if one.category in own]
    replaced = train.brake_position and any(one.replaces for one in others)
    return min([one.speed for one in others] + [basic] * (not replaced))


def _restarted(stored: Elements, tree: PacketNode, new: Sequence[Element], given: Information) -> Elements:
    """A profile with Q_TRACKINIT replaces from its start, or from where the initial state returns."""
    if new:
        return replaced_from(stored, new[0].start, (one for one in new if one.value < inf))
    distance = _amount(tree, "D_TRACKINIT") if "D_TRACKINIT" in tree.fields else 0
    return replaced_from(stored, given.reference + distance, ())


def _axle_loads(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    """Where the train's category is not known, or the packet gives tonnes, every limit binds it."""
    tree, own = packet.tree, unit.train.axle_load if unit.train else None
    is_exact = any(one.version and one.version.x > 2 for one in given.message.passage if one)

    def binds(node: PacketNode) -> bool:
        if own is None or "M_AXLELOADCAT" not in node.fields:
            return True
        return (code := node.fields["M_AXLELOADCAT"].code) == own or (code < own and not is_exact)

    new = []
    for node, one in _placed(tree.lists.get("segments", ()), "AXLELOAD", given):
        speeds = [_amount(category, "V_AXLELOAD") for category in node.lists["categories"] if binds(category)]
        new.append(one._replace(value=min(speeds, default=inf)))
    return unit.track._replace(axle_loads=_restarted(unit.track.axle_loads, tree, new, given))


def _braking_distances(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    tree, new = packet.tree, []
    if not (unit.train and unit.train.brakes):
        return unit.track
    for node, one in _placed(tree.lists.get("restrictions", ()), "PBDSR", given):
        slope = _amount(node, "G_PBDSR") * (1 if _is(node, "Q_GDIR", 1) else -1)
        new.append(one._replace(braking=(_amount(node, "D_PBD"), slope, _is(node, "Q_PBDSR", 1))))
    return unit.track._replace(braking_distances=_restarted(unit.track.braking_distances, tree, new, given))


def _conditions(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    """Of all track conditions, only the bans of special brakes bear on the curves (3.13.5.1)."""
    tree, bans = packet.tree, unit.track.bans
    if _is(tree, "Q_TRACKINIT", 1):
        return unit.track._replace(bans=_restarted(bans, tree, (), given))
    placed = [*_placed(tree.lists["conditions"], "TRACKCOND", given)]
    for code, name in _BANS.items():
        if new := [one._replace(name=name) for node, one in placed if _is(node, "M_TRACKCOND", code)]:
            same = tuple(one for one in bans if one.name == name)
            bans = (*(one for one in bans if one.name != name), *replaced_from(same, new[0].start, new))
    return unit.track._replace(bans=bans)


def _adhesion(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    ((node, area),) = _placed([packet.tree], "ADHESION", given)
    new = [area] if _is(node, "M_ADHESION", 0) else []
    return unit.track._replace(slippery=replaced_from(unit.track.slippery, area.start, new))


def _without(stretches: Elements, name: str) -> Elements:
    return tuple(one for one in stretches if one.name != name)


def _revocation(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    if (number := packet.raw("NID_TSR")) == _NOT_REVOCABLE:
        return unit.track
    return unit.track._replace(restrictions=_without(unit.track.restrictions, f"restriction {number}"))


def _restriction(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    ((node, new),) = _placed([packet.tree], "TSR", given)
    new = new._replace(value=_amount(node, "V_TSR"), name=f"restriction {packet.raw('NID_TSR')}")
    return unit.track._replace(restrictions=(*_revocation(unit, packet, given).restrictions, new))


def _crossing(unit: Unit, packet: Packet, given: Information) -> TrackDescription:
    ((node, new),) = _placed([packet.tree], "LX", given)
    crossings = _without(unit.track.crossings, name := f"level crossing {packet.raw('NID_LX')}")
    if _is(node, "Q_LXSTATUS", 1):
        approach = _amount(node, "L_STOPLX") if _is(node, "Q_STOPLX", 1) else None
        crossings += (new._replace(value=_amount(node, "V_LX"), name=name, approach=approach, is_stop=True),)
    return unit.track._replace(crossings=crossings)


def mode_areas(packet: Packet, given: Information) -> Iterator[Element]:
    """Packet 80, which counts only with its authority."""
    for node, area in _placed(packet.tree.lists["areas"], "MAMODE", given):
        mode = _MODES[node.fields["M_MAMODE"].code]
        yield area._replace(
            end=inf if mode == "SH" else area.end,
            value=_amount(node, "V_MAMODE", NATIONAL),
            name=mode,
            approach=_amount(node, "L_ACKMAMODE"),
            is_stop=not _is(node, "Q_MAMODE", 0),
        )


DESCRIBERS: Mapping[int, Callable[[Unit, Packet, Information], TrackDescription]] = {
    21: _gradients,
    27: _speeds,
    51: _axle_loads,
    52: _braking_distances,
    65: _restriction,
    66: _revocation,
    68: _conditions,
    71: _adhesion,
    88: _crossing,
}
