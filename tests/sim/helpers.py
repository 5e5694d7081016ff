"""Scenarios with trains for tests, and sites that are quick to prove."""

from functools import cache

from balise.base.yamlfile import parse_documents
from leu.events import Checked, TrainEvent
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from tests.site.helpers import REMOVE, example_site

BRAKING = {"emergency": "1 m/s2", "service": "0.5 m/s2", "build_up": "2 s"}
OUTBOUND = {
    "at": "1100 m",
    "track": "1",
    "direction": "down",
    "speed": "36 km/h",
    "length": "50 m",
    "braking": BRAKING,
}
ONE_SENSOR = {"latches/breach/sensors/PB2": REMOVE}


@cache
def shipped(name="site.yaml"):
    return example_site(name=name)


def yaml(text):
    return next(parse_documents(text))


def scenario(*steps, trains=None, head=None, **train):
    """Steps are written as YAML. Without `trains` there is one, A, which leaves track 1 at 10 m/s."""
    trains = trains or {"A": train}
    given = {name: {k: v for k, v in {**OUTBOUND, **keys}.items() if v} for name, keys in trains.items()}
    return Scenario.parse({"trains": given, "steps": [yaml(f"{{{step}}}") for step in steps], **(head or {})})


def run(*steps, site=None, **keys):
    """The trains' events. There must be expectations, and all must hold."""
    happenings = list(run_scenario(site or shipped(), scenario(*steps, **keys)))
    checks = [one for one in happenings if isinstance(one, Checked)]
    assert checks
    assert [f"{check.t_ms} ms {check}" for check in checks if not check.ok] == []
    return [one for one in happenings if isinstance(one, TrainEvent)]


def texts(events, kind):
    return [event.text for event in events if event.event == kind]


def failed_checks(site, text):
    happenings = run_scenario(site, Scenario.parse(yaml(text)))
    return [one for one in happenings if isinstance(one, Checked) and not one.ok]
