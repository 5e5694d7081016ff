"""Text made of directives such as `.TGML`: `.tgm`, reader logs, and the text with CRC lines."""

import re
from binascii import crc_hqx
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.files import values
from balise.files.input_file import BLOCK, InputFile
from balise.files.lists.rows import strip_comment
from balise.files.values import MAX_VALUE, refused, resembles_value, split_digits
from balise.telegram import Telegram

_TAGS = {27: "DATAS", 43: "TGMS", 104: "DATAL", 128: "TGML"}
_SIZES = {tag: size for size, tag in _TAGS.items()}
_COVERS = {"CRC16D": "DATA", "CRC16T": "TGM"}
_SLOTS = {tag: tag[:-1] for tag in _SIZES} | {tag: tag for tag in _COVERS}  # long and short share one
_TITLES = ("FILETYPE", "KEYWORD", "DOCNUM", "REV", "AUTHOR", "STATION")
# Some files have lost their line breaks, so a directive may begin anywhere.
_DIRECTIVE = re.compile(r"(?i)\.(TGM[LS]|DATA[LS]|CRC16[DT]|[A-Z]{3,}[A-Z0-9_]*)[ \t]*=?")


class _Item(NamedTuple):
    """A directive and its text. The tag is "[" for a section and "" for text outside any directive."""

    line: int
    tag: str
    text: str


def read(source: InputFile) -> Iterator[Telegram]:
    group = _Group(source.file)
    announced: _Item | None = None
    found = 0
    for item in _items(source):
        counts = item.tag in ("NROFTGMS", "TOTALNUM")
        is_stray = item.tag not in _SLOTS and item.tag not in _TITLES and resembles_value(item.text)
        begins_next = item.tag in ("[", "TGMID") or _SLOTS.get(item.tag) in group.items
        if group.items and (counts or is_stray or begins_next):
            yield group.record()
            group, found = _Group(source.file), found + 1
        if is_stray:
            cause = "this looks like a telegram, but no .TGML, .TGMS, .DATAL or .DATAS introduces it"
            yield refused(cause, source.place(item.line))
        elif item.tag in _SLOTS:
            group.items[_SLOTS[item.tag]] = item
        elif item.tag == "TGMID":
            group.name = item.text.strip()
        elif counts:
            yield from _check_count(announced, found, source)
            announced, found = item, 0
    if group.items:
        yield group.record()
    yield from _check_count(announced, found + bool(group.items), source)


def _check_count(announced: _Item | None, found: int, source: InputFile) -> Iterator[Telegram]:
    if announced and (number := re.match(r"\s*([0-9]{1,9})", announced.text)) and found < int(number[1]):
        cause = f".{announced.tag} announces {int(number[1])}, but {found} follow; the file may be cut short"
        yield refused(cause, source.place(announced.line))


def _items(source: InputFile) -> Iterator[_Item]:
    """Each directive, with the lines of digits that continue it."""
    held: _Item | None = None
    after_gap = False
    for number, line in source.lines():
        text = "" if line.lstrip().startswith(("#", "//")) else strip_comment(line)
        lead, *rest = _DIRECTIVE.split(text)
        lead = lead.strip()
        if held and lead and _continues(held, lead, after_gap):
            held, lead = held._replace(text=f"{held.text}\n{lead}"), ""
        items = [_Item(number, "[" if re.fullmatch(r"\[.{0,40}\]", lead) else "", lead)] if lead else []
        items += [_Item(number, tag.upper(), after) for tag, after in zip(rest[::2], rest[1::2], strict=True)]
        for item in items:
            if held:
                yield held
            held = item
        after_gap = not text.strip()
    if held:
        yield held


def _continues(item: _Item, line: str, after_gap: bool) -> bool:
    is_open = len(item.text) <= MAX_VALUE and item.tag not in _TITLES
    if not (is_open and (item.tag in _SIZES or resembles_value(item.text))):
        return False
    strays = split_digits(line[:MAX_VALUE], "hex").strays
    if not strays and not after_gap:
        return True
    return len(strays) <= 2 and len(split_digits(item.text, "hex").text) < 2 * _SIZES.get(item.tag, MAX_VALUE)


