"""What a message says of the track ahead: authority, speeds, gradients, areas and linking."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

from balise.editor.canvas import LEFT, RIGHT, LaneCanvas
from balise.editor.draft import Json
from balise.language import Packet
from balise.language.typed import Linking, MovementAuthority
from balise.onboard.describing import DESCRIBERS, mode_areas
from balise.onboard.filters import level_order
from balise.onboard.national import NationalValues
from balise.onboard.track import Element
from balise.onboard.unit import GroupMessage, Information, Unit
from balise.rules.sent import SentPacket, of

_SPEED_HEIGHT = 64  # pixels


def track_picture(sent: Sequence[SentPacket]) -> Json | None:
    """None if these packets place nothing. None may have a spare code. Of two alike, the last counts."""
    last = {one.nid: one.packet for one in sent}
    given = Information([one.packet for one in sent], 0, GroupMessage("", (), 0), (0, 0), False)
    unit = Unit("1", "FS", NationalValues.default(), 3)  # with no train data, so it takes the basic speeds
    profiles = [last[nid] for nid in (21, 27) if nid in last]
    for packet in (*profiles, *(one.packet for one in of(sent, 65, 88))):
        unit = unit._replace(track=DESCRIBERS[packet.nid](unit, packet, given))
    speeds, slopes = unit.track.speeds, unit.track.gradients
    authority = MovementAuthority.from_packet(last[12]) if 12 in last else None
    linking = [Linking.from_packet(one.packet, one.telegram.header["NID_C"]) for one in of(sent, 5)][-1:]
    limits, areas = [*unit.track.restrictions, *unit.track.crossings], [*_areas(last, given)]
    places = [place for one in (*limits, *areas) for place in (one.start, one.end) if place < inf]
    places += (one.start for one in (*speeds, *slopes))
    places += [float(group.at) for links in linking for group in links.groups]
    if authority:
        places += [
            float(one[0]) for one in (*authority.sections, authority.danger_point, authority.overlap) if one
        ]
    if not places:
        return None
    reach = 2 * max(places) or inf  # a profile that ends far beyond all else must not squeeze that
    places += (one.end for one in (*speeds, *slopes) if one.end < reach)
    canvas = LaneCanvas(1.06 * max(100, *places))
    if authority:
        _authority(canvas, authority)
    if speeds or limits or (authority and authority.signal_speed):
        _speeds(canvas, speeds, limits, authority.signal_speed if authority else 0)
    if slopes:
        _gradients(canvas, slopes)
    if areas:
        _modes(canvas, areas)
    for links in linking:
        _linking(canvas, links)
    return canvas.drawing()


def _areas(last: dict[int, Packet], given: Information) -> Iterator[Element]:
    if 80 in last:
        yield from mode_areas(last[80], given)
    if 41 in last and (order := level_order(last[41], 0)).at is not None:
        yield Element(order.at, inf, 0, last[41].fields.named("M_LEVELTR")[0].meaning)


def _metres(place: float) -> str:
    return f"{place:.1f}".removesuffix(".0") + " m"


def _span(one: Element) -> str:
    return f"from {_metres(one.start)}" + (f" to {_metres(one.end)}" if one.end < inf else " on")


def _onwards(canvas: LaneCanvas, one: Element) -> str:
    """Of a stretch that leaves the picture."""
    if one.end <= canvas.length:
        return ""
    return f", up to {_metres(one.end)}" if one.end < inf else ", with no end"


def _authority(canvas: LaneCanvas, authority: MovementAuthority) -> None:
    y, end = canvas.lane("authority", 42) + 21, canvas.x(float(authority.end))
    if authority.is_trip_order:
        canvas.line("beyond solid", f"M{LEFT} {y - 9}v18", "trip order")
        canvas.label("trip order: V_MAIN is 0", LEFT + 8, y + 4, align=0)
        return
    told = f"end {_metres(float(authority.end))}"
    told += f", at {authority.target_speed} km/h" if authority.target_speed else ""
    canvas.line("authority", f"M{LEFT} {y}H{end}m0 -7v14", told)
    canvas.label(told, end, y - 10, align=1)
    for section in authority.sections[:-1]:
        at = float(section.end)
        canvas.line("authority", f"M{canvas.x(at)} {y - 4}v8", f"a section ends at {_metres(at)}")
    labels = []
    for name, beyond in (("danger point", authority.danger_point), ("overlap", authority.overlap)):
        if beyond:
            speed, x = beyond.release_speed, canvas.x(float(beyond[0]))
            told = f"{name} {_metres(float(beyond[0]))}, release {speed}{' km/h' * isinstance(speed, int)}"
            canvas.line("beyond", f"M{end} {y}H{x}", told)
            canvas.line("beyond solid", f"M{x} {y - 5}v10", told)
            labels.append(told)
    if labels:
        canvas.label("; ".join(labels), end, y + 17)


def _steps(profile: Sequence[Element], canvas: LaneCanvas, y: Callable[[float], float]) -> str:
    return "".join(
        f"{'L' if index else 'M'}{canvas.x(one.start)} {y(one.value)}H{canvas.x(one.end)}"
        for index, one in enumerate(profile)
    )


def _speeds(canvas: LaneCanvas, speeds: Sequence[Element], limits: Sequence[Element], signal: int) -> None:
    bottom = canvas.lane("km/h", _SPEED_HEIGHT + 16) + _SPEED_HEIGHT + 16
    top = max(5, signal, *(one.value for one in (*speeds, *limits)))

    def y(speed: float) -> float:
        return round(bottom - _SPEED_HEIGHT * speed / top, 1)

    for one in speeds:
        area = f"M{canvas.x(one.start)} {bottom}V{y(one.value)}H{canvas.x(one.end)}V{bottom}z"
        canvas.line("speed-area", area, f"{one.value:g} km/h {_span(one)}")
    if speeds:
        canvas.line("speed", _steps(speeds, canvas, y))
    for one in limits:
        area = f"M{canvas.x(one.start)} {bottom}V{y(one.value)}H{canvas.x(one.end)}V{bottom}"
        canvas.line("limit", area, f"{one.name}: {one.value:g} km/h {_span(one)}")
        middle = (canvas.x(one.start) + canvas.x(one.end)) / 2
        canvas.label(f"{one.name}: {one.value:g}", middle, y(one.value) - 4, y(one.value) + 13)
    for one in speeds:
        canvas.label(
            f"{one.value:g}{_onwards(canvas, one)}",
            canvas.x(one.start) + 4,
            y(one.value) - 4,
            y(one.value) + 13,
            align=0,
        )
    if signal:
        canvas.line("signal", f"M{LEFT} {y(signal)}H{RIGHT}", f"the signal gives {signal} km/h")
        rows = y(signal) - 4, y(signal) + 13
        is_below = bool(speeds) and speeds[-1].value > signal  # away from the profile's own line
        canvas.label(f"V_MAIN {signal}", RIGHT, *(rows[::-1] if is_below else rows), align=1)


def _gradients(canvas: LaneCanvas, slopes: Sequence[Element]) -> None:
    level, steepest = canvas.lane("gradient", 34) + 17, max(1, *(abs(one.value) for one in slopes))
    for one in slopes:
        start, end = canvas.x(one.start), canvas.x(one.end)
        told = f"{one.value:+g} ‰" if one.value else "level"
        canvas.line(
            "slope",
            f"M{start} {level}v{-13 * one.value / steepest:.1f}H{end}V{level}z",
            f"{told} {_span(one)}",
        )
        canvas.label(
            told + _onwards(canvas, one), (start + end) / 2, level + 12 if one.value > 0 else level - 4
        )


def _modes(canvas: LaneCanvas, areas: Sequence[Element]) -> None:
    y = canvas.lane("areas", 26) + 21
    for one in areas:
        canvas.line(
            "area", f"M{canvas.x(one.start)} {y - 5}v5H{canvas.x(one.end)}", f"{one.name} {_span(one)}"
        )
        canvas.label(f"{one.name} {_span(one)}", canvas.x(one.start) + 4, y - 6, align=0)


def _linking(canvas: LaneCanvas, linking: Linking) -> None:
    y = canvas.lane("linking", 40) + 4
    for group in linking.groups:
        x, way = canvas.x(float(group.at)), 1 if group.orientation == "nominal" else -1
        told = f"group {group.nid_c}/{group.nid_bg} at {_metres(float(group.at))} ± {group.accuracy} m"
        canvas.line(
            "group", f"M{x - 4 * way} {y}v10l{9 * way} -5z", f"{told}, {group.orientation}; {group.reaction}"
        )
        canvas.label(f"{group.nid_bg}: {_metres(float(group.at))}", x, y + 21, y + 32)
