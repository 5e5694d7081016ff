import os

import pytest
from hypothesis import given, strategies as st

from balise.base.errors import InputError
from leu.rig.lines import MAX_LINE, LineSplitter, format_line, parse_line
from tests.platforms import not_on_windows
from tests.rig.helpers import STATION, Lines, real_time, wait_for


def with_crc(line):
    """CRC-16/MODBUS, bit by bit."""
    crc = 0xFFFF
    for byte in line.encode():
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return f"{line}*{crc:04X}"


def test_the_crc_has_the_catalogued_check_value():
    assert format_line(["123456789"], crc=True) == b"123456789*4B37\r\n"


def test_no_wrong_bit_passes_the_crc():
    line = with_crc("set PB1 on").encode()
    for bit in range(8 * len(b"set PB1 on*")):
        with pytest.raises(InputError):
            parse_line((int.from_bytes(line) ^ 1 << bit + 32).to_bytes(len(line)), need_crc=True)


@given(st.lists(st.text('ab "*1Fž\\', max_size=8), max_size=4), st.booleans())
def test_any_words_survive(words, crc):
    assert parse_line(format_line(words, crc)[:-2]) == tuple(words)


def test_lines_end_in_any_way_and_an_endless_one_is_refused_whole():
    splitter = LineSplitter()
    assert splitter.feed(b"a\r\nb\rc\n\n d") == [b"a", b"b", b"c"]
    assert splitter.feed(b" " * 10 * MAX_LINE) == []
    long, short = splitter.feed(b"set ack on\nping\n")
    assert short == b"ping" and len(long) < 2 * MAX_LINE
    with pytest.raises(InputError, match="longer than"):
        parse_line(long)


def test_a_session(serve, station):
    server = serve("--line", 0, "--stepped")
    rig, watcher = server.lines(), server.lines()
    watcher.do("subscribe")
    assert ["0", "latch", "breach", "off"] in watcher.events
    watcher.events.clear()

    assert rig.do("SET Green ON", "step 1 s") == ["1000"]
    shaped = station.outputs["BG21"].telegrams["permissive"].shaped.hex().upper()
    assert rig.ask("get bg21") == f"ok output BG21 permissive permissive 1 {shaped}"
    rig.do("set green off PB1 on", "step", "set ack on", "step")
    watcher.do("unsubscribe")
    assert [event[:4] for event in watcher.events if event[2] in ("green", "S", "BG21", "breach")] == [
        ["10", "input", "green", "on"],
        ["210", "signal", "S", "proceed"],
        ["210", "output", "BG21", "permissive"],
        ["1010", "input", "green", "off"],
        ["1010", "signal", "S", "none"],
        ["1010", "latch", "breach", "on"],
        ["1010", "output", "BG21", "restrictive"],
        ["1020", "notice", "breach", "acknowledgement refused: PB1 is still on"],
    ]

    for line, cause in {
        "set white on gren on": "did you mean green",
        "set white maybe": "neither on nor off",
        "set" + " white on" * 20: "at most 33 words",
        "set white": "write: set INPUT",
        "cut BG23": "unknown output",
        'get "red': "out of place",
        "step 15 ms": "whole cycles",
        "step -1 s": "whole cycles",
        "step 5": "no unit",
        "set white on*0000": "wrong CRC",
        b"set \xff on": "not UTF-8",
    }.items():
        assert rig.ask(line).startswith("error") and cause in rig.ask(line)
    assert rig.get("white") == "off"
    assert rig.ask(with_crc("ping")) == with_crc("ok 1020")
    rig.do("get")
    assert len(rig.items) == 13
    assert rig.do("step 5 days") == [str(1020 + 5 * 86_400_000)]


def test_get_gives_what_any_balise_sends(serve, station):
    rig = serve("--line", 0, "--stepped").lines()

    def sent(group, n_pig, role):
        return station.groups[group].balises[n_pig].telegrams[role].shaped.hex().upper()

    assert rig.ask("get bg21/1") == f"ok balise BG21/1 fixed fixed 0 {sent('BG21', 1, 'fixed')}"
    rig.do("set green on", "step 5 s")
    assert (
        rig.ask("get BG21/0") == f"ok balise BG21/0 permissive permissive 1 {sent('BG21', 0, 'permissive')}"
    )
    rig.do("cut BG21", "step")
    assert rig.ask("get BG21/0") == f"ok balise BG21/0 default default 2 {sent('BG21', 0, 'default')}"
    assert rig.ask("get BG21/2").startswith("error \"unknown name 'BG21/2'")


def test_a_name_with_a_slash_comes_before_a_balise(serve, tmp_path):
    (site := tmp_path / "site.yaml").write_text(STATION.read_text("utf-8").replace("PB2", "bg21/1"), "utf-8")
    assert serve("--line", 0, "--stepped", site=site).lines().ask("get BG21/1") == "ok input bg21/1 off"


@not_on_windows("pseudo-terminals")
@real_time
def test_a_serial_port_through_a_pseudo_terminal(serve):
    ours, theirs = os.openpty()
    server = serve("--serial", os.ttyname(theirs), "--crc", "--line", 0)
    assert server.addresses["serial"] == os.ttyname(theirs)
    with os.fdopen(ours, "r+b", buffering=0) as terminal:
        rig = Lines(terminal)
        assert rig.ask("set green on") == with_crc('error "the line has no CRC"')
        assert rig.ask(b"\x00\xfe line noise").startswith("error")
        assert rig.ask(with_crc("set green on")) == with_crc("ok")
        wait_for(lambda: rig.ask(with_crc("get S")) == with_crc("ok signal S proceed"))
        assert "--stepped" in rig.ask(with_crc("step"))

        terminal.write((with_crc("get") + "\n").encode() * 200)  # and nobody reads the answers
        terminal.write((with_crc("set white on") + "\n").encode())
        other = server.lines()
        wait_for(lambda: other.ask(with_crc("get white")) == with_crc("ok input white on"))
        while b"overrun" not in terminal.readline():
            pass
    os.close(theirs)
    assert other.ask(with_crc("ping")).startswith("ok")  # the adapter is unplugged
    assert server.stop() == 0
