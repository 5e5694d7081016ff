"""From timed bits to events: telegrams, switching strings, silence, and what could not be read."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from balise.coding import LONG, format_of
from balise.coding.receiver import Receiver, Reception
from balise.wave.capture import ERASED, SILENT, Array, TimedBits
from balise.wave.signals.filters import runs
from balise.wave.standard import BIT, LONGEST_RUN

EventKind = Literal["telegram", "unknown-format", "string", "silence", "unreadable"]

_UNDECIDED = LONG.bits + LONG.extra_bits  # the last bits, in which a stretch may yet prove to have begun
_LEAP = 1.9 * BIT
_NEW_PASSAGE = 1e-3  # seconds of silence after which the receiver starts anew
_SURELY_A_STRING = 32  # equal bits that noise brings about once in an hour


class CaptureEvent(NamedTuple):
    """Times are in seconds, on the capture's own axis; `bits` is the length in bit times.

    Up to 8 bits of a telegram may equal the string next to it, so a string's true length is from `least` to
    `bits`. It is `enclosed` if there is a telegram on both sides. "unreadable" with no bits is a slip, or
    a change of telegram without a string.
    """

    kind: EventKind
    start: float
    end: float
    bits: int
    reception: Reception | None = None
    value: int = 0
    least: int = 0
    enclosed: bool = False

    @property
    def repeats(self) -> float:
        return self.bits / format_of(self.reception.shaped).bits if self.reception else 0.0


class _Span(NamedTuple):
    """Of the bits `first` up to, but without, `last`."""

    first: int
    last: int
    start: float
    end: float
    kind: EventKind
    reception: Reception | None = None
    value: int = 0


class Timeline:
    """`slack` is how many stray bits next to silence or the capture's ends are not worth a line."""

    def __init__(self, start: float, slack: int) -> None:
        self._joiner, self._start, self._slack = _Joiner(start, slack), start, slack
        self._unknown: list[Reception] = []
        self._receiver, self._origin = Receiver(self._unknown.append), 0
        self._count = 0
        self._times: Array = np.array([start])  # of the last bits, and of their end
        self._run = _Span(0, 0, start, start, "string", value=ERASED)  # the run of equal bits that is open
        self._starts: dict[int, float] = {}  # the times of the stretches that are running
        self._waiting: list[_Span] = []

    def feed(self, bits: TimedBits) -> Iterator[CaptureEvent]:
        if not len(bits.values):
            return
        bits = bits._replace(times=np.maximum(bits.times, self._start))  # the first may be only partly there
        leaps = np.flatnonzero(np.diff(bits.times) > _LEAP) + 1
        for values, times in zip(np.split(bits.values, leaps), np.split(bits.times, leaps), strict=True):
            self._silence_until(times[0])
            self._take(values, times, times[-1] + BIT)
        yield from self._release(min(self._count - _UNDECIDED, self._run.first, *self._starts))

    def finish(self, end: float) -> Iterator[CaptureEvent]:
        self._silence_until(end, at_end=True)
        self._note(self._receiver.finish())
        self._close_run(self._run._replace(last=self._count, end=self._time(self._count)))
        yield from self._release(self._count + 1)
        yield from self._joiner.finish(self._count, self._time(self._count))

    def _silence_until(self, time: float, at_end: bool = False) -> None:
        since = float(self._times[-1])
        if time - since <= _LEAP - BIT + self._slack * BIT * (at_end or not self._count):
            return
        count = min(round((time - since) / BIT), _UNDECIDED)
        self._take(np.full(count, SILENT, np.uint8), np.linspace(since, time, count, endpoint=False), time)
        if time - since >= _NEW_PASSAGE or self._count == count:
            self._note(self._receiver.finish())
            self._receiver, self._origin, self._starts = Receiver(self._unknown.append), self._count, {}

    def _take(self, values: Array, times: Array, end: float) -> None:
        first, self._count = self._count, self._count + len(values)
        self._times = np.concatenate((self._times[-_UNDECIDED - 1 : -1], times, [end]))
        self._note(self._receiver.feed(values & 1, values >= ERASED))
        running = (self._origin + start for start in self._receiver.running)
        self._starts = {start: self._time(start) for start in running}
        starts, lengths = runs(values)
        notable = (lengths > LONGEST_RUN) | (values[starts] == SILENT)
        notable[[0, -1]] = True  # they may be part of a longer run
        for at, length in zip(starts[notable].tolist(), lengths[notable].tolist(), strict=True):
            if at or values[0] != self._run.value:
                self._close_run(self._run._replace(end=self._time(self._run.last)))
                self._run = _Span(first + at, 0, float(times[at]), 0.0, "string", value=int(values[at]))
            self._run = self._run._replace(last=first + at + length)

    def _time(self, position: int) -> float:
        if position in self._starts:
            return self._starts[position]
        return float(self._times[position - self._count - 1])

    def _note(self, receptions: list[Reception]) -> None:
        for found in (*receptions, *self._unknown):
            first, last = self._origin + found.start, self._origin + found.end
            kind: EventKind = "telegram" if found.user else "unknown-format"
            self._waiting.append(_Span(first, last, self._time(first), self._time(last), kind, found))
        self._unknown.clear()

    def _close_run(self, run: _Span) -> None:
        if run.value == SILENT:
            self._waiting.append(run._replace(kind="silence", value=0))
        elif run.value != ERASED and run.last - run.first > LONGEST_RUN:
            self._waiting.append(run)

    def _release(self, horizon: int) -> Iterator[CaptureEvent]:
        ready = sorted((span for span in self._waiting if span.first < horizon), key=lambda span: span[:2])
        self._waiting = [span for span in self._waiting if span.first >= horizon]
        for span in ready:
            yield from self._joiner.add(span)


