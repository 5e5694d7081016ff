"""balise encode --table, and the names of the files that telegrams go to."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from balise.files.saving import save
from tests.files.helpers import SHORT, SHORT_USER, entry, read

SOURCE = """\
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: %s, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: 1, Q_LINK: unlinked}
packets:
  - &tsr {packet: 65, Q_DIR: nominal, NID_TSR: 1, D_TSR: %s, L_TSR: 300 m, Q_FRONT: rear, V_TSR: %s}
"""
TEMPLATE = SOURCE % ("___", "800 m", "50 km/h")
HEADER = "name;header.NID_BG;packets[0].D_TSR [m];packets[0].V_TSR\n"
ROWS = HEADER + "bridge;901;750;30 km/h\ncutting;902;1200,5;\n"


@pytest.fixture
def encode(balise_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(rows, *options, source=TEMPLATE):
        Path("s.yaml").write_text(source, encoding="utf-8")
        if rows is not None:
            Path("r.csv").write_bytes(rows if isinstance(rows, bytes) else rows.encode())
        return balise_cli("encode", "s.yaml", "--table", "r.csv", *options)

    return run


@pytest.fixture
def typed_out(balise_cli):
    sources = (SOURCE % (901, "750 m", "30 km/h"), SOURCE % (902, "1200.5 m", "50 km/h"))
    return balise_cli("encode", "-", stdin="---\n".join(sources)).stdout.split()


def test_a_row_gives_what_its_source_would(encode, typed_out):
    result = encode(ROWS, "--format", "tgm", "-o", "out/")
    assert (result.exit_code, result.stderr, len(typed_out)) == (0, "", 2)
    found = [(Path(one.file).name, one.name, one.shaped.hex().upper()) for one in read("out")]
    assert found == [("bridge.tgm", "bridge", typed_out[0]), ("cutting.tgm", "cutting", typed_out[1])]
    assert b"\r\n.TGMID bridge\r\n.TGMS " in Path("out/bridge.tgm").read_bytes()


@pytest.mark.parametrize("cell", ["1\u00a0200,5", "1.200,50", "1,200.5", "1,2005E+03", "1.2005 km"])
def test_a_number_as_a_spreadsheet_shows_it(encode, typed_out, cell):
    assert encode(ROWS.replace("1200,5", cell)).stdout.split() == typed_out


def test_a_workbook_with_a_title_and_remarks(encode, typed_out):
    book = Workbook()
    book.active.append(["Works in May"])
    book.active.append(["Remark", "PACKETS[0].v_tsr (km/h)", "header.nid_bg", "packets[0].D_TSR [km]"])
    book.active.append(["new", 30, 901.0, 0.75])
    book.active.append([None, None, 902, 1.2005000000000001])
    book.save("r.csv")
    result = encode(None)
    assert result.stdout.split() == typed_out and "the column 'Remark' was not read" in result.stderr


def test_a_packet_that_an_alias_repeats_changes_only_once(encode, balise_cli):
    other = TEMPLATE.splitlines()[2].replace("&tsr", "")
    expected = balise_cli("encode", "-", stdin=SOURCE % (901, "750 m", "30 km/h") + other).stdout
    assert encode(ROWS, source=TEMPLATE + "  - *tsr\n").stdout.split()[:1] == expected.split()


def test_all_bad_rows_are_told_and_nothing_is_written(encode):
    result = encode(HEADER + "a;1;5;42 km/h\nb;2;5;\nc;;1,200;\nA;4;5;\n", "--format", "tlg", "-o", "out/")
    assert [line.split(": ")[1:3] for line in result.stderr.splitlines()] == [
        ["r.csv:2", "packets[0].V_TSR"],
        ["r.csv:4", "header.NID_BG"],
        ["r.csv:4", "packets[0].D_TSR"],
        ["r.csv:5", "name"],
    ]
    assert result.exit_code == 2 and not Path("out").exists()


def test_an_error_of_the_source_is_told_once(encode):
    (line,) = encode(ROWS, source=TEMPLATE.replace("rear", "back")).stderr.splitlines()
    assert line.startswith("error: s.yaml:3: packets[0].Q_FRONT: ")


def test_the_rules_hold_for_each_row(encode):
    rows = "header.NID_BG;header.N_PIG\n1;0\n2;3\n"
    refused, allowed = encode(rows), encode(rows, "--allow-invalid")
    assert (refused.exit_code, refused.stdout) == (2, "") and "error: r.csv:3: header.N_PIG" in refused.stderr
    assert len(allowed.stdout.split()) == 2 and "warning: r.csv:3: header.N_PIG" in allowed.stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("header.NID_BG;V_TSR\n1;30 km/h", "r.csv:1: unknown column 'V_TSR'"),
        (
            "header.NID_BG;packets[0].V_TRS\n1;0\n2;0",
            "r.csv:1: packets[0].V_TRS: unknown key 'V_TRS'; did you",
        ),
        (
            "header.NID_BG;packets[1].V_TSR\n1;0",
            "r.csv:1: packets[1].V_TSR: the telegram has nothing to replace",
        ),
        ("header.NID_BG;packets[x].V_TSR\n1;0", "r.csv:1: 'packets[x].V_TSR' is no path"),
        ("header.NID_BG;header.nid_bg\n1;2", "r.csv:1: header.nid_bg: another column sets this too"),
        ("header.NID_BG;\n1;2", "r.csv:1: column 2 has values, but no heading"),
        ("name;NID_BG;V_TSR\na;1;0", "r.csv:1: no column of this row is a path"),
        ("header.NID_BG;note\n1;\n;to do", "r.csv:3: the row sets nothing"),
        (
            "header.NID_BG,packets[0].D_TSR [m],packets[0].L_TSR [m]\n1,12,5,",
            "r.csv:2: 4 cells under 3 headings",
        ),
        (HEADER + "40/60;1;;\n40:60;2;;", "r.csv:3: name: '40:60' gives the same file name as row 2"),
        (HEADER + "#N/A;1;;", "r.csv:2: name: '#N/A' is a formula without a result"),
        (HEADER + "a;1;;40", "r.csv:2: packets[0].V_TSR: 40 alone would mislead"),
        (HEADER + "a;1;1.200;", "r.csv:2: packets[0].D_TSR: '1.200 m' is ambiguous"),
        (HEADER, "r.csv:1: the table has no rows"),
    ],
)
def test_a_bad_table(encode, rows, message):
    result = encode(rows)
    assert (result.exit_code, result.stdout) == (2, "") and result.stderr.count(message) == 1


def test_one_source_and_the_table_is_never_overwritten(encode):
    assert "s.yaml:5: a second telegram" in encode(ROWS, source=f"{TEMPLATE}---\n{TEMPLATE}").stderr
    assert "--table takes one SOURCE" in encode(ROWS, "s.yaml").stderr
    assert "would overwrite the input" in encode(ROWS, "-o", "r.csv").stderr


def test_a_name_in_a_guessed_encoding_is_told(encode):
    result = encode(ROWS.replace("bridge", "Černá").encode("cp1250"), "--format", "tlg", "-o", "out/")
    assert Path("out/Černá.tlg").exists() and "r.csv:2: name: the file is not Unicode" in result.stderr


def test_file_names_are_safe_and_distinct(tmp_path):
    stems = {
        "S1 stop": "S1 stop",
        "s1 STOP": "s1 STOP#2",
        "S1 stop#2": "S1 stop_2",
        "": "000004",
        "000004": "000004#2",
        "../up": "_up",
        "a\\b:c*?\n": "a_b_c_",
        "con": "con_",
        "LPT1.old": "LPT1_.old",
        "..": "000010",
        "-o km 1.2.": "o km 1.2",
        "ž" * 200: "ž" * 60,
    }
    save([entry(SHORT_USER, SHORT, name) for name in stems], f"{tmp_path}/", "tlg")
    assert {path.name for path in tmp_path.iterdir()} == {f"{stem}.tlg" for stem in stems.values()}


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("Černá km 12.4 (40/60)", "Černá km 12.4 (40/60)"),
        ("a\n.TGMS 00", "a__TGMS 00"),
        ("St.Anton #2 -- old", "St_Anton _2 -_ old"),
        ("x, packets: [", "x, packets_ _"),
        (SHORT.hex(), ""),
    ],
)
def test_a_name_cannot_damage_a_tgm_file(tmp_path, name, kept):
    save([entry(SHORT_USER, SHORT, name)] * 2, tmp_path / "a.tgm", "tgm")
    assert [(one.name, one.shaped, one.error) for one in read(tmp_path / "a.tgm")] == [
        (kept, SHORT, None)
    ] * 2


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ROWS.replace("1200,5", "1" * 60_000 + ".1."), "is not a number of m"),
        (ROWS.replace("name", "(a" * 30_000), "unknown column"),
    ],
    ids=["number", "heading"],
)
def test_a_very_long_cell_is_refused(encode, rows, cause):
    result = encode(rows)
    assert result.exit_code == 2 and cause in result.stderr
