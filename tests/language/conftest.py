import pytest

from tests.language.helpers import Standard


@pytest.fixture(scope="session")
def standard(shared):
    return Standard(shared)
