"""From a train as it is written to its data, and to the state in which its unit starts."""

import re
from math import inf

from balise.base.errors import InputError, quote
from balise.base.nodes import as_text, match_keys, match_name, place_of
from balise.base.quantities import parse_quantity, parse_switch
from balise.language import version_named
from balise.language.values import parse_value
from balise.onboard.authority import Authority
from balise.onboard.braking.conversion import converted
from balise.onboard.file import MODES_OF_LEVEL, SPECIAL_BRAKES, TrainDataSpec, TrainSpec, UnitSpec, read_steps
from balise.onboard.national import NATIONAL_VALUES, KvSet, NationalValues
from balise.onboard.position import Reference
from balise.onboard.steps import Steps
from balise.onboard.track import TrackDescription, unbounded
from balise.onboard.train import BrakeModel, NormalService, TrainData
from balise.onboard.unit import Unit

_ETCS_ONLY = ("level", "mode", "version", "position", "train_data", "national", "authority")
_UNITS = {"V": "km/h", "D": "m", "T": "s", "A": "m/s2", "Q_NVLOCACC": "m", "M_NVAVADH": ""}
_FACTORS = ("Kv", "Kv_high", "A_NVP12", "A_NVP23", "Kr", "Kt")
_CONFIDENCE_LEVELS = 10


def unit_of(spec: UnitSpec, train: TrainData | None = None, front: float = 0, end: float = inf) -> Unit:
    """`front` and the `end` of its authority are places on the odometer."""
    if spec.unit == "simplified":
        for key in sorted(spec.model_fields_set.intersection((*_ETCS_ONLY, *TrainDataSpec.model_fields))):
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
    national = national_of(spec)
    return Unit(
        spec.level,
        mode,
        national,
        spec.version,
        train,
        position_known=spec.position == "known",
        train_data=spec.train_data and mode not in ("SH", "SB"),
        reference=Reference(front - train.antenna, national.values["Q_NVLOCACC"]) if train else Reference(),
        authority=Authority(end) if mode == "FS" else None,
        track=unbounded(end) if mode == "FS" else TrackDescription(),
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


def national_of(spec: UnitSpec) -> NationalValues:
    national = NationalValues.default()
    given = match_keys(spec.national, (*NATIONAL_VALUES, *_FACTORS), spec.place, "national value")
    tables = {
        name: read_steps(given.pop(name), "m" if name == "Kr" else "km/h", "", 0, 3, 5)
        for name in ("Kv", "Kv_high", "Kr")
        if name in given
    }
    values = {name: _national_value(name, node) for name, node in given.items()}
    between = [values.pop(name) for name in ("A_NVP12", "A_NVP23") if name in values]
    if len(between) != 2 * ("Kv_high" in tables):
        raise InputError("Kv_high, A_NVP12 and A_NVP23 come together", spec.place)
    low, kt = tables.get("Kv", national.kv_freight.low), values.pop("Kt", national.kt)
    kv = KvSet(low, low), KvSet(low, tables.get("Kv_high", low), *between)
    return NationalValues({**national.values, **values}, *kv, tables.get("Kr", national.kr), kt)


def _national_value(name: str, node: object) -> float:
    text, place = as_text(node), place_of(node)
    if name in ("Q_NVEMRRLS", "M_NVEBCL"):
        return float(parse_value(version_named("2.1").variables[name], text, place))
    if name.startswith("Q_") and name not in _UNITS:
        return parse_switch(text, place)
    value = float(parse_quantity(text, _UNITS.get(name, _UNITS.get(name[0], "")), place))
    if value < 0 or (name == "M_NVAVADH" and value > 1):
        raise InputError(f"{name} cannot be {'negative' if value < 0 else 'above 1'}", place)
    return value


def train_of(spec: TrainSpec) -> TrainData:
    check_antenna(spec)
    brakes, category = _brakes(spec), None
    if spec.axle_load is not None:
        codes = {code.keyword: n for n, code in version_named("2.1").variables["M_AXLELOADCAT"].codes.items()}
        category = codes[match_name(spec.axle_load, codes, "axle load category")]
    return TrainData(
        float(spec.length),
        float(spec.antenna),
        spec.max_speed or inf,
        spec.brake_position,
        brakes,
        _normal_service(spec, brakes[0]) if brakes else None,
        spec.rotating_mass,
        spec.traction_cut_off,
        spec.traction_cut_off_command,
        spec.service_brake_command,
        spec.service_brake_feedback,
        spec.adhesion_free_brake,
        int(spec.cant_deficiency),
        category,
    )


def check_antenna(spec: TrainSpec) -> None:
    if spec.antenna > spec.length:
        cause = f"the antenna, {float(spec.antenna):g} m behind the front, is not on the train"
        raise InputError(f"{cause}: give `antenna`", spec.place)


def _brakes(spec: TrainSpec) -> tuple[BrakeModel, ...]:
    if spec.brake_percentage is None and not spec.brake_tables:
        return ()
    if spec.max_speed is None or spec.brake_position is None:
        missing = "max_speed" if spec.max_speed is None else "brake_position"
        raise InputError(f"{missing} is missing, which braking curves need", spec.place)
    if spec.brake_percentage is None:
        return _gamma(spec)
    if spec.brake_tables:
        raise InputError("give `brake_percentage` or `brake_tables`, not both", spec.place)
    try:
        return (converted(spec.brake_percentage, spec.brake_position, float(spec.length), spec.max_speed),)
    except InputError as error:
        raise InputError(error.cause, spec.place) from None


def _gamma(spec: TrainSpec) -> tuple[BrakeModel, ...]:
    models: dict[frozenset[str], BrakeModel] = {}
    for table in spec.brake_tables:
        special = frozenset(
            match_name(name, SPECIAL_BRAKES, "special brake") for name in table.special_brakes
        )
        if special in models:
            raise InputError("another table is for the same special brakes", table.place)
        dry = table.Kdry * (_CONFIDENCE_LEVELS // len(table.Kdry))
        times = table.emergency_build_up, table.service_build_up
        models[special] = BrakeModel(table.emergency, table.service, *times, 1, dry, table.Kwet, special)
    if frozenset() not in models:
        raise InputError("one table must be without special brakes, as the track may ban them", spec.place)
    return tuple(sorted(models.values(), key=lambda model: -len(model.special)))


def _normal_service(spec: TrainSpec, brakes: BrakeModel) -> NormalService | None:
    if (given := spec.normal_service) is None:
        return None
    index = 0
    if len(given.deceleration) > 1:
        if given.A_SB01 is None or given.A_SB12 is None:
            raise InputError("three tables need A_SB01 and A_SB12", given.place)
        index = sum(brakes.service.values[0] > limit for limit in (given.A_SB01, given.A_SB12))
    none = Steps.constant(0)
    return NormalService(given.deceleration[index], given.Kn_uphill or none, given.Kn_downhill or none)
