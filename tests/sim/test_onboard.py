"""The on-board units, driven through scenarios on changed copies of the example site."""

import pytest

from leu.events import Checked
from leu.examples import FOLDER
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from tests.sim.helpers import run, shipped, texts, yaml
from tests.site.helpers import example_site

RED, GREEN = "at: 0 s, set: {red: on}", "at: 0 s, set: {green: on}"
STOP = "outputs/BG21/entries/restrictive/packets"
FIXED = "groups/BG21/balises/1"


def order(distance="now", level="level 1"):
    levels = f"[{{M_LEVELTR: {level}, L_ACKLEVELTR: 0 m}}]"
    return yaml(f"{{packet: 41, Q_DIR: nominal, D_LEVELTR: {distance}, levels: {levels}}}")


def authority(speed="60 km/h", length="100 m"):
    rest = f"V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: {length}"
    return yaml(f"{{packet: 12, Q_DIR: nominal, V_MAIN: {speed}, {rest}}}")


def profiles(length):
    ends = f"{{D_STATIC: {length}, V_STATIC: end of profile, Q_FRONT: rear}}"
    return yaml(f"""
    - {{packet: 21, Q_DIR: nominal, gradients: [{{D_GRADIENT: 0 m, Q_GDIR: uphill, G_A: 0 permille}}]}}
    - {{packet: 27, Q_DIR: nominal, segments: [{{D_STATIC: 0 m, V_STATIC: 80 km/h, Q_FRONT: rear}}, {ends}]}}
    """)


TRIP_ORDER = authority("0 km/h", "0 m")
STOP_IF_SR = yaml("{packet: 137, Q_DIR: nominal, Q_SRSTOP: stop}")
STOP_IF_SH = yaml("{packet: 132, Q_DIR: nominal, Q_ASPECT: stop}")
PACKET_44 = yaml("{packet: 44, Q_DIR: nominal, NID_XUSER: 300, data: '0b101'}")
AGREED = {"unit": "simplified", "packet_44": {"NID_XUSER": 300, "data": "0b101"}}
SHUNTING = {"mode": "SH", "speed": "28 km/h"}


@pytest.mark.parametrize("name", ["counter", "duplicate", "unlinked", "one-level", "packet-44"])
def test_shipped_trap(leu_cli, name):
    result = leu_cli("run", FOLDER / "traps" / "site.yaml", FOLDER / "traps" / f"{name}.yaml")
    assert (result.exit_code, " ok: A " in result.stdout) == (0, True)


