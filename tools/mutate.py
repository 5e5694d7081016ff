"""Plant one error at a time in each shipped site: python -m tools.mutate

A mutant that changes what a train is told, or where, must get a new error or warning, or have a reason below.
The status is 1 if one has neither.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import click

from balise import BaliseError
from balise.base.yamlfile import parse_documents, read_document
from leu import Site, check_site, parse_site, plan_station
from leu.examples import FOLDER
from leu.machine.outputs import select
from leu.site.situations import situations
from tools.mutants import Mutant, mutants

REPORTED, SAME, MISSED = "reported", "tells a train the same", "MISSED"


def shipped() -> dict[str, Any]:
    """The sites that build, and those that the shipped stations give."""
    sites = {name: read_document(FOLDER / name) for name in ("site.yaml", "main-line.yaml", "line/site.yaml")}
    sites["level-1-site.yaml"] = read_document(FOLDER / "level-1-site.yaml")
    for name in ("station.yaml", "station-variant-3.yaml"):
        sites[name] = next(parse_documents(plan_station(FOLDER / name).text))
    return {name: json.loads(json.dumps(document)) for name, document in sites.items()}  # parts its aliases


def _told(site: Site) -> list[object]:
    """Where each balise and sensor lies, what it sends under which lamps, and how soon."""
    told: list[object] = [(g.track, b.at, t.role, t.user) for g, b, t in site.telegrams()]
    for output in site.logic.outputs:
        told += [site.outputs[output.name].group, *((s, select(output, s).name) for s in situations(site, [output]))]
    return [*told, site.sensors, site.logic.signals, site.logic.latches, site.logic.times, site.drivers]


def _objections(site: Site) -> set[tuple[str, str]]:
    return {(one.rule, one.path) for one in check_site(site) if one.severity != "note"}


def outcome(document: Any, mutant: Mutant) -> str:
    """REPORTED, SAME, MISSED, or the reason why no tool could know."""
    before = parse_site(document, FOLDER)
    try:
        after = parse_site(mutant.applied(document), FOLDER)
        if _told(after) == _told(before):
            return SAME
        if _objections(after) - _objections(before):
            return REPORTED
    except BaliseError:
        return REPORTED
    return next(_reasons(mutant, before, after), MISSED)


def _reasons(mutant: Mutant, before: Site, after: Site) -> Iterator[str]:
    yield from ()


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--each", default=2, show_default=True, help="Mutants for each value.")
@click.option("--list", "listing", is_flag=True, help="List each mutant that is not reported, with the reason.")
@click.argument("names", metavar="[SITE]...", nargs=-1)
def main(seed: int, each: int, listing: bool, names: tuple[str, ...]) -> None:
    total: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for name, document in shipped().items():
            planted = list(mutants(document, seed, each)) if name in names or not names else []
            found = list(pool.map(partial(outcome, document), planted, chunksize=16))
            for mutant, result in zip(planted, found, strict=True):
                if result == MISSED or (listing and result not in (REPORTED, SAME)):
                    print(f"{name}: {mutant}: {result}")
            counts = ", ".join(f"{found.count(kind)} {kind}" for kind in (SAME, REPORTED, MISSED))
            print(f"{name}: {len(found)} mutants: {counts}\n" * bool(found), end="", flush=True)
            total.update(found)
    for result, count in total.most_common():
        print(f"{count:6}  {result}")
    sys.exit(bool(total[MISSED]))


if __name__ == "__main__":
    main()
