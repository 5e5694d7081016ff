import json
import subprocess
import sys

import pytest

from tests.compare.helpers import hexed, records, rules
from tests.rules.helpers import PROCEED, TRIP, p, source, user

KEYS = {"file", "line", "ok", "bits", "shaped", "user", "inverted", "coding", "findings"}


def text_of(*telegrams):
    return "".join(f"{hexed(telegram)}\n" for telegram in telegrams)


@pytest.mark.parametrize("name", ["conditions", "third-party"])
def test_the_coding_of_outside_telegrams(balise_cli, outside, name):
    cases = outside(name)
    result = balise_cli("verify", "--coding-only", "--json", "-", stdin="\n".join(c["shaped"] for c in cases))
    assert result.exit_code == 1
    for line, (case, record) in enumerate(zip(cases, records(result), strict=True), 1):
        assert record.keys() >= KEYS
        assert (record["line"], record["bits"], record["ok"]) == (line, case["bits"], not case["fails"])
        assert (record["coding"], record["inverted"]) == (case["fails"], case.get("inverted", False))
        assert record["user"] == case.get("user", record["user"])


def test_every_real_etcs_telegram_passes(balise_cli, outside):
    real = [case["shaped"] for case in outside("third-party") if case.get("packets") and not case["fails"]]
    result = balise_cli("verify", "-", stdin="\n".join(real))
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, f"{len(real)} checked: {len(real)} ok")


def test_the_short_cut_for_json_gives_what_the_long_way_does(balise_cli, tmp_path):
    file = tmp_path / "ž 'a'.hex"
    file.write_text(text_of(user(TRIP)))
    quick = balise_cli("verify", "--json", file).stdout
    (slow,) = records(balise_cli("verify", "--json", hexed(user(TRIP))))
    assert quick == json.dumps(slow | {"file": str(file), "line": 1}) + "\n"


def test_coding_only_loads_no_language():
    script = (
        "import sys, balise.cli\n"
        "try: balise.cli.main(['verify', '--coding-only', sys.argv[1]])\n"
        "finally: print([m for m in sys.modules if m in ('balise.language', 'balise.rules', 'yaml')])"
    )
    run = subprocess.run([sys.executable, "-c", script, hexed(user(TRIP))], capture_output=True, text=True)
    assert (run.returncode, run.stdout.splitlines()[-1]) == (0, "[]")


def test_bare_user_data_says_that_the_coding_was_not_checked(balise_cli):
    result = balise_cli("verify", "--json", user(TRIP).hex())
    (record,) = records(result)
    assert (result.exit_code, record["shaped"], record["coding"], record["bits"]) == (0, None, None, 1023)
    assert [finding["rule"] for finding in record["findings"]] == ["coding-not-checked"]


def test_the_highest_status_wins_and_a_bad_line_costs_no_other(balise_cli):
    warned, failed = user(p(65, NID_TSR=200)), user(p(12, V_MAIN=121))
    assert balise_cli("verify", hexed(warned)).exit_code == 0
    assert balise_cli("verify", hexed(failed)).exit_code == 1
    assert balise_cli("verify", "--coding-only", hexed(failed)).exit_code == 0
    result = balise_cli(
        "verify", "--json", "-", stdin=f"{hexed(failed)}\n{hexed(warned)[1:]}\n{hexed(warned)}"
    )
    assert result.exit_code == 2
    assert [(r["line"], r["ok"], "error" in r) for r in records(result)] == [
        (1, False, False),
        (2, False, True),
        (3, True, False),
    ]


def test_switching_rules_off(balise_cli):
    telegram = hexed(user(p(12, V_MAIN=121), M_MCOUNT=254))
    assert balise_cli("verify", "--disable", "spare-value", telegram).exit_code == 1
    assert (
        balise_cli("verify", "--disable", "spare-value", "--disable", "counter-254", telegram).exit_code == 0
    )
    for name, hint in (("sparevalue", "did you mean spare-value"), ("off-synch", "cannot be switched off")):
        result = balise_cli("verify", "--disable", name, telegram)
        assert (result.exit_code, result.stdout) == (2, "")
        assert hint in result.stderr