@pytest.mark.parametrize("path", sorted((FOLDER / "trains").glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_scenario(path):
    checks = [one for one in run_scenario(shipped(), Scenario.read(path)) if isinstance(one, Checked)]
    assert any(check.name.startswith("A ") for check in checks)
    assert [str(check) for check in checks if not check.ok] == []


@pytest.mark.parametrize(
    ("packets", "train", "expected"),
    [
        ([TRIP_ORDER, STOP_IF_SR], {}, "tripped: no, level: 0"),
        ([order()], {}, "condition: 39"),
        ([order(), STOP_IF_SR, authority(), *profiles("200 m")], {}, "tripped: no, mode: FS, limit: 60 km/h"),
        ([order(), authority(), *profiles("90 m")], {}, "condition: 39"),
        ([order(), TRIP_ORDER], {"level": "NTC"}, "condition: 67, tripped_in: SN"),
        ([order("0 m"), TRIP_ORDER], {}, "condition: 67, level_order: announced, tripped_at: 983.7 m"),
        ([order("50 m"), TRIP_ORDER], {}, "condition: 67, tripped_at: 950.5 m"),
        ([STOP_IF_SR], {"level": 1}, "condition: 54"),
        ([STOP_IF_SR], {"level": 1, "mode": "FS"}, "tripped: no"),
        ([TRIP_ORDER], {"level": 1, "mode": "FS"}, "condition: 18"),
        ([order(level="level 0"), TRIP_ORDER], {"level": 1}, "condition: 18, level: 0, mode: TR"),
        ([authority(), *profiles("100 m")], {"level": 1}, "mode: FS"),
        ([authority(length="40 m"), *profiles("100 m")], {"level": 1}, "condition: 12, tripped_at: 948 m"),
        ([], {"level": 1, "national": {"D_NVSTFF": "120 m"}}, "condition: 42, tripped_at: 980 m"),
        ([STOP_IF_SH], SHUNTING, "tripped: no"),
        ([STOP_IF_SH, order()], SHUNTING, "condition: 49, level: 1"),
        ([STOP_IF_SH, order("0 m")], SHUNTING, "tripped: no"),
        ([STOP_IF_SH], {**SHUNTING, "level": 1}, "condition: 49"),
        ([PACKET_44], {}, "tripped: no, message: accepted"),
        ([PACKET_44], AGREED, "condition: packet 44"),
        ([PACKET_44], {"unit": "simplified"}, "tripped: no"),
        ([{**PACKET_44, "data": "0b1010"}], AGREED, "tripped: no"),
        ([{**PACKET_44, "Q_DIR": "reverse"}], AGREED, "tripped: no"),
        ([TRIP_ORDER], AGREED, "tripped: no"),
        ([order(), authority()], AGREED, "tripped: no"),
        ([yaml("{packet: 136, Q_DIR: nominal, NID_BG: 5}"), TRIP_ORDER], {"level": 1}, "tripped: no"),
    ],
)
def test_reaction_to_packets(packets, train, expected):
    run(RED, f"at: 18 s, expect: {{A: {{{expected}}}}}", site=example_site({STOP: packets}), **train)


@pytest.mark.parametrize(
    ("changes", "train", "expected"),
    [
        ({f"{FIXED}/M_MCOUNT": "254"}, {}, "message: rejected, brake: service, tripped: no"),
        ({f"{FIXED}/M_MCOUNT": "7"}, {}, "message: rejected, brake: service, tripped: no"),
        ({f"{FIXED}/M_MCOUNT": "1"}, {}, "tripped: BG21"),
        ({f"{FIXED}/at": "988.5 m"}, {}, "tripped: BG21"),
        ({f"{FIXED}/at": "988.4 m"}, {}, "message: rejected, tripped: no"),
        ({f"{FIXED}/M_DUP": "2", "groups/BG21/balises/0/M_DUP": "1"}, {}, "message: accepted, tripped: no"),
        ({"Q_LINK": "unlinked"}, {"position": "unknown"}, "message: accepted, tripped: no"),
        ({"Q_LINK": "unlinked"}, {}, "tripped: BG21"),
    ],
)
def test_headers(changes, train, expected):
    run(RED, f"at: 14 s, expect: {{A: {{{expected}}}}}", site=example_site(changes), **train)


def test_packet_145_lifts_the_brake_for_a_lost_balise():
    site = example_site({f"{FIXED}/packets": [yaml("{packet: 145, Q_DIR: both}")]})
    steps = f"{RED}, balises: {{BG21: corrupt}}", "at: 14 s, expect: {A: {message: rejected, brake: none}}"
    run(*steps, site=site)


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ("BG21/1: dead", "message: rejected, brake: service"),
        ("BG21/0: dead", "message: rejected, brake: service"),
        ("BG21/0: dead, BG21/1: dead", "message: none, brake: none"),
    ],
)
def test_dead_balises(faults, expected):
    run(f"{RED}, balises: {{{faults}}}", f"at: 14 s, expect: {{A: {{tripped: no, {expected}}}}}")


def test_a_virtual_cover_hides_the_stop_order():
    cover = yaml("{packet: 6, Q_DIR: both, Q_VBCO: set, NID_VBCMK: 9, NID_C: 513, T_VBC: 1 day}")
    marker = yaml("{packet: 0, NID_VBCMK: 9}")
    earlier = {"NID_BG": "1", "track": "1", "balises": [{"at": "1060 m", "packets": [cover]}]}
    changes = {"groups/cover": earlier, STOP: [marker, "stop order"], f"{FIXED}/packets": [marker]}
    run(RED, "at: 14 s, expect: {A: {message: ignored, tripped: no}}", site=example_site(changes))


def test_national_values_start_at_their_distance_and_end_in_another_country():
    changes = {"packet_sets/station speed nominal/0/D_VALIDNV": "60 m", "groups/BG12/NID_C": "514"}
    run(
        GREEN,
        "at: 15900 ms, expect: {A: {limit: 100 km/h}}",
        "at: 16 s, expect: {A: {limit: 40 km/h}}",
        "at: 50 s, expect: {A: {limit: 80 km/h}}",
        "at: 60 s, expect: {A: {limit: 100 km/h}}",
        site=example_site(changes),
    )