@dataclass
class _Group:
    """The directives of one telegram, by slot."""

    file: str | None
    name: str = ""
    items: dict[str, _Item] = field(default_factory=dict)

    def record(self) -> Telegram:
        try:
            held = [self._value(item) for slot, item in self.items.items() if slot not in _COVERS]
            findings = [found for slot in _COVERS if slot in self.items for found in self._check_crc(slot)]
        except InputError as error:
            return values.unusable(error)
        line = min(item.line for item in self.items.values())
        return values.joined(held, self.name, findings)._replace(line=line)

    def _value(self, item: _Item) -> Telegram:
        digits, size = split_digits(item.text[: 2 * MAX_VALUE], "hex"), _SIZES[item.tag]
        place = Place(self.file, item.line, f".{item.tag}")
        may_be_cut = item.tag.startswith("DATA") and values.cut_user(digits)
        if not (digits.strays or digits.size == size or may_be_cut):
            cause = f"{len(digits.text)} hex digits, where {values.KINDS[size]} has {2 * size}"
            raise InputError(cause, place)
        return values.to_value(digits, place)

    def _check_crc(self, slot: str) -> Iterator[Finding]:
        item = self.items[slot]
        place = Place(self.file, item.line, f".{slot}")
        given = split_digits(item.text[:80], "hex").text.upper()
        if _COVERS[slot] not in self.items:
            raise InputError("the data that this CRC covers is missing", place)
        if not re.fullmatch("[0-9A-F]{4}", given):
            raise InputError(f"{quote(item.text.strip())} is not a CRC of two bytes", place)
        digits = split_digits(self.items[_COVERS[slot]].text, "hex").text  # as written, padding and all
        if given != (actual := _crc16(bytes.fromhex(digits + "0" * (len(digits) % 2))).hex().upper()):
            yield Finding("crc", "error", f"the file gives {given}, but the data has {actual}", f".{slot}")


def _crc16(data: bytes) -> bytes:
    """CRC-16/XMODEM, high byte first."""
    return crc_hqx(data, 0).to_bytes(2)


def write_tgm(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    # Number, revision, date and author stay empty, so that the same telegrams always give the same bytes.
    header = ".FILETYPE Encoded_Telegrams\n.KEYWORD BALISE \n.DOCNUM\n.REV\n.DATE\n.AUTHOR\n.NROFTGMS {}\n"
    return _with_count(header, (_block(one.name, one.value) for one in telegrams))


def _block(name: str, shaped: bytes) -> str:
    rows = "\n".join(_spaced(shaped[start : start + 16]) for start in range(0, len(shaped), 16))
    return f".TGMID {_identifier(name)}".rstrip() + f"\n.{_TAGS[len(shaped)]} {rows}\n"


def _identifier(name: str) -> str:
    """The format has no quotes, so nothing may stay that reads as a directive, a comment or a telegram."""
    text = re.sub(
        r"[^\w ()+,./-]|\.(?=[A-Za-z]{3})|(?<=/)/|(?<=-)-", "_", normalize("NFC", name)[:120]
    ).strip()
    return "" if resembles_value(f" {text}") or resembles_value(text) else text


def write_crc(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    header = "[HEADER]\n.FILETYPE=balise user data file\n.STATION=\n.TOTALNUM={}\n"
    return _with_count(header, (_section(number, telegram) for number, telegram in enumerate(telegrams)))


def _section(number: int, telegram: Telegram) -> str:
    parts = (("USERDATA", telegram.user, "CRC16D"), ("TELEGRAM", telegram.shaped, "CRC16T"))
    return f"[{number:06}]\n" + "".join(
        f".{key}=.{_TAGS[len(data)]} {_spaced(data)}\n.{crc}={_spaced(_crc16(data))}\n"
        for key, data, crc in parts
        if data
    )


def _spaced(data: bytes) -> str:
    return data.hex(" ").upper()


def _with_count(header: str, blocks: Iterable[str]) -> Iterator[bytes]:
    """`header` with the number of blocks in it, then the blocks, all with Windows line ends."""
    from tempfile import SpooledTemporaryFile

    with SpooledTemporaryFile(16 * BLOCK) as body:
        count = sum(1 for block in blocks if body.write(block.replace("\n", "\r\n").encode()))
        if count:
            yield header.format(count).replace("\n", "\r\n").encode()
        body.seek(0)
        yield from iter(partial(body.read, BLOCK), b"")
