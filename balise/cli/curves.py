"""`balise curves`"""

from collections.abc import Iterator

import click

from balise.base.pictures import check_plot
from balise.base.writing import refuse_overwrite
from balise.cli.shell import json_option, say, say_json, say_table, warn
from balise.curves.file import CurvesFile
from balise.curves.study import BrakingCurves, CurvePoint


@click.command("curves")
@click.argument("file")
@click.option("--plot", metavar="FILE", help="Draw the curves, as .png, .svg or .pdf.")
@json_option
def command(file: str, plot: str | None, as_json: bool) -> int:
    """Work out the braking curves of a train before a target.

    FILE gives the train, the gradients and the target; `leu init` writes an example.

    \b
    Example:
      balise curves curves.yaml --plot curves.png
    """
    if plot is not None:
        check_plot(plot)
        refuse_overwrite(plot, file)
    curves = BrakingCurves(CurvesFile.read(file))
    points = [curves.point(speed) for speed in curves.speeds]
    title = f"{_train(curves)} {_target(curves)}"
    if as_json:
        _say_json(curves, points)
        for note in _notes(curves):
            warn(f"note: {note}")
    else:
        say(title)
        say()
        _say_table(points)
        for line in ("", *_figures(curves), *_notes(curves)):
            say(line)
    if plot is not None:
        from balise.curves.plot import draw

        draw(plot, curves, title)
    return 0


def _say_json(curves: BrakingCurves, points: list[CurvePoint]) -> None:
    """Each object has the figures of the whole too, so that all have the same keys."""
    whole = {
        "indication_m": curves.indication_distance,
        "release_speed_kmh": curves.release_speed,
        "release_start_m": curves.release_start,
        "calculated_release_speed_kmh": curves.calculated_release_speed,
        **dict(zip(("T_be", "T_bs"), curves.build_up, strict=True)),
    }
    for point in points:
        figures = {
            key: None if value is None else round(value, 3) + 0.0
            for key, value in (point._asdict() | whole).items()
        }
        say_json(figures | {"speed_kmh": point.speed_kmh})


def _say_table(points: list[CurvePoint]) -> None:
    names = [
        name
        for name in CurvePoint._fields[1:]
        if name not in ("SBI1", "SBI2") and any(getattr(p, name) is not None for p in points)
    ]
    rows = [["km/h", *names]]
    for point in points:
        distances = (getattr(point, name) for name in names)
        rows.append(
            [
                f"{point.speed_kmh:g}",
                *("-" if one is None else f"{round(one, 1) + 0.0:.1f}" for one in distances),
            ]
        )
    width = max(len(cell) for row in rows for cell in row)
    say_table([cell.rjust(width) for cell in row] for row in rows)


def _train(curves: BrakingCurves) -> str:
    train, percentage = curves.train, curves.file.train.brake_percentage
    brakes = "gamma" if percentage is None else f"{percentage:g} %"
    return f"Train: {train.brake_position}, {train.length:g} m, {brakes}, up to {train.max_speed:g} km/h."


def _target(curves: BrakingCurves) -> str:
    target = curves.file.target
    if target.speed is not None:
        return f"Target: {target.speed:g} km/h at {curves.at:.10g} m."
    beyond = 0 if target.supervised_location is None else float(target.supervised_location - target.at)
    location = f"{beyond:g} m beyond it" if beyond else "at the same place"
    return f"Target: end of authority at {curves.at:.10g} m, supervised location {location}."


def _figures(curves: BrakingCurves) -> Iterator[str]:
    yield "Metres before the target, at a steady speed and with an exact position."
    if (distance := curves.indication_distance) is not None:
        yield f"Indication distance at {curves.train.max_speed:g} km/h: {distance:.1f} m."
    if curves.release_speed is not None:
        yield f"Release speed: {curves.release_speed:g} km/h, monitored from {curves.release_start:.1f} m."
    if (speed := curves.calculated_release_speed) is not None:
        group = f"the last group at {curves.last_group:.10g} m, good to {curves.accuracy:g} m"
        yield f"Calculated release speed: {speed:g} km/h, with {group}."
    yield "Build-up times: emergency brake {:.2f} s, service brake {:.2f} s.".format(*curves.build_up)


def _notes(curves: BrakingCurves) -> Iterator[str]:
    if (start := curves.level_before) is not None:
        where = f" before {start:.10g} m" if curves.file.gradients else ""
        yield f"No gradient is given{where}: the track there was taken as level."
