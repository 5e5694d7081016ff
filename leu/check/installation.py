"""The installation as a whole: that signals and latches stop trains, where things lie, and the times."""

from collections.abc import Iterator
from fractions import Fraction

from balise.base.findings import Finding, not_checked
from balise.base.quantities import format_quantity
from leu.check.ahead import Surroundings, metres
from leu.check.authority import BEFORE_SIGNAL
from leu.check.rules import site_breach
from leu.site.model import AT_SIGNAL, Group, LinesideSignal, Site, WheelSensor
from leu.track import Heading
from leu.track.axis import stations_of

# No standard gives these. Each pair is where doubt begins, and where it ends.
BEYOND_SIGNAL = 0, 30  # m, of a signal's group
BEFORE_OWN_SIGNAL, BEFORE_COMMON_SIGNAL = (AT_SIGNAL, 500), (500, 1000)
SENSOR_BEYOND, SENSOR_BEFORE = (0, 1), (5, 50)  # m, from its fouling point
_TIMES = {  # ms
    "reaction": (500, 2000, "cycle and c4_hold delay a restriction by {}"),
    "flashing": (2000, 10_000, "a lamp that has stopped flashing counts for another {}"),
    "settling": (5000, 60_000, "a permitting aspect reaches the balise only after the settling time of {}"),
    "passage_gap": (60_000, 300_000, "a second train within the passage_gap of {} is no breach"),
    "lawful_limit": (
        600_000,
        3_600_000,
        "a movement stays lawful for the lawful_limit of {} after the signal drops",
    ),
}


def _check_bounds(
    rule: str, value: Fraction | int, limits: tuple[int, int], text: str, path: str
) -> Iterator[Finding]:
    if value > limits[0]:
        yield site_breach(rule, text, path, doubtful=value <= limits[1])


def check_installation(around: Surroundings) -> Iterator[Finding]:
    site = around.site
    for name, signal in site.main_signals.items():
        yield from _check_signal(site, name, signal)
        for group in site.followers(name, "stop"):
            yield from _check_near(around, group, name, signal)
    for name in site.latches:
        yield from _check_latch(site, name)
    yield from _check_tracks(site)
    yield from _check_fouling_points(site)
    yield from _without_fouling_point(site)
    yield from _check_times(site)
    for low, _, speed in (limit.stretch for limit in site.limits or ()):
        if site.line_speed and speed > site.line_speed:
            text = f"{float(speed):g} km/h from {site.position_text(low)} is above the line speed"
            yield site_breach("above-line-speed", text, "speeds")
    if site.scheme == "level 1" and "level 1" not in site.stops:
        yield site_breach("level-1-scheme", "must list level 1", "stops")


def _check_signal(site: Site, name: str, signal: LinesideSignal) -> Iterator[Finding]:
    if not (guards := site.guards_of(name)):
        yield site_breach(
            "signal-unguarded", "no stop group of its own follows it, so it stops no train", name
        )
    # A signal of one aspect is dark at stop.
    if len(signal.aspects) > 1 and all(aspect.permits for aspect in signal.aspects.values()):
        text = f"no aspect restricts: even {next(iter(signal.aspects))} permits"
        yield site_breach("signal-never-stops", text, name)
    if signal.at is None or signal.heading is None:
        for group in (group for group in guards if group.positions and group.speed):
            yield site_breach(
                "positions-unchecked", f"its signal {name} has no `at` or no `faces`", group.name
            )


def _check_near(around: Surroundings, group: Group, name: str, signal: LinesideSignal) -> Iterator[Finding]:
    if signal.at is None or signal.heading is None or not group.positions:
        return
    sign, along = signal.heading.sign, around.site.network.along
    here = Fraction(along(signal.track, signal.at) - along(group.track, 0))  # as the group's track counts
    switchable = [b.at for b in group.balises if b.output and b.at is not None]
    past = max((at - here) * sign for at in switchable)
    text = f"follows {name}, but lies {metres(abs(past))} {'beyond' if past > 0 else 'before'} it"
    before = BEFORE_COMMON_SIGNAL if group.track and not signal.track else BEFORE_OWN_SIGNAL
    if name not in (own := around.site.own_signals(group)):
        yield site_breach("far-from-signal", f"{text}, and also follows {own[0]}", group.name, doubtful=True)
        return
    over = [signal.track] if signal.track else []
    ahead = next(around.paths(group, signal.heading, max(-past, Fraction(0)), over), None)
    if ahead and (others := [one.name for one in ahead.met("signal") if one.name not in own]):
        yield site_breach("far-from-signal", f"{text}, and the next signal is {others[0]}", group.name)
    else:
        limits = BEYOND_SIGNAL if past > 0 else before
        yield from _check_bounds("far-from-signal", abs(past), limits, text, group.name)
    if group.end_of_authority is not None:
        short = (here - group.end_of_authority) * sign
        text = f"its end_of_authority lies {metres(abs(short))} {'before' if short > 0 else 'beyond'} {name}"
        limits = (BEFORE_SIGNAL, AT_SIGNAL) if short > 0 else (0, 0)
        yield from _check_bounds("far-from-signal", abs(short), limits, text, group.name)


