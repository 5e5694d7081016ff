"""Which of the balises that a train has passed make one message."""

from fractions import Fraction
from math import inf
from typing import NamedTuple

from balise.language import Decoded
from balise.onboard.unit import GroupMessage
from balise.rules.passage import direction_of
from balise.rules.sent import group_of, position

LARGEST_SPACING = 12  # m within a group (SUBSET-040 4.1.1.2)
CONTACT_REACH = Fraction("1.3")  # nothing is received further from a balise (SUBSET-036 4.2.9)
REPORTED_BY = float(CONTACT_REACH)
TOP_READING_SPEED = 500  # km/h (SUBSET-036 5.2.2.3)


class DetectedBalise(NamedTuple):
    group: str
    at: float
    telegram: Decoded | None
    t_ms: int = 0


class GroupReader:
    """Tells from the headers and the distances, as a train must, which balises make one message."""

    def __init__(self) -> None:
        self._open: list[DetectedBalise] = []
        self._whole = False
        self._backwards = False

    @property
    def due(self) -> float | None:
        """Where the antenna will be when the open message takes effect."""
        if not self._open:
            return None
        wait = REPORTED_BY if self._whole else LARGEST_SPACING + REPORTED_BY
        return self._open[-1].at + (-wait if self._backwards else wait)

    @property
    def pending(self) -> tuple[float, float]:
        """Where the open message began; and where it ended, once it is whole. Infinite where it has not."""
        if not self._open or self._backwards:
            return inf, inf
        return self._open[0].at, self._open[-1].at if self._whole else inf

    def add(self, balise: DetectedBalise, backwards: bool) -> list[GroupMessage]:
        """Take a balise; the result is the earlier message, if this balise cannot belong to it."""
        ended = self.close() if self._open and not self._continues(balise, backwards) else []
        self._open.append(balise)
        self._backwards = backwards
        if read := self._read():
            size, direction = read[0].header["N_TOTAL"] + 1, direction_of(read)
            last = {"nominal": size - 1, "reverse": 0, None: None}[direction]
            self._whole = len(self._open) >= size or position(read[-1]) == last
        return ended

    def moved(self, antenna: float, standing: bool) -> list[GroupMessage]:
        if (due := self.due) is None:
            return []
        passed = antenna <= due if self._backwards else antenna >= due
        return self.close() if passed or (standing and self._whole) else []

    def close(self) -> list[GroupMessage]:
        balises, self._open, self._whole = self._open, [], False
        if not balises:
            return []
        # If N_PIG 0 is lost, its duplicate is the reference (3.16.2.3.3).
        first = min(balises, key=lambda balise: position(balise.telegram) if balise.telegram else inf)
        passage = tuple(balise.telegram for balise in balises)
        return [GroupMessage(first.group, passage, first.at, self._backwards, balises[0].t_ms)]

    def _read(self) -> list[Decoded]:
        return [balise.telegram for balise in self._open if balise.telegram]

    def _continues(self, balise: DetectedBalise, backwards: bool) -> bool:
        identities = {group_of(one) for one in (*self._read(), balise.telegram) if one}
        near = round(abs(balise.at - self._open[-1].at), 3) <= LARGEST_SPACING
        return near and len(identities) < 2 and not self._whole and backwards == self._backwards
