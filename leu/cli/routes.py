"""`leu routes`: from each main signal to each next one."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import inf
from pathlib import Path
from typing import NamedTuple

import click

from balise.base.errors import InputError, Place, counted, first_few
from balise.base.findings import Finding
from balise.base.nodes import as_list, as_map, as_text, check_format, folded, place_of
from balise.base.quantities import format_quantity
from balise.base.yamlfile import read_document
from balise.cli.shell import json_option, say, say_json, say_table, warn
from leu.czech.included import path_of
from leu.load import parse_site
from leu.planner.settings import LineSettings
from leu.site.ends import buffer_stops, signal_ends
from leu.site.model import Site
from leu.track import Network
from leu.track.reading import is_xml, read_survey
from leu.track.routes import Route, RouteEnd, RouteFinder
from leu.track.survey import Survey

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


class _Layout(NamedTuple):
    network: Network
    signals: Mapping[RouteEnd, Place]  # the main ones
    buffer_stops: list[RouteEnd]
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
            check_format(document, LineSettings.NEWEST)
            if not (names := [given] if isinstance(given, str) else as_list(given)) or not all(names):
                raise InputError("name a table or a railML file", place_of(given))
            return _of_survey(read_survey([path_of(as_text(name), path.parent) for name in names]))
    return _of_site(parse_site(document, path.parent))


def _of_survey(survey: Survey) -> _Layout:
    signals = {
        RouteEnd(name, one.track, one.at, one.heading): one.place
        for name, one in survey.signals.items()
        if one.kind != "distant"
    }
    stops = [
        RouteEnd(name, one.track, one.at, None)
        for name, one in survey.marks.items()
        if one.kind == "buffer stop"
    ]
    return _Layout(survey.network(), signals, stops, survey.findings)


def _of_site(site: Site) -> _Layout:
    ends = signal_ends(site)
    signals = {end: site.signals[name].place for name, end in ends.items()}
    unplaced = [name for name in site.main_signals if name not in ends]
    unplaced += (name for name, one in site.marks.items() if one.kind == "buffer stop" and one.at is None)
    message = f"no route begins or ends at {first_few(unplaced, 10)}, for want of `at` or `faces`"
    findings = [Finding("no-position", "warning", message)] if unplaced else []
    return _Layout(site.network, signals, buffer_stops(site), findings)


def _routes(layout: _Layout) -> Iterator[tuple[str, Route]]:
    finder = RouteFinder(layout.network, [*layout.signals, *layout.buffer_stops])
    for signal, place in layout.signals.items():
        if not (found := finder.routes(signal, place)):
            warn(
                Finding("no-position", "warning", f"no route begins at {signal.name}, which is off its track")
            )
        found.sort(key=lambda route: (route.end is None, route.end or "", route.path.length))
        yield from ((signal.name, route) for route in found)
