"""Whether the site's trains are told of each target while they can still brake for it (SUBSET-026 3.13.9)."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple

from balise.base.findings import Finding
from balise.onboard.braking.deceleration import slopes_under
from balise.onboard.braking.limits import T_DRIVER
from balise.onboard.braking.model import BrakingModel
from balise.onboard.national import KMH, NationalValues
from balise.onboard.position import ERROR_SHARE, FIXED_ERROR
from balise.onboard.start import train_of
from balise.rules.sent import of
from leu.check.ahead import PathAhead, Surroundings
from leu.check.directed import AUTHORITY, LEVEL_1, NATIONAL_VALUES, SPEEDS, DirectedMessage
from leu.check.profiles import needed_from
from leu.check.rules import site_breach
from leu.check.sequence import SAME_PLACE, leads_to, place_of_group
from leu.track import Heading
from leu.track.model import Metres, between


class _Target(NamedTuple):
    what: str
    at: Metres
    speed: Fraction | int
    nid: int
    supervised: Metres | None = None  # of a stop


class _Lateness(NamedTuple):
    metres: float
    train: str
    speed: float


def national_values(around: Surroundings) -> NationalValues:
    """Those of its first packet 3, with which the others must agree; or else the defaults."""
    for message in around.all:
        if sent := message.first(NATIONAL_VALUES):
            return NationalValues.from_packets(sent.packet, *(one.packet for one in of(message.packets, 203)))
    return NationalValues.default()


def check_targets(
    around: Surroundings,
    paths: Mapping[DirectedMessage, PathAhead],
    earlier: Mapping[tuple[str, Heading | None], Sequence[DirectedMessage]],
) -> Iterator[Finding]:
    """`earlier` has, for a group, the messages in rear that speak of the track there."""
    if not around.site.trains:
        return
    judge = _Judge(around, paths)
    for message, ahead in paths.items():
        if ahead.path and not (message.infill or message.trips):
            yield from judge.check(message, earlier.get((message.group.name, message.heading), ()))
    for (name, heading), messages in earlier.items():
        giving = [
            one for one in around.messages.get((name, heading), ()) if one.authority and one.group.switched
        ]
        if giving and (giving[0].infill or name not in around.infilled):
            yield from judge.check_greens(giving, messages)


def _targets(message: DirectedMessage) -> Iterator[_Target]:
    for before, step in pairwise(message.profile(SPEEDS)):
        if step.value < before.value and step.low < (message.supervised or inf):
            yield _Target(f"the drop to {step.value} km/h", step.low, step.value, SPEEDS)
    for told, sent in message.restrictions.items():
        yield _Target(f"the restriction to {told.speed} km/h", told.start, told.speed or 0, sent.nid)
    for told, sent in (one for one in message.crossings.items() if one[0].speed is not None):
        yield _Target("the open crossing", told.start, 0, sent.nid, told.start)
    if authority := message.authority:
        what = "the limit of authority" if authority.target_speed else "the end of authority"
        yield _Target(what, authority.end, authority.target_speed, AUTHORITY, authority.supervised_location)


def _end(message: DirectedMessage) -> _Target:
    return [*_targets(message)][-1]


class _Judge:
    def __init__(self, around: Surroundings, paths: Mapping[DirectedMessage, PathAhead]) -> None:
        self._site, self._paths, self._national = around.site, paths, national_values(around)
        self._trains = {name: train_of(spec) for name, spec in around.site.trains.items()}

    def check(self, message: DirectedMessage, earlier: Sequence[DirectedMessage]) -> Iterator[Finding]:
        ahead, start = self._paths[message], needed_from(message)
        leading = [one for one in earlier if one.authority and leads_to(one, message, self._paths)]
        enters = message.level_order is not None and message.level_order.level == LEVEL_1
        for target in _targets(message):
            speeds = [self._speed_under(one, message, target, earlier) for one in leading]
            if not leading:  # it comes from outside level 1, or starts at this signal in SR
                speeds = [float(one.value) for one in between(ahead.speeds, start, start + 1)]
                if message.group.role == "stop" and not enters:
                    speeds = [min([self._national.values["V_NVSTFF"], *speeds])]
            if late := self._lateness(ahead, start, target, max(speeds, default=0), "indication"):
                whose = "the border" if enters else "the group"
                text = f"{target.what} at {ahead.where(target.at)} comes too late for {_told(late, whose)}"
                yield message.breach("target-late", text, target.nid)

    def check_greens(
        self, giving: Sequence[DirectedMessage], earlier: Sequence[DirectedMessage]
    ) -> Iterator[Finding]:
        """`giving` are the authorities of the first group that tells of a signal: its infill, or its own."""
        group, main = giving[0].group, giving[0].origin
        held = [(one, self._paths[one]) for one in earlier if one.authority and not one.infill]
        if not (held and main and (signals := self._site.own_signals(main))):
            return
        longest, ahead = max(held, key=lambda one: _end(one[0]).at - place_of_group(group.name, one[1]))
        start, end = place_of_group(group.name, ahead), _end(longest)
        speed = max((one.value for one in between(ahead.speeds, start, start + 1)), default=0)
        extended = place_of_group(main.name, ahead) + max(_end(one).at for one in giving)
        if extended <= end.at + SAME_PLACE or (group.track and speed < (self._site.line_speed or 0)):
            return  # nothing is gained here, or it is no track for through trains
        if late := self._lateness(ahead, start, end, float(speed), "permitted"):
            told = _told(late, "the group" if giving[0].infill else "an infill group")
            text = (
                f"a train on greens must slow down at {signals[0]}: its authority comes too late for {told}"
            )
            yield site_breach("infill-late", text, group.name)

    def _speed_under(
        self,
        before: DirectedMessage,
        message: DirectedMessage,
        target: _Target,
        earlier: Sequence[DirectedMessage],
    ) -> float:
        """The highest at the group of a train that holds `before`; 0 if it already brakes for as much."""
        assert before.authority
        # One that is a little further on will do: the driver's reaction time lies between P and the brake.
        reach = target.at + max(SAME_PLACE, T_DRIVER * target.speed / KMH)
        passed = (None, before.group.track, *self._paths[before].tracks())
        may_start = before.group.track is not None  # and has then read nothing in rear of that signal
        others = (one for one in earlier if not (one.trips or (one.authority and may_start)))
        for known in (before, *(one for one in others if one.group.track in passed)):
            here = place_of_group(message.group.name, self._paths[known])
            # Another message's authority is replaced by now; its restrictions and crossings stay.
            kept = (
                one
                for one in _targets(known)
                if known is before or one.nid not in (AUTHORITY, SPEEDS) or not known.authority
            )
            if any(one.speed <= target.speed and here <= one.at <= here + reach for one in kept):
                return 0
        here = place_of_group(message.group.name, self._paths[before])
        told = between(before.profile(SPEEDS) or self._paths[before].speeds, here, here + 1)
        return float(min([Fraction(before.authority.signal_speed), *(one.value for one in told)]))

    def _lateness(
        self, ahead: PathAhead, start: Metres, target: _Target, highest: float, limit: str
    ) -> _Lateness | None:
        """Of the worst train: by how much its front is past that one of its `Limits`, if it is."""
        slopes = [(float(low), float(high), float(floor(value))) for low, high, value in ahead.gradients]
        if slopes:  # the path tells nothing of what lies in rear, so the first goes on there
            slopes[0] = (-inf, *slopes[0][1:])
        error, found = self._national.values["Q_NVLOCACC"] + FIXED_ERROR, []
        for name, train in self._trains.items():
            if (speed := min(highest, train.max_speed)) <= target.speed:
                continue
            model = BrakingModel(train, self._national, slopes_under(slopes, train.length, 0))
            if target.supervised is None:
                curves = [model.speed_drop("", float(target.at), float(target.speed) / KMH)]
            else:
                curves = [
                    model.end_of_authority("", float(target.at)),
                    model.stop("", float(target.supervised)),
                ]
            for curve in curves:
                front = float(start) + train.antenna + (0 if curve.is_eoa else error)
                late = front - getattr(curve.limits(speed / KMH), limit)
                found.append(_Lateness(late / (1 - ERROR_SHARE), name, speed))
        return max(found) if found and max(found).metres > 0 else None


def _told(late: _Lateness, whose: str) -> str:
    train = f"{late.train} at {late.speed:g} km/h"
    if late.metres == inf:
        return f"{train}, which cannot stop on this slope"
    return f"{train}; {whose} must lie {ceil(late.metres / 10) * 10} m further back"
