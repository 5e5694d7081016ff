"""The approach to a mode area (5.7, 5.9) and to a crossing that is not protected (5.16)."""

from math import inf

from balise.onboard.modes import follow_areas
from balise.onboard.national import KMH
from balise.onboard.position import Deadlines, TrainPosition
from balise.onboard.track import HAIR, Element
from balise.onboard.unit import Unit


def _next_area(unit: Unit) -> Element | None:
    return min(
        (one for one in unit.track.mode_areas if one.start > -inf and one.name != unit.mode),
        default=None,
    )


def offer_area(unit: Unit, now: TrainPosition) -> Unit:
    area = _next_area(unit)
    if (
        area is None
        or unit.offered
        or now.front < area.start - (area.approach or 0)
        or now.speed > unit.speed_of(area) + HAIR
    ):
        return unit
    return unit._replace(offered=area.name).say("offer", f"offers {area.name}")


def acknowledge_area(unit: Unit, now: TrainPosition) -> Unit:
    """The area then begins at the train. A more restrictive one that the train is still in comes first."""
    area = _next_area(unit)
    areas = tuple(
        one._replace(start=-inf, approach=None) if one is area else one for one in unit.track.mode_areas
    )
    return follow_areas(unit._replace(track=unit.track._replace(mode_areas=areas), offered=None), now)


def _next_crossing(unit: Unit) -> Element | None:
    return min((one for one in unit.track.crossings if one.is_stop), default=None)


def _slowed_at(unit: Unit, crossing: Element, now: TrainPosition) -> float:
    """The estimated front at which the stop curve permits V_LX (5.16.3.2)."""
    fronts = [now.front_when_max(crossing.widened(unit.reference.slack)[0])]
    for target in unit.outlook.crossing:
        place = target.limits(crossing.value / KMH, now.acceleration).permitted
        fronts.append(place if target.is_eoa else now.front_when_max(place))
    return min(fronts)


def lift_crossing(unit: Unit, now: TrainPosition) -> Unit:
    """From here to its end V_LX holds, in place of the stop."""
    if (crossing := _next_crossing(unit)) is None:
        return unit
    if crossing.approach is None:
        is_due = now.front >= _slowed_at(unit, crossing, now)
    else:
        is_due = not now.speed and now.front >= crossing.start - crossing.approach
    if not is_due:
        return unit
    lifted = crossing._replace(start=-inf, is_stop=False)
    crossings = tuple(lifted if one is crossing else one for one in unit.track.crossings)
    unit = unit._replace(track=unit.track._replace(crossings=crossings))
    return unit.say("crossing", f"may pass {crossing.name} at {crossing.value:g} km/h")


def deadlines(unit: Unit, now: TrainPosition) -> Deadlines:
    """An area's own ends are also those of its speed, but a lower speed may hide them in the MRSP."""
    fronts, speeds = [], []
    for area in unit.track.mode_areas:
        start, end = area.widened(unit.reference.slack)
        fronts += [area.start - (area.approach or 0), now.front_when_max(start), now.front_when_min(end)]
        speeds.append(unit.speed_of(area))
    if (crossing := _next_crossing(unit)) and crossing.approach is None:
        fronts.append(_slowed_at(unit, crossing, now))
    return Deadlines(fronts, (), speeds)
