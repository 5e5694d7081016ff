import pytest

from leu.planning import plan_line
from tests.level_1.helpers import LHOTA


@pytest.fixture(scope="session")
def lhota():
    return plan_line(LHOTA)
