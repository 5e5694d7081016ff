"""`balise wave`"""

from collections.abc import Iterator, Sequence
from inspect import signature
from typing import Any

import click

from balise.base.errors import InputError
from balise.base.writing import refuse_overwrite
from balise.cli.options import Tally, from_option, input_argument
from balise.cli.quantity import DECIBELS, FREQUENCY, OFFSET, TIME
from balise.cli.shell import json_option, say, say_json, warn
from balise.files import read_telegrams
from balise.files.steps import convert, shape
from balise.wave.compose import Order, write_telegrams
from balise.wave.files.choose import WRITERS
from balise.wave.signals.faults import Faults
from balise.wave.write import Waveform

_COUNT, _POSITIVE = click.IntRange(min=0), click.IntRange(min=1)
_SIGNAL = click.Choice(["dbpl", "fsk", "iq"], case_sensitive=False)
_FORM = click.Choice(list(WRITERS), case_sensitive=False)
_FORM_HELP = f"Form of the file, otherwise told by its suffix: {', '.join(WRITERS)}."


@click.command("wave")
@input_argument
@click.option("-o", "--output", metavar="FILE", required=True, help="The file to write; - needs --format.")
@from_option
@click.option("--format", "form", type=_FORM, metavar="FORM", help=_FORM_HELP)
@click.option("--signal", type=_SIGNAL, help="Interface C (the default), the air gap, or the air gap as I/Q.")
@click.option("--rate", type=FREQUENCY, help="Sample rate. By default 10MHz; 20MHz for fsk, 4MHz for iq.")
@click.option("--c6", is_flag=True, help="Add the 8.82 kHz sine of interface C6.")
@click.option("--repeats", type=_POSITIVE, metavar="N", help="Copies of each telegram. By default 8.")
@click.option("--duration", type=TIME, help="Time for each telegram, such as 20ms, instead of --repeats.")
@click.option("--loop", is_flag=True, help="Make the file seamless when it is played over and over.")
@click.option("--phase", type=_COUNT, metavar="BIT", help="The bit at which each telegram starts.")
@click.option("--invert", "inverted", is_flag=True, help="Invert every bit of the telegrams.")
@click.option(
    "--string", "string_bits", type=_COUNT, metavar="BITS", help="Switching string. By default 100."
)
@click.option("--string-value", type=click.IntRange(0, 1), metavar="0|1", help="Its bits. By default 1.")
@click.option("--bit-errors", type=_COUNT, metavar="N", help="Flip N bits.")
@click.option("--bursts", type=_COUNT, metavar="N", help="Put in N bursts of errors.")
@click.option("--burst-bits", type=_POSITIVE, metavar="BITS", help="Their length. By default 32.")
@click.option("--slips", type=_COUNT, metavar="N", help="Lose or double N bits.")
@click.option("--dropouts", type=_COUNT, metavar="N", help="Silence the signal N times.")
@click.option("--dropout-bits", type=_POSITIVE, metavar="BITS", help="For so long. By default 200.")
@click.option("--jitter", type=TIME, help="Move each edge within a window of this width, such as 60ns.")
@click.option("--snr", type=DECIBELS, metavar="DB", help="Add white noise, at this signal-to-noise ratio.")
@click.option("--rate-offset", type=OFFSET, metavar="PPM", help="Offset of the bit rate: 300ppm, -2.5%.")
@click.option("--carrier-offset", type=FREQUENCY, help="Offset of the FSK carrier, such as 175kHz.")
@click.option("--seed", type=_COUNT, metavar="N", help="The same seed gives the same faults. By default 0.")
@click.option("--allow-invalid", is_flag=True, help="Send a telegram that breaks the coding rules.")
@json_option
def command(inputs: tuple[str, ...], output: str, allow_invalid: bool, as_json: bool, **options: Any) -> int:
    """Write a waveform of telegrams, for a signal generator or a viewer.

    INPUT is a file, - for standard input, or a telegram typed out; user data is shaped first.
    Several telegrams follow one another, with a switching string between them.

    \b
    balise wave stop.hex -o stop.wav --c6 --loop
    balise wave stop.hex proceed.hex -o switch.vcd --string 60 --bit-errors 2 --seed 7
    balise wave stop.hex -o air.cs16 --rate 2.4MHz --snr 10dB
    """
    given = {name: value for name, value in options.items() if value is not None}
    if "repeats" in given and "duration" in given:
        raise click.UsageError("give --repeats or --duration, not both")
    if as_json and output == "-":
        raise click.UsageError("--json and -o - both want standard output")
    refuse_overwrite(output, *inputs)
    tally = Tally()
    telegrams = list(_shaped(inputs, options["layout"], allow_invalid, tally))
    if tally.status:
        warn(f"error: {output}: nothing was written")
        return tally.status
    if len(telegrams) == 1 and given.keys() & {"string_bits", "string_value"}:
        cause = "a switching string goes between two telegrams"
        raise InputError(f"{cause}; name a second, or the same one twice")

    def those_of(kind: type) -> dict[str, Any]:
        return {name: given[name] for name in signature(kind).parameters if name in given}

    settings = Order(**those_of(Order)), Waveform(**those_of(Waveform)), Faults(**those_of(Faults))
    written = write_telegrams(output, telegrams, *settings, form=options["form"], allow_invalid=allow_invalid)
    if as_json:
        say_json({"file": output, **written.as_json()})
    else:
        for line in written.lines(output):
            (warn if output == "-" else say)(line)
    return 0


def _shaped(inputs: Sequence[str], layout: str | None, allow_invalid: bool, tally: Tally) -> Iterator[bytes]:
    for batch in read_telegrams(inputs, layout):
        for telegram in batch:
            if allow_invalid and telegram.shaped and telegram.damaged:
                warnings = [found._replace(severity="warning") for found in telegram.findings]
                tally.findings(warnings, telegram.place)
                yield telegram.shaped
            else:
                results = [convert(telegram)] if telegram.shaped else shape([telegram])
                yield from (one.value for one in tally.sound(results))
