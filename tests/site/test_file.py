"""A site file that leaves a choice open is refused in one line."""

import pytest

from balise.base.errors import InputError
from leu.site.situations import selection_table
from tests.site.helpers import REMOVE, example_site, play

ENTRY = {"M_MCOUNT": 9, "packets": []}
ENTRIES = "outputs/BG21/entries"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2, "novelty": 1}, "format: format 2 is newer"),
        (
            {"signals/S/flashing": {"on": ["400 ms", "700 ms"], "off": ["400 ms"]}},
            "signals.S.flashing.off: the list has too few values",
        ),
        ({"signal": {}}, "signal: unknown key 'signal'; did you mean signals?"),
        ({"groups/BG21/NID_BG": REMOVE}, "groups.BG21: NID_BG is missing"),
        ({"groups/BG21/NID_BG": 20000}, "groups.BG21.NID_BG: "),
        ({"Q_LINK": REMOVE}, "groups.BG21: Q_LINK is missing"),
        ({"groups/BG21/track": 3}, "groups.BG21.track: unknown track '3'"),
        ({"groups/BG21/balises/0/at": 1000}, "'1000' has no unit"),
        ({"groups/BG21/balises/0/at": REMOVE}, "for every balise of the group, or for none"),
        ({"groups/BG21/balises/0/at": "997.5 m"}, "must rise or fall"),
        ({"groups/BG21/balises/0/packets": []}, "either `output` (switchable) or `packets` (fixed)"),
        ({"groups/BG21/balises/0/M_MCOUNT": 3}, "in its output's table"),
        ({"groups/BG21/balises/0/output": "BG22"}, "already feeds another balise"),
        ({"groups/BG21/balises": [{"packets": []}] * 9}, "takes at most 8"),
        ({"groups/BG11": REMOVE}, "outputs.BG11: no balise is connected"),
        ({"outputs/BG21/follows": "breech"}, "did you mean breach?"),
        ({"outputs/BG21/follows": []}, "outputs.BG21.follows: needs at least 1"),
        ({"outputs/BG21/leu": "LEU2"}, "unknown LEU 'LEU2'"),
        ({"outputs/BG21/default": REMOVE}, "outputs.BG21: default is missing"),
        ({f"{ENTRIES}/restrictive": REMOVE}, "exactly one restrictive entry"),
        ({f"{ENTRIES}/restrictive/state": "permissive"}, "named restrictive cannot be permissive"),
        ({f"{ENTRIES}/Default": ENTRY}, "cannot be named default"),
        ({f"{ENTRIES}/slow": ENTRY}, "state is missing"),
        (
            {f"{ENTRIES}/slow": {**ENTRY, "state": "permissive", "when": {"S": "shunt"}}},
            "together with permissive",
        ),
        ({f"{ENTRIES}/permissive/when": {"S": "stop"}}, "is never sent"),
        ({f"{ENTRIES}/halt": {**ENTRY, "state": "restrictive", "when": {"S": "proceed"}}}, "is never sent"),
        ({f"{ENTRIES}/permissive/when": {"S": "procede"}}, "did you mean proceed?"),
        ({f"{ENTRIES}/permissive/packets": ["stop ordre"]}, "did you mean stop order?"),
        ({f"{ENTRIES}/permissive/packets": ["line speed nominal"] * 4}, "148 bits"),
        ({"packet_sets/stop order/1/V_MAIN": "42 km/h"}, "packet_sets.stop order[1].V_MAIN: "),
        ({"signals/S/aspects/stop/steady": "green"}, "has the same lamps as stop"),
        ({"signals/S/aspects/stop/steady": "blue"}, "unknown lamp 'blue'"),
        ({"signals/S/aspects/stop/permits": REMOVE}, "permits is missing"),
        ({"signals/S/aspects/dark": {"permits": "yes"}}, "a dark signal cannot permit"),
        ({"signals/S/aspects/dark": {"permits": "no"}}, "from the most restrictive"),
        ({"signals/S/aspects/shunt/flashing": "red"}, "a flashing lamp needs its limits"),
        ({f"{ENTRIES}/restrictive": {**ENTRY, "packets": ["stop order"], "length": "short"}}, "26 bits"),
        ({"inputs": ["RED"]}, "the name 'RED' is already in use"),
        ({"latches/breach/acknowledge": "PB1"}, "the name 'PB1' is already in use"),
        ({"times/cycle": "0 ms"}, "at least 1 ms"),
        ({"times/cycle": "0.5 ms"}, "whole number of milliseconds"),
        ({"times/settling": "5 ms"}, "at least one cycle"),
        ({"times/c4_hold": "9 ms"}, "at least 10 ms"),
        ({"switching_bits": 74}, "74 is outside 75..128"),
        ({"switching_bits": 129}, "129 is outside 75..128"),
    ],
)
def test_refused(changes, message):
    with pytest.raises(InputError) as caught:
        example_site(changes)
    assert message in str(caught.value)
    assert caught.value.place.file == "site.yaml"
    assert caught.value.place.line


def test_names_match_in_any_letter_case():
    site = example_site(
        {"outputs/BG21/follows": "s", "outputs/BG21/leu": "leu1", "signals/S/aspects/proceed/steady": "GREEN"}
    )
    play(site, "AT: 0 s, Set: {Green: ON}", "at: 1 s, expect: {bg21: Permissive}")


def test_an_output_follows_all_of_its_sources():
    site = example_site({"inputs": ["key"], "outputs/BG21/follows": ["S", "breach", "key"]})
    play(
        site,
        "at: 0 s, set: {green: on}",
        "at: 1 s, set: {key: on}, expect: {BG21: restrictive}",
        "at: 2 s, expect: {BG21: permissive}",
        "at: 3 s, inputs: lost",
        "at: 4 s, inputs: watched",
        "at: 5 s, expect: {BG21: restrictive, BG22: permissive}",
    )


def test_a_restrictive_entry_can_be_chosen_by_aspect():
    site = example_site({f"{ENTRIES}/at red": {**ENTRY, "state": "restrictive", "when": {"S": "stop"}}})
    run = play(site, "at: 1 s, set: {red: on}", "at: 2 s, expect: {BG21: at red}")
    assert [one.entry for one in run if getattr(one, "output", "") == "BG21"] == ["restrictive", "at red"]


def test_the_selection_table_reaches_an_entry_that_needs_two_restricting_sources():
    both = {**ENTRY, "state": "restrictive", "when": {"S": "stop", "breach": "on"}}
    site = example_site({"outputs/BG21/follows": ["S", "breach"], f"{ENTRIES}/both": both})
    table = {words: entry.name for words, entry in selection_table(site, site.logic.outputs[0])}
    assert table["S at stop (red), breach set"] == "both"
    assert "S dark, breach set" not in table


def test_a_name_may_hold_a_no_break_space_but_no_control():
    assert example_site({"name": "Nové Město n.\xa0M."}).name == "Nové Město n.\xa0M."
    with pytest.raises(InputError, match="is no name"):
        example_site({"name": "left\u202eright"})


@pytest.mark.parametrize(
    ("name", "advice"), [("station.yaml", "`leu plan`"), ("scenario.yaml", "site first")]
)
def test_another_kind_of_file_is_recognised(name, advice):
    with pytest.raises(InputError, match=rf"{name}:\d+: .*no site file.*{advice}"):
        example_site(name=name)
