"""Run logs over a line of fixed groups, written without the simulator."""

import json

from tests.onboard.helpers import TRAIN, line

TRAIN_FILE = {key: value for key, value in TRAIN.items() if value and key not in ("at", "direction", "speed")}


def records(result):
    return [json.loads(text) for text in result.stdout.splitlines()]


def of_kind(listed, kind):
    return [record for record in listed if record["kind"] == kind]


def faults(result):
    """The rule and the group of each finding but the notes."""
    return [
        (one["rule"], one["nid_bg"])
        for one in of_kind(records(result), "finding")
        if one["severity"] != "note"
    ]


def rows_of(groups, end=None):
    """[odometer, time, telegram] at 10 m/s, with a reading at 0 m and one 200 m after the last group."""
    site = line(groups)
    balises = [
        (int(b.at), b.telegrams["fixed"].shaped.hex())
        for g in site.groups.values()
        if g.at > 0
        for b in g.balises
    ]
    return [[at, at / 10, bits] for at, bits in sorted([(0, ""), *balises, (end or max(groups) + 200, "")])]


def log_text(rows, header="odometer;time;telegram"):
    return "".join(f"{text}\n" for text in (header, *(";".join(map(str, row)) for row in rows)))
