"""The motion that friction, tipping and the working actuators allow."""

from math import hypot, inf, pi, sqrt, tan

from vehicle_control.blocks import clip
from vehicle_control.kinematics import Twist, direction_of, kinematic_share, natural_speed
from vehicle_control.kinematics.reach import RANGE_SHARE, SteeringReach
from vehicle_control.motion.torque_steering.limits import FreeRackLimit, rack_is_free
from vehicle_control.reference.tipping import TippingLimit, Vector
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, Fault, VehicleState
from vehicle_control.timing import SLOW_STEERING, Timing
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.steering import torque_steering_reach
from vehicle_model.tyres.magic_formula import grip

__all__ = ["GRIP_SHARE", "RANGE_SHARE", "Envelope", "share_without_sliding"]

GRIP_SHARE = 0.985  # of the estimated lateral grip; the rest is for yaw control
# Slow steering cannot catch a vehicle at the limit, so it leaves more grip for the tyres to do that:
RESERVE_PER_DELAY = 1.0  # share of the grip, per second by which the steering is slow
LARGEST_RESERVE = 0.25
LARGEST_SLIP_ANGLE = 0.17  # rad at an unsteered axle; beyond it the steering has too little range to catch a slide
GRIP_PROBING = 1.05  # of the estimated grip, for a change of speed: asking for more is how more is found
LEAST_SHARE = 0.2  # of its grip that a change of speed keeps in any bend, and a change of direction at any braking
SKID_GRIP_SHARE = 0.5  # without steering, the tyres need the rest to turn the vehicle
BY_SPEED_GRIP_SHARE = 0.85  # without torque control, wheels work against each other with forces that are not known
STUCK_WHEEL_SHARE = 0.5  # of its side force, that a wheel with stuck steering is counted on for
VECTORING_SHARE = 0.5  # of the drive force, that may make up for a weak axle's yaw moment
_LEAST_TRAIL = 1e-3  # of the tyre's radius; keeps a wheel without trail finite


def remaining_share(used: float, available: float) -> float:
    """The share of the grip that an acceleration leaves at right angles to itself."""
    return sqrt(max(1 - (used / max(available, 1e-6)) ** 2, LEAST_SHARE**2))


def share_without_sliding(vehicle: Vehicle) -> float:
    """The share of its grip that an unsteered axle gives within `LARGEST_SLIP_ANGLE`, which soft tyres exceed."""
    shares = [1.0]
    for corner in (corner for corner in vehicle.corners[::2] if corner.steering.arrangement == "fixed"):
        tyre = grip(corner.tyre, corner.static_load)
        slip = LARGEST_SLIP_ANGLE * float(tyre.cornering_stiffness / tyre.peak_y)
        shares.append(TyreCurve.lateral(corner.tyre).utilisation(slip))
    return min(shares)


