"""A telegram as the page holds it, and what its source comes to."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, Field as Constraint

from balise.base.errors import NOWHERE, InputError
from balise.base.findings import Finding
from balise.base.yamlfile import MAX_DEPTH
from balise.coding import shape_many
from balise.files import steps
from balise.files.checking import check_coding
from balise.files.values import BITS, as_given
from balise.language import Decoded, decode, encode_node, to_node
from balise.language.values import BLANK
from balise.rules import check_telegram
from balise.telegram import Telegram

MAX_TELEGRAMS = 5000
MAX_VALUES = 2000  # in one source: a long telegram has 830 bits
MAX_TEXT = 2000  # characters in one of them

_VALUE = "^({})$".format("|".join(f"[0-9A-F]{{{2 * size}}}" for size in BITS))
_FLAG_ADVICE = re.compile(r" \([^()]*--allow-invalid[^()]*\)$")  # the page has no such flag

Json = dict[str, Any]

SOURCE = "source"  # the rule of an error that the encoder finds
FROM_DAMAGED = Finding(
    "damaged-origin",
    "error",
    "it was edited from a telegram that fails its checks, so any value may be wrong",
)


def plain_source(source: Json) -> Json:
    """A copy in which each single value is text, as YAML gives it."""
    count = 0

    def copied(node: object, depth: int) -> Any:
        nonlocal count
        if (count := count + 1) > MAX_VALUES:
            raise InputError(f"a telegram's source has more than the limit of {MAX_VALUES} values")
        if depth > MAX_DEPTH:
            raise InputError(f"a telegram's source is nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(node, dict):
            return {copied_text(key): copied(value, depth + 1) for key, value in node.items()}
        return [copied(one, depth + 1) for one in node] if isinstance(node, list) else copied_text(node)

    def copied_text(node: object) -> str:
        if len(text := BLANK if node is None else str(node)) > MAX_TEXT:
            raise InputError(f"a value has more than the limit of {MAX_TEXT} characters")
        return text

    return dict(copied(source, 0))


def first_lines(lines: Sequence[str], most: int) -> list[str]:
    return [*lines[:most], f"and {len(lines) - most} more"] if len(lines) > most else [*lines]


class PageData(BaseModel):
    model_config = ConfigDict(frozen=True)


class OpenedBits(PageData):
    """`value` is the shaped telegram, or else the user data. `findings` are those of reading it."""

    value: Annotated[str, Constraint(pattern=_VALUE)]
    findings: list[Finding]


class TelegramDraft(PageData):
    """One that cannot be unshaped has no `source`, and one that began as source has no `opened`."""

    source: Annotated[Json, AfterValidator(plain_source)] | None
    opened: OpenedBits | None = None
    origin: str = ""  # where it came from, in words

    @property
    def label(self) -> str:
        name = (self.source or {}).get("name")
        return name.strip() if isinstance(name, str) and name.strip() else self.origin


class Assessed(NamedTuple):
    """`user` is None while the source does not encode. `kept` is what was opened, if that still holds."""

    draft: TelegramDraft
    user: bytes | None
    kept: Telegram | None
    decoded: Decoded | None
    findings: list[Finding]
    was_damaged: bool  # it failed a check of the coding or of its file
    mended: bool = False  # its content broke off, and no longer does

    @property
    def errors(self) -> list[str]:
        lines = (str(one) for one in self.findings if one.severity == "error")
        return [line.removeprefix("error: ").removesuffix(f" [{SOURCE}]") for line in lines]


def assess(drafts: Sequence[TelegramDraft]) -> list[Assessed]:
    """The opened bits are checked again: they may have lain in the browser's storage."""
    given = [as_given(bytes.fromhex(one.opened.value), NOWHERE) for one in drafts if one.opened]
    checked = map(steps.convert, check_coding(given) if given else ())
    return [
        _assessed(one, _with_findings(next(checked), one.opened) if one.opened else None) for one in drafts
    ]


def _with_findings(telegram: Telegram, opened: OpenedBits) -> Telegram:
    return telegram._replace(findings=tuple(dict.fromkeys((*opened.findings, *telegram.findings))))


def _assessed(draft: TelegramDraft, opened: Telegram | None) -> Assessed:
    if draft.source is None:
        if opened is None or opened.user:
            raise InputError("a telegram that can be read needs its source")
        return Assessed(draft, None, opened, None, [*opened.findings], True)
    decoded, errors = _read(draft.source, opened.user if opened else None)
    found = check_telegram(decoded) if decoded else []
    judged = {one.path for one in found if one.severity == "error"}
    found += (error for error in errors if error.path not in judged)
    user, was_damaged = decoded.user if decoded else None, bool(opened and opened.damaged)
    if opened and user and opened.user == user:
        return Assessed(draft, user, opened, decoded, [*opened.findings, *found], was_damaged)
    mended = bool(opened and opened.user and decode(opened.user).damage and decoded and not decoded.damage)
    findings = [FROM_DAMAGED, *found] if was_damaged else found
    return Assessed(draft, user, None, decoded, findings, was_damaged, mended)


def _read(source: Json, opened: bytes | None) -> tuple[Decoded | None, list[Finding]]:
    """An untouched telegram is not encoded again, so it is judged as `balise verify` judges its bits."""
    content = {key: value for key, value in source.items() if key != "name" or not isinstance(value, str)}
    if opened and content == to_node(decoded := decode(opened)):
        return decoded, []
    user, errors = _encoded(source)
    return decode(user) if user else None, errors


def _encoded(source: Json) -> tuple[bytes | None, list[Finding]]:
    """What is invalid but fits its bits gives both user data and errors."""
    errors: list[InputError] = []
    user = None
    for allow_invalid in (False, True):
        try:
            user = encode_node(source, allow_invalid=allow_invalid).user
            break
        except InputError as error:
            errors += (error, *error.others)
    findings = (Finding(SOURCE, "error", _FLAG_ADVICE.sub("", one.cause), one.place.path) for one in errors)
    return user, list(dict.fromkeys(findings))


def shaped_bits(telegrams: Sequence[Assessed]) -> list[bytes | None]:
    """An untouched telegram keeps its own shaping. Any other gets the lowest."""
    kept = [one.kept and one.kept.shaped for one in telegrams]
    users = [one.user for one, own in zip(telegrams, kept, strict=True) if one.user and not own]
    lowest = {user: found.shaped for user, found in zip(users, shape_many(users), strict=True)}
    return [own or (one.user and lowest[one.user]) for one, own in zip(telegrams, kept, strict=True)]
