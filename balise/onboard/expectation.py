"""What a unit does when a group comes against its linking, or does not come (3.4.4.4, 3.16.2.3)."""

from balise.onboard.linking import AnnouncedGroup, index_of
from balise.onboard.modes import trip
from balise.onboard.position import TrainPosition
from balise.onboard.unit import WITH_AUTHORITY, Halt, Unit
from balise.rules import GroupVerdict
from balise.rules.sent import GroupIdentity


def uses_linking(unit: Unit) -> bool:
    return unit.mode in WITH_AUTHORITY and bool(unit.links.expected)


def close_windows(unit: Unit, now: TrainPosition) -> Unit:
    while unit.links.is_overdue(now):
        unit = _missed(unit, "is not found in its window", now)
    return unit


def _missed(unit: Unit, why: str, now: TrainPosition) -> Unit:
    link, missed = unit.links.expected[0], unit.links.missed + 1
    if not uses_linking(unit):
        return unit._replace(links=unit.links.after(0))
    unit = _react(unit._replace(links=unit.links.after(0, missed)), link, why, now)
    if missed > 1 and unit.mode != "TR" and not unit.halt:  # 3.16.2.7.1
        why = "is the second in a row that is missed"
        return _react(unit, link._replace(reaction="service brake"), why, now)
    return unit


def _react(unit: Unit, link: AnnouncedGroup, why: str, now: TrainPosition, condition: str = "17") -> Unit:
    cause = f"{link} {why}"
    unit = unit.say("linking", f"finds that {cause}: {link.reaction}")
    if link.reaction == "trip":
        unit = trip(unit, (condition,), None, now)
        return unit._replace(trip=unit.trip._replace(cause=cause, nid_bg=link.nid_bg) if unit.trip else None)
    return unit._replace(halt=Halt(cause, True, link.nid_bg)) if link.reaction == "service brake" else unit


def meet(
    unit: Unit, identity: GroupIdentity, verdict: GroupVerdict, found: float, now: TrainPosition
) -> tuple[Unit, AnnouncedGroup | str]:
    """For a group marked linked while linking is in use: its link, or why its message is rejected."""
    expected = unit.links.expected
    if (index := index_of(expected, identity)) is None:
        if expected[0].nid_bg is None and _repositions(expected[0], verdict):
            return unit._replace(links=unit.links.after(0)._replace(repositioned=expected[0])), expected[0]
        return unit, "it is not announced"
    if index and expected[0].judge(found, unit.reference) != "early":
        unit = _missed(unit, "is skipped", now)
        index -= 1
    if index or not uses_linking(unit):
        return unit, "it comes out of turn"
    link = unit.links.expected[0]
    unit = unit._replace(links=unit.links.after(0))
    if verdict.direction not in (None, link.orientation):
        why = "is passed the wrong way"
        return _react(unit, link._replace(reaction="trip"), why, now, "66"), f"it {why}"
    if link.judge(found, unit.reference) == "early":
        why = f"comes {link.at - found:.0f} m before its announced place"
        return _react(unit, link, why, now), f"it {why}"
    if verdict.causes:  # 3.16.2.4.1
        return _react(unit, link, "sends an inconsistent message", now), ", ".join(verdict.causes)
    return unit, link


def _repositions(link: AnnouncedGroup, verdict: GroupVerdict) -> bool:
    """3.4.4.4.2.1."""
    return verdict.direction == link.orientation and any(
        p.nid == 16 for p in verdict.packets(link.orientation)
    )


def repositioned_again(unit: Unit, verdict: GroupVerdict, found: float, now: TrainPosition) -> Unit | None:
    """The service brake, if this is a second such group in one window (3.16.2.7.2)."""
    link = unit.links.repositioned
    if (
        link
        and unit.mode in WITH_AUTHORITY
        and _repositions(link, verdict)
        and link.judge(found, unit.reference) == "within"
    ):
        return _react(unit, link._replace(reaction="service brake"), "is found a second time", now)
    return None


def relocated(unit: Unit, identity: GroupIdentity, found: float, link: AnnouncedGroup | None) -> Unit:
    """With a new LRBG. Without a `link` that says where it lies, the odometer is believed (3.6.4.3)."""
    if link is None and (index := index_of(unit.links.expected, identity)) is not None:  # as in SR
        link = unit.links.expected[index]
        unit = unit._replace(links=unit.links.after(index))
        link = link if link.judge(found, unit.reference) == "within" else None
    at = link.at if link and link.nid_bg is not None else found
    accuracy = link.accuracy if link else unit.national.values["Q_NVLOCACC"]
    shift, authority, override = at - found, unit.authority, unit.override
    if authority and authority.unlinked:
        authority = authority.shifted(shift)._replace(unlinked=False)
    return unit._replace(
        reference=unit.reference.after_linked(identity, found, at, accuracy),
        track=unit.track.relocated(shift),
        authority=authority,
        sr_end=unit.sr_end + shift,
        override=override._replace(start=override.start + shift) if override else None,
        rest=unit.rest + shift,
    )
