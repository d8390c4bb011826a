"""Signals that follow from a log's own once the vehicle's wheel radii and steering ratio are known."""

from dataclasses import replace

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_tools.logs.derived.completion import WHEELS, lateral_velocity
from vehicle_tools.logs.filters import FEWEST_SAMPLES
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

STEERING_WHEEL = "the steering wheel"  # in `Log.derived`
_CRAWL = 0.5  # m/s
_RADIUS_TOLERANCE = 0.05  # wear, pressure and ordinary slip give less


def _speed_from_wheels(log: Log, vehicle: Vehicle) -> None:
    """Add it as `vx`, or check the log's own against it."""
    corners = [corner for corner in vehicle.corners if log.has(f"wheel_speed_{corner.name}")]
    if corners and (stream := log.source(f"wheel_speed_{corners[0].name}")):
        t = stream.t

        def known(name: str) -> np.ndarray:
            return np.nan_to_num(log.at(name, t)) if log.has(name) else np.zeros(len(t))

        speeds = [
            log.at(f"wheel_speed_{corner.name}", t) * corner.tyre.radius * np.cos(known(f"steer_{corner.name}"))
            + corner.y * known("yaw_rate")
            for corner in corners
        ]
        speed = np.median(speeds, axis=0)
        if not log.has("vx"):
            stream.columns["vx"], log.derived["vx"] = speed, WHEELS
            log.warnings.append(f"The log has no speed, so it is taken from {WHEELS}.")
            return
        logged = log.at("vx", t)
        if (moving := np.abs(logged) > _CRAWL).sum() >= FEWEST_SAMPLES and not any(map(log.has, wheels("road_speed"))):
            ratio = np.median(np.nan_to_num(speed[moving] / logged[moving], nan=1.0))
            if abs(ratio - 1) > _RADIUS_TOLERANCE:
                log.warnings.append(
                    f"Wheel speed × tyre.radius is {ratio:.3g} times the log's speed. Check the radius and the units."
                )


def for_vehicle(log: Log, vehicle: Vehicle) -> Log:
    """A copy of the log with what it lacks of wheel speeds in rad/s, front steer angles, `vx` and `vy`.

    `derived` says what each follows from. The arrays are shared.
    """
    streams = {role: replace(stream, columns=dict(stream.columns)) for role, stream in log.streams.items()}
    log = replace(log, streams=streams, derived=dict(log.derived), warnings=list(log.warnings))
    for corner, road, turning in zip(vehicle.corners, wheels("road_speed"), wheels("wheel_speed"), strict=True):
        if (stream := log.source(road)) and not log.has(turning):
            stream.columns[turning], log.derived[turning] = stream.columns[road] / corner.tyre.radius, "its road speed"
    front = ("steer_fl", "steer_fr")
    steered = (
        any(map(log.has, (*front, "steer_cmd_fl", "steer_cmd_fr"))) or vehicle.front.steering.arrangement == "fixed"
    )
    if not steered and (stream := log.source("steering_wheel")):
        stream.columns |= dict.fromkeys(front, stream.columns["steering_wheel"] / vehicle.control.steering_ratio)
        log.derived |= dict.fromkeys(front, STEERING_WHEEL)
        log.warnings.append(
            "The log has no front steer angle, so it is the steering wheel's over control.steering_ratio, "
            f"{vehicle.control.steering_ratio:g}."
        )
    if not log.has("vx_est"):  # the control stack's own records need neither
        _speed_from_wheels(log, vehicle)
    lateral_velocity(log)
    return log
