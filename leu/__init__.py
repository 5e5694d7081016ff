"""Lineside electronic units: design, simulate, prove and test.

The names listed here are the public API; docs/api.md describes them.
"""

from typing import TYPE_CHECKING

from balise.base.lazy import load_name

_HOMES = {
    "leu.czech.crossing": ("Crossing", "calculate_crossing"),
    "leu.czech.release": ("ReleaseSpeed", "decide_release_speed"),
    "leu.examples": ("write_examples",),
    "leu.load": ("load_site", "parse_site"),
    "leu.pack.against": ("work_since",),
    "leu.pack.contents": ("make_pack",),
    "leu.pack.folder": ("write_pack",),
    "leu.planning": ("plan_station", "write_plan"),
    "leu.rig.drive.cases": ("drive",),
    "leu.rig.drive.generate": ("generate_scenario",),
    "leu.rig.drive.play": ("plan_of",),
    "leu.rig.drive.tester": ("Tester",),
    "leu.rig.drive.wiring": ("read_wiring",),
    "leu.rig.serve.journal.replay": ("journal_scenario",),
    "leu.rig.modbusmap": ("map_site",),
    "leu.rig.network": ("parse_address",),
    "leu.rig.serve.server": ("Options", "serve"),
    "leu.sim.bench": ("Bench",),
    "leu.events": ("Change", "Checked", "LatchChanged", "OutputChanged"),
    "leu.proof": ("prove_site",),
    "leu.sim.run": ("run_scenario",),
    "leu.sim.scenario": ("Scenario",),
    "leu.site.checks": ("UnsoundSite", "check_site"),
    "leu.site.model": ("Site",),
}
__all__ = [name for names in _HOMES.values() for name in names]

if TYPE_CHECKING:
    from leu.czech.crossing import Crossing as Crossing, calculate_crossing as calculate_crossing
    from leu.czech.release import ReleaseSpeed as ReleaseSpeed, decide_release_speed as decide_release_speed
    from leu.events import (
        Change as Change,
        Checked as Checked,
        LatchChanged as LatchChanged,
        OutputChanged as OutputChanged,
    )
    from leu.examples import write_examples as write_examples
    from leu.load import load_site as load_site, parse_site as parse_site
    from leu.pack.against import work_since as work_since
    from leu.pack.contents import make_pack as make_pack
    from leu.pack.folder import write_pack as write_pack
    from leu.planning import plan_station as plan_station, write_plan as write_plan
    from leu.proof import prove_site as prove_site
    from leu.rig.drive.cases import drive as drive
    from leu.rig.drive.generate import generate_scenario as generate_scenario
    from leu.rig.drive.play import plan_of as plan_of
    from leu.rig.drive.tester import Tester as Tester
    from leu.rig.drive.wiring import read_wiring as read_wiring
    from leu.rig.modbusmap import map_site as map_site
    from leu.rig.network import parse_address as parse_address
    from leu.rig.serve.journal.replay import journal_scenario as journal_scenario
    from leu.rig.serve.server import Options as Options, serve as serve
    from leu.sim.bench import Bench as Bench
    from leu.sim.run import run_scenario as run_scenario
    from leu.sim.scenario import Scenario as Scenario
    from leu.site.checks import UnsoundSite as UnsoundSite, check_site as check_site
    from leu.site.model import Site as Site
else:

    def __getattr__(name):
        return load_name(__name__, _HOMES, name)

    def __dir__():
        return __all__
