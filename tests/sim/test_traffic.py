"""Many trains in one run."""

import random
from itertools import combinations

import pytest

from leu.events import TrainEvent
from leu.sim.run import run_scenario
from leu.sim.train import traffic
from leu.sim.train.train import Train
from tests.sim.helpers import scenario, shipped


def crowd(seed):
    chance, trains, steps = random.Random(seed), {}, [(0, "set: {green: on}")]
    for name in "ABCDEFGHIJ":
        start = chance.randrange(100)
        trains[name] = {
            "at": f"{chance.uniform(-2000, 4000):.2f} m",
            "direction": chance.choice(["up", "down"]),
            "track": chance.choice("12"),
            "speed": f"{chance.choice([0, 23, 37])} km/h",
            "length": f"{chance.choice([20, 53, 300])} m",
            "start": f"{start} s",
        }
        drive = chance.choice(["speed: 0 km/h", "speed: 31 km/h", "speed: 11 km/h, backwards: yes"])
        steps.append((start + chance.randrange(150), f"drive: {{{name}: {{{drive}}}}}"))
    return scenario(
        *(f"at: {at} s, {step}" for at, step in sorted(steps)), trains=trains, head={"end": "400 s"}
    )


def events(given):
    return [one for one in run_scenario(shipped(), given) if isinstance(one, TrainEvent)]


@pytest.mark.parametrize("seed", range(12))
def test_no_pair_of_trains_is_overlooked(monkeypatch, seed):
    """Against a look at every pair, at every instant and twice a second."""
    advance, next_ms, looks = traffic.Traffic.advance, traffic.Traffic.next_ms, []

    def checked(self, t_ms, named=()):
        yield from advance(self, t_ms, named)
        for first, second in combinations([train.seen_at(t_ms) for train in self.trains.values()], 2):
            low, high = max(first.extent[0], second.extent[0]), min(first.extent[1], second.extent[1])
            if high - low > 0.5 and not (first.collided and second.collided):
                tracks = [
                    (first.itinerary.track_at(at), second.itinerary.track_at(at))
                    for at in (low + 0.25, high - 0.25)
                ]
                assert all(None not in pair and pair[0] != pair[1] for pair in tracks), (
                    t_ms,
                    first.name,
                    second.name,
                )
        looks.append(t_ms)

    monkeypatch.setattr(traffic.Traffic, "advance", checked)
    monkeypatch.setattr(traffic.Traffic, "next_ms", lambda self: min(next_ms(self) or 10**9, looks[-1] + 500))
    assert any(event.event == "collision" for event in events(crowd(seed)))


@pytest.mark.parametrize("seed", range(6))
def test_moving_trains_only_when_due_changes_nothing(monkeypatch, seed):
    runs = []
    for few in (0, 99):
        monkeypatch.setattr(traffic, "FEW", few)
        runs.append(sorted(events(crowd(seed)), key=lambda event: (event.train, event.text, event.t_ms)))
    assert [(e.train, e.event) for e in runs[0]] == [(e.train, e.event) for e in runs[1]]
    assert [e.t_ms for e in runs[0]] == pytest.approx([e.t_ms for e in runs[1]], abs=10)


@pytest.mark.parametrize("lamp", ["green", "red"], ids=["passing", "piling up"])
def test_ten_times_the_trains_take_at_most_twelve_times_the_work(monkeypatch, lamp):
    calls, extent_at = [], Train.extent_at
    monkeypatch.setattr(Train, "extent_at", lambda *given: calls.append(1) or extent_at(*given))

    def work(count):
        calls.clear()
        trains = {f"T{n}": {"start": f"{120 * n + 5} s"} for n in range(count)}
        assert len(events(scenario(f"at: 0 s, set: {{{lamp}: on}}", trains=trains))) > count
        return len(calls)

    assert work(200) <= 12 * work(20)
