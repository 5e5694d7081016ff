"""Rules that need more than one passage: all that a group can send, and the groups of a line."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from balise.base.findings import Finding
from balise.language import Decoded, Direction
from balise.rules.catalogue import breach, without
from balise.rules.sent import (
    DEFAULT_INFORMATION,
    FITS_ALL,
    group_of,
    holds,
    of,
    position,
    sent_by,
    stop_order,
)


class Option(NamedTuple):
    """A telegram that a balise can send. `state` is restrictive, permissive, default or fixed."""

    role: str
    state: str
    telegram: Decoded


def check_design(groups: Mapping[str, Sequence[Option]], disabled: Collection[str] = ()) -> list[Finding]:
    """Check counters, default telegrams and identities. Each named group comes with all that it can send."""
    findings = [*_shared_identities(groups), *_announced(groups)]
    for name, options in groups.items():
        switchable: dict[int, list[Option]] = {}
        for option in options:
            if option.state != "fixed":
                switchable.setdefault(position(option.telegram), []).append(option)
        findings += _fixed_counters(name, options) if switchable else []
        for balise in switchable.values():
            findings += _default_telegram(name, balise)
            findings += _switched_counters(name, balise) if len(switchable) > 1 else []
    return without(findings, disabled)


def _path(group: str, option: Option) -> str:
    return f"{group} N_PIG {position(option.telegram)} {option.role}"


def _fixed_counters(group: str, options: Sequence[Option]) -> Iterator[Finding]:
    for option in options:
        if option.state == "fixed" and (counter := option.telegram.header["M_MCOUNT"]) != FITS_ALL:
            message = f"M_MCOUNT is {counter}; only 255 fits whatever the switchable balise sends"
            yield breach("fixed-counter", message, _path(group, option))


def _switched_counters(group: str, balise: Sequence[Option]) -> Iterator[Finding]:
    owners: dict[int, Option] = {}
    for option in balise:
        telegram = option.telegram
        if (counter := telegram.header["M_MCOUNT"]) == FITS_ALL:
            message = "M_MCOUNT 255 hides a change of aspect between two balises"
            yield breach("switched-counter", message, _path(group, option))
        elif option.state != "default" and owners.setdefault(counter, option).telegram.user != telegram.user:
            message = f"M_MCOUNT {counter} is also that of {owners[counter].role}, so a change is hidden"
            yield breach("switched-counter", message, _path(group, option))


def _default_telegram(group: str, balise: Sequence[Option]) -> Iterator[Finding]:
    entries = [option for option in balise if option.state != "default"]
    restrictive = [_stop_orders(option.telegram) for option in entries if option.state == "restrictive"]
    for default in (option for option in balise if option.state == "default"):
        path, header = _path(group, default), default.telegram.header
        for name in ("NID_C", "NID_BG", "N_TOTAL", "M_DUP", "Q_LINK"):
            if other := next((e for e in entries if e.telegram.header[name] != header[name]), None):
                message = f"{name} is {header[name]}, but {other.telegram.header[name]} in {other.role}"
                yield breach("default-header", message, path)
        if lacking := sorted(set().union(*restrictive) - _stop_orders(default.telegram)):
            orders = ", ".join(f"{kind} ({direction})" for kind, direction in lacking)
            yield breach("default-less-restrictive", f"lacks the restrictive telegram's {orders}", path)
        if not holds(default.telegram, DEFAULT_INFORMATION):
            yield breach("default-unmarked", "without packet 254 nobody learns that the LEU has failed", path)


def _stop_orders(telegram: Decoded) -> set[tuple[str, Direction]]:
    sent = [one for one in sent_by(telegram) if not one.infill]
    orders = {(kind, direction) for one in sent if (kind := stop_order(one)) for direction in one.directions}
    # In level 0 a trip order acts only together with the level order.
    tripped = {direction for one in of(sent, 12) if stop_order(one) for direction in one.directions}
    return orders | {("level order", d) for one in of(sent, 41) for d in one.directions if d in tripped}


def _identities(options: Sequence[Option]) -> dict[tuple[int, int], bool]:
    """Whether each identity that the group sends is marked as linked."""
    return {group_of(one.telegram): one.telegram.header["Q_LINK"] == 1 for one in options}


def _shared_identities(groups: Mapping[str, Sequence[Option]]) -> Iterator[Finding]:
    owners: dict[tuple[int, int], tuple[str, bool]] = {}
    for name, options in groups.items():
        for (nid_c, nid_bg), linked in _identities(options).items():
            owner, owner_linked = owners.setdefault((nid_c, nid_bg), (name, linked))
            if owner != name and (linked or owner_linked):
                message = f"NID_C {nid_c}, NID_BG {nid_bg} is also that of {owner}"
                yield breach("shared-identity", message, name)


def _announced(groups: Mapping[str, Sequence[Option]]) -> Iterator[Finding]:
    unlinked = {
        identity: name
        for name, options in groups.items()
        for identity, linked in _identities(options).items()
        if not linked
    }
    for name, options in groups.items() if unlinked else ():
        for option in options:
            for identity in _links(option.telegram):
                if other := unlinked.get(identity):
                    message = f"packet 5 announces {other}, whose Q_LINK is 0"
                    yield breach("unlinked-announced", message, _path(name, option))


def _links(telegram: Decoded) -> Iterator[tuple[int, int]]:
    """Not through `Linking`, which refuses a packet with a spare code: one fault must not hide another."""
    for linking in of(sent_by(telegram), 5):
        nid_c = telegram.header["NID_C"]
        for link in linking.packet.tree.lists["links"]:
            nid_c = link.fields["NID_C"].code if "NID_C" in link.fields else nid_c
            yield nid_c, link.fields["NID_BG"].code
