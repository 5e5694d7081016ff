"""What the readers of both versions gather, and how it becomes a survey."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import InputError, Place, quote
from leu.track.axis import Limit, Slope
from leu.track.model import Heading, Joint, Location, Stretch, lowest
from leu.track.railml.elements import XmlElement
from leu.track.railml.findings import Fault, FaultList, needs, summary
from leu.track.railml.names import names_of
from leu.track.survey import SIGNAL_KINDS, Survey, SurveyedMark, SurveyedSignal, SurveyedTrack


class Exit(NamedTuple):
    """Where, and with which heading, a train leaves a track."""

    track: str
    at: Fraction
    heading: Heading


class _Thing(NamedTuple):
    element: XmlElement
    kind: str
    track: str
    at: Fraction
    heading: Heading | None  # of a signal


def speed_of(element: XmlElement, attribute: str) -> Fraction:
    """A speed is never left out, as the line's own would then hold in its place."""
    speed = element.number(attribute)
    if speed is None or speed <= 0:
        raise InputError(
            f"{element}: {attribute} {quote(element[attribute])} is no speed above 0", element.place
        )
    return speed


class Draft:
    def __init__(self) -> None:
        self.faults = FaultList()
        self.passed_over: Counter[str] = Counter()
        self.tracks: dict[str, SurveyedTrack] = {}
        self.names: dict[XmlElement, str] = {}  # of the tracks
        self.speeds: dict[str, list[Stretch]] = defaultdict(list)
        self.gradients: dict[str, list[Stretch]] = defaultdict(list)
        self.onward: dict[Exit, list[Exit]] = defaultdict(list)
        self._joints: dict[frozenset[Exit], Joint] = {}
        self._things: list[_Thing] = []

    def lay(self, extents: Mapping[XmlElement, tuple[Fraction, Fraction]]) -> None:
        self.names = dict(zip(extents, names_of(list(extents)), strict=True))
        self.tracks = {name: SurveyedTrack(*extents[one], one.place) for one, name in self.names.items()}

    def end(self, track: str, heading: Heading) -> Exit:
        low, high, *_ = self.tracks[track]
        return Exit(track, high if heading is Heading.UP else low, heading)

    def holds(self, track: str, at: Fraction) -> bool:
        return self.tracks[track].low <= at <= self.tracks[track].high

    def join(self, one: Exit, other: Exit) -> None:
        here, there = Location(one.track, one.at), Location(other.track, other.at)
        if here != there and (pair := frozenset((one, other))) not in self._joints:
            self._joints[pair] = Joint(here, one.heading, there, other.heading.opposite)
            self.onward[one].append(other)
            self.onward[other].append(one)

    def put(
        self, element: XmlElement, kind: str, track: str, at: Fraction, heading: Heading | None = None
    ) -> None:
        """A signal or a mark."""
        if heading is None and kind in (*SIGNAL_KINDS, "main"):
            self.faults.add(Fault.NO_HEADING, element)
            self._things += (_Thing(element, kind, track, at, each) for each in Heading)
        else:
            self._things.append(_Thing(element, kind, track, at, heading))

    def pass_over(self, elements: Iterable[XmlElement], read: Collection[str] = ()) -> None:
        self.passed_over.update(one.tag[:40] for one in elements if one.tag not in read)

    def survey(self, version: str, file: str) -> Survey:
        if not self.tracks:
            why = next((f"; {one.message}" for one in self.faults.findings()), "")
            raise InputError(f"no track to read{why}", Place(file))
        survey = Survey(self.tracks, list(self._joints.values()))
        names = names_of([thing.element for thing in self._things])
        for name, (element, kind, track, at, heading) in zip(names, self._things, strict=True):
            if heading:
                survey.signals[name] = SurveyedSignal(kind, track, at, heading, element.place)
            else:
                survey.marks[name] = SurveyedMark(kind, track, at, element.place)
        for element, track in self.names.items():
            survey.limits += (Limit(track, stretch) for stretch in lowest(self.speeds[track]))
            survey.slopes += self._slopes(element, track)
        survey.findings += self.faults.findings()
        survey.findings += (*summary(survey, version, self.passed_over, file), *needs(survey, file))
        return survey

    def _slopes(self, element: XmlElement, track: str) -> Iterator[Slope]:
        """A slope holds to the end of its track, so only those after the last unknown part can be kept."""
        given = self.gradients[track]
        least, most = lowest(given), lowest(one._replace(value=-one.value) for one in given)
        known: list[Slope] = []
        reached = self.tracks[track].high
        while least and most and least[-1].high == reached and least[-1].value == -most[-1].value:
            reached = Fraction(max(least[-1].low, most[-1].low))
            known.append(Slope(track, reached, least[-1].value))
            for profile in (least, most):
                if (last := profile.pop()).low < reached:
                    profile.append(last._replace(high=reached))
        if least:
            self.faults.add(Fault.GRADIENT_GAP, element)
        return reversed(known)
