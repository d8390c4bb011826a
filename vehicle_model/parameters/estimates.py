"""Values for what a vehicle file leaves out: a passenger car's, scaled to the given mass and size."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from vehicle_model.files.schema import merge
from vehicle_model.parameters.vehicle import GRAVITY

# Of the top speed, up to which a motor has its full torque. In a skid the outer wheels need that beyond the top speed.
_BASE_SPEED, _SKID_BASE_SPEED = 0.3, 1.5
RIGID_STIFFNESS = 20.0  # of a frame without suspension, over its tyre's: it adds 5% to the tyre's give
_FRAME_DAMPING, _TYRE_DAMPING = 0.3, 0.15  # damping ratios: of a wheel on that frame, and of the body on its tyres


def _raw(data: Any, dotted_key: str) -> Any:
    for key in dotted_key.split("."):
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def _word(data: Any, dotted_key: str) -> str:
    return str(_raw(data, dotted_key)).strip().lower()


def _is_skid_steered(data: Any) -> bool:
    return _word(data, "front.steering.arrangement") == _word(data, "rear.steering.arrangement") == "fixed"


def _given(data: Any, dotted_key: str, otherwise: float) -> float:
    """A positive number from the raw file. Anything else is left for validation to report."""
    try:
        value = float(str(_raw(data, dotted_key)).replace(",", "."))
    except ValueError:
        return otherwise
    return value if 1e-9 < value < 1e12 else otherwise


def _axle(given: Any, load: float, size: float, full_torque_speed: float) -> dict[str, Any]:
    """`load` is one wheel's static load (N), `size` the wheelbase over a car's. Speed is in m/s."""
    radius = _given(given, "tyre.radius", 0.32 * size)
    nominal_load = _given(given, "tyre.nominal_load", load)
    mass = load / GRAVITY
    stiffness = _given(given, "suspension.stiffness", 7.5 * load / size)
    torque = _given(given, "motor.max_torque", 0.8 * load * radius)
    return {
        "tyre": {
            "radius": radius,
            "width": 0.7 * radius,
            "inertia": 0.04 * mass * radius**2,
            "nominal_load": load,
            "cornering_stiffness": 16.0 * nominal_load,
            "slip_stiffness": 20.0 * nominal_load,
            "pneumatic_trail": 0.09 * radius,
            "relaxation_x": 0.6 * radius,
            "relaxation_y": 1.4 * radius,
            "vertical_stiffness": 20.0 * load / radius,
        },
        "suspension": {
            "stiffness": stiffness,
            "damping": 0.8 * math.sqrt(stiffness * mass),
            "unsprung_mass": 0.12 * mass,
            "travel": 0.1 * size,
        },
        "steering": {
            "caster_trail": 0.06 * radius,
            "scrub_radius": 0.1 * radius,
            "inertia": 0.05 * mass * radius**2,
            "damping": 0.1 * load * radius * math.sqrt(size),
        },
        "steer": {},
        "motor": {"max_torque": torque, "max_power": full_torque_speed * (torque or load * radius) / radius},
        "brake": {"max_torque": 2.0 * load * radius},
    }


def _made_rigid(axle: Any, load: float) -> Any:
    """An axle without suspension gets the frame's stiffness in place of its springs, and its tyres must damp it."""
    suspension = axle.get("suspension") if isinstance(axle, Mapping) else None
    if not (isinstance(suspension, Mapping) and suspension.get("rigid") and isinstance(axle.get("tyre"), Mapping)):
        return axle
    with suppress(ValidationError):  # reported when the axle is validated
        if TypeAdapter(bool).validate_python(suspension["rigid"]):
            tyre, unsprung = _given(axle, "tyre.vertical_stiffness", 1.0), _given(suspension, "unsprung_mass", 1.0)
            damping = _given(axle, "tyre.vertical_damping", 2 * _TYRE_DAMPING * math.sqrt(tyre * load / GRAVITY))
            frame = {
                "stiffness": RIGID_STIFFNESS * tyre,
                "damping": 2 * _FRAME_DAMPING * math.sqrt(RIGID_STIFFNESS * tyre * unsprung),
                **dict.fromkeys(("anti_roll_stiffness", "roll_centre_height"), 0.0),
            }
            return merge(axle, {"suspension": frame, "tyre": {"vertical_damping": damping}})
    return axle


def _balance(data: dict[str, Any]) -> tuple[float, float, float]:
    """Mass, and the distances from the centre of gravity to the front and rear axles."""
    return (
        _given(data, "body.mass", 1500.0),
        _given(data, "body.cog_to_front", 1.4),
        _given(data, "body.cog_to_rear", 1.4),
    )


def _static_loads(data: dict[str, Any]) -> dict[str, float]:
    mass, front, rear = _balance(data)
    per_metre = mass * GRAVITY / (front + rear) / 2
    return {"front": per_metre * rear, "rear": per_metre * front}


def nominal_loads(data: dict[str, Any]) -> dict[str, float]:
    """Each axle's `tyre.nominal_load`: as the raw file gives it, or else a wheel's static load (N)."""
    return {name: _given(data, f"{name}.tyre.nominal_load", load) for name, load in _static_loads(data).items()}


def _share_motors(axles: dict[str, Any], drivetrain: Any) -> None:
    """Give the wheels of a motor that drives both axles equal estimates."""
    if any(_word(drivetrain, key) in ("open", "locked") for key in ("centre", "sides")):
        front, rear = axles["front"]["motor"], axles["rear"]["motor"]
        axles["front"]["motor"] = axles["rear"]["motor"] = {key: (front[key] + rear[key]) / 2 for key in front}


def with_estimates(data: dict[str, Any]) -> dict[str, Any]:
    """The raw vehicle file, completed. It must give mass, both axle distances and the tracks itself."""
    mass, front, rear = _balance(data)
    track = max(_given(data, "front.track", 0.1), _given(data, "rear.track", 0.1))
    wheelbase = front + rear
    size = wheelbase / 2.8
    top_speed = _given(data, "body.top_speed", 50.0 * math.sqrt(size))
    full_torque_speed = top_speed * (_SKID_BASE_SPEED if _is_skid_steered(data) else _BASE_SPEED)
    sensors: dict[str, Any] = {
        "imu": {
            "acceleration": {"noise": 0.05, "bias": 0.05},
            "angular_rate": {"noise": 0.002, "bias": 0.002},
        },
        "joints": {"wheel_speed": {"noise": 0.05}, "steer_angle": {"noise": 0.0003}, "motor_torque": None},
    }
    if isinstance(data.get("sensors"), Mapping) and data["sensors"].get("gnss") is not None:
        sensors["gnss"] = {"rate": 10.0, "velocity": {"noise": 0.05}}
    estimates = {
        "body": {
            "cog_height": 0.35 * track,
            "yaw_inertia": mass * front * rear,
            "roll_inertia": 0.15 * mass * track**2,
            "pitch_inertia": 0.85 * mass * front * rear,
            "width": 1.16 * track,
            "front_overhang": 0.3 * wheelbase,
            "rear_overhang": 0.3 * wheelbase,
            "drag_area": 0.27 * track**2,
            "side_area": 0.9 * track * wheelbase,
            "pressure_centre": 0.15 * wheelbase,
            "top_speed": top_speed,
        },
        **{name: _axle(data.get(name), load, size, full_torque_speed) for name, load in _static_loads(data).items()},
        "sensors": sensors,
    }
    _share_motors(estimates, data.get("drivetrain"))
    data = merge(estimates, data)
    return data | {name: _made_rigid(data[name], load) for name, load in _static_loads(data).items()}
