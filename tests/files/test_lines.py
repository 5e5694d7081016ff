"""Lists of telegrams as people save and type them."""

import random
import textwrap

import pytest

from balise.files import input_file
from tests.files.helpers import (
    KIND_NAMES,
    LONG,
    LONG_USER,
    SHORT,
    SHORT_USER,
    VALUES,
    b64,
    bits,
    hexed,
    outcome,
    read,
    user_data,
    wrapped,
)

each_kind = pytest.mark.parametrize("value", VALUES, ids=KIND_NAMES)

SPELLINGS = {
    "lower case": lambda v: v.hex(),
    "0x": lambda v: "0x" + hexed(v),
    "0X and a space": lambda v: "0X " + v.hex(),
    "spaces": lambda v: hexed(v, " "),
    "colons": lambda v: hexed(v, ":"),
    "dashes": lambda v: hexed(v, "-"),
    "tabs": lambda v: hexed(v, "\t"),
    "commas": lambda v: hexed(v, ","),
    "no-break spaces": lambda v: hexed(v, "\xa0"),
    "0x each": lambda v: "0x" + hexed(v, " 0x"),
    "C array": lambda v: "{0x" + hexed(v, ", 0x") + "}",
    "words": lambda v: v.hex(" ", -2),
    "double words": lambda v: v.hex(" ", -4),
    "indented": lambda v: f" \t{hexed(v)}  ",
    "quoted": lambda v: f'"{hexed(v)}"',
    "apostrophe": lambda v: f"'{hexed(v)}",
    "kept as text": lambda v: f'="{hexed(v)}"',
    "zero-width space": lambda v: f"\u200b{hexed(v)}",
    "base64": b64,
    "bits": bits,
    "0b": lambda v: "0b" + bits(v),
    "bits in words": lambda v: wrapped(bits(v), 11).replace("\n", " "),
    "comment": lambda v: f"{hexed(v)} # BG 21, at caution; 2020",
    "close comment": lambda v: f"{hexed(v)}#x",
    "slashes": lambda v: f"{b64(v)} // a remark",
    "old value in a comment": lambda v: f"{hexed(v)} # was {hexed(LONG)}",
    "label": lambda v: f"BG21: {hexed(v, ' ')}",
    "key": lambda v: f"telegram={hexed(v)}",
    "name first": lambda v: f"signal S1 {hexed(v)}",
    "name last": lambda v: f"{hexed(v)} signal S1",
    "row number": lambda v: f"12 {hexed(v)}",
    "empty columns": lambda v: f";{hexed(v)};;",
}


@each_kind
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(reading, value, spelling):
    line = SPELLINGS[spelling](value)
    assert reading(line) == [value]
    assert reading(f"{line}\n{line}\n{line}\n") == [value] * 3


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("encoding", "title"),
    [(name, "Nádraží 示例") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [("cp1250", "Nádraží Žďár"), ("cp1252", "Gare à Orléans"), ("gbk", "示例车站"), ("big5", "車站許功蓋")],
)
def test_encodings_and_line_ends(saved, encoding, title, end):
    lines = [title, "", *map(hexed, VALUES), "# " + title, hexed(LONG)[1:], "\x1a"]
    found = read(saved(end.join(lines).encode(encoding)))
    assert outcome(found)[:4] == VALUES
    assert [each.line for each in found] == [3, 4, 5, 6, 8]


def test_files_that_were_joined(reading):
    part = f"\ufeffname;hex\nBG1;{hexed(LONG)}\n"
    assert reading(part + part) == [LONG, LONG]


@pytest.mark.parametrize(
    "comment", ["# {}", "#{}", "  # {}", "// {}", "-- a remark", "; a remark", "//remark here"]
)
def test_comment_lines(reading, comment):
    assert reading(f"{hexed(SHORT)}\n{comment.format(hexed(LONG))}\n\n \n{hexed(SHORT)}") == [SHORT, SHORT]


def test_base64_that_begins_like_a_comment(reading):
    ones = b"\xff" * 103 + b"\xfc"
    assert reading(f"{b64(ones)}\n{b64(ones)};\n{b64(ones)} # ones\n{wrapped(b64(ones), 76)}") == [ones] * 4


def test_hex_digits_alone_are_not_guessed_to_be_base64(reading):
    assert "36 hex digits" in reading("A" * 36)[0]
    assert reading("A" * 36, "base64") == [bytes(27)]
    assert "'O' at digit 6" in reading("A0127O" + "F1" * 15)[0]


def test_a_name_is_not_base64(reading):
    assert reading(f"projects/station/north/balises/bg021\n{hexed(LONG)}") == [LONG]


def test_bit_string_that_lost_two_digits_is_not_hex(reading):
    assert "208 bits are 2 too few" in reading(bits(SHORT_USER)[2:])[0]
    assert reading("0" * 208) == [bytes(104)]
    assert reading("10" * 104, "hex") == [b"\x10" * 104]


@each_kind
def test_padding_is_a_warning_and_is_cleared(saved, value):
    [found] = read(saved(hexed(value[:-1] + bytes([value[-1] | 1]))))
    assert [(each.rule, each.severity) for each in found.findings] == [("padding", "warning")]
    assert (found.shaped or found.user) == value


