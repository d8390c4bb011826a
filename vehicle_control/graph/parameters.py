"""The nodes' parameters. Type, default, range and description stand here once; ROS declares them from these."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

import yaml
from pydantic import BaseModel, Field, model_validator
from pydantic.fields import FieldInfo

from vehicle_model.files.schema import Number, Positive, Section, SectionT, merge, nest, validate
from vehicle_model.files.text_files import parse_yaml
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle

Triple = Annotated[list[Number], Field(min_length=3, max_length=3)]
OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")  # rclpy declares these itself
_FRAME_NAME = r"^[^/\s]\S*$"  # tf2 refuses a leading slash


def section(model: type[BaseModel]) -> Any:
    return Field(default_factory=model)


def live(default: Any, description: str, **limits: Any) -> Any:
    """A parameter that may be set while the node runs. All others are read-only."""
    return Field(default, description=description, json_schema_extra={"live": True}, **limits)


def flatten(values: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, FieldInfo]]:
    """The dotted name, value and definition of each parameter."""
    for key, field in type(values).model_fields.items():
        value = getattr(values, key)
        if isinstance(value, BaseModel):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value, field


def from_flat(schema: type[SectionT], values: Mapping[str, Any], source: str) -> SectionT:
    """From dotted names."""
    nested: dict[str, Any] = {}
    for name, value in values.items():
        nested = merge(nested, nest(name, value))
    return validate(schema, nested, source)


def _changes(settings: str) -> Any:
    if not re.match(r"\s*[\w.]+\s*=", settings):
        return parse_yaml(settings, "settings")
    pairs = [text.partition("=") for text in settings.split(";") if text.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError("settings: expected KEY=VALUE, with semicolons between several")
    return {key.strip(): parse_yaml(value, "settings") for key, _, value in pairs}


def quoted(value: Any) -> Any:
    """A parameter's value as ROS is to hold it.

    `ros2 param load` reads each text as YAML once more, so one such as {a: 1} survives it only in quotes.
    """
    if not isinstance(value, str) or not value:
        return value
    with suppress(yaml.YAMLError, ValueError):
        if yaml.safe_load(value) == value:
            return value
    return "'" + value.replace("'", "''") + "'"


def unquoted(value: Any) -> Any:
    """The inverse of `quoted`."""
    if isinstance(value, str) and len(value) > 1 and value[0] == value[-1] == "'":
        return value[1:-1].replace("''", "'")
    return value


class ImuMounting(Section):
    position: Triple = Field([0.0, 0.0, 0.0], description="m, of the IMU from the centre of gravity, in body axes")
    rpy: Triple = Field([0.0, 0.0, 0.0], description="rad: roll, pitch and yaw of the IMU in the body, as in a URDF")


class Joint(Section):
    name: str = Field("", description="in joint_states; the key's own name if empty")
    sign: Literal[1, -1] = Field(1, description="-1 if the joint counts to the right, or backwards")
    offset: Number = Field(0.0, ge=-1e4, le=1e4, description="the joint's position with the wheel straight ahead")
    gear_ratio: Positive = Field(1.0, le=1e6, description="the joint's motion over the wheel's")
    period: Number = Field(
        0.0, ge=0.0, le=1e9, description="of a geared steering encoder that wraps; one turn of the wheel needs none"
    )

    @property
    def factor(self) -> float:
        return self.sign * self.gear_ratio


class Joints(Section):
    steer_fl: Joint = section(Joint)
    steer_fr: Joint = section(Joint)
    steer_rl: Joint = section(Joint)
    steer_rr: Joint = section(Joint)
    wheel_fl: Joint = section(Joint)
    wheel_fr: Joint = section(Joint)
    wheel_rl: Joint = section(Joint)
    wheel_rr: Joint = section(Joint)

    def name_of(self, key: str) -> str:
        return getattr(self, key).name or key

    @model_validator(mode="after")
    def _wheels_differ(self) -> "Joints":
        """The two wheels of a rack may share a steering joint."""
        names = [self.name_of(key) for key in type(self).model_fields]
        if repeated := [name for name in names[4:] if names.count(name) > 1]:
            raise ValueError(f"two joints have the name '{repeated[0]}'")
        return self


class Joystick(Section):
    enable_button: int = Field(4, ge=0, le=63, description="the joystick commands only while this is held")
    reverse_button: int = Field(5, ge=0, le=63, description="held to drive backwards")
    stop_button: int = Field(1, ge=0, le=63, description="latches the emergency stop")
    arm_button: int = Field(7, ge=0, le=63, description="asks to arm")
    steer_axis: int = Field(3, ge=0, le=31, description="positive to the left")
    pedal_axis: int = Field(1, ge=0, le=31, description="positive drives, negative brakes")
    top_speed: Positive = Field(3.0, le=150.0, description="m/s, above which the pedal only holds or brakes")


class NodeParameters(Section):
    """What every node has."""

    vehicle: str = Field("sedan", description="a preset or a vehicle file")
    settings: str = Field("", description="changes to the vehicle file: KEY=VALUE with semicolons between, or YAML")
    lockstep: bool = Field(False, description="act only in turns that the simulator gives")
    simulated_commands: bool = Field(False, description="the scenario's driver sends the commands")
    role: Literal["", "vehicle", "simulation"] = Field("", description="a simulation sends nothing beside a vehicle")
    stack_id: str = Field(
        "", pattern=r"^\w*$", description="marks the messages between the stages; with it, unmarked ones are ignored"
    )
    roll_call: bool = Field(False, description="send nothing until the simulator has found all nodes connected")

    def load_vehicle(self) -> Vehicle:
        return load_vehicle(self.vehicle, _changes(self.settings))

    @model_validator(mode="after")
    def _settings_are_a_mapping(self) -> "NodeParameters":
        if not isinstance(_changes(self.settings) or {}, dict):
            raise ValueError("settings: expected body.mass=1700, or YAML such as {body.mass: 1700}")
        return self


class JointParameters(NodeParameters):
    joints: Joints = section(Joints)
    use_arrival_time: bool = Field(False, description="ignore the sensors' stamps, for those with a clock of their own")


class EstimatorParameters(JointParameters):
    imu: ImuMounting = section(ImuMounting)
    estimator: str = Field("", description="the estimator, by name or as a .py file; the vehicle file's if empty")


class BaseParameters(NodeParameters):
    base_position: Triple = Field(
        [0.0, 0.0, 0.0],
        description="m, of the base frame, which odom and twist commands refer to: "
        "ahead and left of the centre of gravity, and above the ground",
    )


class SupervisorParameters(BaseParameters):
    start_armed: bool = Field(False, description="be armed at the start of simulated time, and only then")
    joy: Joystick = section(Joystick)


class ReferenceParameters(NodeParameters):
    controller: str = Field("", description="the control law; the vehicle file's if empty")


class ControllerParameters(NodeParameters):
    controller: str = live("", "the control law; the vehicle file's if empty")
    settings: str = live("", "changes to the vehicle file that the law is designed from, as on the other nodes")
    gain_scale: Positive = live(1.0, "factor on the vehicle file's control.gain_scale", ge=0.05, le=3.0)


class AllocatorParameters(NodeParameters):
    allocator: str = live("", "the allocator; the vehicle file's if empty")


class FrameParameters(BaseParameters):
    frame_prefix: str = Field(
        "", description="put before every tf frame; the launch files give the namespace and a slash"
    )
    odom_frame: str = Field("odom", pattern=_FRAME_NAME, description="the fixed frame of odom and of its transform")
    base_frame: str = Field("base_link", pattern=_FRAME_NAME, description="the frame that moves with the vehicle")
    publish_tf: bool = Field(True, description="false leaves the transform between those two to another node")
    map_frame: str = Field("map", pattern=_FRAME_NAME, description="the frame of the pose source and of paths")
    publish_map_tf: bool = Field(True, description="false leaves the transform from that frame to odom to a localiser")

    @model_validator(mode="after")
    def _frames_differ(self) -> "FrameParameters":
        if self.odom_frame == self.base_frame:
            raise ValueError("odom_frame and base_frame have one name")
        return self


class FollowerParameters(FrameParameters):
    follower: str = Field("", description="the path follower, by name or as a .py file; the vehicle file's if empty")
    path: str = Field("", description="a CSV file with a path, which is driven once the vehicle is armed")
    top_speed: Number = Field(0.0, ge=0.0, description="m/s, on every path; 0 is no limit")


class RunParameters(NodeParameters):
    run: str = Field("", description="the options of `fourcorner run`, as JSON")


class SimulatorParameters(RunParameters):
    real_time_factor: Number = live(1.0, "simulated seconds per second; 0 is no limit", ge=0.0, le=1000.0)
    patience: Positive = Field(20.0, le=3600.0, description="s before lockstep goes on without a silent node")
    members: str = Field("", description="the nodes to wait for, in their order of turns, with commas")


class RecorderParameters(RunParameters):
    out: str = Field("", description="the folder for bag/, and for the results if `run` is given")
    duration: Number = Field(0.0, ge=0.0, description="s that a progress bar stands for; 0 shows none")
