from pathlib import Path

import leu.examples
from balise.base.yamlfile import parse_documents
from leu.czech.line import conditions

EXAMPLES = Path(leu.examples.__file__).parent
LINE_SITE = EXAMPLES / "line" / "site.yaml"


def document(text):
    return next(parse_documents(text, "test.yaml"))


def edited(path, *swaps):
    """The text of an example with each (old, new) swapped."""
    text = path.read_text(encoding="utf-8")
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new, 1)
    return text


# Where a condition is asked for, its name, and part of the claim that must fail without it.
REMOVED_CONDITIONS = [
    ("to_consent", "consent", "only when the line is at rest"),
    ("to_consent", "signal", "only on a new command"),
    ("to_consent", "hold", "only when the line is at rest"),
    ("to_movement", "section", "section"),
    ("to_movement", "crossing", "proceed needs"),
    ("to_movement", "ban", "proceed needs"),
    ("to_release", "hold", "whole hold"),
    ("to_release", "section", "until the section is clear"),
]


def remove_condition(monkeypatch, function, condition):
    real = getattr(conditions, function)
    monkeypatch.setattr(
        conditions, function, lambda *args: (one for one in real(*args) if one.condition != condition)
    )
