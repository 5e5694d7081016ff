"""What `tools.fuzz` tries. Each target makes its seeds in the current folder, and says how to run one input.

YAML seeds come as written and as JSON, which is YAML too, and which is mutated node by node.
"""

import asyncio
import json
import re
import shutil
from base64 import b64encode
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import cycle
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from openpyxl import Workbook

import leu
from balise import unshape
from balise.base.errors import BaliseError, Place
from balise.base.nodes import as_map
from balise.base.quantities import format_quantity, parse_integer, parse_quantity
from balise.base.text import decode_text
from balise.base.yamlfile import dump_document, parse_documents, read_document
from balise.coding import shape_many
from balise.editor.opening import templates
from balise.editor.requests import answer
from balise.files import FORMATS, LAYOUTS, read_telegrams, render
from balise.language import decode, encode_node, to_source
from balise.rules import check_group, check_telegram
from balise.telegram import Telegram
from leu.examples import FOLDER as EXAMPLES
from leu.rig.drive.wiring import read_wiring
from leu.rig.lines import format_line
from leu.rig.logfile import seal
from leu.rig.modbus import ModbusClient, Transactions
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.journal.folder import file_name, recall
from leu.rig.serve.journal.writer import Journal
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.modbus import Tables, serve_modbus
from leu.rig.serve.session import serve_lines
from leu.sim.timeline import json_record, timeline_line

Target = tuple[list[bytes], Callable[[bytes], object]]

VECTORS = Path(__file__).resolve().parent.parent / "vectors" / "language"
SAMPLES = VECTORS.parent / "formats" / "1"
USERS = [bytes.fromhex(path.read_text()) for path in sorted(VECTORS.glob("*.hex"))]
STATION = EXAMPLES / "site.yaml"
COMMANDS = "subscribe,set red on,step 1 s,set PB1 on,step,cut BG11,c4 BG21,step,power off,step,get,status"


def _saved(data: bytes, name: str = "input") -> str:
    Path(name).write_bytes(data)
    return name


def _verb(program: str, verb: str, *words: object) -> None:
    import_module(f"{program}.cli.{verb}").command.main(list(map(str, words)), standalone_mode=False)


def _through(seeds: list[bytes], program: str, verb: str, *options: str) -> Target:
    return seeds, lambda data: _verb(program, verb, _saved(data), *options)


def _documents(*patterns: str, folder: Path = EXAMPLES) -> list[bytes]:
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return [paths[0].read_bytes(), *(json.dumps(read_document(path)).encode() for path in paths)]


def _yaml(data: bytes) -> None:
    for document in parse_documents(decode_text(data, Place()).text):
        assert list(parse_documents(dump_document(document))) == [document]


def _quantity(data: bytes) -> None:
    for unit in ("", "m", "ms", "km/h", "Hz"):
        with suppress(BaliseError):
            format_quantity(parse_quantity(data.decode(errors="replace"), unit), unit)
    parse_integer(data.decode(errors="replace"))


def _decoder(data: bytes) -> None:
    size = 27 if len(data) < 60 else 104
    user = data[:size].ljust(size, b"\xff")
    user = user[:-1] + bytes([user[-1] & (0xC0 if size == 27 else 0xFC)])  # the padding is no content
    try:
        decoded = decode(user)
        (node,) = parse_documents(source := to_source(decoded))
        assert encode_node(node, allow_invalid=source.startswith("# Invalid")).user == user
        check_telegram(decoded), check_group([decoded, decoded]), [field.meaning for field in decoded.fields]
    except BaliseError as error:
        raise AssertionError("all user data has a source") from error


