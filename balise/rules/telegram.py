"""The rules on one telegram: its header, its values, and which packets it holds."""

from bisect import bisect
from collections.abc import Collection, Iterator

from balise.base.findings import Finding
from balise.language import Decoded, Field, Packet, Version, version_named, version_names
from balise.rules.catalogue import breach, without
from balise.rules.message import check_message
from balise.rules.packets import check_packets
from balise.rules.sent import FITS_NONE, sent_by, version_name

_FIXED = {"Q_UPDOWN": "link-direction", "Q_MEDIA": "medium"}
_DAMAGE = {"length": "packet-length", "overrun": "packet-cut-off", "no-end": "end-of-information"}


def check_telegram(decoded: Decoded, disabled: Collection[str] = ()) -> list[Finding]:
    """What is wrong with a telegram, whatever the other balises of its group send."""
    if decoded.version is None:
        return without([_ignored(decoded)], disabled)
    sent = sent_by(decoded)
    findings = [
        *_check_header(decoded),
        *(_check_values(decoded) if decoded.irregular else ()),
        *_check_packet_numbers(decoded, decoded.version),
        *check_packets(sent),
        *check_message(sent, whole=decoded.header["N_TOTAL"] == 0 and not decoded.damage),
    ]
    if damage := decoded.damage:
        findings.append(breach(_DAMAGE[damage.kind], f"{damage.cause} (bit {damage.bit})", damage.path))
    return without(findings, disabled)


def _ignored(decoded: Decoded) -> Finding:
    version = version_name(decoded)
    if version.startswith("0."):
        cause = f"version {version} is not ETCS: a train ignores the telegram, and its content is not checked"
    else:
        cause = f"no train knows version {version}: it ignores the telegram, and trips in level 1, 2 or 3"
    return breach("ignored-version", cause, "header.M_VERSION")


def _check_header(decoded: Decoded) -> Iterator[Finding]:
    header = decoded.header
    n_pig, n_total, m_dup = header["N_PIG"], header["N_TOTAL"], header["M_DUP"]
    if decoded.newer:
        cause = f"version {version_name(decoded)} is newer than those known here"
        yield breach("newer-version", f"{cause}; its new packets go unchecked", "header.M_VERSION")
    if n_pig > n_total:
        yield breach("position-in-group", f"balise {n_pig + 1} in a group of {n_total + 1}", "header.N_PIG")
    elif m_dup == 1 and n_pig == n_total:
        yield breach("duplicate-position", "the last balise cannot duplicate the next", "header.M_DUP")
    elif m_dup == 2 and n_pig == 0:
        yield breach("duplicate-position", "the first balise cannot duplicate the previous", "header.M_DUP")
    if header["M_MCOUNT"] == FITS_NONE:
        yield breach("counter-254", "254 fits no message, so a train rejects the group", "header.M_MCOUNT")
    if n_total == 0 and header["Q_LINK"] == 0:
        yield breach("unlinked-single", "an unlinked group needs a second balise", "header.N_TOTAL")


def _check_values(decoded: Decoded) -> Iterator[Finding]:
    """One finding for each wrong value of a variable in a packet, however long the list that repeats it."""
    alike: dict[tuple[int, str, int], list[Field]] = {}
    starts = [field.bit for field in decoded.fields.named("NID_PACKET")]
    for field in decoded.irregular:
        alike.setdefault((bisect(starts, field.bit), field.name, field.code), []).append(field)
    for field, *others in alike.values():
        if field.spare:
            rule, cause = "spare-value", "is a spare value"
        elif field.name in _FIXED:
            rule, cause = _FIXED[field.name], f"({field.meaning}) is not what a balise sends"
        elif field.forbidden:
            rule, cause = "forbidden-value", f"({field.meaning}) is not allowed here"
        else:
            rule, cause = "rbc-identity", "is kept for RBCs, whose own could replace this one"
        again = f", here and in {len(others)} more of the packet's fields" if others else ""
        yield breach(rule, f"{field.raw} {cause}{again}", field.path)


def _check_packet_numbers(decoded: Decoded, version: Version) -> Iterator[Finding]:
    in_order = True
    for packet in decoded.packets:
        nid = packet.nid
        if nid in version.not_from_balise:
            yield breach("packet-not-from-balise", f"a balise may not send packet {nid}", packet.path)
        elif not packet.known:
            yield from () if decoded.newer else [_unknown(packet, decoded)]
        elif nid in version.decode_only:
            yield breach("discarded-packet", f"a train discards packet {nid} of version 1", packet.path)
        elif nid == version.must_be_first and packet.index and in_order:
            in_order = False  # once is enough: zero fill without packet 255 reads as a row of these
            yield breach("packet-order", f"packet {nid} must directly follow the header", packet.path)


def _unknown(packet: Packet, decoded: Decoded) -> Finding:
    homes = [name for name in version_names() if packet.nid in version_named(name).packets]
    if not homes:
        return breach("unknown-packet", f"no version defines packet {packet.nid}", packet.path)
    message = f"packet {packet.nid} is not in version {version_name(decoded)}, only in {', '.join(homes)}"
    return breach("packet-not-in-version", message, packet.path)
