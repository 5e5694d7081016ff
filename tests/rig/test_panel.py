import re
import struct
import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.rig.browser import chromium
from tests.rig.helpers import LINE, MAIN_LINE, PATIENCE, STATION, Modbus, real_time, wait_for

# The page ignores clicks after some seconds without a word from the server, which a busy machine can cause.
PATIENT = {
    "source": "{ const t = setTimeout; setTimeout = (f, ms, ...a) => t(f, ms > 2e3 ? 6e4 : ms, ...a) }"
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        browser.call("/goog/cdp/execute", cmd="Page.addScriptToEvaluateOnNewDocument", params=PATIENT)
        yield browser


def show(browser, server):
    browser.open("about:blank")
    browser.complaints()
    browser.open(server.addresses["panel"])
    wait_for(lambda: browser.text("#status") in ("starting", "running"))


def sees(browser, selector, text):
    wait_for(lambda: text in (browser.text(selector) or ""))


def fetch(server, path="/", **headers):
    with closing(HTTPConnection("127.0.0.1", server.port("panel"), timeout=PATIENCE)) as connection:
        connection.request("GET", path, headers={name.replace("_", "-"): v for name, v in headers.items()})
        response = connection.getresponse()
        return response.status, response.read().decode()


@real_time
def test_clicking_through_a_breach(serve, browser, station, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text(STATION.read_text() + "\ntimes: {passage_gap: 0}\n")
    server = serve("--watchdog", "20ms", site=site)  # the panel is the default, and does not trip it
    show(browser, server)
    locate = "return document.querySelector('#plan [data-input=PB1]').getBoundingClientRect().x"
    before = browser.run(locate)
    browser.click("#plan [data-input=green]")
    sees(browser, ".output[data-output=BG21] .badge", "permissive")
    sees(browser, "#telegram code", station.outputs["BG21"].telegrams["permissive"].shaped.hex().upper())
    assert "V_NVUNFIT840 km/h" in browser.text("#telegram")
    assert browser.run(locate) == before  # though the shorter telegram needs no scroll bar

    browser.click("button[data-input=green]")
    browser.click("#plan [data-input=PB1]")
    sees(browser, "[data-cause=breach]", "movement at PB1")
    browser.click("#plan [data-output=BG12]")
    sees(browser, "#telegram-title", "BG12: restrictive")
    browser.click("button[data-input=ack]")
    sees(browser, "#log", "acknowledgement refused")
    browser.click("button[data-input=PB1]")
    browser.click(".output[data-output=BG11] [data-do=cut]")
    sees(browser, ".output[data-output=BG11] .badge", "default")
    browser.click("button[data-input=ack]")
    sees(browser, "[data-latch=breach]", "clear")
    browser.click("#lost")
    sees(browser, "#alarm", "declared lost by panel")
    browser.click("#power")
    sees(browser, "#telegram-title", "BG12: default")

    loaded = browser.run("return performance.getEntriesByType('resource').map(entry => entry.name)")
    assert loaded and all(url.startswith(server.addresses["panel"]) for url in loaded)
    assert browser.complaints() == []
    server.kill()
    sees(browser, "#status", "no connection")
    serve("--panel", server.port("panel"), site=MAIN_LINE)
    sees(browser, "h1", "Main-line signal")
    browser.click("[data-do=flash]")
    sees(browser, "#log", "> yellow off")


def test_the_line_consent_in_stepped_mode(serve, browser):
    show(browser, serve("--stepped", site=LINE))
    for name in ("section_clear", "P1800_ok", "B_clear"):
        browser.click(f"button[data-input={name}]")
    browser.click("#plan [data-input=A_green]")  # not ours to set
    browser.click("[data-do=step]:last-child")
    sees(browser, "#time", "10.00 s")
    assert browser.text("[data-aspect=SB]") == "proceed" and browser.text("[data-aspect=SA]") == "stop"
    assert browser.text(".indication.on[data-input=B_consent]") == "B_consent"
    assert browser.complaints() == [] and browser.text("#alarm") == ""


def test_names_stay_text(serve, browser, tmp_path):
    name, site = "</script><img src=x> \"'&", tmp_path / "site.yaml"
    text = STATION.read_text()
    for old, prefix in (("Example station", "n"), ("PB1", "i"), ("BG21", "o"), ("breach", "l")):
        text = text.replace(old, "'" + prefix + name.replace("'", "''") + "'")
    site.write_text(text)
    show(browser, serve(site=site))
    browser.click("button.sensor")
    sees(browser, "#log", f"l{name} set: movement at i{name}")
    assert browser.text("h1") == f"n{name}" and f"o{name}" in browser.text("#telegram-title")
    assert browser.run("return document.images.length") == 0 and browser.complaints() == []


def test_the_socket_needs_host_origin_and_token(serve):
    server = serve()
    ours, other = server.addresses["panel"].rstrip("/"), f"other.test:{server.port('panel')}"
    token = re.search(r'"token": "([^"]+)"', fetch(server)[1])[1]
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}
    upgrade["Sec_WebSocket_Key"] = "A" * 22 + "=="

    def status(token, **headers):
        return fetch(server, f"/socket?token={token}", **upgrade, **headers)[0]

    assert status(token, Origin=ours) == 101
    assert status("", Origin=ours) == status("%C5%BE", Origin=ours) == status(token) == 403
    assert status(token, Origin="null") == status(token, Origin="http://127.0.0.1:1") == 403
    assert status(token, Origin=f"http://{other}", Host=other) == 403


class Elsewhere(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<body>another page")

    def log_message(self, *_):
        pass


ATTEMPTS = """
const [panel, line, modbus, token, frame] = arguments;
const outcome = (promise) => promise.then(() => "answered", () => "refused");
const post = (port, path, body) =>
  outcome(fetch(`http://127.0.0.1:${port}/${path}`, {method: "POST", mode: "no-cors", body}));
const framed = Object.assign(document.createElement("iframe"), {src: `http://127.0.0.1:${panel}/`});
return Promise.all([
  outcome(fetch(`http://127.0.0.1:${panel}/`).then((page) => page.text())),
  outcome(new Promise((open, fail) => {
    const socket = new WebSocket(`ws://127.0.0.1:${panel}/socket?token=${token}`);
    Object.assign(socket, {onopen: open, onerror: fail});
  })),
  post(line, "", "\\nset green on\\n"),
  post(line, "x".repeat(9000), "\\nset green on\\n"),
  post(modbus, "", new Uint8Array(Array(99).fill(frame).flat())),
  new Promise((loaded) => document.body.append(Object.assign(framed, {onload: () => loaded("framed")}))),
]);
"""


def test_another_page_in_the_same_browser_cannot_set_an_input(serve, browser):
    server = serve("--panel", 0, "--line", 0, "--modbus", 0)
    token = re.search(r'"token": "([^"]+)"', fetch(server)[1])[1]  # suppose that it has leaked
    frame = list(Modbus.frame(struct.pack(">BHH", 5, 1, 0xFF00)))
    with ThreadingHTTPServer(("127.0.0.1", 0), Elsewhere) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        browser.open(f"http://127.0.0.1:{elsewhere.server_port}/")
        elsewhere.shutdown()
    outcomes = browser.run(ATTEMPTS, *map(server.port, ("panel", "line", "modbus")), token, frame)
    assert outcomes == ["refused"] * 5 + ["framed"]
    browser.call("/frame", id=0)
    assert browser.text("#plan") is None

    browser.open(f"http://rebound.test:{server.port('panel')}/")
    assert browser.text("body").startswith("Open the panel at")
    assert server.lines().get("green") == "off"
