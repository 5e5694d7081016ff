"""The ETCS language of SUBSET-026: packets as data, one codec that walks them, and telegram source."""

from balise.language.decoded import Damage, Decoded, Direction, Field, Fields, Packet, PacketNode
from balise.language.decoder import decode
from balise.language.encoder import Encoded, encode_node
from balise.language.layout import Layout, Version
from balise.language.source import read_source, to_node, to_source
from balise.language.variable import Variable
from balise.language.versions import version_named, version_names, version_of

__all__ = [
    "Damage",
    "Decoded",
    "Direction",
    "Encoded",
    "Field",
    "Fields",
    "Layout",
    "Packet",
    "PacketNode",
    "Variable",
    "Version",
    "decode",
    "encode_node",
    "read_source",
    "to_node",
    "to_source",
    "version_named",
    "version_names",
    "version_of",
]
