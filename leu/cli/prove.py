"""`leu prove`: the exhaustive check of a site."""

from collections.abc import Mapping
from pathlib import Path

import click

from balise.base.errors import Place
from balise.base.nodes import located_text
from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say, say_json, warn
from leu.cli.progress import progress_bar
from leu.load import load_site
from leu.proof import Proof, prove_site


def _agreed(_: click.Context, __: click.Parameter, value: tuple[str, str] | None) -> Mapping[str, str] | None:
    given = zip(("NID_XUSER", "data"), value or (), strict=False)
    return {key: located_text(text, Place(path=f"--packet-44 {key}")) for key, text in given} or None


packet_44_option = click.option(
    "--packet-44",
    nargs=2,
    metavar="NID_XUSER DATA",
    callback=_agreed,
    help="For the proof: the packet 44 that stops a simplified unit, such as 300 0b101.",
)


@click.command("prove")
@click.argument("site_file", metavar="SITE")
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="Write the first failure's scenario to this file, or every failure's into this folder.",
)
@packet_44_option
@json_option
def command(site_file: str, output: str | None, packet_44: Mapping[str, str] | None, as_json: bool) -> int:
    """Explore every state of a site's LEU, and try its telegrams on the train model.

    A failure comes as a shortest scenario, which leu run replays.

    \b
    Example:
      leu prove site.yaml -o failure.yaml
    """
    if output:
        refuse_overwrite(output, site_file)
    site = load_site(site_file)
    with progress_bar() as progress:
        proof = prove_site(site, packet_44, progress=progress)
    if as_json:
        say_json(proof.record())
    else:
        for line in proof.lines():
            say(line)
    if output:
        _write(proof, Path(output), site_file)
    return int(not proof.ok)


def _write(proof: Proof, output: Path, site_file: str) -> None:
    scenarios = {number: f.scenario for number, f in enumerate(proof.failures, 1) if f.scenario}
    folder = output.is_dir()
    for number, scenario in list(scenarios.items())[: None if folder else 1]:
        file = output / f"failure-{number}.yaml" if folder else output
        refuse_overwrite(file, site_file)
        write_whole(file, scenario)
        warn(f"wrote failure {number} to {file}")
    if not scenarios:
        warn(f"{output} was not written: there is no scenario of a failure")
