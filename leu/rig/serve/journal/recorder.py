"""What goes into the journal, and when a new file begins."""

from collections.abc import Sequence

from leu.events import Change, Event
from leu.machine.core import memories
from leu.rig.serve.journal.records import write_memories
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
        journal.begin(self._head("start" if journal.past.remembered is None else "restart", 0))

    def change(self, t_ms: int, change: Change, by: str) -> None:
        """`t_ms` is the time of the cycle that will see it."""
        self._changed = True
        self._journal.append({"kind": "change", "t_ms": t_ms, "change": change._asdict(), "by": by})

    def cycle(self, t_ms: int, events: Sequence[Event]) -> None:
        before, self._memories = self._memories, memories(self._bench.site.logic, self._bench.state)
        if events or self._changed or self._memories != before:
            record = {"kind": "cycle", "t_ms": t_ms, "events": [event.record() for event in events]}
            self._journal.append({**record, "latches": write_memories(self._memories)})
            self._changed = False
        if self._memories.keys() - before.keys():
            # Whoever sees the latch and kills us at once should still find its cause.
            self._journal.wait_written(BREACH_WAIT_SECONDS)
        overdue = t_ms - self._file_began_ms - FILE_SPAN_MS
        if overdue >= REST_AWAITED_MS or (overdue >= 0 and self._bench.quiet_ms() is None):
            self._file_began_ms = t_ms
            self._journal.append(self._head("continue", t_ms))

    def stop(self, t_ms: int) -> None:
        self._journal.append({"kind": "stop", "t_ms": t_ms})

    def _head(self, kind: str, t_ms: int) -> dict[str, object]:
        levels = self._bench.sampler.levels
        return {
            "kind": kind,
            "t_ms": t_ms,
            "site": self._bench.site.name,
            "on": sorted(levels.on),
            "cut": sorted(levels.cut),
            "powered": levels.powered,
            "watched": levels.watched,
            "latches": write_memories(self._memories),
        }
