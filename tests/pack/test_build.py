import csv
import hashlib
import json
import os
import re
import subprocess
import sys
import zlib
from html.parser import HTMLParser
from pathlib import Path

import pytest

from leu.pack.contents import PACK_FORMATS, make_pack
from leu.pack.folder import write_pack
from tests.site.helpers import REMOVE, example_site, example_text

SLOWER = {"packet_sets/line speed nominal/0/V_NVUNFIT": "70 km/h"}


@pytest.fixture
def build(leu_cli, tmp_path):
    def run(changes=None, *options, folder="pack"):
        (tmp_path / "site.yaml").write_text(example_text(changes=changes), encoding="utf-8")
        return leu_cli("build", tmp_path / "site.yaml", "-o", tmp_path / folder, *options)

    return run


def tree(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


@pytest.mark.parametrize("format", PACK_FORMATS)
def test_each_file_holds_the_telegram_that_the_manifest_lists(build, balise_cli, tmp_path, format):
    assert build({}, "--format", format).exit_code == 0
    pack = tmp_path / "pack"
    listed = manifest(pack)
    assert len(listed["telegrams"]) == 4 * 3 + 6
    for entry in listed["telegrams"] + listed["files"]:
        content = (pack / entry["file"]).read_bytes()
        assert entry["sha256"] == hashlib.sha256(content).hexdigest().upper()
        assert entry["crc32"] == f"{zlib.crc32(content):08X}"
    verified = balise_cli("verify", "--json", *(pack / entry["file"] for entry in listed["telegrams"]))
    assert verified.exit_code == 0
    read = [json.loads(line)["shaped"] for line in verified.stdout.splitlines()]
    assert read == [entry["shaped"] for entry in listed["telegrams"]]


def test_the_same_site_gives_the_same_bytes_in_another_process_and_folder(build, tmp_path):
    build()
    for seed in ("1", "2"):
        command = [sys.executable, "-m", "leu", "build", "site.yaml", "-o", seed]
        subprocess.run(command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": seed}, check=True)
        assert tree(tmp_path / seed) == tree(tmp_path / "pack")


def test_an_error_writes_nothing(build, tmp_path):
    result = build({"outputs/BG11/default/M_MCOUNT": 254})
    assert result.exit_code == 1
    assert "BG11 N_PIG 0 default" in result.stderr
    assert not (tmp_path / "pack").exists()


def test_a_rebuild_removes_only_its_own_unchanged_files(build, tmp_path):
    pack = tmp_path / "pack"
    build()
    stale = [e["file"] for e in manifest(pack)["telegrams"] if e["role"] == "permissive" and e["nid_bg"] < 20]
    mine = {"notes.txt": b"mine", "tables/mine.hex": b"mine", stale[0]: b"edited", "readback.csv": b"filled"}
    for name, content in mine.items():
        (pack / name).write_bytes(content)
    result = build(SLOWER)
    build(SLOWER, folder="fresh")
    mine[f"readback.csv.kept-{zlib.crc32(b'filled'):08X}.csv"] = mine.pop("readback.csv")
    assert tree(pack) == tree(tmp_path / "fresh") | mine
    assert result.stderr.count("had been changed") == 2


@pytest.mark.parametrize("name", ["report.html", "manifest.json"])
def test_a_foreign_file_in_the_way_is_refused(build, tmp_path, name):
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / name).write_bytes(b"{}")
    result = build()
    assert (result.exit_code, tree(tmp_path / "pack")) == (2, {name: b"{}"})
    assert name in result.stderr.splitlines()[-1]


def test_an_interruption_at_any_rename_leaves_the_old_pack_whole(tmp_path, monkeypatch):
    old, new = make_pack(example_site()), make_pack(example_site(SLOWER))
    write_pack(old, tmp_path)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    real, countdown = os.replace, [0]

    def replace(source, target):
        countdown[0] -= 1
        if countdown[0] == 0:
            raise KeyboardInterrupt
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    for attempt in range(1, 200):
        countdown[0] = attempt
        try:
            write_pack(new, tmp_path)
            break
        except KeyboardInterrupt:
            assert tree(tmp_path) == old.files
    assert attempt > len(new.files)
    assert tree(tmp_path) == new.files


KILLED = """
import os, sys
from leu.cli import main
real = os.replace
def replace(source, target):
    if os.path.relpath(target, "pack") == sys.argv[1]:
        os._exit(9)
    real(source, target)
os.replace = replace
main(["build", "site.yaml", "-o", "pack"])
"""


@pytest.mark.parametrize("killed_before", ["logic.json", "manifest.json"])
def test_the_next_build_clears_up_after_a_killed_one(build, tmp_path, killed_before):
    pack = tmp_path / "pack"
    build()
    old = tree(pack)
    (tmp_path / "site.yaml").write_text(example_text(changes=SLOWER), encoding="utf-8")
    assert subprocess.run([sys.executable, "-c", KILLED, killed_before], cwd=tmp_path).returncode == 9
    whole = (
        old
        if killed_before == "logic.json"
        else {k: v for k, v in old.items() if "/" in k or "manifest" in k}
    )
    assert tree(pack).items() >= whole.items()
    assert "changed" not in build().stderr
    assert tree(pack) == old


def test_a_second_build_cannot_write_while_the_first_does(build, tmp_path, monkeypatch):
    first, results, real = make_pack(example_site()), [], os.replace

    def replace(source, target):
        monkeypatch.undo()
        results.append(build(SLOWER))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    write_pack(first, tmp_path / "pack")
    assert [(result.exit_code, "another build" in result.stderr) for result in results] == [(2, True)]
    assert tree(tmp_path / "pack") == first.files


def test_the_telegrams_of_a_pack_that_lost_its_manifest_stop_another(build, tmp_path):
    build()
    for path in (tmp_path / "pack").glob("*.*"):
        path.unlink()
    before, result = tree(tmp_path / "pack"), build(SLOWER)
    assert (result.exit_code, "telegram of another pack" in result.stderr) == (2, True)
    assert (tree(tmp_path / "pack"), build().exit_code) == (before, 0)


def fill(pack, read):
    """Fill in the sheet with what `read` gives for each row."""
    with (pack / "readback.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    with (pack / "filled.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows({**row, "read_hex": read(row)} for row in rows)
    return rows


def test_the_sheet_has_each_place_and_state_and_catches_a_permissive_telegram_at_red(
    build, balise_cli, tmp_path
):
    build()
    pack = tmp_path / "pack"
    rows = fill(pack, lambda row: row["expected_hex"])
    assert [(row["state"], row["role"]) for row in rows if row["group"] == "BG21"] == [
        ("S at stop (red)", "restrictive"),
        ("S at shunt (white)", "permissive"),
        ("S at proceed (green)", "permissive"),
        ("S dark", "restrictive"),
        ("cable of BG21 disconnected", "default"),
        ("any", "fixed"),
    ]
    assert balise_cli("verify", pack / "filled.csv", "--expect", pack / "manifest.json").exit_code == 0
    fill(pack, lambda row: (rows[1] if row == rows[0] else row)["expected_hex"])
    assert balise_cli("verify", pack / "filled.csv", "--expect", pack / "manifest.json").exit_code == 1


@pytest.mark.parametrize(
    ("changes", "work", "reason"),
    [
        ({"name": "Renamed"}, [], ""),
        ({"marks/points/at": "921 m"}, ["move points"], "920 m -> 921 m, 1 m up"),
        (SLOWER, ["reprogram BG23 N_PIG 0", "reprogram LEU1"], "V_NVUNFIT: 80 km/h -> 70 km/h"),
        ({"outputs/BG11/default/M_MCOUNT": 9}, ["reprogram BG11 N_PIG 0"], "M_MCOUNT: 0 -> 9"),
        ({"times/settling": "1 s"}, ["reprogram LEU1"], "times.settling: 200 -> 1000"),
        ({"signals/S/aspects/shunt/permits": "no"}, ["reprogram LEU1"], "shunt.permits: True -> False"),
        (
            {"groups/BG23/NID_BG": 24},
            ["reprogram BG23 N_PIG 0", "reprogram BG23 N_PIG 1"],
            "NID_BG: 23 -> 24",
        ),
        (
            {"groups/BG11": REMOVE, "outputs/BG11": REMOVE},
            ["remove BG11 N_PIG 0", "remove BG11 N_PIG 1", "reprogram LEU1"],
            "output BG11: removed",
        ),
        (
            {"leus/LEU2": {}, "outputs/BG11/leu": "LEU2"},
            ["reprogram BG11 N_PIG 0", "reprogram LEU1", "program LEU2"],
            "cable: LEU1 output BG11 -> LEU2 output BG11",
        ),
        (
            {"groups/X": {"NID_BG": 9, "balises": [{"packets": []}]}},
            ["program X N_PIG 0"],
            "new: balises/513_9_0",
        ),
    ],
)
def test_against_lists_what_to_program_again(build, tmp_path, changes, work, reason):
    build()
    result = build(changes, "--against", tmp_path / "pack", "--json")
    listed = [item for item in map(json.loads, result.stdout.splitlines()) if "action" in item]
    assert [f"{item['action']} {item['name']}" for item in listed] == work
    assert reason in " ".join(text for item in listed for text in item["reasons"])


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    "name", ['"><script>alert(1)</script>', "../../out", "C:\\x\\NUL", "=1+1", "{{7*7}} Žďár"]
)
def test_names_stay_text_and_inside_the_folder(leu_cli, tmp_path, name):
    text = example_text()
    for old in ("BG12", "LEU1", "Example station"):
        text = text.replace(old, json.dumps(name))
    (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
    pack = tmp_path / "a" / "b"
    assert leu_cli("build", tmp_path / "site.yaml", "-o", pack).exit_code == 0
    assert {Path(file).parent.as_posix() for file in tree(tmp_path)} == {
        ".",
        "a/b",
        "a/b/tables",
        "a/b/balises",
    }
    page = Tags((pack / "report.html").read_text(encoding="utf-8"))
    assert name in page.text
    assert not page.tags & {"script", "link", "img"}
    assert all(value.startswith("#") for key, value in page.attributes if key in ("href", "src"))
    rows = fill(pack, lambda _: "")
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_the_report_holds_every_telegram_and_its_plan_is_to_scale():
    pack = make_pack(example_site())
    page = Tags(pack.files["report.html"].decode())
    assert all(entry.shaped.hex().upper() in page.text for entry in pack.manifest.telegrams)
    assert "V_NVUNFIT 80 km/h" in page.text
    html = pack.files["report.html"].decode()
    drawn = dict(re.findall(r'data-group="(\w+)">\n<line x1="([\d.]+)"', html))
    on_ruler = dict(re.findall(r'x1="([\d.]+)" y1="\d+" x2="([\d.]+)"', html.partition('class="ruler"')[2]))
    x = {group: float(on_ruler[at]) for group, at in drawn.items()}
    assert (x["BG12"] - x["BG11"]) / (x["BG21"] - x["BG11"]) == pytest.approx(300 / 750.5, abs=0.001)


def test_the_demo_tells_a_short_story_and_its_next_steps_work(leu_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo = leu_cli("demo", "-o", "my pack")
    lines = demo.stdout.splitlines()
    assert demo.exit_code == 0 and len(lines) < 24
    assert re.findall(r"(\w) trips at (\w+)", demo.stdout) == [("A", "BG21"), ("B", "BG11")]
    assert "The folder my pack has the station's 18 telegrams. Proved." in lines
    assert json.loads(Path("my pack/manifest.json").read_text())["proved"]
    assert '  balise edit "my pack"' in lines
    steps = [line.split()[1:] for line in lines if line.startswith("  leu ")]
    assert [leu_cli(*step).exit_code for step in steps] == [0, 0, 0]


def test_init(leu_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert leu_cli("init", "mine").exit_code == leu_cli("init", "mine").exit_code == 0
    assert leu_cli("run", "mine/main-line.yaml", "mine/main-line-scenario.yaml").exit_code == 0
    Path("mine/site.yaml").write_text("my work")
    Path("mine/scenario.yaml").unlink()
    assert leu_cli("init", "mine").exit_code == 2
    assert (Path("mine/site.yaml").read_text(), Path("mine/scenario.yaml").exists()) == ("my work", False)


def test_init_goes_on_beside_the_schema_of_another_release(leu_cli, tmp_path):
    assert leu_cli("init", tmp_path).exit_code == 0
    (schema := tmp_path / "schemas" / "site.json").write_text("{}")
    (tmp_path / "site.yaml").unlink()
    result = leu_cli("init", tmp_path)
    assert (result.exit_code, schema.read_text(), (tmp_path / "site.yaml").exists()) == (0, "{}", True)
    assert str(schema) not in result.stdout
