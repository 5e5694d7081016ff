import base64
import random

from balise.coding import shape_many
from balise.files import read_telegrams
from balise.telegram import Telegram

BITS = {27: 210, 43: 341, 104: 830, 128: 1023}


def user_data(size, seed):
    data = random.Random(seed).randbytes(size)
    return data[:-1] + bytes([data[-1] & (0xC0 if size == 27 else 0xFC)])


LONG_USER, SHORT_USER = user_data(104, 1), user_data(27, 2)
LONG, SHORT = (shaping.shaped for shaping in shape_many([LONG_USER, SHORT_USER]))
VALUES = [LONG_USER, SHORT_USER, LONG, SHORT]
KIND_NAMES = ["long user", "short user", "long", "short"]


def hexed(data, separator=""):
    return separator.join(f"{byte:02X}" for byte in data)


def b64(data):
    return base64.b64encode(data).decode()


def bits(data):
    return "".join(f"{byte:08b}" for byte in data)[: BITS[len(data)]]


def from_bits(text):
    padded = text + "0" * (-len(text) % 8)
    return int(padded, 2).to_bytes(len(padded) // 8)


def inverted(data):
    return from_bits(bits(data).translate(str.maketrans("01", "10")))


def flipped(data, *positions):
    return from_bits("".join(str(int(bit) ^ (index in positions)) for index, bit in enumerate(bits(data))))


def wrapped(text, width):
    return "\n".join(text[start : start + width] for start in range(0, len(text), width))


def entry(user, shaped, name=""):
    return Telegram(None, None, name, user, shaped)


def read(*inputs, layout=None):
    return [telegram for batch in read_telegrams(inputs, layout) for telegram in batch]


def outcome(telegrams):
    """For each, its value if there is nothing to say about it; else its error, or its findings' rules."""
    return [
        f"{each.line}: {each.error.cause}"
        if each.error
        else [found.rule for found in each.findings] or each.shaped or each.user
        for each in telegrams
    ]
