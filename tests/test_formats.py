"""What users stored with format 1 opens whole, and a newer format is refused."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest

import balise
import leu
from balise.files.formats.manifest import read_manifest

FORMATS = Path(__file__).parents[1] / "vectors" / "formats"


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMATS / "1", tmp_path / "1"))


def records(result):
    assert result.exit_code == 0
    return [json.loads(line) for line in result.stdout.splitlines()]


def bits_of(site):
    return [telegram.shaped.hex().upper() for *_, telegram in site.telegrams()]


def values(user, *names):
    return [field.raw for field in balise.decode(user).fields if field.path.rpartition(".")[2] in names]


def make_newer(path):
    newer, count = re.subn(rb'(format"?: ?|\n)1\b', rb"\g<1>2", path.read_bytes(), count=1)
    assert count == 1
    path.write_bytes(newer)


def test_the_samples_are_unedited():
    pinned = dict(line.split()[::-1] for line in (FORMATS / "1.sha256").read_text().splitlines())
    files = (path for path in Path().rglob("*") if path.is_file())
    assert {path.as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == pinned


def test_source_gives_the_same_bits(balise_cli):
    assert balise_cli("encode", "source.yaml").stdout.split() == Path("source.hex").read_text().split()


@pytest.mark.parametrize("name", ["main-line", "line", "station"])
def test_sites_and_stations_give_the_same_bits(name):
    site = leu.plan_station("station.yaml").site if name == "station" else leu.load_site(f"{name}.yaml")
    assert bits_of(site) == Path(f"{name}.hex").read_text().split()


@pytest.mark.parametrize(
    ("name", "places"),
    [
        # BG12 by hand, and 450 m from the fouling point; BG23 midway; the others at the fouling points.
        ("d3-line", [419.5, 558.5, 850, 7535, 7841.5, 7985.5, 7985.5]),
        # 18 s at 100 km/h are 500 m. A main signal's group begins 14 m before it.
        ("level-1-line", [8500, 9000, 9500, 9997, 10986, 11936, 11956, 13500, 14000]),
        ("halt-line", [94, 97, 432, 986]),
    ],
)
def test_lines_give_the_same_groups_and_bits(name, places):
    site = leu.plan_line(f"{name}.yaml").site
    assert sorted(group.at for group in site.groups.values()) == places
    assert bits_of(site) == Path(f"{name}.hex").read_text().split()


@pytest.mark.parametrize(
    ("file", "routes"),
    [
        ("halt-2.2.railml", {("L", "L1", 650), ("L", "Z2", 600.5), ("L1", None, 350), ("S2", None, 1280.5)}),
        ("halt-3.1.railml", {("L", "L1", 650), ("L", "Z2", 600), ("L1", None, 350), ("S2", None, 1280)}),
        ("level-1-site.yaml", {("L", "Z1", 900), ("L", "Z2", 800)}),
    ],
)
def test_the_routes(leu_cli, file, routes):
    found = records(leu_cli("routes", file, "--json"))
    assert {(route["from"], route["to"], route["length_m"]) for route in found} == routes


def test_a_source_table(balise_cli):
    made = records(
        balise_cli("encode", "restriction.yaml", "--table", "restrictions.csv", "--format", "jsonl")
    )
    assert [(one["name"], len(one["shaped"])) for one in made] == [("most", 256), ("zářez", 86)]
    found = [values(one["user"], "NID_BG", "Q_SCALE", "D_TSR", "V_TSR") for one in made]
    assert found == [[901, 0, 7500, 30 // 5], [902, 0, 12005, 50 // 5]]


def test_the_pack_and_its_sheet(balise_cli):
    site = leu.load_site("site.yaml")
    assert leu.work_since("manifest.json", site, leu.make_pack(site).manifest) == []
    assert balise_cli("verify", "readback.csv", "--expect", "manifest.json").exit_code == 0


def test_a_site_with_its_track_and_its_pack():
    site = leu.load_site("level-1-site.yaml")
    pack = leu.make_pack(site)
    assert leu.work_since("level-1-pack/manifest.json", site, pack.manifest) == []
    assert [(one.rule, one.path) for one in leu.check_site(site) if one.rule == "waived"] == [
        ("waived", "BL")
    ]
    stored = read_manifest("level-1-pack")
    assert (stored.revision, stored.author, stored.proved) == ("A", "Design office", True)
    (entry,) = (one for one in stored.telegrams if one.role == "track 2")
    assert (entry.at_m, entry.nominal, entry.route) == (10983, "up", ("L",))
    # It ends 10 m before the buffer stop at km 11.800, and slows at the points at km 11.300.
    assert values(entry.user, "L_ENDSECTION", "D_DP") == [807, 10]
    assert values(entry.user, "D_STATIC", "V_STATIC")[:4] == [0, 80 // 5, 317, 40 // 5]


def test_a_route_to_a_buffer_stop_that_is_off_its_track(leu_cli):
    site = Path("level-1-site.yaml")
    site.write_text(site.read_text().replace("buffer stop, at: km 11.800", "buffer stop, at: km 11.000"))
    result = leu_cli("build", site, "-o", "pack")
    assert result.exit_code == 2 and re.search("track 2.*is not on its track", result.stderr)


def test_a_sheet_with_a_retest(balise_cli):
    result = balise_cli("verify", "level-1-pack/readback.csv", "--expect", "level-1-pack/manifest.json")
    assert (
        result.exit_code == 0 and "expected BL N_PIG 0 track 2, but read BL N_PIG 0 track 1" in result.stdout
    )
    assert result.stdout.endswith("6 checked: 6 ok; 1 passed only on retest\n")


def test_a_suppliers_table_and_its_site():
    given = re.findall("[0-9A-F]{86}", Path("leu-table.csv").read_text())
    assert bits_of(leu.import_table("leu-table.csv").site) == bits_of(leu.load_site("imported.yaml")) == given


def test_a_technicians_own_table(balise_cli):
    result = balise_cli("verify", "own-table.csv")
    assert result.exit_code == 0 and "2 checked: 2 ok; " in result.stdout
    assert result.stdout.endswith("; 1 passed only on retest\n")


@pytest.mark.parametrize(
    ("site", "scenario"),
    [
        ("site", "scenario.yaml"),
        ("site", "trains.yaml"),
        ("site", "journal"),
        ("line", "line-scenario.yaml"),
        ("level-1-site", "level-1-run.yaml"),
    ],
)
def test_scenarios_and_the_journal_play(leu_cli, site, scenario):
    result = leu_cli("run", f"{site}.yaml", scenario)
    assert result.exit_code == 0
    assert re.search(r"All \d+ expectations hold", result.stdout)


def test_the_event_log():
    events = leu.read_log("run.jsonl")
    outputs = [(event.t_ms, event.entry) for event in events if event.kind == "output"]
    assert outputs == [(0, "restrictive"), (200, "track 2")]
    assert [event.ok for event in events if event.kind == "expect"] == [True] * 4


def test_the_run_log_and_its_train(balise_cli):
    run = records(balise_cli("trace", "run.csv", "--train", "train.yaml", "--json"))
    passages = [(one["odometer"], one["nid_bg"], one["direction"]) for one in run if one["kind"] == "passage"]
    assert passages == [(87, 2, "nominal")]
    assert {one["rule"] for one in run if one["kind"] == "finding"} == {"not-checked"}
    last = [one for one in run if one["kind"] == "state"][-1]
    assert (last["mode"], last["eoa"], last["svl"], last["ceiling"]) == ("FS", 87 + 807, 87 + 817, 50)


def test_the_curves(balise_cli):
    """The slope takes 9.81 * 0.010 / 1.09 = 0.09 m/s2 from each brake. Kdry is 0.8."""
    slow, fast = records(balise_cli("curves", "curves.yaml", "--json"))
    assert slow["EBD"] == pytest.approx(20**2 / (2 * 0.91) - 100, abs=0.01)
    assert fast["EBD"] == pytest.approx(slow["EBD"] + (40**2 - 20**2) / (2 * 0.71), abs=0.01)
    assert fast["SBI"] == pytest.approx(40**2 / (2 * 0.41) + 40 * 3, abs=0.01)


def test_a_rig_file_with_registers():
    wiring = leu.read_wiring(leu.load_site("imported.yaml"), "rig-registers.yaml")
    controls = {change.name: control.spec for change, control in wiring.controls.items()}
    written = {name: (one.holding_register, one.bit, one.on_value) for name, one in controls.items()}
    assert written == {"red": (4, 3, 1), "yellow": (5, None, 1), "green": (1, None, 256)}
    relays = wiring.spec.devices["relays"]
    assert (relays.parity, relays.stop_bits, relays.unit, wiring.spec.c4_pulse) == ("none", 1, 3, 150)
    assert list(wiring.channels) == ["A"]


def test_the_rig_file():
    site = leu.load_site("site.yaml")
    wiring = leu.read_wiring(site, "rig.yaml")
    assert {change.name for change in wiring.controls if change.kind == "set"} == set(site.inputs)
    assert set(wiring.channels) >= set(site.outputs)


def test_the_saved_run(leu_cli):
    result = leu_cli("drive", "site.yaml", "--replay", "drive.jsonl")
    assert result.exit_code == 0 and result.stdout.endswith("PASSED: all 11 checks.\n")
    assert "Slowest of 4 towards restriction" in result.stdout


def test_the_calculations(leu_cli):
    crossing = json.loads(leu_cli("crossing", "crossing.yaml", "--json").stdout)
    assert [approach["L_p"] for approach in crossing["approaches"]] == [1698, 808]
    release = json.loads(leu_cli("release-speed", "release-speed.yaml", "--json").stdout)
    assert (release["release_speed"], release["eoa_before_signal"]) == (20, 10)


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("source.yaml", "balise encode source.yaml"),
        ("site.yaml", "leu build site.yaml -o pack"),
        ("station.yaml", "leu plan station.yaml"),
        ("scenario.yaml", "leu run site.yaml scenario.yaml"),
        ("rig.yaml", "leu drive site.yaml --rig rig.yaml --write-scenario made.yaml"),
        ("crossing.yaml", "leu crossing crossing.yaml"),
        ("release-speed.yaml", "leu release-speed release-speed.yaml"),
        ("manifest.json", "balise verify source.hex --expect manifest.json"),
        ("logic.json", "leu build site.yaml -o pack --against manifest.json"),
        ("readback.csv", "balise verify readback.csv"),
        ("journal/journal-000001.jsonl", "leu run site.yaml journal"),
        ("drive.jsonl", "leu drive site.yaml --replay drive.jsonl"),
        ("d3-line.yaml", "leu plan d3-line.yaml"),
        ("level-1-line.yaml", "leu plan level-1-line.yaml"),
        ("halt-line.yaml", "leu routes halt-line.yaml"),
        ("imported.yaml", "leu routes imported.yaml"),
        ("restriction.yaml", "balise encode restriction.yaml --table restrictions.csv"),
        ("train.yaml", "balise trace run.csv --train train.yaml"),
        ("curves.yaml", "balise curves curves.yaml"),
        ("level-1-pack/manifest.json", "balise trace run.csv --expect level-1-pack"),
    ],
)
def test_a_newer_format_is_refused(balise_cli, leu_cli, file, command):
    path, (program, *arguments) = Path(file), command.split()
    make_newer(path)
    result = {"balise": balise_cli, "leu": leu_cli}[program](*arguments)
    assert result.exit_code == 2
    assert re.search(rf"{path.name}.*format 2 is newer", result.stderr)


def test_a_newer_event_log_is_refused():
    make_newer(Path("run.jsonl"))
    with pytest.raises(balise.InputError, match="format 2 is newer"):
        leu.read_log("run.jsonl")
