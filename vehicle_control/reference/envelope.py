"""The motion that friction and the working actuators allow."""

from math import inf, sqrt, tan

from vehicle_control.blocks import clip
from vehicle_control.kinematics import kinematic_share, natural_speed
from vehicle_control.motion.torque_steering.limits import FreeRackLimit, rack_is_free
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, Fault, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.steering import torque_steering_reach

GRIP_SHARE = 0.985  # of the estimated lateral grip; the rest is for yaw control
RANGE_SHARE = 0.95  # of the steering range; the rest is for feedback


class Envelope:
    """Call `update` each cycle; accelerations are in m/s²."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        # Slow steering cannot catch a vehicle at the limit, so it leaves more grip for the tyres to do that.
        self._grip_share = GRIP_SHARE - clip(Timing.of(vehicle).steering - 0.05, 0.0, 0.25)
        self._compliances = SingleTrack.of(vehicle).compliances
        self._natural, self._passive_slope = natural_speed(vehicle), 0.0
        ranges = [
            min(c.steer.range for c in pair) if pair[0].steering.arrangement != "fixed" else 0.0
            for pair in (vehicle.corners[:2], vehicle.corners[2:])
        ]
        if vehicle.rear.steering.arrangement == "passive":  # its motors turn it a little, and not for parking
            self._passive_slope, ranges[1] = tan(min(torque_steering_reach(vehicle.corners[2])[0], 1.0)), 0.0
        self._slopes = [inf if reach > 1.55 else tan(RANGE_SHARE * reach) for reach in ranges]
        self._half_track = max(vehicle.front.track, vehicle.rear.track) / 2
        axles = zip(
            (vehicle.body.cog_to_front, -vehicle.body.cog_to_rear), self._slopes, self._compliances, strict=True
        )
        self._limited_axles = sorted((axle for axle in axles if axle[1] < inf), key=lambda axle: -axle[1])
        self._free_rack = FreeRackLimit(vehicle)
        self.lateral = self.braking = self.driving = 0.0

    def update(self, state: VehicleState) -> None:
        vehicle = self._vehicle
        axles, braking, driving, impaired = [0.0, 0.0], 0.0, 0.0, False
        for i, corner in enumerate(vehicle.corners):
            faults = state.faults[i] if vehicle.control.reconfigure else 0
            side_force = state.peak_force_y[i]
            motor = 0.0 if faults & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i])
            if faults & STEERING_FAULTS:
                impaired = True
                side_force *= 0.5 if faults & Fault.STEER_STUCK else self._share_by_torque(state, i, motor)
            axles[i // 2] += side_force
            driving += min(state.peak_force_x[i], motor / corner.tyre.radius)
            braking += min(state.peak_force_x[i], (motor + corner.brake.max_torque) / corner.tyre.radius)
        lateral = sum(axles)
        if impaired:  # the weaker axle sets the limit, as the two must balance in yaw
            body = vehicle.body
            vectoring = 0.5 * driving * self._half_track
            front, rear = (force * vehicle.wheelbase + vectoring for force in axles)
            lateral = min(front / body.cog_to_rear, rear / body.cog_to_front, lateral)
        self.lateral = self._grip_share * lateral / state.mass
        if rack_is_free(vehicle, state):
            self.lateral = min(self.lateral, self._free_rack.lateral_acceleration(state))
        self.braking, self.driving = braking / state.mass, driving / state.mass

    def _share_by_torque(self, state: VehicleState, i: int, motor_torque: float) -> float:
        """The share of its side force that a free wheel keeps when its own torque steers it."""
        corner = self._vehicle.corners[i]
        trail = max(corner.steering.caster_trail + corner.tyre.pneumatic_trail, 1e-3 * corner.tyre.radius)
        ratio = abs(corner.steering.scrub_radius) / trail
        by_motor = ratio * motor_torque / corner.tyre.radius / (state.peak_force_y[i] + 1e-9)
        return min(ratio / sqrt(1 + ratio**2), by_motor)

    def steering_yaw_rate(self, vx: float) -> float:
        """The highest yaw rate at which the inner wheels stay within their range."""
        slopes = sum(self._slopes)
        return inf if slopes == inf else slopes * abs(vx) / (self._vehicle.wheelbase + slopes * self._half_track)

    def lateral_speed(self, wanted: float, vx: float, yaw_rate: float) -> float:
        """The nearest vy that both axles can steer to. An unsteered axle leaves only one."""
        inner = max(abs(vx) - abs(yaw_rate) * self._half_track, 0.0)
        for position, slope, compliance in self._limited_axles:
            if position < 0 and self._passive_slope:
                slope = self._passive_slope * (1 - kinematic_share(vx, self._natural))
            unsteered = -position * yaw_rate - abs(vx) * compliance * vx * yaw_rate
            wanted = min(max(wanted, unsteered - slope * inner), unsteered + slope * inner)
        return wanted
