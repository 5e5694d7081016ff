import json

import pytest

from balise.base.errors import InputError
from leu.czech.release import ReleaseSpeed, decide_release_speed
from tests.czech.helpers import EXAMPLES, document

FAST, SLOW = "train route, speed: 65 km/h", "train route, speed: 60 km/h"
CROSSING, OPPOSING, BUFFER = "level crossing, protected: yes", "opposing signal", "fixed buffer stop"


def assess(text):
    return decide_release_speed(ReleaseSpeed.parse(document(text)))


def listed(*features):
    return "[" + ", ".join(f"{{kind: {kind}, at: {at} m}}" for kind, at in features) + "]"


def at_exit(*features, more=""):
    return assess(f"signal: exit\nbeyond: {listed(*features)}\n{more}").decision


@pytest.mark.parametrize(
    ("kind", "at", "speed", "moved", "rule"),
    [
        ("shunting route", 0, 20, 0, "slow-route"),
        (SLOW, 10, 20, 0, "slow-route"),
        (SLOW, 70, 20, 0, "slow-route"),
        (SLOW, 76, 20, 0, "slow-route"),
        ("train route, speed: 60.1 km/h", 10, 0, 0, "fast-route"),
        (FAST, 75, 20, 0, "fast-route"),
        (FAST, 74.9, 20, 10, "fast-route"),
        (FAST, 70, 20, 10, "fast-route"),
        (FAST, 65.1, 20, 10, "fast-route"),
        (FAST, 65, 10, 0, "fast-route"),  # short by 10 m, which is not less than 10 m
        (FAST, 50, 10, 0, "fast-route"),
        (FAST, 49.9, 10, 10, "fast-route"),
        (FAST, 40.1, 10, 10, "fast-route"),
        (FAST, 40, 0, 0, "fast-route"),
        (CROSSING, 50, 10, 0, "level-crossing"),
        (CROSSING, 50.1, 20, 0, "level-crossing"),
        ("derailer", 50, 10, 0, "derailer"),
        ("derailer", 50.1, 20, 0, "derailer"),
        (OPPOSING, 50, 10, 10, "opposing-signal"),
        (OPPOSING, 50.1, 20, 10, "opposing-signal"),
        (OPPOSING, 75, 20, 10, "opposing-signal"),
        (OPPOSING, 75.1, 20, 0, "opposing-signal"),
        (BUFFER, 75, 20, 0, "fixed-buffer-stop"),
        (BUFFER, 74.9, 10, 0, "fixed-buffer-stop"),
        (BUFFER, 50, 10, 0, "fixed-buffer-stop"),
        (f"{BUFFER}, approved: yes", 49.9, 5, 0, "fixed-buffer-stop"),
        (f"{BUFFER}, approved: no", 49.9, 0, 0, "fixed-buffer-stop"),
        ("dynamic buffer stop, speed: 15 km/h", 5, 15, 0, "dynamic-buffer-stop"),
    ],
)
def test_each_row(kind, at, speed, moved, rule):
    decision = at_exit((kind, at))
    assert (decision.speed, decision.moved, decision.decided_by.rule) == (speed, moved, rule)
    assert float(decision.danger_point) == pytest.approx(at + moved)


@pytest.mark.parametrize(
    ("features", "speed", "moved", "danger_point"),
    [
        ([(SLOW, 20), ("derailer", 45), (FAST, 200)], 10, 0, 20),
        ([(FAST, 70), (FAST, 30)], 0, 0, 30),  # moving would not help
        ([(FAST, 70), (FAST, 45)], 10, 10, 55),
        ([(FAST, 70), (OPPOSING, 60)], 20, 10, 70),  # it moves only once
        ([(FAST, 65), (OPPOSING, 60)], 20, 10, 70),
        ([(FAST, 64), (OPPOSING, 60)], 10, 10, 70),
        ([(FAST, 70), (CROSSING, 40)], 10, 10, 50),  # distances count from the moved end of authority
        ([(FAST, 70), (CROSSING, 41)], 20, 10, 51),
        ([("shunting signal", 5), (FAST, 80)], 20, 0, 80),
    ],
)
def test_rows_together(features, speed, moved, danger_point):
    for order in (features, features[::-1]):
        decision = at_exit(*order)
        assert (decision.speed, decision.moved, decision.danger_point) == (speed, moved, danger_point)


def test_facing_points_are_judged_in_both_positions():
    good, bad = listed((FAST, 90)), listed((FAST, 55))
    for normal, reverse, speed in ((good, good, 20), (good, bad, 10), (bad, good, 10)):
        assert at_exit((f"facing points, normal: {normal}, reverse: {reverse}", 20)).speed == speed


