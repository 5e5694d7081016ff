"""The basic receiver of SUBSET-036 4.3.4.1, for both formats at once, on a stream of any length.

The standard tests every window. But g divides x^n - 1, so in a stretch in which each bit equals the one n
later, all windows are rotations of one another and share one verdict. We find those stretches (step 3) with
one array comparison, and take the other steps once for each.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from balise.base.errors import InputError
from balise.coding import check_many
from balise.coding.recognise import Recognised, synchronise
from balise.coding.standard import LONG, SHORT, Format, format_of

PATIENCE = 7500  # after so many shifts without a telegram, r = n
_ERASED = 2


class Reception(NamedTuple):
    """One unbroken stretch of a telegram: the bits `start` up to, but without, `end`.

    `shaped` is upright and from its first bit. Bits on either side that happen to continue the telegram
    belong to the stretch, so two stretches may overlap by a few bits.
    """

    shaped: bytes
    user: bytes
    inverted: bool
    start: int
    end: int


class Receiver:
    """Takes one passage, in pieces of any size, and gives each stretch once it has ended.

    A sound telegram whose control bits b108, b107 name an unknown format (step 8) is not received.
    It goes to `on_unknown`, without user data.
    """

    def __init__(self, on_unknown: Callable[[Reception], None] | None = None) -> None:
        self._on_unknown = on_unknown
        self._scanners = _Scanner(LONG), _Scanner(SHORT)
        self._kept: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._first = 0  # the position of _kept[0]
        self._last_accepted = 0  # where the last accepted window began

    @property
    def running(self) -> list[int]:
        """The starts of stretches that have not ended. Any other starts within the last 1100 bits."""
        return [scanner.start for scanner in self._scanners if scanner.found]

    def feed(self, bits: ArrayLike, erased: NDArray[np.bool_] | None = None) -> list[Reception]:
        """Take the next bits, each 0 or 1. No stretch spans a bit that is marked as `erased`."""
        given = as_bits(bits)
        kept = np.concatenate((self._kept, given if erased is None else np.where(erased, _ERASED, given)))
        ended = [stretch for scanner in self._scanners for stretch in scanner.scan(kept, self._first)]
        needed = min(scanner.position for scanner in self._scanners)
        self._kept, self._first = kept[needed - self._first :].copy(), needed
        return self._accept(ended)

    def finish(self) -> list[Reception]:
        """End the passage."""
        return self._accept([stretch for scanner in self._scanners for stretch in scanner.close()])

    def _accept(self, stretches: list["_Stretch"]) -> list[Reception]:
        receptions = []
        for end, start, found in sorted(stretches):
            form = format_of(found.shaped)
            if start - self._last_accepted >= PATIENCE and end - start < 2 * form.bits:
                continue
            reception = Reception(found.shaped, _user_data(found.shaped), found.inverted, start, end)
            if reception.user:
                receptions.append(reception)
                self._last_accepted = end - form.bits - form.extra_bits
            elif self._on_unknown:
                self._on_unknown(reception)
        return receptions


def receive_bits(bits: ArrayLike) -> list[Reception]:
    """Every stretch of a telegram in one whole passage."""
    receiver = Receiver()
    return receiver.feed(bits) + receiver.finish()


class _Stretch(NamedTuple):
    end: int
    start: int
    found: Recognised


class _Scanner:
    """Follows the runs of at least r bits that equal the bits n later."""

    def __init__(self, form: Format) -> None:
        self._form = form
        self._in_run = False
        self.position = 0  # the search goes on from here
        self.start = 0
        self.found: Recognised | None = None  # the telegram of the present run, if it is one

    def scan(self, bits: NDArray[np.uint8], first: int) -> list[_Stretch]:
        n, extra = self._form.bits, bytes(self._form.extra_bits)
        differs, ended = ((bits[:-n] != bits[n:]) | (bits[n:] == _ERASED)).tobytes(), []
        while (at := differs.find(1 if self._in_run else extra, self.position - first)) >= 0:
            self.position = first + at
            if self._in_run:
                ended += self.close()
            else:
                self._in_run, self.start, self.found = True, self.position, self._judge(bits[at : at + n])
        undecided = 0 if self._in_run else len(extra) - 1
        self.position = max(self.position, first + len(differs) - undecided)
        return ended

    def _judge(self, window: NDArray[np.uint8]) -> Recognised | None:
        if _ERASED in window.tobytes():
            return None
        return synchronise(int.from_bytes(np.packbits(window).tobytes()) >> -len(window) % 8, self._form)

    def close(self) -> list[_Stretch]:
        found, self.found, self._in_run = self.found, None, False
        return [_Stretch(self.position + self._form.bits, self.start, found)] if found else []


def as_bits(bits: ArrayLike) -> NDArray[np.uint8]:
    """`bits` as an array, or InputError if they are anything but 0 and 1."""
    given = np.asarray(bits)
    whole = given.dtype.kind in "biu"
    if given.ndim != 1 or (given.size and not (whole and given.min() >= 0 and given.max() <= 1)):
        raise InputError("bits must be a flat array of the integers 0 and 1")
    return given.astype(np.uint8, copy=False)


@lru_cache(maxsize=4096)
def _user_data(shaped: bytes) -> bytes:
    """Steps 8 to 10. Empty for an unknown format."""
    return check_many([shaped])[0].user or b""
