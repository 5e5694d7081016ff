"""Temporary restrictions, level crossings and track conditions against a path (SUBSET-026 3.11.5, 3.12)."""

from collections.abc import Iterator
from fractions import Fraction

from balise.base.findings import Finding, not_checked
from balise.rules.sent import SentPacket, of
from leu.check.ahead import ROUNDING, PathAhead, Surroundings, metres, nearest
from leu.check.directed import DEFAULT_GRADIENT, IRREVOCABLE, DirectedMessage, Restriction
from leu.check.positions import MS_PER_KMH
from leu.check.rules import site_breach
from leu.site.model import Group, Site
from leu.track import Heading, Stretch
from leu.track.axis import Limit
from leu.track.model import Metres, apart, between

LONGEST_CROSSING = 100  # m; ours
SLACK = 50  # m by which a restriction may be longer than the site's without a word; ours
# Seconds ahead at line speed, by M_TRACKCOND, and for a change of traction (SUBSET-040 4.2.4.7).
_LEAD_TIMES, _TRACTION_LEAD = {3: 17, 9: 11, 5: 10, 6: 10, 7: 10, 8: 10, 10: 10}, 17
_JUDGED = (3, 5, 12, 21, 27, 41, 65, 88)  # the packets whose places are held against the site


def _in_rear(site: Site, first: Group, second: Group, heading: Heading) -> bool:
    if first.at is None or second.at is None:
        return False
    if first.track and second.track and site.network.excludes(first.track, second.track):
        return False
    along = site.network.along
    return (along(second.track, second.at) - along(first.track, first.at)) * heading.sign > 0


def restricted(
    message: DirectedMessage, ahead: PathAhead, low: Metres, high: Metres, starting: bool = False
) -> Iterator[Stretch]:
    """What packets 65 are sure to give a train on this path between two distances, until they are revoked.

    A train that is `starting` here has read no group in rear.
    """
    around, tracks = ahead.around, ahead.tracks()

    def on_the_way(one: DirectedMessage) -> bool:
        track = one.group.track
        beside = track and any(around.site.network.excludes(track, own) for own in tracks)
        return one is message or (bool(ahead.path) and one.heading == ahead.heading and not beside)

    def start(one: DirectedMessage) -> Metres:
        return 0 if one is message else ahead.distance(one.group.positions[0], one.group.track)

    def sure(giver: DirectedMessage, given: Restriction) -> bool:
        track = giver.group.track
        avoidable = around.beside(track) if track and track not in tracks else ()
        return (
            not (starting and start(giver) < 0)
            and _always_gives(around, giver, given)
            and all(
                any(_also_gives(around, one, other, giver, given) for one in others) for other in avoidable
            )
        )

    others = [one for one in around.restricting if not one.infill and on_the_way(one)]
    for giver in dict.fromkeys([message, *others]):
        for given in giver.restrictions:
            near, far = max(start(giver) + given.start, low), min(start(giver) + given.end, high)
            if near >= far or not (giver is message or sure(giver, given)):
                continue
            for later in others if given.number != IRREVOCABLE else ():
                replaced = any(one.number == given.number for one in later.restrictions)
                if start(later) > start(giver) and (replaced or given.number in later.revoked):
                    far = min(far, start(later))
            yield Stretch(near, far, given.speed or Fraction(0))


def _always_gives(around: Surroundings, giver: DirectedMessage, given: Restriction) -> bool:
    return around.always(giver.group.name, giver.heading, lambda one: given in one.restrictions)


def _on_axis(site: Site, message: DirectedMessage, told: Restriction) -> Stretch | None:
    if not (message.heading and message.origin and message.origin.positions):
        return None
    zero = site.network.along(message.origin.track, message.origin.positions[0])
    low, high = sorted(zero + message.heading.sign * at for at in told[1:3])
    return Stretch(low, high, told.speed or Fraction(0))


def _also_gives(
    around: Surroundings, one: DirectedMessage, track: str, giver: DirectedMessage, given: Restriction
) -> bool:
    place = _on_axis(around.site, giver, given)
    same = (told for told in one.restrictions if _on_axis(around.site, one, told) == place)
    return one.group.track == track and any(_always_gives(around, one, told) for told in same)


