"""A designer's table of a line, with a row for each track, signal, mark, speed and gradient."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from balise.base.errors import ErrorList, InputError, quote, suggest
from balise.base.findings import Finding, not_checked
from balise.base.nodes import folded
from balise.base.text import StrPath, name_of, open_bytes
from balise.files.recognition import recognise
from leu.track.survey import Survey, SurveyedMark, SurveyedSignal, SurveyedTrack
from leu.track.table.names import Surveyed, cite, given_names, made_names
from leu.track.table.placing import TrackFinder, refuse_beyond_termini
from leu.track.table.profiles import against_railml, changed, limits_of, slopes_of
from leu.track.table.rows import Row, read_line_rows
from leu.track.table.words import plain

_PROFILES = ("speed", "gradient")


def read_line_table(path: StrPath, survey: Survey) -> None:
    """Add the rows of a CSV file or a workbook. If any is bad, all are raised and `survey` is unchanged."""
    errors = ErrorList()
    with open_bytes(path) as stream:
        source = recognise(stream, name_of(path))
        rows, bad_tracks = read_line_rows(source, errors)
    rows = _with_one_spelling(rows, survey)
    draft = replace(survey, signals=dict(survey.signals), marks=dict(survey.marks))
    draft.tracks = _tracks([row for row in rows if row.object == "track"], survey, errors)
    findings = [*source.notes, *_amend([row for row in rows if row.amends], draft, errors)]
    finder, placed = TrackFinder(draft.tracks, rows, on_axis=survey.joints is None), []
    for row in rows:
        is_on_bad_track = row.track and bad_tracks & {folded(row.track), ""}
        if not (row.object == "track" or row.amends or is_on_bad_track):
            with errors:
                placed.append(row._replace(track=finder.track_of(row)))
    _add_things([row for row in placed if row.object not in _PROFILES], draft, errors)
    if survey.joints is not None:
        findings += against_railml(placed, survey, errors)
    else:
        refuse_beyond_termini(placed, draft, errors)
    slopes = slopes_of(placed, survey, errors)
    errors.sort(key=lambda error: error.place.line or 0)
    errors.raise_first()
    if any(row.name and row.object in _PROFILES for row in rows):
        findings.append(not_checked("the names of speeds and gradients are not kept", name_of(path)))
    survey.tracks, survey.limits, survey.slopes = draft.tracks, limits_of(placed, survey), slopes
    survey.signals = dict(sorted(draft.signals.items(), key=lambda item: (item[1].at, item[0])))
    survey.marks = dict(sorted(draft.marks.items(), key=lambda item: (item[1].at, item[0])))
    survey.findings += findings


def _with_one_spelling(rows: Sequence[Row], survey: Survey) -> list[Row]:
    """Of each station: that of an earlier file, else the commonest. Case, accents and dots do not count."""
    earlier: list[Surveyed] = [*survey.tracks.values(), *survey.signals.values(), *survey.marks.values()]
    uses = Counter(row.station for row in rows)
    stations = sorted(uses, key=lambda station: (uses[station], station.swapcase()))
    stations += [one.station for one in earlier]
    keys = {station: plain(station) or station for station in set(stations)}
    spellings = {keys[station]: station for station in stations}
    return [row._replace(station=spellings[keys[row.station]]) for row in rows]


def _tracks(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> dict[str, SurveyedTrack]:
    if survey.joints is not None:
        for row in rows:
            with errors:
                raise InputError("the railML gives the tracks, and a table cannot add one", row.place)
        return survey.tracks
    added = {
        name: SurveyedTrack(row.at, row.to, row.place, row.station)
        for name, row in given_names(rows, survey.tracks, errors).items()
    }
    return dict(sorted((survey.tracks | added).items(), key=lambda item: (item[1].low, item[0])))


def _amend(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> Iterator[Finding]:
    """Give a signal of the railML its kind, or a crossing its d_p."""
    crossings = [name for name, mark in survey.marks.items() if mark.kind == "level crossing"]
    known = {"signal": list(survey.signals), "level crossing": crossings}
    names = {(kind, folded(name)): name for kind, listed in known.items() for name in listed}
    done: dict[str, Row] = {}
    for row in rows:
        with errors:
            if survey.joints is None:
                raise InputError(f"a {row.object} row needs km", row.place)
            place = row.place.inside("name")
            if (name := names.get((row.object, folded(row.name)))) is None:
                cause = f"the row has no km, and the railML no {row.object} {quote(row.name)}"
                raise InputError(cause + suggest(row.name, known[row.object]), place)
            if (first := done.setdefault(name, row)) is not row:
                raise InputError(f"{quote(name)} is repeated: see {cite(first.place, place)}", place)
            if signal := survey.signals.get(name):
                if signal.kind not in ("main", row.kind) or (signal.kind, row.kind) == ("main", "distant"):
                    yield changed(row, f"the kind of {name} was {signal.kind}, and is now {row.kind}")
                survey.signals[name] = signal._replace(kind=row.kind, station=row.station or signal.station)
            else:
                survey.marks[name] = survey.marks[name]._replace(d_p=row.value)


def _add_things(rows: Sequence[Row], survey: Survey, errors: ErrorList) -> None:
    earlier: dict[str, Surveyed] = {**survey.signals, **survey.marks}
    named = given_names([row for row in rows if row.name], earlier, errors)
    taken = {name: one.place for name, one in earlier.items()} | {n: row.place for n, row in named.items()}
    named |= made_names([row for row in rows if not row.name], survey.tracks, taken, errors)
    for name, row in named.items():
        where = row.track or None, row.at
        if row.object == "signal" and row.heading:
            survey.signals[name] = SurveyedSignal(row.kind, *where, row.heading, row.place, row.station)
        else:
            speed, d_p = (row.value, None) if row.object == "points" else (None, row.value)
            survey.marks[name] = SurveyedMark(
                row.object, *where, row.place, row.station, row.heading, speed, d_p
            )
