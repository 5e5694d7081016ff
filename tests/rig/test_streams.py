import json
import os
import re

from tests.platforms import not_on_windows
from tests.rig.helpers import real_time, wait_for

BYTES_A_SECOND = 70_560


def as_bits(data):
    return f"{int.from_bytes(data):0{8 * len(data)}b}"


def test_a_file_holds_every_bit_and_is_received_again(serve, station, balise_cli, tmp_path):
    path = tmp_path / "bg21.bin"
    server = serve("--line", 0, "--stepped", "--stream", f"bg21={path}", "--state", tmp_path / "state")
    rig = server.lines()
    rig.do("step 40 ms", "set green on", "step 450 ms", "cut BG21", "step 250 ms", "mend BG21", "step 250 ms")
    wait_for(lambda: path.stat().st_size >= BYTES_A_SECOND)

    stop, go = (station.outputs["BG21"].telegrams[role].shaped for role in ("restrictive", "permissive"))
    stops, goes = (as_bits(telegram)[:1023] * 200 for telegram in (stop, go))
    quarter = 2 * BYTES_A_SECOND
    expected = [stops, "1" * 96 + goes, "0" * quarter, goes]
    assert as_bits(path.read_bytes()) == "".join(bits[:quarter] for bits in expected)

    received = [json.loads(line) for line in balise_cli("receive", path, "--json").stdout.splitlines()]
    heard = [(bytes.fromhex(r["shaped"]), round(r["start"], 2)) for r in received if "shaped" in r]
    assert heard == [(stop, 0), (go, 0.25), (go, 0.75)]


def carries(reader, output):
    with reader:
        bits = as_bits(reader.read(BYTES_A_SECOND // 2))
    return len(re.findall(as_bits(output.telegrams["restrictive"].shaped)[:1023], bits)) > 200


@real_time
def test_a_socket_is_paced_and_takes_late_readers(serve, station):
    server = serve("--line", 0, "--stream", "BG21=tcp:127.0.0.1:0")
    rig = server.lines()
    before = int(rig.do("ping")[0])
    wait_for(lambda: carries(server.connect("stream BG21").makefile("rb"), station.outputs["BG21"]))
    assert int(rig.do("ping")[0]) - before >= 480  # never ahead of the clock; a loaded machine may lag
    assert server.stop() == 0


@not_on_windows("mkfifo")
@real_time
def test_a_pipe_takes_late_readers(serve, station, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    server = serve("--line", 0, "--stream", f"BG22={pipe}")
    for _ in range(2):  # a reader that comes just as the last one's end is noticed must open it again
        wait_for(lambda: carries(pipe.open("rb"), station.outputs["BG22"]))
    assert server.stop() == 0
