"""The national values that a unit uses (3.18.2, A.3.2)."""

from collections.abc import Iterator, Mapping
from functools import cache
from math import inf
from typing import NamedTuple

from balise.base.errors import NOWHERE
from balise.base.quantities import split_quantity
from balise.language import Packet, PacketNode, version_named
from balise.language.values import parse_value
from balise.onboard.steps import Steps

KMH = 3.6  # in a metre per second
# What a unit without train data uses.
BASIC_VALUES = (
    *("V_NVUNFIT", "V_NVSTFF", "V_NVSHUNT", "V_NVALLOWOVTRP", "V_NVSUPOVTRP"),
    *("D_NVOVTRP", "T_NVOVTRP", "D_NVSTFF", "D_NVPOTRP", "D_NVROLL"),
)
NATIONAL_VALUES = (
    *BASIC_VALUES,
    *("V_NVONSIGHT", "V_NVLIMSUPERV", "V_NVREL", "Q_NVLOCACC", "Q_NVSBTSMPERM", "Q_NVEMRRLS", "Q_NVGUIPERM"),
    *("Q_NVSBFBPERM", "Q_NVINHSMICPERM", "Q_NVDRIVER_ADHES", "M_NVEBCL", "M_NVAVADH"),
    *("A_NVMAXREDADH1", "A_NVMAXREDADH2", "A_NVMAXREDADH3"),
)


class KvSet(NamedTuple):
    """Kv over the speed: `low` for decelerations up to A_NVP12, and `high` from A_NVP23."""

    low: Steps
    high: Steps
    p12: float = 0
    p23: float = 0


class NationalValues(NamedTuple):
    values: Mapping[str, float]  # in km/h, m, s and m/s2; an enumeration as its code
    kv_freight: KvSet
    kv_passenger: KvSet
    kr: Steps  # over the train's length
    kt: float
    areas: tuple[int, ...] = ()  # NID_C; empty: valid everywhere

    @classmethod
    @cache
    def default(cls) -> "NationalValues":
        """The values of A.3.2, as the language's data has them."""
        variables = version_named("2.1").variables

        def value(name: str) -> float:
            variable = variables[name]
            if variable.kind == "enum":
                return float(parse_value(variable, variable.national, NOWHERE))
            return float(parts[0]) if (parts := split_quantity(variable.national)) else inf

        kv = KvSet(steps := Steps.constant(value("M_NVKVINT")), steps)
        values = {name: value(name) for name in NATIONAL_VALUES}
        return cls(values, kv, kv, Steps.constant(value("M_NVKRINT")), value("M_NVKTINT"))

    @classmethod
    def from_packets(cls, *packets: Packet) -> "NationalValues":
        """Packet 3, and in version 1 also 203. What they leave out is the default."""
        national = cls.default()._replace(areas=tuple(packets[0].raws("NID_C")))
        for tree in (packet.tree for packet in packets):
            given = {name: _number(tree, name) for name in NATIONAL_VALUES if name in tree.fields}
            national = national._replace(values={**national.values, **given})
            if "M_NVKTINT" in tree.fields:
                kr = Steps.of(
                    (_number(n, "L_NVKRINT"), _number(n, "M_NVKRINT")) for n in tree.lists["kr_steps"]
                )
                sets = dict(_kv_sets(tree))
                kv = sets.get(0, national.kv_freight), sets.get(1, national.kv_passenger)
                national = cls(national.values, *kv, kr, _number(tree, "M_NVKTINT"), national.areas)
        return national


def _number(node: PacketNode, key: str) -> float:
    field = node.fields[key]
    if field.variable.kind == "enum" and key != "L_NVKRINT":
        return field.code
    return inf if field.quantity is None else float(field.quantity)


def _kv_sets(tree: PacketNode) -> Iterator[tuple[int, KvSet]]:
    for node in tree.lists["kv_sets"]:
        kind = node.fields["Q_NVKVINTSET"].code
        low, high = (
            Steps.of(
                (_number(step, "V_NVKVINT") / KMH, _number(step, key)) for step in node.lists["kv_steps"]
            )
            for key in ("M_NVKVINT", "M_NVKVINT_HIGH" if kind else "M_NVKVINT")
        )
        yield kind, KvSet(low, high, *(_number(node, key) for key in ("A_NVP12", "A_NVP23") if kind))
