"""Which channel carries which signal: every way to read the capture is tried until one gives a telegram."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.nodes import match_name
from balise.coding.receiver import Receiver, Reception
from balise.wave.capture import ERASED, BitStream, CaptureStream, Hints, Modulation, TimedBits, format_rate
from balise.wave.signals.dbpl import LOWEST_RATE, DbplDemodulator
from balise.wave.signals.filters import has_two_levels
from balise.wave.signals.fsk import LOWEST_IQ_RATE, FskDemodulator, holds_real_fsk
from balise.wave.standard import BIT, CENTRE, DEVIATION

_HALF_CELLS = 1.99 / BIT  # samples a second: too few for an instrument, but enough for a generator's table
_SECOND_THOUGHTS = 4000  # bits after the first telegram, in which other channels may show theirs
_ONLY: dict[str, Modulation] = {"bits": "bits", "edges": "dbpl"}  # what a file without samples can hold
_MOST_TRIED = 128  # channels of samples; each has its own demodulators and receiver


class Tuning(NamedTuple):
    """A way to read a capture. `level` is found in the first pass; `tuned` is the radio's frequency."""

    signal: Modulation
    channels: tuple[int, ...]
    level: float = 0.0
    tuned: float | None = None


def demodulator_for(tuning: Tuning, capture: CaptureStream) -> BitStream | DbplDemodulator | FskDemodulator:
    if tuning.signal == "bits":
        return BitStream()
    if tuning.signal == "dbpl":
        return DbplDemodulator(capture, tuning.channels[0], tuning.level)
    return FskDemodulator(capture, tuning.channels, tuning.tuned)


def _possible_tunings(capture: CaptureStream, hints: Hints, place: Place) -> list[Tuning]:
    """In order of preference. Empty if the sample rate is too low for all."""
    signal, channel, tuned = hints.signal, hints.channel, hints.tuned
    if capture.content != "samples" and (tuned is not None or signal not in (None, _ONLY[capture.content])):
        raise InputError(f"the file holds {capture.content}: --signal and --tuned do not fit it", place)
    chosen = _named_channels(capture, channel, place)
    if capture.content != "samples":
        return [Tuning(_ONLY[capture.content], (index,)) for index in chosen]
    if capture.is_iq and len(chosen) > 2:
        pairs = " or ".join(map(",".join, zip(capture.channels[::2], capture.channels[1::2], strict=True)))
        raise InputError(f"the file has several pairs of I and Q; choose with --channel {pairs}", place)
    is_iq = signal == "iq" or tuned is not None or (len(chosen) == 2 and (capture.is_iq or bool(channel)))
    if is_iq and (len(chosen) != 2 or signal == "dbpl"):
        cause = "I/Q is FSK on two channels, named as in --channel 1,2"
        raise InputError(f"{cause}; the file has {', '.join(capture.channels)}", place)
    if tuned is not None and abs(CENTRE - tuned) + DEVIATION > capture.rate / 2:
        cause = f"at {format_rate(capture.rate)} around --tuned, the signal at 4.234 MHz is out of the band"
        raise InputError(cause, place)
    tunings = []
    if not is_iq and signal != "fsk" and capture.rate >= _HALF_CELLS:
        tunings += [Tuning("dbpl", (index,)) for index in chosen]
    if not is_iq and signal != "dbpl" and capture.rate >= LOWEST_RATE and holds_real_fsk(capture.rate):
        tunings += [Tuning("fsk", (index,)) for index in chosen]
    if len(chosen) == 2 and signal != "dbpl" and capture.rate >= LOWEST_IQ_RATE:
        tunings.append(Tuning("iq", chosen, tuned=tuned))
    return tunings


def _named_channels(capture: CaptureStream, channel: str | None, place: Place) -> tuple[int, ...]:
    names = capture.channels
    if channel is None:
        if capture.content == "samples" and len(names) > _MOST_TRIED:
            raise InputError(f"{len(names)} channels are too many to try; choose one with --channel", place)
        return tuple(range(len(names)))
    wanted = [channel] if channel in names else channel.split(",", 1)
    short = [name.partition(" [")[0].partition("(")[0].strip() for name in names]  # without the unit
    choices = dict(zip(short, range(len(names)), strict=True)) if len(set(short)) == len(names) else {}
    choices |= {name: index for index, name in enumerate(names)}
    return tuple(choices[match_name(name, choices, "channel", place)] for name in wanted)


