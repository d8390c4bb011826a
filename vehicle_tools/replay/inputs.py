"""What the stack would have been given in each cycle of any log: NaN for what it lacks, and never a logged `vy`."""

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
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_tools.identify.steering import steer_angles
from vehicle_tools.logs.derived.vehicle_signals import for_vehicle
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


def _missing(log: Log) -> list[str]:
    """What no estimate can do without."""
    paced = any(map(log.has, ("vx", "ax", "gnss_east", *wheels("wheel_speed"))))
    return ["yaw_rate, or a heading"] * (not log.has("yaw_rate")) + ["a speed, wheel speeds, positions or ax"] * (
        not paced
    )


class LogInputs:
    """Iterates over a log's cycles. `log` is the log as this vehicle reads it; `notes` say what it lacks."""

    def __init__(self, log: Log, vehicle: Vehicle) -> None:
        self.log = own = for_vehicle(log, vehicle)
        own.require("replay", _missing(own))
        self._vehicle = vehicle
        self._has_wheel_speeds = any(map(own.has, wheels("wheel_speed")))
        self._commanded = own.has("vx_cmd", "yaw_rate_cmd") or own.has("steering_wheel", "pedal")
        acting = [f"steer_cmd_{corner.name}" for corner in vehicle.corners if corner.steering.actuated]
        self._has_sent = own.has(*acting, *(f"motor_cmd_{c.name}" for c in vehicle.corners if c.motor.max_torque))
        self._unmeasured = [corner for corner in vehicle.corners if not self._shows_steering(corner)]
        self.notes = [*own.warnings[len(log.warnings) :], *self._lacks()]

    def _shows_steering(self, corner: Corner) -> bool:
        kinds = ("steer", "steer_cmd") if corner.steering.actuated else ("steer",)
        names = [f"{kind}_{corner.name[0]}{side}" for kind in kinds for side in "lr"]
        return corner.steering.arrangement == "fixed" or any(map(self.log.has, names))

    def _lacks(self) -> Iterator[str]:
        log = self.log
        if lacking := [name for name in ("ax", "ay") if not log.has(name)]:
            yield f"The log has no {' or '.join(lacking)}, so the estimator runs without."
        if axles := dict.fromkeys("front" if corner.x > 0 else "rear" for corner in self._unmeasured):
            yield f"The log has no {' or '.join(axles)} steer angle, so the estimator runs without."
        if not self._has_wheel_speeds and log.has("vx"):
            yield "The log has no wheel speeds: they are derived from its speed and yaw rate."
        elif not self._has_wheel_speeds and not log.has("gnss_east"):
            yield "The log has no speed of any kind: the estimate integrates ax from rest, and drifts."
        if not self._has_sent:
            yield "The log has no actuator commands, so faults and mass are not estimated."
        if not self._commanded:
            yield "The log has no motion command: its speed and its front steer angle or yaw rate stand for one."

    def _speed(self, signals: Signals) -> np.ndarray:
        return np.nan_to_num(signals.get("vx", signals.get("vx_est", 0 * signals["t"])))

    def _imu(self, signals: Signals, t: np.ndarray) -> list[ImuSample]:
        columns = {name: signals[name] for name in IMU if name in signals}
        for name in ("roll_rate", "pitch_rate"):  # a planar IMU fills these with zeros
            if name in columns and not columns[name].any():
                del columns[name]
        table = [columns.get(name, t * nan) for name in IMU]
        return [ImuSample(*row) for row in np.column_stack([t, *table]).tolist()]

    def _joints(self, signals: Signals, t: np.ndarray) -> list[JointSample]:
        steer, missing = steer_angles(signals, self._vehicle, self.log.period), t * nan
        speeds = [signals.get(name, missing) for name in wheels("wheel_speed")]
        torques = [signals.get(name, missing) for name in wheels("motor_torque")]
        if not self._has_wheel_speeds and "vx" in signals:
            speeds, torques = wheels_from_speed(self._vehicle, signals, steer, self.log.period)
        steer[[corner.index for corner in self._unmeasured]] = nan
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
        cycles = self.log.cycles
        for start in range(0, len(cycles), _BLOCK):
            t = cycles[start : start + _BLOCK]
            signals = self.log.signals(t, sensors_first=True)
            parts = self._imu(signals, t), self._joints(signals, t), self._sent(signals, t)
            yield from zip(*parts, self._speed(signals).tolist(), strict=True)

    def __iter__(self) -> Iterator[Cycle]:
        log, model = self.log, SingleTrack.of(self._vehicle)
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
                command = TwistCommand(imu.t, speed, 0.0, speed * steer / length if isfinite(steer) else imu.yaw_rate)
            elif twist:
                command = TwistCommand(imu.t, *(value if isfinite(value) else 0.0 for value in twist[1:]))
            elif driver:
                command = DriverInput(imu.t, driver[1], driver[2] if isfinite(driver[2]) else 0.0, driver[3] > 0)
            yield Cycle(SensorFrame(imu, joints, GnssSample(*fix) if fix else None), command, sent)
