"""What the user chooses about control. Gains are not here: they follow from the vehicle."""

from typing import Any, Literal

from pydantic import Field

from vehicle_model.files.schema import Number, Positive, Section


class Limits(Section):
    """Bounds on the reference, for comfort or cargo. An emergency stop ignores them."""

    acceleration: Positive | None = Field(None, description="m/s², of gaining speed or crabbing; no limit if absent")
    braking: Positive | None = Field(None, description="m/s², of losing speed; no limit if absent")
    jerk: Positive | None = Field(None, description="m/s³, of those two; no limit if absent")
    yaw_rate: Positive | None = Field(None, description="rad/s; no limit if absent")


class Following(Section):
    """How paths are followed, by any follower."""

    grip_share: Positive | None = Field(
        None, le=1.0, description="of the estimated grip, for the speed plan; if absent 0.88, or 0.97 with `predictive`"
    )
    max_offset: Positive | None = Field(
        None, description="m from the path before it stops; the vehicle's width, but at least 1.5, if absent"
    )
    pose_timeout: Positive = Field(6.0, description="s of dead reckoning without a pose before it stops")


class Control(Section):
    controller: str = Field("force", description="the law used when none is named; or a `.py` file")
    allocator: str = Field("optimal", description="the allocator used when none is named; or a `.py` file")
    steering_ratio: Positive = Field(15.0, description="steering-wheel angle over road-wheel angle")
    understeer: Number | None = Field(
        None, ge=0.0, description="rad per m/s², of the reference model; the vehicle's own if absent"
    )
    sideslip: Literal["zero", "natural"] = Field(
        "zero", description="with a steering wheel: no sideslip, or that of a front-steered car"
    )
    road_friction: Positive = Field(1.0, le=2.0, description="assumed until the estimator finds otherwise")
    command_timeout: Positive = Field(0.5, description="s without a command before a controlled stop")
    stop_deceleration: Positive = Field(3.0, description="m/s², of a controlled stop")
    gain_scale: Positive = Field(1.0, le=3.0, description="factor on the designed feedback gains")
    reconfigure: bool = Field(True, description="work round actuator faults that are found")
    options: dict[str, dict[str, Any]] = Field(
        default_factory=dict, description="settings of single control laws, under each law's name"
    )
    limits: Limits = Field(default_factory=lambda: Limits.model_validate({}))
    follower: str = Field("geometric", description="the path follower used when none is named; or a `.py` file")
    following: Following = Field(default_factory=lambda: Following.model_validate({}))
    estimator: str = Field("kalman", description="the estimator used when none is named; or a `.py` file")
