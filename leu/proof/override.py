"""The claim that a level 0 train which Override takes into level 1 gets back to level 0.

The paths of a line are too many to try, so the search goes leg by leg, and passes each group only once for
each state in which a train can come to it.
"""

from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import inf
from typing import NamedTuple

from balise import onboard
from balise.onboard.unit import Unit
from leu.proof.draft import Flaw, ScenarioDraft
from leu.proof.passage import SPEED, TrialTrack, as_position, odometry, running_ms
from leu.proof.progress import stage
from leu.proof.situations import SetUp, Situation
from leu.proof.telegrams import LEVEL_0_TRAIN
from leu.sim.train.itinerary import guarded_headings
from leu.site.model import Group
from leu.track import Heading, Lineside
from leu.track.model import Location, Metres, TrackName
from leu.track.path import Leg

_Passage = tuple[Group, Situation]
_Overridden = tuple[_Passage, Heading, Unit]
_RUN_OUT = 100  # m after the last group, in a scenario
_SPARE_MS = 60_000  # for starting and stopping


def overridden(trial: TrialTrack) -> Iterator[_Overridden]:
    """Each passage after which a level 0 train under Override is in level 1."""
    for name, group in trial.site.groups.items():
        for heading in guarded_headings(group) if group.role == "stop" else ():
            for situation in trial.sent[name]:
                unit = _override(trial, trial.unit(LEVEL_0_TRAIN), (group, situation), heading)
                if situation.states and unit.level == "1" and not unit.trip:
                    yield (group, situation), heading, unit


def check_override(trial: TrialTrack, passages: Sequence[_Overridden]) -> Iterator[Flaw]:
    """On every path, some group ahead must order level 0 whichever of its telegrams it sends."""
    failed, searches = set(), {heading: _Search(trial, heading) for heading in Heading}
    for (group, situation), heading, unit in stage("Following trains under Override", passages):
        if group.name not in failed and (train := searches[heading].staying((group, situation), unit)):
            failed.add(group.name)
            message = f"a train that passes {group.name} sending {situation} under Override stays in level 1"
            yield Flaw("override", message, partial(searches[heading].scenario, train))


def _override(trial: TrialTrack, unit: Unit, passage: _Passage, heading: Heading) -> Unit:
    return trial.run(unit, passage[0], heading, [t.decoded for t in passage[1].telegrams], "override")


@dataclass(frozen=True, eq=False)
class _Leg:
    track: TrackName
    groups: Sequence[Group]  # in the order of running
    onward: Location | None  # None: the line ends


class _Train(NamedTuple):
    leg: _Leg
    past: tuple[float, float]  # the span of the last group
    unit: Unit
    passage: _Passage | None = None  # the one that it has just made

    @property
    def state(self) -> Hashable:
        """All else that its unit holds has no bearing on its level."""
        return self.leg, self.past, self.unit.order, self.unit.mode, self.unit.covers


