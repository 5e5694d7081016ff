"""Every limit of a train before a target, as distances before it. The unit's own model works them out."""

from collections.abc import Iterator
from itertools import zip_longest
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError
from balise.curves.file import CALCULATED, NATIONAL, CurvesFile
from balise.onboard.braking.conversion import TOP_SPEED
from balise.onboard.braking.deceleration import slopes_under
from balise.onboard.braking.limits import Target
from balise.onboard.braking.model import BrakingModel
from balise.onboard.braking.release import calculated_speed, release_of, trip_distance
from balise.onboard.monitoring import Outlook
from balise.onboard.national import KMH
from balise.onboard.start import national_of, train_of
from balise.onboard.steps import Span, Steps

_HAIR = 1e-3 / KMH  # a speed that was converted from m/s still meets its threshold


class CurvePoint(NamedTuple):
    """In metres before the target; None where that limit does not act at this speed."""

    speed_kmh: float
    EBD: float | None
    SBD: float | None
    EBI: float | None
    SBI: float | None
    W: float | None
    P: float | None
    I: float | None  # noqa: E741 - the standard's name
    SBI1: float | None
    SBI2: float | None
    GUI: float | None


class BrakingCurves:
    """Speeds are km/h. Distances are those of the front that each limit goes by."""

    def __init__(self, file: CurvesFile) -> None:
        self.file, given = file, file.target
        self.train, national = train_of(file.train), national_of(file.train)
        if not self.train.brakes:
            raise InputError("braking curves need `brake_percentage` or `brake_tables`", file.train.place)
        self.at = float(given.at)
        self.speeds = file.speeds or [*range(0, int(self.train.max_speed), 10), self.train.max_speed]
        self.top_speed = max(*self.speeds, self.train.max_speed)
        if file.train.brake_percentage is not None and max(self.speeds) > TOP_SPEED:
            raise InputError(
                f"the conversion model holds up to {TOP_SPEED} km/h; leave out higher `speeds`", file.place
            )
        if (given.speed or 0) > self.top_speed:
            raise InputError("the target's speed is above the train's maximum", given.place)
        self._slopes = slopes_under([*_gradients(file)], self.train.length)
        slippery = [(float(min(a.start, a.end)), float(max(a.start, a.end)), 0) for a in file.slippery]
        self.model = BrakingModel(self.train, national, self._slopes, slippery, top=max(self.speeds))
        self.build_up = self.model.build_up(self.at, given.speed or 0)  # T_be and T_bs
        origin = min(file.gradients[0].start, given.at) if file.gradients else 0
        self.last_group = float(origin if given.last_group is None else given.last_group)
        self.accuracy = national.values["Q_NVLOCACC"] if given.accuracy is None else given.accuracy
        self.calculated_release_speed: float | None = None
        self.release_speed: float | None = None
        if given.speed is None:
            self._outlook = self._stop(national.values["V_NVREL"])
        else:
            for key in sorted(given.model_fields_set - {"at", "speed"}):
                raise InputError(f"a target with a `speed` has no {key}", given.place)
            self._outlook = Outlook(drops=(self.model.speed_drop("", self.at, given.speed / KMH),))
        self._targets = (*self._outlook.drops, *self._outlook.ends)
        for target in self._targets:
            self._refuse_slope(target, self.top_speed / KMH)

    def _stop(self, national_speed: float) -> Outlook:
        given = self.file.target
        location = self.at if given.supervised_location is None else float(given.supervised_location)
        if location < self.at:
            raise InputError("the supervised location lies before the end of authority", given.place)
        if self.last_group > self.at:
            raise InputError("give a `last_group` before the end of authority", given.place)
        eoa, svl = self.model.end_of_authority("", self.at), self.model.stop("", location)
        trip_at = self.at + trip_distance(self.at - self.last_group, self.accuracy, self.train.antenna)
        self.calculated_release_speed = round(calculated_speed(svl, trip_at) * KMH, 1)
        if given.release_speed is None:
            return Outlook(ends=(eoa, svl))
        named = {CALCULATED: self.calculated_release_speed, NATIONAL: national_speed}
        speed = named[given.release_speed] if isinstance(given.release_speed, str) else given.release_speed
        release = release_of(speed / KMH, eoa, svl, trip_at, (), Steps.constant(self.train.max_speed))
        self.release_speed = round(release.speed * KMH, 6)
        return Outlook(ends=(eoa, svl), release=release)

    def _refuse_slope(self, target: Target, speed: float) -> None:
        for curve in filter(None, (target.curve, target.guidance)):
            if curve.rates[-1] <= 0 and target.limits(speed).permitted == -inf:
                place, slope = curve.places[-1], self._slopes.below(curve.places[-1])
                own = "service" if target.is_eoa else "emergency"
                brake = "normal service" if curve is target.guidance else own
                cause = f"the train cannot stop on the slope of {slope:g} permille before {place:.0f} m"
                reason = f"from {curve.speeds[-1] * KMH:.0f} km/h on, its {brake} brake does not outweigh it"
                raise InputError(f"{cause}: {reason}", self.file.place)

    @property
    def release_start(self) -> float | None:
        """Where release speed monitoring starts, before the target."""
        release = self._outlook.release
        return self.at - release.start if release else None

    @property
    def indication_distance(self) -> float | None:
        """At the train's maximum speed."""
        return self.point(self.train.max_speed).I

    @property
    def level_before(self) -> float | None:
        """Where the gradients begin, if a curve rests on the level track that was taken before them."""
        start = float(self.file.gradients[0].start) if self.file.gradients else inf
        fastest = self.top_speed / KMH
        reach = min(one.curve.place(fastest + one.times.error(fastest)) for one in self._targets)
        return start if reach - self.train.length < start else None

    def point(self, kmh: float) -> CurvePoint:
        speed, ebd = kmh / KMH, self._targets[-1]
        sbd = self._targets[0] if self._targets[0].is_eoa else None
        places = [target.limits(speed) for target in self._targets]
        acts = [speed + _HAIR >= least for least in self._outlook.thresholds(ebd)]
        indication, permitted, warning, service, emergency = (
            self.at - min(each) if does else None for does, *each in zip(acts, *places, strict=True)
        )
        if emergency is not None and (start := self.release_start) is not None:
            emergency = max(emergency, start)  # a faster train is braked where that monitoring starts
        guided = [target.guidance.place(speed) for target in self._targets if target.guidance]
        on_curve = speed + _HAIR >= ebd.speed
        return CurvePoint(
            kmh,
            self.at - ebd.curve.place(speed) if on_curve else None,
            self.at - sbd.curve.place(speed) if sbd else None,
            *(emergency, service, warning, permitted, indication),
            self.at - places[0].service if sbd and service is not None else None,
            self.at - places[-1].service if service is not None else None,
            self.at - min(guided) if guided and on_curve else None,
        )


def _gradients(file: CurvesFile) -> Iterator[Span]:
    for one, following in zip_longest(file.gradients, file.gradients[1:]):
        if following and following.start <= one.start:
            raise InputError("each gradient must begin beyond the one before", following.place)
        yield float(one.start), float(following.start) if following else inf, one.slope
