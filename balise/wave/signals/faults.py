"""Seeded faults in a stream of bits."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from balise.base.errors import InputError
from balise.wave.capture import SILENT, Array

MAX_FAULTS = 1_000_000


class Faults(NamedTuple):
    """How many of each to put in, and how many bits a burst and a drop-out last."""

    bit_errors: int = 0
    bursts: int = 0
    slips: int = 0
    dropouts: int = 0
    burst_bits: int = 32
    dropout_bits: int = 200


class InjectedFault(NamedTuple):
    """`bit` counts from 0 in the stream as it would be without faults."""

    bit: int
    bits: int
    kind: Literal["bit error", "burst", "lost bit", "doubled bit", "drop-out"]


def place_faults(faults: Faults, total: int, seed: int) -> list[InjectedFault]:
    """Random places in `total` bits, in order. None overlaps another, so none undoes another."""
    if min(faults) < 0 or min(faults.burst_bits, faults.dropout_bits) < 1 or sum(faults[:4]) > MAX_FAULTS:
        raise InputError(f"there can be 0 to {MAX_FAULTS} faults, each of at least one bit")
    rng = np.random.default_rng([seed, 3])
    is_lost = rng.integers(2, size=faults.slips)
    chosen = [
        *[InjectedFault(0, 1, "bit error")] * faults.bit_errors,
        *[InjectedFault(0, faults.burst_bits, "burst")] * faults.bursts,
        *[InjectedFault(0, 1, "lost bit" if lost else "doubled bit") for lost in is_lost],
        *[InjectedFault(0, faults.dropout_bits, "drop-out")] * faults.dropouts,
    ]
    needed = sum(fault.bits for fault in chosen)
    if needed > total:
        raise InputError(f"the faults take {needed} bits, but the stream has only {total}; make it longer")
    placed, taken = [], 0
    clean_before = np.sort(rng.integers(total - needed + 1, size=len(chosen)))
    for index, clean in zip(rng.permutation(len(chosen)), clean_before.tolist(), strict=True):
        placed.append(chosen[index]._replace(bit=clean + taken))
        taken += chosen[index].bits
    return placed


def with_faults(parts: Iterable[Array], faults: list[InjectedFault], seed: int) -> Iterator[Array]:
    """In a burst the first and the last bit are wrong, and the others are random."""
    rng, first, passed = np.random.default_rng([seed, 4]), 0, 0
    for part in parts:
        symbols, copies, stop = part.copy(), np.ones(len(part), int), first + len(part)
        for index in range(passed, len(faults)):
            bit, bits, kind = faults[index]
            if bit >= stop:
                break
            places = np.arange(max(bit, first), min(bit + bits, stop))
            if kind == "drop-out":
                symbols[places - first] = SILENT
            elif kind in ("lost bit", "doubled bit"):
                copies[places - first] = 0 if kind == "lost bit" else 2
            else:
                wrong = (places == bit) | (places == bit + bits - 1) | (rng.random(len(places)) < 0.5)
                symbols[places - first] ^= wrong
            passed += bit + bits <= stop
        yield np.repeat(symbols, copies)
        first = stop
