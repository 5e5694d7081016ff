"""Within balise.wave too, imports go one way."""

import pytest

from tests.test_imports import imports, modules

BELOW = {"standard", "capture"}
MAY_IMPORT = {
    "standard": set(),
    "capture": BELOW,
    "signals": BELOW | {"signals"},
    "files": BELOW | {"files"},
    "timeline": BELOW | {"signals", "timeline"},
}


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_a_room_imports_only_from_those_below_it(room):
    paths = [path for name, path in modules() if name.split(".")[1:3] == ["wave", room]]
    assert paths
    used = {name.split(".")[2] for path in paths for name in imports(path) if name.startswith("balise.wave.")}
    assert used <= MAY_IMPORT[room]
