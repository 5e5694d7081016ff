"""What every plot needs before it is drawn."""

from importlib.util import find_spec
from pathlib import PurePath

from balise.base.errors import InputError, Place, missing_extra
from balise.base.text import StrPath

_FORMATS = ("png", "svg", "pdf")


def check_plot(path: StrPath) -> str:
    """The picture's format. Call it first, so that a long capture is not read in vain."""
    if (suffix := PurePath(path).suffix[1:].lower()) not in _FORMATS:
        raise InputError(f"a plot's name ends in .{', .'.join(_FORMATS)}", Place(str(path)))
    if not find_spec("matplotlib"):
        raise missing_extra("plot", "--plot")
    return suffix
