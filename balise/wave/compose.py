"""The whole job of `balise wave`: telegrams, switching strings and faults, as one file."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from balise.base.errors import CheckError, InputError
from balise.base.text import StrPath
from balise.coding import check_many, format_of
from balise.wave.capture import Array, format_rate, format_time
from balise.wave.files.choose import WRITERS
from balise.wave.signals.faults import Faults, InjectedFault, place_faults, with_faults
from balise.wave.standard import BIT_RATE, C6_TOLERANCE, LONGEST_STRING, SHORTEST_STRING
from balise.wave.write import CHUNK, GeneratorSettings, Waveform, set_up, write_symbols

MAX_BITS = 3600 * BIT_RATE
_LISTED = 20  # faults in the text; the JSON has them all
_LOOP_PPM = 20  # how far the bit rate may be moved, so that a loop has a whole number of samples


class Order(NamedTuple):
    """Each telegram is sent `repeats` times, or for `duration` seconds; a string goes between two."""

    repeats: int = 8
    duration: float | None = None
    string_bits: int = 100
    string_value: int = 1
    phase: int = 0  # the bit at which each telegram starts
    inverted: bool = False
    loop: bool = False


class WrittenWaveform(NamedTuple):
    """`copies` says how often a loop had to be laid end to end to become seamless."""

    setup: GeneratorSettings
    bits: int
    copies: int
    faults: list[InjectedFault]
    order: Order

    def lines(self, name: str) -> Iterator[str]:
        setup, string = self.setup, self.order.string_bits
        sampling = f" at {format_rate(setup.rate)}" if WRITERS[setup.form].is_analogue else ""
        yield f"{name}: {setup.signal}{sampling}, {self.bits} bits, {self._time(self.bits)}"
        if self.copies > 1:
            yield f"the sequence stands in it {self.copies} times, so that the loop is seamless"
        if not SHORTEST_STRING <= string <= LONGEST_STRING:
            yield f"fault: strings of {string} bits, and not {SHORTEST_STRING} to {LONGEST_STRING}"
        for bit, bits, kind in self.faults[:_LISTED]:
            yield f"fault: {kind}{f' of {bits} bits' * (bits > 1)} at bit {bit}, {self._time(bit)}"
        if len(self.faults) > _LISTED:
            yield f"and {len(self.faults) - _LISTED} more faults, which --json lists"

    def as_json(self) -> dict[str, object]:
        return {
            "form": self.setup.form,
            "signal": self.setup.signal,
            "sample_rate": self.setup.rate if WRITERS[self.setup.form].is_analogue else None,
            "bit_rate": self.setup.clock.bit_rate,
            "length": self.bits,
            "copies": self.copies,
            "faults": [fault._asdict() for fault in self.faults],
        }

    def _time(self, bits: int) -> str:
        return format_time(bits / self.setup.clock.bit_rate)


class _Run(NamedTuple):
    """So many `bits` of a pattern that repeats."""

    pattern: Array
    bits: int


def write_telegrams(
    path: StrPath,
    telegrams: Sequence[bytes],
    order: Order | None = None,
    waveform: Waveform | None = None,
    faults: Faults | None = None,
    *,
    form: str | None = None,
    allow_invalid: bool = False,
) -> WrittenWaveform:
    """Write shaped telegrams, one after the other. One that breaks the coding needs `allow_invalid`."""
    order, setup = order or Order(), set_up(path, waveform or Waveform(), form)
    _check_telegrams(telegrams, allow_invalid)
    sequence = _sequence(telegrams, order)
    total = sum(run.bits for run in sequence)
    if total > MAX_BITS:
        raise InputError(f"{total} bits are more than the limit of one hour")
    seed = setup.clock.seed
    placed = place_faults(faults or Faults(), total, seed)
    if setup.form == "bin" and any(fault.kind == "drop-out" for fault in placed):
        raise InputError("packed bits cannot hold a drop-out; write bit text (.bits) or a waveform")

    def symbols() -> Iterator[Array]:
        return with_faults(_unroll(sequence), placed, seed)

    total += sum((fault.kind == "doubled bit") - (fault.kind == "lost bit") for fault in placed)
    if not total:
        raise InputError("the slips leave no bit to write")
    copies = 1
    if order.loop:
        copies, setup = _seamless(setup, total, sum(int((part == 0).sum()) for part in symbols()))
    write_symbols(path, (part for _ in range(copies) for part in symbols()), setup, order.loop)
    return WrittenWaveform(setup, total * copies, copies, placed, order)


def _check_telegrams(telegrams: Sequence[bytes], allow_invalid: bool) -> None:
    if not telegrams:
        raise InputError("there is no telegram to write")
    for number, verdict in enumerate(check_many(telegrams), 1):
        if verdict.fails and not allow_invalid:
            rules = ", ".join(verdict.fails)
            raise CheckError(f"telegram {number} fails {rules}; --allow-invalid sends it so")


def _sequence(telegrams: Sequence[bytes], order: Order) -> list[_Run]:
    if order.string_bits < 0 or order.string_value not in (0, 1):
        raise InputError("a switching string has 0 or more bits, which are all 0 or all 1")
    string, sequence = _Run(np.array([order.string_value], np.uint8), order.string_bits), []
    is_one_ring = order.loop and len(telegrams) == 1
    for telegram in telegrams:
        n = format_of(telegram).bits
        bits = order.repeats * n if order.duration is None else round(order.duration * BIT_RATE)
        if bits < 1:
            raise InputError("--repeats and --duration must give at least one bit")
        pattern = np.roll(np.unpackbits(np.frombuffer(telegram, np.uint8))[:n], -(order.phase % n))
        rest = -bits % n if is_one_ring else 0
        sequence += [_Run(pattern ^ np.uint8(order.inverted), bits + rest), string]
    return sequence if order.loop and not is_one_ring else sequence[:-1]


def _unroll(sequence: list[_Run]) -> Iterator[Array]:
    for pattern, bits in sequence:
        block = np.tile(pattern, min(bits, CHUNK) // len(pattern) + 1)
        yield from (block[: bits - done] for done in range(0, bits, len(block)))


def _seamless(setup: GeneratorSettings, bits: int, zeros: int) -> tuple[int, GeneratorSettings]:
    """The copies needed, and frequencies moved so that each fits the file a whole number of times."""
    if setup.signal == "bits":
        return (8 // math.gcd(bits, 8) if setup.form == "bin" else 1), setup
    step = 2 if setup.signal == "dbpl" and zeros % 2 else 1  # each 0 changes the letter
    copies, bit_rate = step, setup.clock.bit_rate
    while True:
        time = copies * bits / bit_rate
        whole = max(round(time * setup.rate), 1) / setup.rate if WRITERS[setup.form].is_analogue else time
        c6 = round(setup.c6 * whole) / whole if setup.c6 else None
        if abs(whole / time - 1) <= _LOOP_PPM * 1e-6 and abs((c6 or 0) - (setup.c6 or 0)) <= C6_TOLERANCE / 2:
            break
        copies += step
    half_turns = copies * bits % 2 / 2  # against the carrier, each bit turns the phase by half a cycle
    carrier = (round(setup.carrier * whole - half_turns) + half_turns) / whole
    clock = setup.clock._replace(bit_rate=copies * bits / whole)
    return copies, setup._replace(clock=clock, c6=c6, carrier=carrier)
