"""Which vehicles can steer a loose front rack by torque, and how tight a bend they can hold that way."""

from math import hypot

from vehicle_control.signals import MOTOR_FAULTS, Fault, VehicleState
from vehicle_model.parameters import Vehicle
from vehicle_model.suspension import load_transfer

RESERVE = 0.1  # of the motors' torque and of the inner tyre's grip, kept for control


def rack_is_free(vehicle: Vehicle, state: VehicleState) -> bool:
    return vehicle.control.reconfigure and vehicle.front.steering.linked and bool(state.faults[0] & Fault.STEER_FREE)


def unfit_reason(vehicle: Vehicle) -> str | None:
    """What the vehicle lacks, or None."""
    steering = vehicle.front.steering
    needs = {
        "front.steering.arrangement: rack": steering.arrangement == "rack",
        "rear.steering.arrangement: fixed": vehicle.rear.steering.arrangement == "fixed",
        "a motor at each front wheel": all(corner.motor.max_torque for corner in vehicle.corners[:2]),
        "a front.steering.scrub_radius above 0": steering.scrub_radius > 0,
        "a caster and pneumatic trail above 0": steering.caster_trail + vehicle.front.tyre.pneumatic_trail > 0,
        "sensors.joints.steer_angle": vehicle.sensors.joints.steer_angle is not None,
    }
    return next((need for need, present in needs.items() if not present), None)


def motor_force(vehicle: Vehicle, state: VehicleState, i: int) -> float:
    """The most that wheel i's motor gives now, either way (N)."""
    corner = vehicle.corners[i]
    return (
        0.0 if state.faults[i] & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i]) / corner.tyre.radius
    )


class FreeRackLimit:
    """In a steady bend the wheels' opposite drive forces must balance the side force about the kingpins.

    They run out at the motors' torque, or at the grip of the inner tyre, which the bend unloads.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        body, front, steering = vehicle.body, vehicle.front, vehicle.front.steering
        scrub, trail = max(steering.scrub_radius, 0.0), max(steering.caster_trail + front.tyre.pneumatic_trail, 1e-6)
        # Per kg and m/s². The yaw moment of the drive forces, one track apart, relieves the axle's side force.
        arm = (body.cog_to_rear + vehicle.rear.tyre.pneumatic_trail) / vehicle.wheelbase
        self._drive = arm / (2 * scrub / trail + front.track / vehicle.wheelbase)
        self._side = 2 * scrub / trail * self._drive
        self._unloading = -load_transfer(vehicle).per_ay[0] / vehicle.corners[0].static_load

    def lateral_acceleration(self, state: VehicleState) -> float:
        """The highest that can be held (m/s²)."""
        peak_x, peak_y = (peaks[0] + peaks[1] + 1e-9 for peaks in (state.peak_force_x, state.peak_force_y))
        motors = sum(motor_force(self._vehicle, state, i) for i in (0, 1)) / 2
        by_motors = (1 - RESERVE) * motors / (state.mass * self._drive)
        low, high = 0.0, min(by_motors, 1 / max(self._unloading, 1e-6))
        for _ in range(12):
            middle = (low + high) / 2
            inner_share = (1 - self._unloading * middle) / 2
            along, across = self._drive / (inner_share * peak_x), self._side / peak_y
            low, high = (middle, high) if state.mass * middle * hypot(along, across) < 1 - RESERVE else (low, middle)
        return low
