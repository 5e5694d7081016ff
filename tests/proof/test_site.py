"""Sound sites are proved, and each fault planted in a site comes back as a scenario that fails."""

import json

import pytest

from balise.base.yamlfile import dump_document, read_document
from leu.examples import FOLDER
from leu.load import parse_site
from leu.proof import prove, prove_site
from tests.sim.helpers import ONE_SENSOR, failed_checks, shipped, yaml
from tests.site.helpers import REMOVE, example_site, example_text

BG21, ORDER = "outputs/BG21", "packet_sets/stop order"
UNPLACED = {f"groups/BG21/balises/{n}/at": REMOVE for n in (0, 1)}
SWAPPED = {
    f"{BG21}/entries/restrictive/packets": ["station speed nominal"],
    f"{BG21}/entries/permissive/packets": ["stop order"],
}
FAULTS = {
    "swapped": (SWAPPED, {"stop", "pass"}, "BG21 sending restrictive does not trip"),
    "swapped, without positions": (
        SWAPPED | UNPLACED,
        {"stop", "pass", "override"},
        "BG21 sending permissive trips",
    ),
    "Q_DIR reversed": (
        {f"{ORDER}/{n}/Q_DIR": "reverse" for n in range(3)},
        {"stop", "pass"},
        "trips a train in level 0 UN in the reverse direction",
    ),
    "group laid the wrong way": ({"groups/BG12/guards": "reverse"}, {"stop", "pass"}, "BG12"),
    "permissive default": ({"outputs/BG11/default/packets": []}, {"stop"}, "BG11 sending default does not"),
    "M_MCOUNT 254": ({f"{BG21}/default/M_MCOUNT": "254"}, {"stop", "pass"}, "rejects BG21"),
    "M_MCOUNT 254, permissive": ({f"{BG21}/entries/permissive/M_MCOUNT": "254"}, {"pass"}, "is not accepted"),
    "order at 0 m": ({f"{ORDER}/0/D_LEVELTR": "0 m"}, {"stop"}, "not by an immediate level order"),
    "order at 50 m": ({f"{ORDER}/0/D_LEVELTR": "50 m"}, {"stop"}, "stores an order to level 1"),
    "no trip order": ({f"{ORDER}/1": REMOVE}, {"stop"}, "does not trip a train in level 1 FS"),
    "balises too far apart": ({"groups/BG12/balises/1/at": "563 m"}, {"stop", "pass"}, "missing-balise"),
    "no way to level 0": ({"groups/BG23/balises/0/packets": []}, {"override"}, "BG11 sending restrictive"),
    "level 0 one way only": ({"packet_sets/to level 0/0/Q_DIR": "reverse"}, {"override"}, "passes BG21"),
    "no permissive entry": ({f"{BG21}/entries/permissive": REMOVE}, {"recovery"}, "make BG21 permissive"),
}


@pytest.fixture
def telegrams_only(monkeypatch):
    """These faults leave the LEU as it is, and exploring it is most of the work."""
    monkeypatch.setattr(prove, "check_states", lambda site: ([], None))


def assert_caught(site, claims, words, **options):
    proof = prove_site(site, **options)
    assert {claim.name for claim in proof.claims if claim.verdict == "FAILED"} == claims
    assert any(words in failure.message for failure in proof.failures)
    for failure in proof.failures:
        assert failed_checks(site, failure.scenario)
    return proof


@pytest.mark.parametrize("name", FAULTS)
def test_planted_fault(telegrams_only, name):
    changes, claims, words = FAULTS[name]
    proof = assert_caught(example_site(changes), claims, words)
    if name not in ("swapped, without positions", "group laid the wrong way", "balises too far apart"):
        for failure in proof.failures:  # the scenario is about the fault: the sound site passes it
            assert name == "no permissive entry" or not failed_checks(shipped(), failure.scenario)


def test_a_fault_behind_a_flashing_aspect(telegrams_only):
    site = example_site({"outputs/S1_balise/entries/siding/packets": ["stop"]}, "main-line.yaml")
    (failure,) = assert_caught(site, {"pass"}, "S1 sending siding trips").failures
    assert yaml(failure.scenario)["steps"][0]["set"]["yellow"] == "flashing"
    assert not failed_checks(shipped("main-line.yaml"), failure.scenario)


def test_a_level_1_signal_that_claims_too_much(telegrams_only):
    assert_caught(example_site({"stops": ["level 0"]}, "main-line.yaml"), {"stop"}, "level 0 UN")


def test_a_fault_behind_the_line_consent(telegrams_only):
    site = example_site({"outputs/A_BG21/entries/permissive/packets": ["stop order"]}, "line/site.yaml")
    (failure,) = assert_caught(site, {"pass"}, "A_BG21 sending permissive").failures
    assert not failed_checks(shipped("line/site.yaml"), failure.scenario)


def test_an_agreed_packet_44_in_a_permissive_telegram(telegrams_only):
    packet = yaml("{packet: 44, Q_DIR: nominal, NID_XUSER: 300, data: '0b101'}")
    site = example_site({f"{BG21}/entries/permissive/packets": [packet]})
    assert prove_site(site).ok
    assert_caught(site, {"pass"}, "a simplified unit", packet_44={"NID_XUSER": "300", "data": "0b101"})


