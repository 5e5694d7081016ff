"""The commands of SUBSET-026 3.13.10, and the five cases in which the first release's train was wrong."""

import json

import pytest

from leu.examples import FOLDER
from tests.onboard.helpers import (
    LONG,
    PROFILES,
    TRAIN,
    at,
    authority,
    first,
    gradients,
    group,
    link,
    linking,
    restriction,
    run,
)
from tests.sim import helpers as sim

FAST = (authority(9000, speed=160), *PROFILES)
FULL = {"mode": "FS", "speed": "100 km/h"}
STOP = (authority(3000, "D_DP: 200 m, V_RELEASEDP: 30 km/h"), *PROFILES)
WEAK = {"emergency": "1 m/s2", "service": "0.05 m/s2", "build_up": "2 s"}


@pytest.mark.parametrize(
    ("speed", "brake"), [(167.7, "none"), (167.8, "service"), (171.2, "service"), (171.3, "emergency")]
)
def test_the_margins_grow_with_the_ceiling(speed, brake):
    """At 160 km/h they are halfway from 5.5 to 10 and from 7.5 to 15."""
    run({100: FAST}, at(3, f"brake: {brake}"), mode="FS", speed=f"{speed} km/h")


@pytest.mark.parametrize(("release", "speed"), [("standstill", "0 km/h"), ("permitted speed", "100 km/h")])
def test_q_nvemrrls_says_when_the_emergency_brake_ends(release, speed):
    events = run(
        {100: LONG}, at(60, "brake: none"), mode="FS", speed="110 km/h", national={"Q_NVEMRRLS": release}
    )
    assert f"{first(events, 'brake', 'releases').speed:.0f} km/h" == speed


def test_the_limits_come_where_balise_curves_has_them(balise_cli, tmp_path):
    """Here those of the supervised location come first, and they go by the max safe front."""
    train = {key: TRAIN[key] for key in ("length", "max_speed", "brake_position", "brake_percentage")}
    target = {"at": "3100 m", "supervised_location": "3300 m", "release_speed": "30 km/h"}
    (path := tmp_path / "curves.yaml").write_text(
        json.dumps({"train": train, "target": target, "speeds": ["100 km/h"]})
    )
    row = json.loads(balise_cli("curves", path, "--json").stdout)
    unbraked = {"emergency": "1 m/s2", "service": "1 m/s2", "build_up": "60 s"}
    events = run({100: STOP}, at(100, "brake: emergency"), **FULL, braking=unbraked)
    found = [
        first(events, "monitoring"),
        first(events, "overspeed"),
        first(events, "brake"),
        first(events, "brake", "emergency"),
    ]
    max_safe = [event.position + 17 + 0.05 * (event.position - 110) for event in found]
    assert max_safe == pytest.approx([3100 - row[name] for name in ("I", "W", "SBI", "EBI")], abs=0.05)


def test_the_service_brake_is_revoked_under_the_permitted_speed_and_the_train_never_passes():
    events = run(
        {100: (authority(3000), *PROFILES)},
        at(400, "tripped: no, standstill: [2800 m, 3100 m]"),
        **FULL,
        braking=sim.BRAKING | {"service": "1 m/s2"},
    )
    assert 0 < first(events, "brake", "releases").speed < 100


@pytest.mark.parametrize("train", [{"service_brake_command": "no"}, {"national": {"Q_NVSBTSMPERM": "no"}}])
def test_the_emergency_brake_stands_in_and_is_revoked_as_the_service_brake_would_be(train):
    groups = {100: (authority(3000, "D_DP: 3000 m, V_RELEASEDP: 0 km/h"), *PROFILES)}
    events = run(
        groups,
        at(140, "intervened: yes"),
        **FULL,
        **train | {"brake_percentage": "250"},
        braking=WEAK | {"emergency": "3 m/s2"},
    )
    assert sim.texts(events, "brake")[:2] == ["applies the emergency brake", "releases the brake"]
    assert first(events, "brake", "releases").speed > 0


