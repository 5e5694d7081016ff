"""Measure the receiver and `balise receive`: python -m tools.benchmark_receive [--scale 0.1] [PART...]

The status is 1 if a target is missed. Speeds are of the whole command, start-up included.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from balise.coding import shape_many
from balise.wave.capture import Hints
from balise.wave.compose import Order, write_telegrams
from balise.wave.receive import open_analysis, receive_capture
from balise.wave.signals.faults import Faults
from balise.wave.standard import AIR_RATE_TOLERANCE, BIT_RATE, CENTRE_TOLERANCE
from balise.wave.write import Silence, Waveform, write_waveform
from tools import passages

Row = tuple[str, bool]  # what was measured, and whether it meets its target

TELEGRAMS = LONG, SHORT = [shaping.shaped for shaping in shape_many([bytes(104), bytes(27)])]

# A file's name, its waveform, its length in seconds, and the seconds that one second of it may take.
CAPTURES = (
    ("packed.bin", Waveform(), 60, 0.1),
    ("text.bits", Waveform(), 60, 0.1),
    ("dbpl-with-c6.wav", Waveform(c6=True, snr=25), 1, 2),
    ("dbpl-logic.sr", Waveform(), 1, 2),
    ("dbpl-edges.vcd", Waveform(), 1, 2),
    ("dbpl-samples.csv", Waveform(c6=True), 1, None),
    ("fsk-real.wav", Waveform("fsk", snr=15), 1, None),
    ("fsk-iq.wav", Waveform("iq", snr=15), 1, None),
)


def corrupted(scale: float, folder: Path) -> Iterator[Row]:
    outcome = passages.run(round(100_000 * scale))
    text = (
        f"{outcome.passages} corrupted passages: {outcome.wrong} wrong telegrams accepted; "
        f"{outcome.with_clean_stretch} hold a clean stretch, and {outcome.missed} such telegrams were missed"
    )
    yield text, not outcome.wrong and not outcome.missed


def _write(path: Path, waveform: Waveform, seconds: float) -> Path:
    """Two telegrams, with about 20 wrong bits a second."""
    write_telegrams(path, TELEGRAMS, Order(duration=seconds / 2), waveform, Faults(round(20 * seconds)))
    return path


def _run(path: Path) -> float:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "balise", "receive", path], capture_output=True, check=True)
    if not all(telegram.hex().upper().encode() in done.stdout for telegram in TELEGRAMS):
        raise click.ClickException(f"a telegram was not found in {path.name}")
    return time.perf_counter() - start


def speed(scale: float, folder: Path) -> Iterator[Row]:
    for name, waveform, full, allowed in CAPTURES:
        seconds = full * scale
        path = _write(folder / name, waveform, seconds)
        taken = min(_run(path) for _ in range(3 if allowed else 1))
        text = f"{name}: {seconds:g} s of signal in {taken:.2f} s, {seconds / taken:.2f} times real time"
        yield text, allowed is None or taken <= allowed * full
        path.unlink()


def _peak(path: Path) -> float:
    tracemalloc.start()
    with open_analysis(path, Hints()) as analysis:
        for _ in analysis.events():
            pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    path.unlink()
    return peak / 2**20


def memory(scale: float, folder: Path) -> Iterator[Row]:
    for name, waveform, full, _ in CAPTURES:
        short = 0.1 * full / (4 if name.endswith(".csv") else 1)
        long = short * max(10 * scale, 2)
        # The first run also builds tables, which would hide a growth.
        _, low, high = (_peak(_write(folder / name, waveform, seconds)) for seconds in (short, short, long))
        yield (
            f"{name}: at most {low:.1f} MiB allocated for {short:g} s, {high:.1f} MiB for {long:g} s",
            high < low * 1.25 + 1,
        )


def noise(scale: float, folder: Path) -> Iterator[Row]:
    """Passages of 3302 bits (300 km/h) as I/Q at 4 MS/s, carrier and bit rate anywhere in tolerance."""
    count, rng, path, rate = (
        max(round(200 * scale), 5),
        np.random.default_rng(36),
        folder / "passage.wav",
        4e6,
    )
    for decibels in range(8, 17):
        snr = decibels - 10 * np.log10(rate / BIT_RATE)
        shares, wrong = [], 0
        for telegram, n in ((LONG, 1023), (SHORT, 341)):
            ring, received = np.unpackbits(np.frombuffer(telegram, np.uint8))[:n], 0
            for _ in range(count):
                offsets = rng.uniform(-1, 1, 2) * (AIR_RATE_TOLERANCE * 1e6, CENTRE_TOLERANCE)
                waveform = Waveform(
                    "iq", rate, False, offsets[0], offsets[1], 0, snr, int(rng.integers(2**31))
                )
                bits = ring[(rng.integers(n) + np.arange(3302)) % n]
                write_waveform(path, [Silence(500), bits, Silence(500)], waveform)
                events = receive_capture(path, signal="iq").telegrams
                found = {event.reception.shaped for event in events if event.reception}
                received, wrong = received + (telegram in found), wrong + len(found - {telegram})
            shares.append(received / count)
        text = f"Eb/N0 {decibels:2} dB (SNR {snr:+.1f} dB): long {shares[0]:4.0%}, short {shares[1]:4.0%}"
        yield f"{text} of {count} passages each; {wrong} wrong", not wrong


PARTS = {part.__name__: part for part in (corrupted, speed, memory, noise)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--scale", type=click.FloatRange(0.02, 10), default=1.0, help="The share of the full run to do."
)
def main(parts: tuple[str, ...], scale: float) -> None:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in parts or PARTS:
            for text, is_met in PARTS[name](scale, Path(folder)):
                print(f"{name}: {text}{'' if is_met else '  TARGET MISSED'}", flush=True)
                missed |= not is_met
    sys.exit(missed)


if __name__ == "__main__":
    main()
