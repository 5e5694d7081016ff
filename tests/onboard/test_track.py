"""Speeds, crossings, mode profiles and borders (SUBSET-026 3.11, 3.12, 5.7, 5.9, 5.10, 5.16)."""

import json

import pytest

from balise import to_source
from tests.onboard.helpers import (
    LONG,
    PROFILES,
    at,
    authority,
    first,
    gradients,
    group,
    link,
    linking,
    packet,
    restriction,
    run,
    segment,
    speeds,
)
from tests.sim import helpers as sim

CATEGORIES = (
    "categories: [{Q_DIFF: cant deficiency, NC_CDDIFF: 130 mm, V_DIFF: 120 km/h},"
    " {Q_DIFF: cant deficiency, NC_CDDIFF: 245 mm, V_DIFF: 150 km/h},"
    " {Q_DIFF: replacing, NC_DIFF: freight in P, V_DIFF: 110 km/h},"
    " {Q_DIFF: not replacing, NC_DIFF: freight in G, V_DIFF: 105 km/h}]"
)
FOLLOW = at(0, drive="follow: yes")


@pytest.mark.parametrize(
    ("train", "limit"),
    [
        ({}, 100),
        ({"cant_deficiency": "130 mm"}, 120),
        ({"cant_deficiency": "225 mm"}, 120),
        ({"cant_deficiency": "275 mm"}, 150),
        ({"brake_position": "freight P"}, 110),
        ({"brake_position": "freight G"}, 100),
        ({"brake_position": "freight G", "cant_deficiency": "130 mm"}, 105),
    ],
)
def test_a_train_takes_the_speed_of_its_categories(train, limit):
    groups = {100: [authority(9000, speed=160), speeds(segment(0, 100, CATEGORIES)), gradients((0, 0))]}
    run(groups, at(30, f"limit: {limit} km/h"), **train)


@pytest.mark.parametrize(("speed", "limit"), [(80, 80), (120, 100)])
def test_a_train_type_of_version_1_can_only_lower_the_speed(speed, limit):
    listed = f"categories: [{{NC_DIFF: passenger, V_DIFF: {speed} km/h}}]"
    groups = {100: [authority(9000, speed=160), speeds(segment(0, 100, listed)), gradients((0, 0))]}
    run(groups, at(30, f"limit: {limit} km/h"), head={"M_VERSION": "1.1"})


@pytest.mark.parametrize(
    ("version", "category", "limit"),
    [
        ("2.1", "B1", 100),
        ("2.1", "C2", 70),
        ("2.1", "C4", 70),
        ("2.1", "D4", 50),
        ("2.1", None, 50),
        ("3.0", "C4", 100),
    ],
)
def test_axle_load(version, category, limit):
    listed = "[{M_AXLELOADCAT: C2, V_AXLELOAD: 70 km/h}, {M_AXLELOADCAT: D2, V_AXLELOAD: 50 km/h}]"
    keys = "D_AXLELOAD: 0 m, L_AXLELOAD: 900 m, Q_FRONT: rear"
    loads = packet(
        51,
        f"Q_TRACKINIT: profile, segments: [{{{keys}, categories: {listed}}}]",
    )
    run(
        {100: group(*LONG, second=[loads])},
        at(30, f"limit: {limit} km/h"),
        head={"M_VERSION": version},
        axle_load=category,
    )


def test_the_initial_state_returns_where_the_packet_says():
    keys = "D_AXLELOAD: 0 m, L_AXLELOAD: 2000 m, Q_FRONT: front"
    listed = "categories: [{M_AXLELOADCAT: A, V_AXLELOAD: 50 km/h}]"
    groups = {
        100: group(*LONG, second=[packet(51, f"Q_TRACKINIT: profile, segments: [{{{keys}, {listed}}}]")]),
        300: [packet(51, "Q_TRACKINIT: reset, D_TRACKINIT: 300 m")],
    }
    run(groups, at(55, "limit: 50 km/h"), at(70, "limit: 100 km/h"))


