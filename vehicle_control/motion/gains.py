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


class Gains(NamedTuple):
    proportional: float  # 1/s
    integral: float  # 1/s²


class GainSchedule:
    def __init__(self, vehicle: Vehicle) -> None:
        self._timing, self._natural, self._scale = (
            Timing.of(vehicle),
            natural_speed(vehicle),
            vehicle.control.gain_scale,
        )
        dynamics, _ = SingleTrack.of(vehicle).state_space(1.0)
        self._lateral_damping, self._yaw_damping = -float(dynamics[0, 0]), -float(dynamics[1, 1])
        self.speed = self._design(0.2, self._timing.torque + DELAY_RESERVE, 0.0)

    def _design(self, reach: float, delay: float, damping: float) -> Gains:
        """`reach` is the crossover frequency times the delay."""
        crossover = self._scale * reach / delay
        return Gains(crossover, crossover * (0.25 * reach / delay + 0.6 * damping))

    def lateral(self, speed: float, utilisation: float = 0.0) -> tuple[Gains, Gains]:
        """For lateral speed and for yaw rate. Tyres lose their damping as their utilisation nears one.

        The yaw loop keeps as much integral gain as its delay allows even then: that is what holds the heading.
        """
        slope, speed = 1 - min(utilisation, 1.0) ** 2, max(abs(speed), self._natural)
        delay = self._timing.steering + DELAY_RESERVE + self._timing.relaxation_length / speed
        yaw_damping = self._yaw_damping / speed
        return (
            self._design(0.2, delay, max(slope, 0.25) * self._lateral_damping / speed),
            self._design(0.45, delay, max(slope * yaw_damping, min(yaw_damping, 0.6 / delay))),
        )
