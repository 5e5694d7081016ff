import io

import pytest

from balise.base.errors import InputError, Place
from balise.base.text import decode_text, read_text
from balise.files.input_file import InputFile

NAMES = ["Žďár 车站", "Ústí", "Łódź", "GRÖßE", "Výhybka", "Stĺp", "5 °C §3 ½", "µ", "車站許功蓋", "plain"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", NAMES)
def test_unicode_is_never_taken_for_a_code_page(encoding, name):
    for text in (f"format: 1\nname: {name}", f"name: {name}\n" * 30, f"# {name}\n" + "a: 1\n" * 900):
        assert decode_text(text.encode(encoding), Place()) == (text, "")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Žďár nad Sázavou"), ("cp1250", "PŘÍBRAM"), ("gb18030", "北京南 2020年01月")],
)
def test_a_code_page_is_read_and_named(encoding, name):
    text = f"format: 1\nname: {name}\n"
    assert decode_text(text.encode(encoding), Place()) == (text, encoding)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", name) for name in ("Žďár nad Sázavou", "Nové", "Příbram", "Ústí", "PŘÍBRAM", "Łódź")]
    + [("cp1252", name) for name in ("München Süd", "GRÖßE")]
    + [("gbk", name) for name in ("示例车站", "北京南 2020年01月", "车站 北")],
)
@pytest.mark.parametrize("end", ["", "\n"])
def test_short_names_in_a_code_page(encoding, name, end):
    text = f"format: 1\nname: {name}{end}"
    assert decode_text(text.encode(encoding), Place()).text == text


@pytest.mark.parametrize("shift", range(4))
def test_the_head_of_a_long_file_may_end_inside_a_character(shift):
    text = " " * shift + "Žďár 车站车站车站\n" * 9000
    assert InputFile(io.BytesIO(text.encode()), None).whole_text() == text


def test_line_ends():
    assert decode_text(b"a\r\nb\rc\r\r\nd\r\re\n\x1a", Place()).text == "a\nb\nc\nd\n\ne\n"
    assert decode_text(b"\r" * 500_000, Place()).text == "\n" * 500_000


def test_what_is_no_text():
    with pytest.raises(InputError, match=r"^f: not text"):
        decode_text("a: 1\nb: 2\n".encode("utf-16")[:-1], Place("f"))


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * (2**20 + 1))
    for name, cause in (
        ("big", "limit of 1 MiB"),
        ("none", "cannot read"),
        ("", "folder"),
        ("a\0", "cannot read"),
    ):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, 2**20)
    assert len(read_text(tmp_path / "big", 2**20 + 1).text) == 2**20 + 1
