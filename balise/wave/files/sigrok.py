"""sigrok sessions (.sr): a zip archive with a description and the samples in numbered parts."""

import configparser
import io
import re
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import IO, BinaryIO

import numpy as np

from balise.base.errors import InputError, Place
from balise.base.text import decode_text, read_some
from balise.wave.capture import CaptureBlock, CaptureStream, ChannelBlock, Rendering
from balise.wave.files.preamble import stated_rate
from balise.wave.files.reading import need_rate

MAGIC = b"PK\x03\x04"
_LOCAL_HEADER = struct.Struct("<6xHH8xI4xHH")
_SIZE_FOLLOWS, _UTF_8 = 0x008, 0x800
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_EMPTY_ARCHIVE = b"PK\x05\x06" + bytes(18)
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError)
_STEP = 4096  # bytes unpacked at once: zipfile withholds the step in which it meets damage
_BLOCK_SAMPLES = 1 << 18


class _Archive:
    """Reading goes on as far as it can. `cut` and `damage` then tell why it went no further."""

    def __init__(self, stream: IO[bytes], place: Place) -> None:
        self._place = place
        self.cut: InputError | None = None
        self.damage: InputError | None = None
        walked = list(_members_from(0, stream))
        try:
            self._zip = zipfile.ZipFile(stream)
            if len(self._zip.filelist) < len(walked):
                raise zipfile.BadZipFile("a wrong length in the list hides its end")
            for member in self._zip.filelist:
                with suppress(StopIteration, *_ZIP_ERRORS):  # without a header, it fails once it is read
                    _reconcile(member, next(_members_from(member.header_offset, stream)))
        except _ZIP_ERRORS:  # zipfile needs the list of members, which stands at the very end
            self._zip = zipfile.ZipFile(io.BytesIO(_EMPTY_ARCHIVE))
            self._zip.fp, self._zip.filelist = stream, walked
            self.cut = InputError("cut off: the end of the sigrok archive is missing", place)

    def series(self, name: str, size: int) -> Iterator[bytes]:
        """The member `name`, or its parts name-1, name-2 and so on, in pieces of `size` bytes."""
        held = bytearray()
        try:
            for part in self._parts(name):
                with self._zip.open(part) as content:
                    while data := read_some(content, min(_STEP, size - len(held))):
                        held += data
                        if len(held) == size:
                            yield bytes(held)
                            held.clear()
        except _ZIP_ERRORS as error:
            cause = f"damaged in the samples of {name}: {str(error) or 'a part ends early'}"
            self.damage = self.damage or InputError(cause, self._place)
        yield bytes(held)

    def _parts(self, name: str) -> Iterator[zipfile.ZipInfo]:
        pattern = re.compile(re.escape(name) + "(?:-([0-9]{1,9}))?")
        found = {
            int(m[1] or 1): part
            for part in self._zip.filelist
            if (m := pattern.fullmatch(part.filename) or pattern.fullmatch(part.orig_filename))
        }
        for number in range(1, len(found) + 1):
            if number not in found:
                raise zipfile.BadZipFile(f"part {number} is missing")
            if found[number].compress_type not in _METHODS:
                raise zipfile.BadZipFile(f"part {number} is not deflated")  # zipfile would unpack it whole
            yield found[number]


def read(stream: IO[bytes], place: Place, rate: float | None) -> CaptureStream:
    archive = _Archive(stream, place)
    device = _describe(archive, place)
    unit = int(device["unitsize"]) if re.fullmatch("[1-9][0-9]?", device.get("unitsize", "")) else 1
    numbered = (re.fullmatch("(probe|analog)([1-9][0-9]{0,3})", key) for key in device)
    keys = [(m[1], int(m[2])) for m in numbered if m and (m[1] == "analog" or int(m[2]) <= 8 * unit)]
    if not keys:
        raise InputError("the sigrok session names no channel", place)
    rate = need_rate(rate or stated_rate(f"samplerate={device.get('samplerate', '')}"), place)
    names = tuple(device[f"{kind}{number}"] for kind, number in keys)
    blocks = _blocks(archive, keys, device.get("capturefile", "logic-1"), unit)
    return CaptureStream("samples", names, blocks, rate)


