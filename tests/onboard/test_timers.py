"""The timers of an authority (SUBSET-026 3.8.4). The first balise of G100 is met at 10 s."""

import pytest

from tests.onboard.helpers import LONG, PROFILES, at, authority, first, group, link, linking, packet, run

DANGER_POINT = "D_DP: 50 m, V_RELEASEDP: 15 km/h"


def overlap(start, timeout):
    return f"{DANGER_POINT}, D_STARTOL: {start} m, T_OL: {timeout}, D_OL: 200 m, V_RELEASEOL: 30 km/h"


def test_a_section_timer_takes_the_authority_back_with_the_national_release_speed():
    timed = "sections: [{L_SECTION: 1500 m}], T_SECTIONTIMER: 20 s, D_SECTIONTIMERSTOPLOC: 100 m"
    timed += f", {DANGER_POINT}"
    steps = (
        at(29.99, "eoa: 2600 m, svl: 2650 m"),
        at(30.01, "eoa: 1600 m, svl: 1600 m, release_speed: 40 km/h"),
    )
    run({100: [authority(1000, timed), *PROFILES]}, *steps)


def test_the_timer_of_a_limit_of_authority_makes_it_an_end():
    limit = authority(2000, DANGER_POINT, target="V_EMA: 40 km/h, T_EMA: 20 s")
    steps = (
        at(29.9, "eoa: 2100 m, svl: none, release_speed: none"),
        at(30.1, "svl: 2150 m, release_speed: 15 km/h"),
    )
    run({100: [limit, *PROFILES]}, *steps)


def test_the_end_section_timer_starts_at_the_max_safe_front_and_cuts_the_authority():
    """The max safe front is at 547 m when the antenna is at 500 m: 500 + 10 + 12 + 5 + 20."""
    timed = authority(2000, "T_ENDTIMER: 10 s, D_ENDTIMERSTARTLOC: 1553 m")
    run(
        {100: [timed, *PROFILES]},
        at(59.9, "eoa: 2100 m"),
        at(60.1, "eoa: 610 m, svl: 652 m, brake: emergency"),
    )


def test_the_overlap_ends_with_its_timer():
    steps = at(59.9, "svl: 2300 m, release_speed: 30 km/h"), at(60.1, "svl: 2150 m, release_speed: 15 km/h")
    run({100: [authority(2000, overlap(1553, "10 s")), *PROFILES]}, *steps)


@pytest.mark.parametrize(("stops", "svl"), [(300, "2300 m"), (700, "2150 m")])
def test_a_standstill_ends_the_overlap_once_its_timer_has_started(stops, svl):
    groups = {100: [authority(2000, overlap(1553, "no timeout")), *PROFILES]}
    run(groups, at(0, drive=f"stop_at: {stops} m"), at(100, f"speed: 0 km/h, svl: {svl}"))


def test_a_timer_that_would_start_behind_the_train_has_expired():
    run({100: [authority(2000, overlap(2000, "60 s")), *PROFILES]}, at(11, "svl: 2150 m"))


def test_a_running_timer_goes_on_with_the_new_value():
    groups = {
        100: [authority(2000, overlap(1553, "15 s")), *PROFILES],
        600: [authority(1500, overlap(1553, "30 s"))],
    }
    run(groups, at(79.9, "svl: 2300 m"), at(80.1, "svl: 2150 m"))


def test_an_expiry_deletes_the_profiles_beyond_the_new_supervised_location():
    groups = {100: [authority(2000, overlap(1800, "5 s")), *PROFILES], 600: [authority(1700)]}
    events = run(groups, at(65, "svl: 2150 m"))
    assert "beyond the speed profile and the gradient profile" in first(events, "authority", "refuses").text


def test_a_shortening_keeps_the_profiles_that_come_with_it():
    run({100: LONG, 400: [authority(1000), *PROFILES], 600: [authority(5000)]}, at(65, "eoa: 5600 m"))


def test_the_section_timers_of_infill_start_at_the_infill_group():
    timed = authority(1000, "T_SECTIONTIMER: 20 s, D_SECTIONTIMERSTOPLOC: 100 m")
    groups = {
        100: group(authority(1920), *PROFILES, second=[linking(link(300, 400), link(1600, 2000))]),
        400: [packet(136, "NID_BG: 2000"), timed],
    }
    run(groups, at(59.9, "eoa: 3000 m"), at(60.1, "eoa: 2000 m"))


def test_an_authority_that_is_read_in_time_prevents_the_trip_however_late_it_counts():
    """At the last balise the min safe antenna is at 670.85 m, and 1.3 m on it would be past 671 m."""
    ending = authority(571, "D_DP: 500 m, V_RELEASEDP: 40 km/h")
    run({100: [ending, *PROFILES], 715: LONG}, at(75, "tripped: no, eoa: 9715 m"))
    run({100: [ending, *PROFILES], 716: LONG}, at(75, "condition: 12"))
