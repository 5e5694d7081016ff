"""What is wired to what in a site, so that a few of its things can be run without the rest."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from leu.machine.core import Logic
from leu.site.model import Site
from leu.site.protocols import InputDriver


class Netlist:
    def __init__(self, site: Site) -> None:
        self.site, logic = site, site.logic
        self.signals = {signal.name: signal for signal in logic.signals}  # with the plain inputs
        self.outputs = {output.name: output for output in logic.outputs}
        self.readers: dict[str, list[str]] = defaultdict(list)  # the outputs of each source
        for output in logic.outputs:
            for source in output.sources:
                self.readers[source].append(output.name)
        self._order = {name: n for n, name in enumerate((*self.signals, *site.latches, *self.outputs))}
        self._setters = {name: n for n, driver in enumerate(site.drivers) for name in driver.drives}

    def drivers_of(self, sources: Iterable[str]) -> tuple[InputDriver, ...]:
        """Those that set a lamp of these signals or plain inputs."""
        lamps = (lamp.input for name in sources if name in self.signals for lamp in self.signals[name].lamps)
        numbers = {self._setters[lamp] for lamp in lamps if lamp in self._setters}
        return tuple(self.site.drivers[number] for number in sorted(numbers))

    def logic_of(self, things: Collection[str]) -> Logic:
        """These signals, latches and outputs, and all that they read."""
        latches, names = self.site.latches, set(things)
        names |= {source for name in names if name in self.outputs for source in self.outputs[name].sources}
        names |= {sensor.signal for name in names if name in latches for sensor in latches[name].sensors}
        ordered = sorted(names, key=self._order.__getitem__)
        return Logic(
            tuple(self.signals[name] for name in ordered if name in self.signals),
            tuple(latches[name] for name in ordered if name in latches),
            tuple(self.outputs[name] for name in ordered if name in self.outputs),
            self.site.logic.times,
        )

    def excerpt(self, things: Collection[str]) -> Site:
        """A site for a `Bench`, on which these things do just what they do on the whole."""
        site, logic = self.site, self.logic_of(things)
        wired = (site.outputs[output.name].group for output in logic.outputs)
        groups = {name: site.groups[name] for name in wired}
        drivers = self.drivers_of(signal.name for signal in logic.signals)
        return replace(site, logic=logic, groups=groups, drivers=drivers)
