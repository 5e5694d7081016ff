import pytest

from balise.base.errors import InputError, Place
from balise.base.text import decode_text, guess_encoding, read_text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [(each, "Žďár 车站") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [("cp1250", name) for name in ("Žďár nad Sázavou", "Nové", "Příbram", "Ústí", "PŘÍBRAM", "Łódź")]
    + [("cp1252", name) for name in ("Gare à Orléans", "München Süd", "Växjö Å", "GRÖßE")]
    + [("gbk", name) for name in ("示例车站", "北京南 2020年01月", "车站 北")],
)
@pytest.mark.parametrize("end", ["", "\n"])
def test_encodings(encoding, name, end):
    text = f"format: 1\nname: {name}{end}"
    assert decode_text(text.encode(encoding), Place()) == text


def test_a_head_may_end_inside_a_character():
    assert guess_encoding("name: 车".encode()[:-1]) == "utf-8"


def test_line_ends():
    assert decode_text(b"a\r\nb\rc\r\r\nd\r\re\n\x1a", Place()) == "a\nb\nc\nd\n\ne\n"
    assert decode_text(b"\r" * 500_000, Place()) == "\n" * 500_000


@pytest.mark.parametrize("data", [b"\xef\xbb\xbfa\rb\r\xff", "a\nb\u010a\nc".encode("utf-16")[:-1]])
def test_unreadable_text_names_its_line(data):
    with pytest.raises(InputError, match=r"^f:3: not text"):
        decode_text(data, Place("f"))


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
    assert len(read_text(tmp_path / "big", 2**20 + 1)) == 2**20 + 1
