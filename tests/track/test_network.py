"""Paths over any topology, and what lies along them."""

from fractions import Fraction
from math import inf
from xml.etree import ElementTree

import pytest

from leu.track import Heading, Joint, Lineside, Location, Network, Stretch, Track
from leu.track.model import lowest

UP, DOWN = Heading


def joint(here, at, heading, there, there_at, onward):
    return Joint(Location(here, Fraction(at)), heading, Location(there, Fraction(there_at)), onward)


def railml_network(root):
    """Each net element is a track of length 1, so that its intrinsic coordinates are positions."""
    tracks = [Track(element.get("id"), 0, 1) for element in root.iterfind(".//{*}netElement")]
    joints = []
    for relation in root.iterfind(".//{*}netRelation[@navigability='Both'][@positionOnA]"):
        a, b = (relation.find(f"{{*}}element{side}").get("ref") for side in "AB")
        on_a, on_b = (int(relation.get(f"positionOn{side}")) for side in "AB")
        joints.append(joint(a, on_a, UP if on_a else DOWN, b, on_b, DOWN if on_b else UP))
    return Network(tracks, joints)


@pytest.mark.parametrize(("name", "count"), [("junction", 14), ("network", 33)])
def test_the_paths_from_signal_to_signal_are_the_routes_that_another_tool_lists(shared, name, count):
    root = ElementTree.parse(shared / "vectors" / "railml" / f"{name}-3.1.railml").getroot()
    network, signals = railml_network(root), {}
    for signal in root.iterfind(".//{*}signalIS"):
        spot = signal.find("{*}spotLocation").attrib
        heading = UP if spot["applicationDirection"] == "normal" else DOWN
        signals[signal.get("id")] = Location(spot["netElementRef"], Fraction(spot["intrinsicCoord"])), heading

    found = []
    for entry, (start, heading) in signals.items():

        def facing(leg, entry=entry):
            on = {
                n: at
                for n, ((track, at), h) in signals.items()
                if (track, h) == (leg.track.name, leg.heading)
            }
            return {
                leg.distance(at): n for n, at in on.items() if n != entry and leg.distance(at) >= leg.start
            }

        for path in network.paths(start, heading, until=lambda leg: min(facing(leg), default=inf)):
            if last := facing(path.legs[-1]).get(path.legs[-1].end):
                found.append((entry, last))

    listed = [
        tuple(
            route.find(f"{{*}}route{end}/{{*}}refersTo").get("ref").removeprefix("il_")
            for end in ("Entry", "Exit")
        )
        for route in root.iterfind(".//{*}route")
    ]
    assert len(listed) == count
    assert sorted(found) == sorted(listed)


#  north  0 ----------300------------------------ 1000
#                        \ crossover, 40 to 100
#  south  5000 --------------4640---4200--------- 4000
#                                       \ siding, 0 to 80
NORTH = Track(
    "north", 0, 1000, tuple(lowest([Stretch(0, 1000, 100), Stretch(100, 200, 60)])), (Stretch(0, 1000, 5),)
)
SOUTH = Track(
    "south", 4000, 5000, (Stretch(4000, 5000, 120),), (Stretch(4000, 4500, 2), Stretch(4500, 5000, -5))
)
YARD = Network(
    [NORTH, SOUTH, Track("crossover", 40, 100, (Stretch(40, 100, 40),)), Track("siding", 0, 80)],
    [
        joint("north", 300, UP, "crossover", 40, UP),
        joint("crossover", 100, UP, "south", 4640, DOWN),
        joint("south", 4200, DOWN, "siding", 0, UP),
    ],
)


def lengths(network, track, at, heading, **limits):
    return {
        " ".join(path.tracks): path.length for path in network.paths(Location(track, at), heading, **limits)
    }


def test_points_are_taken_only_from_their_toe():
    assert lengths(YARD, "north", 50, UP) == {
        "north": 950,
        "north crossover south": 250 + 60 + 640,
        "north crossover south siding": 250 + 60 + 440 + 80,
    }
    assert lengths(YARD, "north", 301, UP) == {"north": 699}
    assert lengths(YARD, "north", 900, DOWN) == {"north": 900}
    assert lengths(YARD, "siding", 80, DOWN) == {
        "siding south": 80 + 800,
        "siding south crossover north": 80 + 440 + 60 + 300,
    }


def test_a_path_ends_where_it_is_told_to():
    assert lengths(YARD, "north", 50, UP, until=lambda _: 300) == {"north": 250}
    assert lengths(YARD, "north", 50, UP, until=lambda _: 301) == {"north": 251, "north crossover": 251}


def test_speeds_and_gradients_follow_the_path_and_leave_a_gap_where_none_is_known():
    [path] = YARD.through(["siding", "north"], UP)
    assert path.speeds == [(0, 100, 100), (100, 200, 60), (200, 300, 100), (300, 360, 40), (360, 800, 120)]
    assert path.gradients == [(0, 300, 5), (360, 500, 5), (500, 800, -2)]


def test_things_are_met_in_the_order_of_running():
    things = [
        ("south", 4300, "far"),
        ("south", 4700, "behind"),
        ("north", 400, "ahead"),
        ("south", 4600, "near"),
    ]
    [path] = YARD.through(["siding", "north"], UP)
    assert Lineside(things).on(path) == [(400, "near"), (700, "far")]


def test_tracks_exclude_each_other_if_no_path_joins_them():
    assert not YARD.excludes("north", "siding")
    early = Network(
        YARD.tracks.values(),
        [joint("north", 300, UP, "south", 4640, DOWN), joint("south", 4900, DOWN, "siding", 0, UP)],
    )
    assert early.excludes("north", "siding")
    assert early.excludes("siding", "north")


def test_a_balloon_loop_turns_a_train_and_a_ring_ends():
    balloon = Network(
        [Track("stem", 0, 100), Track("loop", 0, 500)],
        [joint("stem", 100, UP, "loop", 0, UP), joint("stem", 100, UP, "loop", 500, DOWN)],
    )
    paths = list(balloon.paths(Location("stem", 0), UP))
    assert [(path.length, path.legs[-1].heading) for path in paths] == [(700, DOWN)] * 2
    ring = Network([Track("ring", 0, 900)], [joint("ring", 900, UP, "ring", 0, UP)])
    assert lengths(ring, "ring", 0, UP) == {"ring": 900}
