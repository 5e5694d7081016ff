"""Long lines of both kinds."""

import json
import re

from balise.base.yamlfile import read_document
from leu.examples import FOLDER
from leu.load import parse_site
from tests.site.helpers import changed
from tools.bench.line import long_line

_NAME = re.compile(r"\b(S?[AB](\d|_\w+)?|P1800\w*|section_clear(?!\":))\b")
_PERIOD = 4  # km


def level_1_line(stations, changes=None):
    return parse_site(changed(long_line(stations), changes))


def d3_line(sections, changes=None):
    """Copies of the shipped section, each with its two stations, and with a hold of its own length."""
    text = json.dumps(read_document(FOLDER / "line/site.yaml"))
    site, lines = {}, []
    for n in range(sections):
        own = _NAME.sub(rf"\g<1>_{n}", text)
        own = re.sub(r"km (\d+)", lambda km, n=n: f"km {int(km[1]) + _PERIOD * n}", own)
        copy = json.loads(own)
        for number, group in enumerate(copy["groups"].values()):
            group["NID_BG"] = str(10 * n + number)
        lines.append(copy.pop("line") | {"name": f"line {n}", "hold": f"{180 + n} s"})
        copy["speeds"] += site.get("speeds", [])
        site = copy | {key: site[key] | value for key, value in copy.items() if n and isinstance(value, dict)}
    return parse_site(changed(site | {"line": lines}, changes))
