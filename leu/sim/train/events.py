"""What trains report in a run."""

from collections.abc import Mapping
from typing import NamedTuple

from leu.events import Record
from leu.sim.bench import Change


class TrainEvent(NamedTuple):
    t_ms: int
    train: str
    event: str
    text: str
    position: float  # of its front, in the site's metres
    speed: float  # km/h
    level: str
    mode: str
    details: Mapping[str, object] = {}
    change: Change | None = None  # what the train does to the site

    def __str__(self) -> str:
        motion = f", {self.speed:.0f} km/h" if self.speed else ""
        return f"{self.train} {self.text} (front at {self.position:.1f} m{motion})"

    def record(self) -> Record:
        named = {"t_ms": self.t_ms, "train": self.train, "event": self.event, "message": self.text}
        motion = {"position_m": round(self.position, 2), "speed_kmh": round(self.speed, 2)}
        return {**named, **motion, "level": self.level, "mode": self.mode, **self.details}
