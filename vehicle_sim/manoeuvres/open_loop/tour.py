"""Everyday driving at sizes that fit the vehicle: bends, a quick stop, reversing, and any sideways moves it can do."""

from math import cos, sin

import numpy as np
from pydantic import Field

from vehicle_control.kinematics import spin_radius
from vehicle_control.signals import TwistCommand
from vehicle_model.files.schema import Positive, Section
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals
from vehicle_sim.plants import Truth

RUN_UP = 3.0  # s in which the tour's speed is reached
LEG = 1.2  # s that each move lasts, beside the time to steer into it
SLOW_SHARE = 0.4  # of the natural speed, for reversing and sideways moves
WIDEST_CRAB = 1.4  # rad
STANDING = 2.5  # s at the end, beside the time to stop


class Options(Section):
    effort: Positive = Field(0.5, le=1.0, description="share of the vehicle's limits that each move takes")


class Tour(Manoeuvre):
    """It starts at rest. Each twist is a step, which the reference stage smooths."""

    def __init__(self, options: Options, context: Context) -> None:
        vehicle, effort = context.vehicle, options.effort
        can = Abilities(vehicle)
        speed = min(RUN_UP * effort * can.acceleration(), effort * vehicle.body.top_speed)
        slow = min(speed, SLOW_SHARE * can.natural_speed)
        yaw_rate = effort * min(can.lateral_acceleration(speed) / speed, speed / vehicle.wheelbase)
        steering = LEG + yaw_rate * vehicle.wheelbase / speed / can.steering_rate(speed)
        legs = [
            (LEG / 2, (0.0, 0.0, 0.0)),
            (RUN_UP, (speed, 0.0, 0.0)),
            (steering, (speed, 0.0, yaw_rate)),
            (steering, (speed, 0.0, -yaw_rate)),
            (LEG + speed / can.braking(), (0.0, 0.0, 0.0)),
            (LEG + steering, (-slow, 0.0, effort * slow * min(can.curvature(slow), 1 / vehicle.wheelbase))),
        ]
        crab = min(min(-lower, upper, WIDEST_CRAB) for lower, upper in map(can.steering_range, range(4)))
        if crab > 1.0:  # such modules also spin on the spot
            turning = LEG + crab / can.steering_rate(slow)
            legs += [(turning, (slow * cos(crab), slow * sin(crab), 0.0))]
            legs += [(LEG + turning, (0.0, 0.0, slow / spin_radius(vehicle)))]
        legs.append((STANDING + slow / can.braking(), (0.0, 0.0, 0.0)))
        self._ends, self._twists = np.cumsum([duration for duration, _ in legs]), [twist for _, twist in legs]
        super().__init__(0.0, float(self._ends[-1]))

    def command(self, t: float, truth: Truth) -> TwistCommand:
        return TwistCommand(t, *self._twists[int(np.searchsorted(self._ends[:-1], t))])

    def metrics(self, signals: Signals) -> dict[str, float]:
        """`final_speed` is in m/s, and `distance` in m."""
        speed = np.hypot(signals["vx"], signals["vy"])
        friction = np.minimum(signals["friction_left_est"], signals["friction_right_est"])[signals["mass_est"] > 0]
        return {
            "final_speed": float(speed[-1]),
            "distance": float(np.sum(speed[1:] * np.diff(signals["t"]))),
            "friction_estimate_min": float(friction.min(initial=np.inf)),
        }


build = Tour
