"""From the states of a unit along a run to what is told of them."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from balise.base.findings import NOT_CHECKED, Finding
from balise.onboard.national import KMH
from balise.onboard.position import Odometry
from balise.onboard.unit import Unit
from balise.rules.sent import GroupIdentity
from balise.trace.records import Record, Remark, RunFinding, UnitState, metres

_TOLD_OTHERWISE = ("read", "trip")


class Moment(NamedTuple):
    odometer: float  # of the log
    odometry: Odometry
    unit: Unit  # with the remarks of this moment
    identity: GroupIdentity | None = None  # of the group that it has just read
    columns: Mapping[str, str] | None = None  # of a row without a telegram

    @property
    def shift(self) -> float:
        """From the unit's axis to the log's."""
        return self.odometer - self.odometry.antenna - self.unit.reference.offset

    def state(self) -> UnitState:
        unit, outlook = self.unit, self.unit.outlook
        eoa, svl = (
            None if at is None or at == inf else metres(at + self.shift) for at in (outlook.eoa, outlook.svl)
        )
        ceiling = None if unit.limit == inf else unit.limit
        release = round(outlook.release.speed * KMH, 1) if outlook.release else None
        level = int(unit.level) if unit.level.isdigit() else unit.level
        return UnitState(
            self.odometer,
            level,
            unit.mode,
            eoa,
            svl,
            ceiling,
            release,
            *unit.braking(self.odometry.t_ms),
            self.columns or {},
        )


class StateTeller:
    def __init__(self) -> None:
        self._last: UnitState | None = None

    def tell(self, moment: Moment) -> Iterator[Record]:
        at, unit, state, last = moment.odometer, moment.unit, moment.state(), self._last
        for kind, text in unit.remarks:
            if kind == "trip" and (trip := unit.trip):
                identity = _at_fault(trip.nid_bg, moment.identity if trip.group else None)
                yield RunFinding(at, Finding("trip", "error", f"the train {text}: {trip.cause}"), identity)
            elif kind == "authority" and text.startswith("refuses"):
                finding = Finding("authority-refused", "error", f"the train {text}")
                yield RunFinding(at, finding, moment.identity)
            elif kind == "unmodelled":
                yield RunFinding(at, Finding(NOT_CHECKED, "warning", f"the train {text}"), moment.identity)
            elif kind not in _TOLD_OTHERWISE:
                yield Remark(at, kind, text)
        if state.brake not in ("none", last and last.brake) and unit.mode != "TR":
            finding = Finding("brake", "warning", f"the train applies the {state.brake} brake: {state.cause}")
            yield RunFinding(at, finding, _at_fault(unit.halt.nid_bg if unit.halt else None, moment.identity))
        if last is None or moment.columns is not None or not state.holds_the_same(last):
            yield state
        self._last = state


def _at_fault(announced: int | None, read: GroupIdentity | None) -> tuple[int | None, int] | None:
    """The NID_BG whose link has reacted, or else the group that was just read."""
    return read if announced is None else (None, announced)
