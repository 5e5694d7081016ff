"""One passage over a balise group: its findings, and what a train does with its message."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from balise.base.errors import InputError
from balise.base.findings import Finding
from balise.language import Decoded, Direction, Packet
from balise.rules.catalogue import RULES, breach, without
from balise.rules.message import check_message
from balise.rules.passage import check_passage, direction_of, is_directional, resolve_duplicates
from balise.rules.sent import DEFAULT_INFORMATION, FITS_ALL, FITS_NONE, major, of, sent_in, valid_for
from balise.rules.telegram import check_telegram

MAX_PASSAGE = 64  # a group has 8 balises at most; this leaves room to say what is wrong with a few more

_AGREEING = {"group-identity": ("NID_C", "NID_BG"), "group-size": ("N_TOTAL",), "group-link": ("Q_LINK",)}
_LOST = {"missing-balise", "undecoded-balise", "balise-order"}  # packet 145 lifts the brake for these


class GroupVerdict(NamedTuple):
    """Switching a rule off takes it from `findings` and changes nothing else."""

    findings: list[Finding]  # of the group; each telegram's own come from check_telegram
    direction: Direction | None
    accepted: bool
    service_brake: bool
    reaction: str
    causes: tuple[str, ...]  # the rules for which the message is rejected
    used: tuple[Decoded, ...]  # the accepted message in N_PIG order, duplicates resolved; else empty
    ignored: tuple[Decoded, ...]  # for their version
    version_too_high: bool  # one of those trips a train, unless it is in level 0 or NTC

    def packets(self, direction: Direction | None) -> list[Packet]:
        """The packets of the accepted message for a train's direction; for None, those for both."""
        return [sent.packet for sent in valid_for(sent_in(self.used), direction)]


def check_group(
    passage: Sequence[Decoded | None],
    disabled: Collection[str] = (),
    *,
    highest_x: int = 7,
    announced: Direction | None = None,
) -> GroupVerdict:
    """Judge the telegrams of one group in the order read, as a train without linking does.

    None is a balise that was detected but not decoded. The train knows system versions up to `highest_x`,
    and none that we do not know. `announced` is the direction that linking gives a lone balise.
    """
    refuse_long_passage(len(passage))
    ignored = tuple(t for t in passage if t is not None and (t.version is None or major(t) > highest_x))
    heeded = [t for t in passage if not any(t is other for other in ignored)]
    read = [t for t in heeded if t is not None]

    findings = list(_check_headers(read))
    one_group = not any(finding.rule in ("group-identity", "group-size") for finding in findings)
    direction = announced if len(read) == 1 else direction_of(read) if one_group else None
    message = resolve_duplicates(read)
    if not read and heeded:
        findings.append(breach("undecoded-balise", f"{len(heeded)} detected, and none decoded"))
    elif read and one_group:
        findings += check_passage(heeded, direction)
        findings += _check_content(message, direction, whole=not any(RULES[f.rule].effect for f in findings))

    faults = [*findings, *(finding for telegram in read for finding in check_telegram(telegram))]
    causes = tuple(dict.fromkeys(fault.rule for fault in faults if RULES[fault.rule].effect))
    inhibited = set(causes) <= _LOST and bool(of(valid_for(sent_in(read), direction), 145))
    accepted = bool(read) and not causes
    verdict = GroupVerdict(
        findings=without(findings, disabled),
        direction=direction,
        accepted=accepted,
        service_brake=bool(causes) and not inhibited,
        reaction="",
        causes=causes,
        used=tuple(message) if accepted else (),
        ignored=ignored,
        version_too_high=any(major(telegram) for telegram in ignored),
    )
    return verdict._replace(reaction=_reaction(verdict))


def several_groups(passage: Sequence[Decoded | None], verdict: GroupVerdict) -> GroupVerdict:
    """The verdict on telegrams of several identities, where nothing shows that they lie as one group."""
    headers = [telegram.header for telegram in passage if telegram and telegram.version]
    names = list(dict.fromkeys(f"{header['NID_C']}/{header['NID_BG']}" for header in headers))
    reaction = f"This is not one passage, but telegrams of {len(names)} groups; give one group at a time."
    if len({header["N_PIG"] for header in headers}) == len(passage) <= headers[0]["N_TOTAL"] + 1:
        reaction += " If they do lie as one, a balise has a wrong identity, and a train rejects the message."
        return verdict._replace(reaction=reaction)
    finding = breach("group-identity", f"the telegrams name the groups {', '.join(names)} (NID_C/NID_BG)")
    return verdict._replace(findings=[finding], service_brake=False, causes=(), reaction=reaction)


def refuse_long_passage(count: int) -> None:
    if count > MAX_PASSAGE:
        raise InputError(f"more than {MAX_PASSAGE} telegrams are not one passage: a group has 1 to 8 balises")


def _check_headers(read: Sequence[Decoded]) -> Iterator[Finding]:
    def differ(rule: str, name: str, values: list[int], what: str = "") -> Iterator[Finding]:
        if len(distinct := list(dict.fromkeys(values))) > 1:
            yield breach(rule, f"the telegrams disagree{what}: {' and '.join(map(str, distinct))}", name)

    for rule, names in _AGREEING.items():
        for name in names:
            yield from differ(rule, name, [telegram.header[name] for telegram in read])
    yield from differ("group-version", "M_VERSION", [major(telegram) for telegram in read], " on X")
    counters = [telegram.header["M_MCOUNT"] for telegram in read]
    yield from differ("group-counter", "M_MCOUNT", [n for n in counters if n not in (FITS_ALL, FITS_NONE)])


def _check_content(message: Sequence[Decoded], direction: Direction | None, whole: bool) -> list[Finding]:
    own = {
        (finding.rule, finding.path)
        for telegram in message
        for finding in check_message(sent_in([telegram]), telegram.header["N_TOTAL"] == 0)
    }
    findings = [f for f in check_message(sent_in(message), whole) if (f.rule, f.path) not in own]
    if whole and direction is None and any(map(is_directional, message)):
        cause = "one balise tells no direction: without linking, a train uses only the packets for both"
        findings.append(breach("no-direction", cause))
    return findings


def _reaction(verdict: GroupVerdict) -> str:
    if verdict.accepted:
        reaction = "A train accepts the message"
        if any(packet.nid == DEFAULT_INFORMATION for packet in verdict.packets(verdict.direction)):
            reaction += " and tells the driver of a default telegram"
    elif verdict.causes:
        braking = " and applies the service brake"
        brake = braking if verdict.service_brake else ", but packet 145 lifts the brake"
        certain = any(RULES[cause].effect == "rejected" for cause in verdict.causes)
        basis = "" if certain else "; presumed, as the standard names no reaction"
        reaction = f"A train rejects the message{brake} ({', '.join(verdict.causes)}{basis})"
    else:
        reaction = "A train ignores the group for its version" if verdict.ignored else "A train reads nothing"
    if verdict.version_too_high:
        return f"{reaction}. Unless it is in level 0 or NTC, a version above its own trips it."
    return f"{reaction}."
