"""The constants of SUBSET-036 v4.0.0 clause 4.3.

A telegram is b(n-1)..b0, sent in that order. In a polynomial over GF(2), bit i is the coefficient of x^i.
"""

from pathlib import Path
from typing import NamedTuple

from balise.base.errors import InputError

WORD_BITS = 11
BLOCK_BITS = 10

# What follows the shaped data, from b109 down: 110 bits, or 10 words.
CONTROL_BITS = 3
SB_BITS = 12
ESB_BITS = 10
CHECK_BITS = 85
CONTROL = 0b001  # its first bit, b109, is the inversion bit

# 4.3.2.2
SCRAMBLER_MULTIPLIER = 2801775573
SCRAMBLER_TAPS = 0xEA000001

# 4.3.2.5
NEAR_OFF_SYNCH_RUN = 2  # at offsets 1 and 10; Format.off_synch_run holds at the others
APERIODICITY_LAG = 341
APERIODICITY_DISTANCES = {-3: 2, -2: 2, -1: 2, 0: 3, 1: 2, 2: 2, 3: 2}  # k: the least Hamming distance
UNDER_SAMPLING_FACTORS = (2, 4, 8, 16)
UNDER_SAMPLING_RUN = 30


class Format(NamedTuple):
    """The long or the short telegram format."""

    name: str
    bits: int  # n
    user_bits: int  # m
    shaped_bytes: int
    user_bytes: int
    words: int
    blocks: int
    f: int
    g: int
    fg: int
    off_synch_run: int
    aperiodic: bool  # whether the aperiodicity condition applies
    extra_bits: int  # r of the receiver, 4.3.4.1


LONG = Format(
    name="long",
    bits=1023,
    user_bits=830,
    shaped_bytes=128,
    user_bytes=104,
    words=93,
    blocks=83,
    f=0x6DF,
    g=0xB88739A7A2ED523BA13,
    fg=0x3EC171890C6F72C063B091,
    off_synch_run=10,
    aperiodic=True,
    extra_bits=77,
)
SHORT = Format(
    name="short",
    bits=341,
    user_bits=210,
    shaped_bytes=43,
    user_bytes=27,
    words=31,
    blocks=21,
    f=0x5AB,
    g=0x9F790C2FEF7CA4A3C4B,
    fg=0x2BB94D87757959021B6D65,
    off_synch_run=6,
    aperiodic=False,
    extra_bits=121,
)


_TABLE = Path(__file__).with_name("words.txt").read_bytes().partition(b"\n")[2]  # below its comment
WORDS = tuple([int(word, 8) for word in _TABLE.split()])  # Annex B2: WORDS[i] replaces the block i

_BY_LENGTH = {size: form for form in (SHORT, LONG) for size in (form.user_bytes, form.shaped_bytes)}


def format_of(data: bytes) -> Format:
    """The format of user data or of a shaped telegram, told by its length."""
    if len(data) not in _BY_LENGTH:
        raise InputError(f"{len(data)} bytes are neither user data (27 or 104) nor a telegram (43 or 128)")
    return _BY_LENGTH[len(data)]
