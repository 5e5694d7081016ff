"""`leu routes`: from each main signal to each next one."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice
from math import inf
from pathlib import Path
from typing import NamedTuple

import click

from balise.base.errors import InputError, Place, counted, first_few
from balise.base.findings import Finding
from balise.base.nodes import as_list, as_map, as_text, folded, place_of
from balise.base.quantities import format_quantity
from balise.base.yamlfile import read_document
from balise.cli.shell import json_option, say, say_json, say_table, warn
from leu.czech.included import path_of
from leu.load import parse_site
from leu.site.model import Site
from leu.track import Heading, Lineside, Network
from leu.track.reading import is_xml, read_survey
from leu.track.routes import Route, routes_from
from leu.track.survey import Survey

MAX_PATHS = 1000  # from one signal
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


class _Signal(NamedTuple):
    track: str | None
    at: Fraction
    heading: Heading
    place: Place


class _Layout(NamedTuple):
    network: Network
    signals: Mapping[str, _Signal]  # the main ones
    buffer_stops: list[tuple[str | None, Fraction, str]]
    on_axis: bool
    findings: list[Finding]


@click.command("routes")
@click.argument("file")
@json_option
def command(file: str, as_json: bool) -> int:
    """List the routes of a site, a line file, a line table or a railML file.

    A route leads from a main signal to a next one that faces the same way, to a buffer stop, or to the end
    of the track. What the reader has to say of the file goes to standard error.

    \b
    Example:
      leu routes level-1-site.yaml
    """
    layout = _read(file)
    for finding in layout.findings:
        warn(finding)
    routes = list(_routes(layout))
    if as_json:
        for start, (end, path) in routes:
            length = None if path.length == inf else float(path.length)
            say_json({"from": start, "to": end, "length_m": length, "tracks": path.tracks})
        return 0
    rows = [("from", "to", "length", "tracks")]
    for start, (end, path) in routes:
        shown = "-" if path.length == inf else format_quantity(Fraction(path.length), "m")
        rows.append((start, end or "(open end)", shown, ", ".join(path.tracks)))
    say_table(rows if routes else [])
    say(f"{counted(len(routes), 'route')} from {counted(len(layout.signals), 'main signal')}")
    return 0


def _read(file: str) -> _Layout:
    path = Path(file)
    if path.suffix.lower() in _TABLES or (path.is_file() and is_xml(path)):
        return _of_survey(read_survey([path]))
    document = read_document(file)
    for key, given in as_map(document).items():
        if folded(str(key)) == "layout":
            if not (names := [given] if isinstance(given, str) else as_list(given)) or not all(names):
                raise InputError("name a table or a railML file", place_of(given))
            return _of_survey(read_survey([path_of(as_text(name), path.parent) for name in names]))
    return _of_site(parse_site(document, path.parent))


def _of_survey(survey: Survey) -> _Layout:
    signals = {
        name: _Signal(one.track, one.at, one.heading, one.place)
        for name, one in survey.signals.items()
        if one.kind != "distant"
    }
    stops = [(one.track, one.at, name) for name, one in survey.marks.items() if one.kind == "buffer stop"]
    return _Layout(survey.network(), signals, stops, survey.joints is None, survey.findings)


def _of_site(site: Site) -> _Layout:
    signals = {
        name: _Signal(one.track, one.at, one.heading, one.place)
        for name, one in site.main_signals.items()
        if one.at is not None and one.heading
    }
    marks = {name: one for name, one in site.marks.items() if one.kind == "buffer stop"}
    stops = [(one.track, one.at, name) for name, one in marks.items() if one.at is not None]
    unplaced = [name for name in site.main_signals if name not in signals]
    unplaced += (name for name, one in marks.items() if one.at is None)
    message = f"no route begins or ends at {first_few(unplaced, 10)}, for want of `at` or `faces`"
    findings = [Finding("no-position", "warning", message)] if unplaced else []
    return _Layout(site.network, signals, stops, True, findings)


def _routes(layout: _Layout) -> Iterator[tuple[str, Route]]:
    ends = {}
    for heading in Heading:
        facing = [(one.track, one.at, name) for name, one in layout.signals.items() if one.heading is heading]
        ends[heading] = Lineside([*facing, *layout.buffer_stops])
    # On an axis every track joins the line at both ends, but no train comes to a buffer stop from behind.
    behind = {
        (name, Heading.of(layout.network.named[track].low + layout.network.named[track].high - 2 * at))
        for track, at, name in layout.buffer_stops
        if track and layout.on_axis
    }
    for name, (track, at, heading, place) in layout.signals.items():
        found = list(islice(routes_from(layout.network, ends, track, at, heading), MAX_PATHS + 1))
        if len(found) > MAX_PATHS:
            cause = f"more than the limit of {MAX_PATHS} paths lead on from {name}; are signals missing?"
            raise InputError(cause, place)
        if not found:
            warn(Finding("no-position", "warning", f"no route begins at {name}, which is off its track"))
        found.sort(key=lambda route: (route.end is None, route.end or "", route.path.length))
        for route in found:
            if len(route.path.legs) == 1 or (route.end, heading) not in behind:
                yield name, route