@pytest.mark.parametrize(("brake", "limit"), [("emergency", 60), ("service", 55)])
def test_a_permitted_braking_distance_becomes_a_speed(brake, limit):
    """With A_safe 0.686 and T_be 5.522 s, 60 + 7.5 + 2.8 km/h needs 10 + 127 + 278 m; 65 needs 466 m."""
    keys = (
        f"D_PBD: 450 m, Q_GDIR: uphill, G_PBDSR: 0 permille, Q_PBDSR: {brake}, D_PBDSR: 0 m, L_PBDSR: 900 m"
    )
    run(
        {100: group(*LONG, second=[packet(52, f"Q_TRACKINIT: profile, restrictions: [{{{keys}}}]")])},
        at(30, f"limit: {limit} km/h"),
    )


def test_restriction_255_is_neither_replaced_nor_revoked():
    groups = {100: [*LONG, restriction(255, 0, 900, 50)], 300: [restriction(255, 0, 900, 70)]}
    run(groups, at(40, "limit: 50 km/h"), at(110, "limit: 70 km/h"))


def test_a_restriction_holds_in_level_0_and_outlives_a_change_of_level():
    border = packet(41, "D_LEVELTR: now, levels: [{M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}]")
    groups = {100: [restriction(1, 0, 900, 50)], 300: [border, *LONG]}
    run(groups, at(20, "mode: UN, limit: 50 km/h"), at(40, "mode: FS, limit: 50 km/h"), level="0")


def braked_at(groups, **train):
    events = run(groups, at(150, "intervened: yes"), **{"speed": "90 km/h", "level": "0"} | train)
    return first(events, "brake").position


def test_the_default_gradient_counts_towards_a_restriction_where_no_profile_is_known():
    slow = restriction(1, 2000, 100, 40)
    level, falling = (
        braked_at({100: [slow, *more]})
        for more in ([], [packet(141, "Q_GDIR: downhill, G_TSR: 20 permille")])
    )
    assert level - falling > 100


FULL = {"level": 1, "mode": "FS"}


def test_slippery_rail_moves_the_curves_back():
    wet = packet(71, "D_ADHESION: 500 m, L_ADHESION: 1500 m, M_ADHESION: slippery")
    train = FULL | {"national": {"A_NVMAXREDADH2": "0.4 m/s2", "Q_NVDRIVER_ADHES": "yes"}}
    dry, slippery = (braked_at({100: [authority(2000), *PROFILES, *more]}, **train) for more in ([], [wet]))
    assert dry - slippery > 300
    steps = at(0, drive="do: slippery"), at(150, "intervened: yes")
    events = run({100: [authority(2000), *PROFILES]}, *steps, speed="90 km/h", **train)
    assert first(events, "brake").position == pytest.approx(slippery, abs=0.1)


def test_a_brake_that_needs_no_adhesion_has_a_national_value_of_its_own():
    wet = packet(71, "D_ADHESION: 500 m, L_ADHESION: 1500 m, M_ADHESION: slippery")

    def place(value, has_brake):
        groups = {100: [authority(2000), *PROFILES, wet]}
        return braked_at(groups, national={value: "0.4 m/s2"}, adhesion_free_brake=has_brake, **FULL)

    assert place("A_NVMAXREDADH1", "yes") == place("A_NVMAXREDADH2", "no")
    assert place("A_NVMAXREDADH1", "yes") < place("A_NVMAXREDADH2", "yes") - 300


