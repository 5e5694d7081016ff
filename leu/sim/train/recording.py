"""What a recorder on a simulated train keeps: its run log, and what its unit knew."""

from balise.files.formats.runlog import LogRow
from balise.onboard.position import Odometry
from balise.onboard.unit import Unit
from balise.telegram import Telegram
from balise.trace.states import Moment


class Recording:
    """The log's odometer begins at 0."""

    def __init__(self) -> None:
        self.rows: list[LogRow] = []
        self.moments: list[Moment] = []
        self._origin: float | None = None
        self._last: Odometry | None = None  # of the latest row

    def _odometer(self, antenna: float) -> float:
        self._origin = antenna if self._origin is None else self._origin
        return antenna - self._origin

    def see(self, now: Odometry, unit: Unit) -> None:
        self.moments.append(Moment(self._odometer(now.antenna), now, unit))

    def reading(self, now: Odometry, action: str = "", *, always: bool = False) -> None:
        """Between two rows the acceleration is constant."""
        if always or action or self._last is None or now.acceleration != self._last.acceleration:
            self._add(now, None, action, {})

    def balise(self, now: Odometry, bits: bytes, name: str, position: float) -> None:
        """`now` is when the antenna was over it, which is a little before it is known what it sent."""
        others = {"balise": name, "position_m": f"{position:.10g}"}
        self._add(now, Telegram(None, None, name, shaped=bits), "", others)

    def _add(self, now: Odometry, telegram: Telegram | None, action: str, others: dict[str, str]) -> None:
        row = LogRow(
            0, self._odometer(now.antenna), now.t_ms / 1000, abs(now.speed), telegram, action, others
        )
        index = len(self.rows)
        while index and telegram and (self.rows[index - 1].time or 0) > (row.time or 0):
            index -= 1
        self.rows.insert(index, row)
        self._last = self._last if telegram else now
