"""`leu build`: a site's programming pack."""

from collections.abc import Sequence
from pathlib import Path

import click

from balise.cli.shell import json_option, say, say_json, warn
from balise.files.formats.manifest import MANIFEST_NAME
from leu.check.site import left_out
from leu.cli.findings import tell, telling_why
from leu.load import load_site
from leu.pack.against import Work, work_since
from leu.pack.contents import PACK_FORMATS, make_pack
from leu.pack.folder import write_pack


@click.command("build")
@click.argument("site_file", metavar="SITE")
@click.option("-o", "--output", "folder", metavar="DIR", required=True, help="The pack's folder.")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(PACK_FORMATS, case_sensitive=False),
    default="hex",
    show_default=True,
    help="Format of the telegram files.",
)
@click.option("--against", metavar="OLD", help="List what must be programmed again since this pack.")
@json_option
def command(site_file: str, folder: str, format_name: str, against: str | None, as_json: bool) -> int:
    """Check a site and write its telegram files, manifest, report and read-back sheet.

    \b
    Example:
      leu build site.yaml -o pack --format tgm --against last-year
    """
    site = load_site(site_file)
    with telling_why(as_json):
        pack = make_pack(site, format_name)
    tell(pack.findings, as_json)
    work = None if against is None else work_since(against, site, pack.manifest)
    for message in write_pack(pack, folder):
        warn(f"warning: {message}")
    if as_json:
        say_json({"manifest": str(Path(folder, MANIFEST_NAME)), "files": list(pack.files)})
    else:
        others = ", ".join([MANIFEST_NAME, *(file.file for file in pack.manifest.files)])
        wrote = f"Wrote {len(pack.manifest.telegrams)} telegram files, {others} to {folder}"
        say("; ".join([wrote, *left_out(pack.findings)]))
    if work is not None:
        _list_work(work, as_json)
    return 0


def _list_work(work: Sequence[Work], as_json: bool) -> None:
    if not work and not as_json:
        say("Nothing needs programming again.")
    for item in work:
        if as_json:
            say_json(item._asdict())
            continue
        say(f"{item.action} {item.kind} {item.name}")
        for reason in item.reasons:
            say(f"  {reason}")