def test_packet_203_gives_version_1_its_values_for_the_curves():
    basic = packet(
        3,
        "D_VALIDNV: 0 m, V_NVSHUNT: 30 km/h, V_NVSTFF: 40 km/h, V_NVONSIGHT: 30 km/h, V_NVUNFIT: 100 km/h,"
        " V_NVREL: 40 km/h, D_NVROLL: 2 m, Q_NVSBTSMPERM: yes, Q_NVEMRRLS: standstill, V_NVALLOWOVTRP: 0,"
        " V_NVSUPOVTRP: 30 km/h, D_NVOVTRP: 200 m, T_NVOVTRP: 60 s, D_NVPOTRP: 200 m, M_NVCONTACT: trip,"
        " T_NVCONTACT: no timeout, M_NVDERUN: yes, D_NVSTFF: infinite, Q_NVDRIVER_ADHES: no",
    )
    keys = "Q_NVGUIPERM: no, Q_NVSBFBPERM: no, Q_NVINHSMICPERM: no, M_NVAVADH: 0, M_NVEBCL: 50 %"
    rates = ", ".join(f"A_NVMAXREDADH{n}: 0.4 m/s2" for n in (1, 2, 3))
    wet = packet(71, "D_ADHESION: 500 m, L_ADHESION: 1500 m, M_ADHESION: slippery")

    def place(*values):
        groups = {100: group(authority(2000), *PROFILES, wet, second=[basic, *values])}
        return braked_at(groups, head={"M_VERSION": "1.1"}, **FULL)

    assert place() - place(packet(203, f"{keys}, {rates}")) > 300


def test_a_banned_special_brake_is_not_counted_on():
    def table(rate, special):
        times = {"emergency_build_up": "3 s", "service_build_up": "4 s", "Kdry": "0.9", "Kwet": "1"}
        return {"emergency": f"{rate} m/s2", "service": "1.2 m/s2", "special_brakes": special, **times}

    def place(code, *tables):
        keys = f"D_TRACKCOND: 500 m, L_TRACKCOND: 1400 m, M_TRACKCOND: {code}"
        ban = packet(
            68,
            f"Q_TRACKINIT: profile, conditions: [{{{keys}}}]",
        )
        return braked_at(
            {100: [authority(2000), *PROFILES, ban]}, brake_percentage=None, brake_tables=tables, **FULL
        )

    both = table(0.8, []), table(1.3, ["magnetic shoe"])
    assert place("magnetic shoe brake off", *both) == place("sound horn", both[0])
    assert place("regenerative brake off", *both) > place("sound horn", both[0]) + 100


def crossing(stop):
    return packet(
        88, f"NID_LX: 1, D_LX: 1000 m, L_LX: 20 m, Q_LXSTATUS: not protected, V_LX: 20 km/h, {stop}"
    )


def test_a_crossing_is_passed_at_its_speed_once_the_curve_has_come_down_to_it():
    events = run(
        {100: [*LONG, crossing("Q_STOPLX: no")]},
        FOLLOW,
        at(20, "eoa: 1100 m, release_speed: none"),
        at(100, "eoa: 9100 m, limit: 20 km/h"),
        at(200, "limit: 100 km/h, intervened: no"),
    )
    assert 15 < first(events, "crossing").speed <= 20
    assert not sim.texts(events, "standstill")


@pytest.mark.parametrize(
    ("area", "expected"), [(150, "eoa: 9100 m, limit: 100 km/h"), (30, "eoa: 1100 m, speed: 0 km/h")]
)
def test_a_crossing_that_orders_a_stop_needs_it_within_the_stopping_area(area, expected):
    groups = {100: [*LONG, crossing(f"Q_STOPLX: yes, L_STOPLX: {area} m")]}
    events = run(groups, FOLLOW, at(250, f"{expected}, intervened: no"))
    assert sim.texts(events, "standstill")


def test_a_train_that_cannot_stop_before_an_open_crossing_is_tripped_there():
    keys = "NID_LX: 1, D_LX: 50 m, L_LX: 20 m, Q_LXSTATUS: not protected, V_LX: 20 km/h"
    late = packet(88, f"{keys}, Q_STOPLX: yes, L_STOPLX: 10 m")
    run({100: LONG, 600: [late]}, at(40, "condition: 12"), speed="90 km/h", **FULL)


