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
    "leu.rig.drive.cases": ("drive", "replay_drive"),
    "leu.rig.drive.compare": ("Reaction",),
    "leu.rig.drive.results": ("CaseResult", "StepReaction"),
    "leu.rig.logfile": ("read_log",),
    "leu.rig.drive.generate": ("generate_scenario",),
    "leu.rig.drive.play": ("DrivePlan", "plan_of"),
    "leu.rig.drive.tester": ("Tester",),
    "leu.rig.drive.wiring": ("Wiring", "read_wiring"),
    "leu.rig.serve.journal.replay": ("journal_scenario",),
    "leu.rig.modbusmap": ("AspectRegister", "ModbusMap", "OutputRegisters", "map_site"),
    "leu.rig.network": ("Address", "parse_address"),
    "leu.rig.serve.server": ("Options", "RunningServer", "serve"),
    "leu.sim.bench": ("Bench",),
    "leu.events": (
        *("Event", "Change", "OutputChanged", "LatchChanged", "AspectChanged", "DrivenChanged", "Noticed"),
        *("TrainEvent", "Applied", "Checked", "Stopped", "Alarm", "ChangeMade", "Started", "Restarted"),
        *("Continued", "Cycled", "DriveStarted", "Written", "Sampled", "CaseBegun", "StepBegun"),
        *("InstantPlayed", "WireTried", "CaseEnded", "DriveCase", "CaseStep", "Tolerance", "Unreadable"),
        "read_event",
    ),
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
        Alarm as Alarm,
        Applied as Applied,
        AspectChanged as AspectChanged,
        CaseBegun as CaseBegun,
        CaseEnded as CaseEnded,
        CaseStep as CaseStep,
        Change as Change,
        ChangeMade as ChangeMade,
        Checked as Checked,
        Continued as Continued,
        Cycled as Cycled,
        DriveCase as DriveCase,
        DrivenChanged as DrivenChanged,
        DriveStarted as DriveStarted,
        Event as Event,
        InstantPlayed as InstantPlayed,
        LatchChanged as LatchChanged,
        Noticed as Noticed,
        OutputChanged as OutputChanged,
        Restarted as Restarted,
        Sampled as Sampled,
        Started as Started,
        StepBegun as StepBegun,
        Stopped as Stopped,
        Tolerance as Tolerance,
        TrainEvent as TrainEvent,
        Unreadable as Unreadable,
        WireTried as WireTried,
        Written as Written,
        read_event as read_event,
    )
    from leu.examples import write_examples as write_examples
    from leu.load import load_site as load_site, parse_site as parse_site
    from leu.pack.against import work_since as work_since
    from leu.pack.contents import make_pack as make_pack
    from leu.pack.folder import write_pack as write_pack
    from leu.planning import plan_station as plan_station, write_plan as write_plan
    from leu.proof import prove_site as prove_site
    from leu.rig.drive.cases import drive as drive, replay_drive as replay_drive
    from leu.rig.drive.compare import Reaction as Reaction
    from leu.rig.drive.generate import generate_scenario as generate_scenario
    from leu.rig.drive.play import DrivePlan as DrivePlan, plan_of as plan_of
    from leu.rig.drive.results import CaseResult as CaseResult, StepReaction as StepReaction
    from leu.rig.drive.tester import Tester as Tester
    from leu.rig.drive.wiring import Wiring as Wiring, read_wiring as read_wiring
    from leu.rig.logfile import read_log as read_log
    from leu.rig.modbusmap import (
        AspectRegister as AspectRegister,
        ModbusMap as ModbusMap,
        OutputRegisters as OutputRegisters,
        map_site as map_site,
    )
    from leu.rig.network import Address as Address, parse_address as parse_address
    from leu.rig.serve.journal.replay import journal_scenario as journal_scenario
    from leu.rig.serve.server import Options as Options, RunningServer as RunningServer, serve as serve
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