DAMAGE = {
    "a digit short": (lambda text: text[:-1], "1 too few"),
    "a byte short": (lambda text: text[2:], "2 too few"),
    "a digit long": (lambda text: text + "0", "1 too many"),
    "a letter": (lambda text: text[:9] + "O" + text[10:], "'O' at digit 10"),
    "a sign": (lambda text: text[:9] + "?" + text[10:], "'?' at digit 10"),
    "Cyrillic": (lambda text: text[:9] + "\u0410" + text[10:], "at digit 10"),
    "cut": (lambda text: text[:30], "30 hex digits"),
    "spreadsheet": (lambda text: "1.2E+53", "spreadsheet"),
    "Czech spreadsheet": (lambda text: "9,01201E+207", "spreadsheet"),
}


@each_kind
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("position", range(3))
@pytest.mark.parametrize("row", ["{}", "BG 1;{};ok"])
def test_a_bad_line_is_named_and_costs_no_other(reading, value, damage, position, row):
    spoil, cause = DAMAGE[damage]
    lines = [hexed(value)] * 3
    lines[position] = spoil(lines[position])
    found = reading("\n".join(map(row.format, lines)))
    message = found.pop(position)
    assert found == [value, value]
    assert message.startswith(f"{position + 1}: ")
    assert cause in message


@each_kind
@pytest.mark.parametrize("spell", [b64, bits, lambda value: hexed(value, " ")])
def test_other_notations_a_digit_short(reading, value, spell):
    bad, good = reading(f"{spell(value)[:7]}{spell(value)[8:]}\n{spell(value)}")
    assert (bad[:2], good) == ("1:", value)


@pytest.mark.parametrize(
    "line", ["1 {:.207}", "12 {:.206}", "{:.206} 12", "{:.206},12", "{:.207};1", "AB: {:.206}"]
)
def test_another_column_does_not_make_up_for_lost_digits(reading, line):
    assert reading(line.format(hexed(LONG_USER)))[0].startswith("1: ")


def test_text_after_the_first_telegram_is_an_error(reading):
    first, remark, second = reading(
        f"Station North\n2020-01-02\n{hexed(LONG)}\nnot yet known\n{hexed(SHORT)}"
    )
    assert (first, second) == (LONG, SHORT)
    assert remark.startswith("4: no telegram in 'not yet known'")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\ufeff \r\n", "empty"),
        ("# nothing\n", "no telegram"),
        ("Dear colleague,\nthe files follow.\n", "no telegram"),
        ("x" * 5 + " a note of just 43 bytes, all of them.", "no telegram"),
        ("deshaped;shaped;errorcode\n", "no telegram"),
        ("header: {NID_C: 1}\n", "balise encode"),
        ("<!DOCTYPE html>\n<p>", "web page"),
        (bytes(range(256)), "256 bytes"),
    ],
)
def test_a_file_without_a_telegram_is_an_error(reading, content, cause):
    [message] = reading(content)
    assert cause in message


@each_kind
@pytest.mark.parametrize(
    "width", [16, 20, 27, 32, 40, 43, 48, 50, 52, 54, 60, 64, 70, 72, 76, 77, 78, 80, 86, 100, 104, 128, 208]
)
@pytest.mark.parametrize("spell", [hexed, b64, bits])
def test_wrapped(reading, value, width, spell):
    text = wrapped(spell(value), width)
    assert reading(text) == [value]
    assert reading(f"Title\n\n{text}\n\n{text}\n# next\n{text}\n") == [value] * 3


@each_kind
@pytest.mark.parametrize("columns", [24, 48, 60, 72, 80, 96])
def test_wrapped_with_spaces_between_the_bytes(reading, value, columns):
    assert reading(textwrap.fill(hexed(value, " "), columns)) == [value]
    assert reading(wrapped(hexed(value, " "), columns)) == [value]
    assert reading(wrapped("0x" + hexed(value), columns)) == [value]
    assert reading(textwrap.fill("0x" + hexed(value, ", 0x"), columns)) == [value]


@pytest.mark.parametrize("width", [32, 60, 64, 76, 80])
def test_wrapped_telegrams_with_nothing_between_them(reading, width):
    values = [LONG, LONG, SHORT, LONG_USER, LONG, SHORT_USER, LONG_USER, SHORT]
    assert reading("\n".join(wrapped(hexed(value), width) for value in values)) == values


def test_wrapped_anyhow_is_joined_only_if_check_bits_prove_it(reading):
    def cut(text):
        return f"{text[:30]}\n{text[30:130]}\n{text[130:]}"

    assert reading(cut(hexed(LONG))) == [LONG]
    assert "lines 1 to 3" in reading(cut(hexed(LONG_USER)))[0]