def _describe(archive: _Archive, place: Place) -> dict[str, str]:
    description = configparser.ConfigParser(interpolation=None, strict=False)
    text = decode_text(next(archive.series("metadata", 1 << 20)), place).text
    try:
        description.read_file(map(str.lstrip, text.splitlines()))  # an indented key continues no value
        return dict(description["device 1"])
    except (configparser.Error, KeyError):
        cause = "not a sigrok session, or one cut off before its metadata"
        damage = None if archive.cut else archive.damage
        raise damage or InputError(f"{cause}; name its true form with --from", place) from None


def _blocks(archive: _Archive, keys: list[tuple[str, int]], logic: str, unit: int) -> Iterator[CaptureBlock]:
    """Each analogue channel has a series of its own. The logic channels share one, with a bit each."""
    names = [f"analog-1-{number}" if kind == "analog" else logic for kind, number in keys]
    series = {name: archive.series(name, _BLOCK_SAMPLES * (unit if name == logic else 4)) for name in names}

    def unpack(data: dict[str, bytes], channel: int) -> ChannelBlock:
        (kind, number), own = keys[channel], data[names[channel]]
        if kind == "analog":
            return ChannelBlock(np.clip(np.nan_to_num(np.frombuffer(own, "<f4", len(own) // 4)), -1e12, 1e12))
        byte, bit = divmod(number - 1, 8)
        return ChannelBlock(np.frombuffer(own, np.uint8)[byte::unit] >> bit & 1)

    while any((data := {name: next(parts, b"") for name, parts in series.items()}).values()):
        yield partial(unpack, data)
    if error := archive.cut or archive.damage:
        raise error


def _reconcile(listed: zipfile.ZipInfo, header: zipfile.ZipInfo) -> None:
    """The list of members repeats each header, and either may be damaged. The checksum has the last word."""
    listed.orig_filename, listed.file_size = header.orig_filename, header.file_size
    listed.flag_bits &= header.flag_bits
    if listed.compress_type not in _METHODS or header.compress_type == zipfile.ZIP_DEFLATED:
        listed.compress_type = header.compress_type


def _members_from(offset: int, stream: IO[bytes]) -> Iterator[zipfile.ZipInfo]:
    """From the header before each. They get no checksum, which the last could not meet."""
    end = stream.seek(0, io.SEEK_END)
    stream.seek(offset)
    while (header := stream.read(_LOCAL_HEADER.size)).startswith(MAGIC) and len(header) == _LOCAL_HEADER.size:
        flags, method, size, name_size, extra_size = _LOCAL_HEADER.unpack(header)
        name = stream.read(name_size).decode("utf-8" if flags & _UTF_8 else "cp437", "replace")
        member = zipfile.ZipInfo(name)
        member.flag_bits = flags
        start = min(stream.tell() + extra_size, end)
        member.header_offset, member.compress_type, member.file_size = offset, method, sys.maxsize
        member.compress_size = end - start if flags & _SIZE_FOLLOWS else min(size, end - start)
        offset = stream.seek(start + member.compress_size)
        yield member


def write(stream: BinaryIO, rendering: Rendering) -> None:
    lines = ["[global]", "[device 1]", f"samplerate={round(rendering.rate)} Hz"]
    if rendering.is_logic:
        lines += ["capturefile=logic-1", "total probes=1", f"probe1={rendering.channels[0]}", "unitsize=1"]
    else:
        lines.append(f"total analog={len(rendering.channels)}")
        lines += [f"analog{number}={name}" for number, name in enumerate(rendering.channels, 1)]
    with zipfile.ZipFile(stream, "w") as archive:

        def add(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)  # undated, so reproducible

        add("version", b"2")
        add("metadata", "\n".join([*lines, ""]).encode())
        for part, volts in enumerate(filter(len, rendering.samples), 1):
            if rendering.is_logic:
                add(f"logic-1-{part}", (volts > 0).tobytes())
            else:
                for number, column in enumerate(volts.T, 1):
                    add(f"analog-1-{number}-{part}", column.astype("<f4").tobytes())
