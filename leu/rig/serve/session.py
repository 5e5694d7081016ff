"""One client of the line protocol, over TCP or a serial port."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from balise.base.errors import InputError, one_line
from balise.base.nodes import folded, match_name
from leu.events import (
    AspectChanged,
    ChangeMade,
    DrivenChanged,
    Event,
    LatchChanged,
    Noticed,
    OutputChanged,
    level_word,
)
from leu.rig.lines import LineSplitter, format_line, has_crc, parse_line
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.commands import ACTIONS, act
from leu.rig.serve.listener import Connection, Turns
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.watchdog import Client
from leu.site.model import Balise

USAGE = {
    **ACTIONS,
    "get": "get [NAME|GROUP/N_PIG]",
    "status": "status",
    "subscribe": "subscribe",
    "unsubscribe": "unsubscribe",
    "ping": "ping",
    "help": "help",
}
CHUNK = 1024

Words = tuple[object, ...]

# How HTTP, TLS and the like begin. Any web page can make a browser send them here, with commands inside.
_FOREIGN = re.compile(rb"(?:GET|HEAD|POST|OPTIONS) /|.* HTTP/[0-9]|.*[\x00-\x07\x0e-\x1a]")


@dataclass(eq=False)
class Session:
    clock: CycleClock
    client: Client
    send: Callable[[bytes], None]
    need_crc: bool
    _events_crc: bool = False

    async def answer(self, lines: Sequence[bytes], turns: Turns) -> None:
        for line in lines:
            await self._answer(line)
            await turns.next(self.client.changes)
        if not lines:  # an endless line is a flood too
            await turns.next(self.client.changes)

    async def _answer(self, line: bytes) -> None:
        """Carry out a line. The last line sent back for it begins with ok or error."""
        crc = self.need_crc or has_crc(line)
        try:
            verb, *words = parse_line(line, self.need_crc) or ("",)
            verb = match_name(verb, USAGE, "command")
            self.clock.request(self.client)
            if verb in ACTIONS:
                result = await act(self.clock, self.client, verb, words)
            else:
                result = self._ask(verb, words, crc)
            self.send(format_line(("ok", *result), crc))
        except InputError as error:
            self.send(format_line(("error", one_line(error.cause)), crc))

    def unsubscribe(self) -> None:
        if self._tell in self.clock.leu.listeners:
            self.clock.leu.listeners.remove(self._tell)

    def close(self) -> None:
        self.unsubscribe()
        self.clock.leu.watchdog.left(self.client)

    def _ask(self, verb: str, words: Sequence[str], crc: bool) -> Words:
        leu = self.clock.leu
        lines: list[Words] = []
        match verb, words:
            case "get", [name]:
                balises = _balises(leu) if "/" in name else {}
                name = match_name(name, (*_names(leu), *balises), "name")
                return (
                    ("balise", name, *_sent(leu, balises[name])) if name in balises else describe(leu, name)
                )
            case "get", []:
                lines = [("item", *describe(leu, name)) for name in _names(leu)]
            case "status", []:
                flags = (word for name, on in leu.flags().items() for word in (name, level_word(on)))
                power = level_word(leu.bench.sampler.levels.powered)
                return "time", leu.t_ms, "starts", leu.starts, "power", power, *flags
            case "subscribe", []:
                self.unsubscribe()
                self._events_crc = crc
                leu.listeners.append(self._tell)
                lines = [("event", leu.t_ms, *describe(leu, name)) for name in _names(leu)]
            case "unsubscribe", []:
                self.unsubscribe()
            case "help", _:
                lines = [("item", usage) for usage in USAGE.values()]
            case "ping", []:
                return (leu.t_ms,)
            case _:
                raise InputError(f"write: {USAGE[verb]}")
        self.send(b"".join(format_line(line, crc) for line in lines))
        return ()

    def _tell(self, event: Event) -> None:
        words: Words
        match event:
            case Noticed():
                words = "notice", event.source, one_line(event.message)
            case ChangeMade(change=change) if change.kind != "set":
                words = "notice", event.by, change
            case (
                ChangeMade(change=(_, name, _))
                | OutputChanged(output=name)
                | LatchChanged(latch=name)
                | AspectChanged(signal=name)
                | DrivenChanged(driven=name)
            ):
                words = describe(self.clock.leu, name)
        self.send(format_line(("event", event.t_ms, *words), self._events_crc))


def describe(leu: LiveLeu, name: str) -> Words:
    """The kind, the name and the present value of anything that has a name."""
    if name in leu.display.outputs:
        return "output", name, *_sent(leu, leu.site.outputs[name])
    if name in leu.display.latches:
        cause = leu.display.latches[name]
        return ("latch", name, "off") if cause is None else ("latch", name, "on", cause)
    kind = "signal" if name in leu.site.signals else "input" if name in leu.site.inputs else "driven"
    return kind, name, leu.bench.observe(name)[-1]


def _sent(leu: LiveLeu, balise: Balise) -> Words:
    telegram, counter = (
        leu.display.outputs[balise.output] if balise.output else (balise.telegrams["fixed"], 0)
    )
    return telegram.state, telegram.role, counter, telegram.shaped.hex().upper()


def _balises(leu: LiveLeu) -> dict[str, Balise]:
    """By GROUP/N_PIG, unless the site has given that name to something else."""
    taken = set(map(folded, _names(leu)))
    named = {f"{key}/{b.n_pig}": b for key, group in leu.site.groups.items() for b in group.balises}
    return {name: balise for name, balise in named.items() if folded(name) not in taken}


def _names(leu: LiveLeu) -> tuple[str, ...]:
    site = leu.site
    return *site.inputs, *site.driven, *site.signals, *site.latches, *site.outputs


async def serve_lines(clock: CycleClock, need_crc: bool, connection: Connection) -> None:
    """Answer one TCP client until it leaves."""
    session = Session(clock, Client("line", connection.peer), connection.send, need_crc)
    splitter, first = LineSplitter(), True
    try:
        while data := await connection.reader.read(CHUNK):
            lines = splitter.feed(data)
            if first and lines and _FOREIGN.match(lines[0]):
                return
            first = first and not lines
            await session.answer(lines, connection.turns)
        if splitter.feed(b"\n"):
            cause = "the last line has no end, and was not carried out"
            connection.send(format_line(("error", cause), need_crc))
    finally:
        session.close()
