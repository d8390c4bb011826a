"""A node's ROS parameters, declared and checked from their schema."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Generic, TypeVar

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from vehicle_control.graph.parameters import OF_ROS, NodeParameters, flatten, from_flat, quoted, unquoted
from vehicle_model.errors import InputError
from vehicle_model.files.text_files import parse_yaml

OptionsT = TypeVar("OptionsT", bound=NodeParameters)
_FIXED = "cannot change while the node runs"
_TYPE_SERVICE = "start_type_description_service"


def _descriptor(value: Any, field: FieldInfo) -> ParameterDescriptor:
    # Typing is left to the schema, so that 1200 will do for a float. Nothing is declared read-only, as ROS would then
    # refuse even the present value, and with it the output of `ros2 param dump`.
    descriptor = ParameterDescriptor(
        description=field.description or "",
        additional_constraints="" if field.json_schema_extra else _FIXED,
        dynamic_typing=True,
    )
    limits = {key: getattr(each, key) for each in field.metadata for key in ("gt", "ge", "le") if hasattr(each, key)}
    if "le" in limits:
        low, high = limits.get("ge", limits.get("gt")), limits["le"]
        if isinstance(value, float):
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low or 0), to_value=float(high))]
        else:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    return descriptor


class Declaration(Generic[OptionsT]):
    """`apply` is given changed options, and may refuse them with an InputError."""

    def __init__(self, node: Node, schema: type[OptionsT], apply: Callable[[OptionsT], None]) -> None:
        self._node, self._schema, self._apply = node, schema, apply
        self._defaults = {name: value for name, value, _ in flatten(schema.model_validate({}))}
        # rclpy offers no public way to see the overrides that nothing declares, and those are the misspelt ones.
        self.options = self._validate({name: each.value for name, each in node._parameter_overrides.items()})
        declared = [(name, quoted(value), _descriptor(value, field)) for name, value, field in flatten(self.options)]
        node.declare_parameters("", declared, ignore_override=True)
        if node.has_parameter(_TYPE_SERVICE):
            node.describe_parameter(_TYPE_SERVICE).read_only = False
        node.add_pre_set_parameters_callback(self._in_own_types)
        node.add_on_set_parameters_callback(self._on_set)

    def _validate(self, values: Mapping[str, Any]) -> OptionsT:
        source, own = f"parameters of {self._node.get_name()}", {}
        for name, value in values.items():
            if name.split(".")[0] not in OF_ROS:
                # `ros2 param` sends a list as text if it takes the entries to differ in type, as in [0.0, 5e-06].
                listed = isinstance(value, str) and isinstance(self._defaults.get(name), list)
                own[name] = parse_yaml(value, source) if listed else unquoted(value)
        return from_flat(self._schema, own, source)

    def _with(self, changes: list[Parameter]) -> OptionsT:
        values = {name: quoted(value) for name, value, _ in flatten(self.options)}
        return self._validate(values | {change.name: change.value for change in changes})

    def _as_they_are(self, changes: list[Parameter]) -> bool:
        """A dump that is loaded sets dozens of values one by one. To check them all each time would stall the node."""
        node = self._node
        return all(node.has_parameter(new.name) and node.get_parameter(new.name).value == new.value for new in changes)

    def _in_own_types(self, changes: list[Parameter]) -> list[Parameter]:
        if self._as_they_are(changes):
            return changes
        with suppress(InputError):  # `_on_set` gives the reason
            values = {name: quoted(value) for name, value, _ in flatten(self._with(changes))}
            return [Parameter(each.name, value=values[each.name]) if each.name in values else each for each in changes]
        return changes

    def _on_set(self, changes: list[Parameter]) -> SetParametersResult:
        if self._as_they_are(changes):
            return SetParametersResult(successful=True)
        try:
            options = self._with(changes)
            pairs = zip(flatten(options), flatten(self.options), strict=True)
            fixed = [name for (name, new, field), (_, old, _) in pairs if new != old and not field.json_schema_extra]
            of_ros = (each for each in changes if each.name in OF_ROS)
            fixed += [each.name for each in of_ros if each.value != self._node.get_parameter(each.name).value]
            if fixed:
                raise InputError(f"{fixed[0]} {_FIXED}")
            if options != self.options:
                self._apply(options)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.options = options
        return SetParametersResult(successful=True)
