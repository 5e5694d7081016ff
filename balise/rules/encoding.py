"""Encoding that also applies the rules, as `balise encode` does."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

from balise.base.errors import ErrorList, InputError, Place
from balise.base.findings import Finding
from balise.base.text import StrPath
from balise.language import Decoded, Encoded, decode, encode_node, to_source
from balise.language.encoder import source_warnings
from balise.language.source import encode_each, locate, source_documents
from balise.language.writer import refuse_invalid
from balise.rules.telegram import check_telegram


class CheckedSource(NamedTuple):
    """A telegram, and each finding on it with the place in the source that it concerns."""

    encoded: Encoded
    findings: list[tuple[Place, Finding]]


def encode_checked(
    node: object, *, allow_invalid: bool = False, disabled: Collection[str] = ()
) -> CheckedSource:
    """Encode one document. Unless `allow_invalid`, a finding that is an error refuses it with InputError."""
    encoded = encode_node(node, allow_invalid=allow_invalid)
    findings = [(locate(node, found.path), found) for found in check_telegram(decode(encoded.user), disabled)]
    errors = ErrorList()
    for place, found in findings:
        if found.severity == "error":
            with errors:
                refuse_invalid(f"{found.message} [{found.rule}, {found.clause}]", place, allow_invalid)
    errors.raise_first()
    return CheckedSource(encoded, [*source_warnings(node), *findings])


def read_checked(
    path: StrPath, *, allow_invalid: bool = False, disabled: Collection[str] = ()
) -> Iterator[CheckedSource | InputError]:
    """Each telegram of a source file, or in its place the reason why it is refused."""
    encode = partial(encode_checked, allow_invalid=allow_invalid, disabled=disabled)
    return encode_each(source_documents(path), encode)


def checked_source(decoded: Decoded, name: str = "") -> str:
    """`to_source`, whose comment also names each rule that would make `encode_checked` refuse it."""
    errors = [found for found in check_telegram(decoded) if found.severity == "error"]
    return to_source(decoded, name, [str(found).removeprefix("error: ") for found in errors])
