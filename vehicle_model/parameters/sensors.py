"""Sensor parameters. Noise and bias are standard deviations; the simulator draws one bias a run."""

from typing import Literal

from pydantic import Field, field_validator

from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.parameters.drivetrain import WHEEL_SETS, Wheels


class Channel(Section):
    noise: NonNegative = Field(0.0, description="of one sample, in the signal's unit")
    bias: NonNegative = Field(0.0, description="of the constant offset")
    resolution: NonNegative = Field(0.0, description="quantisation step")
    drift: NonNegative = Field(0.0, description="of the part of the offset that wanders after the start")
    drift_time: Positive = Field(100.0, description="s, correlation time of the drift")
    vibration: NonNegative = Field(0.0, description="of the noise that each m/s of the vehicle's speed adds")
    scale_error: NonNegative = Field(0.0, le=0.2, description="of the scale factor, drawn for each axis or wheel")
    scale: Positive = Field(1.0, description="the simulated reading over the true value")


class Sensor(Section):
    rate: Positive = Field(100.0, le=2000.0, description="Hz")
    delay: NonNegative = Field(0.0, le=1.0, description="s, from measuring to publishing")


class Imu(Sensor):
    acceleration: Channel = Field(description="m/s²")
    angular_rate: Channel = Field(description="rad/s")
    ax_offset: Number = Field(0.0, description="m/s², a known part of the reading, which the estimator subtracts")
    ay_offset: Number = Field(0.0, description="m/s², likewise")
    yaw_rate_offset: Number = Field(0.0, description="rad/s, likewise")
    road_tilt: NonNegative = Field(
        0.0, le=0.3, description="rad, RMS of the road's slope and bank, which the IMU takes for acceleration"
    )
    mounting_error: NonNegative = Field(0.0, le=0.2, description="rad, of the mounting angle about each axis")
    mounting_roll: Number = Field(0.0, description="rad by which the simulated IMU is turned against the body")
    mounting_pitch: Number = Field(0.0, description="rad, likewise")
    mounting_yaw: Number = Field(0.0, description="rad, likewise")


class Joints(Sensor):
    wheel_speed: Channel = Field(description="rad/s")
    steer_angle: Channel | None = Field(description="rad; null if not measured")
    motor_torque: Channel | None = Field(description="N m; null if not measured")
    front_steer_offset: Number = Field(0.0, description="rad, the front reading at which the tyres run straight")
    rear_steer_offset: Number = Field(0.0, description="rad, likewise; on a fixed axle, minus its thrust angle")
    ticks_per_turn: int | None = Field(
        None, ge=1, description="of a wheel, if its speed is the ticks counted from one sample to the next"
    )
    torque_source: Literal["current", "transducer"] = Field(
        "current", description="a current reading does not see `motor.gain`; a transducer does"
    )
    speed_sensors: list[Literal["fl", "fr", "rl", "rr", "front", "rear", "left", "right", "all"]] = Field(
        ["fl", "fr", "rl", "rr"],
        description="what each speed sensor reads: one wheel, or the mean of several, as on a motor that they share",
    )

    @field_validator("speed_sensors")
    @classmethod
    def _each_wheel_once(cls, names: list[str]) -> list[str]:
        wheels = [wheel for name in names for wheel in WHEEL_SETS[name]]
        if not wheels or len(set(wheels)) < len(wheels):
            raise ValueError("name at least one sensor, and no wheel twice")
        return names

    @property
    def sensed_wheels(self) -> tuple[Wheels, ...]:
        """The wheels whose mean speed each sensor reads."""
        return tuple(WHEEL_SETS[name] for name in self.speed_sensors)


class Gnss(Sensor):
    velocity: Channel = Field(description="m/s, east and north")


class Sensors(Section):
    imu: Imu = Field(description="each of its samples starts a control cycle")
    joints: Joints
    gnss: Gnss | None = Field(None, description="optional")
