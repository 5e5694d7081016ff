import json
import subprocess
import sys

import pytest

from balise.coding import check_many
from tests.wave.helpers import as_bytes, as_text, flip, invert, repeat
from tests.wave.synthesis import (
    BIT_RATE,
    LONG,
    SHORT,
    SWITCH,
    TELEGRAMS,
    cable,
    edges,
    run,
    save_vcd,
    save_wav,
)


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.fixture
def capture(tmp_path):
    return save_vcd(tmp_path / "c.vcd", *edges(SWITCH))


def test_the_timeline(balise_cli, capture):
    result = balise_cli("receive", capture)
    assert result.exit_code == 0
    for part in (
        "interface C",
        "telegram 1  long, 2.2 repeats, NID_C",
        " ones",
        SHORT.hex().upper(),
        "within 200",
    ):
        assert part in result.stdout


def test_json_has_a_line_for_each_telegram_and_all_adds_the_rest(balise_cli, capture):
    first, second = lines(balise_cli("receive", capture, "--json"))
    assert (first["shaped"], first["bits"], first["inverted"]) == (LONG.hex().upper(), 1023, False)
    assert ((first["sb"] << 10 | first["esb"]), first["coding"]) == (
        int.from_bytes(LONG) >> 86 & 2**22 - 1,
        None,
    )
    assert (second["bits"], second["start"]) == (341, pytest.approx(2400 / BIT_RATE, abs=2e-5))
    everything = lines(balise_cli("receive", capture, "--json", "--all"))
    assert [line["kind"] for line in everything] == ["telegram", "string", "telegram", "summary"]
    assert everything[-1]["bit_rate"] == pytest.approx(BIT_RATE, abs=1)


@pytest.mark.parametrize("content", [invert(SWITCH), as_bytes(invert(SWITCH))], ids=["text", "packed"])
def test_standard_input(balise_cli, content):
    found = lines(balise_cli("receive", "-", "--json", stdin=content))
    assert [(line["shaped"], line["inverted"]) for line in found] == [
        (t.hex().upper(), True) for t in (LONG, SHORT)
    ]


@pytest.mark.parametrize("form", ["bin", "wav", "sr"])
def test_through_a_real_pipe(form):
    balise = [sys.executable, "-m", "balise"]
    content = run(*balise, "wave", LONG.hex(), "-o", "-", "--format", form, "--repeats", 40)
    done = subprocess.run([*balise, "receive", "-", "--json"], input=content, capture_output=True, check=True)
    assert json.loads(done.stdout)["repeats"] == pytest.approx(40, abs=0.01)


@pytest.mark.parametrize(
    ("designed", "options", "status", "says"),
    [
        ([LONG, SHORT], [], 0, "; is "),
        ([LONG], [], 1, "[unexpected]"),
        ([LONG, SHORT, TELEGRAMS[0]], [], 1, "[never-seen]"),
        ([LONG, SHORT, TELEGRAMS[0]], ["--partial"], 0, "[never-seen]"),
    ],
    ids=["same", "unexpected", "unseen", "partial"],
)
def test_expect(balise_cli, tmp_path, capture, designed, options, status, says):
    (tmp_path / "design.hex").write_text("".join(f"{telegram.hex()}\n" for telegram in designed))
    result = balise_cli("receive", capture, "--expect", tmp_path / "design.hex", *options)
    assert result.exit_code == status
    assert says in result.stdout


def test_a_cut_off_file_gives_its_telegrams_and_one_line(balise_cli, tmp_path):
    path = save_wav(tmp_path / "c.wav", 5e6, cable(SWITCH, 5e6))
    path.write_bytes(path.read_bytes()[:30_000])
    result = balise_cli("receive", path)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "c.wav: cut off" in result.stderr
    assert LONG.hex().upper() in result.stdout


@pytest.mark.parametrize("name", ["c.wav", "c.vcd", "c.txt"])
def test_the_plot_shows_the_fault(balise_cli, tmp_path, name):
    matplotlib = pytest.importorskip("matplotlib")
    sent = flip(repeat(SHORT, 2000), 1000)
    save_wav(tmp_path / "c.wav", 5e6, cable(sent, 5e6))
    save_vcd(tmp_path / "c.vcd", *edges(sent))
    (tmp_path / "c.txt").write_text(sent)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert balise_cli("receive", tmp_path / name, "--plot", tmp_path / "p.svg").exit_code == 0
    picture = (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "unreadable, 1 bit" in picture
    assert sent[985:1030] in "".join(part[-1] for part in picture.split("</text>") if part[-2:-1] == ">")


def test_wave_shapes_user_data_and_lists_its_faults(balise_cli, tmp_path):
    user = check_many([SHORT])[0].user
    result = balise_cli(
        "wave", user.hex(), "-o", tmp_path / "w.txt", "--bit-errors", 1, "--phase", 9, "--json"
    )
    (fault,) = lines(result)[0]["faults"]
    assert (tmp_path / "w.txt").read_text().replace("\n", "") == flip(repeat(SHORT, 8 * 341, 9), fault["bit"])


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--string", 60], "too short"),
        (["--string", 150], "too long"),
        (["--rate-offset", "0,03 %"], "+300 ppm"),
    ],
)
def test_what_wave_injects_receive_finds(balise_cli, tmp_path, options, says):
    assert balise_cli("wave", LONG.hex(), SHORT.hex(), "-o", tmp_path / "w.vcd", *options).exit_code == 0
    result = balise_cli("receive", tmp_path / "w.vcd")
    assert result.exit_code == 1
    assert says in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        ([as_bytes(flip(as_text(SHORT), 3)).hex()], 1, "nothing was written"),
        ([SHORT.hex(), "--string", 60], 2, "between two telegrams"),
        ([SHORT.hex(), "--duration", "20"], 2, "such as 20ms"),
        ([SHORT.hex(), "--rate", "2,400"], 2, "ambiguous"),
        ([SHORT.hex(), "--dropouts", 99], 2, "make it longer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wave_refuses(balise_cli, tmp_path, arguments, status, says):
    result = balise_cli("wave", *arguments, "-o", tmp_path / "w.wav")
    assert result.exit_code == status
    assert says in result.stderr
    assert not list(tmp_path.iterdir())
