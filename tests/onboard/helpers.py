"""A straight line of fixed groups, and a level 1 train that runs up it. Packets are written as YAML."""

import json
from functools import cache

from leu.load import parse_site
from tests.sim import helpers as sim
from tests.sim.helpers import yaml

# At 10 m/s with the antenna at 0 m, so the antenna is at 10 m for each second.
TRAIN = {
    "at": "10 m",
    "direction": "up",
    "track": None,
    "braking": None,
    "speed": "36 km/h",
    "level": 1,
    "length": "100 m",
    "antenna": "10 m",
    "max_speed": "160 km/h",
    "brake_position": "passenger P",
    "brake_percentage": "135",
}


def packet(number, keys=""):
    return f"{{packet: {number}, Q_DIR: nominal, {keys}}}"


def authority(length, more="", speed=100, target="V_EMA: 0 km/h, T_EMA: no timeout"):
    return packet(12, f"V_MAIN: {speed} km/h, {target}, L_ENDSECTION: {length} m, {more}")


def speeds(*segments):
    return packet(27, f"segments: [{', '.join(segments)}]")


def segment(distance, speed, more=""):
    return f"{{D_STATIC: {distance} m, V_STATIC: {speed} km/h, Q_FRONT: front, {more}}}"


def gradients(*steps):
    """Each is a distance from the one before, and a slope."""
    listed = (
        f"{{D_GRADIENT: {d} m, Q_GDIR: {'uphill' if g > 0 else 'downhill'}, G_A: {abs(g)} permille}}"
        for d, g in steps
    )
    return packet(21, f"gradients: [{', '.join(listed)}]")


def link(distance, group, reaction="trip", way="nominal", accuracy=1):
    keys = f"Q_LINKORIENTATION: {way}, Q_LINKREACTION: {reaction}, Q_LOCACC: {accuracy} m"
    return f"{{D_LINK: {distance} m, NID_BG: {group}, {keys}}}"


def linking(*links):
    return packet(5, f"links: [{', '.join(links)}]")


def restriction(number, distance, length, speed):
    return packet(
        65, f"NID_TSR: {number}, D_TSR: {distance} m, L_TSR: {length} m, Q_FRONT: front, V_TSR: {speed} km/h"
    )


PROFILES = (speeds(segment(0, 160)), gradients((0, 0)))
LONG = (authority(9000), *PROFILES)


def group(*packets, second=(), size=2, reverse=False, duplicated=False, **header):
    return {
        "packets": packets,
        "second": second,
        "size": size,
        "reverse": reverse,
        "dup": duplicated,
        "header": header,
    }


def site_document(groups, **head):
    """`groups` are by the position of N_PIG 0, which is also their NID_BG and, after a G, their name."""
    made = {}
    for at, given in groups.items():
        one = given if isinstance(given, dict) else group(*given)
        contents = [one["packets"], one["packets"] if one["dup"] else one["second"]][: one["size"]]
        made[f"G{at}"] = {
            "NID_BG": at,
            **one["header"],
            "balises": [
                {
                    "at": f"{at + (-3 if one['reverse'] else 3) * n} m",
                    "packets": [yaml(text) for text in texts],
                }
                | ({"M_DUP": n + 1} if one["dup"] else {})
                for n, texts in enumerate(contents)
            ],
        }
    entry = {"M_MCOUNT": 1, "packets": []}
    output = {
        "leu": "L",
        "follows": "x",
        "entries": {"restrictive": entry, "permissive": entry},
        "default": entry,
    }
    made["behind"] = {"NID_BG": 16000, "balises": [{"at": "-5000 m", "output": "O"}]}
    general = {"name": "line", "M_VERSION": "2.1", "NID_C": 513, "Q_LINK": "linked", "inputs": ["x"]}
    return general | {"leus": {"L": {}}, "outputs": {"O": output}, "groups": made} | head


@cache
def _site(text):
    return parse_site(yaml(text))


def line(groups, **head):
    return _site(json.dumps(site_document(groups, **head)))


def at(seconds, expected="", drive="", more=""):
    keys = [
        f"at: {seconds} s",
        more,
        expected and f"expect: {{A: {{{expected}}}}}",
        drive and f"drive: {{A: {{{drive}}}}}",
    ]
    return ", ".join(filter(None, keys))


def run(groups, *steps, head=None, **train):
    """The train's events, up to the last step. All expectations must hold."""
    end = {"end": yaml(f"{{{steps[-1]}}}")["at"]}
    return sim.run(*steps, site=line(groups, **head or {}), head=end, **TRAIN | train)


def first(events, kind, words=""):
    return next(event for event in events if event.event == kind and words in event.text)
