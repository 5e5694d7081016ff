"""What a checker signs: the cover, the places, the pictures, and what has moved."""

import hashlib
import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET
from base64 import b64decode

import pytest

from balise.language import decode, encode_node
from balise.language.places import field_places
from leu.examples import FOLDER
from leu.load import load_site, parse_site
from leu.pack.contents import make_pack
from leu.report.plan import draw_plans
from tests.check.cases import moved
from tests.pack.test_build import Tags
from tests.rig.browser import chromium
from tests.site.helpers import REMOVE, example_site, example_text
from tools.bench.line import long_line

LEVEL_1 = "level-1-site.yaml"


@pytest.fixture
def build(leu_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(changes=None, *options, name="site.yaml", folder="pack"):
        (tmp_path / "site.yaml").write_text(example_text(name, changes), encoding="utf-8")
        return leu_cli("build", "site.yaml", "-o", folder, *options)

    return run


def text_of(report):
    return " ".join(Tags(report.decode()).text.split())


@pytest.fixture(scope="module")
def level_1():
    return make_pack(load_site(FOLDER / LEVEL_1))


def test_the_cover(level_1):
    digest = hashlib.sha256((FOLDER / LEVEL_1).read_bytes()).hexdigest().upper()
    cover = text_of(level_1.files["report.html"]).split("Track plan")[0]
    for words in (
        "RevisionA",
        "AuthorDesign office",
        "eurobalise 0.",
        f"{LEVEL_1} {digest}",
        "Not proved.",
        "Signature",
    ):
        assert words in cover
    assert level_1.manifest.sources == {LEVEL_1: digest}


def test_a_file_that_the_site_names_has_its_hash_too(tmp_path):
    calculation = "d_p: 13.13 m\nsignals: [{name: SA, speeds: [{length: 42 m, speed: 40 km/h}]}]\n"
    (tmp_path / "P.yaml").write_bytes(calculation.encode())
    (tmp_path / "site.yaml").write_text(
        example_text("line/site.yaml", {"line/crossings/P1800/calculation": "P.yaml"})
    )
    sources = load_site(tmp_path / "site.yaml").sources
    assert list(sources) == ["site.yaml", "P.yaml"]
    assert sources["P.yaml"] == hashlib.sha256(calculation.encode()).hexdigest().upper()


def test_each_distance_has_its_place(level_1):
    text = text_of(level_1.files["report.html"])
    for words in (
        "L_ENDSECTION 817 m (8170) ends at km 11,800 = L1",
        "D_DP 70 m (700) at km 11,850 = F2",
        "D_LINK 417 m (4170) at km 12,200 = LX",
        "D_STATIC 217 m (2170) at km 11,200 = W1",
        "L_TSR 200 m (2000) ends at km 13,300",
        "L_ACKLEVELTR 200 m (2000) begins at km 9,300",
    ):
        assert words in text
    infill = text.split("PrL N_PIG 0: track 2")[1].split("PrL N_PIG 0: track 1")[0]
    assert "ends at km 11,780 = L2" in infill


def test_places_are_in_metres_where_the_site_has_no_km():
    text = text_of(make_pack(example_site()).files["report.html"])
    assert "ends at 1000.5 m = fouling point 1" in text and "km 1," not in text


def test_the_places_of_an_authority():
    timer = {"T_SECTIONTIMER": "9 s", "D_SECTIONTIMERSTOPLOC": "30 m"}
    packet = {
        "packet": 12,
        "Q_DIR": "nominal",
        "V_MAIN": "50 km/h",
        "V_EMA": 0,
        "T_EMA": "no timeout",
        **timer,
    }
    packet |= {"sections": [{"L_SECTION": "100 m", **timer}], "L_ENDSECTION": "400 m", "T_ENDTIMER": "9 s"}
    packet |= {"D_ENDTIMERSTARTLOC": "70 m", "D_DP": "20 m", "V_RELEASEDP": 0}
    packet |= {"D_STARTOL": "60 m", "T_OL": "9 s", "D_OL": "90 m", "V_RELEASEOL": 0}
    header = {
        "M_VERSION": "2.1",
        "NID_C": 1,
        "NID_BG": 1,
        "N_PIG": 0,
        "N_TOTAL": 0,
        "M_MCOUNT": 1,
        "Q_LINK": 1,
    }
    places = field_places(decode(encode_node({"header": header, "packets": [packet]}).user).packets[0])
    assert [place.at for place in places] == [100, 30, 500, 130, 430, 520, 440, 590]


def test_each_route_is_drawn_to_scale(level_1):
    report = level_1.files["report.html"].decode()
    pictures = [
        ET.fromstring(svg) for svg in re.findall(r"<svg[^>]*Speed, gradient.*?</svg>", report, re.DOTALL)
    ]
    assert [svg.get("aria-label").split(" of ")[1] for svg in pictures] == [
        *("ANN", "BL track 2", "BL track 1", "BL through", "BL1 permissive", "BL2 permissive")
    ]
    x = {text.text: float(text.get("x")) for text in pictures[1].iterfind(".//{*}text")}
    assert (x["W1"] - x["BL"]) / (x["L2"] - x["BL"]) == pytest.approx(217 / 797, abs=0.001)
    assert [float(dot.get("cx")) for dot in pictures[1].iterfind(".//{*}circle")] == [x["BL2"]]
    assert {"40", "-8"} <= x.keys()
    assert "TSR 50" in [text.text for text in pictures[3].iterfind(".//{*}text")]


def test_a_picture_s_heading_ends_at_the_signal_or_the_exit_border(level_1):
    text = text_of(level_1.files["report.html"])
    assert "BL track 2 route L - L2" in text and "BL through route L - L1 - east border" in text


def test_a_plan_of_one_place_names_it_once():
    site = example_site({"marks/P8": {"kind": "level crossing", "at": "9000 m"}})
    assert "The line at 9000 m" in [title for title, _ in draw_plans(site)]


def test_each_station_has_its_plan_and_each_group_is_on_one():
    site = parse_site(long_line(3))
    plans = draw_plans(site)
    assert [title for title, _ in plans if title.startswith("Tracks")] == [
        f"Tracks {n}/1, {n}/2" for n in range(3)
    ]
    assert sorted(name for _, svg in plans for name in re.findall('data-group="(.*?)"', svg)) == sorted(
        site.groups
    )


def test_a_finding_names_every_group():
    text = text_of(make_pack(example_site({"speeds": REMOVE})).files["report.html"])
    assert "BG21, BG22, BG23, BG12, BG11" in text and " more" not in text


def test_the_manifest_has_places_and_routes(level_1):
    listed = json.loads(level_1.files["manifest.json"])["telegrams"]
    found = {
        (e["group"], e["role"]): [e[key] for key in ("at_m", "track", "nominal", "route")] for e in listed
    }
    assert found["BL", "track 2"] == [10983, None, "up", ["L", "L2"]]
    assert found["PrL", "track 1"] == [9950, None, "up", ["L", "L1"]]
    assert found["BL2", "restrictive"] == [11763, "2", "up", None]
    assert found["BL2", "fixed"] == [11766, "2", "up", None]


def test_the_proof_is_recorded_only_when_it_ran(build, tmp_path, explored_once):
    def recorded():
        listed = json.loads((tmp_path / "pack" / "manifest.json").read_text())
        return listed["proved"], listed["verdict"], text_of((tmp_path / "pack" / "report.html").read_bytes())

    assert build({}, "--prove").stdout.endswith("to pack; proved\n")
    *verdict, text = recorded()
    assert verdict == [True, "Proved."] and "not proved" not in text.lower()
    assert "a train that is already past BG12 when breach is set" in text
    assert build({}).stdout.endswith("to pack; not proved\n")
    *verdict, text = recorded()
    assert verdict == [False, "Not proved."] and "This pack is not proved" in text


@pytest.mark.parametrize(("options", "verdict"), [((), "not proved"), (("--prove",), "proved")])
def test_the_verdict_counts_the_warnings(build, explored_once, options, verdict):
    assert build({"times/settling": "6 s"}, *options).stdout.endswith(f"to pack; {verdict}; 1 warning\n")


def test_a_failed_proof_writes_nothing(build, tmp_path, explored_once):
    changes = {"groups/BG23/balises/0/packets/0": REMOVE}
    result = build(changes, "--prove")
    assert (result.exit_code, (tmp_path / "pack").exists()) == (1, False)
    assert "under Override stays in level 1" in result.stderr
    assert build(changes).exit_code == 0
    assert build(changes, "--packet-44", "300", "0b101").exit_code == 2


def test_against_lists_what_has_moved(build, tmp_path):
    build({"revision": "1"})
    changes = {**moved("BG12", 510), "signals/S/at": "885 m", "latches/breach/sensors/PB1/at": "1002 m"}
    result = build(changes, "--against", "pack")
    assert result.stdout.splitlines()[1:] == [
        *("move balise BG12 N_PIG 0", "  550 m -> 510 m, 40 m down"),
        *("move balise BG12 N_PIG 1", "  553 m -> 513 m, 40 m down"),
        *("move signal S", "  880 m -> 885 m, 5 m up", "move sensor PB1", "  1000 m -> 1002 m, 2 m up"),
    ]
    cover = text_of((tmp_path / "pack" / "report.html").read_bytes()).split("Track plan")[0]
    assert "revision 1" in cover and "move balise BG12 N_PIG 0: 550 m -> 510 m" in cover


def test_a_pack_without_positions_says_that_moves_are_unknown(build):
    result = build(moved("BG12", 510), "--against", FOLDER.parents[1] / "vectors" / "formats" / "1")
    assert result.stdout.endswith("The old pack holds no positions, so what has moved was not checked.\n")


def test_identities_are_unique_across_packs(build, balise_cli):
    build(folder="a")
    others = {f"groups/BG{n}/NID_BG": 100 + n for n in (11, 12, 21, 22)}
    build({"name": "Next station", **others}, folder="b")
    build({"name": "Next station", **others, "groups/BG23/NID_BG": 123}, folder="c")
    shared = balise_cli("verify", "a", "b")
    assert shared.exit_code == 1
    assert "b: BG23: NID_C 513, NID_BG 23 is also that of BG23 in a [shared-identity" in shared.stdout
    assert balise_cli("verify", "a", "b", "--disable", "shared-identity").exit_code == 0
    assert "shared-identity" not in balise_cli("verify", "a", "c", "./a").stdout
    builds = balise_cli("verify", "b", "c")
    assert builds.exit_code == 0 and "right only if both are builds of one site" in builds.stdout


def test_each_printed_page_has_its_number_and_the_site_s_name(tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    name = 'Ždár "x" </style> \\ & }'
    (tmp_path / "report.html").write_bytes(make_pack(example_site({"name": name})).files["report.html"])
    with chromium() as browser:
        browser.open((tmp_path / "report.html").as_uri())
        printed = b64decode(browser.call("/print"))
    pages = subprocess.check_output(["pdftotext", "-", "-"], input=printed).decode().split("\f")[:-1]
    assert len(pages) > 5
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page and name in page