class Envelope:
    """Call `update` each cycle. `lateral`, `braking` and `driving` are then what the tyres and the actuators give,
    in m/s². `yaw_rates` and `speed_changes` also keep the vehicle from tipping.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._reconfigure = vehicle, vehicle.control.reconfigure
        self._wheels = [(c.motor.torque_limit, c.brake.max_torque, c.tyre.radius) for c in vehicle.corners]
        slowness = Timing.of(vehicle).steering - SLOW_STEERING
        self._grip_share = GRIP_SHARE - clip(RESERVE_PER_DELAY * slowness, 0.0, LARGEST_RESERVE)
        self._grip_share = min(self._grip_share, share_without_sliding(vehicle))
        self._compliances = SingleTrack.of(vehicle).compliances
        self._natural, self._passive_slope = natural_speed(vehicle), 0.0
        ranges = [
            min(c.steer.range for c in pair) if pair[0].steering.arrangement != "fixed" else 0.0
            for pair in (vehicle.corners[:2], vehicle.corners[2:])
        ]
        if vehicle.rear.steering.arrangement == "passive":  # its motors turn it a little, and not for parking
            self._passive_slope, ranges[1] = tan(min(torque_steering_reach(vehicle.corners[2])[0], 1.0)), 0.0
        self._slopes = [tan(min(RANGE_SHARE * reach, pi / 2)) for reach in ranges]
        self._half_track = max(vehicle.front.track, vehicle.rear.track) / 2
        if vehicle.skid_steered or vehicle.drivetrain.by_speed:
            self._grip_share *= SKID_GRIP_SHARE if vehicle.skid_steered else BY_SPEED_GRIP_SHARE
        axles = zip(
            (vehicle.body.cog_to_front, -vehicle.body.cog_to_rear), self._slopes, self._compliances, strict=True
        )
        self._axles = sorted(axles, key=lambda axle: -axle[1])
        self._spins = bool(SteeringReach(vehicle).nearest((0.0, 0.0, 1.0))[2])
        self._free_rack = FreeRackLimit(vehicle)
        self.tipping = TippingLimit(vehicle)
        self.lateral = self.braking = self.driving = 0.0

    def update(self, state: VehicleState) -> None:
        """Take the estimated grip, mass, attitude and faults."""
        vehicle = self._vehicle
        self.tipping.update(state)
        axles, braking, driving, impaired = [0.0, 0.0], 0.0, 0.0, False
        for i, (torque_limit, most_brake, radius) in enumerate(self._wheels):
            faults = state.faults[i] if self._reconfigure else 0
            side_force, grip = state.peak_force_y[i], state.peak_force_x[i]
            motor = 0.0 if faults & MOTOR_FAULTS else torque_limit(state.wheel_speed[i])
            if faults & STEERING_FAULTS:
                impaired = True
                side_force *= (
                    STUCK_WHEEL_SHARE if faults & Fault.STEER_STUCK else self._share_by_torque(state, i, motor)
                )
            axles[i // 2] += side_force
            driving += min(grip, motor / radius)
            braking += min(grip, (motor + most_brake) / radius)
        lateral = sum(axles)
        if impaired:  # the weaker axle sets the limit, as the two must balance in yaw
            body = vehicle.body
            vectoring = VECTORING_SHARE * driving * self._half_track
            front, rear = (force * vehicle.wheelbase + vectoring for force in axles)
            lateral = min(front / body.cog_to_rear, rear / body.cog_to_front, lateral)
        self.lateral = self._grip_share * lateral / state.mass
        if rack_is_free(vehicle, state):
            self.lateral = min(self.lateral, self._free_rack.lateral_acceleration(state))
        self.braking, self.driving = braking / state.mass, driving / state.mass

    def yaw_rates(self, twist: Twist, acceleration: float) -> tuple[float, float]:
        """The lowest and highest rate (rad/s) at which the path of `twist` may bend.

        Lateral acceleration has priority: it yields only the least share to `acceleration` along the path (m/s²).
        """
        travel, (x, y) = max(hypot(twist[0], twist[1]), 1e-6), direction_of(twist)
        along = (x, y) if acceleration > 0 else (-x, -y)
        kept = min(abs(acceleration), LEAST_SHARE * self.tipping.highest(along))
        besides = (kept * along[0], kept * along[1])
        right, left = (min(self.lateral, self.tipping.highest(side, besides)) for side in ((y, -x), (-y, x)))
        return -right / travel, left / travel

    def speed_changes(self, heading: Vector, bend: float) -> tuple[float, float]:
        """How fast the vehicle can gain and lose speed along a unit vector, with `bend` to its left (all m/s²)."""
        (x, y), tipping = heading, self.tipping
        left = remaining_share(bend, self.lateral)
        by_grip, uphill = GRIP_PROBING * left * self.braking, tipping.slope[0] * x + tipping.slope[1] * y
        sideways, backwards = (-y * bend, x * bend), (-x, -y)
        gaining = max(tipping.highest(heading, sideways), LEAST_SHARE * tipping.highest(heading))
        losing = max(tipping.highest(backwards, sideways), LEAST_SHARE * tipping.highest(backwards))
        # However steep the road is thought to be, the reference can still come to rest.
        losing = max(losing, LEAST_SHARE**2 * self.braking)
        return min(gaining, by_grip, self.driving), min(losing, by_grip + max(uphill, 0.0))

    def _share_by_torque(self, state: VehicleState, i: int, motor_torque: float) -> float:
        """The share of its side force that a free wheel keeps when its own torque steers it."""
        corner = self._vehicle.corners[i]
        trail = max(corner.steering.caster_trail + corner.tyre.pneumatic_trail, _LEAST_TRAIL * corner.tyre.radius)
        ratio = abs(corner.steering.scrub_radius) / trail
        by_motor = ratio * motor_torque / corner.tyre.radius / (state.peak_force_y[i] + 1e-9)
        return min(ratio / sqrt(1 + ratio**2), by_motor)

    def steering_yaw_rate(self, vx: float) -> float:
        """The highest yaw rate at which the inner wheels stay within their range; inf if it can spin on the spot."""
        slopes = sum(self._slopes)
        return inf if self._spins else slopes * abs(vx) / (self._vehicle.wheelbase + slopes * self._half_track)

    def lateral_speed(self, wanted: float, vx: float, yaw_rate: float) -> float:
        """The nearest vy that both axles can steer to. An unsteered axle leaves only one."""
        inner = max(abs(vx) - abs(yaw_rate) * self._half_track, 0.0)
        for position, slope, compliance in self._axles:
            if position < 0 and self._passive_slope:
                slope = self._passive_slope * (1 - kinematic_share(vx, self._natural))
            unsteered = -position * yaw_rate - abs(vx) * compliance * vx * yaw_rate
            wanted = min(max(wanted, unsteered - slope * inner), unsteered + slope * inner)
        return wanted
