"""The movement authority that a unit holds, with its timers (3.8)."""

from math import inf
from typing import NamedTuple

from balise.language.typed import AuthorityTimer, MovementAuthority, Release, Timeout
from balise.onboard.position import Deadlines, TrainPosition


class Section(NamedTuple):
    start: float
    expires_ms: float = inf
    stop: float = inf  # where its timer stops


class Timer(NamedTuple):
    """Of the end section or of the overlap."""

    start: float
    timeout_ms: float
    since_ms: int | None = None

    @property
    def expires_ms(self) -> float:
        return inf if self.since_ms is None else self.since_ms + self.timeout_ms


class Beyond(NamedTuple):
    """A danger point, or the end of an overlap."""

    distance: float  # from the end of authority
    release_speed: Release


def _ms(timeout: Timeout) -> float:
    return inf if isinstance(timeout, str) else 1000 * timeout


class Authority(NamedTuple):
    end: float
    sections: tuple[Section, ...] = (Section(-inf),)
    target_speed: int = 0  # above 0, the end is a limit of authority
    target_expires_ms: float = inf
    danger_point: Beyond | None = None
    overlap: Beyond | None = None
    end_timer: Timer | None = None
    overlap_timer: Timer | None = None
    margin: float = 0  # to the supervised location, where it was cut to the train
    unlinked: bool = False  # its places count from an unlinked group (3.6.4.7)

    @classmethod
    def of(cls, given: MovementAuthority, reference: float, t_ms: int) -> "Authority":
        """`t_ms` is when the first balise of the group was met."""

        def timer(one: AuthorityTimer | None) -> Timer | None:
            return None if one is None else Timer(reference + float(one.at), _ms(one.timeout))

        sections, end = [], reference
        for until, timed in given.sections:
            running = (t_ms + _ms(timed.timeout), reference + float(timed.at)) if timed else ()
            sections.append(Section(end, *running))
            end = reference + float(until)
        point, overlap = (
            Beyond(float(one[0] - given.end), one.release_speed) if one else None
            for one in (given.danger_point, given.overlap)
        )
        target_expires_ms = t_ms + _ms(given.target_timeout) if given.target_speed else inf
        timers = timer(given.end_timer), timer(given.overlap.timer if given.overlap else None)
        return cls(end, tuple(sections), given.target_speed, target_expires_ms, point, overlap, *timers)

    def cut_to(self, now: TrainPosition) -> "Authority":
        """A.3.4.1.3: it ends at the front, with no release speed."""
        end = min(now.front, self.end)
        return Authority(end, margin=min(now.max_front, self.reach) - end)

    @property
    def supervised_location(self) -> float | None:
        beyond = self.overlap or self.danger_point
        return None if self.target_speed else self.end + (beyond.distance if beyond else self.margin)

    @property
    def reach(self) -> float:
        """How far the track must be described."""
        return self.end if (location := self.supervised_location) is None else location

    @property
    def release_speed(self) -> Release | None:
        beyond = self.overlap or self.danger_point
        return beyond.release_speed if beyond and not self.target_speed else None

    def shortens(self, old: "Authority") -> bool:
        """3.8.5.1.3 and .4."""
        return not self.target_speed and (bool(old.target_speed) or self.reach < old.reach)

    def replacing(self, old: "Authority | None", now: TrainPosition, is_infill: bool) -> "Authority":
        """A timer that starts behind the train goes on if it was running, or else expires (3.8.4.1.3)."""

        def taken_over(new: Timer | None, before: Timer | None) -> Timer | None:
            if new is None or new.start >= now.max_front:
                return new
            if before and before.since_ms is not None:
                return new._replace(since_ms=before.since_ms)
            return Timer(new.start, 0, now.t_ms)

        kept = (
            [one for one in old.sections if one.start < self.sections[0].start] if old and is_infill else []
        )
        return self._replace(
            sections=(*kept, *self.sections),
            end_timer=taken_over(self.end_timer, old.end_timer if old else None),
            overlap_timer=taken_over(self.overlap_timer, old.overlap_timer if old else None),
        )

    def shifted(self, shift: float, first: int = 0) -> "Authority":
        """With its end, and its sections from the `first` on, moved."""
        moved = (Section(start + shift, ms, stop + shift) for start, ms, stop in self.sections[first:])
        end_timer, overlap_timer = (
            timer._replace(start=timer.start + shift) if timer else None
            for timer in (self.end_timer, self.overlap_timer)
        )
        sections = (*self.sections[:first], *moved)
        return self._replace(
            end=self.end + shift, sections=sections, end_timer=end_timer, overlap_timer=overlap_timer
        )

    def repositioned(self, front: float, end: float) -> "Authority":
        """The section that the front is in ends at `end` (3.8.5.2)."""
        following = max(sum(section.start <= front for section in self.sections), 1)
        old = self.sections[following].start if following < len(self.sections) else self.end
        return self.shifted(end - old, following) if old < inf else self._replace(end=end)

    def timed(self, now: TrainPosition) -> "Authority":
        """With each timer started or stopped whose place is passed."""
        authority = self
        if any(section.stop < now.min_front for section in self.sections):
            sections = (Section(one.start) if one.stop < now.min_front else one for one in self.sections)
            authority = self._replace(sections=tuple(sections))
        if (timer := self.end_timer) and timer.since_ms is None and now.max_front > timer.start:
            authority = authority._replace(end_timer=timer._replace(since_ms=now.t_ms))
        if (timer := self.overlap_timer) and timer.since_ms is None and now.max_front > timer.start:
            authority = authority._replace(overlap_timer=timer._replace(since_ms=now.t_ms))
        return authority

    def expired(self, now: TrainPosition) -> "tuple[Authority, str] | None":
        """What is left when a timer has run out, and which that is. Each makes an LOA an EOA (3.8.4)."""
        if self.end_timer and now.t_ms >= self.end_timer.expires_ms:
            return self.cut_to(now), "end section"
        for index, section in enumerate(self.sections):
            if now.t_ms >= section.expires_ms:
                rest = Authority(section.start, self.sections[:index], unlinked=self.unlinked)
                return rest._replace(danger_point=Beyond(0, "national value")), "section"
        timer = self.overlap_timer
        if timer and timer.since_ms is not None and (now.t_ms >= timer.expires_ms or not now.speed):
            return self._stopping()._replace(overlap=None, overlap_timer=None), "overlap"
        return (self._stopping(), "limit of authority") if now.t_ms >= self.target_expires_ms else None

    def _stopping(self) -> "Authority":
        return self._replace(target_speed=0, target_expires_ms=inf)

    def deadlines(self, now: TrainPosition) -> Deadlines:
        timers = [timer for timer in (self.end_timer, self.overlap_timer) if timer]
        fronts = [now.front_when_min(section.stop) for section in self.sections]
        fronts += [now.front_when_max(timer.start) for timer in timers if timer.since_ms is None]
        times = [*(one.expires_ms for one in timers), *(one.expires_ms for one in self.sections)]
        return Deadlines(fronts, [self.target_expires_ms, *times])
