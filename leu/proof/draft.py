"""Writing a scenario, and making sure that `leu run` fails on it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from balise.base.yamlfile import dump_document, parse_documents
from leu.events import Change, Checked, command_of
from leu.proof.progress import stage
from leu.proof.result import SCENARIOS_PER_CLAIM, Failure
from leu.proof.search import Node
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.site.model import Site


class ScenarioDraft:
    def __init__(self, site: Site, *nodes: Node) -> None:
        """It begins with the ways to `nodes`, which must not bear on each other."""
        self.site = site
        self.t_ms = 0
        self.head: dict[str, object] = {}
        self._steps: list[dict[str, Any]] = []
        for self.t_ms, changes in sorted((step for node in nodes for step in node.path), key=itemgetter(0)):
            self.change(changes)
        self.t_ms = max((node.t_ms or 0 for node in nodes), default=0)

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

    def failing(self) -> list[str]:
        """The names of which it expects in vain."""
        return self._failing({**self.head, "steps": self._steps})

    def failure(self, claim: str, message: str) -> Failure:
        """With the scenario as YAML, if that very text does fail."""
        text = dump_document({"format": "1", "name": message, **self.head, "steps": self._steps})
        return Failure(claim, message, text if self._failing(next(parse_documents(text))) else None)

    def _failing(self, document: object) -> list[str]:
        events = run_scenario(self.site, Scenario.parse(document))
        return [event.name for event in events if isinstance(event, Checked) and not event.ok]


class Flaw(NamedTuple):
    """A failure whose scenario is yet to be written."""

    claim: str
    message: str
    draft: Callable[[], ScenarioDraft]


def failures_of(flaws: Sequence[Flaw]) -> Iterator[Failure]:
    """Each scenario runs the whole site, so only the first few of each claim get one."""
    counts = Counter[str]()
    for claim, message, draft in stage("Writing scenarios", flaws):
        counts[claim] += 1
        is_shown = counts[claim] <= SCENARIOS_PER_CLAIM
        yield draft().failure(claim, message) if is_shown else Failure(claim, message, None)