def area(mode, speed="national value", supervised="no", start=1000):
    keys = f"M_MAMODE: {mode}, V_MAMODE: {speed}, L_MAMODE: 400 m, L_ACKMAMODE: 300 m, Q_MAMODE: {supervised}"
    return packet(80, f"areas: [{{D_MAMODE: {start} m, {keys}}}]")


@pytest.mark.parametrize(("supervised", "svl"), [("no", 9100), ("yes", 1100)])
def test_the_start_of_a_mode_area_is_an_end_of_authority(supervised, svl):
    run({100: [*LONG, area("OS", supervised=supervised)]}, at(20, f"mode: FS, eoa: 1100 m, svl: {svl} m"))


@pytest.mark.parametrize(
    ("mode", "speed", "limit"), [("OS", "national value", 30), ("LS", "60 km/h", 60), ("SH", "15 km/h", 15)]
)
def test_a_driver_who_acknowledges_changes_the_mode_before_the_area(mode, speed, limit):
    after = "mode: SH, limit: 15 km/h" if mode == "SH" else "mode: FS, limit: 100 km/h"
    steps = FOLLOW, at(85, f"mode: {mode}, limit: {limit} km/h"), at(200, f"{after}, intervened: no")
    events = run({100: [*LONG, area(mode, speed)]}, *steps)
    offer = first(events, "offer")
    assert 800 <= offer.position < 1100 and offer.speed <= limit + 0.01
    if mode != "SH":  # the min safe front has left it: 1500 + 12 + 5 + 5 % of 1481
        assert [e.position for e in events if e.text == "enters FS"] == [pytest.approx(1591.05, abs=0.1)]


def test_an_area_that_is_entered_unasked_brakes_after_5_s_until_it_is_acknowledged():
    steps = (
        at(15, "mode: OS, brake: none"),
        at(21, "brake: service"),
        at(22, "brake: none", "do: acknowledge"),
    )
    events = run({100: [*LONG, area("OS", "40 km/h", start=0)]}, at(5, "mode: SR"), *steps)
    assert sim.texts(events, "mode")[0] == "enters OS by [40]"


def test_a_new_authority_deletes_the_mode_profile():
    groups = {100: [*LONG, area("OS", "40 km/h", start=0)], 300: [authority(5000)]}
    run(groups, at(11, "mode: OS", "do: acknowledge"), at(32, "mode: FS"))


def order(level, distance, acknowledge=0):
    return packet(
        41, f"D_LEVELTR: {distance}, levels: [{{M_LEVELTR: level {level}, L_ACKLEVELTR: {acknowledge} m}}]"
    )


@pytest.mark.parametrize(("seconds", "brake"), [(30, "service"), (45, "none")])
def test_a_change_of_level_can_be_acknowledged_only_within_its_area(seconds, brake):
    run(
        {100: [*LONG, order(0, "500 m", 200)]},
        at(seconds, drive="do: acknowledge"),
        at(65, f"level: 0, brake: {brake}"),
    )


def test_an_order_to_another_level_empties_the_buffer():
    groups = {100: [order(1, "900 m"), *LONG], 300: [order(0, "900 m")], 500: [order(1, "now")]}
    run(groups, at(52, "condition: 39"), level="0")


def test_buffered_linking_corrects_the_odometer_and_does_not_expect_the_border_group_again():
    """The odometer reads too little, so the border group comes before the announced border."""
    announcement = group(order(1, "1000 m"), authority(3000), *PROFILES, second=[linking(link(1000, 1100))])
    run(
        {100: announcement, 1100: [order(1, "now")]},
        at(111, "eoa: [3099 m, 3102 m]"),
        at(150, "intervened: no"),
        level="0",
        odometer_error="-5 %",
    )


@pytest.mark.parametrize(("levels", "level"), [((1, 0), 0), ((1,), 1)])
def test_a_conditional_order_changes_only_a_level_that_it_does_not_list(levels, level):
    listed = ", ".join(f"{{M_LEVELTR: level {one}}}" for one in levels)
    run({100: [packet(46, f"levels: [{listed}]"), *LONG]}, at(15, f"level: {level}, tripped: no"), level="0")


