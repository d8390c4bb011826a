"""Faults that the simulator injects. The control stack is never told of them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from math import degrees, isfinite, nan, tau
from typing import Any, NamedTuple

from vehicle_control.signals import CornerCommand, CornerSpeedCommand, SensorFrame
from vehicle_model.errors import InputError, suggestion
from vehicle_model.parameters import CORNERS, GRAVITY, Vehicle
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
    "zero": "the sensor reads zero",
    "unsigned": "the reading loses its sign",
    "inverted": "the reading has the wrong sign",
    "unit": "the reading is in rpm, degrees, tenths of N m, g or km/h",
    "wrapped": "negative readings wrap round: an angle to below 2π, all else as in 16 bits",
    "duplicate": "a second publisher sends zeros, and every other sample is its",
}
WHEEL_PLACES = {**{name: (i,) for i, name in enumerate(CORNERS)}, "front": (0, 1), "rear": (2, 3)}
POSE, POSE_FAULTS = "pose", ("dropout", "freeze", "bias", "spike", "zero")  # see `pose_source`
SPIKE, SPIKE_PERIOD = 40.0, 0.5  # a spike's size over that of a bias; s between two


class Channel(NamedTuple):
    """One value of a sensor frame: a field of one of its samples, and for joints the corner."""

    sample: str
    field: str
    corner: int | None = None

    @property
    def name(self) -> str:
        """As the safety monitor's findings have it."""
        if self.corner is not None:
            return f"{self.field}_{CORNERS[self.corner]}"
        return self.field if self.sample == "imu" else self.sample


def _joints(field: str, corners: Iterable[int] = range(4)) -> tuple[Channel, ...]:
    return tuple(Channel("joints", field, i) for i in corners)


_IMU = tuple(Channel("imu", field) for field in ("ax", "ay", "az", "roll_rate", "pitch_rate", "yaw_rate"))
SENSOR_CHANNELS = {
    "imu": _IMU,
    "gnss": (Channel("gnss", "east"), Channel("gnss", "north")),
    **{place: _joints("wheel_speed", corners) for place, corners in WHEEL_PLACES.items()},
    "wheels": _joints("wheel_speed"),
    "steer": _joints("steer"),
    **{f"steer_{place}": _joints("steer", corners) for place, corners in WHEEL_PLACES.items()},
    "torque": _joints("motor_torque"),
    **{f"torque_{place}": _joints("motor_torque", corners) for place, corners in WHEEL_PLACES.items()},
    "joints": (*_joints("steer"), *_joints("wheel_speed"), *_joints("motor_torque")),
    "accelerometer": _IMU[:3],
    "gyro": _IMU[3:],
    **{channel.field: (channel,) for channel in _IMU},
}
SENSOR_PLACES = tuple(SENSOR_CHANNELS)  # a wheel place alone means its speed sensor


class _Sizes(NamedTuple):
    """In the signal's own unit."""

    bias: float
    unit: float  # the factor by which the wrong unit enlarges a reading
    span: float  # after which a wrapped reading repeats


_SIZES = {
    **dict.fromkeys(("ax", "ay"), _Sizes(0.5, 1 / GRAVITY, 65.536)),
    "az": _Sizes(0.0, 1 / GRAVITY, 65.536),
    **dict.fromkeys(("roll_rate", "pitch_rate"), _Sizes(0.0, degrees(1), 6.5536)),
    "yaw_rate": _Sizes(0.02, degrees(1), 6.5536),
    **dict.fromkeys(("east", "north"), _Sizes(1.0, 3.6, 655.36)),
    "wheel_speed": _Sizes(3.0, 60 / tau, 655.36),
    "steer": _Sizes(0.02, degrees(1), tau),
    "motor_torque": _Sizes(5.0, 10.0, 6553.6),
}


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return nan


