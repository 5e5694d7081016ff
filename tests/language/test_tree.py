"""The tree view of a packet."""

from balise.language import decode, encode_node
from tests.language.helpers import AUTHORITY, first_packet, source


def nodes(node):
    yield node
    for elements in node.lists.values():
        for element in elements:
            yield from nodes(element)


def test_a_tree_holds_each_field_once_and_where_its_path_says(outside):
    for case in outside("layouts") + outside("fields"):
        decoded = decode(bytes.fromhex(case["user"]))
        walked = [(f"{tree.path}.{name}", field) for tree in decoded.trees for name, field in tree.walk()]
        assert walked == [(field.path, field) for field in decoded.fields]
        for packet in decoded.packets:
            for node in nodes(packet.tree):
                assert all(field.path == f"{node.path}.{key}" for key, field in node.fields.items())


def test_an_empty_list_is_there_and_an_unsent_field_is_not():
    tree = first_packet(AUTHORITY).tree
    assert (tree.lists, "D_DP" in tree.fields, tree.fields["V_MAIN"].quantity) == (
        {"sections": []},
        False,
        40,
    )


def test_a_packet_that_breaks_off_has_a_tree():
    decoded = decode(encode_node(source(AUTHORITY | {"L_PACKET": 70}), allow_invalid=True).user)
    cut = decoded._replace(packets=[], fields=decoded.fields[:15])
    assert [(tree.path, len(tree.fields)) for tree in cut.trees] == [("header", 10), ("packets[0]", 5)]
