"""Rules between the packets of one message, which is the telegrams of one group."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from balise.base.findings import Finding
from balise.rules.catalogue import breach
from balise.rules.sent import (
    BOTH,
    NOW,
    SHUNTING,
    SentPacket,
    infill_reference,
    major,
    of,
    stop_order,
    valid_for,
)

# Each takes the packets that are valid for one direction.
Check = Callable[[Sequence[SentPacket]], Iterator[Finding]]

_LEVEL_0, _LEVEL_NTC, _LEVEL_1 = 0, 1, 2  # M_LEVELTR
_FRMCS = 0  # Q_NETWORKTYPE
_SUPERSEDES = {206: 68, 207: 70, 239: 39}
_RADIO_TWINS = {31: 131, 32: 42}


def check_message(sent: Sequence[SentPacket], whole: bool) -> list[Finding]:
    """Unless `sent` is the `whole` message, a packet that it lacks may be in another balise."""
    nids = {s.nid for s in sent}
    findings = list(_repeats(sent)) if len(nids) < len(sent) else []
    checks = [check for needs, check in (_ALL if whole else _CLASHES) if needs <= nids]
    for direction in BOTH if checks else ():
        valid = valid_for(sent, direction)
        findings += [finding for check in checks for finding in check(valid)]
    return list(dict.fromkeys(findings))


def _repeats(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    """SUBSET-026 8.4.1.4: how often a packet may occur."""
    counts: Counter[int] = Counter()
    for index, later in enumerate(sent):
        counts[later.nid] += 1
        if counts[later.nid] - 1 == (limit := later.version.max_packets_per_message.get(later.nid)):
            message = f"packet {later.nid} occurs {len(of(sent, later.nid))} times; the limit is {limit}"
            yield breach("packet-count", message, later.path)
        if counts[later.nid] > 1:
            rivals = [s for s in of(sent[:index], later.nid) if set(s.directions) & set(later.directions)]
            rivals.sort(key=lambda rival: rival.directions != later.directions)  # the stated rule first
            if finding := next(filter(None, (_clash(rival, later) for rival in rivals)), None):
                yield finding


def _clash(earlier: SentPacket, later: SentPacket) -> Finding | None:
    what, terms = f"packet {later.nid}", later.version.repeatable.get(later.nid)
    if terms and terms.distinct:
        identity = [later.packet.raw(name) for name in terms.distinct]
        other = [earlier.packet.raw(name) for name in terms.distinct]
        if identity != other or identity == [terms.except_value]:
            return None
        what += " with " + ", ".join(f"{name} {later.packet.raw(name)}" for name in terms.distinct)
    elif terms and not (terms.max_per_telegram and earlier.telegram is later.telegram):
        if terms.identical and infill_reference(earlier) != infill_reference(later):
            return breach("infill-reference", f"names another group than {earlier.path} does", later.path)
        return None
    shared = [direction for direction in later.directions if direction in earlier.directions]
    where = "both directions" if len(shared) == 2 else f"the {shared[0]} direction"
    rule = "repeated-packet" if earlier.directions == later.directions else "repeated-through-both"
    return breach(rule, f"{what} is already given for {where}, in {earlier.path}", later.path)


def _reaction_inhibited(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    # Which data is safety-related is the project's judgement; these three surely are.
    vital = [s for s in sent if stop_order(s) or s.nid == 65 or s.packet.raw("Q_LXSTATUS") == 1]
    for inhibition in of(sent, 145) if vital else ():
        message = f"a train that misses a balise would lose packet {vital[0].nid} and not brake"
        yield breach("reaction-inhibited", message, inhibition.path)


def _mode_profile_at_stop(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    if any(map(stop_order, of(sent, 12))):
        for profile in of(sent, 80):
            if major(profile.telegram) == 1:
                yield breach("mode-profile-at-stop", "version 1 allows none with V_MAIN 0", profile.path)
            elif profile.packet.raw("D_MAMODE"):
                yield breach("mode-profile-at-stop", "must be 0 m with V_MAIN 0", profile.at("D_MAMODE"))


def _shunting_with_level_order(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    # A train takes the first listed level that it has, so any of them may be the one.
    here = [s for s in sent if not s.infill]
    orders = [s for s in of(here, 41, 46) if s.packet.raw("D_LEVELTR") in (None, NOW)]
    if order := next((s for s in orders if {_LEVEL_0, _LEVEL_NTC} & set(s.packet.raws("M_LEVELTR"))), None):
        for profile in of(here, 80):
            if (profile.packet.raw("D_MAMODE"), profile.packet.raw("M_MAMODE")) == (0, SHUNTING):
                message = f"orders Shunting here, while {order.path} can order level 0 or NTC here"
                yield breach("shunting-with-level-order", message, profile.at("M_MAMODE"))


def _conditional_level_order(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for order in of(sent, 46):
        if major(order.telegram) == 1 and of(sent, 41):
            message = "in a version 1 train, packet 46 may cancel the packet 41 that comes with it"
            yield breach("conditional-level-order", message, order.path)


def _restriction_revoked(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    imposed = {s.packet.raw("NID_TSR") for s in of(sent, 65)}
    for revocation in of(sent, 66):
        if (number := revocation.packet.raw("NID_TSR")) in imposed:
            message = f"restriction {number} is both imposed and revoked"
            yield breach("restriction-revoked", message, revocation.at("NID_TSR"))


def _crossing_overlap(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    spans = [
        (s, start, start + length)
        for s in of(sent, 88)
        if (start := s.packet.quantity("D_LX")) is not None
        and (length := s.packet.quantity("L_LX")) is not None
    ]
    for (first, begin, end), (second, other_begin, other_end) in combinations(spans, 2):
        overlap = begin == other_begin or (begin < other_end and other_begin < end)
        if overlap and first.infill == second.infill:
            yield breach("crossing-overlap", f"overlaps the crossing of {first.path}", second.path)


def _two_radio_orders(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for order in of(sent, *_RADIO_TWINS):
        if of(sent, twin := _RADIO_TWINS[order.nid]):
            yield breach("two-radio-orders", f"packet {order.nid} comes with packet {twin}", order.path)


def _superseded(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for newer in of(sent, *_SUPERSEDES):
        for older in of(sent, _SUPERSEDES[newer.nid]):
            message = f"trains that know packet {newer.nid} use it in place of this packet {older.nid}"
            yield breach("superseded-packet", message, older.path)


def _needless_network(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for network in of(sent, 245):
        if network.packet.raw("Q_NETWORKTYPE") == _FRMCS and of(sent, 45):
            yield breach("radio-network", "FRMCS alone must come without packet 45", network.path)


def _missing_network(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for network in of(sent, 245):
        if network.packet.raw("Q_NETWORKTYPE") in (1, 2) and not of(sent, 45):
            yield breach("radio-network", "GSM-R needs packet 45 for the same direction", network.path)


def _braking_values_alone(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    for values in () if of(sent, 3) else of(sent, 203):
        yield breach("braking-values-alone", "packet 203 needs packet 3 for the same direction", values.path)


def _shunting_list_alone(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    if not any(SHUNTING in profile.packet.raws("M_MAMODE") for profile in of(sent, 80)):
        for groups in of(sent, 49):
            message = "packet 49 needs a packet 80 with a Shunting area for the same direction"
            yield breach("shunting-list-alone", message, groups.path)


def _stop_scheme(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    """The traps in stopping a level 0 train, which takes an immediate order to level 1 with a trip order."""
    if not any(map(stop_order, of(sent, 12))):
        return
    for order in of(sent, 41):
        if order.packet.raw("D_LEVELTR") == NOW and order.packet.raw("M_LEVELTR") == _LEVEL_1:
            yield breach("stop-version", _version_trap(major(order.telegram)), order.path)
            if not any(map(stop_order, of(sent, 132))):
                message = "a shunting movement passes this stop order; packet 132 would stop it"
                yield breach("stop-not-shunting", message, order.path)
            if _LEVEL_0 not in order.packet.raws("M_LEVELTR"):
                message = "level 0 is not listed, so the driver cannot select it afterwards"
                yield breach("stop-without-level-0", message, order.path)


def _version_trap(x: int) -> str:
    if x == 1:
        return "version 1 allows no level order where trains shunt or reverse (SUBSET-040 6.1.1.1.1)"
    return f"a level 0 train that knows no version {x} ignores this stop order and runs on"


# Each check with the packets without which it finds nothing.
_CLASHES: list[tuple[set[int], Check]] = [
    ({145}, _reaction_inhibited),
    ({12, 80}, _mode_profile_at_stop),
    *(({order, 80}, _shunting_with_level_order) for order in (41, 46)),
    ({41, 46}, _conditional_level_order),
    ({65, 66}, _restriction_revoked),
    ({88}, _crossing_overlap),
    ({45, 245}, _needless_network),
    *((set(pair), _two_radio_orders) for pair in _RADIO_TWINS.items()),
    *((set(pair), _superseded) for pair in _SUPERSEDES.items()),
]
_ALL: list[tuple[set[int], Check]] = [
    *_CLASHES,
    ({245}, _missing_network),
    ({203}, _braking_values_alone),
    ({49}, _shunting_list_alone),
    ({12, 41}, _stop_scheme),
]
