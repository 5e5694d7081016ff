"""Sites and scenarios for tests, as changes to the shipped examples."""

import json
from copy import deepcopy
from functools import cache

from balise.base.yamlfile import dump_document, parse_documents, read_document
from leu.check.site import check_site
from leu.events import Checked
from leu.examples import FOLDER
from leu.load import parse_site
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario

REMOVE = object()


@cache
def _as_json(name):
    """Which parts its aliases."""
    return json.dumps(read_document(FOLDER / name))


def example_text(name="site.yaml", changes=None):
    """An example with some values replaced, such as {"groups/BG21/balises/0/at": "5 m"}."""
    return dump_document(changed(json.loads(_as_json(name)), changes))


def changed(document, changes):
    """An index one past the end of a list adds to it."""
    for path, value in (changes or {}).items():
        *steps, last = path.split("/")
        node = document
        for step in steps:
            node = node[int(step)] if isinstance(node, list) else node.setdefault(step, {})
        key = int(last) if isinstance(node, list) else last
        if value is REMOVE:
            del node[key]
        elif isinstance(node, list):
            node[key : key + 1] = [deepcopy(value)]
        else:
            node[key] = deepcopy(value)
    return document


def findings_of(changes, name):
    """As `check_site(example_site(...))`, but sooner, since no text is written and read."""
    return check_site(parse_site(changed(json.loads(_as_json(name)), changes), FOLDER))


def example_site(changes=None, name="site.yaml"):
    return parse_site(next(parse_documents(example_text(name, changes), name)))


def play(site, *steps):
    """Run steps written as YAML. There must be expectations, and all must hold."""
    text = "steps:\n" + "".join(f"  - {{{step}}}\n" for step in steps)
    happenings = list(run_scenario(site, Scenario.parse(next(parse_documents(text)))))
    checks = [one for one in happenings if isinstance(one, Checked)]
    assert checks
    assert [f"{check.t_ms} ms {check}" for check in checks if not check.ok] == []
    return happenings
