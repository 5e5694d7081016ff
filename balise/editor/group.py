"""The balises of one group, and what a train makes of them in each direction."""

from collections.abc import Iterator, Sequence

from balise import onboard
from balise.base.errors import InputError
from balise.editor.draft import Assessed, Json
from balise.editor.picture import track_picture
from balise.editor.view import cited
from balise.language import Decoded, Direction
from balise.onboard.file import UnitSpec
from balise.onboard.position import Odometry
from balise.onboard.start import unit_of
from balise.onboard.train import TrainData
from balise.onboard.unit import GroupMessage, Unit
from balise.rules import GroupVerdict, check_group
from balise.rules.passage import resolve_duplicates
from balise.rules.sent import BOTH, of, sent_in, valid_for

_STARTS = (("1", "SR"), ("1", "FS"), ("1", "SH"), ("0", "UN"))  # the level and the mode of each train
_TRAIN = TrainData(length=200, antenna=0)
_SPEED = 5  # km/h: below any limit but a stop
_NAME = "the group"
_PREMISE = (
    "Trains in SR, FS, SH and UN meet the group slowly, with default national values and no linking. "
    "The one in FS has an open line ahead. Nothing is held against a track here."
)


def group_view(balises: Sequence[Assessed]) -> Json:
    """`balises` lie in this order in the nominal direction.

    Only one that cannot be unshaped goes undecoded. A file's CRC or another coding rule stops no train.
    """
    for one in balises:
        if one.decoded is None and not one.kept:
            raise InputError(f"{one.draft.label} does not encode yet, so there is no verdict on the group")
    passage = [one.decoded for one in balises]
    passages = passage, passage[::-1]
    verdicts = [*map(check_group, passages)]
    own = (
        finding._replace(path=f"{one.draft.label} {finding.path}".strip())
        for one in balises
        for finding in one.findings
    )
    findings = dict.fromkeys([*own, *(finding for verdict in verdicts for finding in verdict.findings)])
    return {
        "directions": [*map(_direction, passages, verdicts, BOTH)],
        "findings": [cited(finding) for finding in findings],
        "premise": _PREMISE,
    }


def _direction(passage: Sequence[Decoded | None], verdict: GroupVerdict, direction: Direction) -> Json:
    read = resolve_duplicates([one for one in passage if one])
    sent = valid_for(sent_in(read), verdict.direction or direction)
    remarks = ["Infill is not drawn."] if any(one.infill for one in sent) else []
    remarks += (f"The speeds of packet {one.nid} are not drawn." for one in of(sent, 51, 52))
    spoilt = [one for one in sent if any(field.spare for field in one.packet.fields)]
    remarks += (f"Packet {one.nid} has a spare code, and is not drawn." for one in spoilt)
    picture = track_picture([one for one in sent if not one.infill and one not in spoilt])
    if picture and not verdict.accepted:
        remarks.append("Drawn as sent: a train uses none of it.")
    if verdict.direction not in (direction, None):
        remarks.append(
            f"The balises lie against their numbers, so a train takes this for {verdict.direction}."
        )
    trains = [_train(passage, level, mode) for level, mode in _STARTS]
    if len({(one["end"], one["told"]) for one in trains}) == 1:
        trains = [trains[0] | {"start": "each train"}]
    return {
        "direction": direction,
        "accepted": verdict.accepted,
        "reaction": verdict.reaction,
        "packets": ", ".join(str(one.nid) for one in sent),
        "trains": trains,
        "picture": picture,
        "remarks": remarks,
    }


def _train(passage: Sequence[Decoded | None], level: str, mode: str) -> Json:
    unit = unit_of(UnitSpec.model_validate({"level": level, "mode": mode}), _TRAIN)
    after = onboard.read(unit, GroupMessage(_NAME, tuple(passage), 0), Odometry(0, 0, 0, _SPEED))
    end = "" if (after.level, after.mode) == (level, mode) else f"level {after.level}, {after.mode}"
    return {
        "start": f"level {level}, {mode}",
        "end": end,
        "stops": after.brake(0) != "none",
        "told": "; ".join(_told(after)) or ("" if end else "keeps its level, mode and authority"),
    }


def _told(unit: Unit) -> Iterator[str]:
    if unit.trip:
        yield f"trips: {unit.trip.cause}"
    elif (braking := unit.braking(0))[0] != "none":
        yield "{} brake: {}".format(*braking)
    shown_otherwise = ("read", "rejected", "trip", "mode", "level", "monitoring", "overspeed")
    yield from (text for kind, text in unit.remarks if kind not in shown_otherwise)
    yield from (f"stores {one.name}, {one.value:g} km/h" for one in unit.track.restrictions)
    yield from (f"stores {one.name}, not protected" for one in unit.track.crossings)
    if links := unit.links.expected:
        yield f"expects {links[0]} at {links[0].at:g} m"
