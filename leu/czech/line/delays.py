"""The signal delay t_n, from a crossing's zone and the positions."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, inf

from balise.base.errors import InputError
from balise.base.nodes import match_name
from balise.base.quantities import format_quantity
from leu.czech.crossing import Crossing, calculate_crossing
from leu.czech.crossing.running import RunningLeg, running_time
from leu.track.model import Stretch, between, lowest


def speed_profile(line_speed: Fraction, limits: Iterable[Stretch]) -> list[Stretch]:
    return lowest([Stretch(-inf, inf, line_speed), *limits])


def of_zone(d_p: Fraction) -> Crossing:
    """With the usual allowances."""
    return Crossing.parse({"d_p": format_quantity(d_p, "m")})


def time_between(profile: Sequence[Stretch], one: Fraction, other: Fraction) -> Fraction:
    """In seconds, for a train that is always at the limit."""
    stretches = between(profile, min(one, other), max(one, other))
    return running_time([RunningLeg(Fraction(high - low), speed) for low, high, speed in stretches])


def signal_delay(crossing: Crossing, running: Fraction) -> int:
    """In seconds, for a signal from which a train reaches the crossing in the time `running`."""
    return max(0, ceil(calculate_crossing(crossing).crossing["t_L"] - running))


def calculated_delays(crossing: Crossing, signals: Sequence[str]) -> list[tuple[str, int]]:
    """By the ways that it lists. A misspelt signal is refused: it would clear too early."""
    sheet = calculate_crossing(crossing)
    for finding in sheet.findings:
        if finding.severity == "error":
            raise InputError(finding.message, crossing.place.inside(finding.path))
    if not crossing.signals:
        cause = f"signals is missing: give the way to {' or '.join(signals)}, or there is no delay t_n"
        raise InputError(cause, crossing.place)
    return [
        (match_name(run.name, signals, "covering signal"), int(part["t_n"]))
        for run, part in zip(crossing.signals, sheet.signals, strict=True)
    ]
