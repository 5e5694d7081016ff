"""Infill against the group that it speaks for (SUBSET-026 3.8.4.6, SUBSET-040 4.1.1.12, 4.2.4.5.1)."""

from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from balise.rules.sent import SentPacket
from leu.check.ahead import Surroundings
from leu.check.directed import CROSSING, INFILL, MODE_PROFILE, RESTRICTION, DirectedMessage
from leu.check.national import content
from leu.site.model import AT_SIGNAL, Group
from leu.site.situations import selected, situations

_RESTRICTING = (RESTRICTION, MODE_PROFILE, CROSSING)  # an authority must not come without these


def check_infill(
    around: Surroundings, message: DirectedMessage, earlier: Sequence[DirectedMessage]
) -> Iterator[Finding]:
    """`earlier` are the messages that speak of the track at the infill group."""
    site, group, main = around.site, message.group, message.origin
    own = site.own_signals(group)
    if main is None:
        far = next(around.paths(group, message.heading, 0), None)
        if group.role == "infill" or (far and far.describes(AT_SIGNAL if own else 0, ["signal"])):
            yield message.breach("infill-group", "names a group that the site does not have", INFILL)
        else:
            yield message.unchecked("infill-packets", "its infill names a group beyond the described track")
        return
    if not (signals := site.own_signals(main)):
        yield message.breach("infill-group", f"names {main.name}, which is no main signal's group", INFILL)
        return
    if main.at is None or group.at is None or not (message.heading and main.nominal):
        yield message.unchecked("infill-packets", "infill is not checked without positions and directions")
        return
    length = (site.apart(group, main) or 0) + site.network.drift + 1
    paths = around.paths(group, message.heading, length, [main.track] if main.track else [])
    ahead = next((one for one in paths if main.name in (met.name for met in one.met("group"))), None)
    if ahead is None or message.heading not in main.guarded:
        yield message.breach(
            "infill-group", f"names {main.name}, which does not face the train ahead", INFILL
        )
        return
    for signal in ahead.met("signal"):
        if signal.at <= ahead.distance(main.at, main.track) + 1 and signal.name not in (*own, *signals):
            text = f"names {main.name}, but the next main signal is {signal.name}"
            yield message.breach("infill-group", text, INFILL)
            return
    linking = [
        *earlier,
        *(one for one in around.passable(group.name, message.heading) if one.whole is message.whole),
    ]
    if not any(
        (link.nid_c, link.nid_bg) == (main.nid_c, main.nid_bg) for one in linking for link in one.links
    ):
        text = f"no linking announces {main.name} by here, so a train ignores the infill"
        yield message.breach("infill-unlinked", text, INFILL)
    followed = [name for name in site.followed_by(group) if name in site.main_signals]
    if followed and group.role == "infill" and set(followed).isdisjoint(signals):
        text = f"names the group of {signals[0]}, but follows {followed[0]}"
        yield message.breach("infill-group", text, INFILL, doubtful=True)
    yield from _check_repeats(around, message, main)


def _check_repeats(around: Surroundings, message: DirectedMessage, main: Group) -> Iterator[Finding]:
    site = around.site
    said = {one.whole.roles: one for one in around.messages[main.name, message.heading] if not one.infill}
    own, theirs = site.outputs_of(message.group), site.outputs_of(main)
    wired = {source for output in own for source in output.sources} & set(site.followed_by(main))
    if "default" in message.whole.states:
        due = {tuple(output.fallback.name for output in theirs)}
    elif wired or not own:
        selecting = (s for s in situations(site, [*own, *theirs]) if selected(own, s) == message.whole.roles)
        due = {selected(theirs, situation) for situation in selecting}
    else:  # a distant signal, whose aspects only the interlocking ties to the main signal's
        yield message.unchecked(
            "infill-packets", "it does not follow the main signal, so any of its aspects may fit"
        )
        permits = message.whole.states == {"permissive"}
        fitting = [r for r, one in said.items() if (permits or one.trips) and not _difference(message, one)]
        like = [r for r, one in said.items() if bool(one.authority) == (permits and bool(message.authority))]
        due = set((fitting or like)[:1])
    repeats = any(roles in said and not _difference(message, said[roles]) for roles in due)
    for roles in sorted(due & said.keys()):
        if text := _difference(message, said[roles]):
            # One entry may serve several aspects, and then tells the least of them: it errs on the safe side.
            told, meant = message.authority, said[roles].authority
            less = not told or (meant is not None and repeats and told.end < meant.end)
            yield message.breach("infill-differs", text, INFILL, doubtful=less and bool(meant))


def _said(sent: SentPacket) -> tuple[int, list[tuple[str, object]]]:
    return sent.nid, content(sent.packet, "D_LEVELTR")  # infill says 0 m for now (SUBSET-040 4.2.4.5.2)


def _difference(infill: DirectedMessage, main: DirectedMessage) -> str | None:
    ours, theirs = [_said(sent) for sent in infill.packets[1:]], [_said(sent) for sent in main.packets]
    for nid, fields in (one for one in ours if one not in theirs):
        like = next((other for number, other in theirs if number == nid), None)
        if like is None:
            return f"it has a packet {nid}, and {main.whole.label} has none"
        name = next((a[0] for a, b in zip(fields, like, strict=False) if a != b), "N_ITER")
        return f"its packet {nid} differs from that of {main.whole.label}, first in {name}"
    for nid, fields in theirs if infill.authority else ():
        if nid in _RESTRICTING and (nid, fields) not in ours:
            return f"it repeats the authority of {main.whole.label} without its packet {nid}"
    return None
