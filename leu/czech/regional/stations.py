"""The rows of a surveyed line, by station."""

from dataclasses import dataclass, field
from fractions import Fraction

from balise.base.errors import ErrorList, InputError, Place
from leu.czech.station.ends import StationEnd
from leu.track import Heading
from leu.track.model import nearer_end
from leu.track.survey import Survey, SurveyedMark, SurveyedSignal, SurveyedTrack


@dataclass
class D3Station:
    name: str
    place: Place
    tracks: dict[str, SurveyedTrack] = field(default_factory=dict)
    signals: dict[str, SurveyedSignal] = field(default_factory=dict)
    marks: dict[str, SurveyedMark] = field(default_factory=dict)
    staffed: bool = False  # then it has entry signals in place of ends
    ends: dict[Heading, StationEnd] = field(default_factory=dict)
    entries: dict[Heading, str] = field(default_factory=dict)  # by the side on which each stands

    @property
    def extent(self) -> tuple[Fraction, Fraction]:
        """Of its tracks, or else of its signals."""
        places = [at for track in self.tracks.values() for at in track[:2]]
        places = places or [signal.at for signal in self.signals.values()]
        return min(places), max(places)

    def side_of(self, at: Fraction) -> Heading:
        return nearer_end(at, *self.extent)

    def boundary(self, side: Heading) -> Fraction:
        """Where the line begins; at a terminus, the end of the tracks."""
        if side in self.entries:
            return self.signals[self.entries[side]].at
        return self.ends[side].boundary if side in self.ends else self.extent[side is Heading.UP]


def split_by_station(survey: Survey, errors: ErrorList) -> list[D3Station]:
    """In the order of their positions, and still without ends."""
    stations: dict[str, D3Station] = {}

    def station_of(thing: SurveyedTrack | SurveyedSignal, what: str) -> D3Station:
        if not thing.station:
            raise InputError(f"on a D3 line, {what} needs its station", thing.place)
        return stations.setdefault(thing.station, D3Station(thing.station, thing.place))

    for name, track in survey.tracks.items():
        with errors:
            station_of(track, f"track {name}").tracks[name] = track
    for name, signal in survey.signals.items():
        with errors:
            if signal.kind != "distant":
                station_of(signal, f"the {signal.kind} signal {name}").signals[name] = signal
    for name, mark in survey.marks.items():
        with errors:
            if mark.kind == "level border":
                raise InputError("a D3 line has no level border: its trains run in level 0", mark.place)
            if station := stations.get(survey.tracks[mark.track].station if mark.track else mark.station):
                station.marks[name] = mark
            elif mark.kind == "boundary board":
                raise InputError("a boundary board needs the station of the tracks behind it", mark.place)
    return sorted(stations.values(), key=lambda station: station.extent)
