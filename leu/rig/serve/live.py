"""The LEU as its clients meet it: a `Bench`, with a watchdog and a journal. Time is an argument."""

from collections.abc import Callable, Sequence
from typing import Literal

from leu.events import Alarm, Change, ChangeMade, Event, Noticed, Stopped, TrainEvent
from leu.machine.timing import earliest
from leu.rig.serve.display import Display
from leu.rig.serve.flashing import FLASHER, Flasher
from leu.rig.serve.journal.writer import Journal, Recorder
from leu.rig.serve.watchdog import Client, Watchdog
from leu.sim.bench import Bench
from leu.sim.train.live import LiveTrain
from leu.site.model import Site

Doubt = Literal["request", "watchdog", "stall", "damage", "disk"]  # why the inputs count as lost
SERVER = "server"
UNWATCHED = "acknowledgement refused: it came while the inputs were not watched; give it again once they are"


class LiveLeu:
    def __init__(self, site: Site, watchdog_ms: int = 0, journal: Journal | None = None) -> None:
        self.site = site
        self.cycle_ms = site.logic.times.cycle
        self.t_ms = -self.cycle_ms  # of the last cycle
        self.starts = 1
        self.bench = Bench(site, journal.recovery.remembered if journal else None)
        self.display = Display(site)
        self.watchdog = Watchdog(watchdog_ms)
        self.journal = journal
        self.flasher = Flasher(site.logic)
        self.train: LiveTrain | None = None
        self.doubts: dict[Doubt, str] = {}
        self.listeners: list[Callable[[Event], None]] = []
        self._recorder = Recorder(journal, self.bench) if journal else None
        self._notices: list[Event] = []
        self._disturbed = True

    def start(self) -> None:
        """Run the first cycle, at time 0."""
        if self.journal and self.journal.recovery.damage:
            advice = "every output stays restrictive until the power is cycled or the server restarted"
            self.doubt("damage", f"damaged journal: {'; '.join(self.journal.recovery.damage)}; {advice}")
        self.supervise(0)
        self.cycle(0)

    def stop(self) -> None:
        if self.journal:
            self.journal.append(Stopped(self.t_ms))

    def write(self, client: Client, changes: Sequence[Change], *, in_bulk: bool = False) -> None:
        """Make a client's changes, whose names are checked. The next cycle sees them all.

        `in_bulk`: they came among other levels, which were written as they already stood.
        """
        self.watchdog.wrote(client, self.t_ms)
        client.changes += len(changes)
        if changes and not in_bulk and all(map(self._acknowledged_by, changes)):
            self._resume()
        for change in changes:
            if change.kind == "set" and change.name in self.flasher.lamps:
                del self.flasher.lamps[change.name]
                self.notice(Noticed(self.t_ms + self.cycle_ms, change.name, f"stops flashing ({client})"))
            if change.kind == "watch":
                self.doubt("request", None if change.on else f"inputs declared lost by {client}")
            elif self._apply(change, str(client)):
                self._follow(change)
        if not self.watchdog.silent:
            self.doubt("watchdog", None)

    def flash(self, client: Client, lamp: str) -> None:
        """Flash a lamp until somebody sets it."""
        if lamp not in self.flasher.lamps:
            t_ms = self.t_ms + self.cycle_ms
            self.flasher.start(lamp, t_ms, lamp in self.bench.sampler.levels.on)
            self.notice(Noticed(t_ms, lamp, f"starts flashing ({client})"))

    def put_train(self, train: LiveTrain | None) -> None:
        """In place of the one that there is."""
        for event in self.train.remove(self.t_ms) if self.train else ():
            self._take(event)
        self.train = train

    def prepare(self) -> None:
        """Let the flashing lamps and the train make their changes for the next cycle, as a client would."""
        t_ms = self.t_ms + self.cycle_ms
        for change in self.flasher.edges(t_ms):
            self._apply(change, FLASHER)
        for event in self.train.advance(t_ms) if self.train else ():
            self._take(event)

    def doubt(self, kind: Doubt, why: str | None) -> None:
        """Give a reason not to trust the inputs, or take it back with None."""
        if why is None:
            self.doubts.pop(kind, None)
        elif self.doubts.get(kind) != why:
            self.doubts[kind] = why
            source = "journal" if kind in ("damage", "disk") else kind
            self.notice((Noticed if kind == "request" else Alarm)(self.t_ms + self.cycle_ms, source, why))
        self._apply(Change("watch", on=not self.doubts), SERVER)

    def notice(self, notice: Noticed) -> None:
        """Report and record something with the next cycle."""
        self._notices.append(notice)

    def next_cycle(self, until_ms: int) -> int:
        """The first cycle that can change anything, or that at `until_ms`."""
        quiet = 0 if self._disturbed else self.bench.quiet_ms()
        edge = None if "stall" in self.doubts else self.flasher.next_ms()  # nobody saw those of a stall
        if (due := earliest(edge, self.train.next_ms() if self.train else None)) is not None:
            quiet = earliest(quiet, due - self.cycle_ms - self.t_ms)  # `prepare` comes after the cycle before
        if quiet is None:
            return until_ms
        return min(until_ms, self.t_ms + max(1, -(-quiet // self.cycle_ms)) * self.cycle_ms)

    def supervise(self, t_ms: int) -> None:
        """Look for silent rigs and a failed journal."""
        if complaint := self.watchdog.expire(t_ms):
            self.doubt("watchdog", f"{complaint}; inputs lost until it writes again or the power is cycled")
        while self.journal and self.journal.warnings:
            self.notice(Noticed(self.t_ms + self.cycle_ms, "journal", self.journal.warnings.popleft()))
        if self.journal and self.journal.failure and "disk" not in self.doubts:
            advice = "every output stays restrictive; mend the disk and restart the server"
            self.doubt("disk", f"{self.journal.failure}; {advice}")

    def cycle(self, t_ms: int) -> None:
        events = [*self._notices, *self.bench.cycle(t_ms)]
        self.t_ms, self._notices, self._disturbed = t_ms, [], False
        if self._recorder:
            self._recorder.cycle(t_ms, events)
        record, durable = (self.journal.appended, self.journal.durable) if self.journal else (0, 0)
        self._show(self.display.show(events, record, durable))

    def release(self) -> None:
        """Show the permissions that have reached the disk."""
        if self.journal and self.display.withheld:
            self._show(self.display.release(self.journal.durable))

    def flags(self) -> dict[str, bool]:
        return {
            "ready": self.bench.state.running and not self.bench.state.starting_ms,
            "inputs_lost": bool(self.doubts),
            "journal_fault": "damage" in self.doubts or "disk" in self.doubts,
        }

    def _acknowledged_by(self, change: Change) -> list[str]:
        latches = self.site.logic.latches if change.kind == "set" else ()
        return [latch.name for latch in latches if latch.acknowledge == change.name]

    def _resume(self) -> None:
        """End a silence with a cycle of its own, after which an acknowledgement is an edge like any other."""
        if self.doubts.keys() == {"watchdog"} and not self.watchdog.silent:
            self.doubt("watchdog", None)
            self.cycle(self.t_ms + self.cycle_ms)

    def _follow(self, change: Change) -> None:
        """What a client's change means beyond the core."""
        if change.kind == "power":
            self.starts += change.on
            if not change.on:  # as a restart would
                self.watchdog.silent.clear()
                self.doubt("damage", None)
        elif change.on and (self.doubts or not self.bench.state.running):
            for latch in self._acknowledged_by(change):
                self.notice(Noticed(self.t_ms + self.cycle_ms, latch, UNWATCHED))

    def _apply(self, change: Change, by: str) -> bool:
        before = self.bench.sampler.levels
        self.bench.apply(change)
        if change.kind != "c4" and self.bench.sampler.levels == before:
            return False
        self._disturbed = True
        made = ChangeMade(self.t_ms + self.cycle_ms, change, by)
        if self._recorder:
            self._recorder.change(made)
        self._tell([made])
        return True

    def _take(self, event: TrainEvent) -> None:
        if event.change:
            self._apply(event.change, event.train)
        else:
            self.notice(Noticed(self.t_ms + self.cycle_ms, event.train, event.text))
            self._disturbed = True

    def _show(self, events: Sequence[Event]) -> None:
        self._tell(events)
        if self.train and events:
            self.train.see(self.t_ms, events)

    def _tell(self, events: Sequence[Event]) -> None:
        for event in events:
            for listener in tuple(self.listeners):
                listener(event)
