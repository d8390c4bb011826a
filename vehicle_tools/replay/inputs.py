"""What the stack would have been given in each cycle of any log. A logged `vy` is never among it."""

from collections.abc import Iterator, Sequence
from math import isfinite, nan
from typing import NamedTuple

import numpy as np

from vehicle_control.signals import (
    Command,
    CornerCommand,
    DriverInput,
    GnssSample,
    ImuSample,
    JointSample,
    SensorFrame,
    TwistCommand,
)
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_tools.identify.identification import missing_signals
from vehicle_tools.identify.steering import steer_angles
from vehicle_tools.logs.filters import smoothed
from vehicle_tools.logs.log import Log, Signals
from vehicle_tools.logs.names import IMU, wheels
from vehicle_tools.replay.speed_signal import wheels_from_speed

_BLOCK = 5000


class Cycle(NamedTuple):
    frame: SensorFrame
    command: Command | None
    sent: list[CornerCommand] | None  # what the actuators were told in this cycle, if the log says


def _arrivals(log: Log, names: Sequence[str]) -> Iterator[list[float] | None]:
    """For each cycle, the time and values of the newest sample that arrived since the last; None if none did."""
    stream = next(filter(None, (log.source(name, sensors_first=True) for name in names)), None)
    if stream is None:
        yield from (None for _ in log.cycles)
        return
    own = [stream.columns[name] for name in names if name in stream.columns]
    rows = np.flatnonzero(np.isfinite(own).any(axis=0))
    arrived = np.maximum.accumulate((stream.t if stream.arrived is None else stream.arrived)[rows])
    clock = log.clock
    now = log.cycles if clock.arrived is None else np.interp(log.cycles, clock.t, clock.arrived)
    newest = np.searchsorted(arrived, now + 1e-7) - 1
    fresh, picked = np.diff(newest, prepend=-1) > 0, rows[newest]
    for start in range(0, len(now), _BLOCK):
        block = slice(start, start + _BLOCK)
        t = stream.t[picked[block]]
        signals = log.signals(t, sensors_first=True)
        columns = [
            stream.columns[name][picked[block]] if name in stream.columns else signals.get(name, t * nan)
            for name in names
        ]
        table = np.column_stack([t, *columns]).tolist()
        yield from (row if new else None for row, new in zip(table, fresh[block], strict=True))


class LogInputs:
    def __init__(self, log: Log, vehicle: Vehicle) -> None:
        log.require("replay", missing_signals(log, vehicle))
        self._log, self._vehicle = log, vehicle
        self._has_wheel_speeds = any(map(log.has, wheels("wheel_speed")))
        self._commanded = log.has("vx_cmd", "yaw_rate_cmd") or log.has("steering_wheel")
        acting = [f"steer_cmd_{corner.name}" for corner in vehicle.corners if corner.steering.actuated]
        self._has_sent = log.has(*acting, *(f"motor_cmd_{c.name}" for c in vehicle.corners if c.motor.max_torque))
        self.notes = [
            text
            for lacking, text in (
                (
                    not self._has_wheel_speeds,
                    "The log has no wheel speeds: they are derived from its speed and accelerations.",
                ),
                (not log.has("ax"), "The log has no ax: the rate of change of its speed is used."),
                (not self._has_sent, "The log has no actuator commands, so faults and mass are not estimated."),
                (not self._commanded, "The log has no motion command: its speed and front steer angle stand for one."),
            )
            if lacking
        ]

    def _speed(self, signals: Signals) -> np.ndarray:
        if "vx" in signals:
            return signals["vx"]
        pairs = zip(wheels("wheel_speed"), self._vehicle.corners, strict=True)
        return np.median([signals[name] * corner.tyre.radius for name, corner in pairs if name in signals], axis=0)

    def _imu(self, signals: Signals, t: np.ndarray) -> list[ImuSample]:
        columns = {name: signals[name] for name in IMU if name in signals}
        if "ax" not in columns:
            period = self._log.period
            columns["ax"] = np.gradient(smoothed(self._speed(signals), 3.0, period), period) if len(t) > 1 else 0 * t
        for name in ("roll_rate", "pitch_rate"):  # a planar IMU fills these with zeros
            if name in columns and not columns[name].any():
                del columns[name]
        table = [columns.get(name, np.full(len(t), GRAVITY if name == "az" else nan)) for name in IMU]
        return [ImuSample(*row) for row in np.column_stack([t, *table]).tolist()]

    def _joints(self, signals: Signals, t: np.ndarray) -> list[JointSample]:
        steer, missing = steer_angles(signals, self._vehicle, self._log.period), t * nan
        speeds = [signals.get(name, missing) for name in wheels("wheel_speed")]
        torques = [signals.get(name, missing) for name in wheels("motor_torque")]
        if not self._has_wheel_speeds:
            speeds, torques = wheels_from_speed(self._vehicle, signals, steer, self._log.period)
        table = np.column_stack([t, *steer, *speeds, *torques]).tolist()
        return [JointSample(row[0], row[1:5], row[5:9], row[9:]) for row in table]

    def _sent(self, signals: Signals, t: np.ndarray) -> Sequence[list[CornerCommand] | None]:
        if not self._has_sent:
            return [None] * len(t)
        keys = ("steer_cmd", "motor_cmd", "brake_cmd", "slip_limited")
        table = np.nan_to_num([[signals.get(name, 0 * t) for name in wheels(key)] for key in keys]).T.tolist()
        return [
            [CornerCommand(now, steer, motor, brake, slip_limited=bool(slip)) for steer, motor, brake, slip in row]
            for now, row in zip(t.tolist(), table, strict=True)
        ]

    def _blocks(self) -> Iterator[tuple[ImuSample, JointSample, list[CornerCommand] | None, float]]:
        cycles = self._log.cycles
        for start in range(0, len(cycles), _BLOCK):
            t = cycles[start : start + _BLOCK]
            signals = self._log.signals(t, sensors_first=True)
            parts = self._imu(signals, t), self._joints(signals, t), self._sent(signals, t)
            yield from zip(*parts, self._speed(signals).tolist(), strict=True)

    def __iter__(self) -> Iterator[Cycle]:
        log, model = self._log, SingleTrack.of(self._vehicle)
        fixes, twists, drivers = (
            _arrivals(log, names)
            for names in (
                ("gnss_east", "gnss_north"),
                ("vx_cmd", "vy_cmd", "yaw_rate_cmd"),
                ("steering_wheel", "pedal", "reverse"),
            )
        )
        for (imu, joints, sent, speed), fix, twist, driver in zip(self._blocks(), fixes, twists, drivers, strict=True):
            command: Command | None = None
            if not self._commanded:
                steer = (joints.steer[0] + joints.steer[1]) / 2
                length = self._vehicle.wheelbase + max(model.understeer, 0.0) * speed * speed
                command = TwistCommand(imu.t, speed, 0.0, speed * steer / length)
            elif twist:
                command = TwistCommand(imu.t, *(value if isfinite(value) else 0.0 for value in twist[1:]))
            elif driver:
                command = DriverInput(imu.t, driver[1], driver[2] if isfinite(driver[2]) else 0.0, driver[3] > 0)
            yield Cycle(SensorFrame(imu, joints, GnssSample(*fix) if fix else None), command, sent)
