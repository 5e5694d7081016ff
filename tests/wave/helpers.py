"""Bits as strings of 0 and 1, which need none of the product's code."""

import random

import numpy as np


def as_text(data):
    width = {27: 210, 43: 341, 104: 830, 128: 1023}[len(data)]
    return f"{int.from_bytes(data):0{len(data) * 8}b}"[:width]


def as_bytes(text):
    return (int(text, 2) << -len(text) % 8).to_bytes(-(-len(text) // 8))


def as_array(text):
    return np.frombuffer(text.encode(), np.uint8) - ord("0")


def invert(text):
    return text.translate(str.maketrans("01", "10"))


def flip(text, *places):
    for place in places:
        text = text[:place] + invert(text[place]) + text[place + 1 :]
    return text


def noise(count, seed=0):
    return "".join(random.Random(seed).choices("01", k=count))


def user_data(width, seed):
    return as_bytes(noise(width, seed))


def repeat(telegram, count, phase=0):
    """`count` bits of a telegram that is sent over and over, from bit `phase` on."""
    bits = as_text(telegram)
    return (bits * ((count + phase) // len(bits) + 1))[phase : phase + count]
