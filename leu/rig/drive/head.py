"""The head of a run's log: all that the judge needs to know of the rig and of the scenarios."""

import hashlib
import json
from collections.abc import Sequence

from leu.events import CaseStep, DriveCase, DriveStarted, Tolerance
from leu.pack.logic import describe_leus, describe_sources
from leu.rig.drive.links import now_ms
from leu.rig.drive.play import DrivePlan
from leu.rig.drive.results import WIRING
from leu.rig.drive.wiring import Wiring
from leu.rig.logfile import utc_now
from leu.site.model import Site


def head_of(wiring: Wiring, plans: Sequence[DrivePlan] | None) -> DriveStarted:
    """With None for `plans`, that of a wiring check."""
    site, rig = wiring.site, wiring.spec
    return DriveStarted(
        now_ms(),
        utc_now(),
        site.name,
        fingerprint(site),
        rig.name,
        rig.place.file,
        {name: (at.protocol, str(at.tcp or at.serial or at.file)) for name, at in rig.devices.items()},
        Tolerance(**dict(rig.tolerance)),
        tuple(wiring.controls),
        tuple(wiring.unmapped),
        tuple(wiring.channels),
        (DriveCase(WIRING),) if plans is None else tuple(map(_case, plans)),
    )


def fingerprint(site: Site) -> str:
    """Of what an LEU must do. Saved logs hold it, so it takes only data whose form does not change."""
    telegrams = sorted(
        (name, role, telegram.user.hex())
        for name, balise in site.outputs.items()
        for role, telegram in balise.telegrams.items()
    )
    # The judge also compares the signals and latches that no output follows.
    sources = describe_sources(site, {*site.signals, *site.plain_inputs, *site.latches})
    logic = describe_leus(site), sources, [driver.settings for driver in site.drivers]
    whole = site.name, sorted(site.inputs.items()), *logic, telegrams
    return hashlib.sha256(json.dumps(whole).encode()).hexdigest()


def _case(plan: DrivePlan) -> DriveCase:
    steps = {
        number: CaseStep(step.at_ms, step.place.line if step.place else None, step.changes)
        for number, step in enumerate(plan.steps)
        if step.changes and (step.place or step.note)
    }
    file = next((step.place.file for step in plan.steps if step.place), None)
    return DriveCase(plan.name, file, steps, tuple(plan.simulated))