class _Joiner:
    """Turns spans in order into events, and names what lies between them."""

    def __init__(self, start: float, slack: int) -> None:
        self._previous, self._slack = _Span(0, 0, start, start, "silence"), slack
        self._run: _Span | None = None  # whether it is a string depends on what follows

    def add(self, span: _Span) -> Iterator[CaptureEvent]:
        yield from self._settle_run(span)
        if span.kind == "string":
            self._run = span
            return
        yield from self._between(span)
        bits = span.last - span.first if span.reception else round((span.end - span.start) / BIT)
        yield CaptureEvent(span.kind, span.start, span.end, bits, span.reception)

    def finish(self, count: int, end: float) -> Iterator[CaptureEvent]:
        last = _Span(count, count, end, end, "silence")
        yield from self._settle_run(last)
        yield from self._between(last)

    def _between(self, span: _Span) -> Iterator[CaptureEvent]:
        previous, self._previous = self._previous, span
        missing = span.first - previous.last
        if missing > (self._slack if "silence" in (previous.kind, span.kind) else 0):
            yield CaptureEvent("unreadable", previous.end, span.start, missing)
        elif previous.reception and span.reception:
            yield CaptureEvent("unreadable", previous.end, previous.end, 0)

    def _settle_run(self, after: _Span) -> Iterator[CaptureEvent]:
        run, self._run, before = self._run, None, self._previous
        if run is None:
            return
        length, overlaps = run.last - run.first, (before.last - run.first, run.last - after.first)
        enclosed = bool(before.reception and after.reception and min(overlaps) >= 0)
        # One wrong bit joins two runs of a telegram.
        same = before.reception and after.reception and before.reception.shaped == after.reception.shaped
        if length < _SURELY_A_STRING and not (enclosed and (not same or length > 2 * LONGEST_RUN + 1)):
            return
        yield from self._between(run)
        least = max(length - sum(overlap if overlap >= 0 else LONGEST_RUN for overlap in overlaps), 0)
        start = max(run.start, before.end)
        end = max(min(run.end, after.start), start)
        yield CaptureEvent("string", start, end, length, None, run.value, least, enclosed)
