"""Either kind of on-board unit, as pure functions of its state and its odometry."""

from balise.onboard import actions, message, simplified, supervision
from balise.onboard.unit import GroupMessage, Odometry, Unit

ETCS_ACTIONS = tuple(actions.ACTIONS)
SIMPLIFIED_ACTIONS = ("suppress", "restore", "acknowledge")


def read(unit: Unit, passed: GroupMessage, now: Odometry) -> Unit:
    return supervise((simplified.read if unit.simplified else message.read)(unit, passed, now), now)


def act(unit: Unit, action: str, now: Odometry) -> Unit:
    return supervise((simplified.act if unit.simplified else actions.act)(unit, action, now), now)


def supervise(unit: Unit, now: Odometry) -> Unit:
    return unit if unit.simplified else supervision.supervise(unit, now)
