"""Speed and distance monitoring: from the limits that a train has passed to its commands (3.13.10)."""

from collections.abc import Iterator
from enum import IntEnum
from math import ceil, inf
from typing import Literal, NamedTuple

from balise.onboard.braking.limits import Limits, Target, ceiling_limits
from balise.onboard.braking.release import ReleaseMonitoring
from balise.onboard.national import KMH
from balise.onboard.position import Deadlines, TrainPosition
from balise.onboard.steps import Steps

_HAIR = 1e-9  # m/s: a train that runs at its limit is not above it
_LOOK_AHEAD_MS = 1000


class Status(IntEnum):
    """From INDICATION on, in the order of `Limits`."""

    NORMAL = 0
    INDICATION = 1
    OVERSPEED = 2
    WARNING = 3
    SERVICE = 4
    EMERGENCY = 5


class Outlook(NamedTuple):
    """All that the unit supervises, worked out from what it holds."""

    basis: tuple[object, ...] = ()  # that from which it was worked out
    mrsp: Steps = Steps((-inf,), (inf,))  # km/h
    eoa: float | None = None  # or the limit of authority; a temporary one counts
    svl: float | None = None
    drops: tuple[Target, ...] = ()
    ends: tuple[Target, ...] = ()
    release: ReleaseMonitoring | None = None
    crossing: tuple[Target, ...] = ()  # the stop curves to the next crossing that is not protected

    def ceiling(self, now: TrainPosition) -> float:
        return min(self.mrsp.between(now.min_front, now.max_front))

    def targets(self, now: TrainPosition) -> list[Target]:
        return [*(drop for drop in self.drops if drop.at > now.max_front), *self.ends]

    def thresholds(self, target: Target) -> Limits:
        """The speeds above which each of a target's limits counts."""
        if target.speed or target not in self.ends:
            return ceiling_limits(target.speed)
        return Limits(*[self.release.speed if self.release else 0] * len(Limits._fields))

    def is_near(self, now: TrainPosition) -> bool:
        """Whether the train is past the indication limit of a target, whatever that target's speed."""
        speed = max(now.speed, 0) / KMH
        return any(
            _front(one, now) > one.limits(speed, now.acceleration).indication for one in self.targets(now)
        )

    def permitted_speed(self, now: TrainPosition) -> float:
        """In km/h, with no regard to a release speed."""
        speed = max(now.speed, 0) / KMH
        speeds = (one.permitted_speed(_front(one, now), speed, now.acceleration) for one in self.targets(now))
        return min(self.ceiling(now), KMH * min(speeds, default=inf))


def _front(target: Target, now: TrainPosition) -> float:
    return now.front if target.is_eoa else now.max_front


class Monitor(NamedTuple):
    ceiling: float = inf  # km/h
    state: Literal["ceiling", "target", "release"] = "ceiling"
    status: Status = Status.NORMAL
    cause: str = ""  # of the status, from OVERSPEED on
    until_standstill: bool = False
    target: tuple[float, float] | None = None  # the place and the speed of the one that is displayed

    def updated(self, outlook: Outlook, now: TrainPosition, may_release: bool) -> "Monitor":
        """`may_release` is Q_NVEMRRLS: an emergency brake ends at the permitted speed."""
        found, speed = _found(outlook, now, self.target), abs(now.speed) / KMH
        if found.status == Status.EMERGENCY:
            found = found._replace(until_standstill=found.state == "release" or not may_release)
        revoked = found.status < Status.OVERSPEED and not (self.until_standstill and speed)
        if revoked or (found.status, found.until_standstill) > (self.status, self.until_standstill):
            return found
        return found._replace(status=self.status, cause=self.cause, until_standstill=self.until_standstill)


def _found(outlook: Outlook, now: TrainPosition, displayed: tuple[float, float] | None) -> Monitor:
    """What holds at this instant, whatever was commanded before."""
    ceiling, speed = outlook.ceiling(now), abs(now.speed) / KMH
    release = outlook.release
    if release and now.speed >= 0 and (now.front > release.front or now.max_front > release.max_front):
        if speed > release.speed + _HAIR:
            cause = _too_fast("the release speed", release.speed)
            return Monitor(ceiling, "release", Status.EMERGENCY, cause)
        return Monitor(ceiling, "release", Status.INDICATION)
    status, cause = Status.NORMAL, ""
    if speed > ceiling / KMH + _HAIR:
        status = Status(sum(speed > limit for limit in ceiling_limits(ceiling / KMH)))
        cause = _too_fast("the limit", ceiling / KMH)
    shown = []
    for target in outlook.targets(now) if now.speed >= 0 else ():
        front, places = _front(target, now), target.limits(speed, now.acceleration)
        is_shown = (target.at, target.speed) == displayed
        if front <= places.indication and not is_shown:
            continue
        thresholds = outlook.thresholds(target)
        if is_shown or speed >= thresholds.indication:
            shown.append((target.permitted_speed(front, speed, now.acceleration), target.at, target.speed))
        passed = (
            n for n, place in enumerate(places, 1) if front > place and speed > thresholds[n - 1] + _HAIR
        )
        if (reached := max(passed, default=0)) > status:
            status, cause = Status(reached), _too_close(target, places)
    if not shown:
        return Monitor(ceiling, "ceiling", status, cause)
    _, at, target_speed = min(shown)  # the one with the lowest permitted speed
    return Monitor(ceiling, "target", max(status, Status.INDICATION), cause, target=(at, target_speed))


def _too_fast(what: str, speed: float) -> str:
    return f"is too fast for {what} of {round(speed * KMH, 1):g} km/h"


def _too_close(target: Target, places: Limits) -> str:
    if places.service == -inf:
        return f"cannot stop on the slope before {target.name}"
    return f"is too fast for {target.name}"


def deadlines(outlook: Outlook, now: TrainPosition) -> Deadlines:
    targets = outlook.targets(now)
    speeds = [*ceiling_limits(outlook.ceiling(now) / KMH)[1:]]
    for target in targets if now.acceleration else ():
        speeds += outlook.thresholds(target)[1:]
    fronts = [
        now.front_when_max(outlook.mrsp.next_start(now.max_front)),
        now.front_when_min(outlook.mrsp.next_start(now.min_front)),
    ]
    if release := outlook.release:
        fronts += [release.front, now.front_when_max(release.max_front)]
    times = []
    if now.acceleration and targets:
        times.append(now.t_ms + _until_a_limit_ms(targets, now))
    elif now.speed > 0:
        fronts += _limit_fronts(targets, now, now.speed / KMH)
    return Deadlines(fronts, times, [speed * KMH for speed in speeds])


def _limit_fronts(targets: list[Target], now: TrainPosition, speed: float) -> Iterator[float]:
    for target in targets:
        places = target.limits(speed, now.acceleration)
        yield from places if target.is_eoa else map(now.front_when_max, places)


def _until_a_limit_ms(targets: list[Target], now: TrainPosition) -> int:
    """The limits move with the speed, so the time is interpolated, and is asked for again then."""
    speed, seconds = max(now.speed, 0) / KMH, _LOOK_AHEAD_MS / 1000
    later = max(speed + now.acceleration * seconds, 0)
    share, run = 1.0, (speed + later) / 2 * seconds
    for here, there in zip(
        _limit_fronts(targets, now, speed), _limit_fronts(targets, now, later), strict=True
    ):
        before, after = here - now.front, there - now.front - run
        if (before >= 0) != (after >= 0):
            share = min(share, before / (before - after) if min(before, after) > -inf else 0.1)
    return max(1, ceil(share * _LOOK_AHEAD_MS))