@pytest.mark.parametrize(
    ("track", "overlap", "speed"),
    [
        ("length: 800 m, longest_train: 600 m, platform_end: none", 80, 0),
        ("length: 799.9 m, longest_train: 600 m, platform_end: none", 80, 20),
        ("length: 940 m, core_network: yes, platform_end: 100.1 m", 80, 0),
        ("length: 939 m, core_network: yes, platform_end: 100.1 m", 80, 20),
        ("length: 940 m, core_network: yes, platform_end: 100 m", 80, 20),
        ("length: 940 m, core_network: yes, platform_end: 110 m", 70, 20),  # the end of authority has moved
        ("length: 940 m, core_network: yes, platform_end: 110.1 m", 70, 0),
    ],
)
def test_long_track(track, overlap, speed):
    assert at_exit((FAST, overlap), more=f"track: {{{track}}}").speed == speed


@pytest.mark.parametrize("rest", ["signal: route", "signal: exit", "signal: entry\nhalt_end: 5 m"])
def test_no_train_route(rest):
    decision = assess(f"train_route: no\n{rest}").decision
    assert (decision.speed, decision.decided_by.rule) == (0, "no-train-route")


@pytest.mark.parametrize(("more", "speed"), [("", 0), ("halt_end: 50 m", 0), ("halt_end: 49,9 m", 20)])
def test_entry_signal(more, speed):
    assessment = assess(f"signal: entry\noutside_etcs: siding\n{more}")
    assert (assessment.decision.speed, assessment.by_aspect["siding"].speed) == (speed, 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("signal: block", "unknown value 'block'"),
        ("signal: exit", "beyond names no danger"),
        ("signal: exit\nbeyond: [{kind: shunting signal, at: 5 m}]", "beyond names no danger"),
        ("signal: exit\nbeyond: [{kind: bridge, at: 5 m}]", ":2: beyond[0].kind: unknown value"),
        ("signal: exit\nbeyond: [{kind: derailer}]", "at is missing"),
        ("signal: exit\nbeyond: [{kind: derailer, at: -1 m}]", "at least 0 m"),
        ("signal: exit\nbeyond: [{kind: derailer, at: 5 m, speed: 5 km/h}]", "speed does not apply"),
        ("signal: exit\nbeyond: [{kind: train route, at: 5 m}]", ":2: beyond[0]: speed is missing"),
        (
            "signal: exit\nbeyond: [{kind: train route, at: 5 m, speed: 0 km/h}]",
            "speed: '0 km/h' must be above",
        ),
        ("signal: exit\nbeyond: [{kind: level crossing, at: 5 m}]", "protected is missing"),
        ("signal: exit\nbeyond: [{kind: level crossing, at: 5 m, protected: no}]", "do not cover"),
        ("signal: exit\nbeyond: [{kind: fixed buffer stop, at: 49 m}]", "approved is missing"),
        (
            f"signal: exit\nbeyond: [{{kind: facing points, at: 5 m, normal: {listed((FAST, 90))}}}]",
            "reverse is missing",
        ),
        (
            "signal: exit\nbeyond: "
            f"[{{kind: facing points, at: 50 m, normal: &n {listed((FAST, 40))}, reverse: *n}}]",
            "lies before its points",
        ),
        (
            "signal: exit\nbeyond: [{kind: facing points, at: 5 m, "
            f"normal: {listed((FAST, 90))}, reverse: {listed(('shunting signal', 9))}}}]",
            "reverse[0]: give the first danger",
        ),
        ("signal: exit\ntrack: {length: 900 m, core_network: yes}", "platform_end is missing"),
        ("signal: exit\ntrack: {length: 900 m, platform_end: none}", "either longest_train"),
        ("signal: exit\ntrack: {length: 900 m, core_network: yes, platform_end: -5 m}", "at least 0 m"),
        ("signal: exit\nhalt_end: 5 m", "halt_end does not apply to an exit"),
        (f"signal: entry\nbeyond: {listed((FAST, 9))}", "beyond does not apply to an entry"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError) as error:
        assess(text)
    assert message in str(error.value)


def test_the_example(leu_cli):
    path = EXAMPLES / "release-speed.yaml"
    record = json.loads(leu_cli("release-speed", path, "--json").stdout)
    keys = ("release_speed", "eoa_before_signal", "D_DP", "rule")
    assert [record[key] for key in keys] == [20, 10, 80, "fast-route"]
    assert "end of authority  10 m before the signal" in leu_cli("release-speed", path).stdout


def test_each_aspect_is_printed(leu_cli):
    lines = leu_cli(
        "release-speed", "-", stdin="name: L\nsignal: entry\noutside_etcs: siding"
    ).stdout.splitlines()
    assert lines[:2] == ["Signal L, aspect siding", "  release speed     20 km/h"]
    assert lines[4:6] == ["Signal L, any other aspect", "  release speed     none"]
