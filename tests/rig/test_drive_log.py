"""Saved runs, from simulated events: no clock, no sockets."""

import pytest

import leu
from balise.base.errors import InputError
from leu.events import CaseEnded, Sampled, Stopped, Unreadable
from leu.rig.drive.cases import fingerprint, head_of
from leu.rig.logfile import read_lines, seal, writing_log
from tests.rig.driving import RIG, SITE, edited, simulate, simulated_log, site_of, wiring_of, without
from tests.rig.helpers import EXAMPLES, LINE, STATION
from tests.site.helpers import example_site

BREACH = "steps: [{at: 0 s, set: {red: on}}, {at: 300 ms, set: {PB1: on}, expect: {BG12: restrictive}}]"


@pytest.fixture(scope="module")
def events(station):
    return simulated_log(wiring_of(station), BREACH)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


def saved(log, events):
    with writing_log(log) as save:
        save(*events)
    return log


def refusal(leu_cli, log, site=STATION):
    """The one line of a replay that gives no verdict, and lets no earlier pass stand."""
    (junit := log.with_name("junit.xml")).write_text("<testsuites></testsuites>")
    result = leu_cli("drive", site, "--replay", log, "--junit", junit)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "<error" in junit.read_text()
    return result.stderr.removeprefix(f"error: {log}")


@pytest.mark.parametrize("value", [None, b"", b"\xab" * 27, Unreadable("noise"), "ABCD"], ids=repr)
def test_the_file_loses_nothing_that_the_judge_uses(station, log, value):
    run = wiring_of(station), BREACH
    tamper = {"tamper": lambda name, t_ms, read: value if name == "BG21" and t_ms > 100 else read}
    events = simulated_log(*run, **tamper)
    assert leu.read_log(saved(log, events))[1:] == events[1:]
    assert leu.replay_drive(station, log) == [simulate(*run, **tamper)]


DAMAGE = {
    "empty": (lambda lines: [], ": the file is empty"),
    "only the head": (lambda lines: lines[:1], ":1: the log is cut short"),
    "without its stop": (lambda lines: lines[:-1], "the log is cut short"),
    "torn": (lambda lines: [*lines[:-1], lines[-1][:-9]], "the line is torn"),
    "line lost": (lambda lines: lines[:40] + lines[41:], ":41: wrong CRC"),
    "head lost": (lambda lines: lines[1:], ":1: wrong CRC"),
    "eased": (lambda lines: [lines[0].replace(b":250,", b":950,"), *lines[1:]], ":1: wrong CRC"),
    "twice": (lambda lines: lines * 2, "wrong CRC"),
    "no log": (lambda lines: [b"steps: []\n"], ":1: not a log record"),
    "only blank lines": (lambda lines: [b"\xef\xbb\xbf\r\n\n"], ": the file is empty"),
    "blank in place of its stop": (lambda lines: [*lines[:-1], b"\n"], "the log is cut short"),
    "newer, saved again": (
        lambda lines: [b"\xef\xbb\xbf\n", lines[0].replace(b":1,", b":2,", 1), *lines[1:]],
        ":2: format: format 2 is newer",
    ),
    "newer": (
        lambda lines: [lines[0].replace(b":1,", b":2,", 1), *lines[1:]],
        ":1: format: format 2 is newer",
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_log_gives_no_verdict(leu_cli, events, log, kind):
    spoil, words = DAMAGE[kind]
    assert leu_cli("drive", STATION, "--replay", saved(log, events)).exit_code == 0
    log.write_bytes(b"".join(spoil(log.read_bytes().splitlines(True))))
    assert words in refusal(leu_cli, log)


@pytest.mark.parametrize("end", [b"", b"\n", b"\n\n \n", b"\r\n\r\n"])
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_log_that_an_editor_has_saved_again_is_the_same(station, events, log, mark, end):
    before = leu.read_log(saved(log, events)), leu.replay_drive(station, log)
    log.write_bytes(mark + log.read_bytes().rstrip() + end)
    assert (leu.read_log(log), leu.replay_drive(station, log)) == before


def test_a_journal_s_last_line_without_its_end_is_still_torn(events, log):
    log.write_bytes(saved(log, events).read_bytes().rstrip())
    assert list(read_lines(log))[-1].torn


@pytest.mark.parametrize(
    "extra",
    [Sampled(6000, 6000, "BG99", b"").record(), CaseEnded(6000).record(), {"kind": "new"}, {"kind": "write"}],
    ids=["unknown channel", "a case too many", "unknown kind", "keys missing"],
)
def test_a_true_crc_on_a_false_record_gives_no_verdict(leu_cli, events, log, extra):
    records, crc = [event.record() for event in events], 0
    with log.open("wb") as stream:
        for record in (*records[:-2], extra, *records[-2:]):
            line, crc = seal(record, crc)
            stream.write(line)
    assert "not a record that this release knows" in refusal(leu_cli, log)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Example station", "Another", "the one tested was 'Example station'"),
        ("M_MCOUNT: 2", "M_MCOUNT: 3", "other logic or telegrams"),
        ("line_speed:", "times: {passage_gap: 9 s}\nline_speed:", "other logic or telegrams"),
    ],
)
def test_a_log_of_another_site_gives_no_verdict(leu_cli, events, log, old, new, words):
    (site := log.with_name("site.yaml")).write_text(edited(SITE, (old, new)), "utf-8")
    assert words in refusal(leu_cli, saved(log, events), site)


