"""A calculation that a site gives in place, or names as a file beside it."""

import re
from pathlib import Path
from typing import TypeVar

from pydantic import WrapValidator

from balise.base.errors import InputError, quote
from balise.base.nodes import place_of
from balise.base.schema import Document
from balise.base.text import StrPath
from balise.base.yamlfile import BACKSLASH_ADVICE

_D = TypeVar("_D", bound=Document)


def or_file(kind: type[Document]) -> WrapValidator:
    """The annotation for a field of the type `kind | str`."""
    return WrapValidator(lambda node, _: node if isinstance(node, str | kind) else kind.parse(node))


def path_of(name: str, folder: StrPath) -> Path:
    if re.search("[\0-\x1f\x85\u2028\u2029]", name):  # as from "lines\new.csv"
        raise InputError(f"the name holds a control character; {BACKSLASH_ADVICE}", place_of(name))
    return Path(folder, name.replace("\\", "/"))  # a site written on Windows works everywhere


def included(value: _D | str, kind: type[_D], folder: StrPath) -> _D:
    """`value` itself, or the file that it names, relative to `folder`."""
    if not isinstance(value, str):
        return value
    path = path_of(value, folder)
    if not path.is_file():
        cause = f"there is no file {quote(path, 200)}: name one relative to this file, or give its keys here"
        raise InputError(cause, place_of(value))
    return kind.read(path)
