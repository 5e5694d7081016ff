"""The `line` key of a site file, and the drivers that it gives."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from balise.base.errors import InputError
from balise.base.nodes import located_text, match_name, place_of
from balise.base.schema import Millis, Model, Name, Names, Switch
from balise.base.text import StrPath
from leu.czech.crossing import Crossing, calculate_crossing
from leu.czech.included import included, or_file
from leu.czech.line.consent import LineConsent
from leu.czech.line.model import Commands, Line, LineEnd
from leu.czech.line.points import SpringPoints
from leu.machine.timing import Timer
from leu.site.file import SignalSpec, SiteFile
from leu.site.names import refuse_twins
from leu.site.protocols import InputDriver

LEAST_HOLD_MS = 1000


class LineEndSpec(Model):
    signal: Name
    """The covering signal. The line sets all its lamps."""
    stop: Name = "stop"
    """The name of that aspect in the signal; likewise shunt and proceed."""
    shunt: Name = "shunt"
    proceed: Name = "proceed"
    spring_points: Names = ()
    """Inputs, each on while its points are in their preferred position."""


class LineCrossingSpec(Model):
    in_order: Name | None = None
    """The input that is on while the crossing is in order."""
    own_indicator: Switch = False
    """The crossing has its own driver's indicator, so the covering signals do not check it."""
    calculation: Annotated[Crossing | str, or_file(Crossing)] | None = None
    """As for `leu crossing`, or the name of such a file. Its signals get their delay t_n."""


class LineSpec(Model):
    name: Name = "line"
    section_clear: Name
    """The input that is on while the whole section between the covering signals is clear."""
    hold: Millis
    """How long the consent is held after a signal has dropped."""
    ends: Annotated[dict[Name, LineEndSpec], Field(min_length=2, max_length=2)]
    """The end A has the commands A_clear, A_shunt, A_cancel, A_ban and A_lift."""
    crossings: dict[Name, LineCrossingSpec] = Field(default_factory=dict)


def line_drivers(line: LineSpec, site: SiteFile, folder: StrPath) -> list[InputDriver]:
    """The consent, then an alarm for each set of spring points. Files are named relative to `folder`."""
    least = max(LEAST_HOLD_MS, site.times.cycle + site.times.c4_hold)
    if line.hold < least:
        raise InputError(f"hold must be at least {least} ms", line.place)
    refuse_twins(line.crossings)
    covering = {match_name(end.signal, site.signals, "signal"): name for name, end in line.ends.items()}
    if len(covering) < len(line.ends):
        raise InputError("the two ends name the same signal", line.place)
    _check_crossings(line, site, [site.signals[name] for name in covering])
    delays = _delays_ms(line, covering, folder)
    ends = tuple(
        _end(name, line.ends[name], signal, site.signals[signal], Timer(delays[signal]))
        for signal, name in covering.items()
    )
    checked = tuple((name, spec.in_order) for name, spec in line.crossings.items() if spec.in_order)
    points = [name for end in line.ends.values() for name in end.spring_points]
    return [
        LineConsent(Line(line.name, ends, line.section_clear, checked, Timer(line.hold))),
        *(SpringPoints(name, _derived(name, "alarm")) for name in points),
    ]


def _check_crossings(line: LineSpec, site: SiteFile, signals: list[SignalSpec]) -> None:
    for crossing in line.crossings.values():
        if (crossing.in_order is not None) == crossing.own_indicator:
            raise InputError("give either `in_order`, its input, or `own_indicator: yes`", crossing.place)
    positions = [signal.at for signal in signals if signal.at is not None]
    listed = {name.casefold() for name in line.crossings}
    for name, mark in site.marks.items():
        inside = mark.at is not None and len(positions) == 2 and min(positions) <= mark.at <= max(positions)
        if inside and mark.kind == "level crossing" and name.casefold() not in listed:
            raise InputError("lies between the covering signals: list it in line.crossings", mark.place)


def _delays_ms(line: LineSpec, covering: Mapping[str, str], folder: StrPath) -> dict[str, int]:
    """For each covering signal the longest t_n. A misspelt signal is refused: it would clear too early."""
    delays = dict.fromkeys(covering, 0)
    for spec in line.crossings.values():
        if spec.calculation is None:
            continue
        crossing = included(spec.calculation, Crossing, folder)
        sheet = calculate_crossing(crossing)
        for finding in sheet.findings:
            if finding.severity == "error":
                raise InputError(finding.message, crossing.place.inside(finding.path))
        if not crossing.signals:
            cause = f"signals is missing: give the way to {' or '.join(covering)}, or there is no delay t_n"
            raise InputError(cause, crossing.place)
        for run, part in zip(crossing.signals, sheet.signals, strict=True):
            signal = match_name(run.name, covering, "covering signal")
            delays[signal] = max(delays[signal], int(part["t_n"]) * 1000)
    return delays


def _end(name: str, spec: LineEndSpec, signal_name: str, signal: SignalSpec, delay_ms: Timer) -> LineEnd:
    stop, shunt, proceed = (_lamps(spec, signal, role) for role in ("stop", "shunt", "proceed"))
    if shunt == proceed:
        raise InputError("shunt and proceed must be different aspects", spec.place)
    commands = Commands(*(_derived(name, verb) for verb in Commands._fields))
    indications = _derived(name, "consent"), _derived(name, "banned")
    return LineEnd(name, signal_name, signal.lamps, stop, shunt, proceed, commands, *indications, delay_ms)


def _lamps(spec: LineEndSpec, signal: SignalSpec, role: str) -> frozenset[str]:
    name = match_name(getattr(spec, role), signal.aspects, "aspect", spec.place.inside(role))
    aspect = signal.aspects[name]
    if aspect.permits == (role == "stop"):
        raise InputError(f"the line's {role} aspect must {'not ' * aspect.permits}permit", aspect.place)
    if aspect.flashing:
        raise InputError("the line lights steady lamps only", aspect.place)
    return frozenset(match_name(lamp, signal.lamps, "lamp") for lamp in aspect.steady)


def _derived(name: str, suffix: str) -> str:
    """A name made from another. It keeps that one's place, for the error if it is already in use."""
    return located_text(f"{name}_{suffix}", place_of(name))
