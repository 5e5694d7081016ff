"""The lines of a run's picture, as values over the distance."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from math import inf

import numpy as np
from numpy.typing import NDArray

from balise.onboard.braking.limits import Target, ceiling_limits
from balise.onboard.national import KMH
from balise.trace.motion import UNKNOWN_SPEED, Movement
from balise.trace.sent import AuthoritySpan
from balise.trace.states import Moment

Values = NDArray[np.float64]  # one for each place; not a number where there is none
_SPEEDS_ON_A_CURVE = 40


def real_speeds(movements: Sequence[Movement], places: Values) -> Values:
    values, starts = np.full(len(places), np.nan), [movement.start for movement in movements]
    for index, place in enumerate(places):
        number = bisect_right(starts, place) - 1
        if (
            number >= 0
            and place <= (movement := movements[number]).end
            and movement.start_speed != UNKNOWN_SPEED
        ):
            values[index] = KMH * movement.speed(movement.share_at_place(place))
    for movement in movements[max(bisect_right(starts, places[0]) - 1, 0) : bisect_right(starts, places[-1])]:
        if not movement.end_speed and places[0] <= movement.end <= places[-1]:  # it has no length
            values[np.searchsorted(places, movement.end)] = 0
    return values


def outlooks(moments: Sequence[Moment]) -> list[Moment]:
    """The moments at which what the unit supervises changes."""
    return [next(run) for _, run in groupby(moments, lambda moment: id(moment.unit.outlook))]


def supervised(changes: Sequence[Moment], places: Values) -> dict[str, Values]:
    """The MRSP, and the speeds of three limits for a train that runs steadily, as the unit had them there."""
    lines = {name: np.full(len(places), np.nan) for name in ("profile", "permitted", "emergency", "release")}
    starts = [moment.odometer for moment in changes]
    first = max(bisect_right(starts, places[0]) - 1, 0)
    for number in range(first, bisect_right(starts, places[-1])):
        moment, until = changes[number], starts[number + 1] if number + 1 < len(starts) else inf
        if (held := (places >= moment.odometer) & (places < until)).any():
            for name, values in _limits(moment, places[held] - moment.shift).items():
                lines[name][held] = np.where(np.isfinite(values), values, np.nan)
    return lines


def _limits(moment: Moment, antennas: Values) -> dict[str, Values]:
    outlook, now = moment.unit.outlook, moment.unit.reference.locate(moment.odometry)
    positions = [now.moved(antenna - now.antenna) for antenna in antennas]
    fronts, max_fronts = np.array([(one.front, one.max_front) for one in positions]).T
    ceilings = np.array([outlook.ceiling(one) for one in positions])
    lines = {"profile": np.array([outlook.mrsp.above(antenna) for antenna in antennas])}
    if not (moment.unit.train and moment.unit.train.brakes) or ceilings.max() == inf:
        return lines
    permitted, emergency = ceilings, KMH * np.array([ceiling_limits(one / KMH).emergency for one in ceilings])
    for target in (*outlook.drops, *outlook.ends):
        ahead = max_fronts < target.at if target in outlook.drops else True
        speeds, (_, permitted_at, _, _, emergency_at) = _curve(target, emergency.max() / KMH)
        front, least = fronts if target.is_eoa else max_fronts, KMH * outlook.thresholds(target).emergency
        allowed = np.interp(-front, -permitted_at, speeds)
        permitted = np.where(ahead, np.minimum(permitted, allowed), permitted)
        if not target.is_eoa:
            braked = np.maximum(np.interp(-front, -emergency_at, speeds), least)
            emergency = np.where(ahead, np.minimum(emergency, braked), emergency)
    if release := outlook.release:
        released = (fronts > release.front) | (max_fronts > release.max_front)
        emergency = np.where(released, KMH * release.speed, emergency)
        lines["release"] = np.where(released, KMH * release.speed, np.nan)
    within = np.where(antennas <= (outlook.svl or outlook.eoa or inf), 1, np.nan)
    return {
        name: within * values
        for name, values in (lines | {"permitted": permitted, "emergency": emergency}).items()
    }


def _curve(target: Target, top: float) -> tuple[Values, Values]:
    speeds = np.linspace(target.speed, max(top, target.speed), _SPEEDS_ON_A_CURVE)
    return KMH * speeds, np.array([target.limits(float(speed)) for speed in speeds]).T.clip(-1e12, 1e12)


def authorities(moments: Sequence[Moment]) -> Iterator[AuthoritySpan]:
    """Each that the unit has held. One that linking only corrects is still the same."""
    for (eoa, svl), run in groupby(
        moments, lambda moment: (moment.unit.outlook.eoa, moment.unit.outlook.svl)
    ):
        held = list(run)
        if eoa is not None and eoa < inf:
            yield held[0].odometer, eoa + held[-1].shift, None if svl is None else svl + held[-1].shift


def bands(
    moments: Sequence[Moment], end: float, word: Callable[[Moment], str]
) -> Iterator[tuple[float, float, str]]:
    """The stretches of each mode, or of each brake command."""
    changes = [(next(run).odometer, name) for name, run in groupby(moments, word)]
    for (start, name), (until, _) in pairwise([*changes, (end, "")]):
        if name != "none":
            yield start, until, name
