"""The alarm for spring points that do not return. It tells the dispatcher, and sets no signal."""

from collections.abc import Iterator
from dataclasses import dataclass

from leu.machine.core import Notice
from leu.machine.inputs import Inputs
from leu.machine.timing import count_down
from leu.site.protocols import Driven

LIMIT_MS = 60_000  # D3 concept, Annex 1


@dataclass(frozen=True)
class SpringPoints:
    """A `leu.site.protocols.InputDriver`. Its state is the time until the alarm, or None if all is well."""

    name: str  # of the input, which is on while they are in their preferred position
    alarm: str

    @property
    def commands(self) -> tuple[str, ...]:
        return ()

    @property
    def levels(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def drives(self) -> tuple[str, ...]:
        return (self.alarm,)

    @property
    def claims(self) -> tuple[str, ...]:
        return (f"{self.alarm} is on exactly when {self.name} has not been seen on for more than 60 s",)

    def start(self, first: bool) -> None:
        return None

    def step(self, state: int | None, inputs: Inputs, elapsed_ms: int) -> Driven:
        if inputs.powered and inputs.watched and self.name in inputs.on:
            return Driven(None, frozenset())
        left = LIMIT_MS + 1 if state is None else count_down(state, elapsed_ms)
        if left:
            return Driven(left, frozenset())
        notice = Notice(self.name, "alarm: not detected in the preferred position for more than 60 s")
        return Driven(0, frozenset(self.drives), (notice,) if state else ())

    def quiet_ms(self, state: int | None) -> int | None:
        return state or None

    def violations(self, before: int | None, inputs: Inputs, after: Driven) -> Iterator[str]:
        if self.name in inputs.on and inputs.watched and inputs.powered:
            allowed = after.state is None
        elif before is None:
            allowed = after.state == LIMIT_MS + 1
        else:
            allowed = isinstance(after.state, int) and after.state <= before
        if not allowed or (self.alarm in after.on) != (after.state == 0):
            yield from self.claims
