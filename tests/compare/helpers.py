"""A small pack: two groups, each with a switchable and a fixed balise."""

import csv
import json

from balise.coding import shape_many
from balise.files.formats.manifest import Manifest, ManifestEntry, PackFile, checksums, render_manifest
from balise.files.formats.readback import ReadbackRow, render_readback
from tests.rules.helpers import PROCEED, TRIP, p, user

ROLES = {
    "restrictive": (0, "red on", [TRIP], 1),
    "permissive": (0, "green on", [PROCEED], 2),
    "default": (0, "cable cut", [TRIP, p(254)], 3),
    "fixed": (1, "any", [], 255),
}
GROUPS = {"Žďár 1": 21, "1-2": 22}  # a spreadsheet would take the second for a date


def shaped(data):
    return shape_many([data])[0].shaped


def hexed(data):
    return shaped(data).hex().upper()


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def rules(result):
    """The rules of each record's errors."""
    return [[f["rule"] for f in r.get("findings", ()) if f["severity"] == "error"] for r in records(result)]


def write_pack(folder):
    entries, rows = [], []
    (folder / "telegrams").mkdir(parents=True)
    for group, nid_bg in GROUPS.items():
        for role, (n_pig, state, packets, counter) in ROLES.items():
            data = user(*packets, NID_BG=nid_bg, N_PIG=n_pig, M_MCOUNT=counter)
            telegram, file = shaped(data), f"telegrams/{nid_bg}-{role}.tlg"
            (folder / file).write_bytes(telegram)
            wiring = (None, None) if role == "fixed" else (group, "LEU")
            place = (group, 513, nid_bg, n_pig)
            entries.append(
                ManifestEntry(*place, role, file, telegram, data, *wiring, role, *checksums(telegram))
            )
            rows.append(ReadbackRow(*place, state, role, telegram))
    (folder / "readback.csv").write_bytes(sheet := render_readback(rows))
    manifest = Manifest("Žďár", tuple(entries), (PackFile("readback.csv", *checksums(sheet)),))
    (folder / "manifest.json").write_bytes(render_manifest(manifest))
    return manifest


def load_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def save_rows(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path