def test_what_is_not_stopped_is_computed(telegrams_only):
    shunting, lost = (
        "a shunting move in level 0, at ",
        "a train in level 0 that does not know its position, at ",
    )
    listed = prove_site(shipped()).not_stopped
    assert shunting + "any group" in listed
    assert not any(line.startswith(lost) for line in listed)

    packets = ["stop order", yaml("{packet: 132, Q_DIR: nominal, Q_ASPECT: stop}")]
    changes = {f"{BG21}/entries/restrictive/packets": packets, f"{BG21}/default/packets": packets}
    listed = prove_site(example_site({**changes, "groups/BG11/Q_LINK": "unlinked"})).not_stopped
    assert {shunting + "BG22, BG12, BG11", lost + "BG11"} <= set(listed)


def test_two_switchable_balises_with_one_cable_cut(telegrams_only):
    entries = "{restrictive: {M_MCOUNT: 1, packets: []}, permissive: {M_MCOUNT: 2, packets: []}}"
    second = yaml(f"{{leu: LEU1, follows: S, entries: {entries}, default: {{M_MCOUNT: 0, packets: []}}}}")
    changes = {"outputs/X": second, "groups/BG21/balises/1": {"at": "997.5 m", "output": "X"}}
    proof = prove_site(example_site(changes))
    assert proof.ok
    assert {
        "a train, if only some of a group's cables are cut (service brake only), at BG21",
        "a train that cannot decode the switchable balise (service brake only), at any group",
    } <= set(proof.not_stopped)

    changes[f"{BG21}/entries/permissive/M_MCOUNT"] = second["default"]["M_MCOUNT"]
    changes["outputs/X/entries/permissive/M_MCOUNT"] = "255"
    assert_caught(example_site(changes), {"stop"}, "sending permissive and default does not trip")


@pytest.mark.parametrize("changes", [{}, {"times/c4_hold": "25 ms", "times/settling": "205 ms"}])
def test_the_main_line_signal_is_proved(explored_once, changes):
    proof = prove_site(example_site(changes, "main-line.yaml"))
    assert proof.failures == ()
    assert ("within 40 ms" if changes else "within 10 ms") in proof.claims[0].text


def test_a_station_without_gap_or_limit_is_proved():
    assert prove_site(
        example_site({**ONE_SENSOR, "times/passage_gap": "0 s", "times/lawful_limit": "0 s"})
    ).ok


def test_a_variant_3_station_of_eight_tracks_is_proved(explored_once, leu_cli, tmp_path):
    station = yaml(dump_document(read_document(FOLDER / "station-variant-3.yaml")))
    del station["ends"]["B"]
    tracks = station["ends"]["A"]["tracks"]
    tracks.update({str(number): tracks["1"] for number in range(3, 9)})
    (tmp_path / "station.yaml").write_text(dump_document(station), encoding="utf-8")
    assert leu_cli("plan", tmp_path / "station.yaml", "-o", tmp_path / "site.yaml").exit_code == 0
    site = parse_site(read_document(tmp_path / "site.yaml"))
    proof = prove_site(site)
    assert proof.failures == ()
    parts = [part for explored in proof.explored for part in explored.parts]
    assert sum(" at " in part for part in parts) == 8


def test_the_command_writes_what_leu_run_fails_on(explored_once, leu_cli, tmp_path):
    site, found = tmp_path / "site.yaml", tmp_path / "found.yaml"
    site.write_text(example_text(changes=SWAPPED), encoding="utf-8")
    result = leu_cli("prove", site, "-o", found)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (1, "NOT PROVED: 2 failures.")
    assert all(line in result.stdout for line in found.read_text(encoding="utf-8").splitlines())
    assert leu_cli("run", site, found).exit_code == 1


def test_the_command_fills_a_folder_and_speaks_json(telegrams_only, leu_cli, tmp_path):
    (site := tmp_path / "site.yaml").write_text(example_text(changes=SWAPPED), encoding="utf-8")
    record = json.loads(leu_cli("prove", site, "-o", tmp_path, "--json").stdout)
    written = [path.read_text(encoding="utf-8") for path in sorted(tmp_path.glob("failure-*.yaml"))]
    assert (record["ok"], len(written)) == (False, 2)
    assert written == [failure["scenario"] for failure in record["failures"]]


def test_the_command_names_a_bad_packet_44(leu_cli):
    result = leu_cli("prove", FOLDER / "site.yaml", "--packet-44", "600", "0b1")
    assert (result.exit_code, result.stderr) == (2, "error: --packet-44 NID_XUSER: 600 is outside 0..511\n")


def test_a_site_that_fails_its_checks_is_not_proved(telegrams_only):
    proof = prove_site(example_site({"latches/breach/sensors/PB1/outbound": "up"}))
    assert (proof.ok, proof.failures) == (False, ())
    assert [finding["rule"] for finding in proof.record()["findings"]] == ["wrong-way"]
    assert list(proof.lines())[-1].startswith("NOT PROVED")


def test_a_track_without_a_sensor_is_told(telegrams_only):
    proof = prove_site(example_site({"latches/breach/sensors/PB2": REMOVE}))
    assert proof.ok
    assert any("no sensor sees a breach from track 2" in line for line in proof.lines())


def test_the_time_to_notice_a_failed_flasher_is_told(telegrams_only):
    assert any("up to 700 ms" in line for line in prove_site(shipped("main-line.yaml")).assumptions)
