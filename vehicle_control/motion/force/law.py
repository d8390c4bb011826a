"""Feed-forward and feedback on vx, vy and yaw rate, as forces for the allocator. The default.

The wheels are steered about the reference's direction of travel rather than the estimated one. For small
errors the tyres then pull the vehicle towards the reference by themselves, with no sensor or delay.
Beyond a band of slip angle the estimate takes over, so that the allocator keeps its hold at the limit.
"""

from math import hypot, inf

from vehicle_control.blocks import DelayLine, clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.motion.force.loops import loops
from vehicle_control.motion.force.wheel_targets import SLIP_BAND, WheelTargets
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle

__all__ = ["SLIP_BAND", "ForceLaw", "build", "loops"]

SLACK = 0.03  # of the weight: an unmet force below this is the allocator's compromise, not saturation


class ForceLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        if not any(corner.steering.actuated for corner in vehicle.corners):
            raise InputError(f"controller 'force' needs a steering actuator, and '{vehicle.name}' has none")
        self._vehicle, self._natural, self._timing = vehicle, natural_speed(vehicle), Timing.of(vehicle)
        self._gains = GainSchedule(vehicle)
        self._expected = [DelayLine(self._timing.steering + self._timing.torque + 0.2, vehicle.cycle) for _ in range(3)]
        self._unsteered = next((c.index for c in vehicle.corners if not c.steering.actuated), None)
        self._gyration = (vehicle.body.yaw_inertia / vehicle.body.mass) ** 0.5
        self._trail = sum(c.tyre.pneumatic_trail * c.static_load for c in vehicle.corners) / vehicle.weight
        self._integrals = [0.0, 0.0, 0.0]  # m/s², m/s² and rad/s²
        self._relief = 0.0
        self._most_force_x = inf
        self._wheels = WheelTargets(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        body, timing, mass = self._vehicle.body, self._timing, state.mass
        share = self._wheels.kinematic_share(state, reference, dt)
        # Feedback compares with where the feed-forward should have taken the vehicle by now.
        delay = timing.steering + timing.relaxation_length / (2 * max(abs(state.vx), self._natural))
        self._give_way(state, reference, previous, share, dt)
        errors = (
            self._expected[0].step(reference.vx, timing.torque) - state.vx,
            self._expected[1].step(reference.vy, delay) - state.vy,
            self._expected[2].step(reference.yaw_rate + self._relief, delay) - state.yaw_rate,
        )
        feedback = self._feedback(state, errors, previous, share, dt)
        targets = self._wheels.step(state, reference, self._relief, errors, share, dt)
        feedback = [each + trim for each, trim in zip(feedback, self._wheels.trim, strict=True)]
        if self._wheels.at_rest(state, reference):
            self._integrals = [0.0, 0.0, 0.0]
            return MotionDemand(state.t, targets=targets)  # at rest: the servos hold the brakes

        air = 0.5 * AIR_DENSITY * hypot(reference.vx, reference.vy)
        side_air = air * body.side_area * reference.vy
        force_x = mass * (reference.vx_rate - reference.vy * reference.yaw_rate + feedback[0])
        force_x += air * body.drag_area * reference.vx
        force_y = mass * (reference.vy_rate + state.vx * reference.yaw_rate + feedback[1]) + side_air
        yaw_moment = mass * self._gyration**2 * (reference.yaw_acceleration + feedback[2])
        yaw_moment += body.pressure_centre * side_air + (1 - share) * self._aligning_moment(state, force_y)
        # Ask for little more than there is, so that the allocator trades no yaw moment for it.
        slack = SLACK * mass * GRAVITY
        saturated = abs(previous.unmet[0]) > 0.5 * slack
        self._most_force_x = abs(previous.delivered[0]) + slack if saturated else self._most_force_x + 300 * slack * dt
        force_x = clip(force_x, -self._most_force_x, self._most_force_x)
        if self._unsteered is not None:
            force_y += (1 - share) * (self._side_force_with_one_axle(state, yaw_moment) - force_y)
        return MotionDemand(state.t, force_x, force_y, yaw_moment, targets)

    def _give_way(
        self, state: VehicleState, reference: MotionReference, previous: Allocation, share: float, dt: float
    ) -> None:
        """Side force that the tyres cannot give is taken off the yaw rate: the bend widens, with no slide."""
        wanted = 0.0
        if share < 1 and self._unsteered is None:
            unmet = previous.unmet[1] - clip(
                previous.unmet[1], -0.003 * self._vehicle.weight, 0.003 * self._vehicle.weight
            )
            most = abs(reference.yaw_rate) + 0.1 * GRAVITY / state.vx
            wanted = (1 - share) * clip(-unmet / (state.mass * state.vx), -most, most)
        elif share < 1:  # an unsteered axle that slides past its peak needs less yaw rate
            i = self._unsteered or 0
            peak = 1.5 * state.peak_force_y[i] / (state.cornering_stiffness[i] + 1e-9)
            excess = state.slip_angle[i] - clip(state.slip_angle[i], -peak, peak)
            wanted = -(1 - share) * 3.0 * excess
        self._relief += (wanted - self._relief) * min(dt / self._timing.reference, 1.0)

    def _feedback(
        self, state: VehicleState, errors: tuple[float, float, float], previous: Allocation, share: float, dt: float
    ) -> list[float]:
        """PI on each axis. An integral stops where the allocator has no more, and fades out at walking pace."""
        gains = (self._gains.speed, *self._gains.lateral(state.vx, sum(previous.utilisation) / 4))
        grip = sum(state.peak_force_y) / state.mass
        output = []
        for axis, lever in enumerate((1.0, 1.0, self._gyration)):
            error, integral = errors[axis], self._integrals[axis]
            fade = share if axis else 0.0
            unmet = previous.unmet[axis] / (lever * state.mass * GRAVITY)
            if abs(unmet) < (0.5 if axis == 0 else 1.0) * SLACK or unmet * error < 0:
                integral += (1 - fade) * gains[axis].integral * error * dt
            most = (0.25 * GRAVITY if axis == 0 else 0.4 * grip) / lever
            self._integrals[axis] = clip(integral * (1 - fade * min(2 * dt, 1.0)), -most, most)
            output.append(gains[axis].proportional * error + self._integrals[axis])
        return output

    def _aligning_moment(self, state: VehicleState, side_force: float) -> float:
        """What the side force loses by acting behind the contact points."""
        utilisation = side_force / (sum(state.peak_force_y) + 1e-9)
        return self._trail * side_force * (1 - 0.8 * min(utilisation**2, 1.0))

    def _side_force_with_one_axle(self, state: VehicleState, yaw_moment: float) -> float:
        """With one steered axle, the side force is whatever gives the yaw moment."""
        i = self._unsteered or 0
        corners, given = self._vehicle.corners, state.force_y[i] + state.force_y[i + 1]
        return given + (yaw_moment - corners[i].x * given) / corners[i ^ 2].x


def build(vehicle: Vehicle) -> ForceLaw:
    return ForceLaw(vehicle)
