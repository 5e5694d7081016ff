"""Either kind of on-board unit, as pure functions of its state, its odometry and what it is given."""

from math import inf

from balise.onboard import actions, message, simplified, supervision
from balise.onboard.position import Odometry
from balise.onboard.unit import GroupMessage, Unit

ETCS_ACTIONS = tuple(actions.ACTIONS)
SIMPLIFIED_ACTIONS = ("suppress", "restore", "acknowledge")


def read(unit: Unit, passed: GroupMessage, now: Odometry) -> Unit:
    reader = simplified.read if unit.simplified else message.read
    return supervise(reader(unit, passed, unit.reference.locate(now)), now)


def act(unit: Unit, action: str, now: Odometry) -> Unit:
    actor = simplified.act if unit.simplified else actions.act
    return supervise(actor(unit, action, unit.reference.locate(now)), now)


def supervise(unit: Unit, now: Odometry) -> Unit:
    return unit if unit.simplified else supervision.supervise(unit, unit.reference.locate(now))


def deadlines(unit: Unit, now: Odometry) -> tuple[list[float], list[int], list[float]]:
    """The fronts, times and speeds at which `supervise` must next be called, as the train measures them."""
    parts = list(supervision.deadlines(unit, unit.reference.locate(now)))
    return (
        [front - unit.reference.offset for part in parts for front in part.fronts if -inf < front < inf],
        [int(t_ms) for part in parts for t_ms in part.times_ms if t_ms < inf],
        [speed for part in parts for speed in part.speeds if speed < inf],
    )
