"""A line as a designer's table or CAD tool gives it, before any group is placed."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import Place
from balise.base.findings import Finding
from leu.track.axis import Limit, Slope, axis_network
from leu.track.model import Heading, Joint, Track
from leu.track.network import Network

SIGNAL_KINDS = ("covering", "entry", "exit", "block", "distant")


class SurveyedTrack(NamedTuple):
    low: Fraction
    high: Fraction
    place: Place
    station: str = ""


class SurveyedSignal(NamedTuple):
    kind: str  # one of SIGNAL_KINDS, or main where the file tells no more
    track: str | None
    at: Fraction
    heading: Heading  # of the trains that it governs
    place: Place
    station: str = ""


class SurveyedMark(NamedTuple):
    kind: str  # points, fouling point, buffer stop, boundary board, level crossing or level border
    track: str | None
    at: Fraction
    place: Place
    station: str = ""
    heading: Heading | None = None  # of the trains that enter level 1 at a border
    speed: Fraction | None = None  # of points, over their branch `track`
    d_p: Fraction | None = None  # of a crossing for which a signal waits


@dataclass
class Survey:
    """Without `joints` it lies on one axis, as a site does, and what has no track lies on all of them.

    With them each track counts its own positions, and everything names its track. Signals and marks share
    one set of names, which differ in more than letter case.
    """

    tracks: dict[str, SurveyedTrack] = field(default_factory=dict)
    joints: list[Joint] | None = None
    signals: dict[str, SurveyedSignal] = field(default_factory=dict)
    marks: dict[str, SurveyedMark] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    slopes: list[Slope] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # what its readers took, and what they passed over

    def network(self) -> Network:
        """Where trains can run, without speeds and gradients."""
        if self.joints is None:
            return axis_network({name: (one.low, one.high) for name, one in self.tracks.items()}, None)
        return Network(
            (Track(name, one.low, one.high) for name, one in self.tracks.items()), self.joints, has_axis=False
        )
