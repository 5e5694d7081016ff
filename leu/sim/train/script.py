"""A scenario's trains, with their names and settings checked against a site."""

import re
from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, Place, quote
from balise.base.nodes import match_keys, match_name, place_of
from balise.base.quantities import parse_quantity
from balise.onboard import ETCS_ACTIONS, SIMPLIFIED_ACTIONS
from balise.onboard.unit import NATIONAL_VALUES, NationalValues, StoredAuthority, Unit
from leu.sim.train.file import MODES_OF_LEVEL, DriveSpec, TrainSpec, UnitSpec
from leu.sim.train.itinerary import Itineraries, Itinerary, check_tracks
from leu.site.model import Site
from leu.track import Heading

TOP_SPEED = 500  # km/h (SUBSET-036 5.2.2.3)
_ETCS_ONLY = ("level", "mode", "version", "position", "train_data", "national", "authority")
_UNITS = {"V": "km/h", "D": "m", "T": "s"}


class Journey(NamedTuple):
    name: str
    spec: TrainSpec
    itinerary: Itinerary
    unit: Unit


class Drive(NamedTuple):
    train: str
    actions: tuple[str, ...]
    spec: DriveSpec

    def __str__(self) -> str:
        words = list(self.actions)
        if self.spec.speed is not None:
            words.append(f"{float(self.spec.speed):g} km/h" + " backwards" * self.spec.backwards)
        if self.spec.stop_at is not None:
            words.append(f"stop at {float(self.spec.stop_at):.1f} m")
        return f"{self.train}: {', '.join(words)}"


class BaliseFailure(NamedTuple):
    group: str
    n_pig: int
    fault: str

    def __str__(self) -> str:
        return f"{self.group}/{self.n_pig} {self.fault}"


def journey_of(itineraries: Itineraries, name: str, spec: TrainSpec) -> Journey:
    site, heading = itineraries.site, spec.direction
    tracks = [match_name(track, site.network.named, "track") for track in spec.track]
    check_tracks(site, tracks, spec.at - heading.sign * spec.length, heading, spec.place)
    _check_speed(spec)
    if spec.antenna > spec.length:
        cause = f"the antenna, {float(spec.antenna):g} m behind the front, is not on the train"
        raise InputError(f"{cause}: give `antenna`", spec.place)
    unit = unit_of(spec, heading.sign * float(spec.at), heading)
    return Journey(name, spec, itineraries.over(tracks, heading), unit)


def _check_speed(spec: TrainSpec | DriveSpec) -> None:
    if spec.speed is not None and spec.speed > TOP_SPEED:
        raise InputError(f"balises are read at up to {TOP_SPEED} km/h", spec.place)


def unit_of(spec: UnitSpec, front: float = 0, heading: Heading = Heading.UP) -> Unit:
    if spec.unit == "simplified":
        for key in spec.model_fields_set.intersection(_ETCS_ONLY):
            raise InputError(f"a simplified unit has no {key}", spec.place)
        return Unit("none", "ready", NationalValues.default(), spec.version, packet_44=_packet_44(spec))
    if spec.packet_44:
        raise InputError("an ETCS unit does nothing with packet 44: write unit: simplified", spec.place)
    modes = MODES_OF_LEVEL[spec.level]
    mode = spec.mode or modes[0]
    if mode not in modes:
        raise InputError(f"a train in level {spec.level} starts in {', '.join(modes)}", spec.place)
    if spec.authority is not None and mode != "FS":
        raise InputError("only a train in FS has an authority", spec.place)
    national, end = _national(spec), inf if spec.authority is None else heading.sign * float(spec.authority)
    return Unit(
        spec.level,
        mode,
        national,
        spec.version,
        position_known=spec.position == "known",
        train_data=spec.train_data and mode not in ("SH", "SB"),
        authority=StoredAuthority(end, inf) if mode == "FS" else None,
        profiles=dict.fromkeys((21, 27), (-inf, end)) if mode == "FS" else {},
        sr_end=front + national.values["D_NVSTFF"] if mode == "SR" else inf,
        rest=front,
    )


def _packet_44(spec: UnitSpec) -> tuple[int, str] | None:
    if spec.packet_44 is None:
        return None
    data = spec.packet_44.data.lower()
    if re.fullmatch("0x[0-9a-f]+", data):
        data = f"0b{int(data, 16):0{4 * (len(data) - 2)}b}"
    if not re.fullmatch("0b[01]*", data):
        raise InputError(f"{quote(data)} is no bits: write 0b101 or 0x5A", place_of(spec.packet_44.data))
    return spec.packet_44.NID_XUSER, data


def _national(spec: UnitSpec) -> NationalValues:
    values = dict(NationalValues.default().values)
    for name, text in match_keys(spec.national, NATIONAL_VALUES, spec.place, "national value").items():
        values[name] = float(parse_quantity(text, _UNITS[name[0]], place_of(text)))
        if values[name] < 0:
            raise InputError(f"{name} cannot be negative", place_of(text))
    return NationalValues(values)


def present(journey: Journey, at_ms: int, place: Place) -> Journey:
    if at_ms < journey.spec.start:
        raise InputError(f"{journey.name} appears only at {journey.spec.start} ms", place)
    return journey


def drive_of(journey: Journey, spec: DriveSpec) -> Drive:
    _check_speed(spec)
    if not spec.do and spec.speed is None and spec.stop_at is None:
        raise InputError("give `do`, `speed` or `stop_at`", spec.place)
    if spec.backwards and spec.speed is None:
        raise InputError("`backwards` needs a speed", spec.place)
    known = SIMPLIFIED_ACTIONS if journey.unit.simplified else ETCS_ACTIONS
    return Drive(journey.name, tuple(match_name(action, known, "action") for action in spec.do), spec)


def failures_of(site: Site, faults: Mapping[str, str], place: Place) -> Iterator[BaliseFailure]:
    """A balise is named as GROUP/N_PIG, or by the output that feeds it."""
    balises = {f"{b.group}/{b.n_pig}": b for group in site.groups.values() for b in group.balises}
    balises.update(site.outputs)
    for name, fault in match_keys(faults, balises, place, "balise").items():
        yield BaliseFailure(balises[name].group, balises[name].n_pig, fault)
