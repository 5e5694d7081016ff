"""A site with its names resolved and its telegrams made. What has no track lies on all of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from balise.base.errors import NOWHERE, InputError, Place, first_few
from balise.base.quantities import format_km, format_quantity
from balise.compare.design import content_of
from balise.onboard.file import TrainSpec
from balise.telegram import DesignedTelegram, Telegram
from leu.machine.breach import Latch
from leu.machine.core import Logic
from leu.machine.outputs import Output
from leu.site.protocols import InputDriver, RuleSet
from leu.track import Heading, Network
from leu.track.axis import Limit
from leu.track.model import Metres, apart

if TYPE_CHECKING:
    from leu.site.file import GroupSpec, SiteFile

AT_SIGNAL = 100  # m: a group within this is that signal's own
InputKind = Literal["lamp", "sensor", "acknowledgement", "fault", "plain", "command", "level"]
_UNKNOWN = DesignedTelegram.of(Telegram(None, None, "", b"", b""), NOWHERE, "default", "default")


class LitAspect(NamedTuple):
    steady: tuple[str, ...]  # lamps
    flashing: tuple[str, ...]
    permits: bool


class LinesideSignal(NamedTuple):
    lamps: tuple[str, ...]
    aspects: Mapping[str, LitAspect]  # from the most restrictive to the most permissive
    track: str | None
    at: Fraction | None
    heading: Heading | None  # of the trains that it governs
    place: Place
    kind: str | None  # main or distant, if the site says
    waivers: Mapping[str, str]  # the reason for each rule
    no_aspect: tuple[str, ...] | None = ()  # what a tester lights for none; None: all patterns count


class WheelSensor(NamedTuple):
    """A sensor as one latch has it; latches may share one."""

    name: str
    latch: str
    signal: str
    track: str | None
    at: Fraction | None
    heading: Heading | None  # of the movements that it reports


class Mark(NamedTuple):
    kind: str
    track: str | None
    at: Fraction | None
    heading: Heading | None = None  # of the trains that enter level 1 at a border


class Leu(NamedTuple):
    fault: str | None  # the input that silences it
    at: Fraction | None


@dataclass(frozen=True)
class Balise:
    group: str
    n_pig: int
    at: Fraction | None
    output: str | None  # None: fixed
    telegrams: Mapping[str, DesignedTelegram]  # by role
    leu: str | None
    routes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, where the entry names one
    tracks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # over which each of those leads

    @cached_property
    def by_content(self) -> Mapping[str, list[DesignedTelegram]]:
        alike: dict[str, list[DesignedTelegram]] = {}
        for telegram in self.telegrams.values():
            alike.setdefault(content_of(telegram.user), []).append(telegram)
        return alike

    def sends(self, role: str) -> DesignedTelegram:
        """Where the site does not know the default telegram, that has no bits."""
        return self.telegrams.get(role, _UNKNOWN) if role == "default" else self.telegrams[role]


@dataclass(frozen=True)
class Group:
    name: str
    nid_c: int
    nid_bg: int
    balises: tuple[Balise, ...]
    spec: "GroupSpec"  # as written, for users' scripts
    track: str | None
    guards: str  # nominal, reverse or both
    speed: Fraction | None  # its own, or else the line's
    stopping_point: Fraction | None
    end_of_authority: Fraction | None
    detection_point: Fraction | None
    place: Place
    role: str = "stop"  # or infill, or information
    waivers: Mapping[str, str] = field(default_factory=dict)  # the reason for each rule
    danger_point: Fraction | None = None  # of its signal, where the site says so
    missing: tuple[int, ...] = ()  # the N_PIG of each balise that an imported site does not know

    @cached_property
    def linked(self) -> bool:
        return next(iter(self.balises[0].telegrams.values())).decoded.header["Q_LINK"] == 1

    @property
    def switched(self) -> bool:
        return any(balise.output for balise in self.balises)

    @property
    def at(self) -> Fraction | None:
        """Of N_PIG 0, from which its distances count."""
        return self.balises[0].at

    @property
    def positions(self) -> list[Fraction]:
        """By N_PIG; empty if the site gives none."""
        return [balise.at for balise in self.balises if balise.at is not None]

    @cached_property
    def nominal(self) -> Heading | None:
        """The heading with which N_PIG rises; None for a single balise, or without positions."""
        positions = self.positions
        return Heading.of(positions[-1] - positions[0]) if len(positions) > 1 else None

    @property
    def guarded(self) -> tuple[Heading, ...]:
        """The headings of the trains that it must stop; empty where `nominal` is not known."""
        return self.guarded_if(self.nominal) if self.nominal else ()

    def guarded_if(self, nominal: Heading) -> tuple[Heading, ...]:
        both = (nominal, nominal.opposite)
        return {"nominal": both[:1], "reverse": both[1:], "both": both}[self.guards]


@dataclass(frozen=True)
class Site:
    spec: "SiteFile"  # as written, for users' scripts
    logic: Logic
    groups: Mapping[str, Group]
    inputs: Mapping[str, InputKind]  # what a scenario or a rig may set
    drivers: tuple[InputDriver, ...]
    name: str
    place: Place
    network: Network = field(compare=False)  # it follows from `spec`, and has no equality of its own
    signals: Mapping[str, LinesideSignal]  # `logic.signals` also has the plain inputs
    sensors: tuple[WheelSensor, ...]
    marks: Mapping[str, Mark]
    leus: Mapping[str, Leu]
    line_speed: Fraction | None
    balise_size: str
    switching_bits: int
    stops: tuple[str, ...]  # the kinds of train that the restrictive telegrams must stop
    disabled_rules: tuple[str, ...]
    scheme: str | None = None
    limits: tuple[Limit, ...] | None = None  # its `speeds` and those of its points; None without `speeds`
    # For a track and a heading, the fouling point over which a train leaves.
    fouling_points: Mapping[tuple[str, Heading], Fraction] = field(default_factory=dict)
    in_km: bool = False  # how it writes positions
    revision: str | None = None
    author: str | None = None
    assumed: tuple[str, ...] = ()
    imported: str | None = None  # the supplier's table
    trains: Mapping[str, TrainSpec] = field(default_factory=dict, compare=False)  # that it is designed for
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)  # each file's SHA-256
    rule_sets: tuple[RuleSet, ...] = field(default=(), compare=False)

    @cached_property
    def outputs(self) -> Mapping[str, Balise]:
        """The balise at the end of each output's cable, in the order of `logic.outputs`."""
        wired = {balise.output: balise for group in self.groups.values() for balise in group.balises}
        return {output.name: wired[output.name] for output in self.logic.outputs}

    @cached_property
    def identities(self) -> Mapping[tuple[int, int], Group]:
        return {(group.nid_c, group.nid_bg): group for group in self.groups.values()}

    @cached_property
    def latches(self) -> Mapping[str, Latch]:
        return {latch.name: latch for latch in self.logic.latches}

    @cached_property
    def plain_inputs(self) -> tuple[str, ...]:
        return tuple(signal.name for signal in self.logic.signals if signal.name not in self.signals)

    @property
    def driven(self) -> tuple[str, ...]:
        """What the input drivers set. It can be read and expected, but not set."""
        return tuple(name for driver in self.drivers for name in driver.drives)

    @cached_property
    def _tables(self) -> Mapping[str, Output]:
        return {output.name: output for output in self.logic.outputs}

    @cached_property
    def _followers(self) -> Mapping[str, Mapping[str, Group]]:
        followers: dict[str, dict[str, Group]] = {}
        for output in self.logic.outputs:
            group = self.groups[self.outputs[output.name].group]
            for source in output.follows:
                followers.setdefault(source, {})[group.name] = group
        return followers

    def followers(self, source: str, role: str | None = None) -> list[Group]:
        """The groups, of any role or of one, that follow a signal, a latch or a plain input."""
        return [group for group in self._followers.get(source, {}).values() if role in (None, group.role)]

    def outputs_of(self, group: Group) -> list[Output]:
        return [self._tables[balise.output] for balise in group.balises if balise.output]

    def followed_by(self, group: Group) -> list[str]:
        return list(dict.fromkeys(name for output in self.outputs_of(group) for name in output.follows))

    @cached_property
    def main_signals(self) -> Mapping[str, LinesideSignal]:
        """Those at which a train may have to stop."""
        watched = {sensor.signal for sensor in self.sensors}

        def is_main(name: str, signal: LinesideSignal) -> bool:
            if signal.kind or name in watched or self.followers(name, "stop"):
                return signal.kind != "distant"
            told = any((self.apart(group, signal) or 0) <= AT_SIGNAL for group in self.followers(name))
            return not (told or all(aspect.permits for aspect in signal.aspects.values()))

        return {name: signal for name, signal in self.signals.items() if is_main(name, signal)}

    def own_signals(self, group: Group) -> list[str]:
        """The main signals that a stop group guards: of those that it follows, the nearest each way."""
        followed = {n: self.main_signals[n] for n in self.followed_by(group) if n in self.main_signals}
        away = {n: far for n, s in followed.items() if (far := self.apart(group, s)) is not None}

        def is_nearest(name: str) -> bool:
            rivals = (other for other in away if followed[other].heading == followed[name].heading)
            return name not in away or all(away[name] <= away[other] for other in rivals)

        return list(filter(is_nearest, followed)) if group.role == "stop" else []

    def apart(self, group: Group, other: Group | LinesideSignal) -> Metres | None:
        """As `Network.along` tells it. None without positions."""
        if group.at is None or other.at is None:
            return None
        return apart(self.network.along(group.track, group.at), self.network.along(other.track, other.at))

    def guards_of(self, signal: str) -> list[Group]:
        return [group for group in self.followers(signal) if signal in self.own_signals(group)]

    def position_text(self, at: Metres) -> str:
        """As the site writes positions: "km 11,800" or "11800 m"."""
        return format_km(at, ",") if self.in_km else format_quantity(Fraction(at), "m")

    def side_by_side(self, first: str, second: str) -> bool:
        """Whether a train can take only one of two tracks."""
        return first == second or self.network.excludes(first, second)

    def refuse_incomplete(self, purpose: str, place: Place) -> None:
        """For what needs every telegram that a train can read."""
        lacking = [
            f"N_PIG {n_pig} of {name}" for name, group in self.groups.items() for n_pig in group.missing
        ]
        lacking += (
            f"the default telegram of {n}" for n, b in self.outputs.items() if "default" not in b.telegrams
        )
        if lacking:
            raise InputError(f"{purpose} needs what the site lacks: {first_few(lacking, 4)}", place)

    def telegrams(self) -> Iterator[tuple[Group, Balise, DesignedTelegram]]:
        for group in self.groups.values():
            for balise in group.balises:
                for telegram in balise.telegrams.values():
                    yield group, balise, telegram