def _check_latch(site: Site, name: str) -> Iterator[Finding]:
    groups = site.followers(name, "stop")
    placed = [(s.at, s.heading) for s in site.sensors if s.latch == name and s.at is not None and s.heading]
    if not groups:
        yield site_breach("latch-stops-nobody", "no stop group follows it, so a breach stops no train", name)
        return
    outward = (not g.positions or (g.positions[0] - at) * way.sign > 0 for g in groups for at, way in placed)
    if placed and not any(outward):
        text = "every group that follows it lies behind its sensors, where no train meets the offender"
        yield site_breach("latch-stops-nobody", text, name)


def _sensors(site: Site) -> dict[str, WheelSensor]:
    return {sensor.name: sensor for sensor in site.sensors}


def _check_tracks(site: Site) -> Iterator[Finding]:
    for things in (site.signals, _sensors(site), site.marks, site.groups):
        for name, thing in things.items():
            if thing.at is None:
                continue
            here = site.network.locations(thing.track, thing.at)
            beside = [one.track for one in here if isinstance(one.track, str)]
            if not beside and thing.track and things is not site.groups:  # whose balises are each checked
                yield site_breach(
                    "off-track", f"{site.position_text(thing.at)} is not on track {thing.track}", name
                )
            elif len(beside) > 1 and things is not site.marks and things is not site.signals:
                text = f"has no `track`, though tracks {' and '.join(beside[:2])} lie side by side there"
                yield site_breach("track-missing", text, name)


def _check_fouling_points(site: Site) -> Iterator[Finding]:
    def past(track: str | None, heading: Heading | None, at: Fraction | None) -> Fraction | None:
        fouling = site.fouling_points.get((track, heading)) if track and heading else None
        return None if fouling is None or at is None or heading is None else (at - fouling) * heading.sign

    rule = "fouling-point"
    for name, sensor in _sensors(site).items():
        if off := past(sensor.track, sensor.heading, sensor.at):
            text = f"lies {metres(abs(off))} {'beyond' if off > 0 else 'before'} its fouling point"
            yield from _check_bounds(rule, abs(off), SENSOR_BEYOND if off > 0 else SENSOR_BEFORE, text, name)
    for name, signal in site.main_signals.items():
        if (off := past(signal.track, signal.heading, signal.at)) and off > 0:
            yield site_breach(rule, f"stands {metres(off)} beyond its fouling point", name)
    for name, group in site.groups.items():
        for heading in group.guarded if group.role == "stop" else ():
            offs = (past(group.track, heading, balise.at) for balise in group.balises if balise.output)
            if (off := min((off for off in offs if off is not None), default=None)) and off > 0:
                yield site_breach(
                    rule, f"the switchable balise lies {metres(off)} beyond the fouling point", name
                )


def _without_fouling_point(site: Site) -> Iterator[Finding]:
    crowded = {
        track.name for tracks in stations_of(site.network.named.values()) if tracks[1:] for track in tracks
    }

    def lacks(track: str | None, heading: Heading) -> bool:
        has_points = track in crowded if site.network.has_axis else site.network.trails(track or "", heading)
        return has_points and (track, heading) not in site.fouling_points

    sensors = [
        n for n, s in _sensors(site).items() if s.at is None or not s.heading or lacks(s.track, s.heading)
    ]
    if sensors:
        yield not_checked(f"{', '.join(sensors)} not held against a fouling point")
    for name, group in site.groups.items():
        if group.role == "stop" and any(lacks(group.track, heading) for heading in group.guarded):
            yield site_breach("positions-unchecked", "its track has no fouling point at that end", name)


def _check_times(site: Site) -> Iterator[Finding]:
    times, phases = site.logic.times, [ms for on, off in site.logic.rhythms.values() for ms in (*on, *off)]
    found = {"reaction": times.reaction, "flashing": max(phases, default=0), "settling": times.settling}
    if site.latches:
        found |= {"passage_gap": times.passage_gap, "lawful_limit": times.lawful_limit}
    for name, ms in found.items():
        doubtful, wrong, text = _TIMES[name]
        said = text.format(format_quantity(Fraction(ms, 1000), "s"))
        yield from _check_bounds("implausible-time", ms, (doubtful, wrong), said, "times")
