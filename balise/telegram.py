"""The one record of a telegram: where it came from, its bits, and what was found in it."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

from balise.base.errors import NOWHERE, BaliseError, CheckError, InputError, Place
from balise.base.findings import Finding
from balise.coding.standard import CHECK_BITS, ESB_BITS, SB_BITS, format_of

if TYPE_CHECKING:
    from balise.language import Decoded

INVERTED = Finding(
    "control-bits",
    "error",
    "every bit is inverted; it was read upright, and must not be programmed as it stands",
    clause="SUBSET-036 4.3",
)


def _decode(user: bytes) -> "Decoded":
    from balise.language import decode  # shaping alone does not load the language

    return decode(user)


class Identity(NamedTuple):
    """The place in the track that a telegram's header claims."""

    nid_c: int
    nid_bg: int
    n_pig: int

    @classmethod
    def of(cls, user: bytes) -> Self:
        header = _decode(user).header
        return cls(header["NID_C"], header["NID_BG"], header["N_PIG"])

    def __str__(self) -> str:
        return f"NID_C {self.nid_c}, NID_BG {self.nid_bg}, N_PIG {self.n_pig}"


class Telegram(NamedTuple):
    """A shaped telegram or bare user data; or, with `error`, a part of the input that is unusable.

    `coding` names the broken rules of the coding. It is None until they were checked, and for bare user
    data. After the check `shaped` is upright and from its first bit, and `user` is what it holds.
    """

    file: str | None
    line: int | None
    name: str = ""
    user: bytes | None = None
    shaped: bytes | None = None
    inverted: bool = False
    coding: tuple[str, ...] | None = None
    findings: tuple[Finding, ...] = ()
    error: BaliseError | None = None

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    @property
    def label(self) -> str:
        return self.name or str(self.place) or "the telegram given"

    @property
    def role(self) -> str:
        """Only a `DesignedTelegram` has one."""
        return ""

    @property
    def value(self) -> bytes:
        """What goes into a file that holds one value."""
        if data := self.shaped or self.user:
            return data
        raise InputError("an entry has neither user data nor a telegram")

    @property
    def damaged(self) -> bool:
        """Whether a check failed, or the coding is unchecked. Inversion is no damage: it loses nothing."""
        if self.coding is None and self.shaped:
            return True
        return bool(self.findings and self._causes())

    def _causes(self) -> list[str]:
        return [found.message for found in self.findings if found.severity == "error" and found != INVERTED]

    def trusted_user(self) -> bytes:
        """The user data, or else the error that says why it cannot be trusted."""
        if self.error:
            raise self.error
        if self.user is None or self.damaged:
            raise CheckError("; ".join(self._causes()) or "the coding was not checked", self.place)
        return self.user

    @property
    def decoded(self) -> "Decoded":
        return _decode(self.trusted_user())

    @property
    def identity(self) -> Identity:
        return Identity.of(self.trusted_user())

    def to_json(self, findings: Iterable[Finding] | None = None) -> dict[str, object]:
        """Plain data, with its own findings or those given. A verdict is for whoever applies the rules."""
        file, line, name, user, shaped, inverted, coding, own, error = self
        listed = [finding._asdict() for finding in (own if findings is None else findings)]
        if error:
            return {"file": file, "line": line, "name": name, "error": str(error), "findings": listed}
        bits = format_of(data).bits if (data := shaped or user) else 0
        tail = int.from_bytes(shaped) >> (-bits % 8 + CHECK_BITS) if shaped else 0
        return {
            "file": file,
            "line": line,
            "name": name,
            "bits": bits or None,
            "shaped": shaped and shaped.hex().upper(),
            "user": user and user.hex().upper(),
            "sb": shaped and (tail >> ESB_BITS) % 2**SB_BITS,
            "esb": shaped and tail % 2**ESB_BITS,
            "inverted": inverted,
            "coding": coding,
            "findings": listed,
        }


class DesignedTelegram(Telegram):
    """A sound telegram that a site, a pack or a sheet gives to a balise."""

    user: bytes
    shaped: bytes
    place: Place = NOWHERE
    role: str = ""  # fixed, default, or the name of the table entry
    state = ""  # fixed, default, restrictive or permissive; empty if the file does not say

    @classmethod
    def of(cls, telegram: Telegram, place: Place, role: str, state: str = "") -> Self:
        designed = cls._make(telegram)
        designed.place, designed.role, designed.state = place, role, state
        return designed

    @cached_property
    def decoded(self) -> "Decoded":
        return _decode(self.user)
