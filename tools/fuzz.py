"""Fuzz the parsers with atheris, on Linux and outside CI: `python -m tools.fuzz TARGET...`.

A finding is any exception but BaliseError, or more time or memory than a small input deserves.
"""

import io
import json
import os
import pkgutil
import re
import resource
import signal
import sys
import traceback
import zipfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from copy import deepcopy
from functools import cache
from importlib import import_module
from pathlib import Path
from random import Random
from tempfile import gettempdir
from typing import Any

import atheris
import click

SCHEMAS = Path(__file__).resolve().parent.parent / "leu" / "examples" / "schemas"

MAX_CPU_SECONDS = 5  # for one input, with the instrumentation
MAX_MEMORY = 2 * 2**30
MAX_INPUT = 2**16
FLAGS = "-mutate_depth=2 -keep_seed=1 -print_final_stats=1 -report_slow_units=600 -artifact_prefix=finding-"

NUMBERS = ["0", "1", "-1", "2", "7", "255", "256", "65536", "0.001", "0.5", "10" * 5, "9" * 19, f"0.{1:019}"]
ODD_NUMBERS = ["nan", "inf", "1e308", "1e-320", "1e999", "9" * 400, "9" * 5000, "²", "٣", ""]
VALUES: list[Any] = ["", " ", [], {}, [[]], [{}], None, True, 0, -1, 10**30, 1.5, "\0", "é/..", "x" * 300]
NUMBER = r"-?[0-9]+(?:[.,][0-9]+)?"
PARTS = (r".*\n", r'(?<=;)[^;\n]*|(?<==")[^"]*', "[0-9A-F]")


class TooSlow(BaseException):
    """No `except Exception` in the product may swallow it."""


def mutate(data: bytes, size: int, seed: int) -> bytes:
    """Bytes alone seldom get past a checksum or a schema, so most changes keep the structure."""
    random = Random(seed)
    if random.random() < 0.85:
        with suppress(Exception):  # what has lost its structure gets byte mutations
            if data.startswith(b"PK"):
                return _mutate_member(data, random)[:size]
            if data.startswith((b"{", b"[")):
                return _mutate_node(json.loads(data), random)[:size]
    return _mutate_bytes(data, size, random)


def _mutate_bytes(data: bytes, size: int, random: Random) -> bytes:
    if data and (chance := random.random()) < 0.65:
        text = data.decode(errors="surrogateescape")
        if chance < 0.25:
            text = _mutate_number(text, NUMBERS + ODD_NUMBERS, random)
        else:
            text = _mutate_part(text, random)
        return text.encode(errors="surrogateescape")[:size]
    head = random.choice((64, 512, len(data)))  # headers are short, and hold most of the grammar
    return (bytes(atheris.Mutate(data[:head], min(size, head + 256))) + data[head:])[:size]


def _mutate_number(text: str, numbers: list[str], random: Random) -> str:
    if not (found := list(re.finditer(NUMBER, text[: random.choice((512, MAX_INPUT))]))):
        return text
    start, end = random.choice(found).span()
    return text[:start] + random.choice([*numbers, str(random.randrange(2000))]) + text[end:]


def _mutate_part(text: str, random: Random) -> str:
    """A line, a cell, an attribute's value or a digit is lost, repeated, or replaced by another."""
    parts = list(re.finditer(random.choice(PARTS), text))
    if not parts:
        return text
    one, other = random.choices(parts, k=2)
    return text[: one.start()] + random.choice(("", one[0] * 2, other[0], other[0])) + text[one.end() :]


