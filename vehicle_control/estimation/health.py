"""The estimator's report on itself: how far it can be trusted, and what it has found to differ from the file."""

from dataclasses import dataclass
from math import degrees, exp, hypot, radians, sqrt

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.faults import FaultMonitor
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import CORNERS, Vehicle

# Beyond these, a warning is given.
_BLIND_TIME = 1.0  # s without a usable wheel speed or fix
_VELOCITY_DEVIATION = 0.05  # of the natural speed plus the speed
_STEER_OFFSET = radians(0.25)
_EXTRA_DELAY = 0.015  # s, beside half of the file's delay
_GAIN_ERROR, _MASS_ERROR = 0.15, 0.2  # shares


@dataclass(frozen=True)
class Health:
    """`warnings` is empty while the estimate is sound and the vehicle fits its file. `values` carry their units."""

    warnings: list[str]
    values: dict[str, float]


def _actuator_findings(vehicle: Vehicle, motion: MotionFilter, monitor: FaultMonitor) -> Health:
    warnings, values = [], {}
    for corners, steering in monitor.steering.items():
        name, first = "/".join(CORNERS[i] for i in corners), corners[0]
        misalignment = motion.state[model.STEER_OFFSETS[first]]
        values[f"steer encoder offset {name} (deg)"] = degrees(steering.offset)
        values[f"steer extra delay {name} (ms)"] = 1e3 * steering.extra_delay
        if max(abs(steering.offset), abs(misalignment)) > _STEER_OFFSET:
            offset = max(steering.offset, -misalignment, key=abs)
            warnings.append(f"steering at {name} reads {degrees(offset):+.1f}° off: calibrate it")
        if steering.extra_delay > _EXTRA_DELAY + vehicle.corners[first].steer.delay / 2:
            warnings.append(f"steering at {name} is {1e3 * steering.extra_delay:.0f} ms slower than its file")
    for i, motor in monitor.motors.items():
        values[f"motor gain {CORNERS[i]}"] = motor.gain
        if abs(motor.gain - 1) > _GAIN_ERROR:
            warnings.append(f"the motor at {CORNERS[i]} gives {motor.gain:.0%} of its command")
    return Health(warnings, values)


def assess(vehicle: Vehicle, motion: MotionFilter, monitor: FaultMonitor) -> Health:
    """The health after the last cycle of these two."""
    state, variances = motion.state.tolist(), motion.covariance.diagonal().tolist()
    deviation = sqrt(variances[model.VX] + variances[model.VY] + sum(motion.added_variances[:2]))
    mass = vehicle.body.mass * exp(state[model.MASS])
    actuators, warnings = _actuator_findings(vehicle, motion, monitor), []
    if motion.speed_age > _BLIND_TIME and not motion.gnss_in_use:
        warnings.append(f"no usable speed for {motion.speed_age:.1f} s: running on the IMU alone")
    if deviation > _VELOCITY_DEVIATION * (natural_speed(vehicle) + hypot(state[model.VX], state[model.VY])):
        warnings.append(f"the velocity is uncertain by {deviation:.2f} m/s")
    heaviest = vehicle.body.mass + (vehicle.body.max_payload or 0.0)
    if not (1 - _MASS_ERROR) * vehicle.body.mass < mass < (1 + _MASS_ERROR) * heaviest:
        warnings.append(f"it accelerates like {mass:.0f} kg: check body.mass, body.max_payload and the motors")
    values = {
        "at rest": float(motion.at_rest),
        "velocity deviation (m/s)": deviation,
        "roll (deg)": degrees(state[model.ROLL]),
        "pitch (deg)": degrees(state[model.PITCH]),
        "mass (kg)": mass,
        "front stiffness over the file's": exp(state[model.STIFF_FRONT]),
        "rear stiffness over the file's": exp(state[model.STIFF_REAR]),
        **{f"steer offset {c} (deg)": degrees(state[i]) for c, i in zip(CORNERS, model.STEER_OFFSETS, strict=True)},
        **{
            f"radius error {c} (%)": 100 * (state[model.RADIUS] + state[i])
            for c, i in zip(CORNERS, model.WHEEL_RADII, strict=True)
        },
    }
    return Health(warnings + actuators.warnings, values | actuators.values)
