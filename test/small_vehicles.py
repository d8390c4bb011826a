"""Small vehicles with each kind of drive, and a short way to drive them."""

import numpy as np
import yaml

from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import RunConfig, prepare

_SENSORS = {"imu": {"rate": 50}, "joints": {"rate": 50}}
_BRAKELESS = {"brake": {"max_torque": 0}}
_FIXED = {"steering": {"arrangement": "fixed"}}
BY_SPEED = {"drivetrain.command": "speed"}
VEHICLES = {
    "swerve": {
        "body": {"mass": 45, "cog_to_front": 0.3, "cog_to_rear": 0.3, "cog_height": 0.17, "top_speed": 4},
        "axles": {
            "track": 0.55,
            "tyre": {"radius": 0.05},
            "suspension": "none",
            "steer": {"range": "continuous", "rate": 12},
            "steering": {"caster_trail": 0, "scrub_radius": 0},
            **_BRAKELESS,
        },
        "drivetrain": {"command": "speed"},
        "sensors": _SENSORS,
    },
    "skid": {
        "body": {"mass": 70, "cog_to_front": 0.27, "cog_to_rear": 0.27, "top_speed": 1.5},
        "axles": {"track": 0.62, "tyre": {"radius": 0.15}, "motor": {"max_torque": 35}, **_FIXED, **_BRAKELESS},
        "sensors": _SENSORS,
    },
    "buggy": {
        "body": {"mass": 12, "cog_to_front": 0.26, "cog_to_rear": 0.24, "top_speed": 6},
        "axles": {"track": 0.36, **_BRAKELESS},
        "front": {"steering": {"arrangement": "rack"}},
        "rear": _FIXED,
        "drivetrain": {"front": "open", "rear": "open", "centre": "locked"},
        "sensors": {"imu": {"rate": 50}, "joints": {"rate": 50, "speed_sensors": ["all"]}},
    },
}


def vehicle_file(folder, name):
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(VEHICLES[name]))
    return str(folder / f"{name}.yaml")


def steps(folder, name, twists, seconds, settings=None, **options):
    """A run that holds each twist for `seconds`."""
    rows = [
        {"t": t, "vx": vx, "vy": vy, "yaw_rate": yaw_rate}
        for k, (vx, vy, yaw_rate) in enumerate(twists)
        for t in (k * seconds, (k + 1) * seconds - 1e-3)
    ]
    settings = {"scenario.manoeuvre.rows": rows, **(settings or {})}
    return RunConfig(scenario="drive", vehicle=vehicle_file(folder, name), settings=settings, **options)


def loop(*arguments, **options):
    return ClosedLoop(prepare(steps(*arguments, **options)))


def reached(signals, seconds):
    """The mean true twist over the last half second of each step."""
    ends = np.arange(seconds, signals["t"][-1] + seconds / 2, seconds)
    lasts = [(signals["t"] > end - 0.5) & (signals["t"] < end) for end in ends]
    return np.array([[signals[name][last].mean() for name in ("vx", "vy", "yaw_rate")] for last in lasts])
