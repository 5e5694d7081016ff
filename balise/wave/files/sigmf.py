"""SigMF recordings: samples in `.sigmf-data`, described in `.sigmf-meta`, or both in a `.sigmf` archive."""

import hashlib
import json
import re
import tarfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.text import decode_text, open_bytes
from balise.wave.capture import Array, CaptureStream
from balise.wave.files import raw
from balise.wave.files.reading import CaptureFile, need_rate

META, DATA = ".sigmf-meta", ".sigmf-data"

_MAX_META = 32 * 2**20
_MAX_CHANNELS = 64
_TYPE = re.compile(r"([cr])([iu](?:8|16|32)|f32|f64)(?:_(le|be))?")


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def read(source: CaptureFile, rate: float | None) -> CaptureStream:
    place = source.place
    with _part(source, META) as stream:
        facts, segments = _description(stream.read(_MAX_META), place)
    kind, count = _TYPE.fullmatch(str(facts.get("core:datatype"))), facts.get("core:num_channels", 1)
    if not kind or type(count) is not int or not 0 < count <= _MAX_CHANNELS:
        found = f"{quote(facts.get('core:datatype'))} on {quote(count)} channels"
        raise InputError(f"{found} is not read; expected a core:datatype such as ci16_le", place)
    has_headers = any(segment.get("core:header_bytes") for segment in segments)
    if facts.get("core:dataset") or facts.get("core:trailing_bytes") or has_headers:
        raise InputError("its samples lie in a file of another form; give that file instead", place)
    dtype = np.dtype(f"{'>' if kind[3] == 'be' else '<'}{kind[2][0]}{int(kind[2][1:]) // 8}")
    numbers = [str(number + 1) for number in range(count)]
    is_iq = kind[1] == "c"
    channels = tuple(part + n * (count > 1) for n in numbers for part in "IQ") if is_iq else tuple(numbers)

    def samples() -> Iterator[Array]:
        digest, checksum = hashlib.sha512(), facts.get("core:sha512")
        with _part(source, DATA) as stream:
            for chunk in raw.frames(stream, dtype.itemsize * len(channels), place):
                if checksum:
                    digest.update(chunk)
                yield np.frombuffer(chunk, dtype)
        if checksum and str(checksum).lower() != digest.hexdigest():
            raise InputError("the samples are damaged or cut off: core:sha512 does not fit", place)

    with _part(source, DATA):  # a file that is missing is told of before anything is printed
        stated = facts.get("core:sample_rate", 0)
    rate = rate or (float(stated) if type(stated) in (int, float) and 0 < stated < 1e30 else None)
    blocks = raw.sample_blocks(samples(), len(channels), place)
    capture = CaptureStream("samples", channels, blocks, need_rate(rate, place), is_iq=is_iq)
    if len(segments) > 1:
        cause = f"its {len(segments)} segments are read as one, with no time between"
        capture.findings.append(Finding("segments", "note", cause))
    return capture


def _description(content: bytes, place: Place) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    try:
        node = json.loads(decode_text(content, place).text)
        return dict(node["global"]), list(map(dict, node.get("captures", ())))
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"its {META} is not JSON with the object `global`", place) from None


@contextmanager
def _part(source: CaptureFile, suffix: str) -> Iterator[IO[bytes]]:
    place = source.place
    with ExitStack() as stack:
        if not is_archive(source.rewind().read(512)):
            if (path := Path(place.file or "")).suffix.lower() not in (META, DATA):
                raise InputError(f"not a SigMF archive, nor named {META} or {DATA}", place)
            sibling = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
            yield stack.enter_context(open_bytes(sibling))
            return
        try:
            archive = stack.enter_context(tarfile.open(fileobj=source.seekable(), mode="r:"))
            files = ((member, PurePosixPath(member.name)) for member in archive if member.isfile())
            # macOS adds twins whose names begin with ._
            members = [m for m, path in files if path.suffix == suffix and not path.name.startswith("._")]
            if len(members) != 1 or not (stream := archive.extractfile(members[0])):
                cause = f"the archive has {len(members)} {suffix} files; unpack it, and name one"
                raise InputError(cause, place)
            yield stream
        except tarfile.TarError as error:
            raise InputError(f"the archive is damaged or cut off: {error}", place) from None
