"""A line's crossings against the site's positions and speeds: is each signal delay long enough?"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import ceil

from balise.base.errors import NOWHERE
from balise.base.findings import Finding, not_checked
from balise.base.nodes import folded
from balise.rules.catalogue import Rule, error
from leu.check.ahead import ROUNDING, Surroundings, metres
from leu.check.rules import site_breach
from leu.czech.crossing import Crossing, calculate_crossing
from leu.czech.crossing.calculation import VEHICLES
from leu.czech.crossing.running import KMH_PER_MS
from leu.czech.line.model import LineEnd
from leu.czech.line.sections import LineSection, SectionEnd
from leu.site.model import LinesideSignal
from leu.site.protocols import RuleSet
from leu.track import Heading

LINE_RULES: Mapping[str, Rule] = {
    rule.name: rule
    for rule in (
        error(
            "crossing-distance", "", "A calculation's way from a signal is as long as the positions make it"
        ),
        error("crossing-delay", "", "A signal within a crossing's approach waits long enough for it"),
    )
}
_breach = partial(site_breach, rules=LINE_RULES)
USUAL_WIDTH = 20  # m along the track, for a crossing without s_p; its mark may lie anywhere on it
LEAST_APPROACH = KMH_PER_MS * VEHICLES.d_s / VEHICLES.V_s  # s: a vehicle clears its own length
USUAL_APPROACH = LEAST_APPROACH + 20  # with the usual allowances
LONGEST_APPROACH = 120  # s; ours. The published examples take 45 s and 62 s
USUAL_HOLD = 30_000  # ms; ours


def line_rules(sections: Sequence[LineSection]) -> RuleSet:
    return RuleSet(LINE_RULES, partial(_check, sections=sections))


def _check(around: Surroundings, sections: Sequence[LineSection]) -> Iterator[Finding]:
    site = around.site
    marks = {folded(name): (name, m.at) for name, m in site.marks.items() if m.kind == "level crossing"}
    listed = {folded(name) for section in sections for name in section.calculations}
    unchecked = dict.fromkeys(
        name for key, (name, _) in marks.items() if not (key in listed or around.level_1)
    )
    for section in sections:
        for name, crossing in section.calculations.items():
            _, at = marks.get(folded(name), (name, None))
            for one, other in permutations(section.ends):
                signal = _departure_signal(one, other) if one.entry_signal else site.signals[one.end.signal]
                found = None if at is None else _check_signal(around, one.end, signal, name, at, crossing)
                yield from found or ()
                if found is None:
                    unchecked[name] = None
    if unchecked:
        yield not_checked(f"the signal delays for {', '.join(unchecked)} were not checked")
    for line in (section.line for section in sections if section.line.hold_ms < USUAL_HOLD):
        text = f"a train needs longer than the hold of {line.hold_ms / 1000:g} s to stop or reach the signal"
        yield site_breach("implausible-time", text, line.name, doubtful=True)


def _departure_signal(staffed: SectionEnd, other: SectionEnd) -> LinesideSignal:
    at = staffed.start
    heading = None if at is None or other.limit is None else Heading.of(other.limit - at)
    return LinesideSignal((), {}, None, at, heading, NOWHERE, "main", {})


def _check_signal(
    around: Surroundings,
    end: LineEnd,
    signal: LinesideSignal,
    name: str,
    at: Fraction,
    crossing: Crossing | None,
) -> list[Finding] | None:
    """None if the site does not tell enough."""
    site = around.site
    if signal.at is None or signal.heading is None or site.line_speed is None:
        return None
    distance, delay = (at - signal.at) * signal.heading.sign, Fraction(end.delay_ms, 1000)
    runs = [run for run in crossing.signals if folded(run.name) == folded(end.signal)] if crossing else []
    found = []
    for length in (sum((one.length or 0 for one in run.speeds), Fraction(0)) for run in runs):
        if not -ROUNDING <= distance - length <= ((crossing and crossing.s_p) or USUAL_WIDTH):
            text = f"is calculated {metres(length)} from {end.signal}, but lies {metres(distance)}"
            found.append(_breach("crossing-distance", text, name, doubtful=length < distance))
    if (highest := max((one.speed for run in runs for one in run.speeds), default=0)) > site.line_speed:
        text = f"is calculated with {float(highest):g} km/h from {end.signal}, which is above the line speed"
        found.append(_breach("crossing-delay", text, name, doubtful=True))
    # Without `speeds`, the calculation knows more of the way from its own signal than the site does.
    if distance < 0 or (runs and site.limits is None):
        return found
    paths = around.paths(signal, signal.heading, distance)
    running = min(
        (sum(KMH_PER_MS * (s.high - s.low) / s.value for s in one.speeds) for one in paths), default=0
    )
    reaches = f"a train from {end.signal} reaches it in {float(running):.0f} s"
    if crossing:
        if (due := ceil(calculate_crossing(crossing).crossing["t_L"] - running)) > delay:
            found.append(
                _breach("crossing-delay", f"{reaches}, so that must wait {due} s, not {delay} s", name)
            )
    elif running + delay < USUAL_APPROACH:
        text = f"{reaches}, which is within any usual approach: give its d_p"
        found.append(_breach("crossing-delay", text, name, doubtful=running + delay >= LEAST_APPROACH))
    elif running + delay < LONGEST_APPROACH:
        return None
    return found
