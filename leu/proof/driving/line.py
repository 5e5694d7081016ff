"""Every authority of a site, from its group up to each message that can take over from it.

The first train that gets a message goes on under it, so the work grows with the line and not with its paths.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import NamedTuple

from balise.base.errors import InputError, counted
from balise.base.findings import Finding
from balise.base.nodes import folded
from balise.onboard.national import KMH
from balise.rules.sent import DEFAULT_INFORMATION
from leu.check.ahead import PathAhead
from leu.check.authority import target_of
from leu.check.directed import LEVEL_1, DirectedMessage
from leu.check.sequence import leads_to
from leu.check.site import Examination
from leu.check.targets import national_values
from leu.proof.driving.runner import Passing, Runner, RunState
from leu.proof.progress import stage
from leu.proof.result import Claim, Failure
from leu.site.model import Site
from leu.track import Heading

MAX_READINGS = 2000  # of groups, under one authority
_RUN_OUT = 100  # m beyond a limit of authority
_OBEYS = "a train that obeys reaches each end of authority with no linking reaction, refusal or intervention"
_IGNORES = "a train whose driver ignores everything stops before each danger point"

_Paths = Mapping[DirectedMessage, PathAhead]
_Sent = Sequence[DirectedMessage]  # of one message and heading: for its own place, then any infill


class DrivenLine(NamedTuple):
    claims: Sequence[Claim] = ()
    failures: Sequence[Failure] = ()
    findings: Sequence[Finding] = ()
    passages: int = 0
    assumptions: Sequence[str] = ()
    left_out: Sequence[str] = ()


def drive_line(site: Site, examined: Examination) -> DrivenLine:
    """Each message is driven along the path that the checks found for it."""
    paths = examined.paths
    giving = [message for message in paths if message.authority and not message.infill]
    placed = [message for message in giving if paths[message].path]
    unplaced = len(giving) - len(placed)
    left_out = [f"{counted(unplaced, 'message')} without a known path not driven"] if unplaced else []
    if not placed:
        return DrivenLine(left_out=left_out or ["no authority to drive"])
    driver = _LineDriver(site, paths, placed[0])
    for message in stage("Driving the line", sorted(placed, key=lambda one: _order(site, one))):
        driver.drive(message)
    overruns = []
    for end, (metres, train, danger) in driver.overruns.items():
        text = f"{train} stands {ceil(metres)} m beyond {danger}, if its driver ignores everything"
        overruns.append(Finding("overrun", "warning", text, end))
    assumptions = (
        f"the line is driven by {', '.join(site.trains)}, with an odometer wrong by 5 m + 5 % either way",
        "no signal drops in front of it, and an aspect that passes a signal agrees with that signal's",
        "a driver who ignores everything gets no help from the service brake, and reads every balise",
    )
    # No train is driven against a signal that its authority passes, so a doubt about that stays one.
    # The note of a waived finding names its rule among its words.
    in_doubt = any("authority-past-stop" in (one.rule, *one.message.split()) for one in examined.findings)
    in_doubt |= "authority-past-stop" in map(folded, site.disabled_rules)
    claims = Claim("obeys", _OBEYS), Claim("ignores", _IGNORES, "open" if overruns or in_doubt else "proved")
    failures = [Failure("obeys", text, None) for text in driver.failures.values()]
    return DrivenLine(claims, failures, overruns, driver.passages, assumptions, left_out)


def _order(site: Site, message: DirectedMessage) -> tuple[Heading, float]:
    assert message.heading and message.group.at is not None
    along = site.network.along(message.group.track, message.group.at)
    return message.heading, message.heading.sign * float(along)


class _LineDriver:
    def __init__(self, site: Site, paths: _Paths, any_message: DirectedMessage) -> None:
        self._site, self._paths, self._around = site, paths, paths[any_message].around
        national = national_values(self._around)
        self._runners = [
            Runner(name, spec, national, worst) for name, spec in site.trains.items() for worst in (1, -1)
        ]
        self._arrived: dict[tuple[DirectedMessage, Runner], RunState] = {}
        self._readings = self.passages = 0
        self.failures: dict[DirectedMessage, str] = {}  # the first under each authority
        self.overruns: dict[str, tuple[float, str, str]] = {}  # the worst at each end, by whom and of what

    def drive(self, message: DirectedMessage) -> None:
        ahead = self._paths[message]
        groups = [Passing.of(group, float(at), ahead) for at, group in ahead.groups if at > 0]
        for runner in self._runners:
            self._readings = 0
            if (state := self._arrived.pop((message, runner), None)) is None:
                own, order = Passing.of(message.group, 0, ahead), message.level_order
                arriving = runner.arriving_at(own, ahead, "0" if order and order.level == LEVEL_1 else "1")
                state = runner.read(arriving, own, message.whole)
            self._run(runner, state, [message], groups)
            self.passages += self._readings

    def _run(self, runner: Runner, state: RunState, held: _Sent, groups: Sequence[Passing]) -> None:
        """`held` is the authority that it runs under, then any infill that it has read since."""
        ahead, authority = self._paths[held[0]], held[0].authority
        assert authority
        reach = authority.end + (_RUN_OUT if authority.target_speed else 0)
        passing = groups[0] if groups and groups[0].at <= reach else None
        goal = runner.read_at(passing) if passing else float(authority.end) + _RUN_OUT
        state = runner.obey(state, goal, ahead, passing)
        if state.trouble:
            self._fail(runner, state, held, state.trouble)
        elif state.unit.level != "1" and state.front > authority.end:
            return
        elif passing is None or state.front < goal:
            self._stands(runner, state, held)
        else:
            self._pass(runner, state, held, groups)

    def _stands(self, runner: Runner, state: RunState, held: _Sent) -> None:
        target, site = target_of(held[0], self._paths[held[0]]), self._site
        self._ignore(runner, state, held, is_tripped=False)
        if (release := state.unit.outlook.release) and release.speed:
            self._ignore(runner, runner.at_overrun(state), held, is_tripped=True)
        let_off = map(folded, (*held[0].group.waivers, *site.disabled_rules))
        if target and target.name in site.main_signals and "group-out-of-reach" not in let_off:
            text = f"must stop, and cannot get past the group of {target.name} with a release speed of"
            self._fail(runner, state, held, f"{text} {release.speed * KMH if release else 0:.0f} km/h")

    def _pass(self, runner: Runner, state: RunState, held: _Sent, groups: Sequence[Passing]) -> None:
        passing, options = groups[0], list(self._options(groups[0], held))
        if not options:
            text = f"finds no message of {passing.group.name} that agrees with its authority"
            self._fail(runner, state, held, text)
        is_tripped = any(sent[0].trips for sent in options)
        if len(held) == 1:
            self._ignore(runner, state, held, is_tripped)
        for sent in (sent for sent in options if not sent[0].trips):
            self._readings += 1
            if self._readings > MAX_READINGS:
                cause = f"{held[0].whole.label} is too large to drive: over {MAX_READINGS} readings of groups"
                raise InputError(cause, held[0].group.place)
            after = runner.read(state, passing, sent[0].whole)
            if after.trouble:
                self._fail(runner, after, held, f"reads {sent[0].whole.label} and {after.trouble}")
            elif sent[0].authority:
                onward = after._replace(zero=after.zero + passing.at, front=after.front - passing.at)
                self._arrived.setdefault((sent[0], runner), onward)
            else:
                self._run(runner, after, [*held, *(one for one in sent[1:] if one.authority)], groups[1:])

    def _options(self, passing: Passing, held: _Sent) -> Iterator[_Sent]:
        """What the group can tell this train. Of messages that tell it nothing, one stands for all."""
        by_message: dict[int, list[DirectedMessage]] = {}
        for message in self._around.messages[passing.group.name, held[0].heading]:
            by_message.setdefault(id(message.whole), []).append(message)
        has_silent = False
        for sent in by_message.values():
            is_silent = all(packet.nid == DEFAULT_INFORMATION for one in sent for packet in one.packets)
            telling = (one for one in sent if one.authority or one.stop_order)
            agrees = all(leads_to(earlier, one, self._paths) for one in telling for earlier in held)
            if agrees and not (is_silent and has_silent):
                yield sent
            has_silent |= is_silent

    def _ignore(self, runner: Runner, state: RunState, held: _Sent, is_tripped: bool) -> None:
        ahead, authority = self._paths[held[0]], held[0].authority
        if not (authority and authority.supervised_location is not None and state.unit.outlook.ends):
            return
        if (metres := runner.ignoring_stand(state, ahead, is_tripped) - authority.supervised_location) > 0:
            end = target.name if (target := target_of(held[0], ahead)) else held[0].whole.label
            found = metres, runner.name, f"the danger point at {ahead.where(authority.supervised_location)}"
            self.overruns[end] = max(found, self.overruns.get(end, found))

    def _fail(self, runner: Runner, state: RunState, held: _Sent, trouble: str) -> None:
        under = " and ".join(one.whole.label for one in held)
        odometer = f"whose odometer reads too {'much' if runner.worst > 0 else 'little'}"
        place = f"at {self._paths[held[0]].where(round(state.front))} and {state.speed:.0f} km/h"
        self.failures.setdefault(
            held[0], f"under {under}, {runner.name}, {odometer}, obeys; {place} it {trouble}"
        )
