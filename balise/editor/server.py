"""The editor's web server: its own files by GET, and requests by POST from its own page only."""

import json
import re
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer

from balise.base.errors import BaliseError, one_line
from balise.base.loopback import HEADERS, Guard
from balise.base.system import describe
from balise.editor.draft import Json
from balise.editor.requests import answer, offers

MAX_REQUEST = 32 * 2**20  # bytes
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class EditorServer(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # there it would let two servers share the port
    request_queue_size = 32  # the page asks for all its modules at once

    def __init__(self, port: int, start: Json | None = None) -> None:
        """`start` is the request to open with which each new page begins."""
        super().__init__(("127.0.0.1", port), _Handler)
        self.guard = Guard(f"127.0.0.1:{self.server_address[1]}")
        self.start = start
        self.files = {f"/{path.name}": path for path in _PAGE.iterdir() if path.suffix in _TYPES}
        self.files["/"] = self.files.pop("/index.html")

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer would also look up a host name, which can take seconds

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser may hang up at any time. Any other fault was answered."""


class _Handler(BaseHTTPRequestHandler):
    server: EditorServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True  # or each answer waits 40 ms between its head and its body
    timeout = 60

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._may_read():
            self.send_error(403, f"open the editor at {self.server.guard.url}")
        elif path == "/session":
            self._json(200, {"token": self.server.guard.token})
        elif file := self.server.files.get(path):
            self._send(200, file.read_bytes(), _TYPES[file.suffix])
        else:
            self.send_error(404, "the editor has no such page")

    def do_POST(self) -> None:
        origin, token = self.headers.get("Origin"), self.headers.get("X-Token", "")
        length = self.headers.get("Content-Length", "")
        if not (self._may_read() and self.server.guard.may_command(origin, token)):
            self.send_error(403, "this is not the editor's own page")
        elif not re.fullmatch("[0-9]{1,15}", length):
            self.send_error(411, "a request must state its length")
        elif int(length) > MAX_REQUEST:
            self.send_error(413, f"a request is larger than the limit of {MAX_REQUEST // 2**20} MiB")
        else:
            self._json(*self._answer(self.rfile.read(int(length))))

    def _answer(self, body: bytes) -> tuple[int, Json]:
        try:
            if self.path == "/start":
                return 200, offers() | {"start": self.server.start, "largest": MAX_REQUEST}
            return 200, answer(self.path[1:], body)
        except BaliseError as error:
            return 200, {"error": str(error)}  # an answer like any other, and no fault of the connection
        except OSError as error:
            return 200, {"error": one_line(describe(error))}
        except Exception as error:
            return 500, {"error": one_line(f"internal error: {error!r}; please report it")}

    def _may_read(self) -> bool:
        return self.server.guard.may_read(self.headers.get("Host", ""), self.headers.get("Origin"))

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        self.close_connection = True  # its body was not read
        self._json(code, {"error": one_line(message or "a malformed request")[:200]})

    def _json(self, status: int, data: Json) -> None:
        self._send(status, json.dumps(data, separators=(",", ":")).encode(), "application/json")

    def _send(self, status: int, body: bytes, kind: str) -> None:
        self.send_response(status)
        headers = HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (headers | {"Connection": "close"} if self.close_connection else headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass
