import pytest

from tests.compare.helpers import load_rows, write_pack


@pytest.fixture
def pack(tmp_path):
    return tmp_path / "pack"


@pytest.fixture
def manifest(pack):
    return write_pack(pack)


@pytest.fixture
def filled(pack, manifest):
    """The rows of the pack's sheet, as a faultless installation fills them."""
    rows = load_rows(pack / "readback.csv")
    return [row | {"read_hex": e.shaped.hex()} for row, e in zip(rows, manifest.telegrams, strict=True)]
