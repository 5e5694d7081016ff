"""The state of an on-board unit. Clause numbers in this package are those of SUBSET-026 v3.6.0.

Places are metres along the way that the train faces, so ahead is always greater.
"""

from collections.abc import Sequence
from math import inf
from typing import Literal, NamedTuple

from balise.language import Decoded, Packet
from balise.onboard.authority import Authority
from balise.onboard.braking.model import braking_distance_speed
from balise.onboard.linking import Links
from balise.onboard.monitoring import Monitor, Outlook, Status
from balise.onboard.national import NationalValues
from balise.onboard.position import Reference
from balise.onboard.track import NATIONAL, Element, TrackDescription
from balise.onboard.train import TrainData
from balise.rules.sent import GroupIdentity

WITH_AUTHORITY = ("FS", "OS", "LS")
MODE_LIMITS = {
    "UN": "V_NVUNFIT",
    "SR": "V_NVSTFF",
    "SH": "V_NVSHUNT",
    "OS": "V_NVONSIGHT",
    "LS": "V_NVLIMSUPERV",
}

Brake = Literal["none", "service", "emergency"]


class GroupMessage(NamedTuple):
    """One passage over a group."""

    group: str  # its name, for reports only
    passage: tuple[Decoded | None, ...]  # None: detected, but not decoded
    reference: float  # where the odometer has N_PIG 0
    backwards: bool = False
    t_ms: int = 0  # at its first balise


class Information(NamedTuple):
    """Packets of one message whose distances count from one place."""

    packets: Sequence[Packet]
    reference: float
    message: GroupMessage
    sender: GroupIdentity
    unlinked: bool
    is_infill: bool = False

    def packet(self, nid: int) -> Packet | None:
        return next((packet for packet in reversed(self.packets) if packet.nid == nid), None)


class LevelOrder(NamedTuple):
    levels: tuple[str, ...]  # those that the train has, best first
    at: float | None  # None: immediate
    acknowledge_from: float = inf
    acknowledgement: Literal["", "asked", "given"] = ""


class Override(NamedTuple):
    until_ms: int
    start: float


class Trip(NamedTuple):
    conditions: tuple[str, ...]
    mode: str  # the one that it ended
    group: str | None
    front: float  # on the odometer
    cause: str
    nid_bg: int | None = None  # of a group that linking announced


class Halt(NamedTuple):
    """The service brake applies until standstill."""

    cause: str
    cuts_authority: bool = False
    nid_bg: int | None = None  # of a group that linking announced


class Unit(NamedTuple):
    level: str
    mode: str
    national: NationalValues
    highest_x: int
    # Without it, the unit uses no linking, infill, timers or curves, and of all speeds only V_MAIN.
    train: TrainData | None = None
    position_known: bool = True
    train_data: bool = True  # whether they are valid
    packet_44: tuple[int, str] | None = None  # what stops a simplified unit: NID_XUSER and data
    reference: Reference = Reference()
    links: Links = Links()
    track: TrackDescription = TrackDescription()
    authority: Authority | None = None
    outlook: Outlook = Outlook()
    monitor: Monitor = Monitor()
    default_gradient: float = 0  # packet 141
    is_slippery: bool = False  # as the driver says
    waiting: tuple[float, NationalValues] | None = None  # national values, and where they start
    covers: frozenset[tuple[int | None, int | None]] = frozenset()  # NID_C and NID_VBCMK
    selectable: tuple[str, ...] = ("0", "1")
    order: LevelOrder | None = None
    buffered: tuple[Information, ...] = ()
    former_end: float = inf
    sr_end: float = inf
    shunting_speed: float | None = None  # that a mode profile has given
    override: Override | None = None
    offered: str | None = None  # a mode
    acknowledge_by_ms: int | None = None  # a change of level
    mode_acknowledge_by_ms: int | None = None
    halt: Halt | None = None
    rest: float = 0.0  # where the train last stood, or last moved the permitted way
    post_trip: float = 0.0  # where PT began
    # What has happened, for reports and expectations.
    trip: Trip | None = None
    level_order: Literal["none", "immediate", "announced"] = "none"
    message: Literal["none", "accepted", "rejected", "ignored"] = "none"
    default_information: bool = False
    has_left_out: bool = False  # something for which it needs train data
    remarks: tuple[tuple[str, str], ...] = ()  # the kind and the text of each

    def say(self, kind: str, text: str) -> "Unit":
        return self._replace(remarks=(*self.remarks, (kind, text)))

    @property
    def simplified(self) -> bool:
        return self.level == "none"

    @property
    def limit(self) -> float:
        """The ceiling speed in km/h."""
        return self.monitor.ceiling

    @property
    def asks(self) -> bool:
        """Whether a change of level or of mode waits for the driver."""
        timed = self.acknowledge_by_ms is not None or self.mode_acknowledge_by_ms is not None
        coming = self.order is not None and self.order.acknowledgement == "asked"
        return timed or coming or (self.offered is not None and self.mode in WITH_AUTHORITY)

    @property
    def cuts_traction(self) -> bool:
        warned = self.monitor.state == "target" and self.monitor.status >= Status.WARNING
        return warned and self.train is not None and self.train.traction_cut_off_command

    def brake(self, t_ms: int) -> Brake:
        return self.braking(t_ms)[0]

    def braking(self, t_ms: int) -> tuple[Brake, str]:
        """The command, and its cause. The emergency brake stands in for a service brake (3.13.10.2.3)."""
        monitor = self.monitor
        if self.mode == "TR":
            return "emergency", self.trip.cause if self.trip else ""
        too_fast = f"it {monitor.cause}"
        may_use_service = monitor.state != "target" or self.national.values["Q_NVSBTSMPERM"]
        if monitor.status == Status.EMERGENCY or (monitor.status == Status.SERVICE and not may_use_service):
            return "emergency", too_fast
        service: Brake = "service" if self.train is None or self.train.service_brake_command else "emergency"
        if self.halt:
            return service, self.halt.cause
        for change, by_ms in (("level", self.acknowledge_by_ms), ("mode", self.mode_acknowledge_by_ms)):
            if by_ms is not None and t_ms >= by_ms:
                return service, f"the change of {change} is not acknowledged"
        return (service, too_fast) if monitor.status == Status.SERVICE else ("none", "")

    def speed_of(self, element: Element) -> float:
        """In km/h, by the national values in force now."""
        if element.braking and self.train:
            return braking_distance_speed(self.train, self.national, *element.braking)
        return self.national.values[MODE_LIMITS[element.name]] if element.value == NATIONAL else element.value

    def permits(self, backwards: bool) -> bool:
        """Whether a movement goes the way that the mode permits."""
        return self.simplified or self.mode == "SH" or backwards == (self.mode == "PT")

    def shortened(self, authority: Authority) -> "Unit":
        """With this authority, and nothing beyond its supervised location (A.3.4.1)."""
        end = authority.reach
        waiting = self.waiting if self.waiting and self.waiting[0] <= end else None
        return self._replace(
            authority=authority, track=self.track.up_to(end), links=self.links.up_to(end), waiting=waiting
        )
