"""From a site file to a `Site`: every balise gets its header, its packets and its shaped telegrams."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.nodes import Map, Seq, folded, located, place_of
from balise.base.schema import Kilometrage
from balise.coding import shape_many
from balise.language import encode_node
from balise.language.encoder import source_warnings
from balise.onboard.file import TrainDataSpec, TrainSpec
from balise.onboard.start import train_of
from balise.rules.sent import FITS_ALL
from balise.telegram import DesignedTelegram, Telegram
from leu.machine.outputs import DEFAULT, Output, TableEntry
from leu.site.derived import Content, Contents, Row, rows_of
from leu.site.file import GroupSpec, HeaderSpec, RouteSpec, SignalSpec, SiteFile
from leu.site.given import given_telegram
from leu.site.layout import fouling_points, limits_of, network_of
from leu.site.logic import logic_of
from leu.site.model import Balise, Group, Leu, LinesideSignal, LitAspect, Mark, Site, WheelSensor
from leu.site.names import refuse_twins, resolved, settable_inputs
from leu.site.protocols import InputDriver, Supplier
from leu.site.trackside import code_of, header_value

ROUTE_FITTED = "route-fitted"
_USUAL_TRAIN = {
    "brake_position": "passenger P",
    "length": "200 m",
    "brake_percentage": 135,
    "max_speed": "160 km/h",
}
_NO_REASONS = ("yes", "no", "on", "off", "true", "false", "null")


def assemble(
    spec: SiteFile, drivers: Sequence[InputDriver] = (), suppliers: Mapping[str, Supplier] | None = None
) -> Site:
    """`suppliers` are by signal. The result is well formed; `check_site` tells whether it is sound."""
    inputs = settable_inputs(spec, drivers)
    spec = resolved(spec)
    logic = logic_of(spec)
    _check_cables(spec)
    for group in spec.groups.values():
        _check_order(group)
    outputs = {output.name: output for output in logic.outputs}
    groups = _GroupMaker(spec, outputs, suppliers or {}, Contents(spec)).groups()
    marks = {name: Mark(mark.kind, mark.track, mark.at, mark.direction) for name, mark in spec.marks.items()}
    fouling = fouling_points(spec)
    limits = limits_of(spec, fouling)
    positions = [balise.at for group in groups.values() for balise in group.balises]
    return Site(
        spec,
        logic,
        groups,
        inputs,
        tuple(drivers),
        name=spec.name,
        place=spec.place,
        network=network_of(spec, limits),
        signals={name: _signal(signal, bool(spec.imported)) for name, signal in spec.signals.items()},
        sensors=tuple(
            WheelSensor(name, key, s.signal, s.track, s.at, s.outbound)
            for key, latch in spec.latches.items()
            for name, s in latch.sensors.items()
        ),
        marks=marks,
        leus={name: Leu(leu.fault, leu.at) for name, leu in spec.leus.items()},
        line_speed=spec.line_speed,
        balise_size=spec.balise_size,
        switching_bits=spec.switching_bits,
        stops=spec.stops,
        disabled_rules=spec.disabled_rules,
        scheme=spec.scheme,
        limits=None if spec.speeds is None else tuple(limits),
        fouling_points=fouling,
        in_km=any(isinstance(at, Kilometrage) for at in positions),
        revision=spec.revision,
        author=spec.author,
        assumed=tuple(" ".join(text.split()) for text in spec.assumed),
        imported=spec.imported,
        trains=_trains(spec),
    )


def _trains(spec: SiteFile) -> Mapping[str, TrainSpec]:
    refuse_twins(spec.trains)
    for train in spec.trains.values():
        if not train_of(train).brakes:
            raise InputError("braking curves need `brake_percentage` or `brake_tables`", train.place)
        if others := train.model_fields_set - {"length", "antenna", "braking", *TrainDataSpec.model_fields}:
            raise InputError(f"{min(others)} belongs to a scenario's train", train.place)
    if spec.trains or spec.scheme != "level 1":
        return spec.trains
    return {"the usual train": TrainSpec.model_validate(_USUAL_TRAIN)}


def _signal(spec: SignalSpec, imported: bool) -> LinesideSignal:
    aspects = {name: LitAspect(a.steady, a.flashing, a.permits) for name, a in spec.aspects.items()}
    signal = LinesideSignal(
        spec.lamps, aspects, spec.track, spec.at, spec.faces, spec.place, spec.kind, _reasoned(spec.waive)
    )
    if not imported:  # its pack's sheet and logic stay as they were stored
        return signal
    listed = {frozenset(aspect.steady) for aspect in aspects.values() if not aspect.flashing}
    patterns = (lit for count in range(len(spec.lamps) + 1) for lit in combinations(spec.lamps, count))
    return signal._replace(no_aspect=next((lit for lit in patterns if frozenset(lit) not in listed), None))


def _reasoned(waivers: Mapping[str, str]) -> Mapping[str, str]:
    refuse_twins(waivers)
    for rule, reason in waivers.items():
        if not any(map(str.isalpha, reason)) or folded(reason) in _NO_REASONS:
            raise InputError("a waiver needs its reason, in words", place_of(rule))
    return {rule: " ".join(reason.split()) for rule, reason in waivers.items()}


def _check_cables(spec: SiteFile) -> None:
    unwired = dict(spec.outputs)
    for group in spec.groups.values():
        for balise in group.balises:
            is_fixed = balise.packets is not None or bool(balise.route or balise.links_to or balise.telegram)
            if (balise.output is not None) == is_fixed:
                raise InputError("give either `output` (switchable) or `packets` (fixed)", balise.place)
            if balise.output is None:
                continue
            if balise.M_MCOUNT or balise.length:
                cause = "a switchable balise has M_MCOUNT and length in its output's table"
                raise InputError(cause, balise.place)
            if unwired.pop(balise.output, None) is None:
                raise InputError(f"the output {balise.output} already feeds another balise", balise.place)
    for output in unwired.values():
        raise InputError("no balise is connected to this output", output.place)


def _check_order(group: GroupSpec) -> None:
    positions = [balise.at for balise in group.balises if balise.at is not None]
    if positions and len(positions) < len(group.balises):
        raise InputError("give a position for every balise of the group, or for none", group.place)
    steps = [after - before for before, after in pairwise(positions)]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        raise InputError("the positions must rise or fall in the order of the balises", group.place)


def _located(place: Place, **values: object) -> Map:
    return located({key: value for key, value in values.items() if value is not None}, place)


class _Draft(NamedTuple):
    """A telegram that is encoded. Only a supplier's may be shaped already."""

    role: str
    state: str
    place: Place
    user: bytes
    warnings: tuple[Finding, ...]
    shaped: bytes | None = None

    def designed(self, shapings: Mapping[bytes, bytes]) -> DesignedTelegram:
        place, shaped = self.place, self.shaped or shapings[self.user]
        telegram = Telegram(place.file, place.line, "", self.user, shaped, coding=(), findings=self.warnings)
        return DesignedTelegram.of(telegram, place, self.role, self.state)


