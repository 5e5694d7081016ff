"""Train data (3.13.2.2), in metres and seconds."""

from math import inf
from typing import NamedTuple

from balise.onboard.steps import Steps

BRAKE_POSITIONS = {"passenger P": "passenger", "freight P": "freight in P", "freight G": "freight in G"}


class BrakeModel(NamedTuple):
    """Decelerations over the speed, with one combination of special brakes in use."""

    emergency: Steps
    service: Steps
    emergency_time: float  # the equivalent build-up time, when braking to a stand
    service_time: float
    kto: float = 1  # lengthens both when braking to a speed
    dry: tuple[Steps, ...] = ()  # Kdry for each confidence level; none for a lambda train
    wet: Steps = Steps.constant(1)
    special: frozenset[str] = frozenset()


class NormalService(NamedTuple):
    """What the guidance curve counts on."""

    deceleration: Steps
    uphill: Steps  # Kn+
    downhill: Steps  # Kn-


class TrainData(NamedTuple):
    length: float
    antenna: float
    max_speed: float = inf  # km/h
    brake_position: str | None = None
    brakes: tuple[BrakeModel, ...] = ()  # those with the most special brakes first; none: no curves
    normal_service: NormalService | None = None
    rotating_mass: float | None = None  # %
    traction_cut_off: float = 0
    traction_cut_off_command: bool = False
    service_brake_command: bool = True
    service_brake_feedback: bool = False
    adhesion_free_brake: bool = False
    cant_deficiency: int = 0  # mm
    axle_load: int | None = None  # M_AXLELOADCAT
