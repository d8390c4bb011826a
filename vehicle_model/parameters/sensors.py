"""Sensor parameters. Noise and bias are standard deviations; the simulator draws one bias a run."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from vehicle_model.files.schema import NonNegative, Number, Positive, Section, lower_keys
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
    mounting_roll: Number = Field(0.0, description="rad by which the IMU is turned against the body")
    mounting_pitch: Number = Field(0.0, description="rad, likewise")
    mounting_yaw: Number = Field(0.0, description="rad, likewise")


class Joints(Sensor):
    wheel_speed: Channel = Field(description="rad/s")
    steer_angle: Channel | None = Field(description="rad; null if not measured")
    motor_torque: Channel | None = Field(description="N m; null if not measured")
    front_steer_offset: Number = Field(0.0, description="rad, a known part of both front readings")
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


class Position(Channel):
    noise: NonNegative = Field(0.02, description="of one sample")


class Heading(Channel):
    noise: NonNegative = Field(0.0035, description="of one sample")


class GeodeticPoint(Section):
    latitude: Number = Field(ge=-90.0, le=90.0, description="degrees, WGS 84")
    longitude: Number = Field(ge=-180.0, le=180.0, description="degrees")
    altitude: Number = Field(0.0, description="m above the ellipsoid")


class PoseSource(Sensor):
    """A source of position and heading in `map`, such as an RTK receiver or a lidar localiser."""

    rate: Positive = Field(10.0, le=2000.0, description="Hz")
    delay: NonNegative = Field(0.08, le=1.0, description="s, from measuring to publishing")
    position: Position = Field(default_factory=lambda: Position.model_validate({}), description="m, along x and y")
    heading: Heading | None = Field(
        default_factory=lambda: Heading.model_validate({}), description="rad; null if not measured"
    )
    x: Number = Field(0.0, description="m, of the point that it reports, ahead of the centre of gravity")
    y: Number = Field(0.0, description="m, to the left")
    z: Number = Field(0.0, description="m, above")
    mounting_yaw: Number = Field(0.0, description="rad, the heading that it reports less the body's")
    stamp: Literal["measured", "published"] = Field(
        "measured", description="the time that its stamps give; `delay` is taken off `published` ones"
    )
    largest_jump: Positive = Field(2.0, description="m; a lasting jump up to this is taken up on the move")
    message: Literal["pose", "odometry", "navsatfix"] = Field(
        "pose", description="`PoseWithCovarianceStamped` on `pose`, `Odometry` on `pose/odometry`, `NavSatFix` on `fix`"
    )
    origin: GeodeticPoint | None = Field(None, description="of `map`, for `navsatfix`; x is then east and y north")
    kind: Literal["rtk", "lidar"] = Field("rtk", description="errors that are new with each fix, or that last a while")

    @model_validator(mode="before")
    @classmethod
    def _fixes_have_no_heading(cls, data: Any) -> Any:
        keys = lower_keys(data, deep=False)
        if isinstance(keys, Mapping) and str(keys.get("message")).strip().lower() == "navsatfix":
            if keys.get("origin") is None:
                raise ValueError("navsatfix needs an origin: the latitude and longitude of the map's zero")
            return {**keys, "heading": None}
        return data


class Sensors(Section):
    imu: Imu = Field(description="each of its samples starts a control cycle")
    joints: Joints
    gnss: Gnss | None = Field(None, description="optional")
    pose: PoseSource | None = Field(None, description="optional; a follower needs it")