def check_restrictions(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    for told, sent in message.restrictions.items():
        yield from _check_restriction(message, ahead, told, sent)
    for told, sent in message.crossings.items():
        yield from _check_crossing(message, ahead, told, sent)
        yield from _check_number(message, ahead, told, sent)
        allowed = max((piece.value for piece in between(ahead.speeds, told.start, told.end)), default=None)
        if told.speed and allowed and told.speed >= allowed:
            text = f"V_LX is {told.speed} km/h, which slows no train at the unprotected crossing"
            yield message.breach("speed-too-high", text, sent, doubtful=True)
    yield from _check_lead_times(message, ahead)
    if others := sorted({sent.nid for sent, _ in message.places if sent.nid not in _JUDGED}):
        text = f"a site cannot describe what packet {', '.join(map(str, others))} places"
        yield message.unchecked("places", text)


def _limit_meant(ahead: PathAhead, told: Restriction) -> Limit | None:
    """Of the site's limits that it overlaps, a temporary one first, the best fit; by its distances."""
    tracks, found = [None, *ahead.tracks()], []
    for limit in ahead.site.limits or ():
        low, high = sorted(ahead.distance(at, limit.track) for at in limit.stretch[:2])
        if limit.track in tracks and low < told.end and told.start < high:
            found.append(limit._replace(stretch=Stretch(low, high, limit.stretch.value)))

    def misfit(limit: Limit) -> tuple[bool, Metres]:
        return not limit.temporary, apart(limit.stretch.low, told.start) + apart(limit.stretch.high, told.end)

    return min(found, key=misfit, default=None)


def _check_restriction(
    message: DirectedMessage, ahead: PathAhead, told: Restriction, sent: SentPacket
) -> Iterator[Finding]:
    limit, speed = _limit_meant(ahead, told) if ahead.path else None, told.speed or 0
    lies = f"{speed} km/h {ahead.span(told.start, told.end)}"
    if limit and (limit.temporary or limit.stretch.value == speed):
        low, high, allowed = limit.stretch
        # A train that is already inside the restriction is told only of the rest.
        short = told.start > max(low, 0) + ROUNDING or told.end < high - ROUNDING or speed > allowed
        if short or told.start < low - SLACK or told.end > high + SLACK or speed < allowed:
            text = f"gives {lies}; the site has {float(allowed):g} km/h {ahead.span(low, high)}"
            yield message.breach("restriction-place", text, sent, doubtful=not short)
        if sent.packet.raw("Q_FRONT"):
            text = f"the restriction ends at {ahead.where(told.end)} for the train's front: Q_FRONT is front"
            yield message.breach("train-length-delay", text, sent)
    elif ahead.path and any(one.temporary for one in ahead.site.limits or ()):
        text = f"gives {lies}, where the site has none"
        yield message.breach("restriction-place", text, sent, doubtful=True)
    else:
        yield message.unchecked("places", "the site's `speeds` do not have a restriction that it gives")


def _check_crossing(
    message: DirectedMessage, ahead: PathAhead, told: Restriction, sent: SentPacket
) -> Iterator[Finding]:
    near = nearest(ahead.met("level crossing"), (told.start + told.end) / 2)
    lies = ahead.span(told.start, told.end)
    if near and told.start - ROUNDING <= near.at <= told.end + ROUNDING:
        if told.end - told.start > LONGEST_CROSSING:
            text = f"makes {near.name} {metres(told.end - told.start)} long"
            yield message.breach("crossing-place", text, sent, doubtful=True)
    elif near or ("level crossing" in ahead.around.kinds and ahead.path):
        text = f"{near.name} lies at {ahead.where(near.at)}" if near else "the site has none there"
        certain = near or ahead.describes(told.start) or ahead.describes(told.start, ["level crossing"])
        yield message.breach("crossing-place", f"places a crossing {lies}, but {text}", sent, not certain)
    else:
        yield message.unchecked("places", "the site has no mark for a level crossing that it places")


def _check_number(
    message: DirectedMessage, ahead: PathAhead, told: Restriction, sent: SentPacket
) -> Iterator[Finding]:
    """What a train hears of a crossing replaces what it holds under that number, and nothing else."""
    for at, group in [(0, message.origin or message.group), *ahead.groups]:
        for later in ahead.around.passable(group.name, message.heading) if at < told.start else ():
            for other in later.crossings:
                same = at + other.start < told.end and told.start < at + other.end
                if same != (other.number == told.number):
                    what = (
                        f"calls the same crossing {other.number}" if same else "gives that number to another"
                    )
                    yield message.breach(
                        "crossing-number", f"NID_LX is {told.number}, but {group.name} {what}", sent
                    )


def _check_lead_times(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    """Only a warning, since a group further back may have told of it already."""
    if not (speed := ahead.site.line_speed):
        return
    for sent in of(message.packets, 39, 68, 206, 239):
        starts = [
            p.at for one, p in message.places if one is sent and p.field.name in ("D_TRACKCOND", "D_TRACTION")
        ]
        kinds = [field.code for field in sent.packet.fields if field.name.startswith("M_TRACKCOND")]
        times = [_LEAD_TIMES.get(kind, 0) for kind in kinds] or [_TRACTION_LEAD]
        for at, seconds in zip(starts, times, strict=False):
            if at < (needed := speed * MS_PER_KMH * seconds):
                text = f"a condition at {ahead.where(at)} needs {seconds} s ({metres(needed)}) of notice"
                yield message.breach("announced-late", text, sent)


def check_given(around: Surroundings) -> Iterator[Finding]:
    """That a revoked restriction was given, and that the site's temporary ones and its crossings are."""
    site, givers = around.site, [one for one in around.restricting if one.restrictions]
    for message in around.restricting:
        for number, sent in message.revoked.items():
            same = (one for one in givers if any(told.number == number for told in one.restrictions))
            heading = message.heading
            if not any(
                not (heading and one.heading)
                or (one.heading is heading and _in_rear(site, one.group, message.group, heading))
                for one in same
            ):
                yield message.breach("revocation-unknown", f"no group in rear gives NID_TSR {number}", sent)
    told = {
        place[:2] for one in givers for given in one.restrictions if (place := _on_axis(site, one, given))
    }
    along = site.network.along
    for track, (low, high, speed), _ in (limit for limit in site.limits or () if limit.temporary):
        if not any(near < along(track, high) and along(track, low) < far for near, far in told):
            text = f"no packet 65 gives the temporary {float(speed):g} km/h from {site.position_text(low)}"
            yield site_breach("restriction-place", text, "speeds")
    told = {
        place[:2] for one in around.all for given in one.crossings if (place := _on_axis(site, one, given))
    }
    untold = [
        name
        for name, mark in site.marks.items()
        if mark.kind == "level crossing" and around.level_1
        if mark.at is None
        or not any(a - ROUNDING <= along(mark.track, mark.at) <= b + ROUNDING for a, b in told)
    ]
    if untold:
        yield not_checked(f"no packet 88 tells of {', '.join(untold)}, whose protection was not checked")
    for message in (one for one in around.all if one.first(DEFAULT_GRADIENT)):
        yield message.unchecked("gradients", "a site cannot tell where the gradient of packet 141 is used")
