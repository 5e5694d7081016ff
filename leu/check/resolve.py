"""Which path each message speaks of, and all that is then said against it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from math import inf

from balise.base.findings import Finding, has_error
from leu.check.ahead import PathAhead, Surroundings
from leu.check.aspects import check_aspects
from leu.check.authority import check_authority, check_end, check_route, named_route, named_tracks
from leu.check.borders import check_announcement, check_borders, check_entry
from leu.check.directed import GRADIENTS, SPEEDS, DirectedMessage
from leu.check.infill import check_infill
from leu.check.linking import check_linking, check_repositioning
from leu.check.memory import KEPT, check_limits, check_stored
from leu.check.national import check_national_values
from leu.check.profiles import check_profiles
from leu.check.restrictions import check_given, check_restrictions
from leu.check.targets import check_targets
from leu.track import Heading
from leu.track.model import Metres
from leu.track.routes import MAX_PATHS

ENDLESS = 5000  # m for which the last step of a profile without an end is held against the track
_Check = Callable[[DirectedMessage, PathAhead], Iterable[Finding]]
_PLACING: Sequence[_Check] = (check_route, check_linking, check_end)  # these tell which path is meant
_OTHERS: Sequence[_Check] = (check_authority, check_profiles, check_restrictions, check_announcement)


def check_track(around: Surroundings) -> tuple[list[Finding], dict[DirectedMessage, PathAhead]]:
    """The findings, and for each message that has a distance the path that fits it best."""
    findings: list[Finding] = []
    paths: dict[DirectedMessage, list[PathAhead]] = {}
    earlier: dict[tuple[str, Heading | None], list[DirectedMessage]] = defaultdict(list)
    for message in around.all:
        findings += check_repositioning(message)
        if message.places or named_route(message):
            paths[message], found = _resolve(around, message)
            findings += found
            reach = _reach(message)
            for name in {group.name for ahead in paths[message] for at, group in ahead.groups if at <= reach}:
                earlier[name, message.heading].append(message)
    best = {message: listed[0] for message, listed in paths.items()}
    for (name, heading), messages in list(around.messages.items()):
        findings += check_aspects(around.site, messages, best)
        for message in messages:
            findings += check_entry(message, earlier[name, heading])
            if message.infill:
                findings += check_infill(around, message, earlier[name, heading])
    findings += check_targets(around, best, earlier)
    findings += (*check_stored(around, paths), *check_limits(around, paths), *check_given(around))
    return [*findings, *check_borders(around), *check_national_values(around)], best


def _reach(message: DirectedMessage) -> Metres:
    """How far it speaks of the track. Beyond an authority's needs, its profiles await the next message."""
    profiles = (SPEEDS, GRADIENTS)
    places: list[Metres] = [
        p.at for sent, p in message.places if not (message.authority and sent.nid in profiles)
    ]
    last = [steps[-1] for nid in profiles if not message.authority and (steps := message.profile(nid))]
    return max([0, *places, *(step.low + ENDLESS for step in last if step.high == inf)])


def _candidates(around: Surroundings, message: DirectedMessage) -> list[PathAhead]:
    """The tracks of the route and the linked groups narrow the search, unless they contradict each other."""
    site = around.site
    route = [(site.signals.get(name) or site.marks[name]).track for name in named_route(message)]
    route += named_tracks(message)
    linked = [
        around.site.identities.get((one.nid_c, one.nid_bg))
        for one in message.links
        if one.nid_bg != "unknown"
    ]
    for tracks in ([*route, *(group.track for group in linked if group)], route, []):
        over = {track for track in tracks if track}
        if any(site.network.excludes(one, other) for one in over for other in over):
            continue
        paths = around.paths(
            message.origin, message.heading, _reach(message) + KEPT, over if message.group.switched else ()
        )
        if found := list(islice(paths, MAX_PATHS + 1)):
            return found
    return [PathAhead(around)]


def _score(findings: Sequence[Finding]) -> tuple[int, ...]:
    severities = [finding.severity for finding in findings]
    wrong_routes = sum(finding.rule == "wrong-route" for finding in findings)
    return wrong_routes, severities.count("error"), severities.count("warning")


def _resolve(around: Surroundings, message: DirectedMessage) -> tuple[list[PathAhead], list[Finding]]:
    """The paths that its linking and authority fit best, the very best first, and the findings on that."""

    def run(checks: Sequence[_Check], ahead: PathAhead) -> list[Finding]:
        return [finding for check in checks for finding in check(message, ahead)]

    placed = {ahead: run(_PLACING, ahead) for ahead in _candidates(around, message)}
    least = min(map(_score, placed.values()))
    tried = {ahead: found + run(_OTHERS, ahead) for ahead, found in placed.items() if _score(found) == least}
    fitting = sorted(tried, key=lambda ahead: _score(tried[ahead]))
    findings = tried[fitting[0]]
    if len(placed) > MAX_PATHS:
        findings.append(
            message.unchecked("routes", f"only {MAX_PATHS} of its paths were tried: name the route")
        )
    if not has_error(findings):
        # A switched group's aspect may tell the path. A fixed group speaks of whichever is set.
        others = tried if message.group.switched else placed | tried
        findings += islice(_other_paths(message, fitting[0], others), 1)
    return fitting, findings


def _other_paths(
    message: DirectedMessage, best: PathAhead, others: dict[PathAhead, list[Finding]]
) -> Iterator[Finding]:
    own = best.tracks(_reach(message))
    for ahead, findings in others.items():
        wrong = next((finding for finding in findings if finding.severity == "error"), None)
        if wrong and (tracks := [name for name in ahead.tracks(_reach(message)) if name not in own]):
            text = (
                f"nothing rules out the path over track {tracks[0]}, for which it is wrong: {wrong.message}"
            )
            yield message.breach("route-ambiguous", text)
