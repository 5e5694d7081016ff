"""Signals made from the standard's words, with none of the product's code."""

import shutil
import subprocess
import wave

import numpy as np
import pytest

from balise.coding import shape_many
from balise.wave.receive import receive_capture
from tests.wave.helpers import as_array, repeat, user_data

BIT_RATE = 564_480
LONG, SHORT = (shaping.shaped for shaping in shape_many([user_data(830, 5), user_data(210, 6)]))
TELEGRAMS = [shaping.shaped for shaping in shape_many([user_data(210, seed) for seed in range(10, 18)])]
SWITCH = repeat(LONG, 2300, 400) + "1" * 100 + repeat(SHORT, 700, 30)


def halves(bits):
    """A 1 keeps the letter of the cell before, and a 0 changes it."""
    cells = [(1, -1)]
    for bit in bits:
        cells.append(cells[-1] if bit == "1" else cells[-1][::-1])
    return np.ravel(cells)


def dbpl(bits, rate, ppm=0):
    levels, per_half = halves(bits), rate / (2 * BIT_RATE * (1 + ppm / 1e6))
    return levels[(np.arange(int(len(levels) * per_half)) / per_half).astype(int)].astype(float)


def edges(bits, ppm=0):
    """The time and the logic level of each change."""
    levels = halves(bits)
    changes = np.flatnonzero(np.diff(levels, prepend=0))
    return changes / (2 * BIT_RATE * (1 + ppm / 1e6)), (levels[changes] > 0).astype(int)


def cable(bits, rate, c6=8820, seed=0):
    """Volts as a probe sees them: rounded edges, the C6 sine, an offset and noise."""
    square, width = dbpl(bits, rate), max(round(rate * 0.2e-6), 1)
    sine = 11.5 * np.sin(2 * np.pi * c6 * np.arange(len(square)) / rate + 1)
    hiss = np.random.default_rng(seed).normal(3, 0.4, len(square))
    return np.convolve(7 * square, np.ones(width) / width, "same") + sine + hiss


def fsk(bits, rate, centre=4.234e6, deviation=282_240, bit_rate=BIT_RATE):
    """Complex samples, of which a probe sees the real part."""
    sent = as_array(bits)[(np.arange(int(len(bits) * rate / bit_rate)) * bit_rate / rate).astype(int)]
    return np.exp(2j * np.pi * np.cumsum(centre + np.where(sent, deviation, -deviation)) / rate)


def hiss(count, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, (count, 2)) @ (1, 1j)


def save_wav(path, rate, *channels):
    table = np.column_stack(channels)
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), 2, int(rate), 0, "NONE", ""))
        file.writeframes((table * 30000 / max(np.abs(table).max(), 1)).astype("<i2").tobytes())
    return path


def save_vcd(path, times, levels):
    changes = "".join(f"#{round(time * 1e9)}\n{level}!\n" for time, level in zip(times, levels, strict=True))
    path.write_text(f"$timescale 1ns $end\n$var wire 1 ! c1 $end\n$enddefinitions $end\n{changes}")
    return path


def kinds(received):
    return [event.kind for event in received.events]


def telegrams(received):
    return [event.reception.shaped for event in received.telegrams]


def rules(received, severity=None):
    return {finding.rule for finding in received.findings if severity in (None, finding.severity)}


def check_switch(path, start=0.0, **hints):
    """The capture holds SWITCH, and nothing else."""
    received = receive_capture(path, **hints)
    assert received.damage is None
    assert kinds(received) == ["telegram", "string", "telegram"], received.findings
    assert telegrams(received) == [LONG, SHORT]
    assert not any(event.reception.inverted for event in received.telegrams)
    assert received.events[1].least <= 100 <= received.events[1].bits
    assert received.events[2].start - start == pytest.approx(2400 / BIT_RATE, rel=0.03)
    assert received.status == 0, received.findings
    return received


def run(program, *args):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *map(str, args)], check=True, capture_output=True).stdout
