"""Every combination of telegrams that a group can send, held against the rules and the group's role."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from balise.base.errors import InputError
from balise.base.findings import Finding
from balise.language import Decoded
from balise.rules import check_group, check_telegram
from balise.rules.sent import BOTH, NOW, SentPacket, of, sent_in, stop_order, valid_for
from leu.check.directed import AUTHORITY, LEVEL_1, LEVEL_ORDER, STOP_IN_SR, SentMessage
from leu.check.rules import site_breach
from leu.site.model import Group, Site
from leu.site.situations import Situation, selected, situations

MAX_COMBINATIONS = 100_000


def check_messages(site: Site, group: Group) -> tuple[list[Finding], list[SentMessage]]:
    """The findings, and the messages that a train accepts and that the LEUs or cut cables give."""
    findings = [
        _within(f"{group.name} N_PIG {balise.n_pig} {telegram.role}", finding)
        for balise in group.balises
        for telegram in balise.telegrams.values()
        for finding in check_telegram(telegram.decoded)
    ]
    if prod(len(balise.telegrams) for balise in group.balises) > MAX_COMBINATIONS:
        raise InputError(f"can send more than the limit of {MAX_COMBINATIONS} messages", group.place)
    findings += _check_supplied(group)
    together, told, accepted = _selected_together(site, group), set(), []
    for telegrams in product(*(balise.telegrams.values() for balise in group.balises)):
        message = SentMessage(group, telegrams, check_group([one.decoded for one in telegrams]), ())
        mixed = message.roles not in together
        if message.verdict.accepted and (not mixed or "default" in message.states):
            accepted.append(message._replace(situations=together.get(message.roles, ())))
        for finding in _check_message(site, message, mixed):
            if finding not in told:  # once, at the first combination that shows it
                told.add(finding)
                findings.append(_within(message.label, finding))
    return findings, accepted


def _check_supplied(group: Group) -> Iterator[Finding]:
    """A supplier's bits bring their own header, and an imported site need not have them all."""
    for balise in group.balises:
        size = len(group.balises) + len(group.missing)
        due = {"NID_C": group.nid_c, "NID_BG": group.nid_bg, "N_PIG": balise.n_pig, "N_TOTAL": size - 1}
        for role, telegram in balise.telegrams.items():
            header = telegram.decoded.header
            wrong = [f"{key} {header[key]}, not {code}" for key, code in due.items() if header[key] != code]
            if wrong:
                where = f"{group.name} N_PIG {balise.n_pig} {role}"
                yield site_breach("wrong-balise", f"the telegram has {'; '.join(wrong)}", where)
    if group.missing:
        text = f"N_PIG {' and '.join(map(str, group.missing))} not known, so each telegram is checked alone"
        yield site_breach("messages-unchecked", text, group.name)
    if any(balise.output and "default" not in balise.telegrams for balise in group.balises):
        yield site_breach("default-telegrams-unchecked", "the default telegram is not known", group.name)


def _within(where: str, finding: Finding) -> Finding:
    return finding._replace(path=f"{where}: {finding.path}" if finding.path else where)


def _selected_together(site: Site, group: Group) -> dict[tuple[str, ...], list[Situation]]:
    outputs = site.outputs_of(group)
    together: dict[tuple[str, ...], list[Situation]] = {tuple(o.fallback.name for o in outputs): []}
    for situation in situations(site, outputs):
        together.setdefault(selected(outputs, situation), []).append(situation)
    return {("default",) * len(outputs): [], **together}


def _check_message(site: Site, message: SentMessage, mixed: bool) -> Iterator[Finding]:
    verdict, states = message.verdict, message.states
    if message.group.missing:
        if not mixed and message.group.role == "stop":
            yield from _check_stop(site, message, [one.decoded for one in message.telegrams])
        return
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
    elif verdict.accepted and message.group.role == "stop":
        yield from _check_stop(site, message, verdict.used)


def _check_stop(site: Site, message: SentMessage, used: Sequence[Decoded]) -> Iterator[Finding]:
    group, must_stop = message.group, message.states != {"permissive"}
    # A supplier's design may rest on linking, or on a scheme that we do not know.
    is_directed = len(group.balises) > 1 or site.imported
    for direction in (d for d in BOTH if group.guards in (d, "both")):
        sent = valid_for(sent_in(used), direction if is_directed else None)
        own, orders = [one for one in sent if not one.infill], list(filter(stop_order, of(sent, AUTHORITY)))
        trips = any(not one.infill for one in orders)
        if must_stop and not trips:
            text = f"no packet 12 with V_MAIN 0 for the {direction} direction"
            infill = "; one after packet 136 is infill, and trips nobody" if orders else ""
            doubtful = bool(site.imported) and not of(own, AUTHORITY)
            yield site_breach("restrictive-without-stop", text + infill, "", doubtful)
        elif trips and not must_stop:
            yield site_breach("permissive-with-stop", f"V_MAIN is 0 for the {direction} direction", "")
        elif trips and "level 0" in site.stops and not any(map(_orders_level_1, own)):
            text = f"no immediate order to level 1 for the {direction} direction, and `stops` has level 0"
            yield site_breach("stop-without-level", text, "")
        if must_stop and not all(map(stop_order, of(own, STOP_IN_SR))):
            text = f"packet 137 tells a train in SR to go in the {direction} direction"
            yield site_breach("restrictive-with-go", text, "")
        elif not must_stop and any(map(stop_order, of(own, STOP_IN_SR))):
            text = f"packet 137 stops a train in SR in the {direction} direction"
            yield site_breach("permissive-with-stop", text, "", doubtful=True)


def _orders_level_1(sent: SentPacket) -> bool:
    packet = sent.packet
    return sent.nid == LEVEL_ORDER and packet.raw("D_LEVELTR") == NOW and packet.raw("M_LEVELTR") == LEVEL_1
