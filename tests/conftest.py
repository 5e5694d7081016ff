import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import balise.cli
import leu.cli
from leu.proof import states
from leu.proof.explore import explore

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--need-outside-data", action="store_true", help="fail, not skip, where it is absent")


@pytest.fixture(scope="session")
def shared(request):
    """The folder of outside test data, beside the checkout."""
    if not SHARED.is_dir():
        give_up = pytest.fail if request.config.getoption("--need-outside-data") else pytest.skip
        give_up("the outside test data (../shared) is absent")
    return SHARED


@pytest.fixture(scope="session")
def outside(shared):
    """Read the cases of one outside vector file, such as outside("shaping")."""

    def read(name):
        lines = (shared / "vectors" / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
        return [json.loads(line) for line in lines]

    return read


def _runner(program):
    def run(*args, stdin=None):
        result = CliRunner().invoke(program, [str(arg) for arg in args], input=stdin, catch_exceptions=False)
        assert "internal error" not in result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def balise_cli():
    """Run `balise` with arguments; the result has exit_code, stdout and stderr."""
    return _runner(balise.cli.main)


@pytest.fixture(scope="session")
def leu_cli():
    return _runner(leu.cli.main)


@pytest.fixture(scope="session")
def outcomes():
    return {}


@pytest.fixture
def explored_once(monkeypatch, outcomes):
    """Sound sites share parts of one shape. Not for tests that plant a fault in the machine."""

    def remembering(machine, cycle_ms, name):
        if machine not in outcomes:
            outcomes[machine] = explore(machine, cycle_ms, name)
        return outcomes[machine]

    monkeypatch.setattr(states, "explore", remembering)
