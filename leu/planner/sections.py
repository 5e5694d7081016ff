"""The parts of a site file that only repeat the settings and the survey, as plain data."""

from fractions import Fraction
from typing import Any

from balise.base.errors import InputError
from balise.base.nodes import folded, located, place_of
from balise.base.quantities import format_km, format_quantity
from balise.base.yamlfile import one_line_map
from balise.language import version_named
from leu.planner.settings import PlanSettings
from leu.track.survey import Survey, SurveyedMark

Node = dict[str, Any]


def kmh(speed: Fraction | int) -> str:
    return format_quantity(speed, "km/h")


def given(**values: object) -> Node:
    return {key: value for key, value in values.items() if value is not None}


def head(settings: PlanSettings, scheme: str) -> Node:
    return given(
        format=1,
        name=settings.name,
        revision=settings.revision,
        author=settings.author,
        scheme=scheme,
        M_VERSION=settings.M_VERSION,
        NID_C=settings.NID_C,
        Q_LINK="linked",  # or a train that has lost its position would reject the stop order
        line_speed=kmh(settings.line_speed),
        balise_size=settings.balise_size,
        times=settings.times and {key: f"{ms} ms" for key, ms in settings.times},
    )


def national_values(settings: PlanSettings, direction: str, unfitted: Fraction | int) -> Node:
    """Packet 3, in force at once."""
    values = settings.national_values
    for key in values:
        if folded(key) in ("packet", "q_dir", "d_validnv", "v_nvunfit"):
            raise InputError(f"{key} is set by the plan", place_of(key))
    version = version_named(settings.M_VERSION, place_of(settings.M_VERSION))
    # Version 1 has no "now": there 32767 is a distance.
    packet: Node = {"packet": 3, "Q_DIR": direction, "D_VALIDNV": "0 m" if version.m_version < 32 else "now"}
    if "countries" not in map(folded, values):
        packet["countries"] = [settings.NID_C]
    packet["V_NVUNFIT"] = kmh(unfitted)
    return located(packet | values, settings.place.inside("national_values"))


def track_sections(survey: Survey) -> Node:
    """Its tracks, speeds, gradients and marks."""
    tracks: Node = {
        name: {"start": format_km(one.low), "end": format_km(one.high)} for name, one in survey.tracks.items()
    }
    for joint in survey.joints or ():  # as `end_to_end` leaves them
        tracks[str(joint.here.track)].setdefault("next", []).append(joint.there.track)
    tracks = {name: one_line_map(track, survey.tracks[name].place) for name, track in tracks.items()}
    speeds = [
        {"from": format_km(low), "to": format_km(high), **given(track=track, speed=kmh(speed))}
        for track, (low, high, speed), _ in survey.limits
    ]
    gradients = [
        {"from": format_km(at), **given(track=track, slope=format_quantity(slope, "permille"))}
        for track, at, slope in survey.slopes
    ]
    marks = {name: located(_mark(mark), mark.place) for name, mark in survey.marks.items()}
    return {"tracks": tracks, "speeds": speeds, "gradients": gradients, "marks": marks}


def _mark(mark: SurveyedMark) -> Node:
    direction, speed = mark.heading and mark.heading.value, mark.speed and kmh(mark.speed)
    return given(kind=mark.kind, at=format_km(mark.at), track=mark.track, direction=direction, speed=speed)
