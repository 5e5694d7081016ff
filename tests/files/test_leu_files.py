"""A file of the `leu` program that is given to `balise`."""

from pathlib import Path

import pytest

import leu.examples
from tests.files.helpers import SHORT

EXAMPLES = Path(leu.examples.__file__).parent


@pytest.mark.parametrize("verb", ["verify", "encode", "edit", "decode"])
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("site.yaml", "a site file; `leu build` takes it"),
        ("station.yaml", "a station file; `leu plan` takes it"),
        ("lines/level-1.yaml", "a line file; `leu plan` takes it"),
        ("scenario.yaml", "a scenario; `leu run` takes it, after its site"),
    ],
)
def test_one_line_names_the_command_that_takes_it(balise_cli, verb, name, kind):
    result = balise_cli(verb, EXAMPLES / name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == f"error: {EXAMPLES / name}: this is no telegram source, but {kind}\n"


def test_a_source_with_such_a_key_is_still_a_source(balise_cli):
    result = balise_cli("encode", "-", stdin="header: {M_VERSION: '2.1'}\npackets: []\ngroups: 1\n")
    assert "unknown key 'groups'" in result.stderr


def test_a_list_with_such_a_title_is_still_a_list(balise_cli):
    result = balise_cli("unshape", "-", stdin=f"layout: west\n{SHORT.hex()}\n")
    assert (result.exit_code, len(result.stdout.split())) == (0, 1)


def test_a_site_that_holds_bits_is_no_list(balise_cli):
    site = f"leus:\n  A: {{}}\ngroups:\n  G:\n    telegram: {SHORT.hex()}\n"
    assert balise_cli("verify", "-", stdin=site).stderr.endswith("a site file; `leu build` takes it\n")
