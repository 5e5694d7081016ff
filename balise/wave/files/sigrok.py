"""sigrok sessions (.sr): a zip archive with a description and the samples in numbered parts."""

import configparser
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, BinaryIO, NamedTuple

import numpy as np

from balise.base.errors import InputError, Place
from balise.wave.capture import BLOCK_BYTES, CaptureBlock, CaptureStream, ChannelBlock, Rendering, need_rate
from balise.wave.files.preamble import stated_rate

MAGIC = b"PK\x03\x04"
_ENTRY = struct.Struct("<4s2xHH4xIIIHH")
_SIZE_FOLLOWS = 8
_BLOCK_SAMPLES = 1 << 18


class _Member(NamedTuple):
    name: str
    offset: int  # of its entry
    size: int | None  # as stored; None if it can only be found by unpacking
    checksum: int


def read(stream: IO[bytes], place: Place, rate: float | None) -> CaptureStream:
    archive = _Archive(stream, place)
    device = _describe(archive, place)
    unit = int(device["unitsize"]) if re.fullmatch("[1-9][0-9]?", device.get("unitsize", "")) else 1
    numbered = (re.fullmatch("(probe|analog)([1-9][0-9]{0,3})", key) for key in device)
    keys = [
        (key[1], int(key[2])) for key in numbered if key and (key[1] == "analog" or int(key[2]) <= 8 * unit)
    ]
    if not keys:
        raise InputError("the sigrok session names no channel", place)
    series = {
        number if kind == "analog" else 0: (f"analog-1-{number}", 4)
        if kind == "analog"
        else (device.get("capturefile", "logic-1"), unit)
        for kind, number in keys
    }
    rate = need_rate(rate or stated_rate(f"samplerate={device.get('samplerate', '')}"), place)
    names = tuple(device[f"{kind}{number}"] for kind, number in keys)
    return CaptureStream("samples", names, _blocks(archive, series, keys), rate)


def _describe(archive: "_Archive", place: Place) -> dict[str, str]:
    description = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        text = next(archive.series("metadata", 1 << 20), b"").decode(errors="replace")
        description.read_file(map(str.lstrip, text.splitlines()))  # an indented key continues no value
        return dict(description["device 1"])
    except (configparser.Error, KeyError):
        cause = "not a sigrok session, or one cut off before its metadata"
        raise InputError(f"{cause}; name its true form with --from", place) from None


def _blocks(
    archive: "_Archive", series: dict[int, tuple[str, int]], keys: list[tuple[str, int]]
) -> Iterator[CaptureBlock]:
    readers = {number: archive.series(name, unit * _BLOCK_SAMPLES) for number, (name, unit) in series.items()}

    def block(data: dict[int, bytes]) -> CaptureBlock:
        def piece(channel: int) -> ChannelBlock:
            kind, number = keys[channel]
            if kind == "analog":
                samples = np.frombuffer(data[number], "<f4", len(data[number]) // 4)
                return ChannelBlock(np.clip(np.nan_to_num(samples), -1e12, 1e12))
            byte, bit = divmod(number - 1, 8)
            return ChannelBlock(np.frombuffer(data[0], np.uint8)[byte :: series[0][1]] >> bit & 1)

        return piece

    while any((data := {number: next(reader, b"") for number, reader in readers.items()}).values()):
        yield block(data)
    if archive.damage:
        raise archive.damage


class _Archive:
    """Reads members itself, as zipfile gives nothing of an archive whose end is missing."""

    def __init__(self, stream: IO[bytes], place: Place) -> None:
        self._stream, self._place = stream, place
        self.damage: InputError | None = None
        try:
            with zipfile.ZipFile(stream) as archive:
                listed = archive.infolist()
            self._members = [_Member(m.filename, m.header_offset, m.compress_size, m.CRC) for m in listed]
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            self._members = list(self._walk())
            self.damage = InputError("cut off: the end of the sigrok archive is missing", place)

    def series(self, name: str, size: int) -> Iterator[bytes]:
        """The member `name`, or its parts name-1, name-2 and so on, in pieces of `size` bytes."""
        held = bytearray()
        try:
            for member in self._parts(name):
                for data in self._unpack(member):
                    held += data
                    while len(held) >= size:
                        yield bytes(held[:size])
                        del held[:size]
        except zlib.error as error:
            self.damage = self.damage or InputError(f"damaged in the samples of {name}: {error}", self._place)
        yield bytes(held)

    def _parts(self, name: str) -> Iterator[_Member]:
        pattern = re.compile(re.escape(name) + "(?:-([0-9]{1,9}))?")
        found = {int(m[1] or 1): member for member in self._members if (m := pattern.fullmatch(member.name))}
        for number in range(1, len(found) + 1):
            if number not in found:
                raise zlib.error(f"part {number} is missing")
            yield found[number]

    def _walk(self) -> Iterator[_Member]:
        offset = 0
        while entry := self._entry(offset):
            member, _, start = entry
            yield member
            if member.size is None:
                return
            offset = start + member.size

    def _entry(self, offset: int) -> tuple[_Member, bool, int] | None:
        """The member at `offset`, whether it is deflated, and where its data begin."""
        if not 0 <= offset < 1 << 40:
            return None
        self._stream.seek(offset)
        fixed = self._stream.read(_ENTRY.size)
        if len(fixed) < _ENTRY.size or not fixed.startswith(MAGIC):
            return None
        _, flags, method, checksum, size, _, name_size, extra_size = _ENTRY.unpack(fixed)
        name = self._stream.read(name_size).decode(errors="replace")
        member = _Member(name, offset, None if flags & _SIZE_FOLLOWS else size, checksum)
        return member, method != zipfile.ZIP_STORED, offset + _ENTRY.size + name_size + extra_size

    def _unpack(self, member: _Member) -> Iterator[bytes]:
        if not (entry := self._entry(member.offset)):
            raise zlib.error("a part is not where the archive says")
        checksum, stored = 0, self._stored(entry[2], member.size)
        for data in _inflate(stored) if entry[1] else stored:
            checksum = zlib.crc32(data, checksum)
            yield data
        if member.size is not None and checksum != member.checksum:
            raise zlib.error("the checksum is wrong")

    def _stored(self, start: int, size: int | None) -> Iterator[bytes]:
        done = 0
        while True:
            self._stream.seek(start + done)  # other channels read the same stream in between
            if not (
                data := self._stream.read(BLOCK_BYTES if size is None else min(BLOCK_BYTES, size - done))
            ):
                return
            done += len(data)
            yield data


def _inflate(chunks: Iterable[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    for chunk in chunks:
        while not inflater.eof and (data := inflater.decompress(chunk, BLOCK_BYTES)):
            chunk = inflater.unconsumed_tail
            yield data
        if inflater.eof:
            return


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
