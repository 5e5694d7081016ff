"""`leu build`: a site's programming pack."""

from pathlib import Path
from typing import Any

import click

from balise.base.errors import InputError
from balise.cli.shell import json_option, say, say_json, warn
from balise.files.formats.manifest import MANIFEST_NAME
from leu.cli.findings import tell, telling_why
from leu.cli.progress import progress_bar
from leu.cli.prove import packet_44_option
from leu.load import load_site
from leu.pack.against import PackChanges, changes_since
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
@click.option(
    "--against", metavar="OLD", help="List what has moved or must be programmed again since this pack."
)
@click.option("--prove", is_flag=True, help="Also prove the site, and record that in the pack.")
@packet_44_option
@json_option
def command(site_file: str, folder: str, format_name: str, as_json: bool, **options: Any) -> int:
    """Check a site and write its telegram files, manifest, report and read-back sheet.

    \b
    Example:
      leu build site.yaml -o pack --prove --format tgm --against last-year
    """
    if options["packet_44"] and not options["prove"]:
        raise InputError("--packet-44 is for the proof; add --prove")
    site = load_site(site_file)
    with telling_why(as_json), progress_bar(options["prove"]) as progress:
        pack = make_pack(site, format_name, progress=progress, **options)
    tell(pack.findings, as_json)
    changes = None if options["against"] is None else changes_since(options["against"], site, pack.manifest)
    for message in write_pack(pack, folder):
        warn(f"warning: {message}")
    index = pack.manifest
    if as_json:
        written = {"manifest": str(Path(folder, MANIFEST_NAME)), "files": list(pack.files)}
        say_json({**written, "proved": index.proved, "verdict": index.verdict})
    else:
        others = ", ".join([MANIFEST_NAME, *(file.file for file in index.files)])
        verdict = index.verdict[0].lower() + index.verdict[1:-1]
        say(f"Wrote {len(index.telegrams)} telegram files, {others} to {folder}; {verdict}")
    if changes:
        _list_changes(changes, as_json)
    return 0


def _list_changes(changes: PackChanges, as_json: bool) -> None:
    for item in changes.work:
        if as_json:
            say_json(item._asdict())
            continue
        say(f"{item.action} {item.kind} {item.name}")
        for reason in item.reasons:
            say(f"  {reason}")
    if changes.remark and not as_json:
        say(changes.remark)
    elif not changes.since.tool:
        warn(f"note: {changes.remark}")
