"""From the air gap to messages: the bits of one balise, and the balises of one group."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.coding.receiver import receive_bits
from balise.coding.standard import LONG
from balise.language import Decoded, decode
from balise.rules.passage import direction_of, position
from balise.wave.standard import BIT_RATE
from leu.machine.stream import Stream
from leu.sim.cable import without_repeats
from leu.sim.train.unit import Message
from leu.site.positions import CONTACT_REACH, LARGEST_SPACING

CONTACT = 0.25  # m to either side of a balise: its main lobe (SUBSET-036 5.2.2.5)
REPORTED_BY = float(CONTACT_REACH)  # m past a balise (SUBSET-036 4.2.9)
_START_UP_BITS = BIT_RATE * 150 // 10**6  # SUBSET-036 5.2.2.9
_CORRUPT_EVERY = 199  # bits, so that no window of either format is clean


def air_gap(stretches: list[tuple[Stream, int]], own: bytes, fault: str) -> NDArray[np.uint8]:
    """What a balise sends while it is powered, given its cable's stretches and its own telegram.

    Once the cable has been silent, it stays on its own telegram (SUBSET-036 5.2.2.8.6).
    """
    bits = np.concatenate([np.empty(0, np.uint8), *_sent(stretches, own)])[_START_UP_BITS:]
    if fault == "stuck":
        bits[:] = 1
    elif fault == "corrupt":
        bits[::_CORRUPT_EVERY] ^= 1
    return bits


def _sent(stretches: list[tuple[Stream, int]], own: bytes) -> Iterator[NDArray[np.uint8]]:
    for index, (stream, count) in enumerate(stretches):
        silent = stream.telegram is None
        if silent:
            stream = Stream(stream.string_bits, own, -stream.string_bits if index else 0)
            count = sum(count for _, count in stretches[index:])
        # A train may stand on a balise for hours; the receiver needs two repeats at most.
        bits = stream.take(without_repeats(stream, count, 3 * LONG.bits))[1]
        if bits is not None:
            yield bits
        if silent:
            return


def receive(bits: NDArray[np.uint8], reports: str) -> Decoded | None:
    """Of two telegrams from one balise a train may report either (SUBSET-036 4.2.2.2)."""
    received = [reception for reception in receive_bits(bits) if not reception.inverted]
    return decode(received[-1 if reports == "later" else 0].user) if received else None


class Detected(NamedTuple):
    group: str
    at: float
    telegram: Decoded | None


class Gatherer:
    """Tells from the headers and the distances, as a train must, which balises make one message."""

    def __init__(self) -> None:
        self._open: list[Detected] = []
        self._whole = False
        self._backwards = False

    @property
    def due(self) -> float | None:
        """Where the antenna will be when the open message takes effect."""
        if not self._open:
            return None
        wait = REPORTED_BY if self._whole else LARGEST_SPACING + REPORTED_BY
        return self._open[-1].at + (-wait if self._backwards else wait)

    def add(self, balise: Detected, backwards: bool) -> list[Message]:
        """Take a balise; the result is the earlier message, if this balise cannot belong to it."""
        ended = self.close() if self._open and not self._continues(balise, backwards) else []
        self._open.append(balise)
        self._backwards = backwards
        if read := self._read():
            size, direction = read[0].header["N_TOTAL"] + 1, direction_of(read)
            last = {"nominal": size - 1, "reverse": 0, None: None}[direction]
            self._whole = len(self._open) >= size or position(read[-1]) == last
        return ended

    def moved(self, antenna: float, standing: bool) -> list[Message]:
        if (due := self.due) is None:
            return []
        passed = antenna <= due if self._backwards else antenna >= due
        return self.close() if passed or (standing and self._whole) else []

    def close(self) -> list[Message]:
        balises, self._open, self._whole = self._open, [], False
        first = [b for b in balises if b.telegram and position(b.telegram) == 0] or balises
        passage = tuple(balise.telegram for balise in balises)
        return [Message(first[0].group, passage, first[0].at, self._backwards)] if balises else []

    def _read(self) -> list[Decoded]:
        return [balise.telegram for balise in self._open if balise.telegram]

    def _continues(self, balise: Detected, backwards: bool) -> bool:
        read = [*self._read(), balise.telegram]
        identities = {(t.header["NID_C"], t.header["NID_BG"]) for t in read if t}
        near = round(abs(balise.at - self._open[-1].at), 3) <= LARGEST_SPACING
        return near and len(identities) < 2 and not self._whole and backwards == self._backwards
