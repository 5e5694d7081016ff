"""The vendors' layouts and JSON."""

import binascii
import json

import pytest
from hypothesis import given, strategies as st

from balise.base.errors import InputError
from balise.files import FORMATS, LAYOUTS, render
from tests.files.helpers import (
    LONG,
    LONG_USER,
    SHORT,
    SHORT_USER,
    entry,
    flipped,
    hexed,
    outcome,
    read,
    wrapped,
)

PAIRS = [entry(LONG_USER, LONG, "one"), entry(SHORT_USER, SHORT, "two")]


def written(format, entries=PAIRS):
    return b"".join(render(entries, format))


@pytest.fixture(scope="module")
def samples(shared):
    folder = shared / "vectors" / "files"
    return {
        folder / name: hexes for name, hexes in json.loads((folder / "expected.json").read_text()).items()
    }


def test_every_sample_is_recognised_from_its_content(samples, saved):
    for path, expected in samples.items():
        found = read(saved(path.read_bytes()))
        assert [hexed(each.shaped) for each in found] == expected, path
        assert not any(each.damaged or each.coding for each in found), path


@pytest.mark.parametrize(
    "change", ["utf-16", "utf-8-sig", "lower", "cr", "double-spaced", "indented", "commented"]
)
def test_samples_saved_otherwise(samples, saved, change):
    for path, expected in samples.items():
        if path.suffix.lower() == ".tlg" or (change == "lower" and path.suffix == ".csv"):
            continue
        text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("gbk").replace("\r", "")
        content = {
            "lower": text.lower(),
            "cr": text.replace("\n", "\r"),
            "double-spaced": text.replace("\n", "\n\n"),
            "indented": "  " + text.replace("\n", " \n\t"),
            "commented": "# from BG21.tgm\n" + text.replace("\n", " # see old.txt\n"),
        }.get(change) or text.encode(change)
        assert [each.error or hexed(each.shaped) for each in read(saved(content))] == expected, path


def test_written_files_match_the_samples(samples):
    by_name = {path.name: path for path in samples}

    def both(name, format):
        entries = [entry(each.user, each.shaped) for each in read(by_name[name])]
        return written(format, entries), by_name[name].read_bytes()

    for name, format, start in [
        ("long.TLG", "tlg", b""),
        ("long.tgm", "tgm", b".NROFTGMS"),
        ("compiler-with-crc.txt", "crc", b".TOTALNUM"),
    ]:
        ours, theirs = both(name, format)
        assert ours[ours.index(start) :] == theirs[theirs.index(start) :]
    ours, theirs = both("bit-string.txt", "bits")
    assert ours == theirs


@pytest.mark.parametrize("format", FORMATS)
def test_what_is_written_reads_back(reading, format):
    if format == "xlsx":
        pytest.importorskip("openpyxl")
    entries = PAIRS[:1] if format == "tlg" else PAIRS
    content, expected = written(format, entries), [entry.shaped for entry in entries]
    assert reading(content) == reading(content, format) == expected


@pytest.mark.parametrize("format", ["hex", "base64", "bits", "crc", "csv", "jsonl"])
def test_bare_user_data_reads_back(reading, format):
    assert reading(written(format, [entry(LONG_USER, None), entry(SHORT_USER, None)])) == [
        LONG_USER,
        SHORT_USER,
    ]


@pytest.mark.parametrize("format", ["tlg", "tgm"])
def test_user_data_is_not_written_as_a_telegram(format):
    with pytest.raises(InputError, match="balise shape"):
        written(format, [entry(LONG_USER, None)])


def test_crc_is_xmodem_high_byte_first():
    text = written("crc").decode()
    for key, data in (("D", SHORT_USER), ("T", LONG)):
        assert f".CRC16{key}={hexed(binascii.crc_hqx(data, 0).to_bytes(2), ' ')}\r\n" in text


def test_crc_text_that_disagrees(reading):
    text = written("crc", PAIRS[:1]).decode()
    crc = text.split(".CRC16T=")[1][:5]
    assert reading(text.replace(f".CRC16T={crc}", ".CRC16T=00 00")) == [["crc"]]
    assert reading(text.replace(hexed(LONG_USER, " "), hexed(flipped(LONG_USER, 9), " "))) == [
        ["crc", "user-data"]
    ]
    assert "not a CRC" in reading(text.replace(f".CRC16T={crc}", ".CRC16T=0"))[0]
    assert "missing" in reading(text.replace(f".TELEGRAM=.TGML {hexed(LONG, ' ')}", ""))[0]


def test_damaged_tgm(reading):
    text = written("tgm").decode()
    row = hexed(LONG[16:32], " ")
    assert reading(text.replace(row, row[1:])) == ["9: 255 hex digits, where a long telegram has 256", SHORT]
    assert reading(text.replace(row, "O" + row[1:])) == [
        "9: 'O' at digit 33 does not belong in hex digits",
        SHORT,
    ]
    assert reading(text.replace(row, f"{row}\n{row}"))[0].startswith("9: 288 hex digits")
    assert "announces 2, but 1 follow" in reading(text[: text.rindex(".TGMID")])[1]
    assert reading(text.replace(".TGMS", ".TGML"))[1].startswith("18: 86 hex digits")
    assert "looks like a telegram" in reading(text.replace(".TGMS", ".TGNS"))[1]
    assert "looks like a telegram" in reading(f"{text}\n{wrapped(hexed(LONG), 32)}")[2]


