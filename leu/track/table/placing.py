"""The track on which each row of a line table lies."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import islice

from balise.base.errors import ErrorList, InputError, first_few, quote, suggest
from balise.base.nodes import folded
from balise.base.quantities import format_km, format_quantity, split_quantity
from leu.track.axis import stations_of
from leu.track.model import Heading, Track
from leu.track.survey import Survey, SurveyedTrack
from leu.track.table.names import short_name
from leu.track.table.rows import Row

_MOST_ABREAST = 100
_ON_ONE_TRACK = ("points", "fouling point", "buffer stop")


class TrackFinder:
    """`on_axis` is false for the tracks of a railML file, which has no open line between them."""

    def __init__(self, tracks: Mapping[str, SurveyedTrack], rows: Iterable[Row], *, on_axis: bool) -> None:
        self._tracks, self._on_axis = tracks, on_axis
        self._at = _tracks_at({row.at for row in rows}, tracks)
        self._called: dict[str, dict[str, str]] = defaultdict(dict)  # by name, and then by station
        for name, track in tracks.items():
            for spelling in (short_name(name, track.station), name):
                self._called[folded(spelling)][track.station] = name

    def track_of(self, row: Row) -> str:
        """Its name in the survey. It is empty for a row that holds on every track at its km."""
        if not row.track:
            return self._implied(row)
        place = row.place.inside("track")
        if self._on_axis and row.object in ("boundary board", "level crossing", "level border"):
            raise InputError(f"a {row.object} lies across every track; empty the cell", place)
        name = self._named(row)
        track = self._tracks[name]
        for end in (row.at, row.to):
            if not track.low <= end <= track.high:
                extent = f"{format_km(track.low)} to {format_km(track.high)}"
                raise InputError(f"{format_km(end)} is not on track {name}, which runs from {extent}", place)
        return name

    def _named(self, row: Row) -> str:
        wanted, place = folded(row.track), row.place.inside("track")
        called = self._called.get(wanted)
        if not called and (number := split_quantity(wanted, place, scientific=True)):
            called = self._called.get(format_quantity(*number))  # a column of numbers may show 1 as 1.00
        if not called:
            near = [short_name(name, row.station) for name in self._at[row.at] or islice(self._tracks, 100)]
            raise InputError(f"unknown track {quote(row.track)}{suggest(row.track, near)}", place)
        if row.station and row.station in called:
            return called[row.station]
        if len(called) == 1:
            return next(iter(called.values()))
        here = [name for name in self._at[row.at] if called.get(self._tracks[name].station) == name]
        if len(here) != 1:
            cause = (
                f"{'more than one' if here else 'no'} track {quote(row.track)} lies at {format_km(row.at)}"
            )
            raise InputError(cause + "; give the station" * bool(here), place)
        return here[0]

    def _implied(self, row: Row) -> str:
        if row.object in ("speed", "gradient"):
            return ""
        here = self._at[row.at]
        if self._on_axis and row.object not in _ON_ONE_TRACK:
            below = sum(self._tracks[name].low < row.at for name in here)
            above = sum(self._tracks[name].high > row.at for name in here)
            if row.object != "signal" or max(below, above) < 2:
                return ""
        if not here:
            raise InputError(f"this {row.object} is on no track: none has {format_km(row.at)}", row.place)
        if len(here) > 1:
            listed = first_few([short_name(name, row.station) for name in here], 6)
            raise InputError(
                f"a {row.object} row needs a track here: {format_km(row.at)} is on {listed}", row.place
            )
        return here[0]


def refuse_beyond_termini(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> None:
    """Such a row has a slip in its km, and would be lost where it belongs."""
    stops = [mark for mark in survey.marks.values() if mark.kind == "buffer stop" and mark.track]
    stations = stations_of(Track(name, one.low, one.high) for name, one in survey.tracks.items())
    for outward, tracks in zip((Heading.DOWN, Heading.UP), (*stations[:1], *stations[-1:]), strict=False):
        middles = {track.name: (track.low + track.high) / 2 for track in tracks}
        closed = {
            one.track for one in stops if (one.at - middles.get(one.track or "", one.at)) * outward.sign > 0
        }
        end = max(track.entry(outward.opposite).at * outward.sign for track in tracks)
        for row in rows if len(closed) == len(tracks) else ():
            if row.object != "gradient" and min(row.at * outward.sign, row.to * outward.sign) > end:
                cause = f"{format_km(row.at)} lies beyond the buffer stops at {format_km(end * outward.sign)}"
                with errors:
                    raise InputError(f"{cause}, where the line ends", row.place)


def _tracks_at(positions: set[Fraction], tracks: Mapping[str, SurveyedTrack]) -> dict[Fraction, list[str]]:
    waiting = sorted(((track.low, track.high, name) for name, track in tracks.items()), reverse=True)
    begun: list[tuple[Fraction, str]] = []
    found = {}
    for at in sorted(positions):
        while waiting and waiting[-1][0] <= at:
            heappush(begun, waiting.pop()[1:])
        while begun and begun[0][0] < at:
            heappop(begun)
        found[at] = sorted(name for _, name in begun[:_MOST_ABREAST])
    return found