def _mutate_member(data: bytes, random: Random) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        chosen = random.choice(old.namelist())
        for name in old.namelist():
            content = _mutate_bytes(old.read(name), MAX_INPUT, random) if name == chosen else old.read(name)
            new.writestr(name, content, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def _slots(node: Any) -> Iterator[tuple[Any, Any]]:
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from _slots(node[key])


@cache
def _models() -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The keys of each mapping in the published schemas, with the definitions that they refer to."""
    schemas = [json.loads(path.read_bytes()) for path in sorted(SCHEMAS.glob("*.json"))]
    models = (
        (model, top.get("$defs", {})) for top in schemas for model in (top, *top.get("$defs", {}).values())
    )
    return [(model["properties"], known) for model, known in models if "properties" in model]


def _invent(schema: dict[str, Any], known: dict[str, Any], random: Random) -> Any:
    if "$ref" in schema:
        return _invent(known[schema["$ref"].rpartition("/")[2]], known, random)
    if "anyOf" in schema:
        return _invent(schema["anyOf"][0], known, random)
    if keys := schema.get("properties"):
        wanted = [*schema.get("required", ()), random.choice(list(keys))]
        return {key: _invent(keys[key], known, random) for key in wanted}
    if schema.get("type") == "array":
        return [_invent(schema.get("items", {}), known, random)]
    example = random.choice(schema.get("enum") or schema.get("examples") or ["1"])
    return example if "enum" in schema else _mutate_number(str(example), NUMBERS, random)


def _add_key(document: Any, random: Random) -> None:
    """The seeds lack most of the optional keys."""
    nodes = [parent[key] for parent, key in _slots(document) if isinstance(parent[key], dict)]
    node = random.choice([document, *nodes] if random.random() < 0.7 else [document])
    if fitting := [(keys, known) for keys, known in _models() if node.keys() < keys.keys()]:
        keys, known = random.choice(fitting)
        key = random.choice(sorted(keys.keys() - node.keys()))
        node[key] = _invent(keys[key], known, random)


def _mutate_node(document: Any, random: Random) -> bytes:
    slots = list(_slots(document))
    (parent, key), (other, other_key) = random.choices(slots, k=2)
    value = parent[key]
    match random.randrange(12):
        case 0:
            del parent[key]
        case 1 if isinstance(parent, list):
            parent[key:key] = [value] * random.choice((1, 1, 8, 40))
        case 1:
            parent[random.choice((f"{key}2", key.swapcase(), str(other_key)))] = value
        case 2:
            parent[key] = random.choice([*VALUES, [value], {"x": value}, other_key])
        case 3:
            parent[key] = deepcopy(other[other_key])
        case 4 | 5 | 6 if re.search(NUMBER, text := json.dumps(value)):
            parent[key] = json.loads(_mutate_number(text, NUMBERS, random))
        case 8 | 9 | 10 | 11:
            _add_key(document, random)
        case _:
            parent[key] = deepcopy(random.choice([node[name] for node, name in slots if name == key]))
    return json.dumps(document).encode()


def _too_slow(*_: object) -> None:
    raise TooSlow


def _fuzz(name: str, folder: Path, seconds: int) -> None:
    """Never returns. It goes on after a finding, and keeps one input for each place that fails."""
    from balise.base.errors import BaliseError
    from tools.fuzz_targets import TARGETS

    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    nowhere = Path(os.devnull).open("w", errors="backslashreplace")  # noqa: SIM115 - until the process ends
    with redirect_stdout(nowhere):
        seeds, run = TARGETS[name]()
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    def try_one(data: bytes) -> None:
        signal.setitimer(signal.ITIMER_PROF, MAX_CPU_SECONDS)
        try:
            with redirect_stdout(nowhere), redirect_stderr(nowhere), suppress(BaliseError):
                run(data)
        except (Exception, TooSlow) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            frames = traceback.extract_tb(error.__traceback__)
            frame = [frame for frame in frames if re.search(r"/(balise|leu)/|_targets", frame.filename)][-1]
            finding = f"finding-{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
            Path(finding).write_bytes(data)
            Path(f"{finding}.txt").write_text(traceback.format_exc(), errors="backslashreplace")
        signal.setitimer(signal.ITIMER_PROF, 0)

    signal.signal(signal.SIGPROF, _too_slow)
    resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    flags = [f"-max_total_time={seconds}", f"-max_len={MAX_INPUT}", *FLAGS.split()]
    os.dup2(os.open("log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644), sys.stderr.fileno())
    atheris.Setup([name, str(corpus), *flags], try_one, custom_mutator=mutate)
    atheris.Fuzz()


@click.command()
@click.argument("names", metavar="[TARGET]...", nargs=-1)
@click.option("--seconds", default=60, show_default=True, help="For each target.")
@click.option("--folder", type=Path, default=Path(gettempdir(), "balise-fuzz"), help="Corpus and findings.")
@click.option(
    "--cover", multiple=True, default=("balise", "leu"), help="Packages to trace; fewer are faster."
)
def main(names: tuple[str, ...], seconds: int, folder: Path, cover: tuple[str, ...]) -> None:
    """Fuzz each TARGET, or all, one after the other. Status 1 means that the folder holds findings."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # threads do not survive a fork
    with redirect_stderr(io.StringIO()), atheris.instrument_imports(include=list(cover)):
        for package in ("balise", "leu"):
            for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
                if not module.name.endswith("__main__"):
                    import_module(module.name)
    from tools.fuzz_targets import TARGETS

    if unknown := set(names) - set(TARGETS):
        raise click.UsageError(f"no target {', '.join(unknown)}; there are {', '.join(TARGETS)}")
    failed = False
    for name in names or TARGETS:
        if not os.fork():  # atheris ends its process, and instrumenting again would be slow
            _fuzz(name, folder.resolve() / name, seconds)
        _, status, usage = os.wait3(0)
        if status:
            raise click.ClickException(f"{name} has ended early; see {folder / name}")
        runs = re.findall(r"executed_units: (\d+)", (folder / name / "log").read_text(errors="replace"))
        findings = [path for path in sorted((folder / name).glob("finding-*")) if not path.suffix]
        counts = f"{runs[0]} executions in {usage.ru_utime:.0f} s of CPU, {len(findings)} findings"
        print(f"{name}: {counts}", *findings, sep="\n  ", flush=True)
        failed |= bool(findings)
    sys.exit(failed)


if __name__ == "__main__":
    main()
