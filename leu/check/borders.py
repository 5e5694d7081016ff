"""Level orders against each other and the site's borders (SUBSET-026 5.10)."""

from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from balise.rules.sent import major
from leu.check.ahead import AT_BORDER, PathAhead, Surroundings, nearest
from leu.check.directed import AT_ONCE, CONDITIONAL_ORDER, LEVEL_1, LEVEL_ORDER, DirectedMessage, OrderedLevel
from leu.check.rules import site_breach
from leu.site.model import Group, Mark
from leu.track import Heading
from leu.track.model import apart


def _level(message: DirectedMessage) -> str:
    sent = message.first(LEVEL_ORDER) or message.first(CONDITIONAL_ORDER)
    return sent.packet.fields.named("M_LEVELTR")[0].meaning if sent else ""


def check_announcement(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    if message.infill or not ((order := message.level_order) and order.at):
        return
    announces = f"announces {_level(message)} at {ahead.where(order.at)}"
    for at, group in ahead.groups:
        if (border := ahead.around.border(group.name, ahead.heading)) is None:
            continue
        conditional = None if border.first(LEVEL_ORDER) else border.first(CONDITIONAL_ORDER)
        if conditional and at < order.at - AT_BORDER and major(conditional.telegram) > 1:
            continue  # only version 1 bars it there (SUBSET-040 6.2.1.3.1)
        if apart(at, order.at) > AT_BORDER or border.level_order != order._replace(at=AT_ONCE):
            text = f"{announces}, but {group.name} orders {_level(border)} at {ahead.where(at)}"
            yield message.breach("level-border", text, LEVEL_ORDER)
        return
    if ahead.describes(order.at - AT_BORDER):
        mark = nearest(ahead.met("level border"), order.at)
        text = f"{announces}, where no group orders it"
        text += f"; {mark.name} lies at {ahead.where(mark.at)}" if mark else ""
        yield message.breach("level-border", text, LEVEL_ORDER)
    else:
        yield message.unchecked("places", "it announces a level border beyond the described track")


def check_entry(message: DirectedMessage, earlier: Sequence[DirectedMessage]) -> Iterator[Finding]:
    """`earlier` are the messages in rear that speak of the track at this group."""
    if (
        message.infill
        or message.authority
        or message.level_order != OrderedLevel(LEVEL_1, AT_ONCE)
        or not message.heading
    ):
        return
    announced = any(one.level_order and one.level_order.level == LEVEL_1 for one in earlier)
    if not any(one.authority and (announced or one.group.role == "stop") for one in earlier):
        text = (
            "orders level 1 with no authority, and none comes with an announcement in rear, so a train trips"
        )
        yield message.breach("entry-without-authority", text, LEVEL_ORDER)


def check_borders(around: Surroundings) -> Iterator[Finding]:
    site = around.site
    marks = {name: m for name, m in site.marks.items() if m.kind == "level border" and m.at is not None}
    ordered: dict[str, set[Heading]] = {name: set() for name in marks}
    for message in around.all:
        if message.infill or not (order := message.level_order) or order.at or not message.heading:
            continue
        here = [name for name, mark in marks.items() if _lies_at(message.group, mark)]
        for name in here:
            ordered[name].add(message.heading)
            if marks[name].heading and (marks[name].heading == message.heading) != (order.level == LEVEL_1):
                text = f"orders {_level(message)} for a train that runs {message.heading}"
                text += f", but at {name} level 1 is entered {marks[name].heading}"
                yield message.breach("level-border", text, LEVEL_ORDER)
        if order.level > LEVEL_1:
            yield message.unchecked("places", f"a site cannot describe what {_level(message)} needs")
        if marks and not here:
            text = f"orders {_level(message)} where the site has no level border"
            yield message.breach("level-border", text, LEVEL_ORDER, doubtful=True)
        elif around.level_1 and not here:
            yield message.unchecked("places", "the site has no mark for its level border")
    running = {message.heading for message in around.all if message.authority}
    for name, headings in ordered.items():
        text = f"no group within {AT_BORDER} m orders a level at once"
        if not headings:
            yield site_breach("level-border", text, name)
        elif heading := next((one for one in Heading if one in running - headings), None):
            text += f" for a train that runs {heading}, though the site has authorities for it"
            yield site_breach("level-border", text, name, doubtful=heading is marks[name].heading)


def _lies_at(group: Group, mark: Mark) -> bool:
    same_track = None in (group.track, mark.track) or group.track == mark.track
    return (
        same_track and group.at is not None and mark.at is not None and apart(group.at, mark.at) <= AT_BORDER
    )
