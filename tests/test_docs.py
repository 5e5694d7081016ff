"""The manual's examples run and print what it shows, and its links lead somewhere.

Each page runs in a fresh folder: a tutorial in an empty one, any other after `leu init .`. A block with
title="NAME" is written to that file, a python block is executed, and a console block holds commands with
their output, in which `...` stands for any lines. A last line `[status N]` says how the command must end.
With `[keeps running]` it is a server, which must print its first lines and then runs until the page ends.
"""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.rig.helpers import real_time

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
ENDING = re.compile(r"\[(status \d|keeps running)\]")


def matches(shown, printed):
    lines = (r"(?:.*\n)*" if line.strip() == "..." else re.escape(line.rstrip()) + r" *\n" for line in shown)
    return re.fullmatch("".join(lines), printed.replace("\\", "/")) is not None


def run_console(block, servers):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *shown = example.rstrip("\n").split("\n")
        program, *arguments = shlex.split(command)
        ending = shown.pop() if shown and ENDING.fullmatch(shown[-1]) else "[status 0]"
        assert program in ("balise", "leu")
        process = subprocess.Popen(
            [sys.executable, "-u", "-X", "utf8", "-m", program, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        if ending == "[keeps running]":
            servers.enter_context(process)
            servers.callback(process.kill)
            printed = "".join(process.stdout.readline() for _ in shown or ["its address"])
            assert "127.0.0.1:" in printed, f"{command}\n{printed}"
        else:
            printed, _ = process.communicate()
            assert ending == f"[status {process.returncode}]", f"{command}\n{printed}"
        assert not shown or matches(shown, printed), f"{command}\n{printed}"


def on_its_clock(page):
    return pytest.param(page, marks=[real_time] * ("[keeps running]" in page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", [on_its_clock(page) for page in PAGES], ids=lambda page: page.name)
def test_examples(page, leu_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if not page.name.startswith("tutorial"):
        assert leu_cli("init", ".").exit_code == 0
    names = {}
    with ExitStack() as servers:
        for language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
            if title:
                Path(title).parent.mkdir(exist_ok=True)
                Path(title).write_text(body, encoding="utf-8")
            elif language == "python":
                exec(compile(body, page.name, "exec"), names)
            elif language == "console":
                run_console(body, servers)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), anchor
    for path in re.findall(r"`((?:balise|leu|tests|tools|vectors)/[\w/.-]*)`", prose):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_import_only_the_public_api(page):
    assert re.findall(r"(?m)^(?:from|import) (?:balise|leu)\..*", page.read_text(encoding="utf-8")) == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_a_wrong_output_is_noticed():
    assert matches(["a", "...", "d"], "a\nb\nc\nd\n")
    assert not matches(["a", "...", "d"], "a\nb\nd\ne\n")
    assert not matches(["a"], "ab\n")
