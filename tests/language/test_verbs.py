"""`balise encode` and `balise decode`, as a user runs them."""

import json
import os
import random
import subprocess
import sys

import pytest
import yaml

from tests.language.helpers import GOLDEN, user_data

STOP = """\
name: stop
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 21, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: 1, Q_LINK: 1}
packets:
  - packet: 137
    Q_DIR: nominal
    Q_SRSTOP: stop
"""
STOP_USER = (
    user_data(f"1{33:07b}0{0:03b}{1:03b}00{1:08b}{513:010b}{21:014b}1{137:08b}01{24:013b}0{255:08b}")
    .hex()
    .upper()
)
CASES = {path.stem: path for path in GOLDEN}


def test_encode_then_decode(balise_cli):
    assert balise_cli("encode", "-", "--user", stdin=STOP).stdout == STOP_USER + "\n"
    shaped = balise_cli("encode", "-", stdin=f"{STOP}---\n{STOP}").stdout
    records = [
        json.loads(line) for line in balise_cli("decode", "-", "--json", stdin=shaped).stdout.splitlines()
    ]
    assert [len(line) for line in shaped.split()] == [86, 86]
    assert [(record["line"], record["user"]) for record in records] == [(1, STOP_USER), (2, STOP_USER)]
    assert records[0]["fields"][-2] == {
        "name": "Q_SRSTOP", "path": "packets[0].Q_SRSTOP", "raw": 0, "bit": 73, "width": 1,
        "meaning": "stop if in Staff Responsible",
    }  # fmt: skip


@pytest.mark.parametrize(
    "data",
    [
        STOP.encode("utf-16"),
        STOP.replace("\n", "\r\n").encode("utf-8-sig"),
        STOP.upper().encode(),
        json.dumps(yaml.safe_load(STOP), indent="\t").encode(),
    ],
)
def test_source_as_people_save_it(balise_cli, data):
    assert balise_cli("encode", "-", "--user", stdin=data).stdout == STOP_USER + "\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Q_SRSTOP", "Q_SRSTP", ":6: packets[0].Q_SRSTP: unknown key 'Q_SRSTP'; did you mean Q_SRSTOP?"),
        ("Q_SRSTOP: stop", "Q_DIR: both", ":6: packets[0].Q_DIR: Q_DIR is given twice"),
        ("Q_DIR: nominal", "Q_DIR: 3", ":5: packets[0].Q_DIR: raw 3 is a spare code"),
        ("NID_C: 513", "NID_C: 1024", ":2: header.NID_C: 1024 does not fit in 10 bits (0..1023)"),
        ("NID_C: 513", "NID_C: 51,3", "decimal comma"),
        ("N_PIG: 0", "N_PIG: 2", ":2: header.N_PIG: "),
        (STOP, f"```yaml\n{STOP}```\n", ":1: ``` is Markdown"),
        ("Q_DIR: ", "Q_DIR:\xa0", ":5: a no-break space"),
        (STOP, "# nothing\n", "holds no telegram"),
    ],
)
def test_bad_source_gets_one_line_and_no_output(balise_cli, tmp_path, old, new, message):
    (path := tmp_path / "bad.yaml").write_text(STOP.replace(old, new), encoding="utf-8")
    result = balise_cli("encode", path, "-o", tmp_path / "out.hex")
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [path])
    assert len(result.stderr.splitlines()) == 1
    assert str(path) in result.stderr
    assert message in result.stderr