def _layout(name: str) -> Target:
    pairs = zip(USERS[:2], shape_many(USERS[:2]), strict=True)
    entries = [Telegram(None, None, "a name", user, shaping.shaped) for user, shaping in pairs]
    digits = b"".join(render(entries[:1], "hex")).strip()
    typed = {
        "sdo": b"BEGIN_DATA\nCOUNT_TELEGRAM=1\nTEL_ASPECT_NAME(1)=stop\nTELEGRAM(1)=%s\n" % digits,
        "enc": b"<!-- a --><Transport_Tele>%s</Transport_Tele>" % digits,
        "csv": b'sep=;\nname;NID_BG;telegram\n"a\nb";21;%s\n' % digits,
        "dump": b"0000: 8f4b 690c cfbe 3f73  .Ki...?s\n0008: 4142  AB\n*\n0018: 00  .\n",
        "log": b"12:00:01 balise 1: %s\n" % digits,
    }
    names = [layout for layout, module in LAYOUTS.items() if module == name]
    seeds = [typed[layout] for layout in names if layout in typed]
    seeds += [b"".join(render(entries[: 1 if n == "tlg" else 2], n)) for n in names if n in FORMATS]

    def run(data: bytes) -> None:
        for layout in (None, names[len(data) % len(names)]):
            list(read_telegrams([_saved(data)], layout))

    return seeds, run


def _pack_file(name: str) -> Target:
    site = leu.load_site(STATION)
    shutil.rmtree("pack", ignore_errors=True)
    leu.write_pack(pack := leu.make_pack(site, "hex"), "pack")

    def run(data: bytes) -> None:
        path = _saved(data, f"pack/{name}")
        if name != "readback.csv":
            with suppress(BaliseError):
                leu.work_since("pack", site, pack.manifest)
        _verb("balise", "verify", "pack/readback.csv", "--expect", "pack")
        if name != "logic.json":
            _verb("balise", "verify", path)

    seed = Path("pack", name).read_bytes()
    return [seed, re.sub(rb"([0-9A-F]{86,}),", rb"\1,\1", seed)], run  # a sheet also filled in


def _capture(forms: dict[str, str], *options: str) -> Target:
    """`forms` gives the options that write each seed. An input is tried under each of their suffixes."""
    for name, words in forms.items():
        _verb("balise", "wave", USERS[1].hex(), "-o", name, *words.split())

    def run(data: bytes) -> None:
        for suffix in sorted({Path(name).suffix for name in forms}):
            with suppress(BaliseError):
                _verb("balise", "receive", _saved(data, f"input{suffix}"), *options)

    return [Path(name).read_bytes() for name in forms], run


def _site(data: bytes) -> None:
    site = leu.parse_site(read_document(_saved(data)), EXAMPLES)
    leu.map_site(site)
    with suppress(BaliseError):
        leu.make_pack(site, "hex")
    _play(site, leu.generate_scenario(site, None))


def _play(site: leu.Site, scenario: leu.Scenario) -> None:
    for happening in leu.run_scenario(site, scenario):
        timeline_line(happening), json.dumps(json_record(happening))


def _scenario(site_file: str, *patterns: str) -> Target:
    site = leu.load_site(EXAMPLES / site_file)
    return _documents(*patterns), lambda data: _play(site, leu.Scenario.read(_saved(data)))


def _samples(*names: str) -> list[bytes]:
    return [(SAMPLES / name).read_bytes() for name in names]


def _as_user_data(table: str) -> str:
    """A shaped telegram only fails its check when a digit changes."""
    return re.sub("[0-9A-F]{86,}", lambda bits: unshape(bits[0]).tobytes().hex().upper(), table)


def _workbook(table: bytes) -> bytes:
    book = Workbook()
    for line in table.decode().splitlines():
        book.worksheets[0].append([cell or None for cell in line.split(";")])
    book.worksheets[0].merge_cells("A6:A16")
    book.save("seed.xlsx")
    return Path("seed.xlsx").read_bytes()


def _layout_of(line: str, seeds: list[bytes], *before: str) -> Target:
    """Each input is the last file of a line's layout, which is then planned."""
    settings = as_map(read_document(SAMPLES / line))
    kept = {key: settings[key] for key in settings if key not in ("signals", "groups")}
    layout = [*(str(SAMPLES / name) for name in before), "input"]
    _saved(json.dumps(kept | {"layout": layout}).encode(), "line.yaml")

    def run(data: bytes) -> None:
        _saved(data)
        leu.plan_line("line.yaml")

    return seeds, run


