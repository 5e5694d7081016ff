"""What other people's scripts rely on does not disappear."""

import ast
import inspect
import json
import re
from collections import Counter
from pathlib import Path
from typing import get_args, get_type_hints

import click
import jsonschema
import pytest
import yaml
from bitstring import Bits

import balise.cli
import leu.cli
from leu.examples import FOLDER
from tools.schemas import SCHEMAS, schemas
from tools.surface import promised, surface

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(FOLDER.rglob("*.yaml"))


def test_nothing_promised_is_gone_and_nothing_public_is_unlisted():
    today = set(surface())
    assert sorted(promised() - today) == []
    assert sorted(today - promised()) == [], "run python -m tools.surface"


@pytest.mark.parametrize("package", [balise, leu])
def test_each_public_name_is_typed_and_documented(package):
    typed, names = Path(package.__file__).with_suffix(".pyi").read_text(encoding="utf-8"), {}
    exec(typed, {}, names)
    assert names == {name: getattr(package, name) for name in package.__all__}
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert not hasattr(package, "absent")


def classes_in(hint):
    if inspect.isclass(hint) and hint.__module__.split(".")[0] in ("balise", "leu"):
        yield hint
    for inner in get_args(hint):
        yield from classes_in(inner)


def test_what_a_public_function_returns_is_public():
    public = [getattr(package, name) for package in (balise, leu) for name in package.__all__]
    returned = {
        found
        for function in filter(inspect.isfunction, public)
        for found in classes_in(get_type_hints(function)["return"])
    }
    assert len(returned) > 30
    assert [found for found in returned if found not in public] == []


def test_no_class_name_is_defined_twice():
    paths = [path for package in ("balise", "leu") for path in (ROOT / package).rglob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("program", [balise.cli.main, leu.cli.main], ids=["balise", "leu"])
def test_each_verb_s_help_has_an_example(program):
    context = click.Context(program)
    for verb in program.list_commands(context):
        assert re.search(
            rf"^\s*{program.name} {verb}\b", program.get_command(context, verb).help, re.MULTILINE
        )


def test_the_one_telegram_api_against_outside_vectors(outside):
    for case in outside("shaping")[::8]:
        shaped = Bits.from_bytes(bytes.fromhex(case["shaped"]))[: case["bits"]]
        assert balise.shape(case["user"]) == balise.shape(bytes.fromhex(case["user"]), case["sb"]) == shaped
        assert balise.unshape(~shaped).to_bytes().hex().upper() == case["user"]
        assert balise.diff(shaped, case["user"]).verdict == "same bits"
    for case in outside("conditions"):
        assert {finding.rule for finding in balise.verify(case["shaped"])} >= set(case["fails"])


def test_the_one_telegram_api_refuses_what_it_cannot_trust():
    source = (ROOT / "vectors" / "language" / "stop.yaml").read_text(encoding="utf-8")
    telegram = balise.encode(source)
    damaged = telegram ^ Bits.from_joined([Bits("0b1"), Bits.from_zeros(len(telegram) - 1)])
    for function in (balise.decode, balise.unshape, balise.shape):
        with pytest.raises(balise.CheckError, match="check"):
            function(damaged)
    for value in (telegram[1:], b"\x00" * 5, "zz", balise.encode(source, user=True)):
        with pytest.raises(balise.InputError):
            balise.unshape(value)
    with pytest.raises(balise.InputError, match="one telegram, found 2"):
        balise.encode(f"{source}---\n{source}")


def test_the_published_schemas_are_current():
    published = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in SCHEMAS.iterdir()}
    assert published == schemas(), "run python -m tools.schemas"


class EditorLoader(yaml.SafeLoader):
    """YAML 1.2, as editors read it: on, off, yes and no are text."""

    def construct_yaml_bool(self, node):
        return {"true": True, "false": False}.get(node.value, node.value)


EditorLoader.add_constructor("tag:yaml.org,2002:bool", EditorLoader.construct_yaml_bool)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.relative_to(FOLDER).as_posix())
def test_each_example_names_a_schema_that_accepts_it_and_catches_a_misspelt_key(path):
    text = path.read_text(encoding="utf-8")
    named = re.match(r"# yaml-language-server: \$schema=(.+)", text)[1]
    validator = jsonschema.Draft202012Validator(json.loads((path.parent / named).read_text(encoding="utf-8")))
    document = json.loads(json.dumps(yaml.load(text, EditorLoader)))
    assert [error.message for error in validator.iter_errors(document)] == []
    assert not validator.is_valid({**document, "nmae": "x"})
