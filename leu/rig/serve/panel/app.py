"""The panel's web server. Only its own page can reach the LEU: commands go over one guarded WebSocket."""

import asyncio
import json
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.resources import files
from typing import cast

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from balise.base.errors import InputError
from balise.base.loopback import HEADERS, Guard
from balise.base.pages import render_page
from leu.events import Event
from leu.rig.lines import MAX_LINE
from leu.rig.network import bound_address
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.listener import MAX_CLIENTS, Turns, accepting
from leu.rig.serve.panel.log import Log
from leu.rig.serve.panel.orders import Orders
from leu.rig.serve.panel.stations import Stations
from leu.rig.serve.panel.trains import Trains
from leu.rig.serve.panel.view import Focus, View
from leu.site.model import Site

REFRESH_SECONDS, SOONEST_SECONDS = 0.1, 0.02  # between two states; the second after a command
_TYPES = {"js": "text/javascript", "css": "text/css"}
_UNHEARD = logging.Logger("panel", logging.CRITICAL)  # a bad request is answered; it needs no traceback


class Panel:
    def __init__(self, site: Site, listening: socket.socket, stepped: bool) -> None:
        """Makes every page now, so that no request has slow work to do while the cycle runs."""
        self._guard = Guard(str(bound_address(listening)))
        self.url = self._guard.url
        self._socket = listening
        self._log, stations = Log(site), Stations(site)
        self._trains = Trains(stations)
        self._view = View(stations, self._trains)
        values = {"site": site, "stations": stations, "trains": self._trains, "stepped": stepped}
        page = render_page("panel.html", __package__, token=self._guard.token, **values)
        self._files = {"/": (page.encode(), "text/html")}
        for file in (files(__package__) / "static").iterdir():
            if kind := _TYPES.get(file.name.rpartition(".")[2]):
                self._files[f"/{file.name}"] = file.read_bytes(), kind

    def tell(self, event: Event) -> None:
        self._log.tell(event)

    @asynccontextmanager
    async def serving(self, clock: CycleClock) -> AsyncIterator[None]:
        self._clock = clock
        self._log.watch(clock.leu)
        app = web.Application(middlewares=[self._admit])
        app.add_routes([web.get("/socket", self._talk), *(web.get(path, self._file) for path in self._files)])
        runner = web.AppRunner(app, access_log=None, logger=_UNHEARD, shutdown_timeout=0.2)
        await runner.setup()
        pages = cast(web.Server, runner.server)

        def accept() -> web.RequestHandler:
            for handler in pages.connections[:-MAX_CLIENTS]:  # dead clients must not use up our files
                _hang_up(handler)
            return pages()

        try:
            async with accepting(self._socket, accept):
                yield
        finally:
            for handler in pages.connections:
                _hang_up(handler)
            await runner.cleanup()

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await asyncio.sleep(0)  # pipelined requests would otherwise keep the cycle out
        if not self._guard.may_read(request.headers.get("Host", ""), request.headers.get("Origin")):
            raise web.HTTPForbidden(text=f"Open the panel at {self.url}\n", headers=HEADERS)
        return await handler(request)

    async def _file(self, request: web.Request) -> web.Response:
        body, kind = self._files[request.path]
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=HEADERS)

    async def _talk(self, request: web.Request) -> web.WebSocketResponse:
        if not self._guard.may_command(request.headers.get("Origin"), request.query.get("token", "")):
            raise web.HTTPForbidden(text="This is not the panel's own page.\n", headers=HEADERS)
        channel = web.WebSocketResponse(max_msg_size=MAX_LINE, compress=False)
        await channel.prepare(request)
        orders, turns, asked = Orders(self._clock, self._trains), Turns(), asyncio.Event()
        pushing = asyncio.create_task(self._push(channel, orders.focus, asked))
        try:
            async for message in channel:
                if message.type == WSMsgType.TEXT and (error := await _command(orders, message.data)):
                    await channel.send_json({"error": error})
                asked.set()
                await turns.next(orders.client.changes)
        finally:
            pushing.cancel()
        return channel

    async def _push(self, channel: web.WebSocketResponse, focus: Focus, asked: asyncio.Event) -> None:
        """Send the whole state, so that a slow page needs no queue and only skips what is out of date."""
        told = 0
        with suppress(ConnectionError):
            while True:
                self._clock.catch_up()
                fresh, told = self._log.since(told), self._log.count
                state = self._view.state(self._clock.leu, focus)
                await channel.send_json({**state, "log": fresh, "refusals": list(focus.refusals(fresh))})
                await asyncio.sleep(SOONEST_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(REFRESH_SECONDS - SOONEST_SECONDS):
                        await asked.wait()
                asked.clear()


async def _command(orders: Orders, text: str) -> str | None:
    """Carry out a command, given as a list of words. The result is why it was refused."""
    try:
        words = json.loads(text)
    except (ValueError, RecursionError):
        words = None
    if not (isinstance(words, list) and words and all(isinstance(word, str) for word in words)):
        return "a command is a list of words"
    try:
        await orders.carry_out(words[0], words[1:])
    except InputError as error:
        return error.cause
    return None


def _hang_up(handler: web.RequestHandler) -> None:
    if handler.transport:
        handler.transport.abort()