@pytest.mark.parametrize(
    "lines",
    [
        [hexed(user_data(27, 0)[:1] + user_data(27, seed))[:52] for seed in range(4)],
        [hexed(SHORT_USER)] * 3 + [hexed(SHORT_USER)[:46]],
        [hexed(LONG_USER)[:154], hexed(SHORT_USER)],
        wrapped(hexed(LONG), 16)[1:].split(),
        wrapped(hexed(LONG), 48)[1:].split(),
        wrapped(hexed(LONG), 52)[:-1].split(),
    ],
)
def test_damaged_lines_are_not_glued_into_long_user_data(reading, lines):
    assert not [
        found for found in reading("\n".join(lines)) if isinstance(found, bytes) and len(found) == 104
    ]


def test_good_lines_are_not_glued_to_a_bad_one(reading):
    assert reading(f"{hexed(SHORT)}\n{hexed(SHORT)}\n{hexed(SHORT)[:84]}")[:2] == [SHORT, SHORT]
    assert reading(f"{hexed(LONG_USER)[:202]}\n{hexed(SHORT_USER)}")[1] == SHORT_USER


def test_lost_digits_and_lines_never_give_a_value_that_was_not_written(reading):
    chance = random.Random(4)
    for _ in range(600):
        values = chance.choices(VALUES, k=3)
        width = chance.choice([16, 24, 32, 48, 52, 54, 64, 70, 80, 86, 104, 300])
        lines = chance.choice(["\n", "\n\n"]).join(wrapped(hexed(v), width) for v in values).split("\n")
        index = chance.choice([index for index, line in enumerate(lines) if len(line) > 2])
        lines[index] = chance.choice(
            [lines[index][1:], lines[index][2:], lines[index] + "0", "Z" + lines[index][1:]]
        )
        found = reading("\n".join(lines))
        assert found != values, lines
        assert any(not isinstance(each, bytes) for each in found), lines
        assert {each for each in found if isinstance(each, bytes)} <= set(values), lines


@pytest.mark.parametrize("block", [997, 4096, 2**19])
def test_bulk_reading_agrees_with_reading_line_by_line(saved, monkeypatch, block):
    monkeypatch.setattr(input_file, "BLOCK", block)
    chance, lines, expected = random.Random(block), [], []
    for _ in range(3000):
        value = chance.choice(VALUES) if len(lines) > 2000 else SHORT_USER
        text, result = hexed(value), value
        match chance.randrange(300) if len(lines) > 1300 else None:
            case 0:
                text, result = wrapped(hexed(LONG), 54), LONG
            case 1:
                text, result = wrapped(hexed(LONG), 101), LONG
            case 2:
                text, result = bits(SHORT_USER)[2:], None
            case 3:
                text, result = hexed(LONG)[1:], None
        expected.append((len(lines) + 1, result))
        lines += text.split()
    found = read(saved("\r\n".join(lines)))
    assert [(each.line, each.shaped or each.user) for each in found] == expected


def test_bulk_reading_warns_of_padding(reading):
    lines = [hexed(LONG_USER)] * 50
    lines[25] = lines[25][:-1] + "F"
    assert reading("\n".join(lines)) == [LONG_USER] * 25 + [["padding"]] + [LONG_USER] * 24


def test_a_long_stream_of_wrapped_telegrams(reading):
    assert reading((wrapped(hexed(LONG_USER), 32) + "\n") * 700) == [LONG_USER] * 700


def test_limits_on_a_line(reading, monkeypatch):
    assert reading(f"{'A' * 70000}\n{hexed(LONG)}") == [
        "1: a row is longer than the limit of 65536 characters",
        LONG,
    ]
    monkeypatch.setattr(input_file, "MAX_WHOLE", 2**20)
    assert reading(f"{hexed(LONG)}\n{'A' * 2**21}") == [LONG, "2: a line is longer than the limit of 1 MiB"]


@pytest.mark.parametrize("row", ["{b64}", "{user};{b64};0", "{user};{hex}", "{user} ; {hex}"])
def test_bulk_reading_of_balise_codec_files(reading, row):
    def line(user, shaped):
        return row.format(user=hexed(user), hex=hexed(shaped), b64=b64(shaped))

    lines, expected = [line(LONG_USER, LONG)] * 40, [LONG] * 40
    assert reading("\n".join(lines)) == expected
    lines[20], expected[20] = line(SHORT_USER, SHORT), SHORT
    assert reading("\n".join(lines)) == expected
    lines[21], expected[21] = f"{hexed(SHORT_USER)};{b64(LONG)};0", ["user-data"]
    assert reading("\n".join(lines)) == expected
    lines[22], expected[22] = f"{hexed(LONG_USER)};{b64(LONG)};12", ["error-code"]
    assert reading("\n".join(["deshaped;shaped;errorcode", *lines])) == expected


@pytest.mark.parametrize("line", ["A012", "A0127F882933905023", "0", "z" * 208, "1.2e53"], ids=range(5))
def test_the_remains_of_a_telegram_are_no_title(reading, line):
    bad, good = reading(f"{line}\n{hexed(LONG)}")
    assert (bad[:2], good) == ("1:", LONG)


def test_a_byte_to_a_line(reading):
    assert reading(hexed(LONG_USER, "\n")) == [LONG_USER]
    assert all(isinstance(each, str) for each in reading("AB\n" * 5000))
