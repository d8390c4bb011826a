"""Tracks yaw rate and lateral speed by steering alone, through loops on corner speed and on slip angle."""

from vehicle_control.blocks import DelayLine, clip
from vehicle_control.kinematics import nearest_rolling_angle, within_stops
from vehicle_control.motion.conventional.axle_steering import SpeedControl, require_steering
from vehicle_control.motion.slip_cascade.design import Design, Gains
from vehicle_control.motion.slip_cascade.loops import loops
from vehicle_control.motion.slip_cascade.slip_loops import SlipLoops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

__all__ = ["build", "loops"]

FRONT_SHARE = 0.95  # of the force that the rear axle can balance: with both at their limit, the bend widens


class SlipCascadeLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        require_steering(vehicle, "slip_cascade", "front", "rear")
        self._vehicle, self._speed = vehicle, SpeedControl(vehicle)
        self.design = Design(vehicle)
        self.slip_loops = SlipLoops(vehicle, self.design)
        self._positions = (vehicle.body.cog_to_front, -vehicle.body.cog_to_rear)
        self._expected = [DelayLine(self.design.gains(0.0).delay, vehicle.cycle) for _ in range(2)]
        self._integrals = [0.0, 0.0]  # m/s at each axle
        self._saturated = [0.0, 0.0]  # the direction in which each axle has no more to give
        self._kinematic = [0.0] * 4

    def corner_speeds(self, state: VehicleState, reference: MotionReference, gains: Gains, dt: float) -> list[float]:
        """The vehicle level: the lateral speed to ask of each axle's corners.

        The gains on vy and yaw rate are the same, so they can act on the axles' speeds, where each axle's integral
        can stop on its own.
        """
        vy = self._expected[0].step(reference.vy, gains.delay)
        yaw_rate = self._expected[1].step(reference.yaw_rate, gains.delay)
        requests = []
        for k, x in enumerate(self._positions):
            error = vy - state.vy + x * (yaw_rate - state.yaw_rate)
            if error * self._saturated[k] <= 0:
                self._integrals[k] += gains.integral * error * dt
            self._integrals[k] *= 1 - gains.leak
            requests.append(vy + x * yaw_rate + gains.state * error + self._integrals[k])
        return requests

    def slip_angles(
        self, state: VehicleState, reference: MotionReference, speeds: list[float], gains: Gains
    ) -> list[float]:
        """The corner level: proportional control of each axle's lateral speed, through the slip of its tyres."""
        inner, body = self.slip_loops, self._vehicle.body
        front, rear = (
            reference.vy_rate + x * reference.yaw_acceleration + gains.corner * (speed - state.vy - x * state.yaw_rate)
            for x, speed in zip(self._positions, speeds, strict=True)
        )
        forces = self.design.axle_forces(state.mass, front, rear, gains.speed * inner.yaw_rate(state))
        most = [sum(inner.force_at(state, i, inner.critical(state, i)) for i in pair) for pair in ((0, 1), (2, 3))]
        most[0] = min(most[0], FRONT_SHARE * most[1] * body.cog_to_rear / body.cog_to_front)
        slips = []
        for k, (force, highest) in enumerate(zip(forces, most, strict=True)):
            given, pair = clip(force, -highest, highest), (2 * k, 2 * k + 1)
            at_stop = sum(state.steer[i] for i in pair if abs(state.steer[i]) > 0.98 * self._range(i))
            self._saturated[k] = force - given or at_stop
            utilisation = given / (sum(state.peak_force_y[i] for i in pair) + 1e-9)
            slips += [inner.request_for(state, i, utilisation) for i in pair]
        return slips

    def _range(self, i: int) -> float:
        return self._vehicle.corners[i].steer.range

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        gains = self.design.gains(state.vx)
        slips = self.slip_angles(state, reference, self.corner_speeds(state, reference, gains, dt), gains)
        steer = self.slip_loops.step(state, reference, slips, gains, dt)
        twist = (reference.vx, reference.vy, reference.yaw_rate)
        for i, corner in enumerate(self._vehicle.corners):
            kinematic = within_stops(corner, nearest_rolling_angle(corner, twist, self._kinematic[i]))
            self._kinematic[i] = clip(kinematic, -self._range(i), self._range(i))
            steer[i] += gains.kinematic * (self._kinematic[i] - steer[i])
        return self._speed.demand(state, reference, steer, self._speed.torques(state, reference, dt))


def build(vehicle: Vehicle) -> SlipCascadeLaw:
    return SlipCascadeLaw(vehicle)
