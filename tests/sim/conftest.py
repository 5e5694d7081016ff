import pytest

from leu.proof import states
from leu.proof.explore import explore

_OUTCOMES = {}


@pytest.fixture
def explored_once(monkeypatch):
    """Sound sites share parts of one shape. Not for tests that plant a fault in the machine."""

    def remembering(machine, cycle_ms, name):
        if machine not in _OUTCOMES:
            _OUTCOMES[machine] = explore(machine, cycle_ms, name)
        return _OUTCOMES[machine]

    monkeypatch.setattr(states, "explore", remembering)
