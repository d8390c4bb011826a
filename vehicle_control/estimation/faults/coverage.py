"""Which actuator faults a vehicle's sensors cannot reveal, or only under a condition."""

from typing import NamedTuple

from vehicle_control.estimation.faults.stray_torque import LEAST_FORCE
from vehicle_control.estimation.filter_parameters import has_own_slip
from vehicle_model.parameters import Corner, Vehicle

_VISIBLE = 2 * LEAST_FORCE  # of the weight: a stray force that stands clear of what else may be missing
_NO_OWN_SLIP = "the wheel's own torque and slip are not known: it skids, is locked to another, or shares a sensor"


class BlindSpot(NamedTuple):
    """A fault that is not found at these corners: never, or unless its `reason` is removed or met."""

    fault: str
    corners: tuple[str, ...]
    never: bool
    reason: str


def _at_corner(vehicle: Vehicle, corner: Corner) -> list[tuple[str, bool, str]]:
    joints, found = vehicle.sensors.joints, []
    if corner.steering.actuated and joints.steer_angle is None:
        found += [(fault, True, "no steer angle is measured") for fault in ("steer_free", "steer_stuck")]
    least_torque = _VISIBLE * vehicle.weight * corner.tyre.radius
    blamable = has_own_slip(vehicle, corner)
    if corner.motor.max_torque and vehicle.drivetrain.by_speed:
        found.append(("motor_off", True, "no torque is commanded, so none is seen to be missing"))
        found.append(("motor_runaway", False, "it shows only if the other drives cannot hold the wheel at its speed"))
    elif corner.motor.max_torque and joints.motor_torque is None and not blamable:
        found += [
            ("motor_off", True, _NO_OWN_SLIP),
            ("motor_runaway", False, "it shows only as a strong, lasting push"),
        ]
    elif corner.motor.max_torque and joints.motor_torque is None:
        if corner.motor.max_torque < least_torque:
            reason = "no torque is measured, and the motor is too weak to show in the motion"
            found += [(fault, True, reason) for fault in ("motor_off", "motor_runaway")]
        else:
            reason = f"no torque is measured: it shows only while the motor is asked for {least_torque:.3g} N m or more"
            found.append(("motor_off", False, reason))
    if corner.brake.max_torque and not blamable:
        found.append(("brake_drag", True, _NO_OWN_SLIP))
    elif corner.brake.max_torque:
        found.append(("brake_drag", False, f"it shows only while rolling, from about {least_torque:.3g} N m"))
    return found


def blind_spots(vehicle: Vehicle) -> list[BlindSpot]:
    """The limits of fault detection on this vehicle. A driver's own status flags lift them."""
    corners: dict[tuple[str, bool, str], list[str]] = {}
    for corner in vehicle.corners:
        for finding in _at_corner(vehicle, corner):
            corners.setdefault(finding, []).append(corner.name)
    return [BlindSpot(fault, tuple(names), never, reason) for (fault, never, reason), names in corners.items()]
