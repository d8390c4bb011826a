"""The limits of wheels that share a motor, and so cannot each have a drive force of their own."""

from collections.abc import Sequence
from math import cos, sin, sqrt

from vehicle_control.allocation import CornerLimits
from vehicle_control.blocks import clip
from vehicle_control.signals import VehicleState
from vehicle_model.parameters import Vehicle


def _reach(limits: CornerLimits) -> tuple[float, float]:
    """The lowest and highest drive force that the box and the ellipse leave."""
    across = clip(0.0, limits.min_y, limits.max_y) / (limits.peak_y or 1.0)
    room = 0.999 * limits.peak_x * sqrt(max(1 - across**2, 0.0))
    return clip(limits.min_x, -room, room), clip(limits.max_x, -room, room)


def coupled_limits(
    vehicle: Vehicle, state: VehicleState, limits: Sequence[CornerLimits], forces: Sequence[float], force_x: float
) -> list[CornerLimits]:
    """`limits` with each motor's total from the unconstrained `forces`, divided as its couplings divide it.

    An open differential gives equal forces, so the wheel with the least grip limits all. Wheels that turn as one slip
    alike, and share by their grip. While wheels with brakes are braking, each keeps a force of its own.
    What those forces gave up of the demand `force_x` is added again, as it may have bought a difference that is lost.
    """
    given = sum(forces[2 * i] * cos(each.angle) - forces[2 * i + 1] * sin(each.angle) for i, each in enumerate(limits))
    unmet = (force_x - given) / max(sum(corner.motor.max_torque > 0 for corner in vehicle.corners), 1)
    coupled, drivetrain = list(limits), vehicle.drivetrain
    for wheels in drivetrain.motors:
        if len(wheels) == 1 or not vehicle.corners[wheels[0]].motor.max_torque:
            continue
        total = sum(forces[2 * i] + unmet * cos(limits[i].angle) for i in wheels)
        reaches = [_reach(limits[i]) for i in wheels]
        rolling, grip = sum(state.wheel_speed[i] for i in wheels), sum(limits[i].peak_x for i in wheels) + 1e-9
        braked = total * rolling < 0 and all(vehicle.corners[i].brake.max_torque for i in wheels)
        common = clip(total / len(wheels), max(low for low, _ in reaches), min(high for _, high in reaches))
        for i, (low, high) in zip(wheels, reaches, strict=True):
            if braked:
                ends = sorted((low if total < 0 else high, clip(0.0, low, high)))
            else:
                share = total * limits[i].peak_x / grip if wheels in drivetrain.rigid_groups else common
                ends = [clip(share, low, high)] * 2
            coupled[i] = limits[i]._replace(min_x=ends[0], max_x=ends[1])
    return coupled
