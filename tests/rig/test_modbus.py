import re
import shutil
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from leu.load import load_site
from leu.rig.modbusmap import map_site
from tests.rig.helpers import LINE, MAIN_LINE, real_time, wait_for


def telegram_in(block):
    return struct.pack(">64H", *block[4:])


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
@real_time
def test_mbpoll_clears_the_signal_and_causes_a_breach(serve, station):
    server, layout = serve("--modbus", "127.0.0.1:0"), map_site(station)

    def mbpoll(table, address, *values, count=1):
        counted = () if values else ("-c", count)
        options = ("-1", "-0", "-o", 10, "-p", server.port("modbus"), "-t", table, "-r", address, *counted)
        command = ["mbpoll", *map(str, (*options, "127.0.0.1", *values))]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", printed, re.MULTILINE)]

    mbpoll(0, layout.coils["red"], 0, 1, 0)
    assert mbpoll(0, 0, count=3) == [0, 1, 0]
    wait_for(lambda: mbpoll(3, layout.outputs["BG21"].state) == [2])
    block = mbpoll(3, layout.outputs["BG21"].state, count=68)
    assert block[:4] == [2, 2, 1023, 1]
    assert telegram_in(block) == station.outputs["BG21"].telegrams["permissive"].shaped

    mbpoll(0, layout.coils["green"], 0)
    mbpoll(0, layout.coils["PB2"], 1)
    wait_for(lambda: mbpoll(1, layout.latches["breach"]) == [1])
    block = mbpoll(3, layout.outputs["BG11"].state, count=68)
    assert telegram_in(block) == station.outputs["BG11"].telegrams["restrictive"].shaped


def test_pulses_faults_and_the_way_to_a_known_state(serve, station):
    server, layout = serve("--modbus", 0, "--line", 0, "--stepped"), map_site(station)
    plc, clock = server.modbus(), server.lines()

    def states(step):
        clock.do(f"step {step}")
        return [plc.registers(block.state)[0] for block in layout.outputs.values()]

    def write(coil, *values):
        for value in values:
            plc.write(coil, value)

    write(layout.coils["green"], 1)
    assert states("1 s") == [2, 2, 2, 2]
    assert plc.registers(layout.signals["S"].aspect) == (3,)
    write(layout.coils["green"], 0, 1)  # within one cycle
    assert states("200 ms") == [1, 1, 2, 2]
    assert states("10 ms") == [2, 2, 2, 2]
    write(layout.cuts["BG22"], 1)
    assert states("10 ms") == [2, 0, 2, 2]
    default = station.outputs["BG22"].telegrams["default"].shaped
    assert telegram_in(plc.registers(100, 68)) == default
    write(layout.cuts["BG22"], 0)
    write(layout.coils["green"], 0)
    write(layout.coils["PB1"], 1, 0)  # within one cycle
    assert states("10 ms") == [1, 1, 1, 1] and plc.bit(layout.latches["breach"])

    write(layout.controls["power_off"], 1)
    assert states("10 ms") == [0, 0, 0, 0] and not plc.bit(layout.flags["ready"])
    write(layout.controls["power_off"], 0)
    assert states("11 s") == [1, 1, 1, 1] and plc.bit(layout.flags["ready"])
    assert plc.registers(layout.counters["starts"]) == (2,)
    write(layout.coils["ack"], 1, 0)
    assert states("10 ms") == [1, 1, 2, 2] and not plc.bit(layout.latches["breach"])

    write(layout.controls["inputs_lost"], 1)
    assert states("10 ms") == [1, 1, 1, 1] and plc.bit(layout.flags["inputs_lost"])

    assert plc.registers(0, 68, function=3) == plc.registers(0, 68)
    assert plc.ask(struct.pack(">BHH", 4, 402, 2)) == b"\x84\x02"
    assert plc.ask(struct.pack(">BHH", 4, 0, 126)) == b"\x84\x03"
    assert plc.ask(struct.pack(">BHH", 6, 0, 2)) == b"\x86\x01"
    assert plc.ask(struct.pack(">BHH", 5, 1, 1)) == b"\x85\x03"
    assert plc.ask(b"\x05\x00") == b"\x85\x03"
    assert plc.ask(struct.pack(">BHHB", 15, 0, 18, 3) + b"\xff\xff\x03") == b"\x8f\x02"
    assert not any(plc.bit(coil, function=1) for coil in layout.coils.values())


def test_c4_holds_the_telegram_and_a_short_one_is_padded(serve, tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(MAIN_LINE.read_text() + "\ntimes: {c4_hold: 50 ms}\n")
    site = load_site(path)
    server, layout = serve("--modbus", 0, "--line", 0, "--stepped", site=path), map_site(site)
    plc, clock = server.modbus(), server.lines()
    clock.do("set green on", "step 2 s", "set green off")
    plc.write(layout.c4["S1_balise"], 1)
    clock.do("step 50 ms")
    assert layout.outputs["S1_balise"].entries[plc.registers(1)[0]] == "clear"
    plc.write(layout.c4["S1_balise"], 1)  # a PLC writes its coils again and again
    clock.do("step")
    block = plc.registers(0, 68)
    assert block[:3] == (1, 1, 341)
    assert telegram_in(block) == site.outputs["S1_balise"].telegrams["restrictive"].shaped + bytes(85)


def test_the_line_consent_takes_commands_and_shows_its_lamps(serve):
    server, layout = serve("--modbus", 0, "--line", 0, "--stepped", site=LINE), map_site(load_site(LINE))
    plc, lines = server.modbus(), server.lines()
    for name in ("section_clear", "P1800_ok", "B_clear"):
        plc.write(layout.coils[name], 1)
    lines.do("step 1 s")
    assert plc.bit(layout.driven["B_green"]) and not plc.bit(layout.driven["A_green"])
    assert lines.do("get B_consent") == ["driven", "B_consent", "on"]
    assert "not by a rig" in lines.ask("set A_green on")
    lines.do("subscribe", "set A_clear on A_clear off", "step")
    assert "A_clear refused" in lines.events[-1][-1]


@real_time
def test_a_read_never_mixes_two_telegrams(serve, station):
    server = serve("--modbus", 0)
    writer, reader = server.modbus(), server.modbus()
    whole = {(0, "default"), (1, "restrictive")}
    whole = {(state, station.outputs["BG21"].telegrams[role].shaped) for state, role in whole}

    def read():
        seen = set()
        while (block := reader.registers(0, 68))[3] < 30:
            seen.add((block[0], telegram_in(block)))
        return seen

    with ThreadPoolExecutor() as pool:
        seen, cut = pool.submit(read), False
        while not seen.done():
            writer.write(7, cut := not cut)
            wait_for(lambda cut=cut: writer.registers(0) == (0 if cut else 1,))
    assert seen.result() == whole
