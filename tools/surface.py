"""Writes the packages' stubs, and adds what is public today to tests/surface.txt: python -m tools.surface"""

import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import click

from balise.base.writing import write_whole

ROOT = Path(__file__).parents[1]
PROMISED = ROOT / "tests" / "surface.txt"


def surface() -> Iterator[str]:
    """A line for each command, flag, public name, parameter and attribute."""
    for package in ("balise", "leu"):
        program = import_module(f"{package}.cli").main
        context = click.Context(program)
        for verb in program.list_commands(context):
            yield f"{package} {verb}"
            for option in program.get_command(context, verb).params:
                yield from (f"{package} {verb} {flag}" for flag in option.opts if flag.startswith("-"))
        module = import_module(package)
        for name in module.__all__:
            yield from _members(f"{package}.{name}", getattr(module, name))


def _members(name: str, thing: object) -> Iterator[str]:
    yield name
    if inspect.isclass(thing):
        own = [base for base in thing.__mro__ if base.__module__.split(".")[0] in ("balise", "leu")]
        members = {member for base in own for member in (*vars(base), *inspect.get_annotations(base))}
        yield from (f"{name}.{member}" for member in members if not member.startswith(("_", "model_")))
    elif inspect.isfunction(thing):
        for index, parameter in enumerate(inspect.signature(thing).parameters.values()):
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{index}: "
            yield f"{name}({position}{parameter.name})"


def stub(package: str) -> str:
    homes = import_module(package)._HOMES
    imports = (
        f"from {module} import {name} as {name}\n" for module, names in homes.items() for name in names
    )
    return f"# Written by `python -m tools.surface`.\n# ruff: noqa: I001\n{''.join(imports)}"


def promised() -> set[str]:
    return set(PROMISED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    for package in ("balise", "leu"):
        write_whole(ROOT / package / "__init__.pyi", stub(package))
    write_whole(PROMISED, "".join(f"{line}\n" for line in sorted(promised().union(surface()))))
