"""What `shape`, `unshape` and `convert` do to a batch of telegrams."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

from balise.base.errors import BaliseError, CheckError, InputError
from balise.base.findings import Finding
from balise.coding import Shaping, shape_all, shape_many
from balise.files.records import Entry, from_columns
from balise.telegram import INVERTED, Telegram

_READ_UPRIGHT = Finding("inverted", "warning", "every bit is inverted in the input; it was read upright")
_RESHAPED = Finding(
    "reshaped", "warning", "shaped anew, to other bits than the input's; `convert` keeps them"
)


class Result(NamedTuple):
    """The entries that one telegram gives. If it gives none, `error` or an error finding says why."""

    telegram: Telegram
    entries: Sequence[Entry] = ()
    findings: tuple[Finding, ...] = ()
    error: BaliseError | None = None
    shapings: Sequence[Shaping] = ()


def _is_clean(batch: Sequence[Telegram]) -> bool:
    """Whether nothing at all is to be said about any of them."""
    return not any(map(attrgetter("findings"), batch)) and not any(map(attrgetter("error"), batch))


def convert(telegram: Telegram, *, needs_shaped: bool = False) -> Result:
    """The telegram as it is, never shaped anew. A damaged one gives no entry."""
    findings = tuple(_READ_UPRIGHT if found == INVERTED else found for found in telegram.findings)
    if telegram.error or telegram.damaged:
        return Result(telegram, findings=findings, error=telegram.error)
    if needs_shaped and telegram.shaped is None:
        cause = "this is user data, and a shaped telegram is needed; `balise shape` makes one"
        return Result(telegram, findings=findings, error=InputError(cause, telegram.place))
    return Result(telegram, [Entry(telegram.user, telegram.shaped, telegram.name)], findings)


def unshape(telegram: Telegram) -> Result:
    """The user data of a sound telegram. Bare user data is refused: it may be a telegram cut short."""
    result = convert(telegram, needs_shaped=True)
    return result._replace(entries=[Entry(user, None, name) for user, _, name in result.entries])


def shape(
    batch: Sequence[Telegram], sb: int | None = None, esb: int | None = None, *, every: bool = False
) -> Iterator[Result]:
    """The lowest shaping of each, or `every` one, among those with the given `sb` and `esb`."""
    results = [convert(telegram) for telegram in batch]
    users = [result.entries[0].user or b"" for result in results if result.entries]
    if every or sb is not None or esb is not None:
        found = (shape_all(user, sb, esb)[: None if every else 1] for user in users)
    else:
        found = ([shaping] for shaping in shape_many(users))
    for result in results:
        yield _with_shapings(result, next(found), sb, esb) if result.entries else result


def _with_shapings(result: Result, shapings: list[Shaping], sb: int | None, esb: int | None) -> Result:
    telegram, findings = result.telegram, result.findings
    if not shapings:
        wanted = " and ".join(
            f"{name} {value}" for name, value in (("sb", sb), ("esb", esb)) if value is not None
        )
        error = CheckError(
            f"no valid telegram has {wanted or 'this user data'}; --all lists them", telegram.place
        )
        return Result(telegram, findings=findings, error=error)
    if telegram.shaped and all(shaping.shaped != telegram.shaped for shaping in shapings):
        findings += (_RESHAPED,)
    entries = [Entry(telegram.user, shaping.shaped, telegram.name) for shaping in shapings]
    return Result(telegram, entries, findings, shapings=shapings)


def for_shaping(batches: Iterable[list[Telegram]]) -> Iterator[list[Telegram]]:
    """Batches joined four at a time: the search has a fixed cost for each, which nothing else has."""
    remaining = iter(batches)
    while joined := list(chain.from_iterable(islice(remaining, 4))):
        yield joined


def shape_clean(batch: Sequence[Telegram]) -> Iterator[Entry] | None:
    """What `shape` gives by default, but faster. None unless the batch is clean, bare user data."""
    if not _is_clean(batch) or any(map(attrgetter("shaped"), batch)):
        return None
    users = list(map(attrgetter("user"), batch))
    return from_columns(
        Entry, users, map(attrgetter("shaped"), shape_many(users)), map(attrgetter("name"), batch)
    )
