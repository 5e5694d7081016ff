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
from leu.proof.search import Node, unhurried
from leu.site.model import Group, Site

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


def situations(site: Site, group: Group) -> list[Situation]:
    """Each set of telegrams that the group can send, with the first way of getting it, the plainest first."""
    names = {balise.output for balise in group.balises}
    outputs = [output for output in site.logic.outputs if output.name in names]
    sources = list(dict.fromkeys(source for output in outputs for source in output.sources))
    found: dict[tuple[str, ...], Situation] = {}
    for cuts in product((False, True), repeat=len(outputs)):
        cables = {output.name: cut for output, cut in zip(outputs, cuts, strict=True)}
        for chosen in product(*(_values(site, source) for source in sources)):
            values = dict(zip(sources, chosen, strict=True))
            sent = {o.name: "default" if cables[o.name] else choose(site.logic, o, values) for o in outputs}
            roles = tuple(sent[balise.output] if balise.output else "fixed" for balise in group.balises)
            telegrams = tuple(b.telegrams[role] for b, role in zip(group.balises, roles, strict=True))
            found.setdefault(roles, Situation(telegrams, values, cables))
    return list(found.values())


def _values(site: Site, source: str) -> list[str | None]:
    """The first is the one at rest."""
    if source not in site.signals:
        return ["off", "on"]
    aspects = list(site.signals[source].aspects)
    return [*aspects, None] if _driven(site, source) else [None, *aspects]


def _driven(site: Site, source: str) -> bool:
    lamps = site.signals[source].lamps if source in site.signals else (source,)
    return any(lamp in site.driven for lamp in lamps)


class SetUp(ScenarioDraft):
    """Drivers are commanded once, at the start, for whatever `coming` first asks of them."""

    def __init__(self, site: Site, coming: Sequence[Situation]) -> None:
        self._values: dict[str, str | None] = {}
        self._cut: set[str] = set()
        wanted = {n: v for s in reversed(coming) for n, v in s.values.items() if _driven(site, n)}
        wanted = {name: value for name, value in wanted.items() if value != _values(site, name)[0]}
        super().__init__(site, _commanded(site, wanted) if wanted else None)

    def bring(self, situation: Situation) -> None:
        """Afterwards its time is one at which the group sends these telegrams."""
        logic = self.site.logic
        for name, cut in situation.cables.items():
            if cut != (name in self._cut):
                self._cut ^= {name}
                self.change([Change("cut", name, cut)])
        for latch in logic.latches:
            if (value := situation.values.get(latch.name)) and value != self._value(latch.name):
                self._latch(latch, value)
        for signal in logic.signals:
            if signal.name in situation.values:
                self._show(signal, situation.values[signal.name])
        self.settle()

    def settle(self) -> None:
        flashing = max((2 * (on[1] + off[1]) for on, off in self.site.logic.rhythms.values()), default=0)
        self._wait(flashing + self.site.logic.times.settling)

    def _wait(self, ms: int) -> None:
        self.t_ms = -(-(self.t_ms + ms + 2 * self.site.logic.times.cycle) // 1000) * 1000

    def _value(self, source: str) -> str | None:
        return self._values.get(source, _values(self.site, source)[0])

    def _latch(self, latch: Latch, value: str) -> None:
        sensor = latch.sensors[0]
        if value == "on" and self._values.get(sensor.signal):
            self._show(next(s for s in self.site.logic.signals if s.name == sensor.signal), None)
        elif value == "off":
            self._wait(self.site.logic.times.passage_gap)
        name = sensor.input if value == "on" else latch.acknowledge
        self.change([Change("set", name, True), Change("set", name, False)])
        self._values[latch.name] = value

    def _show(self, signal: Signal, value: str | None) -> None:
        before = self._value(signal.name)
        if value != before and not _driven(self.site, signal.name):
            was = _lamps(signal, before)
            self.add(set={lamp: word for lamp, word in _lamps(signal, value).items() if word != was[lamp]})
            self._values[signal.name] = value


def _lamps(signal: Signal, value: str | None) -> dict[str, str]:
    pattern = next((a.pattern for a in signal.aspects if a.name == value), ("off",) * len(signal.lamps))
    return {lamp.input: "on" if s == "steady" else s for lamp, s in zip(signal.lamps, pattern, strict=True)}


def _commanded(site: Site, wanted: Values) -> Node | None:
    """The fewest commands that make the drivers give these values; None if there is no way."""

    def reached(node: Node) -> bool:
        return all(value in node.bench.observe(name) for name, value in wanted.items())

    moves = [move for driver in site.drivers for move in commanding(driver)]
    return unhurried(site, moves, reached, _DRIVER_MOVES)
