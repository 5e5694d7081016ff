"""The track description that a unit holds (3.7.3, 3.11, 3.12)."""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import NamedTuple

from balise.onboard.position import Deadlines, TrainPosition
from balise.onboard.steps import Span

HAIR = 1e-6  # m or km/h: floats are not exact
_SHORTEST = 1  # m
NATIONAL = -1  # for a speed: the national value of its mode
_KEPT_BEHIND = 300  # m behind the min safe rear (A.3.1)


class Element(NamedTuple):
    start: float
    end: float
    value: float  # km/h, or per mille
    name: str = ""  # what it is; for a restriction or a crossing, with its identity
    delayed: bool = False  # it holds until the rear has left it
    unlinked: bool = False  # its place counts from an unlinked group (3.6.4.7)
    approach: float | None = None  # L_STOPLX; L_ACKMAMODE, until the driver has acknowledged
    is_stop: bool = False  # its start is a supervised location
    braking: tuple[float, float, bool] | None = None  # D_PBD, its gradient, and whether by the service brake

    @property
    def span(self) -> Span:
        return self.start, self.end, self.value

    def widened(self, slack: float) -> tuple[float, float]:
        """Its ends as the LRBG's interval must take them. A narrower interval must not make it vanish."""
        if not self.unlinked:
            return self.start, self.end
        return self.start - slack, max(self.end + slack, self.start - slack + _SHORTEST)


Elements = tuple[Element, ...]


def replaced_from(stored: Elements, start: float, new: Iterable[Element]) -> Elements:
    return (*_up_to(stored, start), *new)


def _up_to(stretches: Elements, place: float) -> Elements:
    return tuple(
        one if one.end <= place else one._replace(end=place) for one in stretches if one.start < place
    )


class TrackDescription(NamedTuple):
    speeds: Elements = ()  # the static speed profile, in order
    gradients: Elements = ()  # likewise
    signal_speeds: Elements = ()  # V_MAIN
    axle_loads: Elements = ()
    braking_distances: Elements = ()  # packet 52
    mode_areas: Elements = ()  # each named by its mode
    bans: Elements = ()  # each named by its special brake
    slippery: Elements = ()
    crossings: Elements = ()  # those that are not protected
    restrictions: Elements = ()

    def _each(self, change: Callable[[Elements], Elements]) -> "TrackDescription":
        """What does not change stays the same object, which is quick to compare."""
        return TrackDescription._make(old if not old or (new := change(old)) == old else new for old in self)

    def up_to(self, place: float) -> "TrackDescription":
        """Restrictions and crossings outlive a shortened authority (A.3.4.1.3)."""
        shorter = self._each(lambda stretches: _up_to(stretches, place))
        return shorter._replace(restrictions=self.restrictions, crossings=self.crossings)

    def without_what_is_behind(self, min_rear: float) -> "TrackDescription":
        return self._each(lambda stretches: tuple(s for s in stretches if s.end > min_rear - _KEPT_BEHIND))

    def relocated(self, shift: float) -> "TrackDescription":
        """At a new LRBG, what an unlinked group gave stays where the odometer has it."""

        def moved(one: Element) -> Element:
            return one._replace(start=one.start + shift, end=one.end + shift, unlinked=False)

        return self._each(lambda stretches: tuple(moved(one) if one.unlinked else one for one in stretches))

    def lacks(self, front: float, end: float) -> str:
        """The profile that does not cover the way from the front to `end` (3.7.2.3); empty if both do."""
        profiles = {"speed profile": self.speeds, "gradient profile": self.gradients}
        return " and the ".join(name for name, one in profiles.items() if not _covers(one, front, end))

    def supervise(self, now: TrainPosition, length: float) -> "TrackDescription":
        """A special brake is back once the rear has left its ban."""
        if any(ban.end + length < now.min_front for ban in self.bans):
            return self._replace(bans=tuple(ban for ban in self.bans if ban.end + length >= now.min_front))
        return self

    def deadlines(self, now: TrainPosition, length: float) -> Deadlines:
        return Deadlines([now.front_when_min(ban.end + length) for ban in self.bans])


def _covers(profile: Sequence[Element], front: float, end: float) -> bool:
    reached = None
    for one in profile:
        if one.start - HAIR <= (front if reached is None else reached) <= one.end + HAIR:
            reached = one.end
    return reached is not None and reached + HAIR >= end


def unbounded(end: float) -> TrackDescription:
    """For a train that begins in FS: level track with no limit."""
    return TrackDescription((Element(-inf, end, inf),), (Element(-inf, end, 0),))
