"""What the reader says of a file: its faults, what was read and passed over, and what a plan still needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import Enum
from math import inf

from balise.base.errors import counted, first_few
from balise.base.findings import Finding
from leu.track.model import Metres, Stretch, between, lowest
from leu.track.railml.elements import XmlElement
from leu.track.survey import Survey

NEEDS = "railml-needs"
_NAMED = 5  # elements or tracks in one finding
_LINES = 50  # more elements, by their lines alone


class Fault(Enum):
    """The rule, and what follows from the fault."""

    LOOSE = "railml-reference", "a reference leads nowhere, and is not followed"
    UNANSWERED = "railml-reference", "the other end connects elsewhere, so the tracks are not joined"
    NO_LENGTH = "railml-length", "no length, so the track is left out with all that lies on it"
    TWO_LENGTHS = (
        "railml-length",
        "its tracks differ on its length, so it is left out with all on it",
    )
    SHARED_LENGTH = (
        "railml-estimate",
        "its length is shared out over its net elements as they are drawn, so distances there are estimates",
    )
    TWO_PLACES = (
        "railml-estimate",
        "its pos, intrinsic coordinate and kilometrage differ, and the first given is taken",
    )
    NO_PLACE = "railml-position", "no position on a track, so it is left out"
    NEXT_TRACK = "railml-position", "beyond the end of its track, so it is put on the next one"
    UNKNOWN_SIGNAL = "railml-signal", "its type is none of railML, so it is left out"
    NO_HEADING = "railml-direction", "a signal without one direction is taken to face both ways"
    NO_JOINT = "railml-joint", "it does not tell how the tracks meet, so they are not joined"
    SINGLE_SLIP = "railml-joint", "a single slip does not tell its curve, so only the straight ways are taken"
    ONE_WAY = "railml-joint", "navigable one way, but taken for both"
    POINTS_SPEED = "railml-speed", "the speed over points is not read; give it in a table"
    SPEED_EXTENT = "railml-speed", "its ends cannot be placed, so the speed holds on the whole net element"
    NO_GRADIENT = "railml-gradient", "no one gradient with a clear sign and place, so it is unknown there"
    GRADIENT_GAP = (
        "railml-gradient",
        "the gradient is unknown or given twice on a part of the track, so those before it are left out",
    )


class FaultList:
    """Gathered by kind."""

    def __init__(self) -> None:
        self._found: dict[Fault, dict[XmlElement, str]] = defaultdict(dict)

    def add(self, fault: Fault, element: XmlElement, detail: str = "") -> None:
        self._found[fault][element] = detail

    def findings(self) -> Iterator[Finding]:
        for fault, details in self._found.items():
            rule, consequence = fault.value
            elements = sorted(details, key=lambda one: one.line)
            named = (f"{one} on line {one.line} {details[one]}".strip() for one in elements[:_NAMED])
            message = f"{consequence}: {', '.join(named)}"
            if lines := [one.line for one in elements[_NAMED:]]:
                message += (
                    f"; and {len(lines)} more, on line{'s' * (len(lines) > 1)} {first_few(lines, _LINES)}"
                )
            yield Finding(rule, "warning", message, str(elements[0].place))


def summary(survey: Survey, version: str, passed_over: Counter[str], file: str) -> Iterator[Finding]:
    kinds = Counter({"track": len(survey.tracks)})
    kinds.update(
        "distant signal" if one.kind == "distant" else "main signal" for one in survey.signals.values()
    )
    kinds.update("turnout" if one.kind == "points" else one.kind for one in survey.marks.values())
    kinds.update(speed=len(survey.limits), gradient=len(survey.slopes))
    listed = ", ".join(counted(count, kind) for kind, count in kinds.items() if count)
    yield Finding("railml-read", "note", f"read as railML {version}: {listed}", file)
    if survey.limits:
        message = "where speeds differ by direction or kind of train, the lowest is taken for all"
        yield Finding("railml-speed", "note", message, file)
    if counts := [f"{what} ({count})" for what, count in passed_over.most_common() if count]:
        yield Finding("railml-passed-over", "note", f"passed over: {first_few(counts, 30)}", file)


def needs(survey: Survey, file: str) -> Iterator[Finding]:
    """What a plan needs, and the survey lacks."""
    speeds: dict[str | None, list[Stretch]] = defaultdict(list)
    for limit in survey.limits:
        speeds[limit.track].append(limit.stretch)
    sloped_from: dict[str | None, Metres] = defaultdict(lambda: inf)
    for slope in survey.slopes:
        sloped_from[slope.track] = min(slope.at, sloped_from[slope.track])
    common, no_gradient, no_speed = lowest(speeds[None]), [], []
    for name, (low, high, *_) in survey.tracks.items():
        if min(sloped_from[name], sloped_from[None]) > low:
            no_gradient.append(name)
        known = lowest([*speeds[name], *between(common, low, high)])
        if sum(one.high - one.low for one in known) < high - low:
            no_speed.append(name)
    marks = {one.kind for one in survey.marks.values()}
    lacking = {
        "main signals": all(one.kind == "distant" for one in survey.signals.values()),
        "gradients" + _for(no_gradient) * bool(survey.slopes): bool(no_gradient),
        "speeds, unless `line_speed` holds everywhere": not survey.limits,
        "fouling points": "points" in marks and "fouling point" not in marks,
        "level borders, for level 1": "level border" not in marks,
    }
    if survey.limits and no_speed:
        message = f"speeds are missing{_for(no_speed)}, so only `line_speed` holds there"
        yield Finding(NEEDS, "warning", message, file)
    if listed := "; ".join(what for what, lacks in lacking.items() if lacks):
        yield Finding(NEEDS, "note", f"a plan still needs, from a table: {listed}", file)


def _for(tracks: list[str]) -> str:
    return f" for all or part of {counted(len(tracks), 'track')} ({first_few(tracks, _NAMED)})"
