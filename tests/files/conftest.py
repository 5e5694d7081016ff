import pytest

from tests.files.helpers import outcome, read


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that says nothing about the layout."""

    def save(content, name="input"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def reading(saved):
    return lambda content, layout=None: outcome(read(saved(content), layout=layout))
