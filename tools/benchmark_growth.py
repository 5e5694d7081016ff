"""Time jobs whose parts could each meet every other: python -m tools.benchmark_growth [JOB]...

The status is 1 if ten times the input takes more than twelve times as long, or a line passes its limits.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from balise.base.yamlfile import dump_document
from balise.language import encode_node
from leu import write_examples
from tools.bench.data import write_lines
from tools.bench.level_1 import write_line
from tools.bench.line import long_line
from tools.bench.process import Runner

LINE_SECONDS, LINE_MEGABYTES = 120, 500


def differing(runner: Runner, count: int) -> float:
    """As many telegrams of one balise as its design has, and none of them as designed."""
    header = {"M_VERSION": "2.1", "NID_C": 513, "NID_BG": 21, "Q_LINK": 1}
    header |= {"N_PIG": 0, "N_TOTAL": 1, "M_MCOUNT": 1}
    for name, speed in (("design.hex", "40 km/h"), ("read.hex", "80 km/h")):
        packet = {"packet": 12, "Q_DIR": "nominal", "V_MAIN": speed, "V_EMA": 0, "T_EMA": "no timeout"}
        lists = ([packet | {"L_ENDSECTION": f"{100 + index} m"}] for index in range(count))
        users = (encode_node({"header": header, "packets": packets}).user for packets in lists)
        write_lines(runner.folder / name, map(bytes.hex, users))
    cost = runner.best(
        [sys.executable, "-m", "balise", "verify", "read.hex", "--expect", "design.hex"], expected=1
    )
    if (runner.folder / "stdout").read_text().count("[different]") != count:
        raise click.ClickException("not every telegram was found to differ")
    return cost.seconds


def trains(runner: Runner, count: int) -> float:
    """Trains that pass the example site two minutes apart."""
    braking = {"emergency": "1 m/s2", "service": "0.7 m/s2", "build_up": "2 s"}
    train = {"at": "1150 m", "direction": "down", "track": "1", "speed": "40 km/h", "length": "50 m"}
    steps = [{"at": f"{60 + 120 * n} s", "expect": {f"T{n}": {"tripped": "no"}}} for n in range(count)]
    scenario = {
        "trains": {f"T{n}": train | {"braking": braking, "start": f"{5 + 120 * n} s"} for n in range(count)},
        "steps": [{"at": "0 s", "set": {"green": "on"}}, *steps],
    }
    (runner.folder / "many.yaml").write_text(json.dumps(scenario))
    return runner.best([sys.executable, "-m", "leu", "run", "site.yaml", "many.yaml"]).seconds


def stations(runner: Runner, count: int) -> float:
    """`leu build` of a level 1 line, each time into an empty folder."""
    (runner.folder / "long.yaml").write_text(dump_document(long_line(count)))
    command = [sys.executable, "-m", "leu", "build", "long.yaml", "-o"]
    return min(runner.once([*command, f"pack-{count}-{run}"]).seconds for run in range(runner.runs))


def whole_line(runner: Runner, count: int) -> float:
    """`leu plan` and `leu build --prove` of a level 1 line from its table."""
    line, leu = write_line(runner.folder, count, seed=1, is_varied=False), [sys.executable, "-m", "leu"]
    runs = []
    for name in (f"line-{count}-{run}" for run in range(runner.runs)):
        plan = runner.once([*leu, "plan", line, "-o", f"{name}.yaml"])
        build = runner.once([*leu, "build", f"{name}.yaml", "-o", name, "--prove"])
        runs.append((plan.seconds + build.seconds, max(plan.megabytes, build.megabytes)))
    seconds, megabytes = min(runs)
    print(f"  {count} stations: at most {megabytes:.0f} MB")
    if seconds > LINE_SECONDS or megabytes > LINE_MEGABYTES:
        raise click.ClickException(f"{count} stations took {seconds:.0f} s and {megabytes:.0f} MB")
    return seconds


JOBS = {
    "differing": (differing, (100, 1000, 10_000)),
    "trains": (trains, (10, 100, 1000)),
    "stations": (stations, (5, 50, 500)),
    "whole-line": (whole_line, (5, 50)),
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
def main(names: tuple[str, ...]) -> None:
    missed = False
    with TemporaryDirectory() as folder:
        write_examples(folder)
        runner = Runner(Path(folder), runs=3, cpu_time=False)
        for name in names or JOBS:
            job, counts = JOBS[name]
            times = {count: job(runner, count) for count in counts}
            print(f"{name}:", ", ".join(f"{n} in {seconds:.2f} s" for n, seconds in times.items()))
            missed |= any(more > 12 * less for less, more in pairwise(times.values()))
    sys.exit(missed)


if __name__ == "__main__":
    main()
