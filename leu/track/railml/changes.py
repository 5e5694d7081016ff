"""The speeds and gradients of railML 2.x, each of which holds from its change to the next on its track."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from math import inf

from balise.base.errors import InputError, quote
from leu.track.model import Heading, Metres, Stretch
from leu.track.railml.draft import Draft, speed_of
from leu.track.railml.elements import XmlElement, by_id
from leu.track.railml.findings import Fault
from leu.track.survey import SurveyedTrack

_Changes = dict[Metres, list[Fraction]]  # at each position what begins there; nothing, where a value ends


def read_changes(draft: Draft, root: XmlElement) -> None:
    groups = {
        name: min((speed_of(one, "vMax") for one in group.all("speeds/speed")), default=None)
        for name, group in by_id(root.all("infrastructure/infraAttrGroups/infraAttributes")).items()
    }
    profiles = by_id(root.all("infrastructure/speedProfiles/speedProfile"))
    for track, name in draft.names.items():
        extent = draft.tracks[name]
        for reference in track.all("infraAttrGroupRefs/infraAttrGroupRef"):
            if speed := _group_speed(reference, "ref", groups):
                draft.speeds[name].append(Stretch(extent.low, extent.high, speed))
        draft.speeds[name] += _speeds(track, extent, groups, profiles)
        draft.gradients[name] += _stretches(_gradient_changes(draft, track, extent), Heading.UP, extent)


def _group_speed(
    element: XmlElement, attribute: str, groups: Mapping[str, Fraction | None]
) -> Fraction | None:
    if element[attribute] not in groups:
        cause = f"{element}: {attribute} {quote(element[attribute])} leads nowhere, so the speed is unknown"
        raise InputError(cause, element.place)
    return groups[element[attribute]]


def _speeds(
    track: XmlElement,
    extent: SurveyedTrack,
    groups: Mapping[str, Fraction | None],
    profiles: Mapping[str, XmlElement],
) -> Iterator[Stretch]:
    """A change ends only the speed of its own direction, profile and kind of train."""
    series: dict[tuple[Heading, str, str, str], _Changes] = defaultdict(lambda: defaultdict(list))
    for change in track.all("trackElements/speedChanges/speedChange"):
        if (at := change.number("pos")) is None:
            raise InputError(f"{change}: pos {quote(change['pos'])} is no position", change.place)
        profile, speeds = change["profileRef"], []
        if profile and profile not in profiles:  # some tools keep the real speeds in a group of attributes
            profile, speeds = "", list(filter(None, [_group_speed(change, "profileRef", groups)]))
        if change["vMax"] == "end":
            speeds = []
        elif change["vMax"] or not speeds:
            speeds.append(speed_of(change, "vMax"))
        headings = {"": [Heading.UP], "up": [Heading.UP], "down": [Heading.DOWN]}.get(
            change["dir"], list(Heading)
        )
        for heading in headings:
            series[heading, profile, change["trainCategory"], change["etcsTrainCategory"]][at] += speeds
    for (heading, *_), changes in series.items():
        yield from _stretches(changes, heading, extent)


def _gradient_changes(draft: Draft, track: XmlElement, extent: SurveyedTrack) -> _Changes:
    changes: _Changes = defaultdict(list)
    given = [(one, one.number("pos")) for one in track.all("trackElements/gradientChanges/gradientChange")]
    upwards = {at for one, at in given if one["dir"] != "down"}
    for change, at in given:
        # Tools differ on the sign of a change that faces down. It is harmless only where it repeats another.
        if at is None or (change["dir"] == "down" and at not in upwards and at != extent.high):
            draft.faults.add(Fault.NO_GRADIENT, change)
            return {}
        if change["dir"] != "down":
            slope = change.number("slope")
            changes[at] += [] if slope is None else [slope]
            if slope is None:
                draft.faults.add(Fault.NO_GRADIENT, change)
    return changes


def _stretches(changes: _Changes, heading: Heading, extent: SurveyedTrack) -> Iterator[Stretch]:
    places: list[Metres] = [*sorted(changes, reverse=heading is Heading.DOWN), heading.sign * inf]
    for start, end in pairwise(places):
        low, high = max(min(start, end), extent.low), min(max(start, end), extent.high)
        if low < high:
            yield from (Stretch(low, high, value) for value in changes[start])
