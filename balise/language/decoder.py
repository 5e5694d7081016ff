"""User data to fields, by walking the layouts.

All about a field that does not depend on the bits is worked out once, in a plan.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from balise.base.errors import InputError
from balise.language.decoded import Damage, Decoded, Field, Fields, Header, Packet, PlainField
from balise.language.layout import END, LENGTH, NID, USER_BITS, Body, Node, Repeat, Rest, Slot, Version, When
from balise.language.variable import SCALE
from balise.language.versions import DEFAULT_VERSION, version_named, version_of

_BITS_OF_BYTES = {-(-bits // 8): bits for bits in USER_BITS.values()}
_new = tuple.__new__  # half the cost of calling a NamedTuple
_is_regular = lru_cache(maxsize=4096)(Slot.is_regular)

# Name, path, width, mask, slot, the lowest code that may be irregular, and whether it is a distance.
# Plain tuples, since they unpack faster than named ones.
_Reading = tuple[str, str, int, int, Slot, int, bool]
# Fields that always follow each other; then the node at which the bits decide, and the start of its paths.
_Stretch = tuple[tuple[_Reading, ...], When | Repeat | Rest | None, str]
_Plan = tuple[_Stretch, ...]


class _Damaged(Exception):
    def __init__(self, damage: Damage) -> None:
        self.damage = damage


def decode(user: bytes) -> Decoded:
    """Read 27 or 104 bytes of user data. Whatever they hold, the result tells it: see `damage`."""
    bits = _BITS_OF_BYTES.get(len(user))
    if bits is None:
        raise InputError(f"user data has 27 or 104 bytes, not {len(user)}")
    reader = _Reader(int.from_bytes(user) >> (-bits % 8), bits)
    # The header is the same in every version. Looking ahead at M_VERSION spares loading a second one.
    version = version_of(user[0] & 0x7F)
    reader.walk(_plan_body((version or version_named(DEFAULT_VERSION)).header.body, "header."))
    header, end = Header(reader.latest), reader.bit
    packets: list[Packet] = []
    damage = None
    if version is None:
        field = reader.find("M_VERSION")
        cause = f"no layouts are known for version {field.meaning}, so the packets are not read"
        damage = Damage(field.path, field.bit, cause, "version")
    else:
        try:
            reader.read_packets(version, packets)
        except _Damaged as stop:
            damage = stop.damage
    if packets:
        end = packets[-1].bit + packets[-1].width
    fields, fill = Fields(reader.fields), reader.binary(end, bits - end)
    return Decoded(bytes(user), bits, version, header, packets, fields, reader.irregular, damage, fill)


class _Reader:
    __slots__ = ("bit", "bits", "fields", "first", "irregular", "latest", "value")

    def __init__(self, value: int, bits: int) -> None:
        self.value, self.bits = value, bits
        self.bit = 0
        self.first = 0  # where the current packet begins in `fields`
        self.fields: list[PlainField] = []
        self.irregular: list[Field] = []
        self.latest: dict[str, int] = {}  # each variable's last value in the current packet

    def read_packets(self, version: Version, packets: list[Packet]) -> None:
        nid = None
        while nid != END:
            start, path = self.bit, f"packets[{len(packets)}]"
            if start + 8 > self.bits:
                raise _Damaged(Damage(path, start, "the telegram ends without packet 255", "no-end"))
            nid = self.value >> (self.bits - start - 8) & 0xFF
            layout = version.packets.get(nid, version.unknown)
            self.first, self.latest = len(self.fields), {}
            self.walk(_plan_body(layout.body, path + "."))
            width, direction = self.bit - start, self.latest.get("Q_DIR")
            fields = Fields(self.fields[self.first :])
            packets.append(_new(Packet, (nid, len(packets), path, start, width, direction, layout, fields)))
            if self.latest.get(LENGTH, width) != width:
                raise self._wrong_length(f"the fields of packet {nid} take {width} bits")

    def walk(self, plan: _Plan) -> None:
        value, bits, bit, latest, fields = self.value, self.bits, self.bit, self.latest, self.fields
        for readings, node, prefix in plan:
            for name, path, width, mask, slot, first_irregular, is_distance in readings:
                end = bit + width
                if end > bits:
                    cause = f"packet {latest[NID]} runs past the telegram's {bits} bits"
                    raise _Damaged(Damage(path, bit, cause, "overrun"))
                latest[name] = raw = value >> (bits - end) & mask
                scale = latest[SCALE] if is_distance else None
                fields.append((name, path, raw, bit, width, slot, scale))
                if raw >= first_irregular and not _is_regular(slot, raw):
                    self.irregular.append(Field(*fields[-1]))
                bit = end
            self.bit = bit
            if type(node) is When and node.holds(latest):
                self.walk(_plan_body(node.body, prefix))
            elif type(node) is Repeat and raw:  # its counter was read last
                self.walk(_plan_elements(node, prefix, raw))
            elif type(node) is Rest:
                self._rest(node.slot, prefix)
            bit = self.bit

    def _rest(self, slot: Slot, prefix: str) -> None:
        start = self.find(NID).bit
        width = start + self.latest[LENGTH] - self.bit
        if width < 0:
            raise self._wrong_length(f"packet {self.latest[NID]} has at least {self.bit - start} bits")
        if self.bit + width > self.bits:
            raise self._wrong_length(f"only {self.bits - start} bits are left in the telegram")
        if width:
            data = "0b" + self.binary(self.bit, width)
            self.fields.append((slot.key, prefix + slot.key, data, self.bit, width, slot, None))
            self.bit += width

    def _wrong_length(self, but: str) -> _Damaged:
        """Reading stops here, since nobody can tell where the next packet begins."""
        field = self.find(LENGTH)
        return _Damaged(Damage(field.path, field.bit, f"L_PACKET is {field.raw}, but {but}", "length"))

    def find(self, name: str) -> Field:
        """In the current packet, or in the header before there is one."""
        return Fields(self.fields[self.first :]).named(name)[0]

    def binary(self, bit: int, width: int) -> str:
        part = self.value >> (self.bits - bit - width) & ((1 << width) - 1)
        return bin(part | 1 << width)[3:]


@lru_cache(maxsize=1024)
def _plan_body(body: Body, prefix: str) -> _Plan:
    """`prefix` begins the path of each field, as "packets[1]." does."""
    return tuple(_stretches(_unfold(body, prefix)))


@lru_cache(maxsize=256)
def _plan_elements(node: Repeat, prefix: str, count: int) -> _Plan:
    """The elements that follow a list's counter."""
    return tuple(_stretches(_elements(node, prefix, range(node.leading, node.leading + count))))


def _unfold(body: Body, prefix: str) -> Iterator[tuple[Node, str]]:
    for node in body:
        if isinstance(node, Repeat):
            yield from _elements(node, prefix, range(node.leading))
            yield node.counter, prefix
        yield node, prefix


def _elements(node: Repeat, prefix: str, indexes: range) -> Iterator[tuple[Node, str]]:
    for index in indexes:
        yield from _unfold(node.body, f"{prefix}{node.key}[{index}].")


def _stretches(nodes: Iterable[tuple[Node, str]]) -> Iterator[_Stretch]:
    readings: list[_Reading] = []
    for node, prefix in nodes:
        if isinstance(node, Slot):
            readings.append(_reading(node, prefix))
        else:
            yield tuple(readings), node, prefix
            readings = []
    if readings:
        yield tuple(readings), None, ""


def _reading(slot: Slot, prefix: str) -> _Reading:
    name, width, is_distance = slot.variable.name, slot.variable.bits, slot.variable.kind == "distance"
    return name, prefix + slot.key, width, (1 << width) - 1, slot, slot.first_irregular, is_distance
