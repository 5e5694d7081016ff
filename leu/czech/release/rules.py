"""The rows of the release speed table. First the end of authority is placed, then distances count from it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from balise.base.errors import InputError
from leu.czech.numbers import show
from leu.czech.release.decision import NONE, Assessment, Decision, Ruling
from leu.czech.release.file import Feature, ReleaseSpeed, StationTrack

FULL, REDUCED, APPROVED = Fraction(20), Fraction(10), Fraction(5)  # km/h
SLOW_ROUTE = 60  # km/h, at most
NEAR, FAR = 50, 75  # m
MOVE = Fraction(10)  # m, of the end of authority
SPARE_LENGTH, PLATFORM_REACH, CORE_NETWORK_TRAIN = 200, 100, Fraction(740)
HARMLESS = ("shunting signal", "facing points")

_NO_ROUTE = Ruling("no-train-route", NONE, "no train route can be set to the signal")


def decide_release_speed(signal: ReleaseSpeed) -> Assessment:
    """A case that the rules do not cover is an `InputError`."""
    if signal.signal != "entry":
        return Assessment(signal.name, signal.place, _at_exit(signal), {})
    by_aspect = {aspect: _at_entry(signal, outside_etcs=True) for aspect in signal.outside_etcs}
    return Assessment(signal.name, signal.place, _at_entry(signal, outside_etcs=False), by_aspect)


def _at_entry(signal: ReleaseSpeed, outside_etcs: bool) -> Decision:
    if not signal.train_route:
        ruling = _NO_ROUTE
    elif outside_etcs:
        ruling = Ruling("entry-outside-etcs", FULL, "the route leads into tracks outside ETCS")
    elif signal.halt_end is not None and signal.halt_end < NEAR:
        reason = f"a halt ends {show(signal.halt_end)} m before the entry signal, less than {NEAR} m"
        ruling = Ruling("entry-halt", FULL, reason)
    else:
        reason = f"the route stays in ETCS, and no halt ends less than {NEAR} m before the entry signal"
        ruling = Ruling("entry-signal", NONE, reason)
    return Decision((ruling,), signal.danger_point)


def _at_exit(signal: ReleaseSpeed) -> Decision:
    features = list(_flattened(signal.beyond))
    if signal.train_route and not _dangers(features):
        raise InputError("beyond names no danger: give at least the first one, however far", signal.place)
    moved_by = _reason_to_move(features)
    moved = MOVE if moved_by else Fraction(0)
    rulings = [] if signal.train_route else [_NO_ROUTE]
    rulings += [_ruling(feature, feature.at + moved) for feature in features]
    rulings.append(_long_track(signal.track, moved))
    nearest = min((feature.at + moved for feature in _dangers(features)), default=None)
    return Decision(tuple(rulings), nearest, moved, moved_by)


def _flattened(features: Sequence[Feature]) -> Iterator[Feature]:
    """Both positions of facing points are judged, so all that lies in either counts."""
    for feature in features:
        yield feature
        for leg in filter(None, (feature.normal, feature.reverse)):
            behind = list(_flattened(leg))
            if not _dangers(behind):
                raise InputError("give the first danger in this position, however far", leg[0].place)
            yield from behind


def _dangers(features: Sequence[Feature]) -> list[Feature]:
    return [feature for feature in features if feature.kind not in HARMLESS]


def _is_fast_route(feature: Feature) -> bool:
    return feature.kind == "train route" and feature.speed is not None and feature.speed > SLOW_ROUTE


def _reason_to_move(features: Sequence[Feature]) -> str:
    if any(feature.kind == "opposing signal" and feature.at <= FAR for feature in features):
        return f"an opposing main signal stands within {FAR} m"
    if overlaps := [feature.at for feature in features if _is_fast_route(feature)]:
        for required in (NEAR, FAR):
            if 0 < required - min(overlaps) < MOVE:
                return f"the overlap of {show(min(overlaps))} m is less than {MOVE} m short of {required} m"
    return ""


def _ruling(feature: Feature, beyond: Fraction) -> Ruling:
    where, kind = f"{show(beyond)} m beyond the end of authority", feature.kind
    rule = kind.replace(" ", "-")
    if kind in HARMLESS:
        return Ruling(rule, None, f"{kind} {where}")
    if _is_fast_route(feature):
        speed, band = _band(beyond)
        overlap = f"the overlap of {show(beyond)} m is {band}"
        return Ruling("fast-route", speed, f"a train route above {SLOW_ROUTE} km/h is endangered; {overlap}")
    if kind in ("train route", "shunting route"):
        limit = f" of up to {SLOW_ROUTE} km/h" if feature.speed else ""
        return Ruling("slow-route", FULL, f"a {kind}{limit} is endangered {where}")
    if kind == "dynamic buffer stop":
        return Ruling(rule, feature.speed, f"the rating of the {kind} {where}")
    if kind == "fixed buffer stop":
        return _buffer_stop(feature, beyond, f"{kind} {where}")
    if feature.protected is False:
        raise InputError("the rules do not cover an unprotected level crossing", feature.place)
    if kind == "opposing signal":  # the one row that counts from the signal
        beyond, where = feature.at, f"{show(feature.at)} m beyond the signal"
    speed, band = (REDUCED, "within") if beyond <= NEAR else (FULL, "further than")
    return Ruling(rule, speed, f"{kind} {where}, {band} {NEAR} m")


def _band(distance: Fraction) -> tuple[Fraction, str]:
    if distance >= FAR:
        return FULL, f"{FAR} m or more"
    if distance >= NEAR:
        return REDUCED, f"from {NEAR} m to under {FAR} m"
    return NONE, f"under {NEAR} m"


def _buffer_stop(feature: Feature, beyond: Fraction, what: str) -> Ruling:
    speed, band = _band(beyond)
    if speed == NONE:
        if feature.approved is None:
            cause = f"under {NEAR} m, {APPROVED} km/h needs special approval; say yes or no"
            raise InputError(f"approved is missing: {cause}", feature.place)
        speed = APPROVED if feature.approved else NONE
        band += f", {'with' if feature.approved else 'without'} special approval"
    return Ruling("fixed-buffer-stop", speed, f"{what}, {band}")


def _long_track(track: StationTrack | None, moved: Fraction) -> Ruling:
    if track is None:
        return Ruling("long-track", None, "the track's length is not given, and was not judged")
    if (spare := track.length - (track.longest_train or CORE_NETWORK_TRAIN)) < SPARE_LENGTH:
        return Ruling("long-track", None, f"the track is not {SPARE_LENGTH} m longer than the longest train")
    platform = f"platform ends within {PLATFORM_REACH} m before the end of authority"
    if track.platform_end is not None and track.platform_end - moved <= PLATFORM_REACH:
        return Ruling("long-track", None, f"the track is long, but a {platform}")
    reason = f"the track is {show(spare)} m longer than the longest train, and no {platform}"
    return Ruling("long-track", NONE, reason)
