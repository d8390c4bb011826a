"""Sensor parameters. Noise and bias are standard deviations; the simulator draws one bias a run."""

from pydantic import Field

from vehicle_model.files.schema import NonNegative, Number, Positive, Section


class Channel(Section):
    noise: NonNegative = Field(0.0, description="of one sample, in the signal's unit")
    bias: NonNegative = Field(0.0, description="of the constant offset")
    resolution: NonNegative = Field(0.0, description="quantisation step")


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


class Joints(Sensor):
    wheel_speed: Channel = Field(description="rad/s")
    steer_angle: Channel | None = Field(description="rad; null if not measured")
    motor_torque: Channel | None = Field(description="N m; null if not measured")
    front_steer_offset: Number = Field(0.0, description="rad, the front reading at which the tyres run straight")
    rear_steer_offset: Number = Field(0.0, description="rad, likewise; on a fixed axle, minus its thrust angle")


class Gnss(Sensor):
    velocity: Channel = Field(description="m/s, east and north")


class Sensors(Section):
    imu: Imu = Field(description="each of its samples starts a control cycle")
    joints: Joints
    gnss: Gnss | None = Field(None, description="optional")
