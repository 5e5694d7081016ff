"""The whole job of `balise receive`: from a capture file to a timeline and findings."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, NamedTuple

from balise.base.errors import InputError, Place, quote, suggest
from balise.base.findings import Finding, has_error
from balise.base.text import StrPath, name_of, open_bytes
from balise.coding.receiver import Reception
from balise.telegram import Telegram
from balise.wave.capture import CaptureBlock, CaptureStream, Hints, TimedBits, format_rate, format_time
from balise.wave.files.choose import BIT_FORMS, READABLE, form_to_read, open_capture
from balise.wave.files.reading import CaptureFile
from balise.wave.signals.channels import Tuning, choose_tuning, demodulator_for
from balise.wave.signals.dbpl import DbplDemodulator
from balise.wave.timeline.bit_rate import BitRate, RateMeter, judge_rate
from balise.wave.timeline.diagnose import SignalStatistics, too_slow, why_nothing
from balise.wave.timeline.events import CaptureEvent, Timeline
from balise.wave.timeline.judge import EventJudge

if TYPE_CHECKING:
    from balise.compare.design import Design, Match

SIGNALS = ("dbpl", "fsk", "iq")
RATES = (1.0, 1e12)  # samples a second that a file or a user may state

_NAMES = {
    "bits": "a bit stream",
    "dbpl": "interface C (DBPL)",
    "fsk": "air gap (FSK)",
    "iq": "air gap (FSK as I/Q)",
}
_PADDING = 7  # bits that fill a last byte; a demodulator's stray bits at the edge of a signal are fewer


class JudgedEvent(NamedTuple):
    """An event, what there is to say about it, and for a telegram how it compares with the design."""

    event: CaptureEvent
    findings: tuple[Finding, ...]
    match: "Match | None" = None


class CaptureAnalysis:
    """An opened capture. `events` reads it; the other attributes are complete once that has ended."""

    def __init__(self, source: CaptureFile, hints: Hints, keep: bool) -> None:
        self._source, self.place, self._hints = source, source.place, hints
        self.damage: InputError | None = None  # why the file could not be read to its end
        self.bit_rate: BitRate | None = None
        self.start = self.end = 0.0
        self._failed = False
        self.form, on_form = (hints.form, []) if hints.form else form_to_read(source, hints.rate)
        is_one_pass = self.form in BIT_FORMS and hints.rate is None  # there is nothing to choose
        self.capture = self.reopen(last=is_one_pass and not keep)
        self.tuning, on_tuning = choose_tuning(self.capture, hints, self.place)
        self.findings = on_form + on_tuning  # on the capture as a whole
        if not is_one_pass:
            self.capture = self.reopen(last=not keep)

    def reopen(self, last: bool = False) -> CaptureStream:
        capture = open_capture(self._source, self.form, self._hints, last)
        if capture.rate > RATES[1]:
            cause = f"{format_rate(capture.rate)} is no plausible sample rate; give --rate"
            raise InputError(cause, self.place)
        return capture

    @property
    def route(self) -> Tuning | None:
        """The name under which `tuning` was released."""
        return self.tuning

    @property
    def channel(self) -> str | None:
        if self.tuning is None or self.tuning.signal == "bits":
            return None
        return ",".join(self.capture.channels[index] for index in self.tuning.channels)

    @property
    def description(self) -> str:
        parts = [self.form, format_rate(self.capture.rate) if self.capture.rate else ""]
        if self.tuning:
            parts.insert(0, _NAMES[self.tuning.signal])
            parts.append(f"channel {self.channel}" if len(self.capture.channels) > 1 else "")
        return ", ".join(filter(None, parts))

    @property
    def status(self) -> int:
        return 2 if self.damage else int(self._failed or has_error(self.findings))

    def events(self, design: "Design | None" = None, partial: bool = False) -> Iterator[JudgedEvent]:
        """Each event in order of time. Memory stays flat. If `partial`, some of the design may go unseen."""
        if self.tuning is None:
            self.findings += [*self.capture.findings, _nothing(too_slow(self.capture))]
        else:
            yield from self._judged(self.tuning, design)
        if design:
            from balise.compare.design import PLACE_AND_STATE  # slow to import, and loaded with a design

            self.findings += [*design.notes, *design.never_seen(partial), PLACE_AND_STATE]

    def _judged(self, tuning: Tuning, design: "Design | None") -> Iterator[JudgedEvent]:
        seen, judge = SignalStatistics(), EventJudge(tuning.signal)
        for event in self._timeline(tuning, seen):
            found = event.reception
            match = design.match(as_telegram(found, self.place)) if design and found else None
            findings = judge.judge(event) + (match.findings if match else ())
            self._failed |= has_error(findings)
            yield JudgedEvent(event, findings, match)
        self.findings += self.capture.findings
        if judge.has_telegram:
            self.findings += judge.unreadable()
        else:
            self.findings.append(_nothing(why_nothing(seen, self.capture, self.form, tuning.signal)))
        self.findings += judge_rate(self.bit_rate, tuning.signal, judge.has_telegram)

    def _timeline(self, tuning: Tuning, seen: SignalStatistics) -> Iterator[CaptureEvent]:
        meter, timeline = RateMeter(1 / self.capture.rate if self.capture.rate else 0.0), None
        slack = 0 if tuning.signal == "bits" and self.form in ("bits", "unpacked") else _PADDING
        for bits in self._demodulate(tuning, seen):
            timeline = timeline or Timeline(self.start, slack)
            seen.count(bits)
            if tuning.signal != "bits":
                meter.feed(bits)
            yield from timeline.feed(bits)
        yield from (timeline or Timeline(self.start, slack)).finish(self.end)
        self.bit_rate, seen.duration = meter.result(), self.end - self.start

    def _demodulate(self, tuning: Tuning, seen: SignalStatistics) -> Iterator[TimedBits]:
        demodulator = demodulator_for(tuning, self.capture)
        for block in self._blocks(tuning.channels[0]):
            yield from demodulator.feed(block)
        yield from demodulator.finish()
        if isinstance(demodulator, DbplDemodulator):
            seen.edges, seen.half_cell = demodulator.edges, demodulator.half_cell
            if demodulator.glitches:
                cause = f"glitches or bouncing edges under 0.2 us were smoothed over: {demodulator.glitches}"
                self.findings.append(Finding("glitches", "note", cause))

    def _blocks(self, channel: int) -> Iterator[CaptureBlock]:
        """Keeps `start` and `end` up to date, and stops at damage."""
        count = 0
        self.start = self.end = self.capture.start
        try:
            for block in self.capture.blocks:
                values, times = block(channel)
                if times is None:
                    self.end = self.start + (count + len(values)) * self.capture.period
                elif len(times):
                    self.start, self.end = self.start if count else float(times[0]), float(times[-1])
                count += len(values)
                yield block
        except InputError as error:
            self.damage = InputError(f"{error.cause}; read up to {format_time(self.end)}", error.place)


def as_telegram(reception: Reception, place: Place) -> Telegram:
    """Its `coding` stays open: a receiver does not test all the rules."""
    return Telegram(place.file, None, "", reception.user or None, reception.shaped, reception.inverted)


def _nothing(cause: str) -> Finding:
    return Finding("nothing-received", "error", f"no telegram: {cause}")


@contextmanager
def open_analysis(path: StrPath, hints: Hints = Hints(), keep: bool = False) -> Iterator[CaptureAnalysis]:  # noqa: B008
    """Open a capture, or standard input for "-". With `keep`, a pipe can be read again for a plot."""
    for value, known, name in ((hints.form, READABLE, "form"), (hints.signal, SIGNALS, "signal")):
        if value is not None and value not in known:
            raise InputError(f"unknown {name} {quote(value)}{suggest(value, known)}")
    if hints.rate is not None and not RATES[0] <= hints.rate <= RATES[1]:
        raise InputError(f"--rate {hints.rate:g} is no plausible number of samples a second")
    if hints.timescale is not None and not 1e-15 <= hints.timescale <= 1:
        raise InputError(f"--timescale {hints.timescale:g} s is no plausible unit of time")
    with open_bytes(path) as stream, nullcontext() if stream.seekable() else TemporaryFile() as spool:
        yield CaptureAnalysis(CaptureFile(stream, spool, Place(name_of(path))), hints, keep)


class CaptureReport(NamedTuple):
    """All that a capture holds. `status` is the exit status of `balise receive`."""

    events: list[CaptureEvent]
    findings: list[Finding]
    bit_rate: BitRate | None
    damage: InputError | None
    status: int

    @property
    def telegrams(self) -> list[CaptureEvent]:
        return [event for event in self.events if event.kind == "telegram"]


def receive_capture(
    path: StrPath,
    *,
    form: str | None = None,
    rate: float | None = None,
    channel: str | None = None,
    signal: str | None = None,
    tuned: float | None = None,
    timescale: float | None = None,
) -> CaptureReport:
    """Read a whole capture. The arguments are those of `Hints`."""
    with open_analysis(path, Hints(form, rate, channel, signal, tuned, timescale)) as analysis:
        judged = list(analysis.events())
        findings = [finding for item in judged for finding in item.findings] + analysis.findings
        events = [item.event for item in judged]
        return CaptureReport(events, findings, analysis.bit_rate, analysis.damage, analysis.status)
