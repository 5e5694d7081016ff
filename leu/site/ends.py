"""Where a site's routes and tracks end. What has no position, or no direction, ends none."""

from leu.site.model import Site
from leu.track import Heading
from leu.track.model import nearer_end
from leu.track.routes import RouteEnd


def signal_ends(site: Site) -> dict[str, RouteEnd]:
    return {
        name: RouteEnd(name, one.track, one.at, one.heading)
        for name, one in site.main_signals.items()
        if one.at is not None and one.heading
    }


def buffer_stops(site: Site) -> list[RouteEnd]:
    return [
        RouteEnd(name, one.track, one.at, None)
        for name, one in site.marks.items()
        if one.kind == "buffer stop" and one.at is not None
    ]


def closed_ends(site: Site) -> set[tuple[str, Heading]]:
    """The ends of tracks that have a buffer stop."""
    named = site.network.named
    return {
        (track, nearer_end(at, named[track].low, named[track].high))
        for _, track, at, _ in buffer_stops(site)
        if track
    }
