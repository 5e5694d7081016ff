"""balise edit: the telegram editor in the browser."""

import errno
import os
import sys
import threading
import webbrowser
from base64 import b64encode
from contextlib import suppress
from pathlib import Path

import click

from balise.base.errors import InputError, one_line
from balise.base.text import name_of, read_bytes
from balise.cli.shell import say
from balise.editor.draft import Json
from balise.editor.requests import OpenRequest, read_request
from balise.editor.server import MAX_REQUEST, EditorServer
from balise.files.recognition import is_typed

USUAL_PORT = 8036  # the browser keeps unsaved work by the address, so that should stay the same
_PORT_CAUSES = {errno.EADDRINUSE: "it is in use", errno.EACCES: "the system has reserved it"}


@click.command("edit")
@click.argument("file", required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"On 127.0.0.1; 0 picks a free one. Otherwise {USUAL_PORT}, or a free one if that is taken.",
)
def command(file: str | None, port: int | None) -> int:
    """Edit telegrams in the browser.

    FILE is telegram source, a telegram file in any layout, a folder, a pack, - for standard input, or a
    telegram typed out. Nothing is written until you save, and only where you say. Ctrl-C stops the server.

    \b
    Examples:
      balise edit
      balise edit BG21.tgm
      balise edit pack --port 8100
    """
    start = None if file is None else _opening(file)
    if start:
        read_request(OpenRequest.model_validate(start))  # so that a slip is told here, and at once
    with _server(port, start) as server:
        say(f"The editor is at {server.guard.url}")
        sys.stdout.flush()
        if sys.stdin.isatty() and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[server.guard.url], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
    return 0


def _opening(file: str) -> Json:
    """Each new page reads a file anew. What can be read only once, or not be named in JSON, is read now."""
    if not os.path.lexists(file) and is_typed(file):
        return {"text": file.encode(errors="replace").decode(), "name": "typed"}
    if file == "-" or not file.isprintable() or Path(file[:200]).is_fifo():
        content = b64encode(read_bytes(file, MAX_REQUEST // 2)).decode()
        return {"content": content, "name": one_line(name_of(file))}
    return {"path": file}


def _server(port: int | None, start: Json | None) -> EditorServer:
    if port is None:
        with suppress(OSError):
            return EditorServer(USUAL_PORT, start)
    try:
        return EditorServer(port or 0, start)
    except OSError as error:
        cause = _PORT_CAUSES.get(error.errno or 0, error.strerror)
        raise InputError(f"cannot listen on port {port}: {cause}; --port 0 picks a free one") from None
