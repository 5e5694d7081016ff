"""The report of a programming pack: one page that needs nothing else."""

from collections.abc import Sequence

from balise.base.findings import Finding
from balise.files.formats.manifest import ManifestEntry
from balise.files.formats.readback import ReadbackRow
from leu.report.pages import render_page
from leu.report.plan import draw_plan
from leu.site.checks import gathered
from leu.site.model import Site
from leu.site.situations import selection_table


def render_report(
    site: Site, entries: Sequence[ManifestEntry], findings: Sequence[Finding], rows: Sequence[ReadbackRow]
) -> str:
    """`entries` are in the order of `site.telegrams()`."""
    telegrams = [(entry, telegram) for entry, (_, _, telegram) in zip(entries, site.telegrams(), strict=True)]
    return render_page(
        "pack.html",
        site=site,
        plan=draw_plan(site),
        tables={output.name: selection_table(site, output) for output in site.logic.outputs},
        telegrams=telegrams,
        anchors={(e.group, e.n_pig, e.role): f"t{index}" for index, e in enumerate(entries)},
        findings=gathered(findings),
        rows=rows,
    )
