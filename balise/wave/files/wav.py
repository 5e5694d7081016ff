"""WAV. The standard library reads no floating-point samples, no RF64, and no header written to a pipe."""

import io
import re
import struct
from collections.abc import Iterator
from typing import IO, BinaryIO

import numpy as np

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.wave.capture import Array, CaptureStream, Rendering
from balise.wave.files import raw
from balise.wave.files.reading import BLOCK_BYTES, need_rate

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {_PCM: {1: "u1", 2: "<i2", 3: "u1", 4: "<i4"}, _FLOAT: {4: "<f4", 8: "<f8"}}  # by width in bytes
_UNKNOWN = 0xFFFFFFFF
_MOST_TRAILING = 1 << 22  # bytes of other chunks after the samples
_METADATA = (b"LIST", b"JUNK", b"id3 ", b"ID3", b"TAG")  # which may be longer, or not framed as a chunk
_OPEN_ENDED = (0, _UNKNOWN, 0x7FFFFFFF, 0x7FFFF000)  # sizes that writers leave when they cannot seek back


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read(stream: IO[bytes], place: Place, rate: float | None) -> CaptureStream:
    if not is_wav(stream.read(12)):
        raise InputError("not a WAV file: it lacks the RIFF header; name its true form with --from", place)
    layout, size = _find_data(stream, place)
    code, channels, own_rate, _, frame = struct.unpack_from("<HHIIH", layout)
    if code == _EXTENSIBLE:
        code = int.from_bytes(layout[24:26], "little")
    width = frame // channels if channels and frame % channels == 0 else 0
    if not (dtype := _TYPES.get(code, {}).get(width)):
        kind = f"WAV format {code} with {channels} channels in {frame} bytes"
        raise InputError(f"{kind} is not read; save as PCM or float", place)
    open_ended = size in _OPEN_ENDED or size == _OPEN_ENDED[-1] // frame * frame
    findings: list[Finding] = []
    chunks = raw.frames(stream, frame, place) if open_ended else _frames(stream, frame, size, place, findings)
    samples = (_widen(chunk) if width == 3 else np.frombuffer(chunk, dtype) for chunk in chunks)
    names = tuple(str(number + 1) for number in range(channels))
    blocks = raw.sample_blocks(samples, channels, place)
    return CaptureStream("samples", names, blocks, need_rate(rate or own_rate, place), findings=findings)


def _frames(stream: IO[bytes], frame: int, size: int, place: Place, found: list[Finding]) -> Iterator[bytes]:
    """The samples, also past their stated size: that wraps at 4 GiB, and a recorder may not update it."""
    yield from raw.frames(stream, frame, place, size - size % frame)
    rest = stream.read(_MOST_TRAILING // frame * frame)
    for after in (rest[size % frame + pad :] for pad in {0, size % 2}):
        names = _chunk_names(after)
        if after.startswith((b"RIFF", b"RF64", b"data")) or {b"RIFF", b"RF64", b"data"} & {*(names or ())}:
            raise InputError("another recording follows this one, and was not read; give each a file", place)
        if names is not None or after.startswith(_METADATA):
            return
    cause = f"the header states {size // frame} samples, but more follow; they were read too"
    found.append(Finding("stated-size", "warning", cause))
    yield from raw.frames(io.BytesIO(rest), frame, place)
    yield from raw.frames(stream, frame, place)


def _chunk_names(data: bytes) -> list[bytes] | None:
    """None unless this is whole chunks, such as a list of markers, and nothing else."""
    at, names = 0, []
    while re.fullmatch(rb"[\w ]{4}", name := data[at : at + 4]):
        names.append(name)
        size = int.from_bytes(data[at + 4 : at + 8], "little")
        at += 8 + size + size % 2
    return names if at - len(data) in (0, 1) else None


def _find_data(stream: IO[bytes], place: Place) -> tuple[bytes, int]:
    """The format chunk, and the size of the data, at which the stream is left."""
    layout, large = b"", _UNKNOWN
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            if len(layout) < 16:
                raise InputError("damaged WAV header: no format before the data", place)
            return layout, large if size == _UNKNOWN else size
        body, rest = stream.read(min(size, 64)), size + size % 2 - min(size, 64)
        while skipped := stream.read(min(rest, BLOCK_BYTES)):
            rest -= len(skipped)
        if name == b"fmt ":
            layout = body
        elif name == b"ds64":
            large = int.from_bytes(body[8:16], "little")
    raise InputError("cut off inside the WAV header, before any sample", place)


def _widen(chunk: bytes) -> Array:
    words = np.zeros((len(chunk) // 3, 4), np.uint8)
    words[:, 1:] = np.frombuffer(chunk, np.uint8).reshape(-1, 3)
    return words.view("<i4")


def write(stream: BinaryIO, rendering: Rendering) -> None:
    """16-bit PCM. In a pipe, or beyond 4 GiB, the sizes stay marked as unknown."""
    frame, rate = 2 * len(rendering.channels), round(rendering.rate)
    layout = struct.pack("<HHIIHH", _PCM, frame // 2, rate, min(rate * frame, _UNKNOWN), frame, 16)

    def header(size: int) -> bytes:
        sizes = min(size + 36, _UNKNOWN), min(size, _UNKNOWN)
        return struct.pack("<4sI8sI16s4sI", b"RIFF", sizes[0], b"WAVEfmt ", 16, layout, b"data", sizes[1])

    stream.write(header(_UNKNOWN))
    size = raw.write(stream, rendering, "s16")
    if stream.seekable():
        stream.seek(-size - len(header(0)), 1)
        stream.write(header(size))
