"""`leu prove` on the two-station example, whole and with a condition of the consent removed."""

import json

import pytest

from tests.czech.helpers import LINE_SITE, remove_condition


def test_the_example_is_proved(leu_cli):
    result = leu_cli("prove", LINE_SITE)
    assert result.exit_code == 0
    assert "proved  line: the two covering signals never permit at the same time" in result.stdout


@pytest.mark.parametrize(
    ("function", "condition", "claim"),
    [("to_consent", "consent", "only when the line is at rest"), ("to_release", "hold", "whole hold")],
)
def test_a_removed_condition_is_found_and_replays(leu_cli, monkeypatch, tmp_path, function, condition, claim):
    scenario = tmp_path / "failure.yaml"
    remove_condition(monkeypatch, function, condition)
    result = leu_cli("prove", LINE_SITE, "--json", "-o", scenario)
    assert result.exit_code == 1
    assert claim in json.loads(result.stdout)["failures"][0]["message"]
    assert leu_cli("run", LINE_SITE, scenario).exit_code == 1
    monkeypatch.undo()
    assert leu_cli("run", LINE_SITE, scenario).exit_code == 0
