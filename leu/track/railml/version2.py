"""railML 2.x: tracks that hold their own switches, signals and profiles."""

from collections import Counter
from fractions import Fraction

from balise.base.errors import quote
from leu.track.model import Heading
from leu.track.railml.changes import read_changes
from leu.track.railml.draft import Draft, Exit
from leu.track.railml.elements import XmlElement, by_id
from leu.track.railml.findings import Fault

_ENDS = {"trackBegin": Heading.DOWN, "trackEnd": Heading.UP}
_ORIENTATIONS = {"outgoing": Heading.UP, "incoming": Heading.DOWN}
_HEADINGS = {"up": Heading.UP, "down": Heading.DOWN}
_FUNCTIONS = {"home": "entry", "exit": "exit", "blocking": "block"}
_BOARDS = ("speed", "levelCrossing", "trainRadio", "catenary", "line", "milepost", "braking")
_READ = ("signal", "levelCrossing", "speedChange", "gradientChange")


def read_version_2(root: XmlElement) -> Draft:
    draft = Draft()
    tracks = list(root.all("infrastructure/tracks/track"))
    draft.lay({track: extent for track in tracks if (extent := _extent(draft, track))})
    _connect(draft, tracks)
    for track, name in draft.names.items():
        _things(draft, track, name)
        draft.pass_over((*track.all("trackElements/*/*"), *track.all("ocsElements/*/*")), _READ)
    read_changes(draft, root)
    draft.pass_over(root.children, ("metadata", "infrastructure", "infrastructureVisualizations"))
    return draft


def _extent(draft: Draft, track: XmlElement) -> tuple[Fraction, Fraction] | None:
    low, high = (
        next((end.number("pos") for end in track.all(f"trackTopology/{tag}")), None) for tag in _ENDS
    )
    if low is None or high is None or low >= high:
        draft.faults.add(Fault.NO_LENGTH, track)
        return None
    return low, high


def _exits(draft: Draft) -> dict[XmlElement, Exit]:
    """For each connection that a train can take."""
    exits: dict[XmlElement, Exit] = {}
    for track, name in draft.names.items():
        for tag, end in _ENDS.items():
            exits |= dict.fromkeys(track.all(f"trackTopology/{tag}/connection"), draft.end(name, end))
        for points in track.all("trackTopology/connections/*"):
            at = points.number("pos")
            if at is None or not draft.holds(name, at):
                draft.faults.add(Fault.NO_PLACE, points)
                continue
            draft.put(points, "points", name, at)
            for connection in points.all("connection"):
                if connection["maxSpeed"]:
                    draft.faults.add(Fault.POINTS_SPEED, points)
                if heading := _ORIENTATIONS.get(connection["orientation"]):
                    exits[connection] = Exit(name, at, heading)
                elif _is_switch(points):
                    draft.faults.add(Fault.NO_JOINT, connection)
    return exits


def _is_switch(points: XmlElement) -> bool:
    """Whether each of its connections leads onto the track that holds it."""
    return points.tag != "crossing" or points["type"] == "doubleSwitchCrossing"


def _partners(draft: Draft, tracks: list[XmlElement]) -> dict[XmlElement, XmlElement]:
    """Connections that name each other. One is enough, where the other names nothing and has no rival."""
    paths = ("trackTopology/*/connection", "trackTopology/connections/*/connection")
    connections = [one for track in tracks for path in paths for one in track.all(path)]
    known, claims = by_id(connections), Counter(one["ref"] for one in connections)
    partners = {}
    for one in connections:
        if (other := known.get(one["ref"])) is None:
            draft.faults.add(Fault.LOOSE, one, f"to {quote(one['ref'], 60)}")
        elif known.get(other["ref"]) is one or (other["ref"] not in known and claims[one["ref"]] == 1):
            partners[one], partners[other] = other, one
        else:
            draft.faults.add(Fault.UNANSWERED, one)
    return partners


def _connect(draft: Draft, tracks: list[XmlElement]) -> None:
    exits, partners = _exits(draft), _partners(draft, tracks)
    all_points = (one for track in draft.names for one in track.all("trackTopology/connections/*"))
    crossings = [one for one in all_points if not _is_switch(one)]
    for crossing in crossings:
        for connection in crossing.all("connection"):
            exits.pop(connection, None)
    for crossing in crossings:  # the two halves of the other track meet each other here, and not this one
        halves = [exits[partners[one]] for one in crossing.all("connection") if partners.get(one) in exits]
        if len(halves) == 2:
            draft.join(*halves)
        elif halves:
            draft.faults.add(Fault.NO_JOINT, crossing)
        if crossing["type"] == "simpleSwitchCrossing":
            draft.faults.add(Fault.SINGLE_SLIP, crossing)
    for one, other in partners.items():
        if one in exits and other in exits and "false" not in (one["passable"], other["passable"]):
            draft.join(exits[one], exits[other])


def _things(draft: Draft, track: XmlElement, name: str) -> None:
    for tag, end in _ENDS.items():
        for stop in track.all(f"trackTopology/{tag}/bufferStop"):
            draft.put(stop, "buffer stop", name, draft.end(name, end).at)
    for crossing in track.all("trackElements/levelCrossings/levelCrossing"):
        _put(draft, crossing, "level crossing", name, None)
    for signal in track.all("ocsElements/signals/signal"):
        is_board = any(child.tag in _BOARDS for child in signal.children) and not signal["function"]
        kind = signal["type"].lower() or ("board" if is_board else "main")
        if kind in ("main", "combined"):
            _put(
                draft, signal, _FUNCTIONS.get(signal["function"], "main"), name, _HEADINGS.get(signal["dir"])
            )
        elif kind == "distant":
            _put(draft, signal, kind, name, _HEADINGS.get(signal["dir"]))
        elif kind.startswith(("shunting", "repeater", "board", "other")):
            draft.passed_over[f"{kind[:40]} signal"] += 1
        else:
            draft.faults.add(Fault.UNKNOWN_SIGNAL, signal)


def _put(draft: Draft, thing: XmlElement, kind: str, track: str, heading: Heading | None) -> None:
    at = thing.number("pos")
    if at is not None and not draft.holds(track, at):
        # To lose a signal is worse than to trust its distance, where the track goes on in only one way.
        end = draft.end(track, Heading.of(at - draft.tracks[track].low))
        if len(draft.onward[end]) == 1:
            (entry,) = draft.onward[end]
            track, at = entry.track, entry.at - entry.heading.sign * abs(at - end.at)
            heading = heading.opposite if heading and entry.heading is end.heading else heading
            if draft.holds(track, at):
                draft.faults.add(Fault.NEXT_TRACK, thing)
    if at is not None and draft.holds(track, at):
        draft.put(thing, kind, track, at, heading)
    else:
        draft.faults.add(Fault.NO_PLACE, thing)
