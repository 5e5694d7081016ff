"""The breach latch: set by an outbound movement without permission, cleared only by an acknowledgement."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from leu.machine.aspects import SignalState
from leu.machine.inputs import Inputs
from leu.machine.timing import ENDED, Timer, Times, count_down


class Sensor(NamedTuple):
    input: str
    signal: str


class Latch(NamedTuple):
    name: str
    sensors: tuple[Sensor, ...]
    acknowledge: str


class SensorState(NamedTuple):
    on: bool = False
    gap_ms: Timer = ENDED  # until the sensor has been off for the passage gap
    lawful: bool = False
    permitted: bool = False  # its signal permitted in the last cycle of a lawful movement
    limit_ms: Timer = ENDED  # until a lawful movement under a dropped signal stops being so
    offended: bool = False


class LatchState(NamedTuple):
    sensors: tuple[SensorState, ...]
    cause: str | None = None  # the first one; None: clear
    armed: bool = False  # the acknowledgement was off in the last cycle

    @property
    def set(self) -> bool:
        return self.cause is not None


def unwatched(latch: Latch, cause: str | None, offenders: Collection[str]) -> LatchState:
    """The state after a time in which the sensors were not seen. An offender may still be on."""
    sensors = (SensorState(on=s.input in offenders, offended=s.input in offenders) for s in latch.sensors)
    return LatchState(tuple(sensors), cause)


def offenders(latch: Latch, state: LatchState) -> tuple[str, ...]:
    return tuple(s.input for s, seen in zip(latch.sensors, state.sensors, strict=True) if seen.offended)


def in_the_way(sensor: Sensor, state: SensorState) -> str:
    """Why an offending sensor holds up the acknowledgement."""
    if state.on or not state.gap_ms:  # without a passage gap, it was on within this cycle
        return f"{sensor.input} is still on"
    return f"{sensor.input} must stay off for another {time_left(state.gap_ms)}"


def time_left(timer: int) -> str:
    """Rounded up, so that whoever waits for it has waited long enough."""
    return f"{-(-timer // 100) / 10:.1f} s"


def step_latch(
    latch: Latch,
    state: LatchState,
    signals: Mapping[str, SignalState],
    inputs: Inputs,
    elapsed_ms: int,
    times: Times,
) -> tuple[LatchState, str | None]:
    """The new state, and the reason if an acknowledgement was refused."""
    cause, sensors, moving = state.cause, [], []
    for sensor, before in zip(latch.sensors, state.sensors, strict=True):
        seen = _step_sensor(sensor, before, signals[sensor.signal].permits, inputs, elapsed_ms, times)
        sensors.append(seen)
        if seen.offended and cause is None:
            cause = f"movement at {sensor.input} while {sensor.signal} did not permit"
        if seen.offended and (seen.gap_ms or inputs.seen_on(sensor.input)):
            moving.append(in_the_way(sensor, seen))

    refusal = None
    if cause is not None and state.armed and inputs.seen_on(latch.acknowledge):
        if moving:
            refusal = f"acknowledgement refused: {'; '.join(moving)}"
        else:
            cause, sensors = None, [sensor._replace(offended=False) for sensor in sensors]
    return LatchState(tuple(sensors), cause, armed=latch.acknowledge not in inputs.on), refusal


def _step_sensor(
    sensor: Sensor, state: SensorState, permits: bool, inputs: Inputs, elapsed_ms: int, times: Times
) -> SensorState:
    on, moving = sensor.input in inputs.on, inputs.seen_on(sensor.input)
    gap = Timer(times.passage_gap) if state.on else count_down(state.gap_ms, elapsed_ms)
    stayed_on = state.on and on and sensor.input not in inputs.pulsed
    lawful = state.lawful and (stayed_on or gap > 0)  # still the same movement
    if permits:
        lawful, limit = lawful or moving, ENDED
    else:
        limit = Timer(times.lawful_limit) if state.permitted else count_down(state.limit_ms, elapsed_ms)
        lawful = lawful and limit > 0
    if moving:
        gap = ENDED if on else Timer(times.passage_gap)  # it starts in the first cycle that finds it off
    offended = state.offended or (moving and not lawful)
    return SensorState(on, gap, lawful, lawful and permits, limit if lawful else ENDED, offended)
