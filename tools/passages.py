"""Seeded, corrupted balise passages, each with what a receiver must and may find in it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.coding import shape_many
from balise.coding.receiver import receive_bits

_NEEDED = {341: 341 + 121, 1023: 1023 + 77}
_PATIENCE = 7500


class Passage(NamedTuple):
    """`required` are the telegrams that have a clean stretch of the length that the standard asks for."""

    bits: NDArray[np.uint8]
    sent: set[tuple[bytes, bytes, bool]]  # shaped, user data, inverted
    required: set[tuple[bytes, bytes, bool]]


class Outcome(NamedTuple):
    passages: int
    with_clean_stretch: int
    received: int
    wrong: int
    missed: int


def passages(count: int, seed: int) -> Iterator[Passage]:
    """One to three telegrams from any bit, with or without strings, then damaged in several ways."""
    rng = np.random.default_rng(seed)
    users = [np.packbits(rng.integers(2, size=size)).tobytes() for size in (210, 830) * 100]
    telegrams = [shaping.shaped for shaping in shape_many(users)]
    for _ in range(count):
        # Each bit carries a label, which rises by one from bit to bit wherever the stream is untouched.
        parts, labels, sent = [rng.integers(2, size=rng.choice((0, 50, 7400), p=(0.5, 0.45, 0.05)))], [], []
        labels.append(np.full(len(parts[0]), -1))
        for number, index in enumerate(rng.integers(len(users), size=rng.integers(1, 4))):
            n, inverted = 341 if len(users[index]) == 27 else 1023, bool(rng.random() < 0.2)
            places = rng.integers(n) + np.arange(rng.integers(n, 4 * n))
            string = np.full(rng.integers(2) * rng.integers(1, 200), rng.integers(2))
            parts += [np.unpackbits(np.frombuffer(telegrams[index], np.uint8))[places % n] ^ inverted, string]
            labels += [number * 10**6 + places + 1, np.full(len(string), -1)]
            sent.append((telegrams[index], users[index], inverted))
        bits, marks = _damage(np.concatenate(parts), np.concatenate(labels), rng)
        yield Passage(bits.astype(np.uint8), set(sent), {sent[i] for i in _clean(marks, sent)})


def _damage(
    bits: NDArray[np.int64], labels: NDArray[np.int64], rng: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    for kind in rng.integers(5, size=rng.integers(1, 5)):
        at, few = rng.integers(len(bits)), rng.integers(1, 12)
        if kind == 0:
            bits, labels = np.delete(bits, np.s_[at : at + few]), np.delete(labels, np.s_[at : at + few])
        elif kind == 1:
            bits, labels = np.insert(bits, at, rng.integers(2, size=few)), np.insert(labels, at, [-1] * few)
        else:
            wrong = np.zeros(len(bits), bool)
            if kind == 2:
                wrong = rng.random(len(bits)) < 10 ** rng.uniform(-4, -1.5)
            elif kind == 3:
                burst = wrong[at : at + rng.integers(2, 300)]
                burst[:] = rng.random(len(burst)) < 0.5
            else:  # the same bit of every copy, which the comparison of the extra bits cannot see
                wrong[at % 341 :: rng.choice((341, 1023))] = True
            bits, labels = bits ^ wrong, np.where(wrong, -1, labels)
    return bits, labels


def _clean(labels: NDArray[np.int64], sent: list[tuple[bytes, bytes, bool]]) -> Iterator[int]:
    starts = np.flatnonzero(np.diff(labels, prepend=-5) != 1)
    lengths, last_window = np.diff(starts, append=len(labels)), 0
    for start, length in zip(starts[lengths > 341].tolist(), lengths[lengths > 341].tolist(), strict=True):
        number = int(labels[start]) // 10**6
        n = 341 if len(sent[number][0]) == 43 else 1023
        if length >= (_NEEDED[n] if start - last_window < _PATIENCE else 2 * n):
            last_window = start + length - _NEEDED[n]
            yield number


def run(count: int, seed: int = 36) -> Outcome:
    clean = received = wrong = missed = 0
    for bits, sent, required in passages(count, seed):
        found = {reception[:3] for reception in receive_bits(bits)}
        clean, received = clean + bool(required), received + bool(found)
        wrong, missed = wrong + len(found - sent), missed + len(required - found)
    return Outcome(count, clean, received, wrong, missed)
