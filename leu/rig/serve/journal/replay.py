"""A journal as a scenario: its changes are the steps, and what the LEU did is expected again."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from balise.base.errors import InputError, Place
from balise.base.nodes import Map, Text
from balise.base.text import StrPath
from leu.events import Change
from leu.rig.serve.journal.records import (
    MALFORMED,
    Damage,
    is_journal_file,
    journal_files,
    read_lines,
    read_memories,
)
from leu.sim.bench import NO_ASPECT
from leu.sim.scenario import Scenario
from leu.site.model import Site

Record = Mapping[str, Any]


def is_journal(path: StrPath) -> bool:
    """Whether `path` is a folder, or is named like one of a journal's files."""
    return Path(path).is_dir() or is_journal_file(Path(path))


def journal_scenario(site: Site, path: StrPath, warn: Callable[[str], None] = warnings.warn) -> Scenario:
    """The scenario of a journal's folder, or of one of its files. A restart becomes a power loss.

    `warn` hears of a torn line, and of a recorded telegram that the site no longer has.
    """
    where = Path(path)
    files = [file for _, file in journal_files(where)] if where.is_dir() else [where]
    if not files:
        raise InputError("there is no journal in this folder", Place(str(path)))
    replay = _Replay(site)
    for file in files:
        for line in read_lines(file):
            if isinstance(line, Damage):
                replay.damaged(line)
                continue
            try:
                replay.take(line.record(), line.place)
            except MALFORMED as error:
                raise InputError(f"not a record that this release knows ({error!r})", line.place) from None
    for warning in replay.warnings:
        warn(warning)
    return Scenario.parse({"name": f"journal {path}", "steps": replay.steps, "end": f"{replay.end_ms} ms"})


class _Replay:
    def __init__(self, site: Site) -> None:
        self.steps: list[Map] = []
        self.end_ms = 0  # the last cycle that is known to have run
        self.warnings: dict[str, None] = {}
        self._site = site
        self._shaped = {
            (name, role): telegram.shaped.hex().upper()
            for name, balise in site.outputs.items()
            for role, telegram in balise.telegrams.items()
        }
        self._cycle = site.logic.times.cycle
        self._offset_ms = 0  # of the present run's time 0
        self._began: datetime | None = None  # the date of that
        self._unseen: list[Map] = []  # changes that no cycle has yet seen; a kill may come first
        self._place = Place()

    def take(self, record: Record, place: Place) -> None:
        self._place = place
        at = self._offset_ms + record["t_ms"]
        match record["kind"]:
            case "start" | "restart" | "continue":
                self._head(record)
            case "change":
                self._unseen.append(self._step(at, **_keys(Change(**record["change"]))))
            case "cycle":
                self.steps += self._unseen
                self._unseen, self.end_ms = [], at
                self._add(at, expect=dict(_expected(record["events"])))
                self._compare_telegrams(record["events"])
            case "stop":
                self.end_ms = max(self.end_ms, at)
            case other:
                raise KeyError(other)

    def damaged(self, damage: Damage) -> None:
        if not (damage.torn and self.steps):
            advice = "replay the other files one by one, or move this one away"
            raise InputError(f"damaged journal: {damage.cause}; {advice}", damage.place)
        self.warnings[f"{damage}, and is left out"] = None

    def _compare_telegrams(self, events: list[Record]) -> None:
        """An expectation names only the entry, so a changed telegram would pass unseen."""
        for event in events:
            if "output" in event and self._shaped.get((event["output"], event["entry"])) != event["shaped"]:
                self.warnings[
                    f"{event['output']} sent another {event['entry']} telegram than this site has"
                ] = None

    def _head(self, head: Record) -> None:
        began = datetime.fromisoformat(head["time"]) - timedelta(milliseconds=head["t_ms"])
        if head["kind"] == "continue" and self._began:
            return
        if not self._began:
            self._lead_in(head)
        if self._began or head["kind"] == "restart":
            self._restart((began - (self._began or began)) // timedelta(milliseconds=self._cycle))
        self._began = began
        self.end_ms = self._offset_ms + head["t_ms"]
        self._add(self.end_ms, note=f"{head['kind']} at {head['time']}")

    def _restart(self, cycles_since_start: int) -> None:
        down = self.end_ms + self._cycle
        inputs, outputs = dict.fromkeys(self._site.inputs, "off"), list(self._site.outputs)
        self._add(down, power="off", set=inputs, mend=outputs, inputs="watched", note="the server is down")
        self._offset_ms = max(down + self._cycle, self._offset_ms + cycles_since_start * self._cycle)
        self._add(self._offset_ms, power="on")
        self._unseen = []

    def _lead_in(self, head: Record) -> None:
        """Steps that bring a first start to the state in which the oldest file begins."""
        if head["kind"] == "start":
            return
        cycle, latches = self._cycle, read_memories(head)
        offenders = [name for memory in latches.values() for name in memory.offenders]
        sensors = [name for name in head["on"] if self._site.inputs.get(name) == "sensor"]
        levels = [name for name in head["on"] if name not in sensors]
        self._add(0, set=dict.fromkeys(levels + offenders, "on"), note="in place of the earlier files")
        if head["kind"] == "restart":
            return
        self._add(cycle, set=dict.fromkeys(offenders, "off"), cut=head["cut"])
        if any(not memory.offenders for memory in latches.values()):
            buttons = [latch.acknowledge for latch in self._site.logic.latches if latch.name not in latches]
            self._add(cycle, inputs="lost")
            self._add(2 * cycle, inputs="watched", set=dict.fromkeys(buttons, "off"))
            self._add(3 * cycle, set=dict.fromkeys(buttons, "on"))
            self._add(4 * cycle, set={name: _level(name in levels) for name in buttons})
        self._add(4 * cycle, power=_level(head["powered"]), inputs="watched" if head["watched"] else "lost")
        self._add(head["t_ms"], set=dict.fromkeys(sensors, "on"))

    def _add(self, at_ms: int, **keys: object) -> None:
        self.steps.append(self._step(at_ms, **keys))

    def _step(self, at_ms: int, **keys: object) -> Map:
        step: Map = _located({"at": f"{at_ms} ms", **keys}, self._place)
        return step


def _located(node: Any, place: Place) -> Any:
    """`node` with a place on each part, so that an error or a failed expectation names the journal's line."""
    if isinstance(node, list):
        return [_located(item, place) for item in node]
    located: Map | Text
    if isinstance(node, dict):
        located = Map({_located(key, place): _located(value, place) for key, value in node.items()})
    else:
        located = Text(node)
    located.place = place
    return located


def _keys(change: Change) -> dict[str, object]:
    steps: dict[str, dict[str, object]] = {
        "set": {"set": {change.name: _level(change.on)}},
        "cut": {"cut" if change.on else "mend": [change.name]},
        "c4": {"c4": [change.name]},
        "power": {"power": _level(change.on)},
        "watch": {"inputs": "watched" if change.on else "lost"},
    }
    return steps[change.kind]


def _expected(events: list[Record]) -> Iterator[tuple[str, str]]:
    for event in events:
        if "output" in event:
            yield event["output"], event["entry"]
        elif "latch" in event:
            yield event["latch"], _level(event["set"])
        elif "signal" in event:
            yield event["signal"], event["aspect"] or NO_ASPECT
        elif "driven" in event:
            yield event["driven"], _level(event["on"])


def _level(on: bool) -> str:
    return "on" if on else "off"
