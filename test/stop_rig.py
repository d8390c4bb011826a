"""Short in-process drives for the tests of the safety monitor and of the servos' own stop."""

import json

import numpy as np

from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.results import monitor_findings
from vehicle_sim.run_config import RunConfig, prepare

BRAKELESS = {
    "body": {"mass": 70, "cog_to_front": 0.28, "cog_to_rear": 0.28, "cog_height": 0.18, "top_speed": 1.6},
    "axles": {
        "track": 0.42,
        "tyre": {"radius": 0.09},
        "steer": {"range": 1.57, "rate": 4},
        "brake": {"max_torque": 0},
        "steering": {"caster_trail": 0, "scrub_radius": 0},
    },
    "sensors": {"imu": {"rate": 50}, "joints": {"rate": 50, "delay": 0.02}},
}


def robot(folder):
    """The file of a swerve robot without friction brakes."""
    (path := folder / "robot.yaml").write_text(json.dumps(BRAKELESS))
    return str(path)


def legs(*twists):
    """Rows for (until, vx, vy, yaw_rate), each held until its time."""
    starts = [0.0, *(leg[0] + 0.001 for leg in twists)]
    return [
        dict(zip(("t", "vx", "vy", "yaw_rate"), (t, *twist), strict=False))
        for start, (until, *twist) in zip(starts, twists, strict=False)
        for t in (start, until)
    ]


def drive(rows, speed=0.0, at=None, settings=None, **options):
    """The loop, its result with `speed` among the signals, and the names found. `at` maps times to actions on it."""
    settings = {"scenario.manoeuvre.rows": rows, **(settings or {})}
    loop = ClosedLoop(prepare(RunConfig(scenario="drive", speed=speed, settings=settings, **options)))
    result = loop.run(lambda record: (at or {}).get(round(record.t, 4), lambda _: None)(loop))
    result.signals["speed"] = np.hypot(result.signals["vx"], result.signals["vy"])
    return loop, result, {name for _, name in monitor_findings(result.signals)}
