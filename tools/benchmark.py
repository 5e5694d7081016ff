"""Time this toolkit against balise_codec: python -m tools.benchmark PATH/TO/balise_codec"""

import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from tools.bench.process import Runner
from tools.bench.rows import Bench, Row

PARTS = {
    "memory": Bench.memory,
    "batches": Bench.batches,
    "all-shapings": Bench.all_shapings,
    "cold-start": Bench.cold_start,
    "language": Bench.language,
}


@click.command()
@click.argument("peer", type=click.Path(exists=True, dir_okay=False, executable=True, path_type=Path))
@click.option("--scale", type=click.FloatRange(0, min_open=True), default=1.0, help="Multiply every count.")
@click.option("--runs", type=click.IntRange(1), default=3, help="Take the best of so many runs.")
@click.option("--only", type=click.Choice(list(PARTS)), multiple=True, help="Run this part. Repeatable.")
@click.option("--cpu-time", is_flag=True, help="On one core count CPU time, for a machine that is busy.")
def main(peer: Path, scale: float, runs: int, only: tuple[str, ...], cpu_time: bool) -> None:
    """Run both programs as whole processes, check their outputs, and print a Markdown table.

    PEER is the balise_codec executable. It gets the first hundredth of each file; our start-up counts
    in our time, so a small --scale understates the ratios.
    """
    if sys.platform != "linux":
        raise click.ClickException("the benchmark needs Linux")
    print(f"{platform.machine()}, Python {platform.python_version()}, best of {runs}", end=", ")
    print("CPU time on one core\n" if cpu_time else "wall time\n")
    _print(Row("Work", "This toolkit", "balise_codec, or the yardstick", "Result"))
    _print(Row(*["---"] * len(Row._fields)))
    with TemporaryDirectory() as folder:
        bench = Bench(Runner(Path(folder), runs, cpu_time), peer.resolve(), scale)
        for name, measure in PARTS.items():
            if name in only or not only:
                for row in measure(bench):
                    _print(row)


def _print(row: Row) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