class _Search:
    def __init__(self, trial: TrialTrack, heading: Heading) -> None:
        self._trial, self._heading, self._network = trial, heading, trial.site.network
        groups, self._at = trial.site.groups, {n: at[0] for n, at in trial.itineraries.positions.items()}
        # A group that is not on its own track, as when it has no position, may be met or missed on any.
        self._astray = {n for n, g in groups.items() if not self._network.locations(g.track, self._at[n])}
        self._tracks = {n: None if n in self._astray else group.track for n, group in groups.items()}
        self._groups = Lineside((self._tracks[n], self._at[n], group) for n, group in groups.items())
        self._legs: dict[Location, list[_Leg]] = {}
        self._returns: set[Hashable] = set()
        self._stays: dict[Hashable, _Train | None] = {}  # with the next step of its way; None at the end

    def staying(self, passage: _Passage, unit: Unit) -> _Train | None:
        """The train after that passage, if it can come to an end of the line in level 1."""
        name, past = passage[0].name, self._trial.span(passage[0], self._heading)
        starts = self._network.locations(self._tracks[name], self._at[name])
        trains = (_Train(leg, past, unit, passage) for start in starts for leg in self._legs_from(start))
        return next(filter(self._can_stay, trains), None)

    def _can_stay(self, first: _Train) -> bool:
        way, options, seen = [first], [self._next(first)], {first.state}
        while way and way[-1].state not in self._stays:
            for train in options[-1]:
                if train is None:
                    self._stays[way[-1].state] = None
                    break
                if train.state not in seen and train.state not in self._returns:
                    seen.add(train.state)
                    way.append(train)
                    options.append(self._next(train))
                    break
            else:
                del way[-1], options[-1]
        self._stays |= {train.state: following for train, following in pairwise(way)}
        if not way:
            self._returns |= seen
        return bool(way)

    def _next(self, train: _Train) -> Iterator[_Train | None]:
        """What it can do next and still be in level 1. None: come to the end of the line."""
        trial, heading, leg = self._trial, self._heading, train.leg
        number = bisect_right(leg.groups, train.past, key=lambda group: trial.span(group, heading))
        if number < len(leg.groups):
            span = trial.span(group := leg.groups[number], heading)
            if group.name in self._astray:
                yield _Train(leg, span, train.unit)
            for situation in trial.sent[group.name] if _in_level_1(train.unit, span[0]) else ():
                if (unit := _override(trial, train.unit, (group, situation), heading)).level == "1":
                    yield _Train(leg, span, unit, (group, situation))
        elif leg.onward:
            yield from (_Train(onward, train.past, train.unit) for onward in self._legs_from(leg.onward))
        elif _in_level_1(train.unit, inf):
            yield None

    def _legs_from(self, start: Location) -> list[_Leg]:
        def until(leg: Leg) -> Metres:
            return inf if _entry(leg) == start else leg.start

        if start not in self._legs:
            paths = self._network.paths(start, self._heading, until)
            self._legs[start] = [self._leg(*path.legs) for path in paths]
        return self._legs[start]

    def _leg(self, leg: Leg, onward: Leg | None = None) -> _Leg:
        groups = [group for _, group in self._groups.on_leg(leg)]
        groups.sort(key=lambda group: self._trial.span(group, self._heading))
        return _Leg(leg.track.name, groups, onward and _entry(onward))

    def scenario(self, first: _Train) -> ScenarioDraft:
        """The driver stops before each switchable group, and selects Override."""
        trial, heading, way = self._trial, self._heading, [first]
        while following := self._stays[way[-1].state]:
            way.append(following)
        passages = [train.passage for train in way if train.passage]
        group, stops = passages[0][0], [passage for passage in passages if passage[1].states]
        taken = {train.leg.track for train in way if isinstance(train.leg.track, str)}
        if own := group.track:
            taken = {own, *(track for track in taken if not self._network.excludes(track, own))}
        path = next(self._network.through(taken, heading))
        places = [trial.span(passage[0], heading)[0] for passage in stops]
        places.append(trial.span(passages[-1][0], heading)[1] + _RUN_OUT)
        draft, name = SetUp(trial.netlist, [passage[1] for passage in stops]), ""
        for (_, situation), here, there in zip(stops, places, places[1:], strict=False):
            draft.bring(situation)
            name = name or trial.start(draft, LEVEL_0_TRAIN, group, heading, path, 0)
            drive = {"do": "override", "speed": f"{SPEED} km/h", "stop_at": as_position(heading.sign * there)}
            draft.add(drive={name: drive})
            draft.t_ms += running_ms(there - here) // 1000 * 1000 + _SPARE_MS
        draft.add(expect={name: {"level": "0"}})
        return draft


def _entry(leg: Leg) -> Location:
    return Location(leg.track.name, leg.position(leg.start))


def _in_level_1(unit: Unit, front: float) -> bool:
    return onboard.supervise(unit, odometry(front, 0)).level != "0"
