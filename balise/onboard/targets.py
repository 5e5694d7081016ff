"""From what a unit holds to what it supervises: the MRSP (3.13.7) and the targets (3.13.8)."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, inf

from balise.onboard.braking.deceleration import Ban, slopes_under
from balise.onboard.braking.limits import Target
from balise.onboard.braking.model import BrakingModel
from balise.onboard.braking.release import release_of, trip_distance
from balise.onboard.monitoring import Outlook
from balise.onboard.national import KMH
from balise.onboard.position import TrainPosition
from balise.onboard.steps import Span, Steps
from balise.onboard.track import Element
from balise.onboard.train import TrainData
from balise.onboard.unit import MODE_LIMITS, WITH_AUTHORITY, Unit


def refreshed(unit: Unit, now: TrainPosition) -> Unit:
    """With an outlook that fits what it holds. The curves are worked out only when that has changed."""
    beyond = (
        unit.authority is not None
        and unit.authority.release_speed == "on board"
        and now.antenna > unit.authority.end
    )
    basis = (
        *(unit.mode, unit.track, unit.authority, unit.national, unit.reference, unit.override is None),
        *(unit.sr_end, unit.is_slippery, unit.default_gradient, beyond and ceil(2 * now.error)),
    )
    if basis == unit.outlook.basis:
        return unit
    return unit._replace(outlook=_outlook(unit, now)._replace(basis=basis))


def _temporary_ends(unit: Unit) -> list[Element]:
    """The crossings and mode areas before which the train must stop, nearest first."""
    crossings = [one for one in unit.track.crossings if one.is_stop]
    return sorted(
        [*crossings, *(one for one in unit.track.mode_areas if one.name != unit.mode and one.start > -inf)]
    )


def _speed_spans(unit: Unit) -> Iterator[Span]:
    values, track, mode = unit.national.values, unit.track, unit.mode
    if mode in MODE_LIMITS and mode not in WITH_AUTHORITY:  # an area has its own speed
        yield -inf, inf, values[MODE_LIMITS[mode]] if unit.shunting_speed is None else unit.shunting_speed
    if unit.override:
        yield -inf, inf, values["V_NVSUPOVTRP"]
    if unit.train is None:
        yield from (one.span for one in track.signal_speeds if mode == "FS")
    elif mode in (*WITH_AUTHORITY, "SR", "UN"):
        yield -inf, inf, unit.train.max_speed
        stretches = [*track.restrictions, *track.signal_speeds]
        if mode in WITH_AUTHORITY:
            stretches += (*track.speeds, *track.axle_loads, *track.braking_distances, *track.mode_areas)
            stretches += (one for one in track.crossings if not one.is_stop)
        for one in stretches:
            start, end = one.widened(unit.reference.slack)
            yield start, end + unit.train.length * one.delayed, unit.speed_of(one)


def _outlook(unit: Unit, now: TrainPosition) -> Outlook:
    outlook, authority = Outlook(mrsp=Steps.lowest(_speed_spans(unit))), unit.authority
    if authority and unit.mode in WITH_AUTHORITY:
        ends = _temporary_ends(unit)
        eoa = min((authority.end, *(one.start for one in ends)))
        locations = [one.start for one in ends if one.is_stop or authority.target_speed]
        if (location := authority.supervised_location) is not None:
            locations.append(location)
        is_limit = authority.target_speed and eoa == authority.end
        outlook = outlook._replace(eoa=eoa, svl=None if is_limit else min(locations))
    if unit.train and unit.train.brakes and unit.mode in (*WITH_AUTHORITY, "SR", "UN"):
        return _with_curves(unit, unit.train, outlook, now)
    return outlook


def _model(unit: Unit, train: TrainData, unknown_slope: float = 0) -> BrakingModel:
    track = unit.track
    slopes = slopes_under([one.span for one in track.gradients], train.length, unknown_slope)
    slippery = [(-inf, inf, 0)] if unit.is_slippery else [one.span for one in track.slippery]
    return BrakingModel(
        train, unit.national, slopes, slippery, [Ban(one.start, one.name) for one in track.bans]
    )


def _with_curves(unit: Unit, train: TrainData, outlook: Outlook, now: TrainPosition) -> Outlook:
    mrsp, last = outlook.mrsp, inf if outlook.svl is None else outlook.svl
    steps = zip(mrsp.starts[1:], pairwise(mrsp.values), strict=True)
    lower = [(at, speed) for at, (before, speed) in steps if speed < before and now.max_front < at <= last]
    if not lower and outlook.eoa is None and unit.sr_end == inf:
        return outlook
    model = _model(unit, train)
    for_restrictions = _model(unit, train, unit.default_gradient) if unit.default_gradient else model
    restricted = {one.widened(unit.reference.slack)[0] for one in unit.track.restrictions}
    drops = tuple(
        (for_restrictions if at in restricted else model).speed_drop(
            f"the drop to {speed:g} km/h", at, speed / KMH
        )
        for at, speed in lower
    )
    outlook = outlook._replace(drops=drops)
    if unit.sr_end < inf:
        return outlook._replace(ends=(model.stop("the end of the distance in SR", unit.sr_end),))
    return _with_ends(unit, train, model, outlook, now) if outlook.eoa is not None else outlook


def _with_ends(
    unit: Unit, train: TrainData, model: BrakingModel, outlook: Outlook, now: TrainPosition
) -> Outlook:
    assert unit.authority
    authority, reference = unit.authority, unit.reference
    ends: list[Target] = []
    for one in _temporary_ends(unit):
        is_crossing = one in unit.track.crossings
        name = one.name if is_crossing else f"the start of {one.name}"
        stop = [model.end_of_authority(name, one.start)]
        if one.is_stop or authority.target_speed:
            stop.append(model.stop(name, one.widened(reference.slack)[0]))
        ends += stop
        if is_crossing and not outlook.crossing:
            outlook = outlook._replace(crossing=tuple(stop))
    if authority.end == inf:
        return outlook._replace(ends=tuple(ends))
    reach = authority.reach - reference.slack * authority.unlinked
    if authority.target_speed:
        limit = model.speed_drop("the limit of authority", reach, authority.target_speed / KMH)
        return outlook._replace(ends=(*ends, limit))
    eoa = model.end_of_authority("the end of authority", authority.end)
    svl = min(
        [model.stop("the supervised location", reach), *(t for t in ends if not t.is_eoa)], key=lambda t: t.at
    )
    outlook = outlook._replace(ends=(*ends, eoa) if svl in ends else (*ends, eoa, svl))
    if (given := authority.release_speed) is None or svl in ends or any(one.at <= eoa.at for one in ends):
        return outlook
    speed = unit.national.values["V_NVREL"] if given == "national value" else given
    since, interval = authority.end - reference.at, 2 * now.error
    trip_at = authority.end + trip_distance(since, reference.accuracy or 0, train.antenna, interval)
    trip_at += reference.slack * authority.unlinked
    fixed = None if isinstance(speed, str) else speed / KMH
    return outlook._replace(release=release_of(fixed, eoa, svl, trip_at, outlook.drops, outlook.mrsp))
