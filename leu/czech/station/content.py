"""What the D3 concept has each group send (Annex 3). It shares nothing with the planner's packet sets."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from balise.base.findings import Finding
from balise.rules.catalogue import Rule, error
from balise.rules.sent import NOW, of, stop_order
from leu.check.ahead import Surroundings
from leu.check.directed import (
    AUTHORITY,
    CONDITIONAL_ORDER,
    LEVEL_0,
    LEVEL_1,
    LEVEL_ORDER,
    NATIONAL_VALUES,
    STOP_IN_SR,
    DirectedMessage,
)
from leu.check.rules import site_breach
from leu.site.model import Group

D3_RULES: Mapping[str, Rule] = {
    rule.name: rule
    for rule in (
        error(
            "d3-missing",
            "",
            "Each end has its signals, marks, sensors and groups, wired as the concept has them",
        ),
        error("d3-order", "", "BG12 and BG11 lie outside the station's boundary"),
        error("d3-distance", "", "Each group lies within the concept's range"),
        error("d3-direction", "", "Each group's nominal direction is the concept's"),
        error("d3-packets", "", "Each message has the concept's packets 3, 12, 41 and 137 in each direction"),
        error("d3-speed", "", "V_NVUNFIT is the line's or the station's speed, as the concept has it"),
    )
}
d3_breach = partial(site_breach, rules=D3_RULES)


class Speeds(NamedTuple):
    line: Fraction
    station: Fraction


def check_content(
    around: Surroundings, group: Group, kind: str, speeds: Speeds, has_bg23: bool
) -> Iterator[Finding]:
    """`kind` is track, entry, line or fixed."""
    for heading in (group.nominal, group.nominal.opposite) if group.nominal else ():
        for message in around.messages[group.name, heading]:
            stops, speed, leaves = _due(message, kind, has_bg23)
            due = {
                LEVEL_ORDER: stops or leaves,
                AUTHORITY: stops,
                STOP_IN_SR: stops,
                NATIONAL_VALUES: bool(speed),
            }
            for nid in (*due, CONDITIONAL_ORDER):
                if due.get(nid) and not message.infill and not message.first(nid):
                    yield _breach("d3-packets", f"lacks packet {nid}", message)
                elif message.first(nid) and (message.infill or not due.get(nid)):
                    yield _breach("d3-packets", f"has a packet {nid} that the concept has not", message)
            yield from _check_orders(message, stops)
            if speed:
                yield from _check_speed(
                    message, speed, getattr(speeds, speed), around.site.limits is not None
                )


def _due(message: DirectedMessage, kind: str, has_bg23: bool) -> tuple[bool, str, bool]:
    """Whether it is a stop order, whose speed it gives, and whether it orders level 0."""
    restrictive, own = message.whole.states != {"permissive"}, "station" if kind == "track" else "line"
    stands_in = kind in ("track", "entry") and not has_bg23
    if kind == "fixed":
        return False, "line" if message.direction == "nominal" else "station", True
    if message.direction == "reverse":
        return False, own if restrictive or stands_in else "", stands_in
    return restrictive, "" if restrictive else "station" if stands_in else own, False


def _breach(rule: str, text: str, message: DirectedMessage, doubtful: bool = False) -> Finding:
    return d3_breach(rule, f"in the {message.direction} direction it {text}", message.whole.label, doubtful)


def _check_orders(message: DirectedMessage, stops: bool) -> Iterator[Finding]:
    for sent in of(message.packets, LEVEL_ORDER):
        levels = sent.packet.raws("M_LEVELTR")
        if sent.packet.raw("D_LEVELTR") != NOW or levels[0] != (LEVEL_1 if stops else LEVEL_0):
            yield _breach("d3-packets", f"must order level {int(stops)}, and now", message)
        elif levels[1:] != [LEVEL_0] * stops:
            listed = "level 1, then level 0" if stops else "level 0 alone"
            yield _breach("d3-packets", f"should list {listed}", message, doubtful=True)
    if stops and not all(map(stop_order, of(message.packets, AUTHORITY, STOP_IN_SR))):
        yield _breach("d3-packets", "must have V_MAIN 0 in packet 12, and stop in packet 137", message)
    elif stops and (order := message.stop_order) and (order.end or order.target_speed):
        text = "should have no length and no target speed in packet 12"
        yield _breach("d3-packets", text, message, doubtful=True)


def _check_speed(message: DirectedMessage, whose: str, due: Fraction, described: bool) -> Iterator[Finding]:
    """Where the site describes its speeds, these may call for less."""
    for sent in of(message.packets, NATIONAL_VALUES):
        speed = sent.packet.quantity("V_NVUNFIT") or 0
        text = f"gives V_NVUNFIT {speed} km/h, and the {whose}'s speed is {float(due):g} km/h"
        if speed <= due - 5 and described:
            yield message.breach("below-track", text, sent)
        elif not due - 5 < speed <= due:
            yield _breach("d3-speed", text, message, doubtful=speed < due)
        if sent.packet.quantity("D_VALIDNV"):
            yield _breach("d3-packets", "must bring its national values into force at once", message)
