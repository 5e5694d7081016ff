"""The state of an on-board unit. Clause numbers in this package are those of SUBSET-026 v3.6.0.

Places are metres along the way that the train faces, so ahead is always greater.
"""

from collections.abc import Mapping
from functools import cache
from math import inf
from typing import Literal, NamedTuple

from balise.base.quantities import split_quantity
from balise.language import Decoded, Packet, version_named

KMH = 3.6  # in a metre per second
NATIONAL_VALUES = (
    *("V_NVUNFIT", "V_NVSTFF", "V_NVSHUNT", "V_NVALLOWOVTRP", "V_NVSUPOVTRP"),
    *("D_NVOVTRP", "T_NVOVTRP", "D_NVSTFF", "D_NVPOTRP", "D_NVROLL"),
)

Brake = Literal["none", "service", "emergency"]


class Odometry(NamedTuple):
    """Where the train is at one time, and how fast."""

    t_ms: int
    front: float
    antenna: float
    speed: float  # km/h; negative while the train moves backwards


class GroupMessage(NamedTuple):
    """One passage over a group."""

    group: str  # its name in the site, for reports only
    passage: tuple[Decoded | None, ...]  # None: detected, but not decoded
    reference: float  # the place of N_PIG 0
    backwards: bool = False


class NationalValues(NamedTuple):
    values: Mapping[str, float]  # in km/h, m and s
    areas: tuple[int, ...] = ()  # NID_C; empty: valid everywhere

    @classmethod
    @cache
    def default(cls) -> "NationalValues":
        """The values of A.3.2, as the language's data has them."""
        variables = version_named("2.1").variables
        quantities = {name: split_quantity(variables[name].national) for name in NATIONAL_VALUES}
        return cls({name: float(value[0]) if value else inf for name, value in quantities.items()})

    @classmethod
    def from_packet(cls, packet: Packet) -> "NationalValues":
        quantities = {name: packet.quantity(name) for name in NATIONAL_VALUES}
        values = {name: inf if value is None else float(value) for name, value in quantities.items()}
        return cls(values, tuple(packet.raws("NID_C")))


class LevelOrder(NamedTuple):
    levels: tuple[str, ...]  # those that the train has, best first
    at: float | None  # None: immediate


class Level1Information(NamedTuple):
    """The level 1 packets of a message, by number."""

    packets: Mapping[int, Packet]
    message: GroupMessage


class StoredAuthority(NamedTuple):
    end: float
    speed: float


class Override(NamedTuple):
    until_ms: int
    start: float


class Trip(NamedTuple):
    conditions: tuple[str, ...]
    mode: str  # the one that it ended
    group: str | None
    front: float


class Unit(NamedTuple):
    level: str
    mode: str
    national: NationalValues
    highest_x: int
    position_known: bool = True
    train_data: bool = True
    packet_44: tuple[int, str] | None = None  # what stops a simplified unit: NID_XUSER and data
    waiting: tuple[float, NationalValues] | None = None  # national values, and where they start
    covers: frozenset[tuple[int | None, int | None]] = frozenset()  # NID_C and NID_VBCMK
    selectable: tuple[str, ...] = ("0", "1")
    order: LevelOrder | None = None
    buffered: Level1Information | None = None
    authority: StoredAuthority | None = None
    profiles: Mapping[int, tuple[float, float]] = {}  # packets 21 and 27: from, to
    former_end: float = inf
    sr_end: float = inf
    override: Override | None = None
    offered: str | None = None
    acknowledge_by_ms: int | None = None
    halting: bool = False  # the service brake applies until standstill
    overspeed: Brake | Literal["warning"] = "none"
    rest: float = 0.0  # where the train last stood, or last moved the permitted way
    post_trip: float = 0.0  # where PT began
    # What has happened, for reports and expectations.
    trip: Trip | None = None
    level_order: Literal["none", "immediate", "announced"] = "none"
    message: Literal["none", "accepted", "rejected", "ignored"] = "none"
    default_information: bool = False
    remarks: tuple[tuple[str, str], ...] = ()  # the kind and the text of each

    def say(self, kind: str, text: str) -> "Unit":
        return self._replace(remarks=(*self.remarks, (kind, text)))

    @property
    def simplified(self) -> bool:
        return self.level == "none"

    @property
    def limit(self) -> float:
        """The ceiling speed in km/h."""
        values = self.national.values
        by_mode = {"UN": values["V_NVUNFIT"], "SR": values["V_NVSTFF"], "SH": values["V_NVSHUNT"]}
        limit = self.authority.speed if self.mode == "FS" and self.authority else by_mode.get(self.mode, inf)
        return min(limit, values["V_NVSUPOVTRP"]) if self.override else limit

    def brake(self, t_ms: int) -> Brake:
        if self.mode == "TR" or self.overspeed == "emergency":
            return "emergency"
        overdue = self.acknowledge_by_ms is not None and t_ms >= self.acknowledge_by_ms
        return "service" if overdue or self.halting or self.overspeed == "service" else "none"

    def permits(self, backwards: bool) -> bool:
        """Whether a movement goes the way that the mode permits."""
        return self.simplified or self.mode == "SH" or backwards == (self.mode == "PT")
