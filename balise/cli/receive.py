"""`balise receive`"""

from typing import TYPE_CHECKING

import click

from balise.base.findings import Finding, has_error
from balise.base.writing import refuse_overwrite
from balise.cli.quantity import FREQUENCY
from balise.cli.shell import json_option, report, say, say_json, warn
from balise.wave.forms.choose import READABLE
from balise.wave.plot import Judged, check_plot, draw
from balise.wave.receive import SIGNALS, Analysis, Hints, open_analysis
from balise.wave.summary import as_json as event_json, describe
from balise.wave.timeline import Event

if TYPE_CHECKING:
    from balise.compare.design import Design, Match


@click.command("receive")
@click.argument("capture")
@click.option(
    "--from",
    "form",
    type=click.Choice(READABLE, case_sensitive=False),
    metavar="FORM",
    help=f"Form of the file, otherwise told by its content and suffix: {', '.join(READABLE)}.",
)
@click.option("--rate", type=FREQUENCY, help="Sample rate, such as 10MHz, if the file lacks or misstates it.")
@click.option("--channel", metavar="NAME", help="The channel to read, or two for I/Q, as in 1,2.")
@click.option(
    "--signal",
    type=click.Choice(SIGNALS, case_sensitive=False),
    help="Interface C, the air gap, or the air gap as I/Q. Otherwise each is tried.",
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
    form: str | None,
    rate: float | None,
    channel: str | None,
    signal: str | None,
    tuned: float | None,
    expect: str | None,
    partial: bool,
    plot: str | None,
    as_json: bool,
    everything: bool,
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
    design = _read_design(expect)
    with open_analysis(capture, Hints(form, rate, channel, signal, tuned), keep=plot is not None) as analysis:
        output = _Json(analysis, everything) if as_json else _Text(analysis)
        judged: list[Judged] = []
        failed = False
        for event, findings in analysis.events():
            match = _match(design, analysis, event)
            findings += match.findings if match else ()
            failed |= has_error(findings)
            output.event(event, findings, match)
            if plot is not None:
                judged.append((event, findings))
        overall = analysis.findings + (design.never_seen(partial) if design else [])
        status = max(analysis.status, int(failed or has_error(overall)))
        output.finish(overall, status)
        if analysis.damage:
            report(analysis.damage)
        if plot is not None:
            draw(plot, analysis, judged)
    return status


def _read_design(path: str | None) -> "Design | None":
    if path is None:
        return None
    from balise.compare.design import read_design

    return read_design(path)


def _match(design: "Design | None", analysis: Analysis, event: Event) -> "Match | None":
    if design is None or event.reception is None:
        return None
    from balise.compare.design import Capture

    return design.match(Capture(analysis.place, event.reception.user or None, event.reception.shaped))


class _Text:
    """A line for each event. A telegram's bits are printed when it first appears."""

    def __init__(self, analysis: Analysis) -> None:
        self._numbers: dict[bytes, int] = {}
        say(f"{analysis.place}: {analysis.description}")
        self._heading = f"{'start/ms':>11} {'end/ms':>11}"

    def event(self, event: Event, findings: tuple[Finding, ...], match: "Match | None") -> None:
        if self._heading:
            say(self._heading)
            self._heading = ""
        name, details = str(event.kind), [str(finding._replace(path="")) for finding in findings]
        if found := event.reception:
            if found.shaped not in self._numbers:
                details.insert(0, found.shaped.hex().upper())
            name = f"telegram {self._numbers.setdefault(found.shaped, len(self._numbers) + 1)}"
        designed = f"; is {match.names}" if match and match.ok else ""
        say(f"{event.start * 1e3:11.4f} {event.end * 1e3:11.4f}  {name:<11} {describe(event)}{designed}")
        for line in details + [f"  {difference}" for difference in (match.differences if match else ())]:
            say(f"{'':25}{line}")

    def finish(self, findings: list[Finding], status: int) -> None:
        for finding in findings:
            say(finding)


class _Json:
    """Unless `everything` is wanted, each line is a telegram, and other findings go to standard error."""

    def __init__(self, analysis: Analysis, everything: bool) -> None:
        self._analysis, self._everything = analysis, everything

    def event(self, event: Event, findings: tuple[Finding, ...], match: "Match | None") -> None:
        if self._everything or event.kind == "telegram":
            self._say(
                event_json(event) | (match.as_json() if match else {}), findings, not has_error(findings)
            )
        else:
            for finding in findings:
                warn(finding)

    def finish(self, findings: list[Finding], status: int) -> None:
        if not self._everything:
            for finding in findings:
                warn(finding)
            return
        analysis = self._analysis
        record = {
            "kind": "summary",
            "start": analysis.start,
            "end": analysis.end,
            "form": analysis.form,
            "signal": analysis.route and analysis.route.signal,
            "channel": analysis.channel,
            "sample_rate": analysis.capture.rate or None,
            "bit_rate": analysis.bit_rate and round(analysis.bit_rate.hertz, 1),
            "error": analysis.damage and str(analysis.damage),
        }
        self._say(record, tuple(findings), not status)

    def _say(self, record: dict[str, object], findings: tuple[Finding, ...], ok: bool) -> None:
        listed = [finding._asdict() for finding in findings]
        say_json({"file": self._analysis.place.file, "line": None, **record, "ok": ok, "findings": listed})
