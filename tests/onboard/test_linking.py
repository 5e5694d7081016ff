"""Linking, repositioning, infill and the position (SUBSET-026 3.4.4, 3.6, 3.8.4.6, 3.16.2)."""

import pytest

from tests.onboard.helpers import (
    LONG,
    PROFILES,
    at,
    authority,
    first,
    group,
    link,
    linking,
    packet,
    restriction,
    run,
)
from tests.sim import helpers as sim

NEXT = authority(3000)  # shows whether a group was used


def announcing(*links):
    return group(authority(2000), *PROFILES, second=[linking(*links)])


def test_the_wrong_direction_trips_whatever_the_reaction():
    groups = {100: announcing(link(300, 400, "no reaction", "reverse")), 400: [NEXT]}
    run(groups, at(45, "condition: 66, message: rejected"))


@pytest.mark.parametrize(
    ("place", "expected"),
    [(368, "condition: 17"), (369, "eoa: 3369 m"), (434, "eoa: 3434 m"), (435, "condition: 17")],
)
def test_the_window_is_that_of_the_worst_odometer(place, expected):
    """(300 - 1 - 12 - 5) / 1.05 = 268.6 and (300 + 1 + 12 + 5) / 0.95 = 334.7"""
    run({100: announcing(link(300, place)), place: [NEXT]}, at(50, expected))


def test_a_window_waits_for_the_end_of_a_group_that_began_in_it():
    groups = {100: announcing(link(300, 434, way="reverse")), 434: group(reverse=True)}
    run(groups, at(50, "tripped: no, message: accepted"))


def test_a_skipped_group_gives_its_reaction_and_the_next_is_judged_by_its_own_window():
    groups = {100: announcing(link(300, 1, "service brake"), link(20, 420)), 420: [NEXT]}
    events = run(groups, at(43, "brake: service, eoa: 3420 m, tripped: no"))
    assert "513/1 is skipped" in first(events, "linking").text


@pytest.mark.parametrize(
    ("reaction", "expected"),
    [("no reaction", "brake: none"), ("service brake", "brake: service"), ("trip", "condition: 17")],
)
def test_an_expected_group_that_is_inconsistent_gives_its_link_s_reaction(reaction, expected):
    groups = {100: announcing(link(300, 400, reaction)), 400: [NEXT]}
    run(groups, at(0, more="balises: {G400/1: corrupt}"), at(42, f"message: rejected, {expected}"))


@pytest.mark.parametrize(("marked", "brake"), [("linked", "none"), ("unlinked", "service")])
def test_a_faulty_group_that_is_not_announced_brakes_only_if_it_is_unlinked(marked, brake):
    groups = {100: announcing(link(900, 1000)), 400: group(Q_LINK=marked)}
    run(groups, at(0, more="balises: {G400/1: dead}"), at(45, f"message: rejected, brake: {brake}"))


def test_after_the_service_brake_the_authority_is_cut_to_the_train():
    groups = {100: announcing(link(300, 1, "service brake"))}
    events = run(groups, at(80, "speed: 0 km/h, brake: none, release_speed: none, mode: FS"))
    front = first(events, "standstill").position
    error = 12 + 5 + 0.05 * (front - 10 - 100)
    run(groups, at(80, f"eoa: {front:.1f} m, svl: {front + error:.1f} m"))


def test_a_duplicate_stands_in_and_linking_gives_the_direction():
    groups = {100: announcing(link(300, 400)), 400: group(NEXT, duplicated=True)}
    run(groups, at(0, more="balises: {G400/0: dead}"), at(45, "message: accepted, brake: none, eoa: 3403 m"))


def test_linking_gives_a_single_balise_its_direction():
    run({100: announcing(link(300, 400)), 400: group(NEXT, size=1)}, at(45, "eoa: 3400 m"))
    run({100: LONG, 400: group(NEXT, size=1)}, at(45, "eoa: 9100 m"))


def test_linking_is_not_checked_in_staff_responsible():
    run({100: [linking(link(300, 1))], 600: LONG}, at(70, "mode: FS, intervened: no"))


