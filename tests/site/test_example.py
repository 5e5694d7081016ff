"""The example station's telegrams, unshaped by the literal coder, against the concept's table."""

import pytest

from balise.language import decode
from tests.site.helpers import example_site
from tests.site.reading import STOP_ORDER, content, national_values, unshaped

SITE = example_site()


@pytest.mark.parametrize(("group", "speed"), [("BG21", 40), ("BG22", 40), ("BG12", 80), ("BG11", 80)])
def test_a_switched_group(group, speed):
    assert content(SITE, group, "restrictive") == (STOP_ORDER, [national_values(speed)])
    assert content(SITE, group, "permissive") == ([national_values(speed)], [])
    assert content(SITE, group, "default") == ([*STOP_ORDER, "254"], [national_values(speed), "254"])


def test_the_fixed_group():
    to_level_0 = "41 now [0]"
    assert content(SITE, "BG23") == ([to_level_0, national_values(80)], [to_level_0, national_values(40)])


def test_headers():
    counters = {}
    for group, balise, telegram in SITE.telegrams():
        header = dict(decode(unshaped(telegram)).header)
        counters.setdefault((group.name, balise.n_pig), []).append(header.pop("M_MCOUNT"))
        identity = {"NID_C": 513, "NID_BG": int(group.name[2:]), "N_PIG": balise.n_pig, "N_TOTAL": 1}
        assert header == {"Q_UPDOWN": 1, "M_VERSION": 33, "Q_MEDIA": 0, "M_DUP": 0, "Q_LINK": 1, **identity}
    switchable = {key: found for key, found in counters.items() if found != [255]}
    assert switchable == {(name, 0): [1, 2, 0] for name in ("BG21", "BG22", "BG12", "BG11")}


def test_the_nominal_directions():
    nominal = {name: group.nominal for name, group in SITE.groups.items()}
    assert nominal == {"BG21": "down", "BG22": "down", "BG23": "down", "BG12": "up", "BG11": "up"}
    assert SITE.spec.signals["S"].faces == "down"


def test_the_names_that_scripts_rely_on():
    assert set(SITE.inputs) == {"red", "green", "white", "PB1", "PB2", "ack", "fault"}
    assert {o.name: o.follows for o in SITE.logic.outputs} == {
        "BG21": ("S",),
        "BG22": ("S",),
        "BG12": ("breach",),
        "BG11": ("breach",),
    }


def test_two_loads_of_one_file_are_equal():
    assert example_site() == SITE != example_site({"line_speed": "70 km/h"})
