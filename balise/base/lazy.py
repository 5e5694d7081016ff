"""A package's public names, each imported at its first use, so that a verb loads only what it needs."""

from collections.abc import Mapping, Sequence
from importlib import import_module


def load_name(package: str, homes: Mapping[str, Sequence[str]], name: str) -> object:
    """For a package's `__getattr__`. `homes` gives the names that each of its modules supplies."""
    for module, names in homes.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
