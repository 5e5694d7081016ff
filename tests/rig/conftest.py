import pytest

from leu.load import load_site
from tests.platforms import WINDOWS
from tests.rig.equipment import Terminal
from tests.rig.helpers import STATION, Server


@pytest.fixture(scope="session")
def station():
    return load_site(STATION)


@pytest.fixture
def serve():
    """Start `leu serve` with options; it is killed after the test."""
    for module in ("aiohttp", "pymodbus", "serial"):
        pytest.importorskip(module)
    servers = []

    def start(*options, site=STATION, **keywords):
        servers.append(Server(site, *options, **keywords))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        assert "Traceback" not in server.errors and "internal error" not in server.errors, server.errors


@pytest.fixture
def terminal():
    """Makes pseudo-terminals, which are closed after the test."""
    if WINDOWS:
        pytest.skip("Windows has no pseudo-terminals")
    for module in ("pymodbus", "serial"):
        pytest.importorskip(module)
    made = []
    yield lambda: made.append(Terminal()) or made[-1]
    for one in made:
        one.stop()
    for one in made:
        one.close()
