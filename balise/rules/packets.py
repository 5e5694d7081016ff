"""Rules on the content of a single packet."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise

from balise.base.findings import Finding
from balise.rules.catalogue import breach
from balise.rules.sent import BOTH, NOW, SHUNTING, SentPacket

_NO_LOCATION = _INFINITE = 32767  # D_TEXTDISPLAY and L_TEXTDISPLAY; L_MAMODE
_LAST_KNOWN_RBC = 16383
_NATIONAL_SYSTEM = 102  # NID_XUSER
_FIRST_OF_EDITION_4 = 34  # M_VERSION 2.2


def check_packets(sent: Iterable[SentPacket]) -> Iterator[Finding]:
    for one in sent:
        for check in _CHECKS.get(one.nid, ()):
            yield from check(one)
        if limits := one.version.max_n_iter.get(one.nid):
            yield from _list_limits(one, limits)
        if one.infill:
            yield from _infill(one)


def _list_limits(sent: SentPacket, limits: Mapping[str, int]) -> Iterator[Finding]:
    for field in sent.packet.fields.named("N_ITER"):
        if field.code > (limit := limits.get(field.slot.counts, field.code)):
            limited = f"the {field.slot.counts} of packet {sent.nid}"
            yield breach("list-limit", f"{field.raw} is above the limit of {limit} for {limited}", field.path)


def _infill(sent: SentPacket) -> Iterator[Finding]:
    # The version's list is that of SUBSET-040 v4.0.0. The older versions were engineered to v3.4.0,
    # which also allows packet 66 and any packet 44.
    strict = sent.version.m_version >= _FIRST_OF_EDITION_4
    if sent.nid not in sent.version.allowed_after_136 and (strict or sent.nid != 66):
        yield breach("infill-packet", f"packet {sent.nid} follows packet 136 but cannot be infill", sent.path)
    elif strict and sent.packet.raw("NID_XUSER") == _NATIONAL_SYSTEM:
        yield breach("infill-packet", "data for a national system cannot be infill", sent.at("NID_XUSER"))


def _national_values(sent: SentPacket) -> Iterator[Finding]:
    countries, start = sent.packet.raws("NID_C"), sent.packet.raw("D_VALIDNV")
    own, has_now = sent.telegram.header["NID_C"], sent.version.x > 1
    if not countries:
        yield breach("no-country", "the national values name no NID_C that they are valid in", sent.path)
    elif own not in countries and (start == 0 or (start == NOW and has_now)):
        message = f"the values are not valid in this group's NID_C {own}, so the next such group deletes them"
        yield breach("own-country", message, sent.at("NID_C"))
    if start == NOW and not has_now:
        message = "32767 is a distance in version 1; for at once, send 0 m"
        yield breach("validity-not-now", message, sent.at("D_VALIDNV"))


def _first_steps(sent: SentPacket) -> Iterator[Finding]:
    lists = sent.packet.tree.lists
    firsts = [kv_set.lists["kv_steps"][0].fields["V_NVKVINT"] for kv_set in lists.get("kv_sets", [])]
    firsts += [step.fields["L_NVKRINT"] for step in lists.get("kr_steps", [])[:1]]
    for field in firsts:
        if field.raw:
            yield breach("first-step", f"the first step must be at 0, not at {field.meaning}", field.path)


def _linking(sent: SentPacket) -> Iterator[Finding]:
    if sent.telegram.header["Q_LINK"] == 0 and not sent.infill:
        yield breach("linking-from-unlinked", "Q_LINK is 0, so the group may not send linking", sent.path)


def _trip_order(sent: SentPacket) -> Iterator[Finding]:
    if sent.packet.raw("V_MAIN") != 0:
        return
    if sections := sent.packet.raw("N_ITER"):
        yield breach("trip-with-sections", f"must be 0 with V_MAIN 0, not {sections}", sent.at("N_ITER"))
    if sent.telegram.header["Q_LINK"] == 0 and sent.directions != BOTH and not sent.infill:
        message = "Q_LINK is 0: a train that does not know its position may reject this trip order"
        yield breach("stop-unlinked", message, sent.path)


def _level_order(sent: SentPacket) -> Iterator[Finding]:
    distance = sent.packet.raw("D_LEVELTR")
    if sent.infill and distance == NOW:
        yield breach("infill-level-order", "infill takes 0 m in place of now", sent.at("D_LEVELTR"))
    elif not sent.infill and distance == 0:
        why = "0 m only announces the level, which a shunting train rejects"
        yield breach("level-order-at-zero", f"{why}; for an immediate order, send now", sent.at("D_LEVELTR"))


def _text(sent: SentPacket) -> Iterator[Finding]:
    if sent.packet.raw("D_TEXTDISPLAY") == _NO_LOCATION != sent.packet.raw("L_TEXTDISPLAY"):
        message = "the text has a length but no start location"
        yield breach("text-end-location", message, sent.at("L_TEXTDISPLAY"))


def _named_rbc(sent: SentPacket) -> Iterator[Finding]:
    if sent.packet.raw("NID_RBC") == _LAST_KNOWN_RBC:
        yield breach("last-known-rbc", f"packet {sent.nid} must name its RBC", sent.at("NID_RBC"))


def _mode_profile(sent: SentPacket) -> Iterator[Finding]:
    # Each D_MAMODE counts from the start of the area before.
    areas = sent.packet.tree.lists["areas"]
    pairs = [(area.fields, following.fields["D_MAMODE"]) for area, following in pairwise(areas)]
    for before, start in pairs:
        if before["L_MAMODE"].code == _INFINITE or start.code < before["L_MAMODE"].code:
            yield breach("mode-profile-overlap", "this area begins inside the one before", start.path)
    for before, start in pairs:
        if before["M_MAMODE"].code == SHUNTING:
            yield breach("area-beyond-shunting", "this area lies beyond a Shunting area", start.path)


_CHECKS: dict[int, tuple[Callable[[SentPacket], Iterator[Finding]], ...]] = {
    3: (_national_values, _first_steps),
    5: (_linking,),
    12: (_trip_order,),
    41: (_level_order,),
    **dict.fromkeys((72, 73, 74, 76), (_text, _named_rbc)),
    80: (_mode_profile,),
    131: (_named_rbc,),
    203: (_first_steps,),
}
