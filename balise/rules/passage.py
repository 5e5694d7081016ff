"""Which balises of a group were read, in which order, and which telegrams make up its message."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from balise.base.findings import Finding
from balise.language import Decoded, Direction
from balise.rules.catalogue import breach
from balise.rules.sent import BOTH, DEFAULT_INFORMATION, holds, position, sent_by

_TWIN = {1: 1, 2: -1}  # M_DUP: where the duplicate lies


def twin(telegram: Decoded) -> int | None:
    """The N_PIG of the balise that this one duplicates."""
    step = _TWIN.get(telegram.header["M_DUP"])
    return None if step is None else position(telegram) + step


def direction_of(read: Sequence[Decoded]) -> Direction | None:
    """SUBSET-026 3.4.2.2: rising N_PIG is nominal. One balise, or a muddled order, tells none."""
    steps = [position(later) - position(earlier) for earlier, later in pairwise(read)]
    if steps and min(steps) > 0:
        return "nominal"
    return "reverse" if steps and max(steps) < 0 else None


def check_passage(passage: Sequence[Decoded | None], direction: Direction | None) -> Iterator[Finding]:
    """`passage` holds at least one telegram, and its telegrams agree on N_TOTAL."""
    read = [telegram for telegram in passage if telegram is not None]
    positions = [position(telegram) for telegram in read]
    repeated = sorted({n for n in positions if positions.count(n) > 1})
    for n_pig in repeated:
        yield breach("repeated-position", f"N_PIG {n_pig} is read {positions.count(n_pig)} times", "N_PIG")
    if len(read) > 1 and not repeated and direction is None:
        message = f"the balises come in the order {', '.join(map(str, positions))}, so a train misses one"
        yield breach("balise-order", message, "N_PIG")
    size = read[0].header["N_TOTAL"] + 1
    failed, placed = len(passage) - len(read), _placed(passage, direction, size)
    for n_pig in sorted(set(range(size)) - set(map(position, read))):
        copy = next((telegram for telegram in read if twin(telegram) == n_pig), None)
        state = "not decoded" if n_pig in placed else "missing"
        message = f"balise {n_pig + 1} of {size} is {state}"
        if copy is not None and (direction or not is_directional(copy)):
            yield breach("duplicate-stands-in", f"{message}; its duplicate stands in", f"N_PIG {n_pig}")
            continue
        if copy is not None:
            message += ", and its duplicate alone does not tell the direction that its packets need"
        yield breach("undecoded-balise" if n_pig in placed else "missing-balise", message, f"N_PIG {n_pig}")
    if failed > len(placed):
        message = f"{failed - len(placed)} detected but not decoded, where the group has no balise"
        yield breach("undecoded-balise", message)
    yield from _check_duplicates(read)


def _placed(passage: Sequence[Decoded | None], direction: Direction | None, size: int) -> set[int]:
    """The positions that the undecoded balises can have had, given their neighbours in the passage."""
    if direction is None:
        return max((_placed(passage, either, size) for either in BOTH), key=len)
    sign = 1 if direction == "nominal" else -1
    placed: set[int] = set()
    for index, telegram in enumerate(passage):
        if telegram is None:
            before = [sign * position(t) for t in passage[:index] if t is not None]
            after = [sign * position(t) for t in passage[index:] if t is not None]
            low, high = max(before, default=-inf), min(after, default=inf)
            fits = [n for n in range(size)[::sign] if n not in placed and low < sign * n < high]
            # Next to the first telegram that was read, or else next to the last.
            placed.update(fits[:1] if before else fits[-1:])
    return placed


def is_directional(telegram: Decoded) -> bool:
    """Whether ETCS needs the direction to use the telegram. Packet 44 is not for ETCS."""
    return any(len(sent.directions) == 1 and sent.nid != 44 for sent in sent_by(telegram))


def _check_duplicates(read: Sequence[Decoded]) -> Iterator[Finding]:
    by_position = {position(telegram): telegram for telegram in read}
    for n_pig, own in by_position.items():
        other = twin(own)
        if other is None or other not in by_position:
            continue
        copy = by_position[other]
        if twin(copy) != n_pig:
            message = f"M_DUP names N_PIG {other}, whose own M_DUP does not name this balise"
            yield breach("duplicate-flags", message, f"N_PIG {n_pig}")
        elif n_pig < other and _is_default(own) == _is_default(copy) and _content(own) != _content(copy):
            message = f"its duplicate N_PIG {other} holds other packets; a train uses only one of the two"
            yield breach("duplicate-content", message, f"N_PIG {n_pig}")


def resolve_duplicates(read: Sequence[Decoded]) -> list[Decoded]:
    """SUBSET-026 3.16.2.4.8: of a pair the one read last, unless it alone is a default telegram."""
    used = {position(telegram): telegram for telegram in read}
    for earlier, later in pairwise(read):
        if twin(earlier) == position(later) and twin(later) == position(earlier):
            dropped = later if _is_default(later) and not _is_default(earlier) else earlier
            used.pop(position(dropped), None)
    return [used[n_pig] for n_pig in sorted(used)]


def _is_default(telegram: Decoded) -> bool:
    return holds(telegram, DEFAULT_INFORMATION)


def _content(telegram: Decoded) -> list[list[str]]:
    return sorted([str(field.raw) for field in packet.fields] for packet in telegram.packets)
