"""Plant one error at a time in each shipped site: python -m tools.mutate

A mutant that changes what a train is told, or where, must get a new finding, or have one of the reasons
in this file. The status is 1 if one has neither.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial, reduce
from operator import getitem
from typing import Any, NamedTuple

import click

from balise import BaliseError, Finding
from balise.base.yamlfile import parse_documents, read_document
from leu import Site, check_site, parse_site, plan_station
from leu.check.profiles import PROFILES, needed_from
from leu.check.site import examine
from leu.examples import FOLDER
from leu.machine.outputs import select
from leu.site.situations import situations
from leu.track.model import between, lowest
from tools.mutants import Mutant, mutants

SAME, MISSED = "tells a train the same", "MISSED"
REPORTED, NOTED = "reported, by an error or a warning", "reported, by a note that it errs on the safe side"
SCHEMES = {"site.yaml": "D3 variant 2", "line/site.yaml": "D3 variant 2"}  # which these do not name
_PROFILE = ("D_STATIC", "V_STATIC", "Q_FRONT", "D_GRADIENT", "Q_GDIR", "G_A")
_CHOICES = {
    "M_MCOUNT": "any counter serves a group with one switchable balise",
    **dict.fromkeys(("NID_C", "NID_BG", "M_VERSION"), "identity and version are the owner's choice"),
    "L_ACKLEVELTR": "the stretch for the driver's acknowledgement is the designer's choice",
    "Q_LOCACC": "only the fitters know how accurately a group lies",
    "Q_LINKREACTION": "the reaction to a group that stops nobody is the designer's choice",
    "V_RELEASEDP": "a plausible release speed can be judged only by braking curves",
    "Q_FRONT": "no rise of speed follows there that the train's rear could delay",
    "acknowledge": "latches may share their acknowledgement",
    "d_p": "only the survey knows a crossing's zone",
    "T_EMA": "with no target speed, its time-out does nothing",
    **dict.fromkeys(("V_LX", "L_LX"), "a site gives neither a crossing's length nor its speed"),
    **dict.fromkeys(("on", "off", "steady", "flashing"), "only the interlocking knows how its lamps show"),
}


@cache
def shipped() -> dict[str, Any]:
    """The sites that build, and those that the shipped stations give."""
    names = ("site.yaml", "main-line.yaml", "line/site.yaml", "level-1-site.yaml")
    sites = {name: read_document(FOLDER / name) for name in names}
    for name in ("station.yaml", "station-variant-3.yaml"):
        sites[name] = next(parse_documents(plan_station(FOLDER / name).text))
    return {name: json.loads(json.dumps(document)) for name, document in sites.items()}  # parts its aliases


class _Judged(NamedTuple):
    site: Site
    told: list[object]  # where each balise and sensor lies, what is sent under which lamps, and how soon
    findings: set[Finding]
    used: list[object]  # what each authority's train takes from its profiles


def _judge(document: Any) -> _Judged:
    site = parse_site(document, FOLDER)
    told: list[object] = [(g.track, b.at, t.role, t.user) for g, b, t in site.telegrams()]
    for output in site.logic.outputs:
        told += [
            site.outputs[output.name].group,
            *((s, select(output, s)) for s in situations(site, [output])),
        ]
    told += [site.sensors, site.logic.signals, site.logic.latches, site.logic.times, site.drivers]
    findings, paths = examine(site)
    used: list[object] = [
        lowest(between(message.profile(nid), needed_from(message), message.supervised))
        for message in paths
        for nid in PROFILES
        if message.supervised
    ]
    return _Judged(site, told, set(findings), used)


@cache
def _original(name: str) -> _Judged:
    return _judge(shipped()[name])


def outcome(name: str, mutant: Mutant) -> str:
    """SAME, REPORTED, NOTED, MISSED, or the reason why no tool could know."""
    before = _original(name)
    try:
        after = _judge(mutant.applied(shipped()[name]))
    except BaliseError:
        return REPORTED
    if after.told == before.told:
        return SAME
    new = after.findings - before.findings
    if any(finding.severity != "note" for finding in new):
        return REPORTED
    if any(finding.rule == "below-track" for finding in new):
        return NOTED
    return next(_reasons(name, mutant, before, after), MISSED)


def _reasons(name: str, mutant: Mutant, before: _Judged, after: _Judged) -> Iterator[str]:
    key, node = mutant.key, reduce(getitem, mutant.steps[:-1], shipped()[name])
    undescribed = any(finding.rule == "authorities-unchecked" for finding in after.findings)
    scheme = SCHEMES.get(name, after.site.scheme or "")
    if name in SCHEMES:
        found = check_site(parse_site(mutant.applied(shipped()[name]) | {"scheme": scheme}, FOLDER))
        if any(finding.severity != "note" or finding.rule == "below-track" for finding in found):
            yield "the site names no scheme; with `scheme` it is reported"
    if key in _CHOICES and not (key == "Q_FRONT" and undescribed):
        yield _CHOICES[key]
    applies = {
        "no train uses that part of the profile": (
            key in _PROFILE and key != "Q_FRONT" and after.used == before.used
        ),
        "the site does not describe the track there, and the verdict says so": (
            undescribed and key in (*_PROFILE, "L_ENDSECTION", "D_DP", "packets", "when")
        ),
        "a lower speed, a nearer danger point or a longer hold is safe, and may be meant": (
            mutant.rise < 0 if key in ("V_MAIN", "V_NVUNFIT", "D_DP") else key == "hold" and mutant.rise > 0
        ),
        "a restriction that is longer or lifted less often, or less infill, is safe": (
            key == "NID_TSR"
            or (key == "L_TSR" and mutant.rise > 0)
            or mutant.old == "P7 closed"
            or (key == "follows" and mutant.steps[1] == "to PrL" and mutant.new in before.site.plain_inputs)
        ),
        "a stop order trips the train whatever else it says": (
            key in ("V_EMA", "L_ENDSECTION") and node["V_MAIN"] == "0 km/h"
        ),
        "beyond an exit border, an authority may end in any way": (
            key in ("V_EMA", "L_ENDSECTION", "D_DP") and mutant.steps[1] in ("L through", "L1 go", "L2 go")
        ),
        "the driver whom the group stops is still told of the failure": (
            (key, mutant.new) == ("Q_DIR", "nominal") and node["packet"] == "254"
        ),
        "it still lies where the concept allows": key in ("at", "balises") and scheme.startswith("D3"),
        "only the interlocking knows what an aspect or a contact stands for": (
            (key, mutant.new) == ("permits", "no")
            or (key == "follows" and mutant.old in before.site.plain_inputs)
        ),
    }
    yield from (reason for reason, holds in applies.items() if holds)


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--each", default=2, show_default=True, help="Mutants for each value.")
@click.option(
    "--list", "listing", is_flag=True, help="List each mutant that is not reported, with the reason."
)
@click.argument("names", metavar="[SITE]...", nargs=-1)
def main(seed: int, each: int, listing: bool, names: tuple[str, ...]) -> None:
    total: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for name in names or shipped():
            planted = list(mutants(shipped()[name], seed, each))
            found = list(pool.map(partial(outcome, name), planted, chunksize=16))
            for mutant, result in zip(planted, found, strict=True):
                if result == MISSED or (listing and result not in (REPORTED, NOTED, SAME)):
                    print(f"{name}: {mutant}: {result}")
            changing, reported = len(found) - found.count(SAME), found.count(REPORTED) + found.count(NOTED)
            print(
                f"{name}: {len(found)} mutants, {changing} tell something else, {reported} reported",
                flush=True,
            )
            total.update(found)
    for result, count in total.most_common():
        print(f"{count:6}  {result}")
    sys.exit(bool(total[MISSED]))


if __name__ == "__main__":
    main()
