"""The built-in estimator, with its lateral velocity replaced by that of a linear rear axle.

fourcorner replay LOG --estimator own_estimator.py --estimator-only
"""

from dataclasses import replace
from math import tan

from vehicle_control import Estimator


class RearAxleSideslip:
    def __init__(self, vehicle):
        self.built_in, self.body, self.wheelbase = Estimator(vehicle), vehicle.body, vehicle.wheelbase

    def step(self, frame, commands, dt):
        state = self.built_in.step(frame, commands, dt)
        side_force = state.mass * state.ay * self.body.cog_to_front / self.wheelbase
        course = sum(state.steer[2:]) / 2 - side_force / sum(state.cornering_stiffness[2:])
        return replace(state, vy=state.vx * tan(course) + self.body.cog_to_rear * state.yaw_rate)


def build(vehicle):
    return RearAxleSideslip(vehicle)


if __name__ == "__main__":
    from vehicle_sim import simulate

    for estimator in (RearAxleSideslip, "kalman"):
        result = simulate("double_lane_change", speed=12.0, estimator=estimator)
        print(result, f"with an error in vy of {result.metrics['vy_estimate_rms']:.3f} m/s RMS")
        assert result.passed
