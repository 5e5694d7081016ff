"""Time `balise trace --train` on long runs, and a set of braking curves: python -m tools.benchmark_trace

The status is 1 if 10 000 groups take over 30 s, ten times the groups over twelve times as long, or the curves
over 20 ms.
"""

import json
import sys
import timeit
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import click

from balise import shape_many
from balise.curves.file import CurvesFile
from balise.curves.study import BrakingCurves
from balise.language import encode_node, typed
from tools.bench.process import Runner

TRAIN = {"length": "400 m", "max_speed": "160 km/h", "brake_position": "passenger P", "brake_percentage": 135}
SPACING, SPEED = 1000, 25  # m, and m/s


def group(number: int, random: Random) -> list[bytes]:
    """Two balises. They give an authority over three groups, its linking, and profiles of four steps."""
    starts = [Fraction(at) for at in (0, *sorted(random.sample(range(100, 3000), 3)))]
    point = typed.DangerPoint(Fraction(3300), "on board")
    authority = typed.MovementAuthority(160, (typed.AuthoritySection(Fraction(3020)),), danger_point=point)
    speeds = typed.SpeedProfile(
        tuple(typed.SpeedStep(at, random.randrange(120, 165, 5)) for at in starts), Fraction(3400)
    )
    slopes = typed.GradientProfile(
        tuple(typed.GradientStep(at, random.randint(-9, 9)) for at in starts), Fraction(3400)
    )
    links = (
        typed.LinkedGroup(Fraction(SPACING * n), 513, number + n, "nominal", "trip", 2) for n in (1, 2, 3)
    )
    packets = (
        [one.to_source("nominal") for one in (authority, speeds, slopes)],
        [typed.Linking(tuple(links)).to_source("nominal", 513)],
    )
    header = {"M_VERSION": "2.1", "NID_C": 513, "NID_BG": number, "Q_LINK": 1, "N_TOTAL": 1, "M_MCOUNT": 1}
    return [
        encode_node({"header": header | {"N_PIG": n}, "packets": one}).user for n, one in enumerate(packets)
    ]


def traced(runner: Runner, count: int) -> float:
    random = Random(1)
    shaped = shape_many([user for number in range(count) for user in group(number, random)])
    places = [SPACING * number + 3 * n_pig for number in range(count) for n_pig in (0, 1)]
    rows = (f"{at};{at / SPEED:.3f};{one.shaped.hex()}\n" for at, one in zip(places, shaped, strict=True))
    (runner.folder / "run.csv").write_text(
        "odometer;time;telegram\n" + "".join(rows) + f"{places[-1] + 50};;\n"
    )
    (runner.folder / "train.yaml").write_text(json.dumps(TRAIN | {"level": 1, "mode": "FS"}))
    cost = runner.best([sys.executable, "-m", "balise", "trace", "run.csv", "--train", "train.yaml"])
    output = (runner.folder / "stdout").read_text()
    if output.count("has an authority") != count or "nothing found" not in output.splitlines()[-1]:
        raise click.ClickException(f"the train did not take every authority: {output.splitlines()[-1]}")
    print(f"trace, {count} groups: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
    return cost.seconds


def curves() -> float:
    """Every limit at every km/h, over 50 gradients, with the calculated release speed."""
    gradients = [{"from": f"{100 * n} m", "slope": f"{n * 7 % 19 - 9} permille"} for n in range(50)]
    target = {
        "at": "5000 m",
        "supervised_location": "5300 m",
        "release_speed": "calculated",
        "last_group": "4500 m",
    }
    file = CurvesFile.parse({"train": TRAIN, "gradients": gradients, "target": target})
    seconds = min(timeit.repeat(lambda: [*map(BrakingCurves(file).point, range(161))], number=1, repeat=20))
    print(f"curves, 161 speeds: {1000 * seconds:.1f} ms")
    return seconds


@click.command(help=__doc__)
@click.option("--runs", default=3, help="Of each trace; the best counts.")
def main(runs: int) -> None:
    with TemporaryDirectory() as folder:
        runner = Runner(Path(folder), runs, cpu_time=False)
        times = [traced(runner, count) for count in (100, 1000, 10_000)]
    sys.exit(curves() > 0.02 or times[-1] > 30 or any(more > 12 * less for less, more in pairwise(times)))


if __name__ == "__main__":
    main()
