"""A car that is steered axle by axle, and driven and braked alike on both sides."""

from math import atan2, hypot, tan

from vehicle_control.blocks import DelayLine, clip
from vehicle_control.kinematics import is_standstill, natural_speed
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import CornerMode, CornerTarget, MotionDemand, MotionReference, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle


def require_steering(vehicle: Vehicle, law: str, *axles: str) -> None:
    for axle in axles:
        steering = getattr(vehicle, axle).steering
        if not steering.actuated:
            raise InputError(
                f"{vehicle.name}: the '{law}' controller needs a steering actuator at the {axle} axle, "
                f"and {axle}.steering.arrangement is '{steering.arrangement}'"
            )


def wheel_angles(vehicle: Vehicle, front: float, rear: float) -> list[float]:
    """Ackermann angles about the centre that the two axles' angles give. A linkage makes its own."""
    front, rear = (clip(a, -1.4, 1.4) for a in (front, rear))
    curvature = (tan(front) - tan(rear)) / vehicle.wheelbase
    angles = []
    for corner in vehicle.corners:
        angle = front if corner.x > 0 else rear
        if not corner.steering.linked:
            angle = atan2(tan(angle), max(1 - corner.from_middle * curvature, 0.1))
        angles.append(corner.steer.clip(angle))
    return angles


class SpeedControl:
    """Feed-forward and PI on vx. The axles share the torque by load; left and right get the same."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._gains, self._delay = vehicle, GainSchedule(vehicle).speed, Timing.of(vehicle).torque
        self._expected = DelayLine(self._delay, vehicle.cycle)
        self._creep = 0.02 * natural_speed(vehicle)
        self._driven = [corner.motor.max_torque > 0 for corner in vehicle.corners]
        self._integral = 0.0

    def at_rest(self, state: VehicleState, reference: MotionReference) -> bool:
        return is_standstill(reference.vx, 0.0, 0.0) and hypot(state.vx, state.vy) < self._creep

    def torques(self, state: VehicleState, reference: MotionReference, dt: float) -> list[float]:
        error = self._expected.step(reference.vx, self._delay) - state.vx
        if self.at_rest(state, reference):
            self._integral = 0.0
            return [0.0] * 4
        self._integral = clip(self._integral + self._gains.integral * error * dt, -0.25 * GRAVITY, 0.25 * GRAVITY)
        force = state.mass * (reference.vx_rate + self._gains.proportional * error + self._integral)
        force += 0.5 * AIR_DENSITY * self._vehicle.body.drag_area * state.vx * abs(state.vx)
        braking, direction = force * state.vx < 0, clip(state.vx / self._creep, -1.0, 1.0)
        loads = [(state.wheel_load[i] + state.wheel_load[i ^ 1]) / 2 for i in range(4)]
        shares = [load if braking or driven else 0.0 for load, driven in zip(loads, self._driven, strict=True)]
        per_share = force / (sum(shares) + 1e-9)
        return [
            (share * per_share + corner.tyre.rolling_resistance * load * direction) * corner.tyre.radius
            for corner, share, load in zip(self._vehicle.corners, shares, loads, strict=True)
        ]

    def demand(
        self, state: VehicleState, reference: MotionReference, steer: list[float], torques: list[float]
    ) -> MotionDemand:
        """At rest the targets ask for no wheel speed, so that the servos hold the brakes."""
        mode = CornerMode.STEER_SPEED if self.at_rest(state, reference) else CornerMode.STEER_TORQUE
        targets = [CornerTarget(mode, steer=angle, torque=torque) for angle, torque in zip(steer, torques, strict=True)]
        force = sum(torque / c.tyre.radius for c, torque in zip(self._vehicle.corners, torques, strict=True))
        return MotionDemand(state.t, force, targets=targets, allocated=True)
