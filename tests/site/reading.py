"""What a group says in each direction, in the words of the concept's table."""

from balise.coding.standard import format_of
from balise.language import decode
from tools import literal_coder

STOP_ORDER = ["41 now [2, 0]", "12 V_MAIN 0 length 0", "137 stop"]


def national_values(speed):
    return f"3 V_NVUNFIT {speed}"


def unshaped(telegram):
    form = format_of(telegram.shaped)
    value = literal_coder.from_bytes(telegram.shaped, form.bits)
    assert literal_coder.broken_rules(form, value) == ()
    return literal_coder.to_bytes(literal_coder.unshape(form, value), form.user_bits)


def _in_words(packet):
    match packet.nid:
        case 3:
            return national_values(5 * packet.raw("V_NVUNFIT"))
        case 12:
            return f"12 V_MAIN {packet.raw('V_MAIN')} length {packet.raw('L_ENDSECTION')}"
        case 41:
            return f"41 {'now' if packet.raw('D_LEVELTR') == 32767 else 'later'} {packet.raws('M_LEVELTR')}"
        case 137:
            return f"137 {'go' if packet.raw('Q_SRSTOP') else 'stop'}"
    return str(packet.nid)


def content(site, group, role="fixed"):
    """The nominal and the reverse packets of a whole group, while its switchable balise sends `role`."""
    telegrams = [
        balise.telegrams[role if balise.output else "fixed"] for balise in site.groups[group].balises
    ]
    packets = [packet for telegram in telegrams for packet in decode(unshaped(telegram)).packets]
    return tuple([_in_words(p) for p in packets if p.direction in (q_dir, 2)] for q_dir in (1, 0))
