"""A driver who follows the permitted speed. Speeds are km/h, as the train measures them."""

from balise.onboard.braking.release import narrowed
from balise.onboard.monitoring import Outlook
from balise.onboard.national import KMH
from balise.onboard.position import TrainPosition

LOOKS_EVERY_MS = 1000
_UNDER_RELEASE_SPEED = 0.5
_STOPS_UNDER, _STARTS_FROM = 2, 4  # else the train would creep towards its end of authority for ever
_WORTH_A_NOTCH = 1
_SIGNAL_WITHIN = 30  # m of the end of authority, besides the confidence interval


def chosen_speed(
    outlook: Outlook, now: TrainPosition, most: float, acceleration: float, to_signal: float
) -> float:
    """The speed to head for until the next look."""
    seconds = LOOKS_EVERY_MS / 1000
    ahead = now.moved(now.speed / KMH * seconds + acceleration * seconds**2)
    released, most = release_speed(outlook, now, to_signal), min(most, outlook.ceiling(now))

    def allowed(rate: float) -> float:
        return allowed_speed(outlook, ahead._replace(acceleration=rate), most, released)

    if (speed := allowed(0)) <= now.speed:
        return speed if speed >= min(_STOPS_UNDER, most) else 0
    speed = allowed(acceleration)  # the limits come nearer while the train gathers speed
    is_worth = speed >= min(max(now.speed + _WORTH_A_NOTCH, _STARTS_FROM), most)
    return speed if is_worth else now.speed if now.speed >= min(_STOPS_UNDER, most) else 0


def release_speed(outlook: Outlook, now: TrainPosition, to_signal: float) -> float:
    """It is used only towards a signal at the end of authority, which the driver can see."""
    if outlook.eoa is None or abs(now.front + to_signal - outlook.eoa) > now.error + _SIGNAL_WITHIN:
        return 0
    return outlook.release.speed * KMH - _UNDER_RELEASE_SPEED if outlook.release else 0


def allowed_speed(outlook: Outlook, now: TrainPosition, most: float, released: float) -> float:
    speed = _permitted(outlook, now, most)
    return _permitted(outlook._replace(ends=()), now, min(most, released)) if speed < released else speed


def _permitted(outlook: Outlook, now: TrainPosition, most: float) -> float:
    """What is shown depends on the speed itself. This is the highest that keeps to what it is shown."""

    def keeps(speed: float) -> bool:
        return outlook.permitted_speed(now._replace(speed=speed)) >= speed

    if keeps(top := min(most, outlook.ceiling(now))):
        return top
    low, high = narrowed(keeps, 0.0, top, 0.02)
    return max((low, *(one.speed * KMH for one in outlook.targets(now) if low < one.speed * KMH <= high)))