def test_each_bad_telegram_of_a_file_is_reported_and_none_is_written(balise_cli):
    text = "---\n".join([STOP.replace("stop\n", "halt\n"), STOP, STOP.replace("nominal", "up")])
    result = balise_cli("encode", "-", stdin=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert [line.split(":")[2] for line in result.stderr.splitlines()] == ["6", "19"]


def test_a_rule_refuses_unless_allowed_or_switched_off(balise_cli):
    text = STOP.replace("M_MCOUNT: 1", "M_MCOUNT: 254")
    assert balise_cli("encode", "-", stdin=text).exit_code == 2
    allowed = balise_cli("encode", "-", "--allow-invalid", stdin=text)
    assert (allowed.exit_code, allowed.stderr[:36]) == (0, "warning: <stdin>:2: header.M_MCOUNT:")
    assert balise_cli("encode", "-", "--disable", "counter-254", stdin=text).stdout == allowed.stdout


def test_a_warning_does_not_refuse(balise_cli):
    result = balise_cli("encode", "-", stdin=STOP.replace("Q_LINK: 1", "Q_LINK: 0").replace("L: 1", "L: 0"))
    assert (result.exit_code, len(result.stdout), result.stderr[:8]) == (0, 87, "warning:")


def test_the_output_never_replaces_the_source(balise_cli, tmp_path):
    (path := tmp_path / "stop.yaml").write_text(STOP)
    assert balise_cli("encode", path, "--format", "hex", "-o", path).exit_code == 2
    assert path.read_text() == STOP


def test_source_asks_for_allow_invalid_exactly_where_encode_does(balise_cli):
    rng, users = random.Random(1), [path.with_suffix(".hex").read_text().strip() for path in GOLDEN]
    users += [f"{int(user, 16) ^ 1 << rng.randrange(6, 216):054X}" for user in [STOP_USER] * 60]
    users += [user_data(f"{rng.getrandbits(830):0830b}").hex().upper() for _ in range(10)]
    text = balise_cli("decode", "-", "--source", stdin="\n".join(users)).stdout
    assert balise_cli("encode", "-", "--user", "--allow-invalid", stdin=text).stdout.split() == users
    for document in text.split("---\n"):
        assert balise_cli("encode", "-", "--user", stdin=document).exit_code == 2 * (
            "--allow-invalid" in document
        )


def test_the_table_shows_text_digits_and_bit_sets(balise_cli):
    table = balise_cli("decode", CASES["text-and-radio"].with_suffix(".hex")).stdout
    assert all(part in table for part in ('"Pozor: výluka"', " 00420123456\n", "G1 + GB", "0xA5 + 0b101"))


def test_wide_and_opaque_values_are_strings_in_json(balise_cli):
    record = json.loads(balise_cli("decode", CASES["text-and-radio"].with_suffix(".hex"), "--json").stdout)
    strings = {field["name"]: field["raw"] for field in record["fields"] if isinstance(field["raw"], str)}
    assert strings == {"NID_RADIO": str(0x00420123456FFFFF), "data": "0b10100101101"}


def test_damage_follows_the_fields_and_gives_status_1(balise_cli):
    result = balise_cli("decode", CASES["invalid-framing"].with_suffix(".hex"))
    assert result.exit_code == 1
    assert "Q_SRSTOP" in result.stdout.splitlines()[-1]
    assert "at bit 60: L_PACKET is 25, but the fields of packet 137 take 24 bits" in result.stderr


def test_unknown_packets_and_spare_codes_are_reported(balise_cli):
    result = balise_cli("decode", CASES["invalid-content"].with_suffix(".hex"))
    assert result.exit_code == 0
    assert "packet 99 is not defined" in result.stderr
    assert "packets[0].Q_DIR: 3 is a spare code" in result.stderr


def test_a_bad_line_does_not_cost_the_others(balise_cli):
    result = balise_cli("decode", "-", "--json", stdin=f"{STOP_USER}\n{STOP_USER[1:]}\n{STOP_USER}\n")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert (result.exit_code, ["error" in record for record in records]) == (2, [False, True, False])


def test_inverted_and_damaged_telegrams(balise_cli):
    shaped = int(balise_cli("encode", "-", stdin=STOP).stdout, 16)
    inverted = balise_cli("decode", f"{shaped ^ (2**341 - 1) << 3:086X}", "--json")
    assert (inverted.exit_code, json.loads(inverted.stdout)["user"]) == (0, STOP_USER)
    assert balise_cli("decode", f"{shaped ^ 1 << 200:086X}").exit_code == 1


def test_source_keeps_its_text_on_an_ascii_console_and_decoding_imports_little():
    def run(*args, **env):
        command = [sys.executable, "-X", "importtime", "-m", "balise", "decode", *args]
        return subprocess.run(command, capture_output=True, env=os.environ | env, check=True)

    path = str(CASES["text-and-radio"].with_suffix(".hex"))
    assert "výluka".encode() in run(path, "--source", PYTHONIOENCODING="ascii").stdout
    imported = {line.split()[-1] for line in run(path).stderr.decode().splitlines()}
    assert "balise.language" in imported
    assert not imported & {"yaml", "bitstring", "pydantic", "rich"}
