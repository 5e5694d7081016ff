"""The speeds and gradients of a line table, held against those that the survey has."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from balise.base.errors import ErrorList, InputError
from balise.base.findings import Finding
from balise.base.quantities import format_km, format_quantity
from leu.track.axis import Limit, Slope
from leu.track.model import Stretch, between, lowest
from leu.track.survey import Survey
from leu.track.table.names import cite
from leu.track.table.rows import Row


def slopes_of(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> list[Slope]:
    """Those of the survey and those of the rows."""
    known = {(slope.track, slope.at): slope.value for slope in survey.slopes}
    places = {}
    for row in rows:
        if row.object == "gradient" and row.value is not None:
            key = row.track or None, row.at
            if key not in known:
                known[key], places[key] = row.value, row.place
            with errors:
                if known[key] != row.value:
                    other = cite(places[key], row.place) if key in places else "an earlier file"
                    values = (
                        f"{format_quantity(row.value)} here, and {format_quantity(known[key])} in {other}"
                    )
                    raise InputError(f"two gradients at {format_km(row.at)}: {values}", row.place)
    slopes = [Slope(track, at, value) for (track, at), value in known.items()]
    return sorted(slopes, key=lambda slope: (slope.at, slope.track or ""))


def limits_of(rows: Sequence[Row], survey: Survey) -> list[Limit]:
    speeds = (row for row in rows if row.object == "speed")
    added = {Limit(row.track or None, Stretch(row.at, row.to, row.value)) for row in speeds if row.value}
    return sorted({*survey.limits, *added}, key=lambda one: (one.stretch, one.track or "", one.temporary))


def against_railml(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> Iterator[Finding]:
    """A row changes a gradient of the railML only if it names the track. Each change is told."""
    slopes, limits = defaultdict(list), defaultdict(list)
    for slope in sorted(survey.slopes, key=lambda slope: slope.at):
        slopes[slope.track].append(slope)
    for limit in survey.limits:
        limits[limit.track].append(limit.stretch)
    speeds = {track: lowest(stretches) for track, stretches in limits.items()}
    own = {(row.track, row.at) for row in rows if row.object == "gradient"}
    for row in (row for row in rows if row.object in ("speed", "gradient")):
        tracks = {row.track: survey.tracks[row.track]} if row.track else survey.tracks
        reached = [
            n for n, one in tracks.items() if row.at < one.high and (row.to > one.low or row.to == row.at)
        ]
        with errors:
            if not reached:
                raise InputError(
                    f"this {row.object} is on no track: none goes on from {format_km(row.at)}", row.place
                )
            if row.object == "speed":
                met = ((n, one) for n in reached for one in between(speeds.get(n, ()), row.at, row.to))
                if other := next(((n, one.value) for n, one in met if one.value != row.value), None):
                    speed = format_quantity(other[1], "km/h")
                    yield changed(row, f"track {other[0]} already has {speed} here; the lower speed counts")
                continue
            for name in reached:
                before = _gradient_before(slopes[name], row.at)
                if before in (None, row.value) or (not row.track and (name, row.at) in own):
                    continue
                has = f"track {name} already has a gradient of {format_quantity(before or 0)} here"
                if not row.track:
                    raise InputError(f"{has}; name the track for which this row is meant", row.place)
                yield changed(row, f"{has}, which this row replaces up to the next change")


def _gradient_before(slopes: Sequence[Slope], at: Fraction) -> Fraction | None:
    """That which a change at `at` would cut short."""
    index = bisect_right(slopes, at, key=lambda slope: slope.at)
    return slopes[index - 1].value if index and slopes[index - 1].at < at else None


def changed(row: Row, message: str) -> Finding:
    return Finding("table-overrides", "warning", message, str(row.place))
