"""Whether what follows what agrees with where things lie. What has no track or direction is not judged."""

from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from leu.site.file import SensorSpec, SignalSpec
from leu.site.model import Group, Site
from leu.site.rules import site_breach


def check_wiring(site: Site) -> Iterator[Finding]:
    for name, signal in site.spec.signals.items():
        groups = site.followers(name)
        sensors = {
            key: sensor
            for latch in site.spec.latches.values()
            for key, sensor in latch.sensors.items()
            if sensor.signal == name
        }
        for group in groups:
            yield from _check_track(site, group.name, group.track, name)
            if signal.faces and group.guarded and signal.faces not in group.guarded:
                text = (
                    f"guards trains running {group.guarded[0]}, but follows {name}, which faces the other way"
                )
                yield site_breach("wrong-way", text, group.name)
        for key, sensor in sensors.items():
            yield from _check_track(site, key, sensor.track, name)
            yield from _check_sensor(key, sensor, signal, groups)
        if signal.track is None:
            yield from _check_approaches(site, name, groups, list(sensors.values()))
    yield from _check_oncoming(site)


def _check_track(site: Site, name: str, track: str | None, signal: str) -> Iterator[Finding]:
    other = site.spec.signals[signal].track
    if track and other and track != other and site.side_by_side(track, other):
        yield site_breach(
            "wrong-track", f"lies on track {track}, but follows {signal} of track {other}", name
        )


def _check_sensor(
    name: str, sensor: SensorSpec, signal: SignalSpec, groups: Sequence[Group]
) -> Iterator[Finding]:
    if sensor.outbound and signal.faces and sensor.outbound != signal.faces:
        text = f"reports movements {sensor.outbound}, but {sensor.signal} faces the other way"
        yield site_breach("wrong-way", text, name)
    elif sensor.outbound and sensor.at is not None:
        sign = 1 if sensor.outbound == "up" else -1
        drops = (group.spec.detection_point for group in groups if group.track in (None, sensor.track))
        if any(at is not None and (sensor.at - at) * sign > 0 for at in drops):
            text = (
                "lies beyond the detection point: a lawful train drops the signal first, and sets the latch"
            )
            yield site_breach("sensor-after-drop", text, name)


def _check_approaches(
    site: Site, signal: str, groups: Sequence[Group], sensors: Sequence[SensorSpec]
) -> Iterator[Finding]:
    """A signal on the line governs all the tracks of a station, if it governs one."""
    guarded, watched = {group.track for group in groups}, {sensor.track for sensor in sensors}
    for track in site.spec.tracks:
        if not any(other and site.side_by_side(track, other) for other in guarded | watched):
            continue
        if not guarded & {None, track}:
            yield site_breach("track-unequipped", f"no group stops a train from track {track}", signal)
        if watched and not watched & {None, track}:
            yield site_breach("track-unequipped", f"no sensor sees a breach from track {track}", signal)


def _check_oncoming(site: Site) -> Iterator[Finding]:
    for name, latch in site.spec.latches.items():
        outbound = {sensor.outbound for sensor in latch.sensors.values()}
        for group in site.followers(name):
            if group.track is None and len(outbound) == 1 and outbound == set(group.guarded):
                text = f"faces the train that sets {name}, and lets the oncoming one pass"
                yield site_breach("oncoming-unguarded", text, group.name)
