"""Whether what follows what agrees with where things lie. What has no track or direction is not judged."""

from collections.abc import Iterator, Sequence
from itertools import product

from balise.base.findings import Finding
from leu.check.rules import site_breach
from leu.machine.aspects import Aspect, Showing
from leu.site.ends import closed_ends
from leu.site.model import Group, LinesideSignal, Site, WheelSensor

_FAILURES: dict[Showing, str] = {"off": "lost", "steady": "stuck on"}


def check_lamps(site: Site) -> Iterator[Finding]:
    for signal in (signal for signal in site.logic.signals if signal.name in site.signals):
        for (rank, aspect), (index, lamp) in product(enumerate(signal.aspects), enumerate(signal.lamps)):
            for showing, failure in _FAILURES.items():
                seen = signal.aspect_of((*aspect.pattern[:index], showing, *aspect.pattern[index + 1 :]))
                if seen is None or not seen.permits or seen not in signal.aspects[rank + 1 :]:
                    continue
                if not (site.imported and _select_alike(site, signal.name, aspect, seen)):
                    text = f"{aspect.name} reads as the more permissive {seen.name}"
                    yield site_breach("lamp-failure", f"with {lamp.input} {failure}, {text}", signal.name)


def _select_alike(site: Site, signal: str, one: Aspect, other: Aspect) -> bool:
    """A row of a supplier's table may stand for many patterns."""
    entries = (entry for output in site.logic.outputs for entry in output.entries)
    chosen = (values for entry in entries for source, values in entry.when if source == signal)
    return one.permits and all((one.name in values) == (other.name in values) for values in chosen)


def check_wiring(site: Site) -> Iterator[Finding]:
    watching: dict[str, dict[str, WheelSensor]] = {}
    for sensor in site.sensors:
        watching.setdefault(sensor.signal, {})[sensor.name] = sensor
    for name, signal in site.signals.items():
        groups, sensors = site.followers(name), watching.get(name, {}).values()
        for group in groups:
            yield from _check_track(site, group, name)
            if signal.heading and group.guarded and signal.heading not in group.guarded:
                text = f"guards trains running {group.guarded[0]}, but follows {name}"
                yield site_breach("wrong-way", f"{text}, which faces the other way", group.name)
        for sensor in sensors:
            yield from _check_track(site, sensor, name)
            yield from _check_sensor(sensor, signal, groups)
        if signal.track is None:
            guarded = {group.track for group in groups if group.role == "stop"}
            yield from _check_approaches(site, name, guarded, {sensor.track for sensor in sensors})
    yield from _check_oncoming(site)


def _check_track(site: Site, follower: Group | WheelSensor, signal: str) -> Iterator[Finding]:
    track, other = follower.track, site.signals[signal].track
    if track and other and track != other and site.side_by_side(track, other):
        text = f"lies on track {track}, but follows {signal} of track {other}"
        yield site_breach("wrong-track", text, follower.name)


def _check_sensor(sensor: WheelSensor, signal: LinesideSignal, groups: Sequence[Group]) -> Iterator[Finding]:
    if sensor.heading and signal.heading and sensor.heading != signal.heading:
        text = f"reports movements {sensor.heading}, but {sensor.signal} faces the other way"
        yield site_breach("wrong-way", text, sensor.name)
    elif sensor.heading and sensor.at is not None:
        drops = (group.detection_point for group in groups if group.track in (None, sensor.track))
        if any(at is not None and (sensor.at - at) * sensor.heading.sign > 0 for at in drops):
            text = "a lawful train drops the signal first, and sets the latch"
            yield site_breach("sensor-after-drop", f"lies beyond the detection point: {text}", sensor.name)


def _check_approaches(
    site: Site, signal: str, guarded: set[str | None], watched: set[str | None]
) -> Iterator[Finding]:
    """A signal on the line governs all the tracks of a station, if it governs one."""
    if not (equipped := list(filter(None, guarded | watched))):
        return
    closed = closed_ends(site)
    for track in site.network.named:
        beside = any(site.side_by_side(track, other) for other in equipped)
        if not beside or (track, site.signals[signal].heading) in closed:
            continue
        if not guarded & {None, track}:
            yield site_breach("track-unequipped", f"no group stops a train from track {track}", signal)
        if watched and not watched & {None, track}:
            yield site_breach("track-unequipped", f"no sensor sees a breach from track {track}", signal)


def _check_oncoming(site: Site) -> Iterator[Finding]:
    for name in site.latches:
        outbound = {sensor.heading for sensor in site.sensors if sensor.latch == name}
        for group in site.followers(name, "stop"):
            if group.track is None and len(outbound) == 1 and outbound == set(group.guarded):
                text = f"faces the train that sets {name}, and lets the oncoming one pass"
                yield site_breach("oncoming-unguarded", text, group.name)
