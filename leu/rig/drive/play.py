"""Playing a scenario on a rig, against the clock. Nothing is judged here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from leu.events import Change, Checked
from leu.rig.drive.links import RigError
from leu.rig.drive.rig import Rig
from leu.rig.drive.start import Found, reach_start
from leu.rig.drive.trace import SILENT, Sample, Trace, Write, now_ms
from leu.rig.drive.wiring import wire_of
from leu.sim.run import play, without_trains
from leu.sim.scenario import Scenario, Step, script_of
from leu.site.model import Site

_LATER = {"command": 2, "sensor": 3, "acknowledgement": 4}


class Plan(NamedTuple):
    """A scenario that is checked, and has been run in the simulator."""

    name: str
    steps: Sequence[Step]  # trains are spelt out as changes
    end_ms: int
    simulated: Sequence[Checked]  # every expectation, those about trains too


@dataclass
class Played:
    """Steps are named by their index in the plan."""

    start: Found  # what differed from the known state
    trace: Trace = field(default_factory=lambda: Trace(0, 0, (), {}))
    begun_ms: dict[int, int] = field(default_factory=dict)  # each step's first write
    instants_ms: dict[int, int] = field(default_factory=dict)  # from the scenario's time to the trace's
    left_out: list[tuple[int, Change]] = field(default_factory=list)
    stopped: RigError | None = None


def plan_of(site: Site, scenario: Scenario) -> Plan:
    """Refuses a bad scenario before a rig is touched."""
    script = script_of(site, scenario)
    plain = without_trains(site, script)
    simulated = [happening for happening in play(site, script) if isinstance(happening, Checked)]
    end_ms = plain.end_ms
    if end_ms is None:
        end_ms = max([plain.steps[-1].at_ms, *(happening.t_ms for happening in play(site, plain))])
    return Plan(scenario.name or scenario.place.file or "scenario", plain.steps, end_ms, simulated)


def play_plan(rig: Rig, plan: Plan) -> Played:
    """If the rig fails once the case has begun, what has been played until then is kept."""
    played, writes = Played(reach_start(rig)), list[Write]()
    if not _is_playable(rig.wiring.site, played.start):
        return played
    samples = {name: list[Sample]() for name in rig.wiring.channels}
    start_ms, rig.watch.recording = now_ms(), samples
    try:
        end_ms, tolerance = _play(rig, plan, played, writes), rig.wiring.spec.tolerance
        rig.watch.wait(end_ms + max(tolerance.restrictive, tolerance.permissive))
        rig.watch.look()
    except RigError as error:
        end_ms, played.stopped = now_ms(), error
    finally:
        rig.watch.recording = {}
    played.trace = Trace(start_ms, end_ms, writes, {name: tuple(kept) for name, kept in samples.items()})
    return played


def _is_playable(site: Site, differing: Found) -> bool:
    """After a foreign telegram the steps may find more. After a wrong state they would only mislead."""
    return all(
        isinstance(value, bytes)
        and value not in (SILENT, *(telegram.user for telegram in site.outputs[name].telegrams.values()))
        for name, value in differing.items()
    )


def _play(rig: Rig, plan: Plan, played: Played, writes: list[Write]) -> int:
    """Lateness delays all that follows, so that no pulse or pause is shorter than it was written."""
    levels = {Change("power"): True, Change("watch"): True}
    earliest = latest = now_ms()  # when the scenario's time 0 was, going by the last write
    for at_ms, instant in groupby(enumerate(plan.steps), lambda numbered: numbered[1].at_ms):
        rig.watch.wait(latest + at_ms)
        changes = [(index, change) for index, step in instant for change in step.changes]
        for index, change in sorted(changes, key=lambda pair: _rank(rig.wiring.site.inputs, pair[1])):
            if change.kind != "c4" and levels.get(wire_of(change), False) == change.on:
                continue
            levels[wire_of(change)] = change.on
            played.begun_ms.setdefault(index, now_ms())
            if (write := rig.apply(change)) is None:
                played.left_out.append((index, change))
                continue
            writes.append(write)
            earliest, latest = (
                (write.sent_ms if write.timed else write.done_ms) - at_ms,
                write.done_ms - at_ms,
            )
        played.instants_ms[at_ms] = earliest + at_ms
    return latest + plan.end_ms


def _rank(inputs: Mapping[str, str], change: Change) -> int:
    """One instant's changes are written in the order in which a cycle takes them."""
    return _LATER.get(inputs[change.name], 1) if change.kind == "set" else 0
