"""Where a survey leaves open something that a telegram needs, the plan takes the worst case and says so."""

from dataclasses import replace
from fractions import Fraction

from balise.base.errors import first_few
from balise.base.findings import Finding
from balise.base.quantities import format_km
from leu.planner.sections import kmh, track_sections
from leu.site.file import TrackLayoutSpec
from leu.site.layout import fouling_points, limits_of, network_of
from leu.track import Heading, Network, Stretch, Track
from leu.track.axis import Limit, stations_of
from leu.track.model import between, lowest, nearer_end
from leu.track.survey import Survey, SurveyedMark

LONGEST_TURNOUT = 150  # m from the toe to the fouling point; ours


def network_for(survey: Survey, line_speed: Fraction) -> Network:
    """With speeds and gradients, as the site will have them."""
    spec = TrackLayoutSpec.model_validate({**track_sections(survey), "line_speed": kmh(line_speed)})
    return network_of(spec, limits_of(spec, fouling_points(spec)))


def with_cautions(survey: Survey, line_speed: Fraction) -> Survey:
    survey = replace(survey, tracks=dict(survey.tracks), marks=dict(survey.marks), limits=list(survey.limits))
    ends = {
        (mark.kind, mark.track, _nearer_end(survey, mark.track, mark.at)): mark.at
        for mark in survey.marks.values()
        if mark.track
    }
    for name, mark in survey.marks.items():
        if not (mark.speed and mark.track):
            continue
        end = _nearer_end(survey, mark.track, mark.at)
        if ("fouling point", mark.track, end) not in ends:
            low, high = sorted((mark.at, mark.at - end.sign * LONGEST_TURNOUT))
            survey.limits.append(Limit(mark.track, Stretch(low, high, mark.speed)))
            text = f"its branch has no fouling point, so its speed holds for {LONGEST_TURNOUT} m"
            survey.findings.append(Finding("plan", "warning", text, name))
    network = network_for(survey, line_speed)
    for station in stations_of(network.named.values()) if network.has_axis else ():
        for end in Heading:
            joining = [track for track in station if ("buffer stop", track.name, end) not in ends]
            for track in joining:
                _join_inside(survey, track, end, joining, ends.get(("fouling point", str(track.name), end)))
    return survey


def _nearer_end(survey: Survey, track: str, at: Fraction) -> Heading:
    return nearer_end(at, survey.tracks[track].low, survey.tracks[track].high)


def _join_inside(
    survey: Survey, track: Track, end: Heading, others: list[Track], fouling: Fraction | None
) -> None:
    """A table cannot say which of the tracks beside its end a track joins, so it may be any of them."""
    name, at = str(track.name), Fraction(track.far_end(end))
    beside = [other for other in others if other.low < at < other.high]
    if not beside or any((other.entry(end).at - at) * end.sign >= 0 for other in others):
        return  # it is the outermost, or another follows it
    reach = Fraction(max((other.far_end(end) for other in beside), key=lambda at: at * end.sign))
    low, high = sorted((at, reach))
    speeds = lowest(stretch for other in beside for stretch in between(other.speeds, low, high))
    survey.limits += (Limit(name, stretch) for stretch in speeds)
    own = survey.tracks[name]
    survey.tracks[name] = own._replace(low=min(own.low, low), high=max(own.high, high))
    danger = at if fouling is None else fouling
    survey.marks[f"track {name} joins {end}"] = SurveyedMark("points", None, danger, own.place, own.station)
    choices = first_few([str(other.name) for other in beside], 6)
    where = format_km(at)
    text = f"ends at {where} beside {choices}; it gets the lowest of their speeds, and they a danger point"
    survey.findings.append(Finding("plan", "note", text, f"track {name}"))
