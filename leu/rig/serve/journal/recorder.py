"""What goes into the journal, and when a new file begins."""

from collections.abc import Sequence

from leu.events import ChangeMade, Continued, Cycled, Event, Restarted, Started
from leu.machine.core import memories
from leu.rig.logfile import utc_now
from leu.rig.serve.journal.writer import Journal
from leu.sim.bench import Bench

FILE_SPAN_MS = 24 * 3600_000
REST_AWAITED_MS = 3600_000  # a file that begins at rest replays without the files before it
BREACH_WAIT_SECONDS = 0.004


class Recorder:
    def __init__(self, journal: Journal, bench: Bench) -> None:
        self._journal = journal
        self._bench = bench
        self._memories = memories(bench.site.logic, bench.state)
        self._changed = False
        self._file_began_ms = 0
        journal.begin(self._head(Started if journal.recovery.remembered is None else Restarted, 0))

    def change(self, made: ChangeMade) -> None:
        self._changed = True
        self._journal.append(made)

    def cycle(self, t_ms: int, events: Sequence[Event]) -> None:
        before, self._memories = self._memories, memories(self._bench.site.logic, self._bench.state)
        if events or self._changed or self._memories != before:
            self._journal.append(Cycled(t_ms, tuple(events), self._memories))
            self._changed = False
        if self._memories.keys() - before.keys():
            # Whoever sees the latch and kills us at once should still find its cause.
            self._journal.wait_written(BREACH_WAIT_SECONDS)
        overdue = t_ms - self._file_began_ms - FILE_SPAN_MS
        if overdue >= REST_AWAITED_MS or (overdue >= 0 and self._bench.quiet_ms() is None):
            self._file_began_ms = t_ms
            self._journal.append(self._head(Continued, t_ms))

    def _head(self, kind: type[Started], t_ms: int) -> Started:
        levels, site = self._bench.sampler.levels, self._bench.site
        on, cut = tuple(sorted(levels.on)), tuple(sorted(levels.cut))
        return kind(t_ms, utc_now(), self._memories, site.name, on, cut, levels.powered, levels.watched)
