"""Telegrams from a few raw codes. Whatever a test does not name is 0."""

from balise.language import decode, encode_node, version_of
from balise.language.layout import Repeat, Slot, When

REVERSE, NOMINAL, BOTH = 0, 1, 2
NOW = 32767
V1_0, V1_1, V2_1, V2_3, V3_0 = 16, 17, 33, 35, 48

_HEADER = {
    "M_VERSION": V2_1,
    "N_PIG": 0,
    "N_TOTAL": 1,
    "M_MCOUNT": 255,
    "NID_C": 513,
    "NID_BG": 21,
    "Q_LINK": 1,
}
_USUAL = {"Q_DIR": NOMINAL, "Q_SCALE": 1}


def p(nid, **codes):
    return {"packet": nid, **codes}


def _filled(body, given, latest):
    node = {}
    for part in body:
        if isinstance(part, When):
            node |= _filled(part.body, given, latest) if part.holds(latest) else {}
        elif isinstance(part, Repeat):
            items = given.get(part.key, "" if part.is_text else [{}] * part.leading)
            node[part.key] = items if part.is_text else [_filled(part.body, item, latest) for item in items]
        elif not isinstance(part, Slot):
            node["data"] = given.get("data", "0b1")
        elif part.key not in ("NID_PACKET", "L_PACKET") or part.key in given:
            latest[part.variable.name] = code = given.get(part.key, _USUAL.get(part.key, 0))
            node[part.key] = f"raw {code}"
    return node


def source(*packets, length="long", end="yes", fill="ones", name="", **header):
    header = _HEADER | header
    version = version_of(header["M_VERSION"]) or version_of(V2_1)
    nodes = []
    for packet in packets:
        node = _filled(version.packets.get(packet["packet"], version.unknown).body, packet, {})
        assert packet.keys() - {"packet"} <= node.keys()
        nodes.append({"packet": packet["packet"], **node})
    codes = {key: f"raw {code}" for key, code in header.items()}
    return {"name": name, "header": codes, "packets": nodes, "length": length, "end": end, "fill": fill}


def user(*packets, **options):
    return encode_node(source(*packets, **options), allow_invalid=True).user


def t(*packets, **options):
    return decode(user(*packets, **options))


def names(findings):
    return [finding.rule for finding in findings]


TRIP = p(12, V_MAIN=0)
PROCEED = p(12, V_MAIN=8)
STOP_IN_SR = p(137, Q_SRSTOP=0)
GO_IN_SR = p(137, Q_SRSTOP=1)
TO_LEVEL_1 = p(41, D_LEVELTR=NOW, levels=[{"M_LEVELTR": 2}, {"M_LEVELTR": 0}])
