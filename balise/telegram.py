"""The one record of a telegram: where it came from, its bits, and what was found in it."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

from balise.base.errors import NOWHERE, InputError, Place
from balise.base.findings import Finding

if TYPE_CHECKING:
    from balise.language import Decoded

INVERTED = Finding(
    "control-bits",
    "error",
    "every bit is inverted; it was read upright, and must not be programmed as it stands",
    clause="SUBSET-036 4.3",
)


class Telegram(NamedTuple):
    """A record after its coding was checked.

    `shaped` is upright and from its first bit; it and `coding` (the broken rules) are None for bare user
    data. Where there is a telegram, `user` is what it holds. Do not trust `user` if `damaged`.
    """

    file: str | None
    line: int | None
    name: str = ""
    user: bytes | None = None
    shaped: bytes | None = None
    inverted: bool = False
    coding: tuple[str, ...] | None = None
    findings: tuple[Finding, ...] = ()
    error: InputError | None = None

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    @property
    def damaged(self) -> bool:
        """Whether a check failed. Inversion alone is no damage: it loses nothing."""
        return any(finding.severity == "error" and finding != INVERTED for finding in self.findings)


class DesignedTelegram(Telegram):
    """A sound telegram that a site, a pack or a sheet gives to a balise."""

    user: bytes
    shaped: bytes
    place: Place = NOWHERE
    role = ""  # fixed, default, or the name of the table entry
    state = ""  # fixed, default, restrictive or permissive; empty if the file does not say

    @classmethod
    def of(cls, telegram: Telegram, place: Place, role: str, state: str = "") -> Self:
        designed = cls._make(telegram)
        designed.place, designed.role, designed.state = place, role, state
        return designed

    @cached_property
    def decoded(self) -> "Decoded":
        from balise.language import decode  # shaping alone does not load the language

        return decode(self.user)
