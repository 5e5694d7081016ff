"""The track as the groups of a run describe it, whatever a train makes of that."""

from balise.language.typed import GradientProfile, MovementAuthority, SpeedProfile
from balise.onboard.steps import Span
from balise.rules import GroupVerdict
from balise.rules.sent import sent_in, valid_for
from balise.trace.records import Passage

_FAR = 1e9  # m, for a profile that has no end

AuthoritySpan = tuple[float, float, float | None]  # where it was given, its end, its supervised location


class SentTrack:
    """On the odometer's axis, and without infill."""

    def __init__(self) -> None:
        self.speeds: list[Span] = []
        self.gradients: list[Span] = []
        self.authorities: list[AuthoritySpan] = []

    def take(self, passage: Passage, verdict: GroupVerdict) -> None:
        at = passage.odometer
        for one in valid_for(sent_in(verdict.used), verdict.direction):
            if one.infill:
                continue
            if one.nid == 12 and not (given := MovementAuthority.from_packet(one.packet)).is_trip_order:
                location = given.supervised_location
                self.authorities.append((at, at + given.end, None if location is None else at + location))
            elif one.nid == 21:
                _replace(self.gradients, GradientProfile.from_packet(one.packet), at)
            elif one.nid == 27:
                _replace(self.speeds, SpeedProfile.from_packet(one.packet), at)


def _replace(spans: list[Span], profile: GradientProfile | SpeedProfile, at: float) -> None:
    places = [*(at + step[0] for step in profile.steps), at + (_FAR if profile.end is None else profile.end)]
    while spans and spans[-1][0] >= places[0]:
        spans.pop()
    if spans:
        spans[-1] = spans[-1][0], min(spans[-1][1], places[0]), spans[-1][2]
    spans += zip(places, places[1:], (step[1] for step in profile.steps), strict=False)
