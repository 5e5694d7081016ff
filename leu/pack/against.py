"""Which balises and LEUs must be programmed again since an older pack, and why."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from balise.base.text import StrPath
from balise.compare.diff import compare
from balise.files.formats.logic import read_logic
from balise.files.formats.manifest import Manifest, ManifestEntry, read_manifest
from balise.telegram import Telegram
from leu.pack.logic import describe_leus
from leu.site.model import Site

Action = Literal["program", "reprogram", "remove"]
_Balises = dict[tuple[str, int], list[ManifestEntry]]  # by group and N_PIG
_GONE = ("no longer in the site",)


class Work(NamedTuple):
    action: Action
    kind: Literal["balise", "LEU"]
    name: str
    reasons: tuple[str, ...]


def work_since(old_pack: StrPath, site: Site, new: Manifest) -> list[Work]:
    """`old_pack` is a pack's folder or its manifest."""
    old = read_manifest(old_pack)
    old_leus = read_logic(Path(old_pack) if Path(old_pack).is_dir() else Path(old_pack).parent)
    return [*_balise_work(old, new), *_leu_work(old, new, old_leus, describe_leus(site))]


def _balises(manifest: Manifest) -> _Balises:
    balises: _Balises = {}
    for entry in manifest.telegrams:
        balises.setdefault((entry.group, entry.n_pig), []).append(entry)
    return balises


def _balise_work(old: Manifest, new: Manifest) -> Iterator[Work]:
    before, after = _balises(old), _balises(new)
    # A group whose name has gone, and whose identity lives on, has only been renamed.
    renamed = {(e.nid_c, e.nid_bg, e.n_pig): key for key, (e, *_) in before.items() if key not in after}
    for key, entries in after.items():
        name, stored = f"{key[0]} N_PIG {key[1]}", _stored(entries)
        old_key = key if key in before else renamed.get((stored.nid_c, stored.nid_bg, key[1]), key)
        if (was := before.pop(old_key, None)) is None:
            yield Work("program", "balise", name, (f"new: {stored.file}",))
        elif reasons := (*_rewired(_stored(was), stored), *_differences(_stored(was), stored, stored.role)):
            yield Work("reprogram", "balise", name, reasons)
    for group, n_pig in before:
        yield Work("remove", "balise", f"{group} N_PIG {n_pig}", _GONE)


def _stored(entries: Sequence[ManifestEntry]) -> ManifestEntry:
    """The telegram that the balise itself holds."""
    return next((entry for entry in entries if entry.state in ("fixed", "default")), entries[0])


def _rewired(old: ManifestEntry, new: ManifestEntry) -> Iterator[str]:
    if (old.leu, old.output) != (new.leu, new.output):
        before, after = (f"{e.leu} output {e.output}" if e.output else "no LEU" for e in (old, new))
        yield f"cable: {before} -> {after}"


def _differences(old: ManifestEntry, new: ManifestEntry, what: str) -> Iterator[str]:
    if old.shaped != new.shaped:
        comparison = compare(*(Telegram(None, None, "", entry.user, entry.shaped) for entry in (old, new)))
        yield from (f"{what}: {reason}" for reason in comparison.differences or [comparison])


def _leu_work(
    old: Manifest, new: Manifest, old_leus: Mapping[str, Any], new_leus: Mapping[str, Any]
) -> Iterator[Work]:
    for name, settings in new_leus.items():
        if name not in old_leus:
            yield Work("program", "LEU", name, ("new",))
            continue
        before, after = _table(old, name), _table(new, name)
        reasons = list(_changed_settings(old_leus[name], settings, ""))
        for what in (what for what in after if what in before):
            reasons += _differences(before[what], after[what], what)
        if reasons:
            yield Work("reprogram", "LEU", name, tuple(reasons))
    yield from (Work("remove", "LEU", name, _GONE) for name in old_leus if name not in new_leus)


def _table(manifest: Manifest, leu: str) -> dict[str, ManifestEntry]:
    return {f"{e.output} {e.role}": e for e in manifest.telegrams if e.leu == leu and e.state != "default"}


def _changed_settings(old: object, new: object, path: str) -> Iterator[str]:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        if old != new:
            yield f"{path}: {old} -> {new}"
        return
    for key in {**old, **new}:
        inner = f"{path}.{key}" if path else key
        if key in old and key in new:
            yield from _changed_settings(old[key], new[key], inner)
        else:
            yield f"{inner}: {'added' if key in new else 'removed'}"