def test_a_front_in_rear_of_the_profiles_trips():
    steps = (
        at(0, drive="stop_at: 130 m"),
        at(30, "mode: FS", "speed: 10 km/h, backwards: yes"),
        at(80, "condition: 69"),
    )
    run({100: LONG}, *steps, national={"D_NVROLL": "200 m"})


@pytest.mark.parametrize("limit", [restriction(1, 1000, 20, 20), crossing("Q_STOPLX: no")])
def test_a_short_limit_from_an_unlinked_group_far_from_the_lrbg_holds(limit):
    groups = {100: LONG, 4100: group(limit, Q_LINK="unlinked"), 5105: group(Q_LINK="unlinked")}
    events = run(groups, FOLLOW, at(400, "intervened: no"))
    assert first(events, "read", "G5105").speed <= 20.01


def test_national_values_count_for_an_area_that_comes_with_them():
    (sent, *_) = (t.decoded for *_, t in sim.shipped().telegrams() if t.decoded.packets[0].nid == 3)
    values = json.dumps(sim.yaml(to_source(sent))["packets"][0] | {"V_NVONSIGHT": "15 km/h", "Q_DIR": "both"})
    run({100: group(*LONG, area("OS", start=0), second=[values])}, at(11, "mode: OS, limit: 15 km/h"))


def test_the_border_group_has_the_accuracy_of_the_buffered_linking():
    links = [linking(link(1000, 1160, accuracy=63))]
    groups = {
        100: group(order(1, "1100 m"), authority(1400), *PROFILES, second=links),
        1160: [order(1, "now")],
    }
    run(
        groups,
        at(0, drive="follow: yes, speed: 40 km/h"),
        at(300, "mode: FS, standstill: [1400 m, 1500 m]"),
        level="0",
    )


def test_a_crossing_just_beyond_the_end_of_authority_takes_the_release_speed_away():
    ending = authority(995, "D_DP: 200 m, V_RELEASEDP: 40 km/h")
    groups = {100: [ending, *PROFILES, crossing("Q_STOPLX: yes, L_STOPLX: 10 m")]}
    run(groups, at(15, "eoa: 1095 m, svl: 1100 m, release_speed: none"))


def test_a_crossing_that_was_passed_in_staff_responsible_stops_nobody():
    run({100: [crossing("Q_STOPLX: yes, L_STOPLX: 50 m")], 1300: LONG}, at(135, "mode: FS, intervened: no"))


def test_an_area_holds_through_a_new_lrbg_and_is_no_target_once_it_is_left():
    """The max safe front reaches the area before G1040, which takes it 47 m back."""
    groups = {
        100: [*LONG, area("OS", "40 km/h", "yes", start=0)],
        700: [authority(9000), area("OS", "40 km/h", start=380)],
        1040: [],
    }
    steps = at(11, drive="do: acknowledge"), at(60, "mode: FS, eoa: 9100 m, intervened: no")
    slow = at(72, drive="speed: 20 km/h"), at(140, "mode: OS")
    assert sum("enters" in text for text in sim.texts(run(groups, *steps, *slow), "mode")) == 3


def test_limited_supervision_waits_for_the_end_of_on_sight():
    keys = "V_MAMODE: national value, L_MAMODE: 400 m, L_ACKMAMODE: 300 m, Q_MAMODE: yes"
    areas = packet(
        80, f"areas: [{{D_MAMODE: 0 m, M_MAMODE: OS, {keys}}}, {{D_MAMODE: 400 m, M_MAMODE: LS, {keys}}}]"
    )
    events = run(
        {100: [*LONG, areas]}, at(0, drive="follow: yes, speed: 30 km/h"), at(200, "mode: FS, intervened: no")
    )
    assert [text for text in sim.texts(events, "mode") if "enters" in text] == [
        "enters OS by [40]",
        "enters LS",
        "enters FS",
    ]
