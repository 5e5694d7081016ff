"""A station's signals: where their authorities end, and their lamps and aspects."""

from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from balise.base.errors import InputError
from balise.base.yamlfile import read_document
from leu.czech.included import included
from leu.czech.release import ReleaseSpeed, decide_release_speed
from leu.czech.release.rules import MOVE
from leu.czech.station.file import MainSignalSpec
from leu.track import Heading

FLASHING = {"on": ["400 ms", "700 ms"], "off": ["400 ms", "700 ms"]}  # ours: the concept gives no rhythm


class MainSignal(NamedTuple):
    at: Fraction
    heading: Heading  # of the trains that it governs
    end_of_authority: Fraction
    detection_point: Fraction
    release_speed: object  # as written, a named file put in its place; or None


def main_signal(spec: MainSignalSpec, heading: Heading) -> MainSignal:
    allowed, cause = [spec.at, spec.at - heading.sign * MOVE], f"at the signal or {MOVE} m before it"
    written = spec.release_speed
    if isinstance(written, str):
        named = included(written, ReleaseSpeed, Path(spec.place.file or ".").parent)
        written = read_document(str(named.place.file))
    if written is not None:
        moved = decide_release_speed(ReleaseSpeed.parse(written)).decision.moved
        allowed, cause = (
            [spec.at - heading.sign * moved],
            f"{moved} m before the signal, by the release speed's rules",
        )
    if spec.end_of_authority not in (None, *allowed):
        raise InputError(f"the end of authority lies {cause}", spec.place)
    end_of_authority = allowed[0] if spec.end_of_authority is None else spec.end_of_authority
    detection_point = spec.at if spec.detection_point is None else spec.detection_point
    return MainSignal(spec.at, heading, end_of_authority, detection_point, written)


def aspects(prefix: str, calling_on_permits: bool | None = None, **permitting: str) -> dict[str, Any]:
    """Red is stop, and each of `permitting` is one steady lamp. None: there is no calling-on aspect."""
    red, white = f"{prefix}red", f"{prefix}white"
    node: dict[str, Any] = {
        "lamps": list(dict.fromkeys((red, *(prefix + x for x in permitting.values()), white)))
    }
    shown = {"stop": {"steady": red, "permits": False}}
    if calling_on_permits is not None:
        node["flashing"] = FLASHING
        shown["calling-on"] = {"steady": red, "flashing": white, "permits": calling_on_permits}
    shown |= {name: {"steady": prefix + lamp, "permits": True} for name, lamp in permitting.items()}
    return {**node, "aspects": shown}
