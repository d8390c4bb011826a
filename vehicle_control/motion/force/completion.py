"""What a law that gives only forces needs besides: each wheel's direction, and the end of a stop."""

from dataclasses import replace

from vehicle_control.blocks import clip
from vehicle_control.kinematics import is_standstill
from vehicle_control.motion.force.slope import Slope
from vehicle_control.motion.force.wheel_targets import WheelTargets
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle

_MOST_HOLD = 0.5 * GRAVITY  # m/s², of the integral: the pull of a 30° slope


class Completion:
    """Steers the wheels about the reference, as the default law does.

    At walking pace it also ends a stop with a PI loop of its own, and then holds the brakes. A law that knows nothing
    of slopes would otherwise creep downhill for ever.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._wheels, self._slope = WheelTargets(vehicle), Slope(vehicle)
        self._gains = GainSchedule(vehicle).forward(1.0)
        self._has_brakes = any(corner.brake.max_torque for corner in vehicle.corners)
        self._integrals = [0.0, 0.0]  # m/s², forwards and to the left

    def step(self, demand: MotionDemand, state: VehicleState, reference: MotionReference, dt: float) -> MotionDemand:
        """The demand with a target for each corner."""
        wheels, gravity = self._wheels, self._slope.step(state, dt)
        errors = (reference.vx - state.vx, reference.vy - state.vy, reference.yaw_rate - state.yaw_rate)
        share = wheels.kinematic_share(state, reference, dt)
        targets = wheels.step(state, reference, 0.0, errors, share, dt)
        # The reference waits for a vehicle that lags behind it, so the command tells whether this is a stop.
        stopping = share == 1 and (reference.stopping or is_standstill(*reference.commanded))
        held = self._has_brakes and wheels.at_rest(state, reference)
        if held or not stopping:
            self._integrals = [0.0, 0.0]
            return MotionDemand(state.t, targets=targets) if held else replace(demand, targets=targets)
        gains, forces = self._gains, []
        for axis, (error, rate) in enumerate(zip(errors[:2], (reference.vx_rate, reference.vy_rate), strict=True)):
            self._integrals[axis] = clip(self._integrals[axis] + gains.integral * error * dt, -_MOST_HOLD, _MOST_HOLD)
            forces.append(state.mass * (rate + gains.proportional * error + self._integrals[axis] - gravity[axis]))
        return replace(demand, force_x=forces[0], force_y=forces[1], targets=targets)
