"""The laws that users can select by name. Each stands in its family's folder, beside its design code."""

from types import ModuleType

from vehicle_control.motion.guard import GuardedLaw
from vehicle_control.plugins.kind import Kind
from vehicle_model.resources import public_modules

_BUILT_IN = {
    "active_camber": "force.variants.active_camber",
    "active_suspension": "force.variants.active_suspension",
    "energy_saving": "force.variants.energy_saving",
    "feedforward": "open_loop.feedforward",
    "force": "force.law",
    "h2": "h2.law",
    "h2_internal": "h2.internal",
    "kinematic": "open_loop.kinematic",
    "passive": "conventional.passive",
    "passive_linkage": "linkage.law",
    "rack_cascade": "torque_steering.laws.cascade",
    "rack_pid": "torque_steering.laws.pid",
    "rack_state_feedback": "torque_steering.laws.state_feedback",
    "rear_damper": "conventional.rear_damper",
    "rear_feedforward": "conventional.rear_feedforward",
    "select_low": "conventional.select_low",
    "slip_cascade": "slip_cascade.law",
}


def law_modules() -> dict[str, str]:
    """Each law's name and the path of its module. A module that is put into this folder is a law too."""
    return {name: f"vehicle_control.motion.{path}" for name, path in _BUILT_IN.items()} | public_modules(__name__)


CONTROLLERS = Kind("controller", law_modules, GuardedLaw)


def find_law(name: str) -> ModuleType:
    """Import one law's module, and no other, by its name or its `.py` file. Raises InputError."""
    return CONTROLLERS.find(name)
