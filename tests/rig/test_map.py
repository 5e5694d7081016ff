import csv
import json
import subprocess
import sys

from tests.rig.helpers import LINE, STATION

WITHOUT_EXTRA = (
    "import sys; sys.modules.update(aiohttp=None, pymodbus=None, serial=None); import leu.__main__"
)


def test_json_has_the_agreed_keys(leu_cli):
    layout = json.loads(leu_cli("map", STATION, "--json").stdout)
    assert layout["coils"] == {"red": 0, "green": 1, "white": 2, "PB1": 3, "PB2": 4, "ack": 5, "fault": 6}
    assert layout["latches"] == {"breach": 0}
    assert layout["outputs"]["BG22"] == {
        "state": 100,
        "entry": 101,
        "bits": 102,
        "counter": 103,
        "telegram": 104,
        "entries": ["default", "restrictive", "permissive"],
    }


def test_a_driver_brings_coils_and_takes_its_lamps_away(leu_cli):
    layout = json.loads(leu_cli("map", LINE, "--json").stdout)
    assert {"A_clear", "section_clear"} <= layout["coils"].keys()
    assert "A_green" in layout["driven"] and "A_green" not in layout["coils"]


def test_csv_has_no_overlap_and_no_formula(leu_cli, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text(STATION.read_text().replace("PB2", '"=PB2"'))
    assert leu_cli("map", site, "-o", tmp_path / "tags.csv").exit_code == 0
    text = (tmp_path / "tags.csv").read_text()
    assert text == leu_cli("map", site, "--csv").stdout
    rows = {row["name"]: row for row in csv.DictReader(text.splitlines())}
    assert [rows[name]["reference"] for name in ("'=PB2", "breach", "BG22.state")] == [
        "000005",
        "100001",
        "300101",
    ]
    cells = [int(row["reference"]) + n for row in rows.values() for n in range(int(row["length"]))]
    assert len(cells) == len(set(cells))
    assert leu_cli("map", site, "-o", site).exit_code == 2


def test_a_missing_extra_disables_only_serve():
    def run(verb):
        command = [sys.executable, "-c", WITHOUT_EXTRA, verb, str(STATION)]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    assert run("map").returncode == 0
    refused = run("serve")
    assert refused.returncode == 2
    assert refused.stderr.count("\n") == 1 and '"rig" extra' in refused.stderr