def test_the_traction_is_cut_at_the_warning():
    def gained(command):
        steps = at(0, drive="speed: 100 km/h"), at(60, "intervened: yes")
        events = run({100: (authority(900), *PROFILES)}, *steps, mode="FS", traction_cut_off_command=command)
        return first(events, "overspeed").speed, first(events, "brake").speed

    (warned, braked), (uncut, faster) = gained("yes"), gained("no")
    assert warned == pytest.approx(braked) == pytest.approx(uncut) and faster > uncut + 0.5


def test_gathering_speed_brings_the_limits_nearer():
    groups = {100: (authority(1500), *PROFILES)}
    event = first(run(groups, at(0, drive="speed: 100 km/h"), at(90, "intervened: yes"), mode="FS"), "brake")
    steady = first(
        run(groups, at(90, "intervened: yes"), mode="FS", speed=f"{event.speed:.3f} km/h"), "brake"
    )
    assert 60 < steady.position - event.position < 110


@pytest.mark.parametrize(
    ("speed", "expected"), [(29.9, "condition: 12"), (30.1, "tripped: no, speed: 0 km/h")]
)
def test_release_speed_monitoring_brakes_to_a_stand_and_else_leaves_it_to_the_trip(speed, expected):
    groups = {100: (authority(500, "D_DP: 200 m, V_RELEASEDP: 30 km/h"), *PROFILES)}
    events = run(groups, at(120, expected), speed=f"{speed} km/h", national={"Q_NVEMRRLS": "permitted speed"})
    assert "applies the emergency brake" in sim.texts(events, "brake")


@pytest.mark.parametrize(
    ("given", "more", "speed"),
    [("national value", [], 40), ("30 km/h", [restriction(1, 1990, 20, 15)], 15), ("on board", [], 0)],
)
def test_the_release_speed(given, more, speed):
    """Calculated, the trip may come 10 + 24 + 10 + 200 m beyond the end, which is past the danger point."""
    run(
        {100: (authority(2000, f"D_DP: 200 m, V_RELEASEDP: {given}"), *PROFILES, *more)},
        at(15, f"release_speed: {speed} km/h"),
    )


def test_a_calculated_release_speed_rises_at_each_group():
    """200 - (10 + 2 + 10 + 30) m = w 5.522 s + w^2 / (2 x 0.6858) gives w = 39.4 km/h, less 2.15 of error."""
    ending = authority(2000, "D_DP: 200 m, V_RELEASEDP: on board")
    groups = {100: group(ending, *PROFILES, second=[linking(link(1700, 1800))]), 1800: []}
    run(groups, at(170, "release_speed: 0 km/h"), at(181, "release_speed: [37.1 km/h, 37.3 km/h]"))


def test_the_distance_in_staff_responsible_is_a_target():
    run(
        {},
        at(0, drive="follow: yes"),
        at(200, "intervened: no, standstill: [440 m, 470 m]"),
        national={"D_NVSTFF": "500 m"},
    )


def test_a_slope_on_which_the_train_cannot_stop_brakes_it_at_once():
    events = run(
        {100: (authority(3000), PROFILES[0], gradients((0, 0), (2500, -90)))}, at(11, "brake: emergency")
    )
    assert sim.texts(events, "overspeed") == ["cannot stop on the slope before the supervised location"]


@pytest.mark.parametrize(
    ("site", "name"),
    [
        *(("main-line.yaml", name) for name in ("former-eoa", "shortened", "sr-distance")),
        ("site.yaml", "ntc-to-0"),
        (None, "buffer"),
    ],
)
def test_a_fault_of_the_first_release(shared, leu_cli, site, name):
    folder = shared / "faults" / "trains"
    result = leu_cli("run", FOLDER / site if site else folder / "buffer-site.yaml", folder / f"{name}.yaml")
    assert (result.exit_code, " ok: A " in result.stdout) == (0, True)
