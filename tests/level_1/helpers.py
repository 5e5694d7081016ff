"""Level 1 lines for tests, as changes to the shipped one."""

import json

from balise.base.yamlfile import dump_document, parse_documents, read_document
from leu.check.site import examine
from leu.examples import FOLDER
from leu.load import parse_site
from leu.planning import plan_line
from tests.site.helpers import changed

LHOTA = FOLDER / "lines" / "level-1.yaml"
ROWS = LHOTA.with_suffix(".csv").read_text(encoding="utf-8")
HEADINGS = ROWS.splitlines()[0]


def line_file(folder, rows=ROWS, **settings):
    (folder / "rows.csv").write_text(rows, encoding="utf-8")
    (folder / "line.yaml").write_text(
        dump_document({**read_document(LHOTA), "layout": "rows.csv", **settings}), "utf-8"
    )
    return folder / "line.yaml"


def planned(folder, rows=ROWS, **settings):
    return plan_line(line_file(folder, rows, **settings))


def edited(plan, changes):
    """The planned site, with changes as for `tests.site.helpers.changed`."""
    return parse_site(changed(json.loads(json.dumps(next(parse_documents(plan.text)))), changes))


def told(site, label, infill=False):
    """The message with this label that has a packet 12, as the checks read it from its bits."""
    found = (one for one in examine(site).paths if one.whole.label == label and one.infill == infill)
    return next(one for one in found if one.first(12))


def steps(message, nid):
    return [(low, value) for low, _, value in message.profile(nid)]


def complaints(findings):
    return [str(finding) for finding in findings if finding.severity != "note"]