def test_the_fingerprint_takes_in_the_line_consent_but_no_comment():
    line = LINE.read_text("utf-8")
    assert fingerprint(site_of(f"# checked\n{line}")) == fingerprint(site_of(line))
    assert fingerprint(site_of(edited(line, ("hold: 3 min", "hold: 4 min")))) != fingerprint(site_of(line))


def test_the_fingerprint_takes_in_the_aspects_that_the_line_consent_shows():
    swapped = {"line/ends/A/shunt": "proceed", "line/ends/A/proceed": "shunt"}
    assert fingerprint(example_site(swapped, "line/site.yaml")) != fingerprint(
        example_site({}, "line/site.yaml")
    )


@pytest.mark.parametrize(
    "change",
    [{"signals/T/aspects/clear/steady": "blue"}, {"latches/spare/sensors/PB3/signal": "T"}],
    ids=["signal", "latch"],
)
def test_the_fingerprint_takes_in_what_no_output_follows(change):
    aspects = {"stop": {"steady": "amber", "permits": "no"}, "clear": {"steady": "lime", "permits": "yes"}}
    unfollowed = {
        "signals/T": {"lamps": ["amber", "lime", "blue"], "aspects": aspects},
        "latches/spare": {"acknowledge": "ack", "sensors": {"PB3": {"signal": "S"}}},
    }
    assert fingerprint(example_site(unfollowed | change)) != fingerprint(example_site(unfollowed))


def test_each_command_refuses_the_other_s_log(leu_cli, events, log):
    assert leu_cli("run", STATION, EXAMPLES / "scenario.yaml", "--log", log).exit_code == 0
    assert refusal(leu_cli, log) == ":1: this is not a log of `leu drive`\n"
    result = leu_cli("run", STATION, saved(log, events))
    assert result.exit_code == 2 and "give it to `leu drive --replay`" in result.stderr


def test_a_case_that_the_log_lacks_is_no_pass(leu_cli, events, log):
    head = events[0]._replace(cases=events[0].cases * 2)
    result = leu_cli("drive", STATION, "--replay", saved(log, [head, *events[1:]]))
    assert result.exit_code == 1 and "INCOMPLETE" in result.stdout


def test_the_api_raises_what_ended_the_run_after_telling_every_result(station, events, log):
    told = []
    with pytest.raises(InputError, match=r"run\.jsonl:51: the run ended early: unplugged"):
        leu.replay_drive(
            station, saved(log, [*events[:50], Stopped(0, "unplugged", unsafe=True)]), told.append
        )
    assert [(result.name, result.outcome) for result in told] == [
        ("scenario.yaml", "error"),
        ("At the end", "error"),
    ]


@pytest.mark.parametrize(
    "options",
    [
        "--replay run.jsonl --junit run.jsonl",
        "--replay run.jsonl --rig rig.yaml",
        "--replay run.jsonl --generate",
        "--generate --rig rig.yaml --log rig.yaml",
        "--generate --rig rig.yaml --log a.xml --junit a.xml",
        "--generate --rig rig.yaml --log absent/a.jsonl",
    ],
)
def test_a_bad_call_touches_no_rig_and_no_input(leu_cli, events, log, monkeypatch, options):
    monkeypatch.chdir(log.parent)
    monkeypatch.setattr("leu.rig.drive.cases.open_rig", lambda *_: pytest.fail("it would open the rig"))
    (rig := log.with_name("rig.yaml")).write_text(RIG, "utf-8")
    before = saved(log, events).read_bytes()
    result = leu_cli("drive", STATION, *options.split())
    assert result.exit_code == 2 and (log.read_bytes(), rig.read_text("utf-8")) == (before, RIG)


def test_the_last_line_names_the_aspects_that_were_not_generated(leu_cli, log):
    site = leu.load_site(LINE)
    rig = without(RIG, "inputs", "cuts", "c4", "outputs", "indications")
    wiring = wiring_of(site, rig + "inputs: {}\noutputs: {A_BG21: {telegram: 4}}\n")
    written = leu.Scenario.parse({"steps": [{"at": "0 s"}]})
    for scenario in (written, leu.generate_scenario(site, wiring)):
        head = head_of(wiring, [leu.plan_of(site, scenario)])
        last = leu_cli("drive", LINE, "--replay", saved(log, [head, Stopped(0)])).stdout.splitlines()[-1]
        assert last.endswith(" The aspects of SA, SB were not played.") == (scenario is not written)