def _line_table() -> Target:
    seeds = _samples("level-1-line.csv", "d3-line.csv")
    return [*seeds, _workbook(seeds[0])], lambda data: _verb("leu", "routes", _saved(data, "input.csv"))


def _line_file() -> Target:
    for pattern in ("*-line.csv", "halt*"):
        for path in SAMPLES.glob(pattern):
            shutil.copy(path, ".")
    return _documents("*[31t]-line.yaml", folder=SAMPLES), lambda data: leu.plan_line(_saved(data))


def _run_log(*options: str) -> Target:
    _verb("leu", "run", EXAMPLES / "level-1-site.yaml", EXAMPLES / "level-1-run.yaml", "--telegrams", "a.csv")
    shaped = Path("a.csv").read_text(encoding="utf-8").replace(",", ";")
    typed = "Run 7\nOdometer [km];time;telegram;driver_action\n0,1;9:00:00;;override\n0,2;9:00:10,5;;\n"
    seeds = [*_samples("run.csv"), shaped.encode(), _as_user_data(shaped).encode(), typed.encode()]
    return _through(seeds, "balise", "trace", *options)


def _leu_table() -> Target:
    (shaped,) = _samples("leu-table.csv")
    seeds = [shaped, _as_user_data(shaped.decode()).encode()]
    return seeds, lambda data: leu.import_table(_saved(data))


def _replay() -> Target:
    leu.write_pack(leu.make_pack(leu.load_site(EXAMPLES / "level-1-site.yaml")), "pack")
    return _run_log("--train", str(EXAMPLES / "train.yaml"), "--expect", "pack", "--report", "a.html")


def _train() -> Target:
    gamma = as_map(read_document(SAMPLES / "curves.yaml"))["train"]
    seeds = [*_documents("train.yaml", folder=SAMPLES), json.dumps(gamma).encode()]
    return seeds, lambda data: _verb("balise", "trace", SAMPLES / "run.csv", "--train", _saved(data))


def _curves() -> Target:
    return _through(
        [*_documents("curves.yaml"), *_documents("curves.yaml", folder=SAMPLES)], "balise", "curves"
    )


def _source_table() -> Target:
    def run(data: bytes) -> None:
        shutil.rmtree("rows", ignore_errors=True)
        table = ("--table", _saved(data), "--format", "tgm", "-o", "rows/")
        _verb("balise", "encode", SAMPLES / "restriction.yaml", *table)

    return _samples("restrictions.csv"), run


def _own_table() -> Target:
    """It expects bits, or the names of a pack's telegrams."""
    leu.write_pack(pack := leu.make_pack(leu.load_site(SAMPLES / "level-1-site.yaml")), "pack")
    rows = (f"{one.n_pig};{one.role};{one.user.hex().upper()};\n" for one in pack.manifest.telegrams)
    named = "".join(("n_pig;role;read;retest\n", *rows)).encode()

    def run(data: bytes) -> None:
        for options in ((), ("--expect", "pack", "--report", "record.html")):
            with suppress(BaliseError):
                _verb("balise", "verify", _saved(data, "input.csv"), *options)

    return [*_samples("own-table.csv", "level-1-pack/readback.csv"), named], run


def _rig() -> Target:
    """The file is only read and checked: no device that it names is opened."""
    site = leu.load_site(STATION)
    return _documents("rig.yaml"), lambda data: leu.generate_scenario(site, read_wiring(site, _saved(data)))


def _converse(live: LiveLeu, data: bytes, modbus: bool = False) -> None:
    """One client's bytes, without a socket."""

    async def converse() -> None:
        clock, reader = CycleClock(live, stepped=True), asyncio.StreamReader()
        reader.feed_data(data)
        reader.feed_eof()
        turns = SimpleNamespace(next=lambda _: asyncio.sleep(0))
        peer: Any = SimpleNamespace(reader=reader, peer="fuzz", send=len, turns=turns)
        with suppress(asyncio.IncompleteReadError):  # the client has left
            await (serve_modbus(clock, Tables(live), peer) if modbus else serve_lines(clock, False, peer))

    asyncio.run(converse())