@pytest.mark.parametrize(
    ("speed", "brake"), [(45.4, "none"), (45.6, "service"), (47.4, "service"), (47.6, "emergency")]
)
def test_margins_above_the_ceiling(speed, brake):
    run(GREEN, f"at: 10 s, expect: {{A: {{brake: {brake}, tripped: no}}}}", speed=f"{speed} km/h")


def test_the_service_brake_brings_an_accelerating_train_back_to_the_limit():
    steps = "at: 12 s, drive: {A: {speed: 80 km/h}}", "at: 2 min, expect: {A: {speed: 40 km/h, brake: none}}"
    assert texts(run(GREEN, *steps), "brake") == ["applies the service brake", "releases the brake"]


def test_a_level_order_without_level_0_takes_it_off_the_menu():
    steps = "at: 18 s, drive: {A: {speed: 0 km/h}}", "at: 1 min, drive: {A: {do: [end shunting, level 0]}}"
    site = example_site({STOP: [order(), TRIP_ORDER]})
    events = run(RED, *steps, "at: 1 min, expect: {A: {level: 1}}", site=site, **SHUNTING)
    assert texts(events, "refused") == ["refuses level 0: the last level order does not list it"]


def test_override_is_refused_on_the_move():
    events = run(f"{RED}, drive: {{A: {{do: override}}}}", "at: 14 s, expect: {A: {tripped: BG21}}")
    assert texts(events, "refused") == ["refuses override: only up to 0 km/h"]


def test_a_trip_is_held_until_standstill_and_acknowledgement():
    run(
        RED,
        "at: 14 s, drive: {A: {do: acknowledge, speed: 20 km/h}}, expect: {A: {mode: TR}}",
        "at: 1 min, expect: {A: {mode: TR, brake: emergency, speed: 0 km/h}}",
    )


def test_post_trip_permits_only_setting_back_and_that_for_200_m():
    run(
        RED,
        "at: 30 s, expect: {A: {standstill: 903.7 m}}, drive: {A: {do: acknowledge, speed: 3.6 km/h}}",
        "at: 1 min, expect: {A: {standstill: 897.7 m}}",  # 2 m, then 3 s, then 1 m of braking
        "at: 1 min, drive: {A: {speed: 3.6 km/h, backwards: yes}}",
        "at: 9 min, expect: {A: {mode: PT, standstill: 1107.7 m}}",
    )


def test_override_from_full_supervision_ends_at_the_former_end_of_authority():
    run(
        f"{GREEN}, drive: {{A: {{do: override, speed: 18 km/h}}}}",
        "at: 10 s, expect: {A: {mode: SR, override: yes}}",
        "at: 15 s, expect: {A: {override: no, tripped: no}}",
        level=1, mode="FS", authority="1070 m", speed="0 km/h",
    )  # fmt: skip


def test_the_former_end_of_authority_trips_once_override_has_run_out():
    run(
        f"{GREEN}, drive: {{A: {{do: override}}}}",
        "at: 61 s, drive: {A: {speed: 18 km/h}}",
        "at: 90 s, expect: {A: {condition: 43}}",
        level=1, mode="FS", authority="1070 m", speed="0 km/h",
    )  # fmt: skip


def test_balises_are_ignored_against_the_permitted_direction():
    events = run(
        f"{RED}, drive: {{A: {{speed: 18 km/h, backwards: yes}}}}",
        "at: 1 min, expect: {A: {message: ignored, tripped: no, speed: 0 km/h}}",
        at="1014 m", direction="up", speed="0 km/h",
    )  # fmt: skip
    assert texts(events, "movement") == ["may not move this way in UN"]


def test_a_shunting_move_goes_by_its_crossing_direction():
    run(
        f"{RED}, drive: {{A: {{speed: 18 km/h, backwards: yes}}}}",
        "at: 1 min, expect: {breach: on, A: {condition: 49}}",
        site=example_site({STOP: [STOP_IF_SH]}),
        at="1100 m", direction="up", speed="0 km/h", level=1, mode="SH",
    )  # fmt: skip


def test_a_main_line_authority_ends_where_the_telegram_says():
    run(
        "at: 0 s, set: {yellow: on}",
        "at: 5 s, expect: {A: {mode: FS, limit: 160 km/h}}",
        "at: 1 min, expect: {A: {condition: 12, tripped_at: 13212.5 m}}",
        site=shipped("main-line.yaml"), at="11900 m", direction="up", track=None, speed="160 km/h",
        level=1, mode="FS", authority="12000 m",
    )  # fmt: skip