@dataclass(frozen=True)
class InjectedFault:
    """`size` replaces the factor of a `unit` fault, or the offset of a `bias`.

    For the pose source, it is also how many seconds a `dropout` or a `freeze` lasts.
    """

    kind: str
    where: str
    t: float
    size: float | None = None

    @classmethod
    def parse(cls, text: str) -> "InjectedFault":
        """From `KIND:WHERE@SECONDS`, such as `steer_free:fl@2.5`, or with a size: `unit:wheels=3.6@2.5`."""
        match = re.fullmatch(r"\s*(\w+):(\w+)(?:=([^@\s]+))?@(\S+)\s*", text)
        t = _number(match[4]) if match else nan
        if not match or not isfinite(t) or t < 0:
            raise InputError(f"fault '{text}': expected KIND:WHERE@SECONDS, such as steer_free:fl@2.5")
        kind, where, size = match[1].lower(), match[2].lower(), _number(match[3]) if match[3] else None
        if kind not in ACTUATOR_FAULTS | SENSOR_FAULTS:
            raise InputError(f"fault '{text}': unknown kind. {suggestion(kind, ACTUATOR_FAULTS | SENSOR_FAULTS)}")
        places: Collection[str] = SENSOR_PLACES if kind in SENSOR_FAULTS else WHEEL_PLACES
        places = (*places, POSE) if kind in POSE_FAULTS else places
        if where not in places:
            raise InputError(f"fault '{text}': unknown place. {suggestion(where, places)}")
        if where == POSE and kind in ("dropout", "freeze"):
            if size is not None and not size > 0:
                raise InputError(f"fault '{text}': the size is a duration in seconds, as in dropout:pose=5@2.5")
        elif size is not None and (kind not in ("unit", "bias") or not isfinite(size)):
            raise InputError(f"fault '{text}': only unit and bias take a size, a number as in unit:wheels=3.6@2.5")
        return cls(kind, where, t, size)

    def __str__(self) -> str:
        size = "" if self.size is None else f"={self.size:g}"
        return f"{self.kind}:{self.where}{size}@{self.t:g}"

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Those that it spoils; none for a fault of an actuator or of the pose source."""
        return SENSOR_CHANNELS.get(self.where, ()) if self.kind in SENSOR_FAULTS else ()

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
        elif self.where == POSE:
            part, present = "pose source", vehicle.sensors.pose is not None
        elif self.where.startswith("steer"):
            part, present = "steer angle sensor", vehicle.sensors.joints.steer_angle is not None
        elif self.where.startswith("torque"):
            part, present = "torque sensor", vehicle.sensors.joints.motor_torque is not None
        elif self.where in WHEEL_PLACES:
            read = {wheels[0] for wheels in vehicle.sensors.joints.sensed_wheels}
            part, present = "speed sensor", any(corner.index in read for corner in corners)
        if not present:
            raise InputError(f"fault '{self}': '{vehicle.name}' has no {part} there")


class FaultInjector:
    def __init__(self, vehicle: Vehicle, faults: Iterable[InjectedFault]) -> None:
        self._vehicle = vehicle
        self.faults = list(faults)
        self._frozen: dict[tuple[InjectedFault, Channel], float] = {}
        self._spikes: dict[tuple[InjectedFault, Channel], int] = {}
        self._samples: Counter[tuple[InjectedFault, Channel]] = Counter()

    def act_on_actuators(self, t: float, commands: list[CornerCommand], conditions: Conditions) -> list[CornerCommand]:
        """The commands as the actuators obey them. Steering faults go into `conditions`."""
        commands = [command if command.motor_enabled else replace(command, motor_torque=0.0) for command in commands]
        drivetrain = self._vehicle.drivetrain
        if drivetrain.by_speed:  # a drive runs free until its first command, and with its power stage open
            told = [each.motor_enabled and isinstance(each, CornerSpeedCommand) for each in commands]
            conditions.forced_torque = {i: 0.0 for i in range(4) if not told[i]}
        for fault in self.faults:
            wheels = WHEEL_PLACES[fault.where] if fault.kind in ACTUATOR_FAULTS and t >= fault.t else ()
            if fault.kind in ("motor_off", "motor_runaway"):
                wheels = tuple({each for i in wheels for each in drivetrain.motor_of(i)})
            for i in wheels:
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
                    conditions.forced_torque[i] = commands[i].motor_torque
        return commands

    def act_on_sensors(self, t: float, frame: SensorFrame | None) -> SensorFrame | None:
        """The frame as it arrives. Without an IMU sample there is none."""
        for fault in self.faults:
            if frame is None or t < fault.t:
                continue
            if fault.kind == "dropout" and fault.where in ("imu", "gnss", "joints"):
                frame = None if fault.where == "imu" else _with(frame, fault.where, None)
                continue
            for channel in fault.channels:
                if sample := getattr(frame, channel.sample):
                    value = getattr(sample, channel.field)
                    if (i := channel.corner) is None:
                        value = self._spoil(fault, channel, t, value)
                    else:
                        value = [*value[:i], self._spoil(fault, channel, t, value[i]), *value[i + 1 :]]
                    frame = _with(frame, channel.sample, replace(sample, **{channel.field: value}))
        return frame

    def _spoil(self, fault: InjectedFault, channel: Channel, t: float, value: float) -> float:
        key, sizes = (fault, channel), _SIZES[channel.field]
        self._samples[key] += 1
        match fault.kind:
            case "freeze":
                return self._frozen.setdefault(key, value)
            case "bias":
                return value + (sizes.bias if fault.size is None else fault.size)
            case "spike":
                period, before = int((t - fault.t) / SPIKE_PERIOD), self._spikes.get(key)
                self._spikes[key] = period
                return value + SPIKE * sizes.bias * (period != before)
            case "zero":
                return 0.0 * value  # what is not measured stays NaN
            case "unsigned":
                return abs(value)
            case "inverted":
                return -value
            case "unit":
                return value * (sizes.unit if fault.size is None else fault.size)
            case "wrapped":
                return value + sizes.span * (value < 0)
            case "duplicate":
                return value * (self._samples[key] % 2 == 0)
        return nan


def _with(frame: SensorFrame, name: str, sample: Any) -> SensorFrame:
    return replace(frame, **{name: sample})
