"""The runs of a scenario's trains, drawn as `balise trace` draws a recorded one."""

from collections.abc import Mapping
from itertools import pairwise
from math import inf

from balise.compare.design import Design
from balise.files.formats.runlog import RunLog, with_coding_checked
from balise.trace.expected import ExpectedRun
from balise.trace.report import render_report
from balise.trace.run import Trace
from leu.sim.scenario import Scenario
from leu.sim.train.recording import Recording
from leu.site.model import Site


def render_run(site: Site, scenario: Scenario, recordings: Mapping[str, Recording], summary: str) -> str:
    """Each train is drawn with what its unit really held, up to where it first sets back."""
    names = {identity: group.name for identity, group in site.identities.items()}
    expected = ExpectedRun(
        Design(one._replace(name=f"{g.name} N_PIG {b.n_pig} {one.role}") for g, b, one in site.telegrams()),
        names,
    )
    traces, remarks = {}, [summary]
    for name, recording in recordings.items():
        turn_ms = next(
            (a.odometry.t_ms for a, b in pairwise(recording.moments) if b.odometer < a.odometer), inf
        )
        remarks += [f"{name} is drawn up to where it sets back."] * (turn_ms < inf)
        rows = [
            row._replace(line=line, others={})
            for line, row in enumerate(recording.rows, 2)
            if round(1000 * (row.time or 0)) <= turn_ms
        ]
        moments = [moment for moment in recording.moments if moment.odometry.t_ms <= turn_ms]
        traces[name] = Trace(
            RunLog(with_coding_checked(rows)), None, expected, for_picture=True, moments=moments
        )
    return render_report(scenario.name or site.name, traces, remarks)
