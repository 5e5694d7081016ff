"""The one family of events, and the rooms that share it."""

import json
import re
from typing import get_args

import pytest

import leu
from tests.rig.helpers import EXAMPLES, LINE, STATION
from tests.test_imports import ROOT, imports

SAMPLES = ROOT / "vectors" / "formats" / "1"


@pytest.mark.parametrize(
    ("site", "scenario"),
    [(STATION, "trains/head-on-stopped.yaml"), (LINE, "line/journey.yaml")],
    ids=["station", "line"],
)
def test_a_run_s_log_gives_its_events_back(leu_cli, tmp_path, site, scenario):
    printed = leu_cli("run", site, EXAMPLES / scenario, "--json", "--log", tmp_path / "run.jsonl").stdout
    *logged, last = leu.read_log(tmp_path / "run.jsonl")
    played = list(leu.run_scenario(leu.load_site(site), leu.Scenario.read(EXAMPLES / scenario)))
    assert [(type(event), json.dumps(event.record())) for event in logged] == [
        (type(event), json.dumps(event.record())) for event in played
    ]
    assert {"train", "step", "expect", "output", "signal"} <= {event.kind for event in logged}
    assert last == leu.Stopped(played[-1].t_ms)
    assert set(printed.splitlines()) < {json.dumps(event.record()) for event in logged}


@pytest.mark.parametrize(
    "file", ["journal/journal-000001.jsonl", "journal/journal-000002.jsonl", "drive.jsonl"]
)
def test_each_stored_key_is_read_and_written_again(file):
    def within(stored, ours):
        if isinstance(stored, dict):
            return all(within(value, ours[key]) for key, value in stored.items())
        if isinstance(stored, list):
            return all(within(*pair) for pair in zip(stored, ours, strict=True))
        return stored == ours

    lines = map(json.loads, (SAMPLES / file).read_text("utf-8").splitlines())
    for stored, event in zip(lines, leu.read_log(SAMPLES / file), strict=True):
        framing = {key: stored.get(key) for key in ("format", "time", "crc")}
        assert within(stored, framing | json.loads(json.dumps(event.record())))
        assert not str(event).startswith(type(event).__name__)


def test_each_kind_has_a_tag_of_its_own_and_is_public_and_documented():
    kinds, manual = get_args(leu.Event), (ROOT / "docs" / "events.md").read_text("utf-8")
    assert len({cls.kind for cls in kinds}) == len(kinds)
    for cls in kinds:
        assert getattr(leu, cls.__name__) is cls and cls._fields[0] == "t_ms"
        assert re.search(rf"(?m)^\|[^|]*`{cls.kind}`[^|]*\|[^|]*`{cls.__name__}`", manual)


def test_serve_and_drive_import_neither_each_other_nor_are_imported_by_what_they_share():
    for path in (rig := ROOT / "leu" / "rig").rglob("*.py"):
        others = tuple(f"leu.rig.{room}" for room in {"serve", "drive"} - {path.relative_to(rig).parts[0]})
        assert [name for name in imports(path) if name.startswith(others)] == [], path
