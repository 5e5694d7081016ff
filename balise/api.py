"""One telegram at a time, with `bitstring.Bits` for its bits. For thousands, use the batch functions."""

from collections.abc import Collection, Mapping
from typing import Any

from bitstring import Bits

from balise import language
from balise.base.errors import CheckError, InputError
from balise.base.findings import Finding
from balise.base.yamlfile import parse_documents
from balise.coding import format_of, shape_many
from balise.compare.diff import Pair, Specimen, compare
from balise.compare.verify import BARE
from balise.files import Entry, Telegram, parse_telegram, steps
from balise.files.values import BITS
from balise.rules import check_telegram
from balise.rules.encoding import encode_checked

Value = Bits | bytes | str  # bytes are left-aligned and padded with zeros; text is hex, base64 or bits


def encode(source: Mapping[str, Any] | str, *, user: bool = False, allow_invalid: bool = False) -> Bits:
    """The shaped telegram, or the `user` data, of one source document: plain data, or YAML text."""
    documents = list(parse_documents(source)) if isinstance(source, str) else [source]
    if len(documents) != 1:
        raise InputError(f"expected the source of one telegram, found {len(documents)}")
    data = encode_checked(documents[0], allow_invalid=allow_invalid).encoded.user
    return _bits(data if user else shape_many([data])[0].shaped)


def decode(value: Value) -> language.Decoded:
    """The fields of a telegram or of user data. Content that breaks off is told by `damage`."""
    return language.decode(_specimen(value).user)


def shape(value: Value, sb: int | None = None, esb: int | None = None) -> Bits:
    """The lowest shaping of user data, among those with the given `sb` and `esb`."""
    return _bits(_entry(next(steps.shape([_read(value)], sb, esb))).value)


def unshape(value: Value) -> Bits:
    """The user data of a sound telegram, which may be inverted."""
    return _bits(_entry(steps.unshape(_read(value))).value)


def verify(value: Value, disabled: Collection[str] = ()) -> list[Finding]:
    """All findings on coding, language and rules. The telegram is good if none is an error."""
    telegram = _read(value)
    content = check_telegram(language.decode(telegram.user), disabled) if telegram.user else []
    return [*telegram.findings, *([] if telegram.shaped else [BARE]), *content]


def diff(a: Value, b: Value) -> Pair:
    """Whether two telegrams have the same bits, the same content, or which fields differ."""
    return compare(_specimen(a), _specimen(b))


def _bits(data: bytes) -> Bits:
    return Bits.from_bytes(data)[: BITS[len(data)]]


def _read(value: Value) -> Telegram:
    if isinstance(value, Bits):
        if len(value) not in BITS.values():
            raise InputError(f"{len(value)} bits are neither user data (210, 830) nor a telegram (341, 1023)")
        value = value.to_bytes()
    if not isinstance(value, str):
        format_of(value)  # refuses any other length, in terms of bytes
        value = value.hex()
    telegram = parse_telegram(value)
    if telegram.error:
        raise telegram.error
    return telegram


def _entry(result: steps.Result) -> Entry:
    if not result.entries:
        causes = (finding.message for finding in result.findings if finding.severity == "error")
        raise result.error or CheckError("; ".join(causes))
    return result.entries[0]


def _specimen(value: Value) -> Specimen:
    telegram = _read(value)
    user, shaped, _ = _entry(steps.convert(telegram))
    assert user is not None  # a sound telegram always has user data
    return Specimen(user, shaped, inverted=telegram.inverted)