def test_reader_log_pairs_each_telegram_with_its_user_data(reading):
    log = f".TGML {hexed(LONG)}\n.DATAL {hexed(LONG_USER)}\n"
    log += f".TGMS {hexed(SHORT)}\n.DATAS {hexed(flipped(SHORT_USER, 0))}"
    assert reading(log) == [LONG, ["user-data"]]


def test_sdo(saved, reading):
    text = "BEGIN_META\nCOUNT_TELEGRAM=2\nTEL_ASPECT_NAME(1)=R\nBEGIN_DATA\n"
    text += f"TELEGRAM(1)={wrapped(hexed(LONG), 64)}\n"
    first, missing = read(saved(text))
    assert (first.name, first.line, first.shaped) == ("R", 5, LONG)
    assert "announces 2" in missing.error.cause
    assert reading(f"{text}TELEGRAM(2)={hexed(LONG)[1:]}\nEND")[1].startswith("9: 255 hex digits")
    assert "looks like a telegram" in reading(f"{text}TELEGRAM2={hexed(LONG)}")[1]


def test_tags(reading):
    tag = "<Transport_Tele>{}</Transport_Tele>\n".format
    assert reading(
        f"<?xml version='1.0'?>\n<a>{tag(wrapped(hexed(LONG), 32))}<!--{tag('00')}-->{tag(hexed(SHORT))}</a>"
    ) == [LONG, SHORT]
    assert "not closed" in reading(tag(hexed(LONG))[:-20])[0]
    assert "outside" in reading(tag(hexed(LONG)) + hexed(SHORT))[1]


@pytest.mark.parametrize(
    "change", [lambda data: data[:-1], lambda data: data + b"\r\n", lambda data: data * 2]
)
def test_raw_file_of_a_wrong_size(reading, change):
    assert "where one has 128 or 43" in reading(change(LONG))[0]


def test_text_of_the_size_of_a_raw_telegram_is_text(reading):
    assert reading(f"{hexed(SHORT)} #".ljust(128)) == [SHORT]
    assert reading(f"{hexed(SHORT_USER)} #".ljust(63).encode("utf-16")) == [SHORT_USER]


@pytest.mark.parametrize("indent", [None, 2])
def test_manifest(saved, reading, indent):
    listed = [
        {"group": "BG21", "n_pig": 0, "role": "fixed", "shaped": hexed(value)} for value in (LONG, SHORT)
    ]
    found = read(saved(json.dumps({"format": 1, "telegrams": listed}, indent=indent)))
    assert (outcome(found), found[0].name) == ([LONG, SHORT], "BG21 N_PIG 0 fixed")
    assert reading(json.dumps(listed, indent=indent)) == [LONG, SHORT]
    assert "newer" in reading(json.dumps({"format": 2, "telegrams": listed}, indent=indent))[0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"shaped": "AB', "not valid JSON"),
        ('{"shaped": 12}', "in quotes"),
        ('{"error": "x"}', "stands for an error"),
        ('{"header": {}}', "balise encode"),
        ('{"shaped": "00", "shaped": "11"}', "twice"),
        (json.dumps({"shaped": hexed(LONG_USER)}), "length of user data"),
        ('{"a":' * 100000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_a_bad_json_line_costs_no_other(reading, line, cause):
    good = json.dumps({"user": hexed(LONG_USER), "shaped": None})
    first, bad, last = reading(f"{good}\n{line}\n{good}")
    assert (first, bad[:2], last) == (LONG_USER, "2:", LONG_USER)
    assert cause in bad


def test_json_keeps_what_was_wrong(reading):
    assert reading(json.dumps({"shaped": hexed(LONG), "inverted": True})) == [["control-bits"]]
    assert reading(json.dumps({"user": hexed(LONG_USER), "coding": ["off-synch"]})) == [["off-synch"]]
    assert reading(json.dumps({"shaped": hexed(LONG), "findings": [{"rule": "crc"}]})) == [["crc"]]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("noise") / "input"


PARTS = [
    *'\n\r\t ;,:#"=.{}[]<>0\0é',
    "0x",
    "AB",
    ".TGML",
    ".CRC16T",
    "TELEGRAM(1)=",
    "<Transport_Tele>",
    "hex",
    hexed(SHORT),
]


@given(st.binary() | st.lists(st.sampled_from(PARTS)).map(lambda parts: "".join(parts).encode()))
def test_noise_gives_an_answer_in_every_layout(scratch, content):
    scratch.write_bytes(content)
    for layout in (None, *LAYOUTS):
        found = read(scratch, layout=layout)
        assert found
        assert all(each.error or each.damaged or each.shaped == SHORT for each in found)
