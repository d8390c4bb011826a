"""Estimation and control stages. Only `nodes` knows of ROS."""

from typing import TYPE_CHECKING

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
from vehicle_model.resources import lazy_exports

if TYPE_CHECKING:
    from vehicle_control.allocation import CornerLimits
    from vehicle_control.estimation.estimator import Estimator
    from vehicle_control.following.contract import Guidance, Situation
    from vehicle_control.motion import build_controller, law_options
    from vehicle_control.plugins.failure import UserCodeError
    from vehicle_control.signals import (
        Allocation,
        CornerCommand,
        CornerMode,
        CornerTarget,
        DriverInput,
        ImuSample,
        JointSample,
        MotionDemand,
        MotionReference,
        SensorFrame,
        TwistCommand,
        VehicleState,
    )
    from vehicle_control.stack import ControlStack, StackOutput

# Each is imported on first use, so that importing the package needs only the standard library.
_EXPORTS = {
    "ControlStack": "stack",
    "StackOutput": "stack",
    "TwistCommand": "signals",
    "DriverInput": "signals",
    "SensorFrame": "signals",
    "ImuSample": "signals",
    "JointSample": "signals",
    "VehicleState": "signals",
    "MotionReference": "signals",
    "MotionDemand": "signals",
    "CornerTarget": "signals",
    "CornerMode": "signals",
    "Allocation": "signals",
    "CornerCommand": "signals",
    "CornerLimits": "allocation",
    "Situation": "following.contract",
    "Guidance": "following.contract",
    "Estimator": "estimation.estimator",
    "build_controller": "motion",
    "law_options": "motion",
    "UserCodeError": "plugins.failure",
}
__all__ = [
    "Allocation",
    "ControlStack",
    "CornerCommand",
    "CornerLimits",
    "CornerMode",
    "CornerTarget",
    "DriverInput",
    "Estimator",
    "Guidance",
    "ImuSample",
    "JointSample",
    "MotionDemand",
    "MotionReference",
    "SensorFrame",
    "Situation",
    "StackOutput",
    "TwistCommand",
    "UserCodeError",
    "VehicleState",
    "build_controller",
    "law_options",
]
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
