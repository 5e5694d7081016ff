"""Writing the journal, so that the cycle never stands still for the disk.

One thread writes and another syncs: a record then survives a kill even while an earlier sync drags on.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from balise.base.errors import InputError
from balise.base.system import cause_of
from balise.base.writing import write_whole
from leu.events import ChangeMade, Continued, Cycled, Event, Restarted, Started
from leu.machine.core import memories
from leu.rig.logfile import FORMAT, seal, utc_now
from leu.rig.serve.journal import folder
from leu.sim.bench import Bench

PATIENCE_MS = 10_000
MAX_BACKLOG = 200_000  # records
CLOSING_SECONDS = 3
FILE_SPAN_MS = 24 * 3600_000
REST_AWAITED_MS = 3600_000  # a file that begins at rest replays without the files before it
BREACH_WAIT_SECONDS = 0.004


class Journal:
    """Records are counted from 1. After a `failure` nothing more is written."""

    def __init__(self, path: Path) -> None:
        self.appended = self.written = self.durable = 0
        self.failure: str | None = None
        self.warnings: deque[str] = deque()  # for the server to take
        self.recovery = folder.Recovery({})
        self._path = path
        self._lock: BinaryIO | None = None
        self._file: BinaryIO | None = None
        self._damaged: list[Path] = []
        self._crc, self._waited_ms = 0, 0.0
        self._closed = False
        self._queue: deque[Mapping[str, object]] = deque()
        self._progress = threading.Condition()
        self._swapping = threading.Lock()
        self._guarded(self._open)

    def begin(self, head: Started) -> None:
        """Write the run's first record, and wait for it: a start that left no trace would be no restart."""
        if self.failure is None:
            self._guarded(lambda: self._begin_file(head.record()))
        for work in (self._write, self._sync):
            threading.Thread(target=self._guarded, args=(work,), name="journal", daemon=True).start()

    def append(self, event: Event) -> None:
        """Hand an event over. `Continued` begins a new file."""
        with self._progress:
            self.appended += 1
            if self.failure is None:
                self._queue.append({"time": utc_now(), **event.record()})
                self._progress.notify_all()

    def wait_written(self, seconds: float) -> None:
        """Wait, for no longer than this, until a kill would lose nothing."""
        with self._progress:
            self._progress.wait_for(lambda: self.written == self.appended or self.failure, seconds)

    @property
    def settled(self) -> bool:
        return self.durable == self.appended or self.failure is not None

    def supervise(self, elapsed_ms: float) -> None:
        """Give up on a disk that has stopped answering."""
        self._waited_ms = 0 if self.settled else self._waited_ms + elapsed_ms
        if self._waited_ms > PATIENCE_MS or self.appended - self.durable > MAX_BACKLOG:
            self._fail("the disk does not keep up")

    def close(self) -> None:
        with self._progress:
            self._progress.wait_for(lambda: self.settled, CLOSING_SECONDS)
            self._closed = True
            self._progress.notify_all()
        if self._file and self.durable == self.appended:  # otherwise a thread may still be stuck in it
            self._file.close()
        if self._lock:
            self._lock.close()

    def _open(self) -> None:
        self._lock, used = folder.claim(self._path)
        try:
            self.recovery, self._damaged = folder.recall(self._path, used)
        except InputError:
            self._lock.close()
            raise

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except OSError as error:
            self._fail(cause_of(error))

    def _fail(self, cause: str) -> None:
        with self._progress:
            self.failure = self.failure or f"{self._path}: cannot write the journal: {cause}"
            self._queue.clear()
            self._progress.notify_all()

    def _await(self, condition: Callable[[], object]) -> bool:
        """Wait for work; False when there will be no more."""
        self._progress.wait_for(lambda: condition() or self._closed or self.failure)
        return not (self._closed or self.failure)

    def _write(self) -> None:
        while True:
            with self._progress:
                if not self._await(lambda: self._queue):
                    return
                record = self._queue.popleft()
            if record["kind"] == Continued.kind:
                self._begin_file(record)
            else:
                line, self._crc = seal(record, self._crc)
                while line and self._file:
                    line = line[self._file.write(line) :]
            with self._progress:
                self.written += 1
                self._progress.notify_all()

    def _sync(self) -> None:
        while True:
            with self._progress:
                if not self._await(lambda: self.written > self.durable):
                    return
                written = self.written
            with self._swapping:
                self._sync_file()
            with self._progress:
                self.durable, self._waited_ms = written, 0
                self._progress.notify_all()

    def _sync_file(self) -> None:
        if self._file:
            os.fsync(self._file.fileno())
            if os.fstat(self._file.fileno()).st_nlink == 0:
                raise OSError("its file was deleted")

    def _begin_file(self, head: Mapping[str, object]) -> None:
        last = max((number for number, _ in folder.journal_files(self._path)), default=0)
        path = self._path / folder.file_name(last + 1)
        line, self._crc = seal({"format": FORMAT, **head})
        with self._swapping:
            self._sync_file()
            try:
                write_whole(path, line)
            except InputError as error:
                raise OSError(error.cause.removeprefix("cannot write: ")) from None
            if self._file:
                self._file.close()
            self._file = path.open("ab", buffering=0)
        while self._damaged:
            damaged = self._damaged.pop()
            with self._tidying("set aside", "the next start will look at it again"):
                damaged.rename(damaged.with_name(damaged.name + folder.DAMAGED))
        folder.sync_folder(self._path)
        with self._tidying("deleted", "this is tried again when the next file is begun"):
            folder.prune(self._path, time.time())

    @contextmanager
    def _tidying(self, done: str, outlook: str) -> Iterator[None]:
        """Windows neither renames nor deletes a file that is open elsewhere. No record is lost by that."""
        try:
            yield
        except OSError as error:
            self.warnings.append(f"{error.filename} cannot be {done} ({error.strerror}); {outlook}")


class Recorder:
    """What goes into the journal, and when a new file begins."""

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
