"""One name in the whole line for each track, signal and mark."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from balise.base.errors import ErrorList, InputError, Place, quote
from balise.base.nodes import folded
from balise.base.quantities import format_quantity
from balise.base.schema import MAX_NAME, parse_name
from leu.track.model import nearer_end
from leu.track.survey import SurveyedMark, SurveyedSignal, SurveyedTrack
from leu.track.table.rows import Row

Surveyed = SurveyedTrack | SurveyedSignal | SurveyedMark


def short_name(name: str, station: str) -> str:
    """What it is called within its station."""
    return name.removeprefix(f"{station} ")


def cite(other: Place, here: Place) -> str:
    return f"row {other.line}" if other.file == here.file else str(other._replace(path=""))


def given_names(rows: Sequence[Row], earlier: Mapping[str, Surveyed], errors: ErrorList) -> dict[str, Row]:
    """A name that several stations use gains the station's. What an earlier file named keeps its name.

    If that file gave it no station, as railML does not, a row of that name is more likely the same thing.
    """
    taken = {folded(name): one.place for name, one in earlier.items()}
    within = {
        (one.station, folded(short_name(name, one.station))): one.place for name, one in earlier.items()
    }
    uses = Counter(name for _, name in within) + Counter(folded(row.name) for row in rows)
    stationless = {name for station, name in within if not station}
    named = {}
    for row in rows:
        with errors:
            place = row.place.inside("name")
            is_shared = row.station and uses[folded(row.name)] > 1 and folded(row.name) not in stationless
            name = parse_name(f"{row.station} {row.name}", place) if is_shared else row.name
            if (first := within.setdefault((row.station, folded(row.name)), place)) is not place:
                where = f" in {row.station}" if row.station else ""
                raise InputError(f"{quote(row.name)} is repeated{where}: see {cite(first, place)}", place)
            if (first := taken.setdefault(folded(name), place)) is not place:
                raise InputError(f"{quote(name)} is repeated: see {cite(first, place)}", place)
            named[name] = row
    return named


def made_names(
    rows: Sequence[Row], tracks: Mapping[str, SurveyedTrack], taken: Mapping[str, Place], errors: ErrorList
) -> dict[str, Row]:
    """For marks without a name. The km is the last resort, since a mark that moves should keep its name."""
    alike = defaultdict(list)
    for row in rows:
        alike[_description(row, tracks)].append(row)
    used = {folded(name): place for name, place in taken.items()}
    named = {}
    for description, twins in sorted(alike.items()):
        twins.sort(key=lambda row: row.at)
        first, last = twins[0], twins[-1]
        are_ends = (
            len(twins) == 2 and first.at < last.at and first.object in ("boundary board", "buffer stop")
        )
        for row in twins:
            name = _joined(description, ("down" if row is first else "up") if are_ends else "")
            if folded(name) in used or (len(twins) > 1 and not are_ends):
                name = _joined(description, f"km {format_quantity(row.at / 1000)}")
            with errors:
                if (other := used.setdefault(folded(name), row.place)) is not row.place:
                    raise InputError(
                        f"this {row.object} is repeated: see {cite(other, row.place)}", row.place
                    )
                named[name] = row
    return named


def _description(row: Row, tracks: Mapping[str, SurveyedTrack]) -> str:
    side = row.heading
    if row.object == "fouling point":
        side = nearer_end(row.at, tracks[row.track].low, tracks[row.track].high)
    return " ".join(filter(None, (row.station, row.object, short_name(row.track, row.station), side)))


def _joined(description: str, ending: str) -> str:
    return f"{description[: MAX_NAME - len(ending) - 1].rstrip()} {ending}".rstrip()
