"""The ends of a surveyed line's stations. All that the table lacks is reported at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from balise.base.errors import ErrorList, InputError
from balise.base.findings import not_checked
from balise.base.quantities import format_km
from leu.czech.regional.stations import D3Station, split_by_station
from leu.czech.station.ends import StationEnd, TrackEnd, check_order, main_signal
from leu.czech.station.file import SignalPointsSpec
from leu.track import Heading
from leu.track.model import nearer_end
from leu.track.survey import Survey, SurveyedMark, SurveyedSignal
from leu.track.table.names import short_name

_T = TypeVar("_T", SurveyedSignal, SurveyedMark)
_SIDES = (Heading.DOWN, Heading.UP)


def stations_in(survey: Survey, variant: int, given: Mapping[str, SignalPointsSpec]) -> list[D3Station]:
    """In the order of their positions. `given` is what the line file adds to signals."""
    errors = ErrorList()
    stations = split_by_station(survey, errors)
    for station in stations:
        station.staffed = variant == 2 and any(one.kind == "entry" for one in station.signals.values())
        neighbours = {Heading.DOWN: station is not stations[0], Heading.UP: station is not stations[-1]}
        reader = _Reader(station, variant, given, errors)
        with errors:
            reader.read([side for side in _SIDES if neighbours[side]])
    errors.sort(key=lambda error: error.place.line or 0)
    errors.raise_first()
    used = {end.signal.name for one in stations for end in one.ends.values()}
    used |= {t.exit_signal.name for s in stations for e in s.ends.values() for t in e.tracks if t.exit_signal}
    used |= {name for one in stations if one.staffed for name in one.signals}
    for name in (name for name in survey.signals if name not in used):
        survey.findings.append(
            not_checked("D3 gives such a signal no group, so the site leaves it out", name)
        )
    return stations


class _Reader:
    """Fills in the ends of one station."""

    def __init__(
        self, station: D3Station, variant: int, given: Mapping[str, SignalPointsSpec], errors: ErrorList
    ) -> None:
        self.station, self.variant, self.given, self.errors = station, variant, given, errors
        # By kind, track and the side of the station that it serves.
        self.signals: dict[tuple[str, str | None, Heading], dict[str, SurveyedSignal]] = defaultdict(dict)
        self.marks: dict[tuple[str, str | None, Heading], dict[str, SurveyedMark]] = defaultdict(dict)

    def read(self, neighbours: Sequence[Heading]) -> None:
        station = self.station
        if not (station.tracks or station.staffed):
            raise InputError(f"{station.name} has no track", station.place)
        for name, signal in station.signals.items():
            with self.errors:
                self._add_signal(name, signal)
        if station.staffed:
            for side in neighbours:
                with self.errors:
                    station.entries[side], _ = self._one(self.signals, "entry signal", None, side)
            return
        open_at = self._add_marks()
        for side in _SIDES:
            with self.errors:
                if tracks := [name for name in station.tracks if side in open_at[name]]:
                    self._add_end(side, tracks)
                else:
                    self._check_terminus(side, side in neighbours)

    def _add_signal(self, name: str, signal: SurveyedSignal) -> None:
        station, kind = self.station, signal.kind
        kinds = ("covering",) if self.variant == 2 and not station.staffed else ("entry", "exit")
        if kind not in kinds:
            whose = "a staffed station, which has an entry signal," if station.staffed else "a station"
            cause = f"in variant {self.variant}, {whose} has no {kind} signal: only {' and '.join(kinds)}"
            raise InputError(cause, signal.place)
        served = signal.heading.opposite if kind == "entry" else signal.heading
        side = station.side_of(signal.at) if station.tracks and kind != "exit" else served
        self.signals[f"{kind} signal", signal.track if kind == "exit" else None, side][name] = signal
        if side is not served:
            way = "towards" if kind == "entry" else "away from"
            cause = f"{name} faces {signal.heading}, but {kind} signals govern trains that run {way}"
            raise InputError(f"{cause} their station", signal.place)
        if kind == "exit" and not (signal.track or station.staffed):
            raise InputError(f"the exit signal {name} stands on no track", signal.place)

    def _add_marks(self) -> dict[str, list[Heading]]:
        """The result has the sides on which each track joins the line."""
        station = self.station
        open_at = {name: list(_SIDES) for name in station.tracks}
        fouling: dict[str, list[Fraction]] = defaultdict(list)

        def half(track: str, at: Fraction) -> Heading:
            return nearer_end(at, *station.tracks[track][:2])

        for mark in station.marks.values():
            if mark.track and mark.kind == "buffer stop":
                open_at[mark.track] = [s for s in open_at[mark.track] if s is not half(mark.track, mark.at)]
            elif mark.track and mark.kind == "fouling point":
                fouling[mark.track].append(mark.at)
        for name, mark in station.marks.items():
            track = mark.track if mark.kind == "fouling point" else None
            side = half(track, mark.at) if track else station.side_of(mark.at)
            if track and len(open_at[track]) == 1:
                (side,) = open_at[track]
            elif track and len(fouling[track]) == 2:
                side = Heading.UP if mark.at == max(fouling[track]) else Heading.DOWN
            self.marks[mark.kind, track, side][name] = mark
        for name in (name for name, sides in open_at.items() if not sides):
            with self.errors:
                raise InputError(f"track {name} has a buffer stop at each end", station.tracks[name].place)
        return open_at

    def _one(
        self,
        things: Mapping[tuple[str, str | None, Heading], Mapping[str, _T]],
        kind: str,
        track: str | None,
        side: Heading,
    ) -> tuple[str, _T]:
        found, station = list(things[kind, track, side].items()), self.station
        owner = f"track {track}" if track else station.name
        if not found:
            place = station.tracks[track].place if track else station.place
            raise InputError(f"{owner} has no {kind} at its {side} end", place)
        if len(found) > 1:
            cause = f"{owner} has a second {kind} at its {side} end: see row {found[0][1].place.line}"
            raise InputError(cause, found[1][1].place)
        return found[0]

    def _check_terminus(self, side: Heading, has_neighbour: bool) -> None:
        station = self.station
        closed = f"every track of {station.name} has a buffer stop at its {side} end"
        if has_neighbour:
            raise InputError(f"{closed}, but another station follows", station.place)
        for kind in ("covering signal", "entry signal"):
            for name, signal in self.signals[kind, None, side].items():
                raise InputError(f"{closed}, so no train reaches {name}", signal.place)

    def _add_end(self, side: Heading, names: Sequence[str]) -> None:
        station, errors, before = self.station, self.errors, len(self.errors)
        tracks = []
        for track in names:
            with errors:
                tracks.append(self._track_end(track, side))
        with errors:
            kind = "covering signal" if self.variant == 2 else "entry signal"
            name, found = self._one(self.signals, kind, None, side)
            signal, boundary = main_signal(name, found.at, found.heading, self.given.get(name)), found.at
        if self.variant == 2:
            boundary = self._one(self.marks, "boundary board", None, side)[1].at
        if len(errors) > before:
            return
        joints = [station.tracks[n].high if side is Heading.UP else station.tracks[n].low for n in names]
        joints += [mark.at for mark in self.marks["points", None, side].values()]
        points = max(joints, key=lambda at: at * side.sign)
        prefix = f"{station.name}_{side}_"
        end = StationEnd(prefix, self.variant, side, tracks, points, signal, boundary, found.place)
        things: list[SurveyedSignal | SurveyedMark] = [*station.marks.values(), *station.signals.values()]
        rows = {one.at: one.place for one in things}
        check_order(end, format_km, lambda inner, outer: rows.get(outer) or rows[inner])
        station.ends[side] = end

    def _track_end(self, name: str, side: Heading) -> TrackEnd:
        station, own = self.station, self.station.tracks[name]
        for other, track in station.tracks.items():
            if track.low >= own.high if side is Heading.UP else track.high <= own.low:
                cause = f"track {name} leads {side} into track {other}: give the two as one track"
                raise InputError(cause, own.place)
        signal = None
        if self.variant == 3:
            with self.errors:
                called, found = self._one(self.signals, "exit signal", name, side)
                signal = main_signal(called, found.at, side, self.given.get(called))
        _, fouling = self._one(self.marks, "fouling point", name, side)
        label = short_name(name, station.name)
        return TrackEnd(name, label, f"BG2_{label}", fouling.at, signal)