def _lines(crc: bool = False) -> bytes:
    return b"".join(format_line(command.split(), crc) for command in COMMANDS.split(","))


def _protocol(seeds: Iterable[bytes], modbus: bool) -> Target:
    site = leu.load_site(STATION)
    return list(seeds), lambda data: _converse(LiveLeu(site), data, modbus)


def _frames(*pdus: str) -> list[bytes]:
    return [bytes([0, 1, 0, 0, 0, len(pdu) // 2 + 1, 1]) + bytes.fromhex(pdu) for pdu in pdus]


def _modbus_answer(data: bytes) -> None:
    for method, *arguments in (("write_coil", 0, True), ("read_coil", 0), ("read_registers", 0, 2, False)):
        client = ModbusClient(Transactions(lambda _: None, iter([data]).__next__, 1).exchange, ValueError)
        with suppress(ValueError, StopIteration):  # its way to refuse an answer; the end of the bytes
            getattr(client, method)(*arguments)


def _journal() -> Target:
    site, folder = leu.load_site(STATION), Path("journal")
    shutil.rmtree(folder, ignore_errors=True)
    for _ in range(2):
        _converse(live := LiveLeu(site, journal=(journal := Journal(folder))), _lines())
        live.stop()
        journal.close()
    files = [path.read_bytes() for path in sorted(folder.glob("*.jsonl"))]
    (folder / file_name(2)).unlink()

    def run(data: bytes) -> None:
        with suppress(ValueError, TypeError, RecursionError):  # a list of records gets true CRCs
            lines, crc = [], 0
            for record in json.loads(data):
                line, crc = seal(record, crc)
                lines.append(line)
            data = b"".join(lines)
        _saved(data, str(folder / file_name(1)))
        leu.Bench(site, recall(folder, True)[0].remembered).cycle(0)
        _play(site, leu.journal_scenario(site, folder, print))

    lists = [b"[%s]" % b",".join(text.splitlines()) for text in (*files, b"".join(files))]
    return [files[0], *lists], run


def _editor() -> Target:
    """A verb and its request. No path is let through, so that nothing outside is read or written."""

    def run(data: bytes) -> None:
        try:
            verb, request = json.loads(data)
            body = json.dumps({**request, "path": None}).encode()
        except (ValueError, TypeError, RecursionError):
            verb, body = "group", data
        json.dumps(answer(str(verb), body))

    texts = [path.read_text(encoding="utf-8") for path in sorted(VECTORS.glob("*.hex"))]
    texts += (path.read_text(encoding="utf-8") for path in templates().values())
    drafts = [answer("open", json.dumps({"text": text}).encode())["drafts"][0] for text in texts]
    edits = [
        ("set", "header.M_VERSION"),
        ("set", "packets[0].Q_DIR"),
        ("add", "packets"),
        ("copy", "packets[0]"),
        ("remove", "packets[0]"),
        ("down", "packets[0]"),
    ]
    requests: list[tuple[str, object]] = [("open", {"text": text}) for text in texts]
    requests += [
        ("open", {"template": "authority"}),
        ("open", {"content": b64encode(texts[0].encode()).decode()}),
    ]
    for draft, other, (do, path) in zip(drafts, drafts[1:], cycle(edits), strict=False):
        requests += [
            ("show", {"draft": draft, "edit": {"do": do, "path": path, "value": "27"}}),
            ("group", {"drafts": [draft]}),
            ("compare", {"a": draft, "b": other}),
            ("save", {"drafts": [draft, other], "format": "source" if do == "set" else "tgm"}),
        ]
    requests.append(("neighbour", {"draft": drafts[0], "position": 1}))
    return [json.dumps(request).encode() for request in requests], run


_SHORT = "--repeats 3 --rate 3MHz"
TARGETS: dict[str, Callable[[], Target]] = {
    "yaml": lambda: ([*_documents("main-line.yaml")[:1], "a: &a [é, 'b']\nc: *a".encode("utf-16")], _yaml),
    "quantity": lambda: ([b"1 250,5 m", b"km 12.000", b"-40 km/h", b"0x1F", "5 µs".encode()], _quantity),
    "source": lambda: _through(_documents("*.yaml", folder=VECTORS), "balise", "encode", "--user"),
    "invalid-source": lambda: _through(
        _documents("*.yaml", folder=VECTORS), "balise", "encode", "--user", "--allow-invalid"
    ),
    "editor": _editor,
    "source-table": _source_table,
    "decoder": lambda: (USERS, _decoder),
    **{name: partial(_layout, name) for name in LAYOUTS.values()},
    "manifest": lambda: _pack_file("manifest.json"),
    "readback": lambda: _pack_file("readback.csv"),
    "logic": lambda: _pack_file("logic.json"),
    "bits": lambda: _capture({"a.bits": "--repeats 3", "a.bin": "--repeats 3"}),
    "vcd": lambda: _capture({"a.vcd": "--repeats 3"}),
    "sigrok": lambda: _capture({"a.sr": _SHORT, "b.sr": "--repeats 3 --signal iq"}),
    "csv": lambda: _capture({"a.csv": "--repeats 1 --rate 3MHz", "b.csv": "--repeats 3 --format edges"}),
    "wav": lambda: _capture({"a.wav": _SHORT, "b.wav": "--repeats 3 --signal iq"}),
    "raw": lambda: _capture({"a.s8": _SHORT, "a.f32": _SHORT, "a.cf32": _SHORT}, "--rate", "3MHz"),
    "site": lambda: (_documents("*site.yaml", "main-line.yaml", "line/site.yaml"), _site),
    "level-1-site": lambda: (_documents("level-1-site.yaml", "imported.yaml", folder=SAMPLES), _site),
    "railml-2": lambda: _through(_samples("halt-2.2.railml"), "leu", "routes"),
    "railml-3": lambda: _through(_samples("halt-3.1.railml"), "leu", "routes"),
    "railml-plan": lambda: _layout_of("halt-line.yaml", _samples("halt-2.2.railml", "halt-3.1.railml")),
    "railml-table": lambda: _layout_of("halt-line.yaml", _samples("halt.csv"), "halt-3.1.railml"),
    "station": lambda: _through(_documents("station*.yaml"), "leu", "plan", "-o", "planned.yaml"),
    "line-table": _line_table,
    "d3-table": lambda: _layout_of("d3-line.yaml", _samples("d3-line.csv")),
    "level-1-table": lambda: _layout_of("level-1-line.yaml", _samples("level-1-line.csv")),
    "line-file": _line_file,
    "leu-table": _leu_table,
    "own-table": _own_table,
    "run-log": _run_log,
    "replay": _replay,
    "train": _train,
    "curves": _curves,
    "scenario": lambda: _scenario("site.yaml", "scenario.yaml", "trains/*.yaml"),
    "main-line": lambda: _scenario("main-line.yaml", "main-line-scenario.yaml"),
    "line": lambda: _scenario("line/site.yaml", "line/[bjo]*.yaml", "line/shunting.yaml"),
    "rig": _rig,
    "crossing": lambda: _through(
        _documents("crossing.yaml"), "leu", "crossing", "--json", "--html", "a.html"
    ),
    "release-speed": lambda: _through(_documents("release-speed.yaml"), "leu", "release_speed"),
    "journal": _journal,
    "line-protocol": lambda: _protocol([_lines(), _lines(crc=True)], modbus=False),
    "modbus": lambda: _protocol(
        _frames("0100000008", "0200000002", "0400000046", "050003FF00", "0F0000000A02FF01"), modbus=True
    ),
    "modbus-answer": lambda: (_frames("050000FF00", "010101", "040400010002", "8402"), _modbus_answer),
}
