"""What lies around the signal at which an authority ends. Every distance is measured from that signal."""

from collections.abc import Collection
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from balise.base.errors import InputError, Place, quote
from balise.base.quantities import parse_quantity
from balise.base.schema import Document, Extent, Length, Model, Names, Speed, Switch, Verbatim, choice, scalar

# For each kind, the keys that it needs besides `at`, and those that it may have.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "train route": (("speed",), ()),
    "shunting route": ((), ()),
    "level crossing": (("protected",), ()),
    "derailer": ((), ()),
    "opposing signal": ((), ()),
    "fixed buffer stop": ((), ("approved",)),
    "dynamic buffer stop": (("speed",), ()),
    "shunting signal": ((), ()),
    "facing points": (("normal", "reverse"), ()),
}
_ENTRY_KEYS = ("outside_etcs", "halt_end", "danger_point")
_EXIT_KEYS = ("beyond", "track")


def _distance_or_none(text: str, place: Place) -> Fraction | None:
    if text.strip().casefold() == "none":
        return None
    if (distance := parse_quantity(text, "m", place)) < 0:
        raise InputError(f"{quote(text)} must be at least 0 m, or none", place)
    return distance


def _refuse_keys(model: Model, keys: Collection[str], owner: str) -> None:
    for key in type(model).model_fields:
        if key in keys and key in model.model_fields_set:
            raise InputError(f"{key} does not apply to {owner}", model.place)


class Feature(Model):
    kind: Annotated[str, *choice(*KINDS)]
    at: Length
    """How far beyond the signal; for a route that is endangered, as far as its fouling point."""
    speed: Speed | None = None
    """Of a train route; or what a dynamic buffer stop is rated for."""
    protected: Switch | None = None
    """Of a level crossing."""
    approved: Switch | None = None
    """Whether 5 km/h has special approval, for a fixed buffer stop nearer than 50 m."""
    normal: Annotated[list["Feature"], Field(min_length=1)] | None = None
    """What lies beyond facing points in each of their two positions."""
    reverse: Annotated[list["Feature"], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        needed, optional = KINDS[self.kind]
        for key in needed:
            if getattr(self, key) is None:
                raise InputError(f"{key} is missing: the kind {self.kind} needs it", self.place)
        foreign = self.model_fields_set - {"kind", "at", *needed, *optional}
        _refuse_keys(self, foreign, f"the kind {self.kind}")
        for feature in (self.normal or []) + (self.reverse or []):
            if feature.at < self.at:
                raise InputError("lies before its points: measure `at` from the signal", feature.place)
        return self


class StationTrack(Model):
    """The station track before the signal."""

    length: Extent
    longest_train: Extent | None = None
    core_network: Switch = False
    """On the core TEN-T network, where the longest train is 740 m."""
    platform_end: Annotated[Fraction | None, *scalar(_distance_or_none, {"type": ["string", "number"]})]
    """How far before the signal the nearest platform ends, or none."""

    @model_validator(mode="after")
    def _has_one_train(self) -> Self:
        if (self.longest_train is not None) == self.core_network:
            raise InputError("give either longest_train or `core_network: yes`", self.place)
        return self


class ReleaseSpeed(Document):
    """The signal at which a movement authority ends, and what lies around it."""

    name: Verbatim = ""
    signal: Annotated[str, *choice("exit", "route", "entry")]
    train_route: Switch = True
    """Whether a train route can be set to the signal."""
    beyond: list[Feature] = Field(default_factory=list)
    """At an exit or route signal: all within 75 m, and at least the first danger, however far."""
    track: StationTrack | None = None
    outside_etcs: Names = ()
    """At an entry signal: the aspects whose routes lead into tracks outside ETCS."""
    halt_end: Length | None = None
    """How far before an entry signal a halt ends."""
    danger_point: Length | None = None
    """How far beyond an entry signal the first danger lies. Packet 12 needs it with a release speed."""

    @model_validator(mode="after")
    def _fits_signal(self) -> Self:
        if self.signal == "entry":
            _refuse_keys(self, _EXIT_KEYS, "an entry signal")
        else:
            _refuse_keys(self, _ENTRY_KEYS, "an exit or route signal")
        return self
