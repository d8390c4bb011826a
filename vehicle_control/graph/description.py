"""Which nodes make a graph, with which parameters, in which processes. Launch files and `run --ros` read this."""

import json
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from vehicle_control.graph import parameters as schemas
from vehicle_control.graph import topics
from vehicle_control.graph.parameters import OF_ROS, NodeParameters, from_flat, unquoted
from vehicle_control.supervisor.core import SERVOS
from vehicle_model.errors import InputError, suggestion, unknown_name
from vehicle_model.files.text_files import read_yaml
from vehicle_model.resources import with_code_files_from

LAYOUTS = ("processes", "single")
TURNS = (("estimator",), ("supervisor",), ("reference", "follower"), ("controller",), ("allocator",), SERVOS)
_FOR_ALL = ("vehicle", "joints", "use_arrival_time", "base_position", "role", "stack_id")  # it is dangerous to differ
_IN_DUMPS = "start_type_description_service"  # only `ros2 param dump` writes this into a file
# What a launch decides anew each time, and a dump of an earlier one must not.
_WIRING = (
    "vehicle",
    "role",
    "stack_id",
    "lockstep",
    "roll_call",
    "simulated_commands",
    "start_armed",
    "run",
    "members",
    *OF_ROS,
)
_ADDED_LATER = ("recorder", "markers", "course")  # all their parameters follow from those of others


@dataclass(frozen=True)
class NodeSpec:
    name: str
    target: str  # module:Class
    schema: type[NodeParameters] = NodeParameters
    parameters: Mapping[str, Any] = field(default_factory=dict)  # by dotted name
    clocked: bool = False  # it reads the clock, so it needs /clock in simulated time
    apart: bool = False  # it has a process of its own in every layout
    ends_graph: bool = False  # when it exits, all do

    def given(self, values: Mapping[str, Any]) -> "NodeSpec":
        """With those of the values that it has a parameter for."""
        own = {key: value for key, value in values.items() if key.split(".")[0] in self.schema.model_fields}
        return replace(self, parameters={**self.parameters, **own})

    def argument(self, simulated_time: bool = False) -> str:
        """For the command line of `vehicle_control.nodes.runtime.host`."""
        checked = from_flat(self.schema, self.parameters, f"parameters of {self.name}")
        values = {name: value for name, value, _ in schemas.flatten(checked) if name in self.parameters}
        values |= {"use_sim_time": True} if simulated_time and self.clocked else {}
        return json.dumps({"name": self.name, "class": self.target, "parameters": values})


class Process(NamedTuple):
    name: str
    arguments: list[str]
    ends_graph: bool


@dataclass(frozen=True)
class Graph:
    nodes: tuple[NodeSpec, ...]
    layout: str = "processes"
    namespace: str = ""
    simulated_time: bool = False  # the nodes that read the clock follow /clock
    remappings: tuple[tuple[str, str], ...] = ()
    environment: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise unknown_name("layout", self.layout, LAYOUTS)
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", self.namespace, re.ASCII):
            raise InputError(f"namespace '{self.namespace}': expected a ROS name, such as car1")
        self._check_remappings()

    def _check_remappings(self) -> None:
        """A process cannot use one topic with two types, but for the twists, whose subscriptions adapt."""
        rules, types = dict(reversed(self.remappings)), dict[str, tuple[str, str]]()
        for ours, yours in self.remappings:
            if not re.fullmatch(r"(~/|/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", yours, re.ASCII):
                raise InputError(f"remap {ours}: '{yours}' is not the name of a ROS topic")
        twists = [topic for pair in topics.TWIST_PAIRS for topic in pair]
        for topic in topics.ALL:
            name = rules.get(topic.name, topic.name)
            name, kind = posixpath.join("/", self.namespace, name), "twist" if topic in twists else topic.type
            first, first_kind = types.setdefault(name, (topic.name, kind))
            if kind != first_kind:
                raise InputError(f"remap: {first} and {topic.name} would both be {name}, but their types differ")

    def given(self, **values: Any) -> "Graph":
        """With these parameters on every node that has them."""
        return replace(self, nodes=tuple(node.given(values) for node in self.nodes))

    def processes(self) -> list[Process]:
        prefix = self.namespace.strip("/")
        groups: dict[str, list[NodeSpec]] = {}
        for node in self.nodes:
            framed = (
                node if "frame_prefix" in node.parameters or not prefix else node.given({"frame_prefix": f"{prefix}/"})
            )
            groups.setdefault(node.name if node.apart or self.layout == "processes" else "stack", []).append(framed)
        return [
            Process(name, [n.argument(self.simulated_time) for n in nodes], any(n.ends_graph for n in nodes))
            for name, nodes in groups.items()
        ]

    def ros_arguments(self) -> list[str]:
        rules = [("__ns", "/" + self.namespace.strip("/")), *self.remappings]
        return ["--ros-args", *(word for old, new in rules for word in ("-r", f"{old}:={new}"))]

    def with_parameter_file(self, path: Path) -> "Graph":
        """A ROS parameter file, in which a node name or key that matches nothing is an error.

        The output of `ros2 param dump` will do.
        """
        nodes = {node.name: node for node in self.nodes}
        sections = list(_without_dump_wiring(_sections(read_yaml(path), "", path)))
        for full_name, values in sorted(sections, key=lambda section: not section[0].endswith("*")):
            *scope, name = full_name.strip("/").split("/")
            if scope not in ([], ["**"], self.namespace.strip("/").split("/")):
                raise InputError(f"{path}: {full_name}: the nodes are in the namespace '/{self.namespace.strip('/')}'")
            if name not in (*nodes, "*", "**"):
                raise InputError(f"{path}: {full_name}: unknown node. {suggestion(name, nodes)}")
            chosen = [name] if name in nodes else list(nodes)
            known = {key for each in chosen for key in nodes[each].schema.model_fields}
            for key in (key.split(".")[0] for key in values):
                if key == "use_sim_time":
                    raise InputError(f"{path}: {full_name}: use_sim_time: give it as a launch argument")
                if key == "role":
                    raise InputError(f"{path}: {full_name}: role: the launch file decides this")
                if key not in known:
                    raise InputError(f"{path}: {full_name}: {key}: unknown key. {suggestion(key, known)}")
            for each in chosen:
                nodes[each] = nodes[each].given(with_code_files_from(path.parent, values))
                from_flat(nodes[each].schema, nodes[each].parameters, f"{path}: {full_name}")
        _check_agreement(nodes.values(), path)
        return replace(self, nodes=tuple(nodes.values()))


