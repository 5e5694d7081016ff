"""The bits on interface C: a telegram repeated without gaps, and a string of equal bits at each change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.coding.standard import format_of
from balise.wave.standard import BIT_RATE


def bits_before(t_ms: int) -> int:
    """How many bits a cable has carried by then."""
    return t_ms * BIT_RATE // 1000


class Stream(NamedTuple):
    """One output's place in its stream. The methods give the next state."""

    string_bits: int
    telegram: bytes | None = None  # shaped; None: silent
    offset: int = 0  # the next bit of the telegram; negative inside the switching string

    def switch(self, telegram: bytes | None) -> "Stream":
        if telegram == self.telegram:
            return self
        if self.telegram is None or telegram is None:  # here the balise makes the string (5.2.2.8.5)
            return self._replace(telegram=telegram, offset=0)
        # A string that has begun is not begun again: it would grow past its limit.
        return self._replace(telegram=telegram, offset=self.offset if self.offset < 0 else -self.string_bits)

    def take(self, count: int) -> tuple["Stream", NDArray[np.uint8] | None]:
        """The next `count` bits, one to a byte; None while silent."""
        if self.telegram is None:
            return self, None
        length = format_of(self.telegram).bits
        ring = np.unpackbits(np.frombuffer(self.telegram, np.uint8), count=length)
        string = min(count, max(0, -self.offset))
        bits = np.ones(count, np.uint8)
        bits[string:] = np.resize(np.roll(ring, -max(0, self.offset)), count - string)
        end = self.offset + count
        return self._replace(offset=end % length if end > 0 else end), bits
