"""Playing a scenario on a rig, against the clock. Nothing is judged here."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from leu.events import CaseBegun, CaseEnded, Change, Checked, InstantPlayed, Readings, StepBegun
from leu.rig.drive.links import RigError, now_ms
from leu.rig.drive.model import is_playable, off_rest, reach_ms, rested
from leu.rig.drive.rig import Rig
from leu.rig.drive.wiring import wire_of
from leu.sim.run import play, without_trains
from leu.sim.scenario import Scenario, Step, script_of
from leu.site.model import Site

_LATER = {"command": 2, "sensor": 3, "acknowledgement": 4}


class DrivePlan(NamedTuple):
    """A scenario that is checked, and has been run in the simulator."""

    name: str
    steps: Sequence[Step]  # trains are spelt out as changes
    end_ms: int
    simulated: Sequence[Checked]  # every expectation, those about trains too
    not_played: Sequence[str] = ()


def plan_of(site: Site, scenario: Scenario) -> DrivePlan:
    """Refuses a bad scenario before a rig is touched."""
    script = script_of(site, scenario)
    plain = without_trains(site, script)
    simulated = [event for event in play(site, script) if isinstance(event, Checked)]
    end_ms = plain.end_ms
    if end_ms is None:
        end_ms = max([plain.steps[-1].at_ms, *(event.t_ms for event in play(site, plain))])
    name = scenario.name or scenario.place.file or "scenario"
    return DrivePlan(
        name, plain.steps, end_ms, simulated, [" ".join(text.split()) for text in scenario.not_played]
    )


def reach_start(rig: Rig) -> Readings:
    """Put every control at rest and clear the latches, whatever was done to the LEU before. Then look."""
    site, spec, channels = rig.wiring.site, rig.wiring.spec, rig.wiring.channels
    poller, permissive_ms = rig.poller, spec.tolerance.permissive
    for control in sorted(rig.wiring.controls.values(), key=lambda control: control.safe.kind == "set"):
        rig.settle(control, control.at_rest)
    # No reading shows a movement that still counts as lawful, so the passage gap is always waited for.
    gap_ms = site.logic.times.passage_gap if site.logic.latches else 0
    moved_ms = [
        t_ms
        for wire, t_ms in rig.changed_ms.items()
        if wire.kind in ("power", "watch") or (wire.kind == "set" and site.inputs[wire.name] == "sensor")
    ]
    _, rest_ms = rested(site)  # a line consent has timers of its own
    ready_ms = max([now_ms() + max(rest_ms, reach_ms(site)), *(t_ms + gap_ms for t_ms in moved_ms)])
    poller.wait(ready_ms + permissive_ms)
    for on in (True, False):
        for name in dict.fromkeys(latch.acknowledge for latch in site.logic.latches):
            rig.apply(Change("set", name, on))
        poller.wait(now_ms() + spec.pulse)
    since_ms = now_ms()
    poller.wait(since_ms + permissive_ms, lambda: not off_rest(site, channels, poller.fresh(since_ms)))
    return poller.look()


def play_plan(rig: Rig, plan: DrivePlan) -> RigError | None:
    """Add a case to the rig's events. If the rig fails once it has begun, it ends there with that error."""
    site, tolerance, found = rig.wiring.site, rig.wiring.spec.tolerance, reach_start(rig)
    playable, failure = is_playable(site, off_rest(site, rig.wiring.channels, found)), None
    rig.events.append(CaseBegun(end_ms := now_ms(), found))
    if playable:
        rig.poller.recording = rig.events
        try:
            end_ms = _play(rig, plan)
            rig.poller.wait(end_ms + tolerance.longer)
            rig.poller.look()
        except RigError as error:
            end_ms, failure = now_ms(), error
        finally:
            rig.poller.recording = None
    rig.events.append(CaseEnded(end_ms, failure.cause if failure else ""))
    return failure


def _play(rig: Rig, plan: DrivePlan) -> int:
    """Lateness delays all that follows, so that no pulse or pause is shorter than it was written."""
    levels, begun = {Change("power"): True, Change("watch"): True}, set()
    earliest = latest = now_ms()  # when the scenario's time 0 was, going by the last write
    for at_ms, instant in groupby(enumerate(plan.steps), lambda numbered: numbered[1].at_ms):
        rig.poller.wait(latest + at_ms)
        changes, left_out = [(index, change) for index, step in instant for change in step.changes], []
        for index, change in sorted(changes, key=lambda pair: _rank(rig.wiring.site.inputs, pair[1])):
            if change.kind != "c4" and levels.get(wire_of(change), False) == change.on:
                continue
            levels[wire_of(change)] = change.on
            if index not in begun:
                begun.add(index)
                rig.events.append(StepBegun(now_ms(), index))
            if (write := rig.apply(change)) is None:
                left_out.append((index, change))
                continue
            earliest, latest = (write.t_ms if write.timed else write.done_ms) - at_ms, write.done_ms - at_ms
        rig.events.append(InstantPlayed(earliest + at_ms, at_ms, tuple(left_out)))
    return latest + plan.end_ms


def _rank(inputs: Mapping[str, str], change: Change) -> int:
    """One instant's changes are written in the order in which a cycle takes them."""
    return _LATER.get(inputs[change.name], 1) if change.kind == "set" else 0