class _Trial:
    def __init__(self, tuning: Tuning, capture: CaptureStream) -> None:
        self.tuning, self.demodulator = tuning, demodulator_for(tuning, capture)
        self._found: list[Reception] = []
        self._receiver = Receiver(self._note)
        self.since_telegram = self._changes = self._clean = 0

    def _note(self, *receptions: Reception) -> None:
        self._found = self._found or list(receptions[:1])  # only the first is compared

    def take(self, parts: Iterator[TimedBits]) -> None:
        for values, _ in parts:
            erased = values == ERASED
            self._note(*self._receiver.feed(values & 1, erased))
            self._changes += int(np.count_nonzero(values[1:] != values[:-1]))
            self._clean += len(values) - 20 * int(erased.sum())
            self.since_telegram += len(values) if self._found or self._receiver.running else 0

    def conclude(self) -> list[Reception]:
        self.take(self.demodulator.finish())
        self._note(*self._receiver.finish())
        return self._found

    @property
    def promise(self) -> tuple[int, int, int]:
        """How much it looks like our signal, for want of a telegram."""
        is_clean = self._clean > 100
        if not isinstance(self.demodulator, DbplDemodulator):
            return False, self._changes * is_clean, -1
        return is_clean or bool(self.demodulator.half_cell), self._changes * is_clean, self.demodulator.edges

    @property
    def result(self) -> Tuning:
        level = self.demodulator.finder.level if isinstance(self.demodulator, DbplDemodulator) else 0.0
        return self.tuning._replace(level=level)


def choose_tuning(capture: CaptureStream, hints: Hints, place: Place) -> tuple[Tuning | None, list[Finding]]:
    """Read as far as is needed to tell. None if the sample rate is too low for every signal."""
    if not (tunings := _possible_tunings(capture, hints, place)):
        return None, []
    is_named = capture.is_iq or hints.signal is not None or hints.tuned is not None
    if len(tunings) == 1 and (capture.content != "samples" or (is_named and tunings[0].signal != "dbpl")):
        return tunings[0], []  # DBPL in samples is tried even so, for its level
    trials = [_Trial(tuning, capture) for tuning in tunings]
    channels, is_logic = ({index for tuning in tunings for index in tuning.channels}, not is_named)
    with suppress(InputError):  # the second pass reports the damage, after what came before it
        for block in capture.blocks:
            is_logic = is_logic and all(has_two_levels(block(index).values) for index in channels)
            known = any(trial.since_telegram for trial in trials)
            for trial in trials:
                trial.take(trial.demodulator.feed(block))
            if known or max(trial.since_telegram for trial in trials) > _SECOND_THOUGHTS:
                break
    found = {trial: receptions for trial in trials if (receptions := trial.conclude())}
    if not found:
        # Any two logic channels give bits when they are read as I/Q, and only a telegram shows that they are.
        likely = [trial for trial in trials if not is_logic or trial.tuning.signal == "dbpl"]
        return max(likely, key=lambda trial: trial.promise).result if likely else None, []
    # One of I and Q alone may give the telegram too, but mirrored.
    best = min(found, key=lambda trial: found[trial][0].inverted and trial.tuning.signal != "dbpl")
    rivals = [trial for trial in found if not set(trial.tuning.channels) & set(best.tuning.channels)]
    names = ", ".join(dict.fromkeys(capture.channels[trial.tuning.channels[0]] for trial in (best, *rivals)))
    if any(found[rival][0].shaped != found[best][0].shaped for rival in rivals):
        raise InputError(f"the channels {names} carry different telegrams; choose one with --channel", place)
    same = f"the channels {names} begin with the same telegram; the first is read"
    return best.result, [Finding("channels", "note", same)] if rivals else []
