"""Bits that a script hands in without having them checked. A `Telegram` is taken wherever these are."""

from typing import NamedTuple

from balise.base.errors import Place
from balise.telegram import Telegram


class Entry(NamedTuple):
    """What is to be written. A format that holds one value takes `shaped`, or else `user`."""

    user: bytes | None
    shaped: bytes | None
    name: str = ""

    @property
    def value(self) -> bytes:
        return Telegram(None, None, self.name, self.user, self.shaped).value


class Capture(NamedTuple):
    """A telegram that was read. `user` is None if it could not be decoded; `shaped` is upright."""

    place: Place
    user: bytes | None
    shaped: bytes | None = None