@dataclass
class _GroupMaker:
    spec: SiteFile
    outputs: Mapping[str, Output]
    suppliers: Mapping[str, Supplier]
    contents: Contents

    def groups(self) -> dict[str, Group]:
        """All telegrams are shaped in one batch, which is many times faster than one by one."""
        drafts = {name: self._drafts(name, group) for name, group in self.spec.groups.items()}
        balises = (balise for group in drafts.values() for balise in group)
        users = [draft.user for balise in balises for draft in balise if not draft.shaped]
        shaped = {user: shaping.shaped for user, shaping in zip(users, shape_many(users), strict=True)}
        groups = {}
        for name, group in self.spec.groups.items():
            telegrams = [{one.role: one.designed(shaped) for one in balise} for balise in drafts[name]]
            groups[name] = self._group(name, group, telegrams)
        return groups

    def _group(
        self, name: str, group: GroupSpec, telegrams: Sequence[Mapping[str, DesignedTelegram]]
    ) -> Group:
        balises = []
        numbers, missing = self._numbers(group, telegrams)
        for n_pig, balise, own in zip(numbers, group.balises, telegrams, strict=True):
            output = self.spec.outputs[balise.output] if balise.output else None
            rows = rows_of(self.spec, balise).items()
            routed = {role: row for role, row in rows if isinstance(row, RouteSpec) and row.route}
            routes = {role: row.route for role, row in routed.items()}
            tracks = {role: row.over for role, row in routed.items()}
            leu = output.leu if output else None
            balises.append(Balise(name, n_pig, balise.at, balise.output, own, leu, routes, tracks))
        nid_c, nid_bg = (code_of(self.spec, group, key) for key in ("NID_C", "NID_BG"))
        points = group.stopping_point, group.end_of_authority, group.detection_point
        placed = group.track, group.guards, group.speed or self.spec.line_speed, *points, group.place
        role = group.role or ("stop" if any(balise.output for balise in balises) else "information")
        more = role, _reasoned(group.waive), group.danger_point, missing
        return Group(name, nid_c, nid_bg, tuple(balises), group, *placed, *more)

    def _numbers(
        self, group: GroupSpec, telegrams: Sequence[Mapping[str, DesignedTelegram]]
    ) -> tuple[Sequence[int], tuple[int, ...]]:
        """The N_PIG of each balise, and those that the group lacks. Only a supplier's bits can leave gaps."""
        rows = (row for balise in group.balises for row in rows_of(self.spec, balise).values())
        if not (self.spec.imported and all(row.telegram for row in rows)):
            return range(len(group.balises)), ()
        headers = [next(iter(own.values())).decoded.header for own in telegrams]
        numbers, size = [header["N_PIG"] for header in headers], 1 + headers[0]["N_TOTAL"]
        if numbers != sorted(set(numbers)):
            raise InputError("list each balise once, in the order of N_PIG", group.place)
        missing = tuple(sorted(set(range(size)) - set(numbers)))
        if missing and group.balises[0].at is not None:
            raise InputError(f"positions need every balise, and N_PIG {missing[0]} is missing", group.place)
        return numbers, missing

    def _drafts(self, name: str, group: GroupSpec) -> list[list[_Draft]]:
        """For each balise."""
        contents = self.contents.of(name)
        return [list(self._telegrams(group, n_pig, own)) for n_pig, own in enumerate(contents)]

    def _telegrams(self, group: GroupSpec, n_pig: int, contents: Mapping[str, Content]) -> Iterator[_Draft]:
        balise = group.balises[n_pig]
        output = self.outputs[balise.output] if balise.output else None
        entries, suppliers = {}, []
        if output:
            entries = {entry.name: entry for entry in (output.fallback, *output.entries, DEFAULT)}
            suppliers = [self.suppliers[name] for name in output.follows if name in self.suppliers]
        for role, row in rows_of(self.spec, balise).items():
            content, state = contents[role], entries[role].state if output else "fixed"
            if row.telegram is not None:
                given = given_telegram(row.telegram, place_of(row.telegram, row.place))
                yield _Draft(role, state, row.place, given.trusted_user(), given.findings, given.shaped)
                continue
            for supplier in suppliers:
                content = _supplied(content, supplier, entries[role])
            header: dict[str, object] = {"NID_BG": group.NID_BG, "N_TOTAL": len(group.balises) - 1}
            header |= {key: header_value(self.spec, group, key) for key in HeaderSpec.model_fields}
            header |= {"N_PIG": n_pig, "M_DUP": balise.M_DUP, "M_MCOUNT": row.M_MCOUNT or FITS_ALL}
            yield _draft(role, state, row, header, content)


def _supplied(content: Content, supplier: Supplier, entry: TableEntry) -> Content:
    """A supplier's danger point and release speed take the place of those derived."""
    derived = []
    for packet in content.derived:
        bare = {key: value for key, value in packet.items() if key not in ("D_DP", "V_RELEASEDP")}
        derived.append(packet if (supplied := supplier.supply(bare, entry)) is bare else supplied)
    return Content([supplier.supply(packet, entry) for packet in content.written], derived, content.remarks)


def _draft(role: str, state: str, spec: Row, header: Mapping[str, object], content: Content) -> _Draft:
    listed = Seq([*content.written, *(located(packet, spec.place) for packet in content.derived)])
    listed.place = spec.place
    source = _located(spec.place, header=_located(spec.place, **header), packets=listed, length=spec.length)
    user = encode_node(source).user
    warnings = [finding._replace(path=str(place)) for place, finding in source_warnings(source)]
    warnings += (Finding(ROUTE_FITTED, "note", remark) for remark in content.remarks)
    return _Draft(role, state, spec.place, user, tuple(warnings))
