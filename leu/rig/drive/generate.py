"""A scenario from a site: every aspect, each lamp failed, illegal patterns, every entry, each breach."""

from collections.abc import Iterator, Mapping
from typing import Any

from balise.base.errors import InputError
from balise.base.yamlfile import dump_document, parse_documents
from leu.events import LatchChanged, OutputChanged
from leu.machine.aspects import PHASES_TO_FLASH, Aspect, Signal
from leu.machine.breach import Latch, Sensor
from leu.machine.outputs import select
from leu.rig.drive.model import reach_ms
from leu.rig.drive.wiring import Wiring
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.site.model import Site
from leu.site.situations import situations

MARGIN_MS = 1000
GENERATED = "generated"  # in place of a file's name

Levels = dict[str, str]  # as a step's `set`

_LEVELS = {"off": "off", "steady": "on", "flashing": "flashing"}


def generate_text(site: Site, wiring: Wiring | None = None) -> str:
    """For a given rig, each state outlasts its tolerances, and only latches that it reads are expected."""
    tolerance = wiring.spec.tolerance if wiring else None
    steps = _Steps(site, tolerance.restrictive + tolerance.permissive if tolerance else MARGIN_MS)
    for signal in steps.signals.values():
        steps.try_signal(signal)
    steps.try_entries()
    for latch in site.logic.latches:
        for sensor in latch.sensors:
            steps.try_sensor(latch, sensor)
    steps.add("at rest", steps.rest)
    if not steps.steps:
        raise InputError("the site has no lamp, sensor or plain input that a rig can set", site.place)
    names = [*site.outputs, *(name for name in site.latches if not wiring or name in wiring.channels)]
    checked = list(_expecting(site, steps.steps, names))
    return dump_document({"format": 1, "name": f"Generated test of {site.name}", "steps": checked})


def generate_scenario(site: Site, wiring: Wiring | None = None) -> Scenario:
    """Its lines are those of `generate_text`."""
    return Scenario.parse(next(parse_documents(generate_text(site, wiring), GENERATED)))


def not_generated(site: Site) -> list[str]:
    """The signals whose lamps a rig cannot set."""
    return [name for name, signal in site.signals.items() if set(signal.lamps) & set(site.driven)]


def _expecting(
    site: Site, steps: list[tuple[int, dict[str, Any]]], names: list[str]
) -> Iterator[dict[str, Any]]:
    """The steps, each followed by what the model shows at its end."""
    script = Scenario.parse({"steps": [step for _, step in steps], "end": f"{steps[-1][0]} ms"})
    changes = [h for h in run_scenario(site, script) if isinstance(h, OutputChanged | LatchChanged)]
    shown = dict.fromkeys(names, "off")
    for end_ms, step in steps:
        while changes and changes[0].t_ms <= end_ms:
            if isinstance(change := changes.pop(0), OutputChanged):
                shown[change.output] = change.entry
            else:
                shown[change.latch] = "on" if change.set else "off"
        yield step
        yield {"at": f"{end_ms} ms", "expect": {name: shown[name] for name in names}}


def _lamps(signal: Signal, aspect: Aspect | None) -> Levels:
    pattern = aspect.pattern if aspect else ("off",) * len(signal.lamps)
    return {lamp.input: _LEVELS[showing] for lamp, showing in zip(signal.lamps, pattern, strict=True)}


def _stop(signal: Signal) -> Levels:
    return _lamps(signal, next((aspect for aspect in signal.aspects if not aspect.permits), None))


