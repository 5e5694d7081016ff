"""What a national scheme may plug into a site: logic that drives inputs, values for packets, and rules."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from balise.base.findings import Finding
from balise.rules import Rule
from leu.machine.core import Notice
from leu.machine.inputs import Inputs
from leu.machine.outputs import TableEntry


class Driven(NamedTuple):
    """An input driver's cycle."""

    state: Hashable
    on: frozenset[str]  # those of its `drives` that are on
    notices: tuple[Notice, ...] = ()


class InputDriver(Protocol):
    """A pure state machine, such as an interlocking, that runs before the LEU in each cycle.

    For the proof, each timer in its state is a NamedTuple's field of the type `Timer`. It counts down to
    zero, and what the driver does depends only on whether it has got there.

    One that is a dataclass may also have `arbitrary_names`: the texts in its fields that it only compares
    and reports. Drivers that differ only in these, and in the lengths of `Timer` fields, are explored once.
    """

    @property
    def name(self) -> str: ...

    @property
    def commands(self) -> tuple[str, ...]:
        """Its inputs that act by a rising edge."""

    @property
    def levels(self) -> tuple[str, ...]:
        """Its other inputs."""

    @property
    def drives(self) -> tuple[str, ...]:
        """What it sets: the LEU's inputs, which nobody else may then set, and its own indications."""

    @property
    def settings(self) -> object:
        """What its design chose, as JSON data. A saved run holds their hash, so the form must not change."""

    def start(self, first: bool) -> Hashable: ...

    def step(self, state: Any, inputs: Inputs, elapsed_ms: int) -> Driven: ...

    def quiet_ms(self, state: Any) -> int | None:
        """As `leu.machine.core.quiet_ms`."""

    @property
    def claims(self) -> tuple[str, ...]:
        """What `violations` checks, in words, for the proof's report."""

    def violations(self, before: Any, inputs: Inputs, after: Driven) -> Iterator[str]:
        """Each claim that this cycle breaks. The proof asks for every reachable cycle."""


class Supplier(Protocol):
    """Gives values to the packets of the outputs that follow one signal."""

    def supply(self, packet: Mapping[str, Any], entry: TableEntry) -> Mapping[str, Any]:
        """`packet` as telegram source, with any supplied values put in."""


class RuleSet(NamedTuple):
    """Rules that `check_site` applies beside its own. They can be waived and switched off like those."""

    rules: Mapping[str, Rule]
    check: Callable[[Any], Iterable[Finding]]  # of the site's `leu.check.ahead.Surroundings`
