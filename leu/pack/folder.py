"""Putting a pack into a folder that may hold an older pack, and other people's files.

Everything is written to a staging folder first. The telegram files then move in beside the old ones,
whose names differ if their content does. Four renames switch packs, and an error undoes them.
The old telegram files go last. What a killed build leaves, the next one finds by its staging folder.
"""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from balise.base.errors import InputError, Place
from balise.base.system import IN_USE, cause_of, file_of, is_in_use
from balise.base.text import StrPath
from balise.base.writing import try_lock, write_whole
from balise.files.formats.manifest import MANIFEST_NAME, checksums, read_manifest
from leu.pack.contents import Pack

_STAGING, _LOCK = ".leu-build-", ".leu-build.lock"

_Ours = Mapping[str, set[str]]  # each file that a build wrote, with the SHA-256 that it then had


def write_pack(pack: Pack, folder: StrPath) -> list[str]:
    """Write `pack`. The result tells of each file that somebody had changed, and that was therefore kept."""
    root = Path(folder)
    try:
        root.mkdir(parents=True, exist_ok=True)
        with _alone(root):
            return _replace(pack, root)
    except OSError as error:
        raise InputError(f"cannot write: {cause_of(error)}", Place(file_of(error) or str(root))) from None


def _elsewhere(cause: str, path: Path) -> InputError:
    return InputError(f"{cause}, or build elsewhere", Place(str(path)))


@contextmanager
def _alone(root: Path) -> Iterator[None]:
    """Two builds at once would each take the other's telegrams for somebody's files, and leave them."""
    path = root / _LOCK
    with path.open("ab") as lock:
        # The build before may have removed the file between our opening and locking it.
        if not (try_lock(lock) and path.exists() and os.path.samestat(os.fstat(lock.fileno()), path.stat())):
            raise _elsewhere("another build is writing here; wait for it", root)
        try:
            yield
        finally:
            if os.name == "nt":  # where an open file cannot be removed
                lock.close()
            with suppress(OSError):
                path.unlink()


def _replace(pack: Pack, root: Path) -> list[str]:
    leftovers = sorted(root.glob(f"{_STAGING}????????"))
    ours = _written_before(root, leftovers)
    for path in (root / name for name in (*pack.files, *ours)):
        if is_in_use(path):
            raise InputError(f"cannot write: {IN_USE}", Place(str(path)))
    _refuse_strays(pack, root, ours)
    kept = _changed_files(pack, root, ours)
    staging = root / f"{_STAGING}{os.urandom(4).hex()}"
    try:
        _stage(pack, root, staging, kept)
        _switch(pack, root, staging)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    messages = [f"{root / name} had been changed; it is kept as {copy}" for name, copy in kept.items()]
    messages += _remove_stale(pack, root, ours)
    for scratch in (*leftovers, staging):
        shutil.rmtree(scratch, ignore_errors=True)
    return messages


def _refuse_strays(pack: Pack, root: Path, ours: _Ours) -> None:
    """A build's telegram file ends in its own checksum, and so is known even when its manifest is gone."""
    for path in (path for folder in ("balises", "tables") for path in sorted(root.glob(f"{folder}/*_*"))):
        name = path.relative_to(root).as_posix()
        if name in ours or name in pack.files or not path.is_file():
            continue
        if path.stem.endswith(f"_{checksums(path.read_bytes())[0]}"):
            raise _elsewhere("is a telegram of another pack; move it", path)


def _written_before(root: Path, leftovers: list[Path]) -> _Ours:
    manifests = [read_manifest(root)] if (root / MANIFEST_NAME).exists() else []
    for path in (scratch / side / MANIFEST_NAME for scratch in leftovers for side in ("new", "old")):
        with suppress(InputError):  # the build was killed before it moved anything
            manifests.append(read_manifest(path))
    ours: dict[str, set[str]] = {}
    for manifest in manifests:
        for files in (manifest.telegrams, manifest.files):
            for listed in files:
                ours.setdefault(listed.file, set()).add(listed.sha256)
    return ours


def _changed_files(pack: Pack, root: Path, ours: _Ours) -> dict[str, str]:
    """The files to replace that hold somebody's work, such as a filled sheet, and a name for each copy."""
    kept = {}
    for name, content in pack.files.items():
        path = root / name
        if name == MANIFEST_NAME or not path.exists() or (found := path.read_bytes()) == content:
            continue
        if name not in ours:
            raise _elsewhere("is in the way, and no build wrote it; move it", path)
        crc32, sha256 = checksums(found)
        if sha256 not in ours[name]:
            kept[name] = f"{path.name}.kept-{crc32}{path.suffix if path.parent == root else ''}"
    return kept


def _stage(pack: Pack, root: Path, staging: Path, kept: Mapping[str, str]) -> None:
    old = {name: (root / name).read_bytes() for name in pack.files if (root / name).exists()}
    for side, files in (("new", pack.files), ("old", old)):
        for name, content in files.items():
            (staging / side / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(staging / side / name, content)
    for name, copy in kept.items():
        write_whole((root / name).with_name(copy), old[name])


def _switch(pack: Pack, root: Path, staging: Path) -> None:
    moved = []
    try:
        for name in pack.files:  # the telegrams come first, and the manifest last
            (root / name).parent.mkdir(exist_ok=True)
            moved.append(name)
            (staging / "new" / name).replace(root / name)
    except BaseException:
        for name in reversed(moved):
            with suppress(OSError):
                if (staging / "old" / name).exists():
                    (staging / "old" / name).replace(root / name)
                else:
                    (root / name).unlink()
        raise


def _remove_stale(pack: Pack, root: Path, ours: _Ours) -> Iterator[str]:
    written = {name.casefold(): root / name for name in pack.files}
    for name, digests in ours.items():
        path = root / name
        # Where letter case is ignored, an old name may now be a file of the new pack.
        twin = written.get(name.casefold())
        if name in pack.files or not path.is_file() or (twin and path.samefile(twin)):
            continue
        if checksums(path.read_bytes())[1] not in digests:
            yield f"{path} is no longer part of the pack; it had been changed, so it is kept"
            continue
        path.unlink()
        if path.parent != root:
            with suppress(OSError):  # not empty
                path.parent.rmdir()