class _Steps:
    def __init__(self, site: Site, margin_ms: int) -> None:
        self._site, self._margin_ms, self._t_ms = site, margin_ms, 0
        self._levels: Levels = {}
        self.steps: list[tuple[int, dict[str, Any]]] = []  # each with the time at which it has settled
        self.signals = {s.name: s for s in site.logic.signals if s.name not in not_generated(site)}
        self.rest = {k: v for signal in self.signals.values() for k, v in _stop(signal).items()}

    def add(self, note: str, levels: Mapping[str, str], wait_ms: int = 0) -> None:
        changes = {name: level for name, level in levels.items() if self._levels.get(name, "off") != level}
        if not changes:
            return
        self._levels |= changes
        reaches = 1 + PHASES_TO_FLASH if "flashing" in changes.values() else 1
        end_ms = self._t_ms + reaches * reach_ms(self._site) + self._margin_ms + wait_ms
        self.steps.append((end_ms, {"at": f"{self._t_ms} ms", "set": changes, "note": note}))
        self._t_ms = -(-(end_ms + 1) // 100) * 100

    def show(self, note: str, levels: Levels) -> None:
        """Between two permissions, show stop: the restriction while they settle is too short to judge."""
        stops: Levels = {}
        for signal in self.signals.values():
            now = {lamp.input: self._levels.get(lamp.input, "off") for lamp in signal.lamps}
            then = {lamp: levels.get(lamp, level) for lamp, level in now.items()}
            permitting = [_lamps(signal, aspect) for aspect in signal.aspects if aspect.permits]
            if now != then and now in permitting and then in permitting:
                stops |= _stop(signal)
        self.add("by way of stop", stops)
        self.add(note, levels)

    def try_signal(self, signal: Signal) -> None:
        self._open_others(signal.name)
        legal = [_lamps(signal, aspect) for aspect in signal.aspects]
        for aspect, lamps in zip(signal.aspects, legal, strict=True):
            faults = [(lamp, "off", "failed") for lamp, level in lamps.items() if level != "off"]
            faults += [(lamp, "on", "stuck on") for lamp, level in lamps.items() if level != "on"]
            for lamp, level, how in faults if signal.name in self._site.signals else ():
                self.show(f"{signal.name} at {aspect.name}", lamps)
                faulty = lamps | {lamp: level}
                illegal = ", an illegal pattern" * (faulty not in legal and level == "on")
                self.add(f"{lamp} {how}{illegal}", faulty)
            if signal.name not in self._site.signals:
                self.show(f"{signal.name} {aspect.name}", lamps)
        if len(signal.lamps) > 2:
            self.show(f"every lamp of {signal.name} lit", {lamp.input: "on" for lamp in signal.lamps})

    def try_entries(self) -> None:
        """Entries that need several sources at once."""
        for output in self._site.logic.outputs:
            wanted = {entry for entry in output.entries if len(entry.when) > 1}
            for situation in situations(self._site, [output]) if wanted else ():
                settable = all(r.permits or name in self.signals for name, r in situation.items())
                if settable and (entry := select(output, situation)) in wanted:
                    wanted.remove(entry)
                    levels: Levels = {}
                    for name in filter(self.signals.__contains__, situation):
                        aspects = {aspect.name: aspect for aspect in self.signals[name].aspects}
                        levels |= _lamps(self.signals[name], aspects.get(situation[name].value or ""))
                    self.show(f"{output.name} sends {entry.name}", levels)

    def try_sensor(self, latch: Latch, sensor: Sensor) -> None:
        name, ack, gap_ms = sensor.input, latch.acknowledge, self._site.logic.times.passage_gap
        signal = self.signals.get(sensor.signal)
        stop, proceed = (_stop(signal), _lamps(signal, signal.aspects[-1])) if signal else ({}, {})
        self._open_others(sensor.signal)
        if signal and signal.aspects[-1].permits:
            self.show(f"{signal.name} permits", proceed)
            self.add(f"a lawful movement at {name}", {name: "on"})
            self.add("the signal drops behind the engine", stop)
            self.add("the train has passed", {name: "off"}, gap_ms)
        self.add(f"{sensor.signal} does not permit", stop)
        self.add(f"a breach at {name}", {name: "on"})
        self.add("acknowledged while the sensor is on", {ack: "on"})
        self.add("the sensor falls quiet", {name: "off", ack: "off"})
        if gap_ms > 3 * (reach_ms(self._site) + self._margin_ms):
            self.add("acknowledged within the passage gap", {ack: "on"})
        self.add("proceed does not clear the latch", proceed)
        self.add("back to stop", stop | {ack: "off"})
        self._t_ms += gap_ms
        self.add("acknowledged after the passage gap", {ack: "on"})
        self.add("the button is released", {ack: "off"})

    def _open_others(self, name: str) -> None:
        """Another source that restricts would hide a failure of this one."""
        levels = dict(self.rest)
        outputs = [output for output in self._site.logic.outputs if name in output.sources]
        for other in {source for output in outputs for source in output.sources} - {name}:
            if signal := self.signals.get(other):
                levels |= _lamps(signal, signal.aspects[-1])
        self.show(f"ready for {name}", levels)
