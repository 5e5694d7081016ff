"""`balise receive`"""

from typing import Any

import click

from balise.base.findings import Finding
from balise.base.pictures import check_plot
from balise.base.writing import refuse_overwrite
from balise.cli.quantity import FREQUENCY, TIME
from balise.cli.shell import json_option, report, say, say_json, warn
from balise.wave.capture import Hints
from balise.wave.files.choose import READABLE
from balise.wave.plot import draw
from balise.wave.receive import SIGNALS, open_analysis
from balise.wave.summary import json_records, text_lines

_SIGNAL = click.Choice(SIGNALS, case_sensitive=False)
_FORM = click.Choice(READABLE, case_sensitive=False)
_FORM_HELP = f"Form of the file, otherwise told by its content and suffix: {', '.join(READABLE)}."


@click.command("receive")
@click.argument("capture")
@click.option("--from", "form", type=_FORM, metavar="FORM", help=_FORM_HELP)
@click.option("--rate", type=FREQUENCY, help="Sample rate, such as 10MHz, if the file lacks or misstates it.")
@click.option("--timescale", type=TIME, help="Unit of the times in VCD or CSV, such as 1ns, likewise.")
@click.option("--channel", metavar="NAME", help="The channel to read, or two for I/Q, as in 1,2.")
@click.option(
    "--signal", type=_SIGNAL, help="Interface C, the air gap, or the air gap as I/Q. Otherwise each is tried."
)
@click.option(
    "--tuned", type=FREQUENCY, help="The radio's frequency for I/Q. Otherwise the band is searched."
)
@click.option("--expect", metavar="DESIGN", help="Compare with a source, a telegram file or a pack.")
@click.option("--partial", is_flag=True, help="With --expect: a designed telegram may go unseen.")
@click.option("--plot", metavar="FILE", help="Draw the timeline and the first fault, as .png, .svg or .pdf.")
@json_option
@click.option(
    "--all", "everything", is_flag=True, help="With --json: every event and a summary, not only telegrams."
)
def command(
    capture: str,
    expect: str | None,
    partial: bool,
    plot: str | None,
    as_json: bool,
    everything: bool,
    **hints: Any,
) -> int:
    """Find the telegrams in a bit stream or a waveform.

    CAPTURE is a file from a logic analyser, an oscilloscope or a radio, or - for standard input.
    Status 1 means that nothing was received or a check failed, and 2 that the file is damaged or unusable.

    \b
    balise receive cable.sr
    balise receive scope.csv --channel CH2 --plot fault.png
    balise receive radio.cs16 --rate 2.4MHz --expect pack/manifest.json --partial
    """
    if partial and expect is None:
        raise click.UsageError("--partial says how to compare with a design; name that with --expect")
    if everything and not as_json:
        raise click.UsageError("--all goes with --json; the timeline always shows every event")
    if plot is not None:
        check_plot(plot)
        refuse_overwrite(plot, capture)
    design = None
    if expect is not None:
        from balise.compare.sides import read_design

        design = read_design(expect)
    with open_analysis(capture, Hints(**hints), keep=plot is not None) as analysis:
        events = analysis.events(design, partial)
        judged = [] if plot is None else list(events)
        if as_json:
            for item in json_records(analysis, judged or events, everything):
                if isinstance(item, Finding):
                    warn(item)
                else:
                    say_json(item)
        else:
            for line in text_lines(analysis, judged or events):
                say(line)
        if analysis.damage:
            report(analysis.damage)
        if plot is not None:
            draw(plot, analysis, judged)
    return analysis.status
