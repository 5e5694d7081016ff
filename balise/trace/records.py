"""What `balise trace` tells of a run. Each record has its `kind`, its line for people and its JSON."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from balise.base.findings import Finding
from balise.language import Direction
from balise.rules.sent import GroupIdentity

_DENSE = 100  # m


def metres(place: float | None) -> float | None:
    return None if place is None else round(place, 3) + 0.0


class Passage(NamedTuple):
    odometer: float  # of N_PIG 0
    identity: GroupIdentity | None  # None: nothing was decoded
    direction: Direction | None
    lines: tuple[int, ...]
    read: int  # telegrams that were decoded
    size: int | None  # of the group
    packets: tuple[int, ...]  # for this direction
    accepted: bool  # the message is consistent
    is_placed: bool  # the odometer of N_PIG 0 is known
    group: str = ""  # its name in the design
    telegrams: tuple[str, ...] = ()  # likewise
    columns: tuple[Mapping[str, str], ...] = ()  # the other cells of each row

    @property
    def name(self) -> str:
        number = "{}/{}".format(*self.identity) if self.identity else "unknown"
        return f"{self.group} ({number})" if self.group else f"group {number}"

    def __str__(self) -> str:
        words = [f"{self.name} {self.direction or 'without a direction'}"]
        if self.read != self.size:
            words.append(f"{self.read} of {self.size or len(self.lines)} balises read")
        if self.packets:
            words.append(f"packet{'s' * (len(self.packets) > 1)} {', '.join(map(str, self.packets))}")
        if self.telegrams:
            words.append(f"is {', '.join(self.telegrams)}")
        for key in dict.fromkeys(key for row in self.columns for key in row):
            words.append(f"{key}: {', '.join(dict.fromkeys(row[key] for row in self.columns if key in row))}")
        return "; ".join(words)

    def to_json(self) -> dict[str, object]:
        nid_c, nid_bg = self.identity or (None, None)
        own = {key: value for key, value in self._asdict().items() if key not in ("identity", "is_placed")}
        return {"kind": "passage", **own, "odometer": metres(self.odometer), "nid_c": nid_c, "nid_bg": nid_bg}


class RunFinding(NamedTuple):
    odometer: float
    finding: Finding
    identity: tuple[int | None, int | None] | None = None  # of the group that is missing or at fault
    line: int | None = None

    def __str__(self) -> str:
        row = f"row {self.line}" if self.line else ""
        return str(self.finding._replace(path=", ".join(filter(None, (row, self.finding.path)))))

    def to_json(self) -> dict[str, object]:
        nid_c, nid_bg = self.identity or (None, None)
        where = {"odometer": metres(self.odometer), "nid_c": nid_c, "nid_bg": nid_bg, "line": self.line}
        return {"kind": "finding", **where, **self.finding._asdict()}


class UnitState(NamedTuple):
    """What the unit holds. Places are on the odometer's axis."""

    odometer: float
    level: int | str
    mode: str
    eoa: float | None  # or the limit of authority
    svl: float | None
    ceiling: float | None
    release_speed: float | None
    brake: str
    cause: str  # of the brake
    columns: Mapping[str, str] = {}

    def holds_the_same(self, other: "UnitState") -> bool:
        """Wherever the train is, and whatever the log's other columns say."""
        return self._replace(odometer=other.odometer, columns=other.columns) == other

    def __str__(self) -> str:
        words = [f"level {self.level}, {self.mode}"]
        if self.eoa is not None:
            words.append(
                f"LOA {self.eoa:.1f} m" if self.svl is None else f"EOA {self.eoa:.1f} m, SvL {self.svl:.1f} m"
            )
        for name, speed in (("ceiling", self.ceiling), ("release speed", self.release_speed)):
            words += [] if speed is None else [f"{name} {speed:g} km/h"]
        words += [f"{self.brake} brake"] * (self.brake != "none")
        return "state: " + "; ".join([*words, *(f"{key}: {text}" for key, text in self.columns.items())])

    def to_json(self) -> dict[str, object]:
        return {"kind": "state", **self._asdict(), "odometer": metres(self.odometer)}


class Remark(NamedTuple):
    """What the unit does, as in a scenario's timeline."""

    odometer: float
    event: str
    message: str

    def __str__(self) -> str:
        return f"the train {self.message}"

    def to_json(self) -> dict[str, object]:
        return {"kind": "remark", **self._asdict(), "odometer": metres(self.odometer)}


Record = Passage | RunFinding | UnitState | Remark


def for_people(records: Iterable[Record]) -> Iterator[Record]:
    """Without the states that only repeat the one before, where the odometer is read densely."""
    last = None
    for record in records:
        if not isinstance(record, UnitState):
            yield record
            continue
        is_far = last is not None and record.odometer - last.odometer >= _DENSE
        if last is None or is_far or record.columns != last.columns or not record.holds_the_same(last):
            yield record
        last = record
