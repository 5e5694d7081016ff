"""What a log tells with no design and no train. Each fault is told once."""

import pytest

import balise
from tests.onboard.helpers import LONG, group, link, linking, packet
from tests.trace.helpers import faults, log_text, of_kind, records, rows_of


def chain(*distances, way="nominal"):
    """G100 announces G1100, G2100 and G3100, which lie 1000 m apart."""
    links = [
        link(d, at, way=way if at == 2100 else "nominal")
        for d, at in zip(distances, (1100, 2100, 3100), strict=True)
    ]
    return {100: [linking(*links)], 1100: [], 2100: [], 3100: []}


SOUND = chain(1000, 1000, 1000)


def moved(rows, start, by, end=None):
    return sorted([at + by * (start <= at <= (end or start + 3)), "", bits] for at, _, bits in rows)


def test_a_sound_run_says_what_was_not_looked_at(trace):
    result = trace(rows_of(SOUND))
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (
        0,
        "ok: 4 passages over 3.300 km, 3 announced groups; nothing found."
        " Not checked: the design (--expect); what a train makes of it (--train).",
    )


def test_the_json_of_a_passage(trace):
    rows = [[*row, "tunnel" * (row[0] == 300)] for row in rows_of({300: group(reverse=True)})]
    (passage,) = of_kind(records(trace(log_text(rows, "odometer;time;telegram;remark"), "--json")), "passage")
    assert [passage[key] for key in ("odometer", "nid_c", "nid_bg", "direction")] == [
        300,
        513,
        300,
        "reverse",
    ]
    assert passage["columns"] == [{"remark": "tunnel"}]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (lambda: rows_of(chain(1000, 1200, 1000)), [("link-early", 2100)]),
        (lambda: rows_of(chain(1000, 800, 1000)), [("link-late", 2100)]),
        (lambda: moved(rows_of(SOUND), 2100, -200), [("link-early", 2100)]),
        (lambda: moved(rows_of(SOUND), 2100, 200), [("link-late", 2100)]),
        (lambda: moved(rows_of(SOUND), 2100, 50), []),
        (lambda: rows_of(chain(1000, 1000, 1000, way="reverse")), [("link-wrong-way", 2100)]),
        (lambda: [row for row in rows_of(SOUND) if not 2100 <= row[0] <= 2103], [("link-missed", 2100)]),
        (lambda: [row for row in rows_of(SOUND) if not 3100 <= row[0] <= 3103], [("link-missed", 3100)]),
        (lambda: [row for row in rows_of(SOUND, 3110) if not 3100 <= row[0] <= 3103], []),
        (lambda: rows_of(SOUND | {1500: []}), [("not-announced", 1500)]),
        (lambda: rows_of(SOUND | {1500: group(Q_LINK="unlinked"), 3500: []}), []),
        (lambda: rows_of(SOUND | {2100: group(Q_LINK="unlinked")}), [("link-missed", 2100)]),
        (lambda: [row for row in rows_of(SOUND) if row[0] != 2103], [("missing-balise", 2100)]),
        (lambda: [row for row in rows_of(SOUND) if row[0] != 2100], [("missing-balise", 2100)]),
        (
            lambda: [r for r in rows_of(SOUND | {2100: group(duplicated=True)}) if r[0] != 2100],
            [("duplicate-stands-in", 2100)],
        ),
        (lambda: rows_of(SOUND | {2100: ["{packet: 254, Q_DIR: both}"]}), [("default-telegram", 2100)]),
        (
            lambda: rows_of(
                {100: [linking(link(900, "unknown"))], 300: [], 500: [packet(16, "L_SECTION: 9 m")]}, 2000
            ),
            [],
        ),
        (lambda: rows_of({100: [linking(link(900, "unknown"))], 300: []}, 2000), [("link-missed", None)]),
        (  # a train that waits for repositioning ignores this stop order (3.4.4.4.2.1)
            lambda: rows_of(
                {
                    100: [linking(link(900, "unknown"))],
                    300: [packet(137, "Q_SRSTOP: stop")],
                    500: [packet(16, "L_SECTION: 9 m")],
                },
                2000,
            ),
            [("not-announced", 300)],
        ),
        (
            lambda: rows_of(
                SOUND | {1100: [packet(136, "NID_BG: 2100"), linking(link(500, 2600))], 2600: []}
            ),
            [],
        ),
    ],
)
def test_each_fault_is_told_once(trace, rows, expected):
    result = trace(rows(), "--json")
    assert (faults(result), result.exit_code) == (expected, int(bool(expected)))


def test_a_balise_that_cannot_be_decoded(trace):
    rows = [[at, time, "FF" * 128 if at == 2103 else bits] for at, time, bits in rows_of(SOUND)]
    assert faults(trace(rows, "--json")) == [("undecodable", 2100), ("undecoded-balise", 2100)]


def test_counters_that_differ(trace):
    rows = rows_of({100: []})
    for row, counter in zip(rows[1:3], (1, 2), strict=True):
        row[2] = balise.decode(row[2]).replace("header.M_MCOUNT", counter).user.hex()
    assert ("group-counter", 100) in faults(trace(rows, "--json"))


def test_verify_does_not_pass_a_log_off_as_checked(balise_cli, tmp_path):
    (path := tmp_path / "run.csv").write_text(log_text(row for row in rows_of(SOUND) if row[2]))
    assert (
        "this is a run log, and `balise trace` checks" in balise_cli("verify", path).stdout.splitlines()[-1]
    )


def test_a_second_group_with_the_identity_just_passed_is_not_announced(trace):
    rows = rows_of(SOUND)
    rows[5:5] = [[at + 400, time + 40, bits] for at, time, bits in rows[3:5]]
    assert faults(trace(rows, "--json")) == [("not-announced", 1100)]


def test_a_log_that_ends_within_a_group_trips_no_train(trace):
    result = trace(rows_of({100: [*LONG, linking(link(300, 400))], 400: []})[:-2], "--json", train={})
    assert faults(result) == [("missing-balise", 400)]
    assert "unless the log begins or ends within the group" in result.stdout
