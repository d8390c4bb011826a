"""The cascade's options, and its gains at a speed."""

from math import exp
from typing import NamedTuple, TypeVar

from pydantic import Field

from vehicle_control.kinematics import kinematic_share, natural_speed
from vehicle_control.margins.diagram import Signal
from vehicle_control.motion import law_options
from vehicle_control.timing import DELAY_RESERVE
from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters import Vehicle

SLIP_REACH = 0.2  # the slip loop's crossover frequency times the delay; the feedback saturation multiplies it
DELAYS_PER_TIME_CONSTANT = 4.0
HANDOVER = 0.1  # s, in which the cascade's states follow kinematic steering when that has half the say

Linear = TypeVar("Linear", float, Signal)


class Options(Section):
    time_constant: Positive = Field(0.3, description="s, of the corner loops; longer where the steering is slow")
    critical_slip: Positive | None = Field(None, le=0.6, description="rad; that of the estimated peak force if absent")
    feedback_saturation: bool = Field(True, description="raise the slip loop's gain near the critical angle")


class Gains(NamedTuple):
    speed: float  # m/s, kept away from zero
    kinematic: float  # the share of the steer angle that is geometry alone
    leak: float  # the share by which the states return to kinematic steering in each cycle
    delay: float  # s, from a command to the motion that the sensors show
    slip_first: float  # 1/s, on the integral of the slip error
    slip_second: float  # 1/s², on its double integral
    corner: float  # 1/s, the corner loop's gain
    state: float  # on the errors of vy and yaw rate
    integral: float  # 1/s, on their integrals


class Design:
    def __init__(self, vehicle: Vehicle) -> None:
        self.options = law_options(vehicle, "slip_cascade", Options)
        self._vehicle, self._natural = vehicle, natural_speed(vehicle)
        self._steering = vehicle.sensors.imu.delay + vehicle.cycle / 2 + max(c.steer.delay for c in vehicle.corners)
        self._relaxation = max(corner.tyre.relaxation_y for corner in vehicle.corners)

    def gains(self, vx: float) -> Gains:
        """The vehicle loop has a double pole at the corner loop's own, and is fed forward through its error."""
        speed, kinematic = max(vx, 0.3 * self._natural), kinematic_share(vx, self._natural)
        delay = self._steering + self._relaxation / max(speed, self._natural)
        scale, following = self._vehicle.control.gain_scale, kinematic * self._vehicle.cycle
        slip = SLIP_REACH / (delay + DELAY_RESERVE)
        pole = 1 / max(self.options.time_constant, DELAYS_PER_TIME_CONSTANT * delay)
        corner = pole * exp(-pole * delay)  # behind a delay, this gain gives an integrator that pole
        leak = following / (following + (1 - kinematic) * HANDOVER)
        return Gains(speed, kinematic, leak, delay, scale * slip, scale * 0.25 * slip**2, scale * corner, 1.0, corner)

    def axle_forces(self, mass: float, front: Linear, rear: Linear, turning: Linear) -> tuple[Linear, Linear]:
        """Side forces (N) that give each axle this rate of lateral speed (m/s²) beside `turning`, vx × yaw rate."""
        body, wheelbase = self._vehicle.body, self._vehicle.wheelbase
        lateral = (body.cog_to_rear * front + body.cog_to_front * rear) * (1 / wheelbase) + turning
        yawing = (front - rear) * (body.yaw_inertia / body.mass / wheelbase)
        share = mass / wheelbase
        return share * (body.cog_to_rear * lateral + yawing), share * (body.cog_to_front * lateral - yawing)
