"""Sites, rig files and a simulated rig for the tests of `leu drive`."""

import re

from balise.base.yamlfile import parse_documents
from leu.load import parse_site
from leu.rig.drive.file import RigFile
from leu.rig.drive.judge import judge
from leu.rig.drive.play import Played, plan_of
from leu.rig.drive.trace import Sample, Trace, Write
from leu.rig.drive.wiring import wire, wire_of
from leu.sim.bench import Bench
from leu.sim.scenario import Scenario
from tests.rig.helpers import EXAMPLES

SITE, RIG, SCENARIO = ((EXAMPLES / f"{name}.yaml").read_text("utf-8") for name in ("site", "rig", "scenario"))
ORIGIN = 5000  # a trace's clock does not start at 0


def edited(text, *swaps):
    for old, new in swaps:
        assert old in text, old
        text = text.replace(old, new)
    return text


def without(text, *keys):
    """A YAML text with these keys, and what is under them, left out."""
    for key in keys:
        text, count = re.subn(rf"(?m)^( *){key}:.*\n(\1 +.*\n)*", "", text)
        assert count, key
    return text


def document(text, name):
    return next(parse_documents(text, name))


def site_of(text=SITE):
    return parse_site(document(text, "site.yaml"))


def wiring_of(site, text=RIG):
    return wire(site, RigFile.parse(document(text, "rig.yaml")))


def simulate(
    wiring,
    scenario=SCENARIO,
    leu=None,
    delay_ms=0,
    late_ms=0,
    start=(),
    tamper=lambda name, t_ms, value: value,
):
    """Judge a simulated LEU that is read every 10 ms.

    It runs the site `leu`, and sees its inputs `delay_ms` late. The rig writes each step `late_ms` late.
    `tamper` gives what is read in place of a value, or None for no reading.
    """
    plan = plan_of(wiring.site, Scenario.parse(document(scenario, "scenario.yaml")))
    played, writes, bench = Played(dict(start)), [], Bench(leu or wiring.site)
    for index, step in enumerate(plan.steps):
        t_ms = played.instants_ms[step.at_ms] = played.begun_ms[index] = ORIGIN + step.at_ms + late_ms
        for change in step.changes:
            if wire_of(change) in wiring.controls:
                writes.append(Write(change, t_ms, t_ms + 1))
            else:
                played.left_out.append((index, change))
    end_ms, waiting = ORIGIN + plan.end_ms + late_ms, list(writes)
    samples = {name: [] for name in wiring.channels}
    for t_ms in range(0, end_ms + 600, 10):
        while waiting and waiting[0].sent_ms + delay_ms <= t_ms:
            bench.apply(waiting.pop(0).change)
        bench.cycle(t_ms)
        sending = bench.sending()
        for name in samples if t_ms >= ORIGIN else ():
            value = sending[name].user if name in sending else bench.observe(name)[-1]
            if (value := tamper(name, t_ms - ORIGIN, value)) is not None:
                samples[name].append(Sample(t_ms + 2, t_ms + 3, value))
    played.trace = Trace(ORIGIN, end_ms, writes, samples)
    return judge(wiring, plan, played)


def having(result, outcome):
    return {check.name: check.message for check in result.checks if check.outcome == outcome}
