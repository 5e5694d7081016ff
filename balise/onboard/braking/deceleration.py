"""The decelerations that a train counts on, by speed and by place (3.13.4 to 3.13.6)."""

from bisect import bisect_right
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from balise.onboard.national import KMH, NationalValues
from balise.onboard.steps import Span, Steps, combined
from balise.onboard.train import BrakeModel, TrainData

GRAVITY = 9.81
_MASS_UPHILL, _MASS_DOWNHILL = 15, 2  # M_max and M_min, % (A.3.1)


class Ban(NamedTuple):
    """A special brake that may not be used from here on."""

    start: float
    brake: str


class Deceleration(NamedTuple):
    """The track in zones. Within one, the deceleration depends only on the speed."""

    starts: tuple[float, ...]  # of the front; the first is -inf
    brakes: tuple[Steps, ...]
    gravity: tuple[float, ...]  # what the gradient adds

    def at(self, speed: float, front: float) -> float:
        zone = bisect_right(self.starts, front) - 1
        return self.brakes[zone].below(speed) + self.gravity[zone]


def slopes_under(gradients: Sequence[Span], length: float, unknown: float = 0) -> Steps:
    """For each place of the front, the lowest gradient under the train. `gradients` are in order."""
    ends, starts = (-inf, *(end for _, end, _ in gradients)), (*(start for start, _, _ in gradients), inf)
    gaps = [(end, start, unknown) for end, start in zip(ends, starts, strict=True) if start - end > 1e-6]
    return Steps.lowest((start, end + length, slope) for start, end, slope in (*gradients, *gaps))


def gravity(train: TrainData, slope: float) -> float:
    unknown = _MASS_UPHILL if slope > 0 else _MASS_DOWNHILL
    return GRAVITY * slope / (1000 + 10 * (unknown if train.rotating_mass is None else train.rotating_mass))


def model_at(train: TrainData, bans: Sequence[Ban], front: float, which: str) -> BrakeModel:
    """With the most special brakes that are not banned for the `service` or the `emergency` brake."""
    banned = {ban.brake.removesuffix(f" {which}") for ban in bans if ban.start <= front}
    return next(model for model in train.brakes if banned.isdisjoint(model.special))


def safe(
    train: TrainData, national: NationalValues, slopes: Steps, slippery: Sequence[Span], bans: Sequence[Ban]
) -> Deceleration:
    """A_safe (3.13.6.2). The value of a `slippery` span is not used."""
    kind = 3 if train.brake_position != "passenger P" else 1 if train.adhesion_free_brake else 2
    cap = national.values[f"A_NVMAXREDADH{kind}"]
    caps = Steps.lowest((start, end + train.length, cap) for start, end, _ in slippery)
    corrected = {model.special: _corrected(train, model, national) for model in train.brakes}
    starts = sorted({*slopes.starts, *caps.starts, *(ban.start for ban in bans)})
    brakes = []
    for start in starts:
        steps, most = corrected[model_at(train, bans, start, "emergency").special], caps.above(start)
        brakes.append(steps if most == inf else combined(min, steps, Steps.constant(most)))
    return Deceleration(
        tuple(starts), tuple(brakes), tuple(gravity(train, slopes.above(at)) for at in starts)
    )


def _corrected(train: TrainData, model: BrakeModel, national: NationalValues) -> Steps:
    if model.dry:
        dry, weight = model.dry[int(national.values["M_NVEBCL"])], national.values["M_NVAVADH"]
        return combined(lambda a, k, wet: a * k * (wet + weight * (1 - wet)), model.emergency, dry, model.wet)
    kv = national.kv_passenger if train.brake_position == "passenger P" else national.kv_freight
    best, kr = max(model.emergency.between(0, train.max_speed / KMH)), national.kr.below(train.length)
    share = 0 if best <= kv.p12 else 1 if best >= kv.p23 else (best - kv.p12) / (kv.p23 - kv.p12)
    factors = combined(lambda low, high: low + share * (high - low), kv.low, kv.high)
    return combined(lambda a, factor: a * kr * factor, model.emergency, factors)


def expected(train: TrainData, slopes: Steps, bans: Sequence[Ban]) -> Deceleration:
    """A_expected (3.13.6.3)."""
    starts = sorted({*slopes.starts, *(ban.start for ban in bans)})
    brakes = tuple(model_at(train, bans, start, "service").service for start in starts)
    return Deceleration(tuple(starts), brakes, tuple(gravity(train, slopes.above(at)) for at in starts))


def normal(train: TrainData, national: NationalValues, slopes: Steps) -> Deceleration | None:
    """A_normal (3.13.6.4), if there is to be a guidance curve."""
    if not (national.values["Q_NVGUIPERM"] and (given := train.normal_service)):
        return None

    def brake(slope: float) -> Steps:
        kn = given.uphill if slope > 0 else given.downhill
        return combined(lambda a, k: a - k * slope / 1000, given.deceleration, kn)

    return Deceleration(
        slopes.starts, tuple(map(brake, slopes.values)), tuple(gravity(train, one) for one in slopes.values)
    )
