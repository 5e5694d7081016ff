"""A programming pack against its own manifest."""

from collections.abc import Collection, Iterator
from pathlib import Path

from balise.base.findings import Finding
from balise.files.manifest import Manifest, ManifestEntry, PackFile, checksums
from balise.files.readback import READBACK_NAME, read_readback
from balise.language import decode
from balise.rules import Option, check_design


def pack_inputs(manifest: Manifest, folder: Path) -> list[Path]:
    """The telegram files that are there, and the read-back sheet once someone has begun to fill it."""
    files = [folder / file for file in dict.fromkeys(entry.file for entry in manifest.telegrams)]
    sheet = folder / READBACK_NAME
    if sheet.is_file() and any(row.read for row in read_readback(sheet).rows):
        files.append(sheet)
    return [file for file in files if file.is_file()]


def check_files(manifest: Manifest, folder: Path) -> Iterator[Finding]:
    """The sheet is left out, since it is there to be changed."""
    listed: tuple[ManifestEntry | PackFile, ...] = (*manifest.telegrams, *manifest.files)
    for item in listed:
        if item.file == READBACK_NAME:
            continue
        path = folder / item.file
        if not path.is_file():
            yield Finding("pack-file", "error", "the manifest lists this file, but it is missing", str(path))
        elif checksums(path.read_bytes()) != (item.crc32, item.sha256):
            yield Finding("pack-file", "error", "the checksums are not those of the manifest", str(path))


def check_groups(manifest: Manifest, disabled: Collection[str]) -> list[Finding]:
    groups: dict[str, list[Option]] = {}
    for entry in manifest.telegrams:
        groups.setdefault(entry.group, []).append(Option(entry.role, entry.state, decode(entry.user)))
    return check_design(groups, disabled)
