"""The proof drives the line."""

import re

import pytest

import leu
from leu.check.site import examine
from leu.proof.driving import drive_line
from leu.sim.scenario import Scenario
from tests.check.cases import GO, T1, T2, UNTOLD
from tests.level_1.helpers import ROWS, planned
from tests.site.helpers import REMOVE, example_site
from tools.bench.level_1 import write_line

HEAVY = {"brake_position": "freight G", "brake_percentage": 70, "length": "600 m", "max_speed": "60 km/h"}


def driven(site):
    return drive_line(site, examine(site))


def test_both_claims_hold_on_the_examples(lhota):
    for site in (lhota.site, example_site(name="level-1-site.yaml")):
        result = driven(site)
        assert [(claim.name, claim.verdict) for claim in result.claims] == [
            ("obeys", "proved"),
            ("ignores", "proved"),
        ]
        assert (result.failures, result.findings, result.left_out) == ([], [], [])


@pytest.mark.parametrize(
    ("changes", "trouble"),
    [
        ({f"{T2}/3/links/0/D_LINK": "760 m"}, "reads too much, obeys; at km 11,7.* finds that group 513/105"),
        ({f"{T2}/3/links/0/D_LINK": "800 m"}, "reads too little, obeys; .* before its announced place"),
        ({f"{GO}/3/links/0/Q_LINKORIENTATION": "reverse"}, "is passed the wrong way"),
        (
            {f"{T2}/1/segments/2/D_STATIC": "600 m"},
            "refuses the authority: it reaches beyond the speed profile",
        ),
        ({f"{T2}/0/V_RELEASEDP": "0 km/h"}, "cannot get past the group of L2"),
        ({f"{GO}/0/V_MAIN": "40 km/h"}, "reads BL1 permissive and gets the emergency brake"),
        ({f"{GO}/0/L_ENDSECTION": "1000 m"}, "finds no message of BL1 that agrees with its authority"),
        ({"groups/ANN/balises/0/packets/4/links/2": REMOVE}, "does not use the infill"),
        (UNTOLD, "reads LX restrictive and gets the emergency brake: it is too fast for level crossing 7"),
        ({f"{T1}/0/T_SECTIONTIMER": "5 s", f"{T1}/0/D_SECTIONTIMERSTOPLOC": "800 m"}, "brake"),
    ],
)
def test_a_planted_fault_fails_the_train_that_obeys(changes, trouble):
    messages = [failure.message for failure in driven(example_site(changes, "level-1-site.yaml")).failures]
    assert any(re.search(trouble, message) for message in messages), messages


def test_a_limit_of_authority_at_a_signal_that_may_show_stop_leaves_the_second_claim_open():
    result = driven(example_site({f"{T2}/0/V_EMA": "40 km/h"}, "level-1-site.yaml"))
    assert [claim.verdict for claim in result.claims] == ["proved", "open"]


def test_a_calculated_release_speed_gets_a_group_near_each_signal(tmp_path):
    site = planned(tmp_path, release_speed="calculated").site
    assert site.groups["BG_near_Lhota_L1"].at == 11_850
    assert driven(site)[1:3] == ([], [])


def test_a_failure_refuses_the_pack(leu_cli, tmp_path, explored_once):
    rows = ROWS.replace(";8,500;", ";10,700;")
    (tmp_path / "site.yaml").write_text(planned(tmp_path, rows).text, encoding="utf-8")
    result = leu_cli("build", tmp_path / "site.yaml", "-o", tmp_path / "pack", "--prove")
    assert (result.exit_code, (tmp_path / "pack").exists()) == (1, False)
    assert "under BG_entry_up, the usual train" in result.stderr
    assert "[target-late" in result.stderr  # the warning that says how far to move the border


def test_an_overrun_is_as_long_as_in_a_scenario(leu_cli, tmp_path, explored_once):
    """The scenario's train creeps past L1 at the release speed, and gets the command at once."""
    plan = planned(tmp_path, ROWS.replace("L1;11,970", "L1;12,020"), trains={"ore": HEAVY})
    result = driven(plan.site)
    assert result.claims[1].verdict == "open" and not result.failures
    (message,) = (finding.message for finding in result.findings if finding.path == "L1")
    metres = int(re.fullmatch(r"ore stands (\d+) m beyond the danger point at km 12,050, if .*", message)[1])
    train = {**HEAVY, "at": "km 10.990", "direction": "up", "track": "1", "speed": "19.9 km/h", "level": 1}
    steps = [
        {"at": "0 s", "set": {"L_yellow": "on", "L_route2": "on"}},
        {"at": "300 s", "expect": {"A": {"mode": "TR"}}},
    ]
    events = leu.run_scenario(
        plan.site, Scenario.parse({"trains": {"A": {**train, "start": "1 s"}}, "steps": steps})
    )
    (stands,) = (
        one.position for one in events if isinstance(one, leu.TrainEvent) and one.event == "standstill"
    )
    assert 5 < metres - (stands - 12_050) < 12  # the proof allows 1 s, and 2.3 % of speed
    (tmp_path / "site.yaml").write_text(plan.text, encoding="utf-8")
    assert message in leu_cli("build", tmp_path / "site.yaml", "-o", tmp_path / "pack", "--prove").stderr


def test_brakes_that_are_weaker_than_their_data_overrun(tmp_path):
    weak = {"emergency": "0.2 m/s2", "service": "0.15 m/s2", "build_up": "5 s"}
    site = planned(
        tmp_path, release_speed="5 km/h", trains={"ore": HEAVY, "weak": {**HEAVY, "braking": weak}}
    ).site
    assert {finding.message.split()[0] for finding in driven(site).findings} == {"weak"}


def test_the_work_grows_with_the_line(tmp_path):
    few, many = (
        driven(leu.plan_line(write_line(tmp_path, count, 1, False)).site).passages for count in (3, 6)
    )
    assert many < 2.4 * few
