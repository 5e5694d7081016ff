"""Names for the things of a railML file, which need have none, or may all have the same."""

from collections import Counter
from collections.abc import Sequence

from balise.base.nodes import folded
from balise.base.schema import MAX_NAME
from leu.track.railml.elements import XmlElement

_ROOM = 10  # characters for a number after an id that is taken


def _usable(text: str) -> str:
    name = " ".join(text.split())
    return name if name.isprintable() and len(name) <= MAX_NAME else ""


def names_of(elements: Sequence[XmlElement]) -> list[str]:
    """All different. The id stands in for a name that is missing, repeated or unusable."""
    own = {one: _usable(one["name"] or one.first("name", "name")) for one in set(elements)}
    given = [own[one] for one in elements]  # a crossing comes once for each of its tracks
    uses = Counter(map(folded, given))
    names = [name if uses[folded(name)] == 1 else "" for name in given]
    taken = set(map(folded, names))
    numbers: Counter[str] = Counter()
    for index, element in enumerate(elements):
        if not names[index]:
            name = _usable(element["id"]) or element.tag
            stem = name[: MAX_NAME - _ROOM]
            while folded(name) in taken:
                numbers[folded(stem)] += 1
                name = f"{stem} ({numbers[folded(stem)] + 1})"
            names[index] = name
            taken.add(folded(name))
    return names
