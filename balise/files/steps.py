"""What `shape`, `unshape` and `convert` make of checked telegrams.

What they cannot use comes back damaged or with an `error`, and must not be written.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import attrgetter

from balise.base.errors import CheckError, InputError
from balise.base.findings import Finding
from balise.coding import Shaping, shape_all, shape_many
from balise.coding.batches import records
from balise.telegram import INVERTED, Telegram

_READ_UPRIGHT = Finding("inverted", "warning", "every bit is inverted in the input; it was read upright")
_RESHAPED = Finding(
    "reshaped", "warning", "shaped anew, to other bits than the input's; `convert` keeps them"
)


def convert(telegram: Telegram, needs_shaped: bool = False) -> Telegram:
    """The telegram upright, never shaped anew."""
    if telegram.inverted:
        findings = tuple(_READ_UPRIGHT if found == INVERTED else found for found in telegram.findings)
        coding = tuple(found.rule for found in findings if found.rule in (telegram.coding or ()))
        return telegram._replace(inverted=False, coding=coding, findings=findings)
    if needs_shaped and not (telegram.shaped or telegram.error or telegram.damaged):
        cause = "this is user data, and a shaped telegram is needed; `balise shape` makes one"
        return telegram._replace(error=InputError(cause, telegram.place))
    return telegram


def unshape(telegram: Telegram) -> Telegram:
    """The user data of a sound telegram. Bare user data is refused: it may be a telegram cut short."""
    upright = convert(telegram, needs_shaped=True)
    return upright if upright.damaged else upright._replace(shaped=None, coding=None)


def shape(
    batch: Sequence[Telegram], sb: int | None = None, esb: int | None = None, *, every: bool = False
) -> Iterable[Telegram]:
    """The lowest shaping of each, or `every` one, among those with the given `sb` and `esb`."""
    is_lowest = not every and sb is None and esb is None
    files, lines, names, users, given, _, _, findings, errors = zip(*batch, strict=True)
    if is_lowest and all(users) and not (any(given) or any(findings)):  # nothing to say about any
        shaped = map(attrgetter("shaped"), shape_many(users))
        upright, sound_coding = [False] * len(batch), [()] * len(batch)
        return records(Telegram, files, lines, names, users, shaped, upright, sound_coding, findings, errors)
    sound = [telegram.user for telegram in batch if telegram.user and not telegram.damaged]
    found: Iterator[Sequence[Shaping]] = (
        zip(shape_many(sound))
        if is_lowest
        else (shape_all(user, sb, esb)[: None if every else 1] for user in sound)
    )
    return chain.from_iterable(
        _shaped(telegram, next(found), sb, esb) if telegram.user and not telegram.damaged else [telegram]
        for telegram in map(convert, batch)
    )


def _shaped(
    telegram: Telegram, shapings: Sequence[Shaping], sb: int | None, esb: int | None
) -> list[Telegram]:
    if not shapings:
        wanted = " and ".join(f"{key} {n}" for key, n in (("sb", sb), ("esb", esb)) if n is not None)
        cause = f"no valid telegram has {wanted or 'this user data'}; --all lists them"
        return [telegram._replace(error=CheckError(cause, telegram.place))]
    if telegram.shaped and all(shaping.shaped != telegram.shaped for shaping in shapings):
        telegram = telegram._replace(findings=(*telegram.findings, _RESHAPED))
    return [telegram._replace(shaped=shaping.shaped, coding=()) for shaping in shapings]
