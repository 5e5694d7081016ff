"""Samples without a header, as radios record them. All are little-endian."""

from collections.abc import Iterator
from typing import IO, BinaryIO

import numpy as np

from balise.base.errors import InputError, Place
from balise.wave.capture import Array, CaptureBlock, CaptureStream, ChannelBlock, Rendering
from balise.wave.files.reading import BLOCK_BYTES, columns, need_rate

TYPES = {"u8": "u1", "s8": "i1", "s16": "<i2", "f32": "<f4"}


def read(stream: IO[bytes], place: Place, rate: float | None, kind: str, is_iq: bool) -> CaptureStream:
    channels, dtype = ("I", "Q") if is_iq else ("1",), np.dtype(TYPES[kind])
    chunks = frames(stream, dtype.itemsize * len(channels), place)
    blocks = sample_blocks((np.frombuffer(chunk, dtype) for chunk in chunks), len(channels), place)
    return CaptureStream("samples", channels, blocks, need_rate(rate, place), is_iq=is_iq)


def read_logic(stream: IO[bytes], place: Place, rate: float | None) -> CaptureStream:
    """A byte for each sample, a channel in each bit."""
    blocks = map(_logic_block, frames(stream, 1, place))
    return CaptureStream("samples", tuple(f"D{bit}" for bit in range(8)), blocks, need_rate(rate, place))


def _logic_block(chunk: bytes) -> CaptureBlock:
    return lambda channel: ChannelBlock(np.frombuffer(chunk, np.uint8) >> channel & 1)


def frames(stream: IO[bytes], size: int, place: Place, total: int | None = None) -> Iterator[bytes]:
    """Whole frames of `size` bytes, up to the end of the stream or `total` bytes."""
    step, done = max(BLOCK_BYTES // size, 1) * size, 0
    while chunk := stream.read(step if total is None else min(step, total - done)):
        done += len(chunk)
        yield chunk[: len(chunk) - len(chunk) % size]
    if total is not None and done < total:
        raise InputError(f"cut off: it holds {done // size} of its {total // size} samples", place)
    if done % size:
        raise InputError(f"cut off inside sample {done // size}, or not samples of {size} bytes", place)


def sample_blocks(chunks: Iterator[Array], channels: int, place: Place) -> Iterator[CaptureBlock]:
    done = 0
    for chunk in chunks:
        table = chunk.reshape(-1, channels)
        if table.dtype.kind == "f" and not (sound := np.abs(table) < 1e12).all():
            good = int(sound.all(axis=1).argmin())
            yield columns(table[:good])
            cause = "is no plausible number: the file is damaged, or does not hold floating-point samples"
            raise InputError(f"sample {done + good} {cause}", place)
        done += len(table)
        yield columns(table)


def write(stream: BinaryIO, rendering: Rendering, kind: str) -> int:
    """Write the samples, scaled to the range of `kind`, and give their size in bytes."""
    dtype, size = np.dtype(TYPES[kind]), 0
    for volts in rendering.samples:
        scaled = np.clip(volts / rendering.full_scale, -1, 1)
        if dtype.kind == "u":
            scaled = np.rint((scaled + 1) * np.iinfo(dtype).max / 2)
        elif dtype.kind == "i":
            scaled = np.rint(scaled * np.iinfo(dtype).max)
        size += stream.write(scaled.astype(dtype).tobytes())
    return size
