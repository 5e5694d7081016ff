"""Which form a file has, and the reader and the writer of each."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import BinaryIO, NamedTuple

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.text import encoding_of_head
from balise.wave.capture import CaptureStream, Hints, Modulation, Rendering
from balise.wave.files import bits, csv, raw, sigmf, sigrok, vcd, wav
from balise.wave.files.reading import HEAD_BYTES, CaptureFile
from balise.wave.standard import BIT_RATE

_RAW = [*raw.TYPES, *(f"c{kind}" for kind in raw.TYPES)]
BIT_FORMS = ("bits", "hex", "bin", "bin-lsb", "unpacked")
READABLE = (*BIT_FORMS, "vcd", "sr", "sigmf", "csv", "wav", "logic8", *_RAW)

_SUFFIXES = {name: name for name in ("bits", "hex", "bin", "vcd", "sr", "csv", "wav", *_RAW)}
_SUFFIXES |= {"cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "sc8": "cs8", "tsv": "csv"}
_SUFFIXES |= dict.fromkeys(("sigmf", "sigmf-meta", "sigmf-data"), "sigmf")
_ALSO_FITS = {("bin", "unpacked"), ("csv", "bits")}  # a suffix, and a form that it does not mislabel
_COMPRESSED = (b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
_FOREIGN = {  # how files begin that would otherwise pass for packed bits
    _COMPRESSED: "compressed; unpack it first",
    (b"\x89PNG", b"\xff\xd8\xff\xe0", b"%PDF"): "a picture or document, not a capture",
    (b"<SALEAE>",): "a binary export of Saleae; export it as CSV",
}


class FormWriter(NamedTuple):
    """`signals` are those that the form can hold, the usual one first."""

    write: Callable[[BinaryIO, Rendering], object]
    signals: tuple[Modulation, ...]
    is_analogue: bool = True


WRITERS = {
    "bits": FormWriter(bits.write_text, ("bits",), False),
    "bin": FormWriter(bits.write_packed, ("bits",), False),
    "vcd": FormWriter(vcd.write, ("dbpl",), False),
    "edges": FormWriter(csv.write_edges, ("dbpl",), False),
    "sr": FormWriter(sigrok.write, ("dbpl", "fsk", "iq")),
    "csv": FormWriter(csv.write_samples, ("dbpl", "fsk", "iq")),
    "wav": FormWriter(wav.write, ("dbpl", "fsk", "iq")),
    **{kind: FormWriter(partial(raw.write, kind=kind), ("dbpl", "fsk")) for kind in raw.TYPES},
    **{f"c{kind}": FormWriter(partial(raw.write, kind=kind), ("iq",)) for kind in raw.TYPES},
}


def form_to_write(path: str) -> str:
    form = "bits" if _suffix(path) == "txt" else _SUFFIXES.get(_suffix(path))
    if form not in WRITERS:
        suffixes = ", ".join(f".{name}" for name in WRITERS if name != "edges")
        cause = f"the suffix does not tell the form; use one of {suffixes}, or --format"
        raise InputError(cause, Place(path))
    return form


def form_to_read(source: CaptureFile, rate: float | None) -> tuple[str, list[Finding]]:
    """The content decides where it can, then the suffix."""
    place = source.place
    head, suffix = source.rewind().read(HEAD_BYTES), _suffix(place.file or "")
    if not head:
        raise InputError("the file is empty", place)
    named, form = _SUFFIXES.get(suffix), _by_mark(head)
    if named == "sigmf" and (form is None or suffix != named):  # its samples may begin with anything
        return named, []
    sampled = _is_sample_rate(rate)
    if form is None and named not in _RAW and (text := _as_text(head)):
        form = _by_text(text, sampled)
    if named in ("wav", "sr", "vcd") and form in (None, "csv") and _as_text(head).count("\n") <= 8:
        form = named  # it is no table, and its reader says what is wrong
    form = form or _binary_form(head, named, sampled or suffix in ("raw", "iq"), place)
    if named and named != form and (named, form) not in _ALSO_FITS:
        cause = f"named .{suffix}, but it holds {form}; read as that"
        return form, [Finding("mislabelled", "warning", cause)]
    return form, []


def open_capture(source: CaptureFile, form: str, hints: Hints, last: bool) -> CaptureStream:
    """Start a pass over the file."""
    place, rate, timescale = source.place, hints.rate, hints.timescale
    if timescale and form not in ("vcd", "csv"):
        cause = f"--timescale is for the times of VCD and CSV, and this is {form}; use --rate"
        raise InputError(cause, place)
    if form == "sigmf":
        return sigmf.read(source, rate)
    if form == "sr":
        return sigrok.read(source.seekable(), place, rate)
    stream = source.rewind(last)
    if form in _RAW:
        return raw.read(stream, place, rate, form.removeprefix("c"), form.startswith("c"))
    if form in ("vcd", "csv"):
        return (vcd.read if form == "vcd" else csv.read)(stream, place, rate, timescale)
    if form in ("wav", "logic8"):
        return (wav.read if form == "wav" else raw.read_logic)(stream, place, rate)
    capture = bits.read(stream, place, form)
    if rate and _is_sample_rate(rate):  # so 0 and 1 are a logic channel's levels
        capture.content, capture.channels, capture.rate = "samples", ("1",), rate
    return capture


def _suffix(path: str) -> str:
    return PurePath(path).suffix[1:].lower()


def _is_sample_rate(rate: float | None) -> bool:
    return rate is not None and abs(rate / BIT_RATE - 1) >= 0.05


def _as_text(head: bytes) -> str:
    """The head as text, or nothing if it is binary."""
    encoding = encoding_of_head(head, HEAD_BYTES)
    text = head.decode(encoding, "ignore").rstrip("\x1a").replace("\r", "\n") if encoding else ""
    is_text = all(c >= " " or c in "\t\n\f" for c in text) and 2 * sum(c.isascii() for c in text) > len(text)
    return text if is_text else ""


def _by_mark(head: bytes) -> str | None:
    if wav.is_wav(head):
        return "wav"
    if head.startswith(sigrok.MAGIC):
        return "sr"
    if sigmf.is_archive(head):
        return "sigmf"
    return "vcd" if vcd.is_vcd(_as_text(head)) else None


def _by_text(text: str, sampled: bool) -> str:
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    is_columns = len(lines) > 8 and max(map(len, lines)) < 64
    if is_columns and (sampled or any("," in line.strip(",") or line == "-1" for line in lines)):
        return "csv"
    if bits.is_bit_text(text) or re.search("^[01]{64}", text, re.MULTILINE):
        return "bits"
    if bits.is_hex_text(text):
        return "hex"
    return "bits" if not is_columns and bits.is_bit_text(text[:256]) else "csv"


def _binary_form(head: bytes, named: str | None, sampled: bool, place: Place) -> str:
    if named in _RAW:
        return named
    for marks, kind in _FOREIGN.items():
        if head.startswith(marks):
            raise InputError(f"the file is {kind}", place)
    is_unpacked = max(head) == 1 and head.count(1) > 16
    if sampled and not is_unpacked:
        types = f"{', '.join(_RAW)}, logic8; or bin for packed bits"
        raise InputError(f"samples without a header; name their type with --from: {types}", place)
    if named not in (None, "bin"):
        start = quote(head[:8].hex(" "))
        raise InputError(f"named as {named}, but it is not text: {start}...; use --from", place)
    return "unpacked" if is_unpacked else "bin"