def test_a_group_ends_with_what_a_train_does(balise_cli):
    first, second = user(PROCEED, M_MCOUNT=1), user(N_PIG=1)
    good = balise_cli("verify", "--group", "-", stdin=text_of(second, first))
    assert (good.exit_code, good.stdout.splitlines()[-1]) == (
        0,
        "Direction: reverse. A train accepts the message.",
    )

    clash = text_of(first, user(N_PIG=1, M_MCOUNT=2))
    bad = balise_cli("verify", "--group", "--json", "-", stdin=clash)
    assert (bad.exit_code, rules(bad)) == (1, [[], [], ["group-counter"]])
    last = records(bad)[-1]
    assert last.keys() >= KEYS
    assert (last["direction"], last["accepted"], last["service_brake"]) == ("nominal", False, True)

    spare = balise_cli("verify", "--group", "--json", "-", stdin=text_of(user(p(12, V_MAIN=121)), second))
    assert (records(spare)[-1]["ok"], records(spare)[-1]["causes"]) == (False, ["spare-value"])

    waived = balise_cli("verify", "--group", "--disable", "group-counter", "-", stdin=clash)
    assert waived.exit_code == 0
    assert "applies the service brake" in waived.stdout


def test_a_damaged_telegram_is_an_undecoded_balise_and_a_mistyped_one_stops_the_verdict(balise_cli):
    first, second = hexed(user(PROCEED)), hexed(user(N_PIG=1))
    damaged = balise_cli("verify", "--group", "--json", first, f"{int(second[0], 16) ^ 8:X}{second[1:]}")
    assert rules(damaged)[-1] == ["undecoded-balise"]
    mistyped = balise_cli("verify", "--group", first, second[1:])
    assert mistyped.exit_code == 2
    assert "A train" not in mistyped.stdout


def test_source_is_verified_however_invalid(balise_cli, tmp_path):
    text = "\n---\n".join(json.dumps(node) for node in (source(TRIP), source(p(12, V_MAIN=121))))
    (tmp_path / "a.yaml").write_text(text)
    assert rules(balise_cli("verify", "--json", tmp_path)) == [[], ["spare-value"]]
    assert rules(balise_cli("verify", "--json", "-", stdin=text)) == [[], ["spare-value"]]


def test_a_name_cannot_steer_the_terminal(balise_cli):
    line = json.dumps({"name": "a\x1b[2Jb", "shaped": hexed(user(TRIP))})
    assert "a\\x1b[2Jb" in balise_cli("verify", "-", stdin=line).stdout


@pytest.mark.parametrize(
    "call", [[], ["--group", "--coding-only", "-"], ["--partial", "-"], ["-"], ["absent.hex"]]
)
def test_unusable_calls(balise_cli, call):
    result = balise_cli("verify", *call, stdin="")
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)


def test_a_bad_document_of_source_does_not_cost_the_others(balise_cli):
    text = "\n---\n".join(json.dumps(node) for node in (source(TRIP), {"header": {}}, source(PROCEED)))
    result = balise_cli("verify", "-", "--json", stdin=text)
    assert result.exit_code == 2
    assert [(record["line"], record["ok"]) for record in records(result)] == [
        (1, True),
        (3, False),
        (5, True),
    ]


def test_source_is_recognised_wherever_it_comes(balise_cli, tmp_path):
    path, text = tmp_path / "late.yaml", f"- header: {json.dumps(source()['header'])}\n  packets: []\n"
    path.write_text("# a long preface\n" * 2000 + text)
    result = balise_cli("verify", "-", path, "--json", stdin=text)
    assert [(record["line"], record["ok"]) for record in records(result)] == [(1, True), (2001, True)]
