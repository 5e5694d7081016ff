import pytest

from balise.base.errors import InputError
from leu.sim.scenario import script_of
from leu.sim.train.traffic import Traffic
from tests.sim.helpers import BRAKING, scenario, shipped


def test_trains_that_crawl_side_by_side_are_looked_at_by_distance():
    def pause_ms(speed):
        trains = {"A": {"speed": speed}, "B": {"speed": speed, "track": "2"}}
        traffic = Traffic(shipped(), script_of(shipped(), scenario("at: 0 s", trains=trains)).journeys)
        list(traffic.advance(0))
        return traffic.next_ms()

    assert pause_ms("36 km/h") == 10
    assert 9990 < pause_ms("0.001 m/s") <= 10_000  # a centimetre


def test_a_brake_that_would_never_stop_the_train_is_refused():
    with pytest.raises(InputError, match=r"at least 0\.01 m/s2"):
        scenario("at: 0 s", braking={**BRAKING, "emergency": "0.0000000000000000001 m/s2"})


@pytest.mark.parametrize(
    "train",
    [
        {"at": "900 m", "direction": "up", "length": "9999999999999999999 m"},
        {"at": "1000 m", "speed": "0.0000000000000000001 m/s"},
    ],
)
def test_a_move_below_the_resolution_of_its_position_does_not_go_on_for_ever(train):
    script = script_of(shipped(), scenario("at: 0 s", **train))
    traffic, t_ms = Traffic(shipped(), script.journeys), 0
    for _ in range(1000):
        list(traffic.advance(t_ms))
        if (t_ms := traffic.next_ms()) is None:
            break
    assert t_ms is None
