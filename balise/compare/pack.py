"""A programming pack against its own manifest."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.text import is_litter, open_bytes
from balise.files.formats.logic import LOGIC_NAME, read_logic, states_of
from balise.files.formats.manifest import MANIFEST_NAME, Manifest, ManifestEntry, PackFile, checksums
from balise.files.formats.readback import READBACK_NAME, Readback, ReadbackRow, read_readback
from balise.files.recognition import recognise
from balise.language import decode
from balise.rules import Option, check_design
from balise.rules.catalogue import breach


def telegram_files(manifest: Manifest, folder: Path) -> list[Path]:
    files = (folder / file for file in dict.fromkeys(entry.file for entry in manifest.telegrams))
    return [file for file in files if file.is_file()]


def own_sheet(path: Path) -> Readback | None:
    if not path.is_file():
        return None
    with open_bytes(path) as stream:
        return read_readback(recognise(stream, str(path)))


def check_files(manifest: Manifest, folder: Path) -> Iterator[Finding]:
    """The sheet's checksum is left out, since it is there to be changed."""
    listed: tuple[ManifestEntry | PackFile, ...] = (*manifest.telegrams, *manifest.files)
    for item in listed:
        if item.file == READBACK_NAME:
            continue
        path = folder / item.file
        if not path.is_file():
            yield Finding("pack-file", "error", "the manifest lists this file, but it is missing", str(path))
        elif checksums(path.read_bytes()) != (item.crc32, item.sha256):
            yield Finding("pack-file", "error", "the checksums are not those of the manifest", str(path))
    yield from _unlisted(manifest, folder, {folder / item.file for item in listed} | {folder / MANIFEST_NAME})


def _unlisted(manifest: Manifest, folder: Path, listed: Collection[Path]) -> Iterator[Finding]:
    """A file among the telegrams could be programmed in place of one of them."""
    files = [folder / entry.file for entry in manifest.telegrams]
    homes, suffixes = {file.parent for file in files} - {folder}, {file.suffix for file in files}
    for path in sorted(folder.rglob("*")):
        if path in listed or is_litter(path) or (path.is_dir() and not path.is_symlink()):
            continue
        is_beside = path.parent == folder and path.suffix in suffixes and not path.name.startswith("readback")
        is_harmless = path.name.startswith((".git", "._"))  # what git and macOS leave beside files
        if not is_harmless and (is_beside or not homes.isdisjoint(path.parents)):
            message = "the manifest does not list this file, which could pass for a telegram of the pack"
            yield Finding("unlisted-file", "error", message, str(path))
        else:
            message = "the manifest does not list this file; it was not read"
            yield Finding("unlisted-file", "warning", message, str(path))


def check_groups(manifest: Manifest, disabled: Collection[str]) -> list[Finding]:
    groups: dict[str, list[Option]] = {}
    for entry in manifest.telegrams:
        groups.setdefault(entry.group, []).append(Option(entry.role, entry.state, decode(entry.user)))
    return check_design(groups, disabled)


def check_identities(packs: Mapping[Path, Manifest]) -> Iterator[Finding]:
    """Between packs. Within one, `check_groups` judges them."""
    owners: dict[tuple[int, int], list[tuple[Path, ManifestEntry]]] = defaultdict(list)
    for folder, manifest in packs.items():
        for identity, entry in {(e.nid_c, e.nid_bg): e for e in manifest.telegrams}.items():
            for home, twin in owners[identity]:
                if any(decode(one.user).header["Q_LINK"] for one in (entry, twin)):
                    text = (
                        f"NID_C {entry.nid_c}, NID_BG {entry.nid_bg} is also that of {twin.group} in {home}"
                    )
                    finding = breach("shared-identity", text, f"{folder}: {entry.group}")
                    if (packs[home].site, twin.group) == (manifest.site, entry.group):
                        text += ", which is right only if both are builds of one site"
                        finding = finding._replace(severity="warning", message=text)
                    yield finding
            owners[identity].append((folder, entry))


def due_rows(manifest: Manifest, manifest_path: Path) -> list[ReadbackRow] | None:
    """The rows that a sheet of this pack must have, going by its logic. None if that is not at hand."""
    path = manifest_path.with_name(LOGIC_NAME)
    listed = [(file.crc32, file.sha256) for file in manifest.files if file.file == LOGIC_NAME]
    if not listed or not path.is_file():
        return None
    leus, place = read_logic(path.parent), Place(str(path))
    if checksums(path.read_bytes()) not in listed:
        raise InputError("the checksums are not those of the manifest, so it cannot judge a sheet", place)
    entries = {(entry.group, entry.n_pig, entry.role): entry for entry in manifest.telegrams}
    rows = []
    try:
        for own in {(entry.group, entry.n_pig): entry for entry in manifest.telegrams}.values():
            states = states_of(leus[own.leu], own.output) if own.leu and own.output else [("any", own.role)]
            balise = own.group, own.nid_c, own.nid_bg, own.n_pig
            rows += [
                ReadbackRow(*balise, words, role, entries[own.group, own.n_pig, role].shaped)
                for words, role in states
            ]
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"does not describe the outputs of the manifest ({error!r})", place) from None
    return rows
