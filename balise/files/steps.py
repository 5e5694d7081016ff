"""What `shape`, `unshape` and `convert` make of checked telegrams.

What they cannot use comes back damaged or with an `error`, and must not be written.
"""

from collections.abc import Iterator, Sequence

from balise.base.errors import CheckError, InputError
from balise.base.findings import Finding
from balise.coding import Shaping, shape_all, shape_many
from balise.telegram import INVERTED, Telegram

_READ_UPRIGHT = Finding("inverted", "warning", "every bit is inverted in the input; it was read upright")
_RESHAPED = Finding(
    "reshaped", "warning", "shaped anew, to other bits than the input's; `convert` keeps them"
)


def convert(telegram: Telegram, *, needs_shaped: bool = False) -> Telegram:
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
) -> Iterator[Telegram]:
    """The lowest shaping of each, or `every` one, among those with the given `sb` and `esb`."""
    users = [None if telegram.damaged else telegram.user for telegram in batch]
    found: Iterator[Sequence[Shaping]]
    if every or sb is not None or esb is not None:
        found = (shape_all(user, sb, esb)[: None if every else 1] for user in users if user)
    else:
        found = zip(shape_many(list(filter(None, users))))
    for telegram, user in zip(map(convert, batch), users, strict=True):
        if not user:
            yield telegram
        elif shapings := next(found):
            file, line, name, _, shaped, _, _, findings, _ = telegram
            if shaped and all(shaping.shaped != shaped for shaping in shapings):
                findings += (_RESHAPED,)
            for shaping in shapings:
                yield Telegram(file, line, name, user, shaping.shaped, False, (), findings)
        else:
            given = " and ".join(f"{key} {n}" for key, n in (("sb", sb), ("esb", esb)) if n is not None)
            cause = f"no valid telegram has {given or 'this user data'}; --all lists them"
            yield telegram._replace(error=CheckError(cause, telegram.place))
