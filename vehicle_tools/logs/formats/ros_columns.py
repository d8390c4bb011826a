"""Columns that are the fields of ROS messages, as `rostopic echo -p`, PlotJuggler and bag converters name them."""

import re
from collections.abc import Mapping

import numpy as np

from vehicle_model.files.cells import is_value, list_items
from vehicle_model.files.tables import Table
from vehicle_tools.logs.channels.vocabulary import Meaning
from vehicle_tools.logs.ros_names import REFERENCE_NAME, heading_of, joint_signals, twist_role

_GROUPS = ("position", "orientation", "linear", "angular", "linear_acceleration", "angular_velocity")
_IMU = {
    f"{vector}.{axis}": signal
    for vector, signals in (
        ("linear_acceleration", ("ax", "ay", "az")),
        ("angular_velocity", ("roll_rate", "pitch_rate", "yaw_rate")),
    )
    for axis, signal in zip("xyz", signals, strict=True)
}
_POSE = {"position.x": "x", "position.y": "y", "orientation": "yaw"}
_TWISTS = {
    "odometry": {"linear.x": "vx", "linear.y": "vy", "angular.z": "yaw_rate"},
    "command": {"linear.x": "vx_cmd", "linear.y": "vy_cmd", "angular.z": "yaw_rate_cmd"},
    "gnss": {"linear.x": "gnss_east", "linear.y": "gnss_north"},
}
_FIELD = re.compile(rf"(?P<topic>|.*\.)(?P<field>({'|'.join(_GROUPS)})(\.[xyzw])?)")
_JOINT_FIELD = re.compile(r"(?P<topic>|.*\.)(?P<field>position|velocity|effort)[\[._]?(?P<index>\d+)\]?")
_NAMED_JOINT = re.compile(
    r".*joint.*?\.((?P<a>[^.]+)\.(?P<f>position|velocity|effort)|(?P<g>position|velocity|effort)\.(?P<b>[^.]+))"
)


def _path(name: str) -> str:
    return name.replace("/", ".").strip(".")


def name_by_groups(table: Table) -> None:
    """Some converters write `position,x,y,z`, with nothing below `position`. Those become `position.x` and so on."""
    if table.names.count("x") < 2:
        return
    names, group = [], ""
    for name in table.names:
        if name not in ("x", "y", "z", "w"):
            group = name if name not in table.first else ""
            names.append(name)
        else:
            names.append(f"{group}.{name}" if group else name)
    table.rename(names)


class RosColumns:
    """What a table's columns mean as fields of messages, and the `channels` that are not columns themselves:
    the items of lists, and the heading of each quaternion.
    """

    def __init__(self, table: Table) -> None:
        self._file = table.path.stem.lower()
        self._texts = {_path(name): cell.strip("\"'") for name, cell in table.first.items()}
        self.channels: dict[str, list[str]] = {}  # with the columns that each is made of
        for name, cell in table.first.items():
            for index, item in enumerate(list_items(cell) or ()):
                self._texts[f"{_path(name)}[{index}]"] = item
                if is_value(item) and "covariance" not in name:
                    self.channels[f"{name}[{index}]"] = [f"{name}[{index}]"]
        for name in table.names:
            parts = [name[:-1] + axis for axis in "xyzw"]
            if _path(name).endswith("orientation.w") and set(parts) <= set(table.names):
                self.channels[name[:-2]] = parts
        self._has_pose = any(_path(name).endswith("position.x") for name in table.names)

    def parts(self, name: str) -> list[str]:
        """What must be read from the table for a channel."""
        return self.channels.get(name, [name])

    def value(self, name: str, raw: Mapping[str, np.ndarray]) -> np.ndarray:
        """A channel, from its `parts`."""
        parts = [raw[part] for part in self.parts(name)]
        return heading_of(*parts) if len(parts) == 4 else parts[0]

    def claims(self, name: str) -> bool:
        """Whether the name is that of a standard message's field, which then has no other meaning."""
        path = _path(name)
        return bool(_FIELD.fullmatch(path) or _JOINT_FIELD.fullmatch(path) or _NAMED_JOINT.fullmatch(path))

    def _joint(self, path: str) -> tuple[str, str] | None:
        """The joint's name, and the field."""
        if match := _JOINT_FIELD.fullmatch(path):
            keys = (f"{match['topic']}name{form.format(match['index'])}" for form in ("{}", "[{}]", ".{}", "_{}"))
            return next((self._texts[key] for key in keys if key in self._texts), ""), match["field"]
        match = _NAMED_JOINT.fullmatch(path)
        return match and (match["a"] or match["b"], match["f"] or match["g"])

    def meaning(self, name: str) -> Meaning | None:
        """Of a name that is claimed. Messages have SI units and our signs."""
        path = _path(name)
        if not (match := _FIELD.fullmatch(path)) or match["field"] == "position":
            joint, field = self._joint(path) or ("", "")
            signal = next((signal for signal, own in joint_signals(joint) if own == field), None)
            return Meaning(signal, certain=True) if signal else None
        topic, field = match["topic"], match["field"]
        if re.search("goal|initial|target|setpoint|desired", topic):
            return None
        bare = topic in ("", "field.") and not self._has_pose  # a Twist without a stamp
        role = (
            "command"
            if bare
            else twist_role(topic if topic.removeprefix("field.").replace("twist.", "") else self._file)
        )
        signal = (_IMU | _POSE | _TWISTS[role]).get(field)
        rank = 0 if field in _IMU or REFERENCE_NAME.search(topic) else 1 if "pose" in topic or "twist" in topic else 2
        return Meaning(signal, rank=rank, certain=True) if signal else None
