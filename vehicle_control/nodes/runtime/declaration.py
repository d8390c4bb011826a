"""A node's ROS parameters, declared and checked from their schema."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from vehicle_control.graph.parameters import NodeParameters, flatten, from_flat
from vehicle_model.errors import InputError

OptionsT = TypeVar("OptionsT", bound=NodeParameters)


def _descriptor(value: Any, field: FieldInfo) -> ParameterDescriptor:
    # Typing is left to the schema, so that 1200 will do for a float.
    descriptor = ParameterDescriptor(
        description=field.description or "", read_only=not field.json_schema_extra, dynamic_typing=True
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
        self._name, self._schema, self._apply = node.get_name(), schema, apply
        # rclpy offers no public way to see the overrides that nothing declares, and those are the misspelt ones.
        self.options = self._validate({name: each.value for name, each in node._parameter_overrides.items()})
        declared = [(name, value, _descriptor(value, field)) for name, value, field in flatten(self.options)]
        node.declare_parameters("", declared, ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)

    def _validate(self, values: Mapping[str, Any]) -> OptionsT:
        own = {name: value for name, value in values.items() if name.split(".")[0] not in _OF_ROS}
        return from_flat(self._schema, own, f"parameters of {self._name}")

    def _on_set(self, changes: list[Parameter]) -> SetParametersResult:
        values = {name: value for name, value, _ in flatten(self.options)}
        try:
            options = self._validate(values | {change.name: change.value for change in changes})
            if options != self.options:
                self._apply(options)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.options = options
        return SetParametersResult(successful=True)


_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")
