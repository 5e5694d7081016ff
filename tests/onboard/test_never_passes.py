"""With a calculated release speed, no train that its unit can brake passes the supervised location."""

from random import Random

import pytest

from leu.events import TrainEvent
from leu.sim.run import run_scenario
from tests.onboard.helpers import (
    PROFILES,
    TRAIN,
    at,
    authority,
    gradients,
    group,
    line,
    link,
    linking,
)
from tests.sim import helpers as sim

NO_MARGIN = {"Kv": "1", "Kr": "1", "Kt": "1"}  # the unit counts on just what the brakes do


def case(seed):
    """A line with up to two more linked groups, each anywhere within its accuracy, and a train on it."""
    random = Random(seed)
    length, beyond = random.randint(900, 3000), random.choice((0, 30, 80, 150, 300, 500))
    steps = [
        (0, random.randint(-20, 20)),
        *((random.randint(100, 900), random.randint(-20, 20)) for _ in range(3)),
    ]
    announced = sorted(random.sample(range(300, length - 20, 60), random.randint(0, 2)))
    groups, links, before = {}, [], 0
    for distance in announced:
        accuracy = random.choice((0, 1, 5))
        groups[place := 100 + distance + random.choice((-accuracy, accuracy))] = []
        links.append(link(distance - before, place, "no reaction", accuracy=accuracy))
        before = distance
    ending = authority(length, f"D_DP: {beyond} m, V_RELEASEDP: on board", speed=160)
    groups[100] = group(ending, PROFILES[0], gradients(*steps), second=[linking(*links)] if links else [])
    places = [100 + sum(distance for distance, _ in steps[: n + 1]) for n in range(len(steps))]
    slopes = [
        {"from": f"{at} m", "slope": f"{slope} permille"}
        for at, (_, slope) in zip(places, steps, strict=True)
    ]
    train = {
        "brake_position": random.choice(("passenger P", "freight P", "freight G")),
        "brake_percentage": str(random.randint(70, 180)),
        "length": f"{random.randint(30, 700)} m",
        "service_brake_command": random.choice(("yes", "no")),
        "odometer_error": f"{random.choice((-5, -5, 5, round(random.uniform(-5, 5), 1)))} %",
        "odometer_offset": f"{random.choice((-5, 0, 5))} m",
        "acceleration": "0.4 m/s2",
        "speed": "20 km/h",
        "national": random.choice((None, NO_MARGIN)),
    }
    return line(groups, gradients=slopes), TRAIN | train, 100 + length + beyond, random


def events_of(site, train, steps):
    events = run_scenario(site, sim.scenario(*steps, head={"end": "1500 s"}, **train))
    return [event for event in events if isinstance(event, TrainEvent)]


@pytest.mark.parametrize("seed", range(30))
def test_a_driver_who_follows_is_never_braked(seed):
    site, train, location, _ = case(seed)
    events = events_of(site, train, [at(0, drive="follow: yes")])
    assert sim.texts(events, "brake") == []
    assert not events[-1].speed and location - 900 < events[-1].position <= location


@pytest.mark.parametrize("seed", range(60))
def test_a_driver_who_ignores_it_all_is_stopped_in_time(seed):
    """After each brake the driver goes on at some other speed, up to the trip."""
    site, train, location, random = case(seed)
    speeds = (
        random.choice((5, 10, 15, 20, 25, 30, 40, 160)) if time > 100 else 120 for time in range(15, 1400, 20)
    )
    steps = [
        at(time, drive=f"speed: {speed} km/h")
        for time, speed in zip(range(15, 1400, 20), speeds, strict=True)
    ]
    events = events_of(site, train, steps)
    assert sim.texts(events, "brake") and "enters FS by [32]" in sim.texts(events, "mode")
    assert max(event.position for event in events) <= location
