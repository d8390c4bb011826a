"""Faults that the simulator injects. The control stack is never told of them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import isfinite, nan

from vehicle_control.signals import CornerCommand, ImuSample, JointSample, SensorFrame
from vehicle_model.errors import InputError, suggestion
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_sim.plants import Conditions

ACTUATOR_FAULTS = {
    "steer_free": "the steering actuator lets go",
    "steer_stuck": "the steering jams at its present angle",
    "motor_off": "the motor gives no torque",
    "motor_runaway": "the motor gives full torque until its power stage is opened",
    "brake_drag": "the brake stays on, with 30% of the wheel's static load as force",
}
SENSOR_FAULTS = {
    "dropout": "the sensor falls silent",
    "freeze": "the sensor repeats its last value",
    "bias": "the sensor gains an offset",
    "spike": "the sensor gives a wild value every half second",
}
WHEEL_PLACES = {**{name: (i,) for i, name in enumerate(CORNERS)}, "front": (0, 1), "rear": (2, 3)}
SENSOR_PLACES = ("imu", "gnss", *WHEEL_PLACES)  # a wheel place means its speed sensor

# Offsets of a bias fault, in each signal's unit; a spike is SPIKE times as large.
_OFFSETS = {"ax": 0.5, "ay": 0.5, "yaw_rate": 0.02, "east": 1.0, "north": 1.0, "wheel_speed": 3.0}
SPIKE, SPIKE_PERIOD = 40.0, 0.5


@dataclass(frozen=True)
class InjectedFault:
    kind: str
    where: str
    t: float

    @classmethod
    def parse(cls, text: str) -> "InjectedFault":
        """From `KIND:WHERE@SECONDS`, such as `steer_free:fl@2.5`."""
        match = re.fullmatch(r"\s*(\w+):(\w+)@(\S+)\s*", text)
        try:
            t = float(match[3]) if match else nan
        except ValueError:
            t = nan
        if not match or not isfinite(t) or t < 0:
            raise InputError(f"fault '{text}': expected KIND:WHERE@SECONDS, such as steer_free:fl@2.5")
        kind, where = match[1].lower(), match[2].lower()
        if kind not in ACTUATOR_FAULTS | SENSOR_FAULTS:
            raise InputError(f"fault '{text}': unknown kind. {suggestion(kind, ACTUATOR_FAULTS | SENSOR_FAULTS)}")
        places = SENSOR_PLACES if kind in SENSOR_FAULTS else WHEEL_PLACES
        if where not in places:
            raise InputError(f"fault '{text}': unknown place. {suggestion(where, places)}")
        return cls(kind, where, t)

    def __str__(self) -> str:
        return f"{self.kind}:{self.where}@{self.t:g}"

    def check_fits(self, vehicle: Vehicle) -> None:
        """Refuse a fault of a part that the vehicle does not have."""
        corners = [vehicle.corners[i] for i in WHEEL_PLACES.get(self.where, ())]
        part, present = "GNSS", self.where != "gnss" or vehicle.sensors.gnss is not None
        if self.kind.startswith("steer"):
            part, present = "steering", any(c.steering.arrangement != "fixed" for c in corners)
        elif self.kind.startswith("motor"):
            part, present = "motor", any(c.motor.max_torque for c in corners)
        elif self.kind.startswith("brake"):
            part, present = "brake", any(c.brake.max_torque for c in corners)
        if not present:
            raise InputError(f"fault '{self}': '{vehicle.name}' has no {part} there")


class FaultInjector:
    def __init__(self, vehicle: Vehicle, faults: Iterable[InjectedFault]) -> None:
        self._vehicle = vehicle
        self.faults = list(faults)
        self._frozen: dict[tuple[InjectedFault, str], float] = {}
        self._spikes: dict[InjectedFault, int] = {}

    def act_on_actuators(self, t: float, commands: list[CornerCommand], conditions: Conditions) -> list[CornerCommand]:
        """The commands as the actuators obey them. Steering faults go into `conditions`."""
        commands = [command if command.motor_enabled else replace(command, motor_torque=0.0) for command in commands]
        for fault in self.faults:
            for i in WHEEL_PLACES[fault.where] if fault.kind in ACTUATOR_FAULTS and t >= fault.t else ():
                corner, command = self._vehicle.corners[i], commands[i]
                if fault.kind == "steer_free":
                    conditions.steer_free[i] = 1.0
                elif fault.kind == "steer_stuck":
                    conditions.steer_stuck[i] = 1.0
                elif fault.kind == "brake_drag":
                    drag = 0.3 * corner.static_load * corner.tyre.radius
                    commands[i] = replace(command, brake_torque=command.brake_torque + drag)
                else:
                    running = fault.kind == "motor_runaway" and command.motor_enabled
                    commands[i] = replace(command, motor_torque=corner.motor.max_torque if running else 0.0)
        return commands

    def act_on_sensors(self, t: float, frame: SensorFrame | None) -> SensorFrame | None:
        """The frame as it arrives. Without an IMU sample there is none."""
        for fault in self.faults:
            if frame is None or fault.kind not in SENSOR_FAULTS or t < fault.t:
                continue
            if fault.where == "imu":
                frame = None if fault.kind == "dropout" else replace(frame, imu=self._imu(fault, t, frame.imu))
            elif fault.where == "gnss" and (fix := frame.gnss):
                spiking = self._spiking(fault, t)
                values = {name: self._spoil(fault, name, getattr(fix, name), spiking) for name in ("east", "north")}
                frame = replace(frame, gnss=None if fault.kind == "dropout" else replace(fix, **values))
            elif fault.where != "gnss" and frame.joints:
                frame = replace(frame, joints=self._joints(fault, t, frame.joints))
        return frame

    def _imu(self, fault: InjectedFault, t: float, imu: ImuSample) -> ImuSample:
        names, spiking = ("ax", "ay", "az", "roll_rate", "pitch_rate", "yaw_rate"), self._spiking(fault, t)
        return ImuSample(imu.t, *(self._spoil(fault, name, getattr(imu, name), spiking) for name in names))

    def _joints(self, fault: InjectedFault, t: float, joints: JointSample) -> JointSample:
        speeds, spiking = list(joints.wheel_speed), self._spiking(fault, t)
        for i in WHEEL_PLACES[fault.where]:
            speeds[i] = self._spoil(fault, f"wheel_speed {i}", speeds[i], spiking)
        return replace(joints, wheel_speed=speeds)

    def _spiking(self, fault: InjectedFault, t: float) -> bool:
        period, before = int((t - fault.t) / SPIKE_PERIOD), self._spikes.get(fault)
        self._spikes[fault] = period
        return period != before

    def _spoil(self, fault: InjectedFault, signal: str, value: float, spiking: bool) -> float:
        if fault.kind == "dropout":
            return nan
        if fault.kind == "freeze":
            return self._frozen.setdefault((fault, signal), value)
        return value + _OFFSETS.get(signal.split()[0], 0.0) * (1.0 if fault.kind == "bias" else SPIKE * spiking)
