"""All of `balise trace`: one pass over a log, with each check that was asked for."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, counted
from balise.base.findings import Finding, has_error
from balise.files.formats.runlog import RunLog
from balise.onboard.file import TrainSpec
from balise.onboard.start import train_of, unit_of
from balise.trace.expected import ExpectedRun
from balise.trace.legs import RunLeg, legs_of
from balise.trace.linking import LinkingCheck
from balise.trace.motion import Movement, movements_of
from balise.trace.passages import own_findings, passage_record, passages_of
from balise.trace.records import Passage, Record, RunFinding, UnitState
from balise.trace.replay import Replay
from balise.trace.sent import SentTrack
from balise.trace.states import Moment, StateTeller


class TracedLeg(NamedTuple):
    start: float
    end: float
    records: list[Record]  # in the order of the odometer
    movements: list[Movement]
    moments: list[Moment]  # these two are kept only for a picture
    sent: SentTrack


class Trace:
    """`moments` stand in for a replay, where a simulated train has made the log. It is then one leg."""

    def __init__(
        self,
        log: RunLog,
        train: TrainSpec | None = None,
        expected: ExpectedRun | None = None,
        *,
        for_picture: bool = False,
        moments: Sequence[Moment] = (),
    ) -> None:
        self.log, self._train, self._expected = log, train, expected
        self._for_picture, self._moments = for_picture, moments
        self._data = train_of(train) if train and train.unit != "simplified" else None
        self._linked, self._is_timed = 0, True
        self._unreadable: dict[int | None, list[InputError]] = {}  # by line, until each has its place
        for error in log.errors:
            self._unreadable.setdefault(error.place.line, []).append(error)
        self.legs = [self._trace(leg, is_first=not index) for index, leg in enumerate(legs_of(log.rows))]
        last = self.legs[-1]
        last.records.extend(_unreadable(one, last.end) for one in chain(*self._unreadable.values()))
        self.records = [record for leg in self.legs for record in leg.records]
        self.findings = [record for record in self.records if isinstance(record, RunFinding)]
        self.passages = sum(isinstance(record, Passage) for record in self.records)

    @property
    def status(self) -> int:
        if self.log.errors or not (self.passages or self._moments):
            return 2
        return int(has_error(one.finding for one in self.findings))

    def _replay(self, leg: RunLeg, movements: list[Movement], is_first: bool) -> Replay | None:
        """After a break in the odometer, an authority that the train began with means nothing."""
        if (train := self._train) is None:
            return None
        front, end = leg.readings[0].odometer + float(train.antenna), inf
        if train.authority is not None and is_first:
            end, sign = float(train.authority), 1 if train.direction == "up" else -1
            end = end if train.at is None else front + sign * (end - train.at)
        unit = unit_of(train, self._data, front, end)
        return Replay(unit, float(train.antenna), leg.readings, movements, self.log.has_actions)

    def _trace(self, leg: RunLeg, is_first: bool) -> TracedLeg:
        readings, train = leg.readings, self._train
        start, end = readings[0].odometer, readings[-1].odometer
        movements, doubts = movements_of(readings, float(train.speed) if train and train.speed else None)
        self._is_timed &= readings[0].time is not None or len(readings) < 2
        traced = TracedLeg(start, end, [*leg.findings, *doubts], movements, [], SentTrack())
        linking, teller, records = LinkingCheck(), StateTeller(), traced.records
        replay, passages = self._replay(leg, movements, is_first), []

        def tell(moments: Iterable[Moment]) -> None:
            for moment in moments:
                records.extend(teller.tell(moment))
                if self._for_picture:
                    traced.moments.append(moment)

        for passed in passages_of(readings):
            verdict = passed.verdict(linking.announced(passed.identity))
            passage, different = passage_record(passed, verdict), list[RunFinding]()
            if self._expected:
                passage, different = self._expected.named(passage, passed)
            passages.append(passage)
            records += (passage, *own_findings(passed, verdict, readings), *different)
            records += linking.passage(passage, verdict, all(one.header["Q_LINK"] for one in passed.read))
            if self._for_picture:
                traced.sent.take(passage, verdict)
            is_cut_off = passed.readings[-1].row is readings[-1].row and passage.read != passage.size
            if replay and not is_cut_off:
                tell(replay.read(passed))
        tell(replay.finish() if replay else self._moments)
        records += linking.reach(end)
        records += self._expected.places(passages, start, end) if self._expected else ()
        self._linked += linking.judged
        for reading in readings if self._unreadable else ():
            records += (
                _unreadable(one, reading.odometer) for one in self._unreadable.pop(reading.row.line, ())
            )
        places: dict[object, float] = {line: one.odometer for one in passages for line in one.lines}
        # A finding on a row stands below the passage that has that row.
        records.sort(key=lambda one: places.get(getattr(one, "line", None), one.odometer))
        return traced

    def verdict(self) -> str:
        """What was looked at, and what was found."""
        counts = Counter(one.finding.severity for one in self.findings)
        found = ", ".join(counted(counts[kind], kind) for kind in ("error", "warning") if counts[kind])
        length = sum(leg.end - leg.start for leg in self.legs) / 1000
        looked = f"{counted(self.passages, 'passage')} over {length:.3f} km"
        looked += f", {counted(self._linked, 'announced group')}"
        return f"{('ok', 'FAILED', 'INCOMPLETE')[self.status]}: {looked}; {found or 'nothing found'}."

    def left_out(self) -> Iterator[str]:
        yield from (note.message for note in self.log.notes)
        if not self.passages:
            yield "balises and linking, as the log holds no telegram"
        elif not self._linked:
            risk = "" if self._expected else "; a group that is lost whole goes unseen"
            yield f"linking, as the run reaches no announced group{risk}"
        if self._expected is None:
            yield "the design (--expect)"
        elif self._expected.unplaced is None and not self._moments:
            yield "the order and the places of the groups, which only a pack gives"
        elif self._expected.unplaced:
            yield f"the places of {counted(self._expected.unplaced, 'group')} to which the pack gives none"
        yield from self._left_out_of_replay()

    def _left_out_of_replay(self) -> Iterator[str]:
        if self._train is None:
            if not self._moments:
                yield "what a train makes of it (--train)"
            return
        if not self._is_timed:
            steady = "real speeds, as the log has no time: the train kept its `speed`"
            yield steady if self._train.speed else "speeds and timers, as the log has no time"
        if self._data and not self._data.brakes:
            yield "braking curves, as the train has no `brake_percentage` or `brake_tables`"
        last = next((record for record in reversed(self.records) if isinstance(record, UnitState)), None)
        if last and last.mode == "TR":
            yield "what a train makes of the run after its trip"
        if len(self.legs) > 1:
            yield "what the train knew before a break in the odometer, where it starts anew"


def _unreadable(error: InputError, odometer: float) -> RunFinding:
    return RunFinding(
        odometer, Finding("unreadable-row", "error", error.cause, error.place.path), line=error.place.line
    )
