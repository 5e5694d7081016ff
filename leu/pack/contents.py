"""The files of a programming pack. The same site always gives the same bytes."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from balise.base.errors import Place
from balise.base.findings import Finding
from balise.base.nodes import match_name
from balise.files import FORMATS, render
from balise.files.formats import manifest
from balise.files.formats.logic import LOGIC_NAME
from balise.files.formats.manifest import Manifest, ManifestEntry, PackFile, State, checksums
from balise.files.formats.readback import READBACK_NAME, ReadbackRow, render_readback
from balise.telegram import DesignedTelegram
from leu.check.site import check_site, gathered, refuse_unsound
from leu.pack.logic import render_logic
from leu.report.pages import render_page
from leu.report.plan import draw_plan
from leu.site.model import Balise, Group, Site
from leu.site.situations import selection_table

REPORT_NAME = "report.html"
PACK_FORMATS = tuple(name for name in FORMATS if name != "xlsx")  # a workbook holds the time of its writing


class Pack(NamedTuple):
    manifest: Manifest
    files: Mapping[str, bytes]  # by relative path, the manifest among them
    findings: Sequence[Finding]  # warnings and notes


def make_pack(site: Site, format: str = "hex") -> Pack:
    """Check the site and make its pack in memory."""
    format = match_name(format, PACK_FORMATS, "format")
    findings = check_site(site)
    refuse_unsound(findings, Place(site.place.file))
    files: dict[str, bytes] = {}
    entries = []
    for group, balise, telegram in site.telegrams():
        entry, files[entry.file] = _programming_file(group, balise, telegram, format)
        entries.append(entry)
    rows = readback_rows(site)
    report = render_page(
        "pack.html",
        site=site,
        plan=draw_plan(site),
        tables={output.name: selection_table(site, output) for output in site.logic.outputs},
        telegrams=list(zip(entries, (telegram for *_, telegram in site.telegrams()), strict=True)),
        anchors={(e.group, e.n_pig, e.role): f"t{index}" for index, e in enumerate(entries)},
        findings=gathered(findings),
        rows=rows,
    )
    logic = render_logic(site)
    others = {LOGIC_NAME: logic, READBACK_NAME: render_readback(rows), REPORT_NAME: report.encode()}
    listed = tuple(PackFile(name, *checksums(content)) for name, content in others.items())
    index = Manifest(site.name, tuple(entries), listed)
    return Pack(index, {**files, **others, manifest.MANIFEST_NAME: manifest.render_manifest(index)}, findings)


def _programming_file(
    group: Group, balise: Balise, telegram: DesignedTelegram, format: str
) -> tuple[ManifestEntry, bytes]:
    content = b"".join(render([telegram], format))
    crc32, sha256 = checksums(content)
    folder = "balises" if telegram.state in ("fixed", "default") else "tables"
    # With its checksum in its name, a new file never replaces one of the old pack, nor passes for it.
    parts = (group.nid_c, group.nid_bg, balise.n_pig, _slug(group.name), _slug(telegram.role), crc32)
    file = f"{folder}/{'_'.join(map(str, parts))}{FORMATS[format].suffix}"
    place = group.name, group.nid_c, group.nid_bg, balise.n_pig
    shaped, user, state = telegram.shaped, telegram.user, cast(State, telegram.state)
    entry = ManifestEntry(
        *place, telegram.role, file, shaped, user, balise.output, balise.leu, state, crc32, sha256
    )
    return entry, content


def _slug(name: str) -> str:
    """A name as any file system takes it."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub("[^A-Za-z0-9]+", "-", letters)[:24].strip("-") or "x"


def readback_rows(site: Site) -> list[ReadbackRow]:
    """Each balise in each state that a tester can apply."""
    outputs = {output.name: output for output in site.logic.outputs}
    rows = []
    for group in site.groups.values():
        for balise in group.balises:
            if balise.output is None:
                states = [("any", "fixed")]
            else:
                states = [(words, e.name) for words, e in selection_table(site, outputs[balise.output])]
                states.append((f"cable of {balise.output} disconnected", "default"))
            place = (group.name, group.nid_c, group.nid_bg, balise.n_pig)
            for words, role in states:
                rows.append(ReadbackRow(*place, words, role, balise.telegrams[role].shaped))
    return rows
