"""Tracks that join anywhere and run either way, made as a site needs them: end to end, and all one way."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from balise.base.errors import InputError, first_few
from balise.base.findings import Finding
from leu.track import Heading, Joint, Location, Stretch
from leu.track.axis import Limit, Slope, up_to_the_next
from leu.track.model import Metres, TrackName, between
from leu.track.survey import Survey, SurveyedTrack


class _Piece(NamedTuple):
    """The part of a track between two joints."""

    name: str
    track: str
    low: Fraction
    high: Fraction


_End = tuple[_Piece, Heading]  # the end at which a train with this heading leaves it


def end_to_end(survey: Survey) -> Survey:
    """A track that is cut keeps its positions. One that must be turned counts them from its other end."""
    if survey.joints is None:
        return survey
    cutter = _Cutter(survey, survey.joints)
    pairs = list(dict.fromkeys(cutter.pairs()))
    turned = _turned(survey, pairs)

    def position(piece: _Piece, at: Fraction) -> Fraction:
        whole = survey.tracks[piece.track]
        return whole.low + whole.high - at if piece.track in turned else at

    def heading(piece: _Piece, own: Heading) -> Heading:
        return own.opposite if piece.track in turned else own

    result = Survey(findings=survey.findings)
    for piece in (piece for pieces in cutter.pieces.values() for piece in pieces):
        low, high = sorted((position(piece, piece.low), position(piece, piece.high)))
        result.tracks[piece.name] = survey.tracks[piece.track]._replace(low=low, high=high)
        for start, end, speed in cutter.speeds(piece):
            low, high = sorted((position(piece, Fraction(start)), position(piece, Fraction(end))))
            result.limits.append(Limit(piece.name, Stretch(low, high, speed)))
        for start, end, slope in cutter.gradients(piece, is_turned=piece.track in turned):
            at = min(position(piece, Fraction(start)), position(piece, Fraction(end)))
            result.slopes.append(Slope(piece.name, at, slope * heading(piece, Heading.UP).sign))
    for name, signal in survey.signals.items():
        piece = cutter.piece_at(signal.track, signal.at, signal.heading)
        at, faces = position(piece, signal.at), heading(piece, signal.heading)
        result.signals[name] = signal._replace(track=piece.name, at=at, heading=faces)
    for name, mark in survey.marks.items():
        piece = cutter.piece_at(mark.track, mark.at, Heading.UP)
        at, way = position(piece, mark.at), mark.heading and heading(piece, mark.heading)
        result.marks[name] = mark._replace(track=piece.name, at=at, heading=way)
    upwards = (pair if heading(*pair[0]) is Heading.UP else pair[::-1] for pair in pairs)
    result.joints = list(dict.fromkeys(_joint(result.tracks, lower[0], upper[0]) for lower, upper in upwards))
    if turned:
        text = (
            f"{first_few(sorted(turned), 8)} run the other way, so the site counts them from their other end"
        )
        result.findings.append(Finding("track-turned", "note", text, "tracks"))
    return result


def _joint(tracks: dict[str, SurveyedTrack], lower: _Piece, upper: _Piece) -> Joint:
    here, there = Location(lower.name, tracks[lower.name].high), Location(upper.name, tracks[upper.name].low)
    return Joint(here, Heading.UP, there, Heading.UP)


class _Cutter:
    def __init__(self, survey: Survey, joints: list[Joint]) -> None:
        self._joints = joints
        self._arriving: dict[tuple[Location, Heading], list[Joint]] = defaultdict(list)
        cuts: dict[TrackName, set[Fraction]] = {
            name: {one.low, one.high} for name, one in survey.tracks.items()
        }
        for joint in (*joints, *(one.back for one in joints)):
            cuts[joint.here.track].add(Fraction(joint.here.at))
            self._arriving[joint.there, joint.onward].append(joint)
        self.pieces = {
            name: [
                _Piece(f"{name}/{number}" if len(cuts[name]) > 2 else name, name, low, high)
                for number, (low, high) in enumerate(pairwise(sorted(cuts[name])), 1)
            ]
            for name in survey.tracks
        }
        self._limits: dict[str | None, list[Stretch]] = defaultdict(list)
        self._slopes: dict[str | None, dict[Metres, Fraction]] = defaultdict(dict)
        for limit in survey.limits:
            self._limits[limit.track].append(limit.stretch)
        for slope in survey.slopes:
            self._slopes[slope.track][slope.at] = slope.value

    def piece_at(self, track: str | None, at: Fraction, heading: Heading) -> _Piece:
        """At a cut, the one from which a train with this heading comes."""
        pieces = self.pieces[track or ""]
        search = bisect_left if heading is Heading.UP else bisect_right
        return pieces[min(search(pieces, at, key=lambda piece: piece.high), len(pieces) - 1)]

    def pairs(self) -> Iterator[tuple[_End, _End]]:
        for pieces in self.pieces.values():
            yield from (((lower, Heading.UP), (upper, Heading.DOWN)) for lower, upper in pairwise(pieces))
        for joint in self._joints:
            for one in self._before(joint, set()):
                yield from ((one, other) for other in self._before(joint.back, set()))

    def _before(self, joint: Joint, seen: set[Joint]) -> Iterator[_End]:
        """Points at the very start of a track are reached from the tracks before it."""
        (track, at), heading = joint.here, joint.heading
        pieces = self.pieces[str(track)]
        piece = self.piece_at(str(track), Fraction(at), heading) if pieces else None
        if piece and at == (piece.high if heading is Heading.UP else piece.low):
            yield piece, heading
            return
        for earlier in (one for one in self._arriving[joint.here, heading] if one not in seen):
            yield from self._before(earlier, seen | {earlier})

    def speeds(self, piece: _Piece) -> Iterator[Stretch]:
        for stretch in (*self._limits[None], *self._limits[piece.track]):
            yield from between([stretch], piece.low, piece.high)

    def gradients(self, piece: _Piece, is_turned: bool) -> list[Stretch]:
        slopes = up_to_the_next(self._slopes[None] | self._slopes[piece.track])
        found = list(between(slopes, piece.low, piece.high))
        # A site's gradient holds up to the next, so one that is unknown towards up cannot be written.
        return [] if is_turned and found and found[0].low > piece.low else found


def _turned(survey: Survey, pairs: list[tuple[_End, _End]]) -> set[str]:
    """The longest track of each network keeps its direction."""
    joined: dict[str, list[tuple[str, bool]]] = defaultdict(list)
    for (one, leaving), (other, returning) in pairs:
        joined[one.track].append((other.track, leaving is returning))
        joined[other.track].append((one.track, leaving is returning))
    turned: dict[str, bool] = {}
    for first in sorted(survey.tracks, key=lambda name: survey.tracks[name].low - survey.tracks[name].high):
        waiting = [] if first in turned else [(first, False)]
        while waiting:
            name, is_turned = waiting.pop()
            if name not in turned:
                turned[name] = is_turned
                waiting += ((other, is_turned != differs) for other, differs in joined[name])
            elif turned[name] != is_turned:
                cause = f"track {name} lies in a loop or a triangle that turns a train round; a site has none"
                raise InputError(cause, survey.tracks[name].place)
    return {name for name, is_turned in turned.items() if is_turned}
