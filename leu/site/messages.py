"""Every combination of telegrams that a group can send, held against the rules."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from balise.base.errors import InputError
from balise.base.findings import Finding
from balise.language import Packet
from balise.rules import GroupVerdict, check_group, check_telegram
from balise.rules.sent import BOTH, NOW
from balise.telegram import DesignedTelegram
from leu.machine.outputs import select
from leu.site.model import Group, Site
from leu.site.rules import site_breach
from leu.site.situations import situations

MAX_COMBINATIONS = 100_000
MOVEMENT_AUTHORITY, LEVEL_ORDER = 12, 41
LEVEL_1 = 2  # M_LEVELTR


def check_messages(site: Site, group: Group) -> Iterator[Finding]:
    for balise in group.balises:
        for telegram in balise.telegrams.values():
            where = f"{group.name} N_PIG {balise.n_pig} {telegram.role}"
            yield from (_within(where, finding) for finding in check_telegram(telegram.decoded))

    if prod(len(balise.telegrams) for balise in group.balises) > MAX_COMBINATIONS:
        raise InputError(f"can send more than the limit of {MAX_COMBINATIONS} messages", group.place)
    selected, told = _selected_together(site, group), set()
    for message in product(*(balise.telegrams.values() for balise in group.balises)):
        roles = tuple(telegram.role for telegram in message if telegram.state != "fixed")
        where = f"{group.name} {' + '.join(roles)}".rstrip()
        for finding in _check_message(site, group, message, mixed=roles not in selected):
            if finding not in told:  # once, at the first combination that shows it
                told.add(finding)
                yield _within(where, finding)


def _within(where: str, finding: Finding) -> Finding:
    return finding._replace(path=f"{where}: {finding.path}" if finding.path else where)


def _selected_together(site: Site, group: Group) -> set[tuple[str, ...]]:
    by_name = {output.name: output for output in site.logic.outputs}
    outputs = [by_name[balise.output] for balise in group.balises if balise.output]
    together = {tuple(select(o, situation).name for o in outputs) for situation in situations(site, outputs)}
    return together | {tuple(o.fallback.name for o in outputs), ("default",) * len(outputs)}


def _check_message(
    site: Site, group: Group, message: Sequence[DesignedTelegram], mixed: bool
) -> Iterator[Finding]:
    verdict = check_group([telegram.decoded for telegram in message])
    states = {telegram.state for telegram in message} - {"fixed"}
    # A change of aspect between two balises, or one cut cable, mixes the table's rows. M_MCOUNT is
    # there to make the train reject that, so it is a fault only if the train does not.
    if mixed and "group-counter" in verdict.causes:
        if "default" in states:
            text = "with one cable cut the counters differ: the train brakes to a stand, but is not tripped"
            yield site_breach("partial-default", text, "")
        return
    yield from verdict.findings
    if verdict.accepted and mixed and "default" not in states:
        text = "a train accepts this mix of two aspects: M_MCOUNT must differ"
        yield site_breach("mixed-message", text, "")
    elif verdict.accepted and states:
        yield from _check_stop(site, group, verdict, must_stop=states != {"permissive"})


def _check_stop(site: Site, group: Group, verdict: GroupVerdict, must_stop: bool) -> Iterator[Finding]:
    for direction in (d for d in BOTH if group.guards in (d, "both")):
        packets = verdict.packets(direction if len(group.balises) > 1 else None)
        trips = any(packet.nid == MOVEMENT_AUTHORITY and packet.raw("V_MAIN") == 0 for packet in packets)
        if must_stop and not trips:
            text = f"no packet 12 with V_MAIN 0 for the {direction} direction"
            yield site_breach("restrictive-without-stop", text, "")
        elif trips and not must_stop:
            yield site_breach("permissive-with-stop", f"V_MAIN is 0 for the {direction} direction", "")
        elif trips and "level 0" in site.stops and not any(map(_orders_level_1, packets)):
            text = f"no immediate order to level 1 for the {direction} direction, and `stops` has level 0"
            yield site_breach("stop-without-level", text, "")


def _orders_level_1(packet: Packet) -> bool:
    return packet.nid == LEVEL_ORDER and (packet.raw("D_LEVELTR"), packet.raw("M_LEVELTR")) == (NOW, LEVEL_1)
