"""`leu release-speed`: from what lies beyond a signal to its release speed."""

import click

from balise.cli.shell import json_option, say, say_json
from leu.czech.release import ReleaseSpeed, decide_release_speed


@click.command("release-speed")
@click.argument("file")
@json_option
def command(file: str, as_json: bool) -> int:
    """Find a signal's release speed and end of authority by the Czech rules.

    \b
    Example:
      leu release-speed release-speed.yaml
    """
    assessment = decide_release_speed(ReleaseSpeed.read(file))
    if as_json:
        say_json(assessment.record())
    else:
        for line in assessment.lines():
            say(line)
    return 0
