"""Records with a true CRC and a false content, as fuzzing found them."""

import pytest

from balise.base.errors import InputError
from leu.load import load_site
from leu.rig.logfile import seal
from leu.rig.serve.journal.folder import file_name, recall
from leu.rig.serve.journal.replay import journal_scenario
from tests.rig.helpers import STATION

HEAD = {
    "format": 1,
    "kind": "restart",
    "t_ms": 0,
    "time": "2026-01-01T00:00:00+00:00",
    "on": [],
    "latches": {},
}


def write(folder, **changed):
    (path := folder / file_name(1)).write_bytes(seal(HEAD | changed)[0])
    return path


@pytest.mark.parametrize(
    "held", [{}, [], {"cause": None, "offenders": []}, {"cause": "PB1", "offenders": [[]]}], ids=str
)
def test_an_unreadable_latch_is_damage_and_never_a_clear_latch(tmp_path, held):
    path = write(tmp_path, latches={"breach": held})
    past, damaged = recall(tmp_path, used=True)
    assert past.remembered == {} and damaged == [path] and "latches cannot be read" in past.damage[0]


@pytest.mark.parametrize("changed", [{"latches": []}, {"t_ms": 10**30}], ids=str)
def test_a_replay_names_the_line_of_a_record_that_it_cannot_use(tmp_path, changed):
    site = load_site(STATION)
    assert journal_scenario(site, write(tmp_path)).steps
    with pytest.raises(InputError, match=r"jsonl:1: not a record"):
        journal_scenario(site, write(tmp_path, **changed))
