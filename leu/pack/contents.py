"""The files of a programming pack. The same site and options always give the same bytes."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from balise.base.errors import Place
from balise.base.findings import Finding
from balise.base.nodes import match_name
from balise.base.pages import render_page
from balise.base.text import StrPath
from balise.base.version import tool_version
from balise.files import FORMATS, render
from balise.files.formats import manifest
from balise.files.formats.logic import LOGIC_NAME
from balise.files.formats.manifest import Manifest, ManifestEntry, PackFile, PlacedThing, State, checksums
from balise.files.formats.readback import READBACK_NAME, ReadbackRow, render_readback
from balise.rules.sent import holds
from balise.telegram import DesignedTelegram
from leu.check.authority import route_of
from leu.check.directed import AUTHORITY
from leu.check.rules import WAIVED
from leu.check.site import Examination, UnsoundSite, examine, gathered, left_out, refuse_unsound, verdict_line
from leu.pack.against import changes_since
from leu.pack.logic import render_logic
from leu.proof.progress import Progress, silent
from leu.proof.prove import prove_checked
from leu.proof.result import Proof
from leu.report.places import places_in_words
from leu.report.plan import draw_plans
from leu.report.routes import draw_routes
from leu.site.model import Balise, Group, Site
from leu.site.situations import selection_table

REPORT_NAME = "report.html"
PACK_FORMATS = tuple(name for name in FORMATS if name != "xlsx")  # a workbook holds the time of its writing


class Pack(NamedTuple):
    manifest: Manifest
    files: Mapping[str, bytes]  # by relative path, the manifest among them
    findings: Sequence[Finding]  # warnings and notes


def make_pack(
    site: Site,
    format: str = "hex",
    *,
    prove: bool = False,
    packet_44: Mapping[str, str] | None = None,
    against: StrPath | None = None,
    progress: Progress = silent,
) -> Pack:
    """Check the site, prove it if asked as `prove_site` does, and make its pack in memory.

    The report lists the changes since the pack `against`.
    """
    format = match_name(format, PACK_FORMATS, "format")
    (examined,) = map(examine, progress("Checking the site", [site]))
    findings = examined.findings
    refuse_unsound(findings, Place(site.place.file))
    files: dict[str, bytes] = {}
    entries, routes = [], dict(_routes(examined))
    for group, balise, telegram in site.telegrams():
        entry, files[entry.file] = _programming_file(group, balise, telegram, format)
        entries.append(entry._replace(route=routes.get((group.name, balise.n_pig, telegram.role))))
    index = Manifest(
        site.name,
        tuple(entries),
        revision=site.revision,
        author=site.author,
        tool=tool_version(),
        sources=site.sources,
        verdict=verdict_line("Not proved", findings, left_out(findings)),
        things=tuple(_things(site)),
    )
    changes = None if against is None else changes_since(against, site, index)
    proof = prove_checked(site, examined, packet_44, progress) if prove else None
    if proof:
        _refuse_unproved(site, proof)
        index = index._replace(proved=True, verdict=proof.verdict)
        findings = list(dict.fromkeys([*proof.findings, *findings]))  # with those of driving the line
        examined = examined._replace(findings=findings)
    rows = readback_rows(site)
    report = _report(site, examined, index, proof=proof, changes=changes, rows=rows)
    others = {
        LOGIC_NAME: render_logic(site),
        READBACK_NAME: render_readback(rows),
        REPORT_NAME: report.encode(),
    }
    index = index._replace(
        files=tuple(PackFile(name, *checksums(content)) for name, content in others.items())
    )
    files |= {**others, manifest.MANIFEST_NAME: manifest.render_manifest(index)}
    return Pack(index, files, findings)


def _refuse_unproved(site: Site, proof: Proof) -> None:
    if not proof.ok:
        failures = [Finding("proof", "error", failure.message) for failure in proof.failures]
        cause = "refused, as it is not proved: `leu prove` shows how"
        raise UnsoundSite(cause, Place(site.place.file), [*failures, *proof.findings])  # which may say why


def _report(site: Site, examined: Examination, index: Manifest, **values: object) -> str:
    findings = gathered(examined.findings, short=False)
    return render_page(
        "pack.html",
        "leu.report",
        site=site,
        manifest=index,
        plans=draw_plans(site),
        pictures=list(draw_routes(examined.paths)),
        places=places_in_words(examined.paths),
        tables={output.name: selection_table(site, output) for output in site.logic.outputs},
        telegrams=list(zip(index.telegrams, (telegram for *_, telegram in site.telegrams()), strict=True)),
        anchors={(e.group, e.n_pig, e.role): f"t{number}" for number, e in enumerate(index.telegrams)},
        findings=[finding for finding in findings if finding.rule != WAIVED],
        waived=[finding for finding in findings if finding.rule == WAIVED],
        **values,
    )


def _routes(examined: Examination) -> Iterator[tuple[tuple[str, int, str], tuple[str, ...]]]:
    """The signals of the authority of each permissive entry, and of each other telegram that has one."""
    for message, ahead in sorted(examined.paths.items(), key=lambda pair: pair[0].guarded):
        if route := tuple(route_of(message, ahead)):
            for n_pig, telegram in enumerate(message.whole.telegrams):
                if telegram.state == "permissive" or holds(telegram.decoded, AUTHORITY):
                    yield (message.group.name, n_pig, telegram.role), route


def _things(site: Site) -> Iterator[PlacedThing]:
    sensors = {sensor.name: sensor for sensor in site.sensors}
    for kind, things in (("signal", site.signals), ("sensor", sensors), ("mark", site.marks)):
        for name, thing in things.items():
            yield PlacedThing(kind, name, None if thing.at is None else float(thing.at), thing.track)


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
    at = None if balise.at is None else float(balise.at)
    return entry._replace(at_m=at, track=group.track, nominal=group.nominal and group.nominal.value), content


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
                if "default" in balise.telegrams:
                    states.append((f"cable of {balise.output} disconnected", "default"))
            place = (group.name, group.nid_c, group.nid_bg, balise.n_pig)
            for words, role in states:
                rows.append(ReadbackRow(*place, words, role, balise.telegrams[role].shaped))
    return rows
