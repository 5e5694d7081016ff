"""Small telegrams for tests, and a second codec that walks the outside JSON and shares nothing with ours."""

import json
from pathlib import Path

from balise.base.yamlfile import parse_documents
from balise.language import decode, encode_node, to_source

GOLDEN = sorted((Path(__file__).parents[2] / "vectors" / "language").glob("*.yaml"))
HEADER = {
    "M_VERSION": "2.1",
    "NID_C": 513,
    "NID_BG": 21,
    "N_PIG": 0,
    "N_TOTAL": 1,
    "M_MCOUNT": 1,
    "Q_LINK": 1,
}
AUTHORITY = {
    "packet": 12,
    "Q_DIR": 1,
    "V_MAIN": "40 km/h",
    "V_EMA": 0,
    "T_EMA": "no timeout",
    "L_ENDSECTION": 0,
}


def source(*packets, version="2.1", **more):
    return {"header": {**HEADER, "M_VERSION": version}, "packets": list(packets), **more}


def first_packet(packet, **more):
    return decode(encode_node(source(packet, **more)).user).packets[0]


def user_data(bits, length=None, fill="1"):
    length = length or (210 if len(bits) <= 210 else 830)
    return (int(bits.ljust(length, fill), 2) << (-length % 8)).to_bytes(-(-length // 8))


def pairs(decoded):
    return [[field.name, field.raw] for field in decoded.fields]


def through_source(user):
    """The bits that the source of `user` gives, and whether it says that it is invalid."""
    text = to_source(decode(user))
    (document,) = parse_documents(text)
    invalid = text.startswith("# Invalid")
    return encode_node(document, allow_invalid=invalid).user, invalid


class Standard:
    def __init__(self, shared):
        self.json = json.loads((shared / "standards" / "etcs-language.json").read_text(encoding="utf-8"))

    def variable(self, version, name):
        return self.json["variables"][self.json["versions"][version]["variable_overrides"].get(name, name)]

    def layouts(self, version):
        facts = self.json["versions"][version]
        return {
            int(nid): self.json["layouts"][key]
            for nid, key in (facts["packets"] | facts["decode_only"]).items()
        }

    def walk(self, version, nodes, choose, latest):
        """(name, width, raw) in wire order; `choose(node, variable)` gives each value."""
        for node in nodes:
            if test := node.get("if"):
                value = latest[test["var"]]
                if (value not in test["in"]) if "in" in test else (value in test["not_in"]):
                    continue
            if name := node.get("var") or node.get("repeat"):
                variable = self.variable(version, name)
                latest[name] = choose(node, variable)
                yield name, variable["bits"], latest[name]
            for _ in range(latest[name] if "repeat" in node else 1):
                yield from self.walk(version, node.get("fields", ()), choose, latest)
            if "rest" in node and (bits := choose(node, None)):
                yield node["rest"], len(bits), "0b" + bits


def bits_of(fields):
    return "".join(raw[2:] if isinstance(raw, str) else f"{raw:0{width}b}" for _, width, raw in fields)