def _without_dump_wiring(sections: list[tuple[str, dict[str, Any]]]) -> Iterator[tuple[str, dict[str, Any]]]:
    """A node's dump loses what the launch decides, and gives all nodes what they must agree on."""
    for name, values in sections:
        if _IN_DUMPS not in values:
            yield name, values
        elif name.rpartition("/")[2] not in _ADDED_LATER:
            own = {key: value for key, value in values.items() if key.split(".")[0] not in _WIRING}
            yield "/**", {key: value for key, value in own.items() if key.split(".")[0] in _FOR_ALL}
            yield name, own


def _check_agreement(nodes: Iterable[NodeSpec], path: Path) -> None:
    options = {node.name: from_flat(node.schema, node.parameters, str(path)) for node in nodes}
    for key in _FOR_ALL:
        values = [(name, getattr(each, key)) for name, each in options.items() if hasattr(each, key)]
        if other := next((name for name, value in values if value != values[0][1]), None):
            raise InputError(
                f"{path}: {key} differs between {values[0][0]} and {other}: "
                "all nodes must agree on this, so put it under /**"
            )


def _dotted(data: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in data.items():
        name = f"{prefix}{key}".strip().lower()
        values |= _dotted(value, f"{name}.") if isinstance(value, Mapping) else {name: unquoted(value)}
    return values


def _sections(data: Any, name: str, path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Each node name of a parameter file, which may be nested in namespaces, with its values."""
    if not isinstance(data, Mapping):
        raise InputError(f"{path}: {name}: expected a node's name, then 'ros__parameters:', then its keys")
    found = []
    for key, value in data.items():
        if str(key).lower() == "ros__parameters" and name and isinstance(value or {}, Mapping):
            found.append((name, _dotted(value or {})))
        else:
            found += _sections(value, f"{name}/{key}" if name else str(key), path)
    return found


def _node(name: str, kind: str, schema: type[NodeParameters], **flags: Any) -> NodeSpec:
    return NodeSpec(name, f"vehicle_control.nodes.{kind}:{kind.title()}Node", schema, **flags)


STACK = (
    _node("estimator", "estimator", schemas.EstimatorParameters, clocked=True),
    _node("supervisor", "supervisor", schemas.SupervisorParameters, clocked=True),
    _node("follower", "follower", schemas.FollowerParameters),
    _node("reference", "reference", schemas.ReferenceParameters),
    _node("controller", "controller", schemas.ControllerParameters),
    _node("allocator", "allocator", schemas.AllocatorParameters),
    *(_node(name, "servo", schemas.JointParameters, clocked=True) for name in SERVOS),
    _node("odometry", "odometry", schemas.FrameParameters),
)
ACTUATORS = _node("actuators", "actuators", schemas.JointParameters, clocked=True)
