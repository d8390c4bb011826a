"""Feed-forward and proportional feedback on both velocities and the yaw rate.

fourcorner run double_lane_change --controller own_law.py --set control.options.own.bandwidth=6
"""

from vehicle_control import MotionDemand, law_options
from vehicle_model import Section


class Options(Section):
    bandwidth: float = 4.0  # rad/s, of all three loops


class ProportionalLaw:
    def __init__(self, vehicle):
        self.body = vehicle.body
        self.gain = law_options(vehicle, "own", Options).bandwidth

    def step(self, state, reference, previous, dt):
        ax = reference.vx_rate - reference.vy * reference.yaw_rate + self.gain * (reference.vx - state.vx)
        ay = reference.vy_rate + state.vx * reference.yaw_rate + self.gain * (reference.vy - state.vy)
        yaw = reference.yaw_acceleration + self.gain * (reference.yaw_rate - state.yaw_rate)
        return MotionDemand(force_x=state.mass * ax, force_y=state.mass * ay, yaw_moment=self.body.yaw_inertia * yaw)


def build(vehicle):
    return ProportionalLaw(vehicle)


if __name__ == "__main__":
    from vehicle_sim import simulate

    for law in (ProportionalLaw, "force"):
        result = simulate("double_lane_change", controller=law)
        print(result, f"with a yaw rate error of {result.metrics['yaw_rate_error_rms']:.4f} rad/s RMS")
        assert result.passed
