"""A swerve robot's straight line in a pirouette, and its scrub against plain inverse kinematics.

The pirouette is 2 m/s and 2 rad/s from rest, as twists in the body's axes at 20 Hz from a sender that does not read
the heading. Its figure is the largest distance from the chord of the first 20 m.

Scrub is the distance that the four tyres slide sideways while any module turns, through a seeded series of twists.
The baseline sends each twist straight to the modules. Each takes the shorter way, scales its speed by the cosine
of the angle that is left, and has a speed loop as quick as the default law's. Plant, sensors and servos are the same.
"""

from collections.abc import Callable, Mapping
from math import nan, pi
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from vehicle_control.kinematics import Twist, rolling_speed, travel_angle, turned
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import Allocation, CornerMode, CornerTarget, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.bench import Row

LINE, SPEED, YAW_RATE = 20.0, 2.0, 2.0  # m, m/s and rad/s
HOLD = 2.0  # s for each twist of the series
TURNING = 0.05  # of its rate: a module that is quicker is turning
LINE_TARGET, SCRUB_TARGET = 0.02, 0.5
COMMAND_RATE = 20  # Hz
SWERVE = {
    "body": {"mass": 50, "cog_to_front": 0.3, "cog_to_rear": 0.3, "cog_height": 0.18, "top_speed": 4},
    "axles": {
        "track": 0.6,
        "tyre": {"radius": 0.05},
        "steer": {"range": "continuous", "rate": 12, "lag": 0.03, "dead_time": 0.01},
        "motor": {"max_torque": 6, "max_power": 400, "dead_time": 0.01},
        "brake": {"max_torque": 0},
        "steering": {"caster_trail": 0, "scrub_radius": 0},
    },
    "sensors": {"imu": {"rate": 50}, "joints": {"rate": 50, "delay": 0.02}},
}


class PerModuleLaw:
    """The baseline. It reads the command itself, not the reference that is made of it."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._corners, self._gain = vehicle.corners, GainSchedule(vehicle).speed.proportional
        self._angles = [0.0] * 4

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        (vx, vy, yaw_rate), targets = reference.commanded, []
        for i, corner in enumerate(self._corners):
            self._angles[i] = travel_angle(corner, vx, vy, yaw_rate, self._angles[i])
            speed, radius = rolling_speed(corner, vx, vy, yaw_rate, state.steer[i]), corner.tyre.radius
            torque = corner.static_load / GRAVITY * radius * self._gain * (speed - radius * state.wheel_speed[i])
            mode = CornerMode.STEER_SPEED
            targets.append(CornerTarget(mode, steer=self._angles[i], wheel_speed=speed / radius, torque=torque))
        return MotionDemand(state.t, targets=targets, allocated=True)


def drive(
    vehicle: Mapping[str, Any], twist: Callable[[float], Twist], seconds: float, baseline: bool = False, **options: Any
) -> RunResult:
    """Run `drive` for the content of a vehicle file and a twist over time. `options` are RunConfig's."""
    times = [step / COMMAND_RATE for step in range(round(seconds * COMMAND_RATE) + 1)]
    with TemporaryDirectory() as folder:
        file, commands = Path(folder, "vehicle.yaml"), Path(folder, "commands.csv")
        file.write_text(yaml.safe_dump(dict(vehicle)))
        commands.write_text("\n".join(["t,vx,vy,yaw_rate", *(",".join(map(str, (t, *twist(t)))) for t in times)]))
        loop = ClosedLoop(prepare(RunConfig(scenario="drive", vehicle=str(file), commands=str(commands), **options)))
    if baseline:
        loop.stack.law = PerModuleLaw(loop.setup.vehicle)
    return loop.run()


def pirouette(vehicle: Mapping[str, Any], **options: Any) -> float:
    """The largest distance (m) from the straight line, over 20 m; NaN if the vehicle does not get that far."""
    seconds = 1.1 * LINE / SPEED
    signals = drive(vehicle, lambda t: turned((SPEED, 0.0, YAW_RATE), -YAW_RATE * t), seconds, **options).signals
    points = signals["x"] + 1j * signals["y"]
    if not (arrived := np.flatnonzero(np.abs(points) >= LINE)).size:
        return nan
    return float(np.abs((points[: arrived[0]] / points[arrived[0]]).imag).max() * LINE)


def scrub(vehicle: Mapping[str, Any], count: int, series: int = 0, **options: Any) -> float:
    """Metres of side slip of all tyres while modules turn, through `count` twists drawn from the seed `series`."""
    random = Random(series)
    twists = [turned((random.uniform(0, 2), 0.0, random.uniform(-2, 2)), random.uniform(-pi, pi)) for _ in range(count)]
    result = drive(vehicle, lambda t: twists[min(int(t / HOLD), count - 1)], count * HOLD, **options)
    signals, loaded = result.signals, result.setup.vehicle
    sliding, turning = np.zeros_like(signals["t"]), np.zeros_like(signals["t"], dtype=bool)
    for corner in loaded.corners:
        angle = signals[f"steer_{corner.name}"]
        forward = signals["vx"] - corner.y * signals["yaw_rate"]
        sideways = signals["vy"] + corner.x * signals["yaw_rate"]
        sliding += np.abs(sideways * np.cos(angle) - forward * np.sin(angle))
        turning |= np.abs(np.gradient(angle, signals["t"])) > TURNING * corner.steer.rate
    return float(sliding[turning].sum() * loaded.cycle)


def rows() -> list[Row]:
    ours, baseline = (scrub(SWERVE, 20, baseline=each) for each in (False, True))
    return [
        Row.overhead("Pirouette's distance from its line", pirouette(SWERVE), LINE, LINE_TARGET, "m"),
        Row.overhead("Scrub against per-module inverse kinematics", ours, baseline, SCRUB_TARGET, "m"),
    ]
