"""A picture of the braking curves, with the gradient under them."""

from math import ceil, nan

import numpy as np

from balise.base.pictures import check_plot
from balise.base.text import StrPath
from balise.base.writing import open_whole
from balise.curves.study import BrakingCurves

_LINES = {
    "EBD": ("emergency brake deceleration", "#1c2330", "--"),
    "SBD": ("service brake deceleration", "#0072b2", "--"),
    "EBI": ("emergency brake intervention", "#b3261e", "-"),
    "SBI": ("service brake intervention", "#e0659a", "-"),
    "W": ("warning", "#e07b00", "-"),
    "P": ("permitted", "#176b35", "-"),
    "I": ("indication", "#b59a00", "-"),
    "GUI": ("guidance", "#009e9e", ":"),
}


def draw(path: StrPath, curves: BrakingCurves, title: str) -> None:
    form = check_plot(path)
    from matplotlib.figure import Figure

    top, target = curves.top_speed, curves.file.target
    speeds = sorted({*np.linspace(0, top, 4 * ceil(top) + 1), target.speed or 0, curves.release_speed or 0})
    points = [curves.point(float(speed))._asdict() for speed in speeds]
    figure = Figure(figsize=(11, 7), layout="constrained")
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(5, 1))
    for name, (words, colour, style) in _LINES.items():
        if any(point[name] is not None for point in points):
            distances = [nan if point[name] is None else point[name] for point in points]
            above.plot(distances, speeds, style, color=colour, label=f"{name}: {words}")
    if curves.release_speed:
        label = f"release speed {curves.release_speed:g} km/h"
        above.plot([curves.release_start, 0], [curves.release_speed] * 2, color="#5a6475", lw=3, label=label)
    above.axvline(0, color="black", linewidth=0.8)
    if beyond := curves.at - float(target.supervised_location or curves.at):
        above.axvline(beyond, color="#b3261e", linewidth=0.8, linestyle=":", label="supervised location")
    near, far = above.get_xlim()
    above.set(xlim=(far, near), ylim=(0, top * 1.03), ylabel="km/h")
    above.set_title(title, loc="left", parse_math=False, fontsize=10, wrap=True)
    above.legend(loc="lower left", fontsize=9)
    starts = [curves.at - float(one.start) for one in curves.file.gradients]
    slopes = [0, *(one.slope for one in curves.file.gradients)]
    edges = [max([far, *starts]), *starts, min([near, *starts])]
    below.fill_between(edges, [*slopes, 0], step="post", color="#dde1e8", edgecolor="#5a6475")
    below.set(xlabel="metres before the target", ylabel="gradient, ‰")
    for axes in (above, below):
        axes.grid(color="#eef0f4")
        axes.set_axisbelow(True)
    with open_whole(path) as stream:
        figure.savefig(stream, format=form, dpi=110)
