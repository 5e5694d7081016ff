"""A site file as the deriver needs it: before its telegrams are made."""

from collections.abc import Iterator

from balise.base.errors import InputError
from balise.base.nodes import place_of
from balise.language import Direction, version_named
from balise.language.values import parse_value
from balise.language.versions import DEFAULT_VERSION
from leu.derive.trackside import SIGNAL, Landmark, PlacedGroup, Trackside
from leu.site.file import GroupSpec, SiteFile
from leu.site.layout import fouling_points, limits_of, network_of
from leu.track import Heading
from leu.track.model import apart


def header_value(spec: SiteFile, group: GroupSpec, key: str) -> str:
    value: str | None = getattr(group, key) or getattr(spec, key, None)
    if value is None:
        raise InputError(f"{key} is missing: give it for the site or for the group", group.place)
    return value


def code_of(spec: SiteFile, group: GroupSpec, key: str) -> int:
    value = header_value(spec, group, key)
    return int(parse_value(version_named(DEFAULT_VERSION).variables[key], value, place_of(value)))


def guarded(group: GroupSpec, placed: PlacedGroup) -> tuple[Direction, Heading]:
    """The direction of which its routes speak."""
    assert placed.nominal
    return ("reverse", placed.nominal.opposite) if group.guards == "reverse" else ("nominal", placed.nominal)


def trackside_of(spec: SiteFile) -> Trackside:
    """Packet 65 gives a temporary restriction, so the speed profiles leave it out."""
    network = network_of(spec, (one for one in limits_of(spec, fouling_points(spec)) if not one.temporary))
    stopping = {name: list(_stop_signals(spec, group)) for name, group in spec.groups.items()}
    followed = {signal for signals in stopping.values() for signal in signals}
    landmarks = [
        Landmark(name, SIGNAL, one.track, one.at, one.faces)
        for name, one in spec.signals.items()
        if one.at is not None and one.kind != "distant" and (one.kind or name in followed)
    ]
    landmarks += (
        Landmark(name, one.kind, one.track, one.at, one.direction, one.speed)
        for name, one in spec.marks.items()
        if one.at is not None
    )
    bare = Trackside(network, landmarks)
    groups = (_placed(spec, bare, name, signals) for name, signals in stopping.items())
    return Trackside(network, landmarks, filter(None, groups))


def _stop_signals(spec: SiteFile, group: GroupSpec) -> Iterator[str]:
    for balise in group.balises if group.role in (None, "stop") else ():
        follows = spec.outputs[balise.output].follows if balise.output else ()
        yield from (name for name in follows if name in spec.signals)


def _placed(spec: SiteFile, bare: Trackside, name: str, signals: list[str]) -> PlacedGroup | None:
    group, along = spec.groups[name], bare.network.along
    first, last = group.balises[0].at, group.balises[-1].at
    if first is None or last is None:
        return None
    identity = code_of(spec, group, "NID_C"), code_of(spec, group, "NID_BG")
    placed = PlacedGroup(
        name,
        group.track,
        first,
        Heading.of(last - first) if last != first else None,
        identity if code_of(spec, group, "Q_LINK") else None,
        end_of_authority=group.end_of_authority,
        danger_point=group.danger_point,
        release_speed=spec.release_speed if group.release_speed is None else group.release_speed,
    )
    followed = [bare.landmarks[signal] for signal in signals if signal in bare.landmarks]
    own = min(followed, key=lambda s: apart(along(s.track, s.at), along(group.track, first)), default=None)
    ends = (bare.landmarks.get(balise.links_to or "") for balise in group.balises)
    relinks = [bare.heading_to(placed, end) for end in ends if end]
    if own is None or own.heading is None:
        return placed._replace(relinks=relinks)
    return placed._replace(signal=own.name, relinks=[*relinks, own.heading])
