"""Writing a scenario, and making sure that `leu run` fails on it."""

from collections.abc import Iterable
from typing import Any

from balise.base.yamlfile import dump_document, parse_documents
from leu.events import Change, Checked, command_of
from leu.proof.result import Failure
from leu.proof.search import Node
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.site.model import Site


class ScenarioDraft:
    def __init__(self, site: Site, node: Node | None = None) -> None:
        """It begins with the way to `node`."""
        self.site = site
        self.t_ms = 0
        self.head: dict[str, object] = {}
        self._steps: list[dict[str, Any]] = []
        if node:
            for self.t_ms, changes in node.path:
                self.change(changes)
            self.t_ms = node.t_ms or 0

    def add(self, **keys: object) -> None:
        """A step at the present time. It joins the step before it if that changes nothing about the order."""
        at = f"{self.t_ms} ms" if self.t_ms % 1000 else f"{self.t_ms // 1000} s"
        if self._steps and self._steps[-1]["at"] == at and not keys.keys() & self._steps[-1].keys():
            self._steps[-1] |= keys
        else:
            self._steps.append({"at": at, **keys})

    def change(self, changes: Iterable[Change]) -> None:
        settings: dict[str, str] = {}
        for verb, word, *level in map(command_of, changes):
            if level:
                if word in settings:  # a pulse
                    self.add(set=settings)
                    settings = {}
                settings[word] = level[0]
            else:
                self.add(**{verb: word})
        if settings:
            self.add(set=settings)

    def fails(self) -> bool:
        return self._fails({**self.head, "steps": self._steps})

    def failure(self, claim: str, message: str) -> Failure:
        """With the scenario as YAML, if that very text does fail."""
        text = dump_document({"format": "1", "name": message, **self.head, "steps": self._steps})
        return Failure(claim, message, text if self._fails(next(parse_documents(text))) else None)

    def _fails(self, document: object) -> bool:
        events = run_scenario(self.site, Scenario.parse(document))
        return any(isinstance(event, Checked) and not event.ok for event in events)
