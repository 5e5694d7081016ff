"""The traps in stopping a level 0 train, which takes an immediate order to level 1 with a trip order."""

from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from balise.rules.catalogue import breach
from balise.rules.sent import NOW, SentPacket, major, of, stop_order

_LEVEL_0, _LEVEL_1 = 0, 2  # M_LEVELTR


def check_stop_scheme(sent: Sequence[SentPacket]) -> Iterator[Finding]:
    """`sent` is the whole message for one direction."""
    if not any(map(stop_order, of(sent, 12))):
        return
    for order in of(sent, 41):
        if order.packet.raw("D_LEVELTR") == NOW and order.packet.raw("M_LEVELTR") == _LEVEL_1:
            yield breach("stop-version", _version_trap(major(order.telegram)), order.path)
            if not any(map(stop_order, of(sent, 132))):
                message = "a shunting movement passes this stop order; packet 132 would stop it"
                yield breach("stop-not-shunting", message, order.path)
            if _LEVEL_0 not in order.packet.raws("M_LEVELTR"):
                message = "level 0 is not listed, so the driver cannot select it afterwards"
                yield breach("stop-without-level-0", message, order.path)


def _version_trap(x: int) -> str:
    if x == 1:
        return "version 1 allows no level order where trains shunt or reverse (SUBSET-040 6.1.1.1.1)"
    return f"a level 0 train that knows no version {x} ignores this stop order and runs on"
