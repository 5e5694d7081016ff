"""The guard, malformed requests, and the verb."""

import json
import mimetypes
import re
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from balise.base.errors import InputError
from balise.base.loopback import HEADERS
from balise.editor import server
from balise.language import version_named
from tests.editor.helpers import SHAPED, VECTORS, ask, opened, show
from tests.editor.page import serving
from tests.rig import console


def fetch(port, path, body=None, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        named = {name.replace("_", "-"): value for name, value in headers.items() if value is not None}
        connection.request("GET" if body is None else "POST", path, body, named)
        response = connection.getresponse()
        assert all(response.headers[name] == value for name, value in HEADERS.items())
        return response.status, response.read()


def post(port, path, body, **headers):
    own = {"Origin": f"http://127.0.0.1:{port}", "X_Token": json.loads(fetch(port, "/session")[1])["token"]}
    status, content = fetch(port, path, body, **own | headers)
    return status, json.loads(content)


@pytest.fixture(scope="module")
def port():
    with serving() as served:
        yield served.port


def test_only_its_own_page_may_ask(port, tmp_path):
    body = json.dumps({"drafts": [opened(SHAPED)], "format": "hex", "path": str(tmp_path / "a.hex")})
    others = (
        {"Origin": None},
        {"Origin": "http://other.test"},
        {"X_Token": "é"},
        {"Host": f"other.test:{port}"},
    )
    assert [post(port, "/save", body, **headers)[0] for headers in others] == [403] * 4
    assert fetch(port, "/session", Host="other.test")[0] == fetch(port, "/session", Origin="null")[0] == 403
    assert fetch(port, "/../server.py")[0] == 404 and not any(tmp_path.iterdir())
    assert post(port, "/save", body)[1] == {"saved": str(tmp_path / "a.hex")}


@pytest.mark.parametrize(
    ("path", "body", "headers", "cause"),
    [
        ("/show", b"{", {}, "a malformed request: Invalid JSON"),
        ("/show", b"[" * 100_000, {}, "a malformed request"),
        ("/show", b'{"draft": {"source": 3}}', {}, "draft.source: a malformed request"),
        ("/show", b'{"draft": {"source": null}}', {}, "needs its source"),
        ("/open", b'{"text": "\\ud800"}', {}, "a malformed request"),
        ("/group", b'{"drafts": []}', {}, "at least 1 item"),
        ("/other", b"{}", {}, "there is no request 'other'"),
        ("/open", b"", {"Content_Length": "-1"}, "must state its length"),
        ("/open", b"", {"Content_Length": str(server.MAX_REQUEST + 1)}, "limit of 32 MiB"),
    ],
    ids=range(9),
)
def test_a_malformed_request_gets_one_line(port, capsys, path, body, headers, cause):
    status, result = post(port, path, body, **headers)
    assert status < 500 and cause in result["error"] and "\n" not in result["error"]
    assert capsys.readouterr().err == ""


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@settings(max_examples=150)
@given(st.sampled_from(sorted(VECTORS.glob("*.yaml"))), st.data())
def test_any_source_has_a_form_that_can_be_edited_and_saved(file, data):
    draft = opened(file.read_text(encoding="utf-8"))
    for _ in range(data.draw(st.integers(1, 3))):
        holder, key = data.draw(st.sampled_from([*places(draft["source"])]))
        holder[key] = data.draw(
            st.sampled_from(["", "raw 1", "255", None, 1.5, [], [[]], {}, [{"a": {}}], "1 m"])
        )
    view = show(draft)
    assert view["user"] or view["summary"]["state"] == "error"
    assert show(view["draft"], ("set", "name", "x"))["source"]["name"] == "x"
    try:
        assert ask("save", drafts=[draft], format="hex", path=None).keys() & {"content", "questions"}
    except InputError as error:
        assert view["user"] is None and "does not encode yet" in error.cause


def test_a_script_s_type_does_not_come_from_the_registry(port, monkeypatch):
    """Some programs enter .js there as plain text, and a browser would then run no module."""
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", "/saving.js")
        assert connection.getresponse().headers.get_content_type() == "text/javascript"


def test_the_page_knows_no_variable_and_builds_no_markup():
    names = "|".join(version_named("3.0").variables)
    for file in Path(server.__file__).with_name("page").iterdir():
        text = file.read_text(encoding="utf-8")
        assert re.findall(rf"\b(?:{names})\b|innerHTML|outerHTML|insertAdjacentHTML", text) == [], file.name


def test_the_verb_serves_its_file_until_it_is_interrupted():
    with console.start("-m", "balise", "edit", "-", "--port", 0, stdin=subprocess.PIPE, text=True) as process:
        try:
            process.stdin.write(SHAPED)
            process.stdin.close()
            port = int(
                re.fullmatch(r"The editor is at http://127.0.0.1:(\d+)/\n", process.stdout.readline())[1]
            )
            start = post(port, "/start", "{}")[1]["start"]
            assert post(port, "/open", json.dumps(start))[1]["drafts"][0]["opened"]["value"] == SHAPED
        finally:
            console.press_ctrl_c(process)
        assert (process.wait(60), process.stderr.read()) == (0, "")


def test_the_verb_refuses_at_once_what_it_cannot_do(balise_cli, port, tmp_path):
    for arguments, cause in (
        ([tmp_path / "no.tgm"], "cannot read"),
        (["--port", port], f"cannot listen on port {port}: it is in use; --port 0"),
    ):
        result = balise_cli("edit", *arguments)
        assert result.exit_code == 2 and cause in result.stderr and result.stderr.count("\n") == 1
