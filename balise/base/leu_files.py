"""The files of the `leu` program, which are easily given to `balise` by mistake."""

from collections.abc import Iterable

from balise.base.errors import InputError, Place
from balise.base.nodes import folded

_KINDS = {  # by a key that gives each away; a line file may have `groups` too
    "layout": "a line file; `leu plan` takes it",
    "ends": "a station file; `leu plan` takes it",
    "steps": "a scenario; `leu run` takes it, after its site",
    "groups": "a site file; `leu build` takes it",
}


def refuse_leu_file(keys: Iterable[str], place: Place) -> None:
    """`keys` are those at the top of a file."""
    given = set(map(folded, keys))
    for key, kind in _KINDS.items():
        if key in given and "header" not in given:
            raise InputError(f"this is no telegram source, but {kind}", place)