@pytest.mark.parametrize(("links", "eoa"), [([linking(link(1000, 1100))], "2100 m"), ([], "2047 m")])
def test_only_linking_corrects_the_odometer(links, eoa):
    """1000 m measure 1052.6 m."""
    groups = {100: group(authority(2000), *PROFILES, second=links), 1100: []}
    low = float(eoa[:-2])
    run(groups, at(110.5, f"eoa: [{low - 2} m, {low + 1} m]"), odometer_error="5 %")


def test_what_an_unlinked_group_gives_has_an_interval_of_its_own():
    """From the LRBG the max safe front would be 68 m ahead; from the unlinked group it is 12 + 5 + 24."""
    groups = {100: LONG, 700: group(restriction(1, 520, 100, 60), Q_LINK="unlinked")}
    run(groups, at(116.5, "limit: 100 km/h"), at(117.5, "limit: 60 km/h"))


REPOSITIONING = group(packet(16, "L_SECTION: 1200 m"))


def test_repositioning_moves_the_end_of_the_section():
    groups = {100: announcing(link(600, "unknown")), 300: [NEXT], 400: REPOSITIONING}
    run(groups, at(35, "message: rejected, eoa: 2100 m"), at(90, "eoa: 1600 m, intervened: no"))


def test_repositioning_keeps_the_later_sections_as_long_as_they_were():
    sections = authority(500, "sections: [{L_SECTION: 2000 m}], D_DP: 50 m, V_RELEASEDP: 20 km/h")
    groups = {100: group(sections, *PROFILES, second=[linking(link(600, "unknown"))]), 400: REPOSITIONING}
    run(groups, at(45, "eoa: 2100 m, svl: 2150 m"))


def test_a_second_repositioning_group_in_the_window_brakes():
    groups = {100: announcing(link(600, "unknown")), 400: REPOSITIONING, 500: REPOSITIONING}
    run(groups, at(52, "brake: service, message: rejected, eoa: 1600 m"))


def test_repositioning_needs_a_link_to_an_unknown_group():
    run({100: announcing(link(300, 400)), 400: REPOSITIONING}, at(45, "message: accepted, eoa: 2100 m"))


def infill(*packets, named=1000):
    return [packet(136, f"NID_BG: {named}"), *packets]


def test_infill_counts_from_the_named_group_and_its_v_main_from_there():
    groups = {
        100: announcing(link(300, 400), link(600, 1000)),
        400: infill(authority(3000, speed=60)),
        1000: [],
    }
    run(groups, at(45, "eoa: 4000 m, limit: 100 km/h"), at(99, "limit: 60 km/h"))


def test_infill_replaces_linking_only_beyond_the_named_group():
    groups = {
        100: announcing(link(300, 400), link(600, 1000), link(200, 1)),
        400: infill(linking(link(400, 2))),
        1000: [],
    }
    events = run(groups, at(135, "tripped: no"), at(150, "condition: 17"))
    assert "513/2 is not found" in first(events, "linking").text


def test_linking_in_the_same_message_makes_infill_usable():
    groups = {100: [authority(2000), *PROFILES], 400: group(*infill(NEXT), second=[linking(link(600, 1000))])}
    run(groups, at(45, "eoa: 4000 m"))


def test_infill_does_not_bridge_a_gap_in_the_authority():
    groups = {100: announcing(link(300, 400), link(2600, 3000)), 400: infill(NEXT, named=3000)}
    run(groups, at(45, "eoa: 2100 m"))


def test_infill_is_not_used_in_staff_responsible():
    run({100: [*PROFILES, linking(link(900, 1000))], 400: infill(NEXT)}, at(45, "mode: SR, eoa: none"))


def test_a_train_with_only_braking_uses_no_linking_and_says_so():
    plain = dict.fromkeys(("max_speed", "brake_position", "brake_percentage")) | {"braking": sim.BRAKING}
    events = run(
        {100: announcing(link(300, 1)), 600: [restriction(1, 0, 500, 10)]}, at(90, "intervened: no"), **plain
    )
    [text] = sim.texts(events, "unmodelled")
    assert "has no train data" in text


def test_a_train_without_brake_data_says_that_it_has_no_curves():
    events = run(
        {100: announcing(link(900, 1))}, at(10, "intervened: no"), brake_percentage=None, braking=sim.BRAKING
    )
    [text] = sim.texts(events, "unmodelled")
    assert text.endswith("so it leaves out braking curves")
