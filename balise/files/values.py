"""One telegram or its user data in hex, base64 or bits. The length tells the kind.

Each comes as a `Telegram` whose coding is not yet checked.
"""

import binascii
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from balise.base.errors import BaliseError, InputError, Place, quote
from balise.base.findings import Finding
from balise.coding.standard import LONG, SHORT
from balise.telegram import Telegram

BITS = {27: 210, 43: 341, 104: 830, 128: 1023}  # by the number of bytes
KINDS = {27: "short user data", 43: "a short telegram", 104: "long user data", 128: "a long telegram"}
SHAPED_SIZES = (SHORT.shaped_bytes, LONG.shaped_bytes)
# For each notation, the number of bytes by the number of digits.
SIZES = {
    "hex": {2 * size: size for size in BITS},
    "base64": {(size + 2) // 3 * 4: size for size in BITS},
    "bits": {bits: size for size, bits in BITS.items()},
}
MAX_VALUE = 8192  # characters: a long bit string with a separator after every bit has a quarter of that

CHECKSUM = r"(?i)[0-9a-f]{32}|[0-9a-f]{40}|[0-9a-f]{64}|\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?"

# Recorders keep user data only up to packet 255.
CUT = Finding("no-fill", "note", "the user data stops after packet 255; it was read with a fill of ones")

# From track to train, in versions 1 to 3; and at the end packet 255, with less than a byte after it.
_START, _END = re.compile("10(?:01|1[01])"), re.compile("1{8}0{0,7}$")
_DIGIT_NAMES = {"hex": "hex digits", "base64": "base64 characters", "bits": "bits"}
_STRAY = {
    "hex": re.compile("[^0-9A-Fa-f]"),
    "base64": re.compile("[^0-9A-Za-z+/=]"),
    "bits": re.compile("[^01]"),
}
_SPREADSHEET_NUMBER = re.compile(r"""["' ]*\d(?:[.,]\d+[Ee]\+?|[Ee]\+)(?:[2-9]\d|\d{3})["' ]*""")
_HEX_DIGITS = "0123456789ABCDEFabcdef"
_WRAPPING = " \t\n\xa0\"'“”„‘’[]{}()"  # noqa: RUF001 - a word processor's quotes


class Digits(NamedTuple):
    """A value without its prefixes and separators. `groups` has the size of each stretch between them."""

    notation: str
    text: str
    groups: tuple[int, ...]

    @property
    def size(self) -> int | None:
        return SIZES[self.notation].get(len(self.text))

    @property
    def strays(self) -> list[str]:
        return _STRAY[self.notation].findall(self.text)


def split_digits(text: str, notation: str | None = None) -> Digits:
    """The digits of `text`, in the notation given or in the one that it comes nearest to."""
    text = text.strip(_WRAPPING)
    if notation == "hex" and (words := text.split()) and not (plain := "".join(words)).strip(_HEX_DIGITS):
        return Digits("hex", plain, tuple(map(len, words)))  # halves the time for a .tgm
    groups = [group for group in re.split(r"[\s:_]+", text) if group]
    joined = "".join(groups)
    if notation == "base64" or (notation is None and _is_base64(joined) and ":" not in text):
        return Digits("base64", joined, tuple(map(len, groups)))
    if notation != "hex" and re.fullmatch("0[bB][01]{8,}", joined) and len(joined) not in SIZES["hex"]:
        groups[0], notation = groups[0][2:], "bits"
    # Commas and dashes also part columns, so they count as separators only between single bytes.
    if re.fullmatch(r"(?:(?:0[xX])?\w\w\s*[-,;]\s*)+(?:(?:0[xX])?\w\w)?", text):
        groups = re.findall(r"\w+", text)
    if notation != "bits" and any(group[:2] in ("0x", "0X") for group in groups):
        groups, notation = [re.sub("^0[xX]", "", group) for group in groups], "hex"
    joined = "".join(groups)
    return Digits(notation or _guess_notation(joined), joined, tuple(len(group) for group in groups if group))


def _guess_notation(digits: str) -> str:
    # A bit string that lost two digits has the length of hex; hex with a few 1s is just sparse test data.
    ones = digits.count("1")
    if (digits.count("0") + ones) * 50 >= len(digits) * 49 and (
        len(digits) not in SIZES["hex"] or (ones >= 8 and not digits.strip("01"))
    ):
        return "bits"
    return "base64" if _is_base64(digits) else "hex"


def _is_base64(digits: str) -> bool:
    """Hex digits alone are never base64, and nor is hex with a slip or two."""
    foreign = len(re.findall("[G-WYZg-wyz+/=]", digits))
    if len(digits) in SIZES["base64"] and digits.endswith(("=", "A")):
        return foreign > 0
    return foreign > 2 and foreign * 25 > len(digits)


def parse_value(text: str, place: Place, notation: str | None = None) -> Telegram:
    if notation in (None, "hex") and len(text) in SIZES["hex"] and text.isalnum() and text.strip("01"):
        with suppress(ValueError):  # the usual case, at a fraction of the cost
            return from_bytes(bytes.fromhex(text), place)
    if len(text) > MAX_VALUE:
        raise InputError(f"{len(text)} characters are far too many for a telegram", place)
    if is_spreadsheet_number(text):
        cause = f"a spreadsheet has turned the telegram into the number {quote(text.strip())}"
        raise InputError(f"{cause}, and its digits are lost; format the column as text", place)
    digits = split_digits(text, notation)
    value = to_value(digits, place)
    if value.shaped:  # its check bits tell whether it was read rightly; user data has none
        return value
    if not _evenly_grouped(digits) and "\n" not in text:
        raise InputError("the digits stand in uneven groups, so some may belong to another column", place)
    if notation is None and digits.notation == "base64" and is_wording(digits.text):
        raise InputError(f"{quote(text)} reads like a name; if it is base64, use --from base64", place)
    return value


def _evenly_grouped(digits: Digits) -> bool:
    *full, last = digits.groups
    if not full or (digits.notation == "hex" and set(digits.groups) <= {2, 4}):
        return True
    return len(set(full)) == 1 and (last == full[0] or (last < full[0] and len(full) > 1))


def to_value(digits: Digits, place: Place) -> Telegram:
    notation, text, _ = digits
    for stray in digits.strays[:1]:
        where = f"{quote(stray)} at digit {text.index(stray) + 1}"
        raise InputError(f"{where} does not belong in {_DIGIT_NAMES[notation]}", place)
    if user := cut_user(digits):
        return as_given(user, place, CUT)
    if (size := digits.size) is None:
        raise InputError(wrong_length(notation, len(text)), place)
    if notation == "bits":
        written = bytes_of(text)
    elif notation == "hex":
        written = bytes.fromhex(text)
    elif len(text.replace("=", "")) == len(text.rstrip("=")) == (4 * size + 2) // 3:
        written = binascii.a2b_base64(text)
    else:
        raise InputError(f"base64 of {KINDS[size]} has {-size % 3} '=', at its end", place)
    return from_bytes(written, place)


def as_given(data: bytes, place: Place, *findings: Finding) -> Telegram:
    user, shaped = (None, data) if len(data) in SHAPED_SIZES else (data, None)
    return Telegram(place.file, place.line, "", user, shaped, findings=findings)


def from_bytes(written: bytes, place: Place, may_be_cut: bool = True) -> Telegram:
    spare = 8 * len(written) - BITS[len(written)]
    data = written[:-1] + bytes([written[-1] >> spare << spare])
    if data == written:
        return as_given(data, place)
    if may_be_cut and (user := filled_up(bits_of(written))):  # packet 255 may reach into the padding
        return as_given(user, place, CUT)
    message = f"the padding bits after {KINDS[len(data)]} are not zero"
    return as_given(data, place, Finding("padding", "warning", message))


def cut_user(digits: Digits) -> bytes | None:
    """User data of any other length, if it ends with packet 255."""
    notation, text, _ = digits
    is_whole = digits.size and (notation != "base64" or text.count("=") == -digits.size % 3)
    if is_whole or digits.strays or not 0 < len(text) <= max(SIZES[notation]):
        return None
    try:
        if notation == "base64":
            bits = bits_of(binascii.a2b_base64(text, strict_mode=True))
        else:
            bits = text if notation == "bits" else f"{int(text, 16):0{4 * len(text)}b}"
    except binascii.Error:
        return None
    return filled_up(bits)


def filled_up(bits: str) -> bytes | None:
    """The user data that begins with `bits`, if those are its header and its packets up to 255."""
    if not (_START.match(bits) and _END.search(bits[-15:])) or len(bits) > 8 * LONG.user_bytes:
        return None
    from balise.language import decode  # checking the coding of sound telegrams needs no language

    decoded = decode(bytes_of(bits[: LONG.user_bits].ljust(LONG.user_bits, "1")))
    end = decoded.bits - len(decoded.fill)
    if decoded.damage or not 0 <= len(bits) - end < 8:
        return None
    return bytes_of(bits[:end].ljust(SHORT.user_bits if end <= SHORT.user_bits else LONG.user_bits, "1"))


def bits_of(data: bytes) -> str:
    return f"{int.from_bytes(data):0{8 * len(data)}b}"


def bytes_of(bits: str) -> bytes:
    """Left-aligned, and padded with zeros."""
    return (int(bits, 2) << -len(bits) % 8).to_bytes(-(-len(bits) // 8))


def wrong_length(notation: str, count: int) -> str:
    sizes = SIZES[notation]
    nearest = min(sizes, key=lambda length: abs(length - count))
    found = f"{count} {_DIGIT_NAMES[notation]}"
    if abs(nearest - count) > 16:
        return f"{found} are neither a telegram nor user data, which have {', '.join(map(str, sizes))}"
    gap = f"{abs(nearest - count)} too {'few' if count < nearest else 'many'}"
    hint = "; if they are hex, use --from hex" if notation == "bits" and count in SIZES["hex"] else ""
    return f"{found} are {gap} for {KINDS[sizes[nearest]]}, which has {nearest}{hint}"


def is_spreadsheet_number(text: str) -> bool:
    return bool(_SPREADSHEET_NUMBER.fullmatch(text))


def is_wording(text: str) -> bool:
    """Whether letters that could be base64 are rather a name or a path."""
    return not text.endswith("=") and sum(map(len, re.findall("[a-z]{3,}", text))) * 5 > len(text) * 3


def resembles_value(text: str) -> bool:
    """Whether `text` holds something meant as a telegram, however damaged. Such text is never passed over."""
    if len(text) < 24:
        return is_spreadsheet_number(text) or (len(text) > 14 and bool(cut_user(Digits("hex", text, ()))))
    text = text[:MAX_VALUE]
    return bool(
        re.search(r"[0-9A-Fa-f]{24}|(?:(?:0[xX])?[0-9A-Fa-f]{1,16}[\s:,;_-]{1,2}){12}", text)
        or re.search(r"(?:[0-9A-Fa-f]{4,16}[\s:_]){6}|(?:[0-9A-Fa-f]{12,23}[^0-9A-Fa-f]){2}", text)
        or any(not is_wording(run) for run in re.findall("[0-9A-Za-z+/]{30,}=*", text))
        or is_spreadsheet_number(text)
    )


def joined(values: Sequence[Telegram], name: str, findings: Sequence[Finding] = ()) -> Telegram:
    """One record of a telegram, of user data, or of one of each, with further `findings`."""
    users = [value.user for value in values if value.user]
    shaped = [value.shaped for value in values if value.shaped]
    if len(users) > 1 or len(shaped) > 1:
        return refused("expected user data and its telegram, found two of one kind", values[0].place)
    found = (*(finding for value in values for finding in value.findings), *findings)
    file, line = values[0][:2]
    return Telegram(file, line, name, next(iter(users), None), next(iter(shaped), None), findings=found)


def read_value(text: str, place: Place, notation: str | None = None) -> Telegram:
    """As `parse_value`, but an error comes as a record."""
    try:
        return parse_value(text, place, notation)
    except InputError as error:
        return unusable(error)


def unusable(error: BaliseError) -> Telegram:
    return Telegram(error.place.file, error.place.line, error=error)


def refused(cause: str, place: Place) -> Telegram:
    return unusable(InputError(cause, place))
