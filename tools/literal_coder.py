"""SUBSET-036 v4.0.0 clause 4.3.2, step by step in plain Python: slow, and to be read beside the standard.

A telegram is an integer in which b(i) has the weight 2^i; as a polynomial over GF(2), b(i) is the coefficient
of x^i. User data is an integer of m bits, its first bit highest. The tests hold balise.coding against this.
"""

from collections.abc import Callable, Iterable, Iterator

from balise.coding.standard import WORDS, Format

VALID = frozenset(WORDS)


def from_bytes(data: bytes, bits: int) -> int:
    """Files hold the bits left-aligned."""
    return int.from_bytes(data) >> -bits % 8


def to_bytes(value: int, bits: int) -> bytes:
    return (value << -bits % 8).to_bytes((bits + 7) // 8)


def split(value: int, count: int, width: int) -> list[int]:
    """`count` groups of `width` bits, from the left."""
    return [value >> width * i & 2**width - 1 for i in reversed(range(count))]


def join(groups: Iterable[int], width: int) -> int:
    value = 0
    for group in groups:
        value = value << width | group
    return value


def remainder(dividend: int, divisor: int) -> int:
    while (excess := dividend.bit_length() - divisor.bit_length()) >= 0:
        dividend ^= divisor << excess
    return dividend


# 4.3.2.2 Scrambling


def scramble(form: Format, user: int, sb: int) -> int:
    blocks = split(user, form.user_bits // 10, 10)
    blocks[0] = sum(blocks) % 2**10
    register = 2801775573 * sb % 2**32
    output = []
    for u in split(join(blocks, 10), form.user_bits, 1):
        s = u ^ register >> 31
        register = register << 1 & 2**32 - 1
        if s:
            register ^= 0xEA000001  # x^31 + x^30 + x^29 + x^27 + x^25 + 1
        output.append(s)
    return join(output, 1)


def descramble(form: Format, scrambled: int, sb: int) -> int:
    register = 2801775573 * sb % 2**32
    output = []
    for s in split(scrambled, form.user_bits, 1):
        output.append(s ^ register >> 31)
        register = register << 1 & 2**32 - 1
        if s:
            register ^= 0xEA000001
    blocks = split(join(output, 1), form.user_bits // 10, 10)
    blocks[0] = (blocks[0] - sum(blocks[1:])) % 2**10
    return join(blocks, 10)


# 4.3.2.3 The 10-to-11-bit transformation


def substitute(form: Format, scrambled: int) -> int:
    return join((WORDS[block] for block in split(scrambled, form.user_bits // 10, 10)), 11)


# 4.3.2.4 The check bits


def check_bits(form: Format, telegram: int) -> int:
    """What b84..b0 must be, given b(n-1)..b85."""
    return remainder(telegram >> 85 << 85, form.fg) ^ form.g


def assemble(form: Format, shaped_data: int, sb: int, esb: int, control: int = 0b001) -> int:
    telegram = shaped_data << 110 | control << 107 | sb << 95 | esb << 85
    return telegram | check_bits(form, telegram)


# 4.3.2.5 The conditions. Every index wraps around.


def bits_below(b: int, n: int, i: int, count: int) -> int:
    """b(i-1)..b(i-count)"""
    return (b << n | b) >> (i - count) % n & (1 << count) - 1


def longest_run(b: int, n: int, offset: int) -> int:
    """The most valid words b(i-1)..b(i-11) in a row, of those for which i is `offset` modulo 11."""
    valid = [bits_below(b, n, i, 11) in VALID for i in range(offset, n, 11)]
    longest = run = 0
    for is_valid in valid + valid:
        run = run + 1 if is_valid else 0
        longest = max(longest, run)
    return longest


def alphabet(form: Format, b: int) -> bool:
    return all(bits_below(b, form.bits, i, 11) in VALID for i in range(0, form.bits, 11))


def off_synch(form: Format, b: int) -> bool:
    far = 10 if form.bits == 1023 else 6
    return all(longest_run(b, form.bits, i) <= (2 if i in (1, 10) else far) for i in range(1, 11))


def aperiodicity(form: Format, b: int) -> bool:
    if form.bits != 1023:
        return True
    for i in range(0, 1023, 11):
        for k in range(-3, 4):
            distance = (bits_below(b, 1023, i, 22) ^ bits_below(b, 1023, i - 341 - k, 22)).bit_count()
            if distance < (3 if k == 0 else 2):
                return False
    return True


def under_sampling(form: Format, b: int) -> bool:
    n = form.bits
    for k in range(1, 5):
        v = sum((b >> j * 2**k % n & 1) << j for j in range(n))
        if any(longest_run(v, n, offset) > 30 for offset in range(11)):
            return False
    return True


RULES: dict[str, Callable[[Format, int], bool]] = {
    "control-bits": lambda form, b: b >> 107 & 0b111 == 0b001,
    "check-bits": lambda form, b: b % 2**85 == check_bits(form, b),
    "alphabet": alphabet,
    "off-synch": off_synch,
    "aperiodicity": aperiodicity,
    "under-sampling": under_sampling,
}


def broken_rules(form: Format, telegram: int) -> tuple[str, ...]:
    return tuple(name for name, holds in RULES.items() if not holds(form, telegram))


# The whole, both ways


def shapings(form: Format, user: int, sbs: Iterable[int] = range(2**12)) -> Iterator[tuple[int, int, int]]:
    """Every (sb, esb, telegram) that meets the conditions, the lowest first."""
    for sb in sbs:
        if 0b001 << 8 | sb >> 4 not in VALID:  # the only shortcut: no esb can mend the word b109..b99
            continue
        shaped_data = substitute(form, scramble(form, user, sb))
        for esb in range(2**10):
            telegram = assemble(form, shaped_data, sb, esb)
            if all(meets(form, telegram) for meets in (alphabet, off_synch, aperiodicity, under_sampling)):
                yield sb, esb, telegram


def unshape(form: Format, telegram: int) -> int:
    """The user data of a valid telegram, or of its inverse."""
    if telegram >> 109 & 1:
        telegram ^= 2**form.bits - 1
    words = split(telegram >> 110, form.user_bits // 10, 11)
    return descramble(form, join(map(WORDS.index, words), 10), sb=telegram >> 95 & 2**12 - 1)
