"""SUBSET-026 8.4.1.4: how often a packet may occur in one message."""

from collections import Counter
from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from balise.rules.catalogue import breach
from balise.rules.sent import SentPacket, of


def check_repeats(sent: Sequence[SentPacket]) -> Iterator[Finding]:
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
        if terms.identical and _reference(earlier) != _reference(later):
            return breach("infill-reference", f"names another group than {earlier.path} does", later.path)
        return None
    shared = [direction for direction in later.directions if direction in earlier.directions]
    where = "both directions" if len(shared) == 2 else f"the {shared[0]} direction"
    rule = "repeated-packet" if earlier.directions == later.directions else "repeated-through-both"
    return breach(rule, f"{what} is already given for {where}, in {earlier.path}", later.path)


def _reference(sent: SentPacket) -> tuple[int | None, ...]:
    country = sent.packet.raw("NID_C")
    return sent.telegram.header["NID_C"] if country is None else country, sent.packet.raw("NID_BG")
