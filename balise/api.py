"""One telegram at a time, with `bitstring.Bits` for its bits. For thousands, use the batch functions."""

from collections.abc import Collection, Mapping
from typing import Any

from bitstring import Bits
from yaml.representer import Representer, SafeRepresenter

from balise import language
from balise.base.errors import InputError
from balise.base.findings import Finding
from balise.base.yamlfile import parse_documents
from balise.coding import shape_many
from balise.compare.diff import Pair, compare
from balise.compare.verify import BARE
from balise.files import parse_telegram, steps
from balise.files.checking import check_bytes
from balise.files.values import BITS
from balise.language import Decoded
from balise.language.decoded import Header
from balise.rules import check_telegram
from balise.rules.encoding import encode_checked
from balise.telegram import Telegram

# Bytes are left-aligned and padded with zeros. Text is hex, base64 or bits. A `Decoded` is its user data.
Value = Bits | bytes | str | Decoded

# Users dump a header as the plain dict that it looks like.
for _representer in (SafeRepresenter, Representer):
    _representer.add_representer(Header, SafeRepresenter.represent_dict)


def encode(
    source: Mapping[str, Any] | str | Decoded, *, user: bool = False, allow_invalid: bool = False
) -> Bits:
    """The shaped telegram, or the `user` data, of one source: plain data, YAML text or a `Decoded`."""
    if isinstance(source, Decoded):
        source = language.to_node(_unchanged(source))
    documents = list(parse_documents(source)) if isinstance(source, str) else [source]
    if len(documents) != 1:
        raise InputError(f"expected the source of one telegram, found {len(documents)}")
    data = encode_checked(documents[0], allow_invalid=allow_invalid).encoded.user
    return _bits(data if user else shape_many([data])[0].shaped)


def decode(value: Value) -> Decoded:
    """The fields of a telegram or of user data. Content that breaks off is told by `damage`."""
    return _read(value).decoded


def shape(value: Value, sb: int | None = None, esb: int | None = None) -> Bits:
    """The lowest shaping of user data, among those with the given `sb` and `esb`."""
    [shaped] = steps.shape([_read(value)], sb, esb)
    return _bits(_sound(shaped).value)


def unshape(value: Value) -> Bits:
    """The user data of a sound telegram, which may be inverted."""
    return _bits(steps.unshape(_read(value)).trusted_user())


def verify(value: Value, disabled: Collection[str] = ()) -> list[Finding]:
    """All findings on coding, language and rules. The telegram is good if none is an error."""
    telegram = _read(value)
    content = check_telegram(language.decode(telegram.user), disabled) if telegram.user else []
    return [*telegram.findings, *([] if telegram.shaped else [BARE]), *content]


def diff(a: Value, b: Value) -> Pair:
    """Whether two telegrams have the same bits, the same content, or which fields differ."""
    return compare(_sound(_read(a)), _sound(_read(b)))


def _bits(data: bytes) -> Bits:
    return Bits.from_bytes(data)[: BITS[len(data)]]


def _unchanged(decoded: Decoded) -> Decoded:
    """Its fields and its bits must say the same, or one of the two would be lost."""
    again = language.decode(decoded.user)
    if _told(again) != _told(decoded):
        raise InputError("this `Decoded` no longer says what its bits do; change one with `replace`")
    return again


def _told(decoded: Decoded) -> tuple[object, ...]:
    parts = decoded.fields, *(packet.fields for packet in decoded.packets)
    return decoded.bits, decoded.header, [[field[:5] for field in part] for part in parts], decoded.fill


def _read(value: Value) -> Telegram:
    if isinstance(value, Bits):
        if len(value) not in BITS.values():
            raise InputError(f"{len(value)} bits are neither user data (210, 830) nor a telegram (341, 1023)")
        value = value.to_bytes()
    elif isinstance(value, Decoded):
        value = _unchanged(value).user
    telegram = parse_telegram(value) if isinstance(value, str) else check_bytes(value)
    if telegram.error:
        raise telegram.error
    return telegram


def _sound(telegram: Telegram) -> Telegram:
    telegram.trusted_user()
    return telegram
