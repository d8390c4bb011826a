"""Feedback gains of the force law, from the vehicle file.

Steering along the reference motion leaves the tyres their own damping, so each axis is the plant
exp(-sT) / (s + d) from acceleration to speed: T is the loop's delay and d that damping (1/s).
The proportional gain sets the crossover from T, and the integral gain grows with d.
"""

from typing import NamedTuple

from vehicle_control.kinematics import natural_speed
from vehicle_control.timing import DELAY_RESERVE, Timing
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

# Crossover frequency times delay of each loop.
_SPEED_REACH, _LATERAL_REACH, _YAW_REACH = 0.2, 0.2, 0.45
_WALKING_SPEED_REACH = 0.33  # at walking pace, where a bump costs a larger share of the speed
_INTEGRAL_CORNER = 0.25  # of the crossover frequency, for a plant without damping
_INTEGRAL_PER_DAMPING = 0.6  # share of the plant's own pole that the integral cancels
_LEAST_LATERAL_DAMPING = 0.25  # of that in the linear range, assumed at the limit
_FREE_WHEEL_REACH = 0.1  # of the lateral loop while a wheel is steered by its torque
_FREE_WHEEL_DAMPING = (0.2, 0.6)  # shares of the lateral and the yaw damping that are counted on then
_YAW_DAMPING_REACH = 0.6  # the most damping times delay that the yaw loop assumes at the limit


class Gains(NamedTuple):
    """Of a PI controller from a speed error to an acceleration."""

    proportional: float  # 1/s
    integral: float  # 1/s²


class GainSchedule:
    """The gains of each axis. `speed` holds those of vx above walking pace."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._timing, self._natural, self._scale = (
            Timing.of(vehicle),
            natural_speed(vehicle),
            vehicle.control.gain_scale,
        )
        model = SingleTrack.of(vehicle)
        dynamics, _ = model.state_space(1.0)
        self._lateral_damping, self._yaw_damping = -float(dynamics[0, 0]), -float(dynamics[1, 1])
        self._by_speed = vehicle.drivetrain.by_speed
        axles = vehicle.corners[::2]
        if sum(corner.steering.actuated for corner in axles) == 1:  # the law cancels the other axle's yaw damping
            moments = [
                c.x**2 * each for c, each in zip(axles, (model.front_stiffness, model.rear_stiffness), strict=True)
            ]
            self._yaw_damping *= moments[axles[1].steering.actuated] / sum(moments)
        self.speed = self.forward(0.0)

    def _design(self, reach: float, delay: float, damping: float) -> Gains:
        """`reach` is the crossover frequency times the delay."""
        crossover = self._scale * reach / delay
        return Gains(crossover, crossover * (_INTEGRAL_CORNER * reach / delay + _INTEGRAL_PER_DAMPING * damping))

    def forward(self, kinematic_share: float) -> Gains:
        """For the speed along the wheels."""
        reach = _SPEED_REACH + kinematic_share * (_WALKING_SPEED_REACH - _SPEED_REACH)
        gains = self._design(reach, self._timing.torque + DELAY_RESERVE, 0.0)
        return Gains(gains.proportional, 0.0) if self._by_speed else gains  # such drives have their own integral

    def lateral(self, speed: float, utilisation: float = 0.0, free_wheel: bool = False) -> tuple[Gains, Gains]:
        """For lateral speed and for yaw rate. Tyres lose their damping as their utilisation nears one.

        The yaw loop keeps as much integral gain as its delay allows even then: that is what holds the heading.
        A `free_wheel` gives no damping, and its side force follows its torque only slowly.
        """
        slope, speed = 1 - min(utilisation, 1.0) ** 2, max(abs(speed), self._natural)
        delay = self._timing.steering + DELAY_RESERVE + self._timing.relaxation_length / speed
        lateral_damping = max(slope, _LEAST_LATERAL_DAMPING) * self._lateral_damping / speed
        yaw_damping = max(slope * self._yaw_damping / speed, min(self._yaw_damping / speed, _YAW_DAMPING_REACH / delay))
        reach, kept = (_FREE_WHEEL_REACH, _FREE_WHEEL_DAMPING) if free_wheel else (_LATERAL_REACH, (1.0, 1.0))
        return self._design(reach, delay, kept[0] * lateral_damping), self._design(
            _YAW_REACH, delay, kept[1] * yaw_damping
        )
