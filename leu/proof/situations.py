"""What a group can send, and the steps of a scenario that make it do so."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from balise.telegram import DesignedTelegram
from leu.events import Change
from leu.machine.aspects import Signal
from leu.machine.breach import Latch
from leu.proof.draft import ScenarioDraft
from leu.proof.monitor import Values, choose
from leu.proof.moves import commanding
from leu.proof.netlist import Netlist
from leu.proof.search import Node, unhurried
from leu.site.model import Group

_DRIVER_MOVES = 4


class Situation(NamedTuple):
    telegrams: tuple[DesignedTelegram, ...]  # by N_PIG
    values: Values  # of its outputs' sources
    cables: Mapping[str, bool]  # True: cut

    @property
    def states(self) -> set[str]:
        return {telegram.state for telegram in self.telegrams if telegram.state != "fixed"}

    def __str__(self) -> str:
        return " and ".join(telegram.role for telegram in self.telegrams if telegram.state != "fixed")


def situations(netlist: Netlist, group: Group) -> list[Situation]:
    """Each set of telegrams that the group can send, with the first way of getting it, the plainest first."""
    logic = netlist.logic_of([balise.output for balise in group.balises if balise.output])
    outputs = logic.outputs
    sources = list(dict.fromkeys(source for output in outputs for source in output.sources))
    found: dict[tuple[str, ...], Situation] = {}
    for cuts in product((False, True), repeat=len(outputs)):
        cables = {output.name: cut for output, cut in zip(outputs, cuts, strict=True)}
        for chosen in product(*(_values(netlist, source) for source in sources)):
            values = dict(zip(sources, chosen, strict=True))
            sent = {o.name: "default" if cables[o.name] else choose(logic, o, values) for o in outputs}
            roles = tuple(sent[balise.output] if balise.output else "fixed" for balise in group.balises)
            telegrams = tuple(b.telegrams[role] for b, role in zip(group.balises, roles, strict=True))
            found.setdefault(roles, Situation(telegrams, values, cables))
    return list(found.values())


def _values(netlist: Netlist, source: str) -> list[str | None]:
    """The first is the one at rest."""
    if source not in netlist.site.signals:
        return ["off", "on"]
    aspects = list(netlist.site.signals[source].aspects)
    return [*aspects, None] if netlist.drivers_of([source]) else [None, *aspects]


def to_command(netlist: Netlist, values: Values) -> Values:
    """Those that a driver must be commanded to give."""
    return {n: v for n, v in values.items() if netlist.drivers_of([n]) and v != _values(netlist, n)[0]}


class SetUp(ScenarioDraft):
    """Drivers are commanded once, at the start, for whatever `coming` first asks of them."""

    def __init__(self, netlist: Netlist, coming: Sequence[Situation]) -> None:
        self._netlist = netlist
        self._values: dict[str, str | None] = {}
        self._cut: set[str] = set()
        rhythms = netlist.site.logic.rhythms.values()
        self._flashing_ms = max((2 * (on[1] + off[1]) for on, off in rhythms), default=0)
        values = {name: value for situation in reversed(coming) for name, value in situation.values.items()}
        super().__init__(netlist.site, *commands_for(netlist, values))

    def bring(self, situation: Situation) -> None:
        """Afterwards its time is one at which the group sends these telegrams."""
        logic = self._netlist.logic_of(situation.values)
        for name, cut in situation.cables.items():
            if cut != (name in self._cut):
                self._cut ^= {name}
                self.change([Change("cut", name, cut)])
        for latch in logic.latches:
            if (value := situation.values.get(latch.name)) and value != self._value(latch.name):
                self._latch(latch, value)
        self._show({s.name: situation.values[s.name] for s in logic.signals if s.name in situation.values})
        self.settle()

    def settle(self) -> None:
        self._wait(self._flashing_ms + self.site.logic.times.settling)

    def _wait(self, ms: int) -> None:
        self.t_ms = -(-(self.t_ms + ms + 2 * self.site.logic.times.cycle) // 1000) * 1000

    def _value(self, source: str) -> str | None:
        return self._values.get(source, _values(self._netlist, source)[0])

    def _latch(self, latch: Latch, value: str) -> None:
        sensor = latch.sensors[0]
        if value == "on" and self._values.get(sensor.signal):
            self._show({sensor.signal: None})
        elif value == "off":
            self._wait(self.site.logic.times.passage_gap)
        name = sensor.input if value == "on" else latch.acknowledge
        self.change([Change("set", name, True), Change("set", name, False)])
        self._values[latch.name] = value

    def _show(self, values: Values) -> None:
        lamps: dict[str, str] = {}
        for name, value in values.items():
            if value != (before := self._value(name)) and not self._netlist.drivers_of([name]):
                was, now = (_lamps(self._netlist.signals[name], one) for one in (before, value))
                lamps |= {lamp: word for lamp, word in now.items() if word != was[lamp]}
                self._values[name] = value
        if lamps:
            self.add(set=lamps)


def _lamps(signal: Signal, value: str | None) -> dict[str, str]:
    pattern = next((a.pattern for a in signal.aspects if a.name == value), ("off",) * len(signal.lamps))
    return {lamp.input: "on" if s == "steady" else s for lamp, s in zip(signal.lamps, pattern, strict=True)}


def commands_for(netlist: Netlist, values: Values) -> list[Node]:
    """The ways of `commanded`, each sought apart from the drivers that have nothing to do with it."""
    portions: dict[str, dict[str, str | None]] = {}  # by the name of each driver that they need
    for name, value in to_command(netlist, values).items():
        earlier = (portions.get(driver.name, {}) for driver in netlist.drivers_of([name]))
        portion = {key: one for some in earlier for key, one in some.items()} | {name: value}
        portions |= {driver.name: portion for driver in netlist.drivers_of(portion)}
    distinct = {tuple(portion): portion for portion in portions.values()}
    return [node for portion in distinct.values() if (node := commanded(netlist, portion))]


def commanded(netlist: Netlist, wanted: Values) -> Node | None:
    """The fewest commands that make the drivers give these values; None if there is no way."""

    def reached(node: Node) -> bool:
        return all(value in node.bench.observe(name) for name, value in wanted.items())

    site = netlist.excerpt(wanted)
    moves = [move for driver in site.drivers for move in commanding(driver)]
    return unhurried(site, moves, reached, _DRIVER_MOVES)
