"""Sites with one number, name or direction changed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from balise.base.quantities import format_quantity, parse_quantity, split_quantity

Steps = tuple[str | int, ...]
_UNCHANGED = ("format", "name", "revision", "author")
_WORDS = [
    *(("nominal", "reverse", "both"), ("up", "down"), ("uphill", "downhill"), ("yes", "no"), ("on", "off")),
    *(("rear", "front"), ("level 0", "level 1"), ("trip", "service brake", "no reaction")),
    *(("linked", "unlinked"), ("protected", "not protected"), ("restrictive", "permissive")),
    *(("infill", "information", "stop"), ("now", "100 m"), ("no timeout", "60 s"), ("true", "false")),
]
_NAMED_IN = {
    "track": ("tracks",),
    "leu": ("leus",),
    "output": ("outputs",),
    "packets": ("packet_sets",),
    "follows": ("signals", "latches", "inputs"),
    "signal": ("signals",),
    "route": ("signals",),
}


class Mutant(NamedTuple):
    steps: Steps  # to the value in the site's document
    old: Any
    new: Any

    @property
    def key(self) -> str:
        return "when" if "when" in self.steps else next(s for s in reversed(self.steps) if isinstance(s, str))

    @property
    def rise(self) -> Fraction:
        """By how much a number has grown; 0 for any other change."""
        old, new = (split_quantity(value) for value in (self.old, self.new))
        return new[0] - old[0] if old and new and old[1] == new[1] else Fraction(0)

    def applied(self, document: Any) -> Any:
        node = copy = deepcopy(document)
        for step in self.steps[:-1]:
            node = node[step]
        node[self.steps[-1]] = self.new
        return copy

    def __str__(self) -> str:
        change = "" if isinstance(self.new, list) else f": {self.old} -> {self.new}"
        return "/".join(map(str, self.steps)) + (change or f": at {', '.join(b['at'] for b in self.new)}")


def _leaves(node: object, steps: Steps = ()) -> Iterator[tuple[Steps, str]]:
    if isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(child, (*steps, step))
    elif steps[0] not in _UNCHANGED:
        yield steps, str(node)


def mutants(document: Any, seed: int, each: int) -> Iterator[Mutant]:
    """Up to `each` for every value; and every group turned round, and moved each way."""
    random, leaves, seen = Random(seed), list(_leaves(document)), defaultdict(set)
    for steps, value in leaves:
        seen[Mutant(steps, value, value).key].add(value)
    for steps, value in leaves:
        same = Mutant(steps, value, value)
        others = sorted(set(_others(document, same, sorted(seen[same.key]), random)) - {value})
        yield from (same._replace(new=new) for new in random.sample(others, min(each, len(others))))
    for name, group in document["groups"].items():
        places = [parse_quantity(balise["at"], "m") for balise in group["balises"]]
        for moved in (places[::-1], *([at + step for at in places] for step in (-40, 40))):
            balises = [
                {**b, "at": format_quantity(at, "m")} for b, at in zip(group["balises"], moved, strict=True)
            ]
            yield Mutant(("groups", name, "balises"), group["balises"], balises)


def _others(document: Any, same: Mutant, seen: list[str], random: Random) -> list[str]:
    key, value = same.key, same.old
    if key in _NAMED_IN:
        return [name for section in _NAMED_IN[key] for name in document.get(section, ())]
    if key == "when" and (signal := document["signals"].get(same.steps[-1])):
        return list(signal["aspects"])
    if key in ("steady", "flashing") and len(same.steps) > 4 and "aspects" in same.steps:
        return list(document["signals"][same.steps[1]]["lamps"])
    if key == "Q_SRSTOP":
        return ["stop", "go"]
    if words := next((words for words in _WORDS if value.lower() in words), None):
        return [word for word in words if word != value.lower()]
    if key == "M_VERSION":
        return ["1.1", "2.0", "2.1", "3.0"]
    if re.fullmatch(r"\d+", value):
        return [str(int(value) + 1), *seen]
    if not (parts := split_quantity(value)):
        return seen
    number, unit = parts
    step = Fraction({"km": "0.001", "km/h": "5", "ms": "10"}.get(unit, "1"))
    ranges = [(15, 60), (100, 600)] if unit in ("m", "km") else [(1, 8)]
    sizes = [random.randint(*ends) for ends in ranges]
    changed = [number + sign * size * step for size in sizes for sign in (1, -1)]
    if unit != "km":
        changed.append(number * 10)
    return [format_quantity(one, unit) for one in changed if one >= 0 or number < 0]
