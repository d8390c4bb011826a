"""A simulated run as the log that a real vehicle would leave: its sensors and commands, without the truth."""

from pathlib import Path

import numpy as np

from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.recording import CycleRecord
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.logs.log import Log, Stream
from vehicle_tools.logs.names import IMU, wheels

_NAMES = {
    "imu": IMU,
    "joints": (*wheels("steer"), *wheels("wheel_speed"), *wheels("motor_torque")),
    "gnss": ("gnss_east", "gnss_north"),
}
_COMMANDS = (*wheels("steer_cmd"), *wheels("motor_cmd"), *wheels("brake_cmd"), *wheels("slip_limited"))


def logged_run(config: RunConfig) -> tuple[Log, RunResult]:
    """The log, and the run's result, which holds the truth."""
    rows: dict[str, list[list[float]]] = {role: [] for role in _NAMES}

    def record(cycle: CycleRecord) -> None:
        if frame := cycle.frame:
            rows["imu"].append([frame.imu.t, *(getattr(frame.imu, name) for name in IMU)])
            if joints := frame.joints:
                rows["joints"].append([joints.t, *joints.steer, *joints.wheel_speed, *joints.motor_torque])
            if gnss := frame.gnss:
                rows["gnss"].append([gnss.t, gnss.east, gnss.north])

    result, streams = ClosedLoop(prepare(config)).run(record), {}
    for role, names in _NAMES.items():
        if rows[role]:
            t, *columns = np.array(rows[role]).T
            measured = {name: each for name, each in zip(names, columns, strict=True) if np.isfinite(each).any()}
            streams[role] = Stream(role, t, measured, sensor=True)
    streams["commands"] = Stream("commands", result.signals["t"], {name: result.signals[name] for name in _COMMANDS})
    return Log(Path(result.setup.scenario.name), streams), result
