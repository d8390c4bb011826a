"""One record for each control cycle, and the table of signals that they make."""

from array import array
from dataclasses import dataclass
from struct import Struct

import casadi as ca
import numpy as np

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.signals import Command, SensorFrame
from vehicle_control.stack import StackOutput
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_model.tyres.magic_formula import grip
from vehicle_sim.manoeuvres import Signals
from vehicle_sim.plants import Truth


@dataclass(slots=True)
class CycleRecord:
    t: float
    truth: Truth
    friction: list[float]  # under each wheel
    frame: SensorFrame | None
    command: Command | Trajectory | None
    output: StackOutput  # the latest, if there was no frame


_SCALARS = (
    *("t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "ax", "ay", "roll", "pitch"),
    *("vx_ref", "vy_ref", "yaw_rate_ref", "vx_est", "vy_est", "yaw_rate_est", "x_est", "y_est", "yaw_est"),
    *("vx_cmd", "vy_cmd", "yaw_rate_cmd", "reference_limited", "stopping"),
    *("mass_est", "friction_left_est", "friction_right_est"),
    *("fx_demand", "fy_demand", "mz_demand", "fx_unmet", "fy_unmet", "mz_unmet"),
)
_PER_CORNER = (
    *("steer", "motor_torque", "brake_torque", "wheel_speed", "load", "fx", "fy", "slip_ratio", "slip_angle"),
    *("camber", "spring_mount", "friction", "steer_cmd", "motor_cmd", "brake_cmd", "slip_limited", "fault"),
)
_ROAD = ("road_pitch", "road_roll")
_ESTIMATE = ("roll_est", "pitch_est", "vx_est_variance", "vy_est_variance", "yaw_rate_est_variance")
_FOLLOWER = ("follower_phase", "follower_cause", "path_distance", "path_offset_est", "path_speed", "follower_fallback")
POSE_COLUMNS = ("x_map_est", "y_map_est", "yaw_map_est", "pose_status")  # of a vehicle with a pose source
_COLUMNS = (
    *_SCALARS,
    *(f"{name}_{corner}" for name in _PER_CORNER for corner in CORNERS),
    *_ROAD,
    "findings",
    *_ESTIMATE,
    *_FOLLOWER,
)
_ROW = Struct(f"{len(_COLUMNS)}d")  # several times as quick as extending an array by a list


class SignalTable:
    def __init__(self, plant_vehicle: Vehicle) -> None:
        self._vehicle = plant_vehicle
        self._values = array("d")
        self._poses: list[tuple[float, ...]] = []
        self.predictions: list[tuple[float, np.ndarray]] = []

    def add(self, record: CycleRecord) -> None:
        truth, output, path = record.truth, record.output, record.output.following
        if output.prediction is not None:
            self.predictions.append((record.t, output.prediction))
        if self._vehicle.sensors.pose:
            held = self._poses[-1] if self._poses else (0.0,) * len(POSE_COLUMNS)
            self._poses.append((pose.x, pose.y, pose.yaw, pose.status) if (pose := output.pose) else held)
        state, reference, demand, commands = output.state, output.reference, output.demand, output.commands
        self._values.frombytes(_ROW.pack(
            record.t, truth.x, truth.y, truth.yaw, truth.vx, truth.vy, truth.yaw_rate, truth.ax, truth.ay,
            truth.roll, truth.pitch,
            reference.vx, reference.vy, reference.yaw_rate, state.vx, state.vy, state.yaw_rate,
            state.x, state.y, state.yaw, *reference.commanded, reference.limited, reference.stopping,
            state.mass, *state.friction, demand.force_x, demand.force_y, demand.yaw_moment, *output.allocation.unmet,
            *truth.steer, *truth.motor_torque, *truth.brake_torque, *truth.wheel_speed, *truth.wheel_load,
            *truth.force_x, *truth.force_y, *truth.slip_ratio, *truth.slip_angle, *truth.camber, *truth.spring_mount,
            *record.friction, *[c.steer for c in commands], *[c.motor_torque for c in commands],
            *[c.brake_torque for c in commands], *[c.slip_limited for c in commands], *state.faults,
            truth.road_pitch, truth.road_roll, output.monitor.findings,
            state.roll, state.pitch, *state.twist_covariance[::4],
            path.phase, path.cause, path.distance, path.offset, path.speed, path.fallback,
        ))  # fmt: skip

    def signals(self) -> Signals:
        """All columns. `torque_` is motor less brake; `peak_fx_` and `peak_fy_` span the true friction ellipse."""
        table = np.array(self._values).reshape(-1, len(_COLUMNS))
        signals = dict(zip(_COLUMNS, np.ascontiguousarray(table.T), strict=True))
        signals.update(zip(POSE_COLUMNS, np.array(self._poses, dtype=float).T, strict=False))
        for corner in self._vehicle.corners:
            name = corner.name
            braking = np.sign(np.round(signals[f"wheel_speed_{name}"], 6)) * signals[f"brake_torque_{name}"]
            signals[f"torque_{name}"] = signals[f"motor_torque_{name}"] - braking
            available = grip(corner.tyre, ca.DM(signals[f"load_{name}"]), ca.DM(signals[f"friction_{name}"]))
            signals[f"peak_fx_{name}"] = np.array(available.peak_x.nonzeros())
            signals[f"peak_fy_{name}"] = np.array(available.peak_y.nonzeros())
        return signals
