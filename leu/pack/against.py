"""Which balises and LEUs must be programmed again since an older pack, what has moved, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

from balise.base.text import StrPath
from balise.compare.diff import compare
from balise.files.formats.logic import read_logic
from balise.files.formats.manifest import Manifest, ManifestEntry, PlacedThing, read_manifest
from balise.telegram import Telegram
from leu.check.ahead import metres
from leu.pack.logic import describe_leus
from leu.site.model import Site
from leu.track import Heading

Action = Literal["program", "reprogram", "remove", "move"]
Kind = Literal["balise", "LEU", "signal", "sensor", "mark"]
_Balises = dict[tuple[str, int], list[ManifestEntry]]  # by group and N_PIG
_GONE = ("no longer in the site",)


class Work(NamedTuple):
    action: Action
    kind: Kind
    name: str
    reasons: tuple[str, ...]


class PackChanges(NamedTuple):
    since: Manifest
    work: list[Work]
    has_drivers: bool = False

    @property
    def remark(self) -> str:
        """What the list of work does not say."""
        parts = [] if self.work else ["Nothing needs programming again."]
        if not self.since.tool:
            parts.append("The old pack holds no positions, so what has moved was not checked.")
        if self.has_drivers:
            parts.append("The line consents and their delays are in no pack, and were not compared.")
        return " ".join(parts)


def work_since(old_pack: StrPath, site: Site, new: Manifest) -> list[Work]:
    """`old_pack` is a pack's folder or its manifest."""
    return changes_since(old_pack, site, new).work


def changes_since(old_pack: StrPath, site: Site, new: Manifest) -> PackChanges:
    old = read_manifest(old_pack)
    old_leus = read_logic(Path(old_pack) if Path(old_pack).is_dir() else Path(old_pack).parent)
    work = [*_balise_work(site, old, new), *_leu_work(old, new, old_leus, describe_leus(site))]
    before = {thing[:2]: thing for thing in old.things}
    for thing in new.things:
        if reasons := tuple(_moved(site, before.get(thing[:2], thing), thing)):
            work.append(Work("move", cast(Kind, thing.kind), thing.name, reasons))
    return PackChanges(old, work, bool(site.drivers))


def _moved(site: Site, old: ManifestEntry | PlacedThing, new: ManifestEntry | PlacedThing) -> Iterator[str]:
    if old.at_m != new.at_m:
        places = ("no position" if at is None else site.position_text(at) for at in (old.at_m, new.at_m))
        step = None if old.at_m is None or new.at_m is None else new.at_m - old.at_m
        yield " -> ".join(places) + (f", {metres(abs(step))} {Heading.of(step)}" if step else "")
    if old.track != new.track and not _renamed(site, old.track, new.track):
        yield " -> ".join(f"track {one.track}" if one.track else "the line" for one in (old, new))


def _renamed(site: Site, old: str | None, new: str | None) -> bool:
    """A line's track gains or loses its station's name as another station gets or drops a namesake."""
    if not (old and new) or old in site.network.named:
        return False
    return new.endswith(f" {old}") or old.endswith(f" {new}")


def _balises(manifest: Manifest) -> _Balises:
    balises: _Balises = {}
    for entry in manifest.telegrams:
        balises.setdefault((entry.group, entry.n_pig), []).append(entry)
    return balises


def _balise_work(site: Site, old: Manifest, new: Manifest) -> Iterator[Work]:
    before, after = _balises(old), _balises(new)
    # A group whose name has gone, and whose identity lives on, has only been renamed.
    renamed = {(e.nid_c, e.nid_bg, e.n_pig): key for key, (e, *_) in before.items() if key not in after}
    for key, entries in after.items():
        name, stored = f"{key[0]} N_PIG {key[1]}", _stored(entries)
        old_key = key if key in before else renamed.get((stored.nid_c, stored.nid_bg, key[1]), key)
        if stored.state not in ("fixed", "default"):  # an imported site need not know what the balise holds
            before.pop(old_key, None)
            continue
        if (was := before.pop(old_key, None)) is None:
            yield Work("program", "balise", name, (f"new: {stored.file}",))
            continue
        if old.tool and (moves := tuple(_moved(site, _stored(was), stored))):
            yield Work("move", "balise", name, moves)
        if reasons := (*_rewired(_stored(was), stored), *_differences(_stored(was), stored, stored.role)):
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
    old_tables, new_tables = _tables(old), _tables(new)
    for name, settings in new_leus.items():
        if name not in old_leus:
            yield Work("program", "LEU", name, ("new",))
            continue
        before, after = old_tables[name], new_tables[name]
        reasons = list(_changed_settings(old_leus[name], settings, ""))
        for what in (what for what in after if what in before):
            reasons += _differences(before[what], after[what], what)
        if reasons:
            yield Work("reprogram", "LEU", name, tuple(reasons))
    yield from (Work("remove", "LEU", name, _GONE) for name in old_leus if name not in new_leus)


def _tables(manifest: Manifest) -> Mapping[str | None, Mapping[str, ManifestEntry]]:
    """By LEU."""
    tables: dict[str | None, dict[str, ManifestEntry]] = defaultdict(dict)
    for entry in (entry for entry in manifest.telegrams if entry.state != "default"):
        tables[entry.leu][f"{entry.output} {entry.role}"] = entry
    return tables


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
