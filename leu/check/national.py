"""V_NVUNFIT against the track up to the next group that sets it, and the other values against each other."""

from collections.abc import Iterator
from math import inf

from balise.base.findings import Finding
from balise.language import Packet
from leu.check.ahead import AT_BORDER, PathAhead, Surroundings
from leu.check.authority import check_release
from leu.check.directed import LEVEL_1, NATIONAL_VALUES, DirectedMessage
from leu.check.profiles import check_speeds, excess
from leu.track import Leg, Stretch
from leu.track.model import Metres, apart

_FRAME = ("NID_PACKET", "Q_DIR", "L_PACKET", "Q_SCALE")


def content(packet: Packet, *without: str) -> list[tuple[str, object]]:
    """What a packet says, whatever its direction and its scale."""
    fields = (field for field in packet.fields if field.name not in (*_FRAME, *without))
    return [(field.name, field.raw if field.quantity is None else field.quantity) for field in fields]


def check_national_values(around: Surroundings) -> Iterator[Finding]:
    first: dict[tuple[int, object], tuple[DirectedMessage, list[tuple[str, object]]]] = {}
    judged: set[tuple[object, ...]] = set()
    for message in around.all:
        if not (sent := message.first(NATIONAL_VALUES)):
            continue
        values = content(sent.packet, "V_NVUNFIT", "D_VALIDNV")
        other, usual = first.setdefault((message.group.nid_c, sent.version.x), (message, values))
        if differing := [field[0] for field, same in zip(values, usual, strict=False) if field != same]:
            text = f"{differing[0]} is not that of {other.whole.label}, and each set replaces the one before"
            yield message.breach("national-values-differ", text, sent)
        yield from check_release(message, sent.packet.quantity("V_NVREL") or 0, NATIONAL_VALUES)
        speed, start = sent.packet.quantity("V_NVUNFIT"), sent.packet.quantity("D_VALIDNV") or 0
        key = message.group.name, message.heading, speed, start, *message.restrictions
        if speed and key not in judged:  # once for a group, at the first message that gives it
            judged.add(key)
            yield from _check_unfitted(around, message, Stretch(start, inf, speed))


def _check_unfitted(around: Surroundings, message: DirectedMessage, told: Stretch) -> Iterator[Finding]:
    if (line := around.site.line_speed) and told.value > line:
        text = f"V_NVUNFIT is {told.value} km/h, and the line speed {float(line):g} km/h"
        yield message.breach("unfitted-speed", text, NATIONAL_VALUES)
        return
    seen, group = set(), message.group

    def until(leg: Leg) -> Metres:
        if leg.track.name in seen:  # each track is judged once, however many paths lead to it
            return leg.start
        seen.add(leg.track.name)
        for at, (kind, name, _) in around.lineside.on_leg(leg):
            ahead = kind == "group" and name != group.name
            if ahead and around.always(name, leg.heading, lambda one: one.first(NATIONAL_VALUES)):
                return at
        return inf

    for ahead in list(around.paths(group, message.heading, inf, until=until)) or [PathAhead(around)]:
        for span in _unfitted_spans(message, ahead, told):
            if (span := _between_boards(ahead, span)).low < span.high:
                yield from check_speeds(
                    message, ahead, [span], "unfitted-speed", "V_NVUNFIT", NATIONAL_VALUES
                )


def _unfitted_spans(message: DirectedMessage, ahead: PathAhead, told: Stretch) -> Iterator[Stretch]:
    """It holds only outside level 1."""
    order, borders = message.level_order, ahead.borders if ahead.around.level_1 else []
    outside = borders[0][1] if borders else not ahead.around.level_1
    if order and not order.at and ahead.around.level_1:
        outside = order.level != LEVEL_1
    start = told.low
    for border, entered in borders:
        if outside:
            yield Stretch(start, border.at, told.value)
        start, outside = max(border.at, told.low), not entered
    if outside:
        yield Stretch(start, ahead.length, told.value)


def _between_boards(ahead: PathAhead, span: Stretch) -> Stretch:
    """A group cannot lie just where a station's speed begins, so the way to that board is let off."""
    low, high = span.low, span.high
    for board in ahead.met("boundary board", "signal", "opposing signal"):
        for piece, _ in excess([span], ahead.speeds):
            if piece.low == span.low == 0 and apart(piece.high, board.at) <= AT_BORDER:
                low = piece.high if not ahead.tracks(piece.high) else low
            if piece.high == ahead.length and apart(piece.low, board.at) <= AT_BORDER:
                high = piece.low if ahead.tracks(piece.low) == ahead.tracks() and piece.high != inf else high
    return Stretch(low, high, span.value)
