"""One kind of train over one group: as a pure calculation, and as a scenario that does the same."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from balise import onboard
from balise.base.errors import NOWHERE
from balise.language import Decoded
from balise.onboard.file import UnitSpec
from balise.onboard.national import KMH
from balise.onboard.passage import REPORTED_BY, DetectedBalise, GroupReader
from balise.onboard.position import Odometry
from balise.onboard.start import unit_of
from balise.onboard.unit import Unit
from leu.proof.draft import ScenarioDraft
from leu.proof.netlist import Netlist
from leu.proof.situations import situations
from leu.sim.scenario import observable
from leu.sim.train.itinerary import Itineraries
from leu.site.model import Group, Site
from leu.track import Heading, TrackPath

SPEED = 20  # km/h, below every default ceiling
ANTENNA = 12.5
BEFORE, AFTER = 1.0, REPORTED_BY + 0.4  # m, of the antenna from the group; the next balise is further off
_UNPLACED_APART = 1000
_TRAIN = {"length": "20 m", "braking": {"emergency": "1 m/s2", "service": "0.7 m/s2", "build_up": "2 s"}}


class TrainKind(NamedTuple):
    words: str
    settings: Mapping[str, object]  # of a train in a scenario
    claimed_as: str = ""  # in the site's `stops`
    action: str = ""  # of its driver, before the group


class TrialTrack:
    """A site's groups as trains meet them. Those without positions are set out beyond the others."""

    def __init__(self, site: Site) -> None:
        self.site, self.netlist = site, Netlist(site)
        self.passages = 0
        self.sent = {name: situations(self.netlist, group) for name, group in site.groups.items()}
        known = [at for group in site.groups.values() for at in group.positions]
        unplaced = [name for name, group in site.groups.items() if not group.positions]
        last = int(max(known, default=0))
        self.placed = {name: Fraction(last + _UNPLACED_APART * n) for n, name in enumerate(unplaced, 1)}
        self.itineraries = Itineraries(site, self.placed, NOWHERE)
        self._positions = {name: [*map(float, listed)] for name, listed in self.itineraries.positions.items()}
        self._units: dict[str, Unit] = {}

    def unit(self, kind: TrainKind) -> Unit:
        """As it starts."""
        if kind.words not in self._units:
            self._units[kind.words] = unit_of(UnitSpec.model_validate(kind.settings))
        return self._units[kind.words]

    def span(self, group: Group, heading: Heading) -> tuple[float, float]:
        """Where the front is just before the group and just after it, as distances along its path."""
        places = [heading.sign * at for at in self._positions[group.name]]
        return min(places) - BEFORE + ANTENNA, max(places) + AFTER + ANTENNA

    def run(
        self, unit: Unit, group: Group, heading: Heading, read: Sequence[Decoded | None], action: str = ""
    ) -> Unit:
        """The unit after a passage in which the balises gave `read`, by N_PIG."""
        self.passages += 1
        before, after = self.span(group, heading)
        if action:
            unit = onboard.act(unit, action, odometry(before, 0))
        group_reader = GroupReader()
        balises = (
            DetectedBalise(group.name, heading.sign * at, t)
            for at, t in zip(self._positions[group.name], read, strict=True)
        )
        messages = [m for b in sorted(balises, key=lambda b: b.at) for m in group_reader.add(b, False)]
        # With no header to go by, a train waits for a further balise before it reacts.
        messages += group_reader.moved(after - ANTENNA, False) if any(read) else group_reader.close()
        for message in messages:
            unit = onboard.read(unit, message, odometry(after, SPEED))
        return unit

    def paths(self, group: Group, heading: Heading) -> Iterator[TrackPath]:
        """Every path over the group, from one end of the site to the other."""
        return self.site.network.through([group.track] if group.track else [], heading)

    def start(
        self, draft: ScenarioDraft, kind: TrainKind, group: Group, heading: Heading, path: TrackPath, kmh: int
    ) -> str:
        """Put a train just before the group, and give its name. No sensor sees it: no output changes."""
        name, taken = "train", {name.casefold() for name in observable(self.site)}
        while name in taken:
            name += "_"
        tracks = path.tracks  # without an axis, the first tells how its position counts
        tracks = tracks if self.site.network.has_axis else tracks[tracks.index(group.track or tracks[0]) :]
        train = {
            "start": f"{draft.t_ms} ms",
            "at": as_position(heading.sign * self.span(group, heading)[0]),
            **({"track": tracks} if tracks else {}),
            "direction": heading.value,
            "speed": f"{kmh} km/h",
            "sensors": "off",
        }
        if self.placed:
            draft.head["positions"] = {name: f"{at} m" for name, at in self.placed.items()}
        draft.head["trains"] = {name: {**kind.settings, **train, **_TRAIN}}
        return name


def odometry(front: float, speed: float) -> Odometry:
    return Odometry(0, front, front - ANTENNA, speed)


def as_position(position: float) -> str:
    return f"{position + 0.0:.2f} m"


def running_ms(distance: float) -> int:
    return round(1000 * distance * KMH / SPEED)
