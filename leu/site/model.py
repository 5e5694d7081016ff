"""A site with its names resolved and its telegrams made. What has no track lies on all of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from balise.base.errors import Place
from balise.telegram import DesignedTelegram
from leu.machine.breach import Latch
from leu.machine.core import Logic
from leu.site.protocols import InputDriver
from leu.track import Heading, Network

if TYPE_CHECKING:
    from leu.site.file import GroupSpec, SiteFile

InputKind = Literal["lamp", "sensor", "acknowledgement", "fault", "plain", "command", "level"]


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

    @property
    def positions(self) -> list[Fraction]:
        """By N_PIG; empty if the site gives none."""
        return [balise.at for balise in self.balises if balise.at is not None]

    @property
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

    @cached_property
    def outputs(self) -> Mapping[str, Balise]:
        """The balise at the end of each output's cable, in the order of `logic.outputs`."""
        wired = {balise.output: balise for group in self.groups.values() for balise in group.balises}
        return {output.name: wired[output.name] for output in self.logic.outputs}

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

    def followers(self, source: str) -> list[Group]:
        """The groups with an output that follows a signal, a latch or a plain input."""
        names = (self.outputs[output.name].group for output in self.logic.outputs if source in output.follows)
        return [self.groups[name] for name in dict.fromkeys(names)]

    def side_by_side(self, first: str, second: str) -> bool:
        """Whether a train can take only one of two tracks."""
        return first == second or self.network.excludes(first, second)

    def telegrams(self) -> Iterator[tuple[Group, Balise, DesignedTelegram]]:
        for group in self.groups.values():
            for balise in group.balises:
                for telegram in balise.telegrams.values():
                    yield group, balise, telegram
