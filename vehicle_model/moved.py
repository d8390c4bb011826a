"""Import paths of earlier releases, forwarded to where their modules and names are now.

Importing any of the four packages installs the forwards. They need only the standard library.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType

# Each old path and its new one. A package's entry covers its modules. "module:name" forwards one name to a module.
FORWARDS = {
    "vehicle_control.estimation.faults:LATENESS": "vehicle_control.estimation.faults.symptom",
    "vehicle_control.estimation.faults:PERSISTENCE": "vehicle_control.estimation.faults.symptom",
    "vehicle_control.estimation.filter_model:measurement_function": "vehicle_control.estimation.correction.step",
    "vehicle_control.estimation.filter_model:tilted": "vehicle_control.estimation.filter_parameters",
    "vehicle_control.estimation.motion_filter:GATE": "vehicle_control.estimation.correction.measurements",
    "vehicle_control.estimation.motion_filter:GUSTINESS": "vehicle_control.estimation.filter_model",
    "vehicle_control.estimation.motion_filter:UNUSED": "vehicle_control.estimation.kalman.covariance",
    "vehicle_control.graph.cdr": "vehicle_control.graph.encoding.cdr",
    "vehicle_control.graph.messages": "vehicle_control.graph.encoding.messages",
    "vehicle_control.graph.sensor_messages": "vehicle_control.graph.encoding.sensor_messages",
    "vehicle_control.graph.standard": "vehicle_control.graph.encoding.standard",
    "vehicle_control.margins.force_loops": "vehicle_control.motion.force.loops",
    "vehicle_control.margins.speed_loop": "vehicle_control.motion.speed_loop",
    "vehicle_control.motion.axle_steering": "vehicle_control.motion.conventional.axle_steering",
    "vehicle_control.motion.h2_design": "vehicle_control.motion.h2.design",
    "vehicle_control.motion.h2_loop": "vehicle_control.motion.h2.loop",
    "vehicle_control.motion.laws.active_camber": "vehicle_control.motion.force.variants.active_camber",
    "vehicle_control.motion.laws.active_suspension": "vehicle_control.motion.force.variants.active_suspension",
    "vehicle_control.motion.laws.energy_saving": "vehicle_control.motion.force.variants.energy_saving",
    "vehicle_control.motion.laws.feedforward": "vehicle_control.motion.open_loop.feedforward",
    "vehicle_control.motion.laws.force": "vehicle_control.motion.force.law",
    "vehicle_control.motion.laws.h2": "vehicle_control.motion.h2.law",
    "vehicle_control.motion.laws.h2_internal": "vehicle_control.motion.h2.internal",
    "vehicle_control.motion.laws.kinematic": "vehicle_control.motion.open_loop.kinematic",
    "vehicle_control.motion.laws.passive": "vehicle_control.motion.conventional.passive",
    "vehicle_control.motion.laws.passive_linkage": "vehicle_control.motion.linkage.law",
    "vehicle_control.motion.laws.rack_cascade": "vehicle_control.motion.torque_steering.laws.cascade",
    "vehicle_control.motion.laws.rack_pid": "vehicle_control.motion.torque_steering.laws.pid",
    "vehicle_control.motion.laws.rack_state_feedback": "vehicle_control.motion.torque_steering.laws.state_feedback",
    "vehicle_control.motion.laws.rear_damper": "vehicle_control.motion.conventional.rear_damper",
    "vehicle_control.motion.laws.rear_feedforward": "vehicle_control.motion.conventional.rear_feedforward",
    "vehicle_control.motion.laws.select_low": "vehicle_control.motion.conventional.select_low",
    "vehicle_control.motion.laws.slip_cascade": "vehicle_control.motion.slip_cascade.law",
    "vehicle_control.motion.open_loop_steering": "vehicle_control.motion.open_loop.steering",
    "vehicle_control.motion.rear_steering": "vehicle_control.motion.conventional.rear_steering",
    "vehicle_control.motion.servo_model": "vehicle_control.motion.h2.servo_model",
    "vehicle_control.nodes.base": "vehicle_control.nodes.runtime.base",
    "vehicle_control.nodes.declaration": "vehicle_control.nodes.runtime.declaration",
    "vehicle_control.nodes.host": "vehicle_control.nodes.runtime.host",
    "vehicle_control.nodes.lockstep": "vehicle_control.nodes.runtime.lockstep",
    "vehicle_model.brush_tyre": "vehicle_model.tyres.brush",
    "vehicle_model.camber_formula": "vehicle_model.tyres.camber_formula",
    "vehicle_model.curb": "vehicle_model.steering.curb",
    "vehicle_model.driven_tyre": "vehicle_model.steering.driven_tyre",
    "vehicle_model.handling": "vehicle_model.reduced.handling",
    "vehicle_model.linkage": "vehicle_model.steering.linkage",
    "vehicle_model.parameters.tyre_file": "vehicle_model.parameters.tyre.file",
    "vehicle_model.planar": "vehicle_model.reduced.planar",
    "vehicle_model.rack": "vehicle_model.reduced.rack",
    "vehicle_model.ride": "vehicle_model.reduced.ride",
    "vehicle_model.schema": "vehicle_model.files.schema",
    "vehicle_model.single_track": "vehicle_model.reduced.single_track",
    "vehicle_model.tables": "vehicle_model.files.tables",
    "vehicle_model.text_files": "vehicle_model.files.text_files",
    "vehicle_model.tir": "vehicle_model.tyres.tir",
    "vehicle_model.tyre": "vehicle_model.tyres.magic_formula",
    "vehicle_model.units": "vehicle_model.files.units",
    "vehicle_sim.courses": "vehicle_sim.driving.courses",
    "vehicle_sim.dead_time": "vehicle_sim.environment.dead_time",
    "vehicle_sim.driver": "vehicle_sim.driving.driver",
    "vehicle_sim.faults": "vehicle_sim.environment.faults",
    "vehicle_sim.manoeuvres.bends": "vehicle_sim.manoeuvres.on_path.bends",
    "vehicle_sim.manoeuvres.braking": "vehicle_sim.manoeuvres.on_path.braking",
    "vehicle_sim.manoeuvres.chirp": "vehicle_sim.manoeuvres.open_loop.chirp",
    "vehicle_sim.manoeuvres.circle": "vehicle_sim.manoeuvres.on_path.circle",
    "vehicle_sim.manoeuvres.commands": "vehicle_sim.manoeuvres.open_loop.commands",
    "vehicle_sim.manoeuvres.course": "vehicle_sim.manoeuvres.on_path.course",
    "vehicle_sim.manoeuvres.curb": "vehicle_sim.manoeuvres.disturbed.curb",
    "vehicle_sim.manoeuvres.gust": "vehicle_sim.manoeuvres.disturbed.gust",
    "vehicle_sim.manoeuvres.held_bend": "vehicle_sim.manoeuvres.disturbed.held_bend",
    "vehicle_sim.manoeuvres.legs": "vehicle_sim.manoeuvres.open_loop.legs",
    "vehicle_sim.manoeuvres.multisine": "vehicle_sim.manoeuvres.open_loop.multisine",
    "vehicle_sim.manoeuvres.sine_with_dwell": "vehicle_sim.manoeuvres.open_loop.sine_with_dwell",
    "vehicle_sim.manoeuvres.steer_and_hold": "vehicle_sim.manoeuvres.open_loop.steer_and_hold",
    "vehicle_sim.manoeuvres.step": "vehicle_sim.manoeuvres.open_loop.step",
    "vehicle_sim.mismatch": "vehicle_sim.environment.mismatch",
    "vehicle_sim.network": "vehicle_sim.environment.network",
    "vehicle_sim.planner": "vehicle_sim.driving.planner",
    "vehicle_sim.road": "vehicle_sim.environment.road",
    "vehicle_sim.scale": "vehicle_sim.driving.scale",
    "vehicle_sim.sensors": "vehicle_sim.environment.sensors",
    "vehicle_sim.steering_amplitude": "vehicle_sim.driving.steering_amplitude",
    "vehicle_tools.analysis.summary:write_analyses": "vehicle_tools.analysis.files",
    "vehicle_tools.bag": "vehicle_tools.runs.bag",
    "vehicle_tools.bench": "vehicle_tools.evidence.bench",
    "vehicle_tools.bench._long_bags": "vehicle_tools.evidence.bench.logs._long_bags",
    "vehicle_tools.bench.analyze": "vehicle_tools.evidence.bench.logs.analyze",
    "vehicle_tools.bench.analyze_scaling": "vehicle_tools.evidence.bench.logs.analyze_scaling",
    "vehicle_tools.bench.endurance": "vehicle_tools.evidence.bench.ros.endurance",
    "vehicle_tools.bench.latency": "vehicle_tools.evidence.bench.ros.latency",
    "vehicle_tools.camber_fit": "vehicle_tools.studies.camber_fit",
    "vehicle_tools.commands": "vehicle_tools.cli.commands",
    "vehicle_tools.commands.analyze": "vehicle_tools.cli.commands.logs.analyze",
    "vehicle_tools.commands.bench": "vehicle_tools.cli.commands.studies.bench",
    "vehicle_tools.commands.check": "vehicle_tools.cli.commands.vehicles.check",
    "vehicle_tools.commands.compare": "vehicle_tools.cli.commands.simulation.compare",
    "vehicle_tools.commands.export": "vehicle_tools.cli.commands.vehicles.export",
    "vehicle_tools.commands.fault_matrix": "vehicle_tools.cli.commands.simulation.fault_matrix",
    "vehicle_tools.commands.identify": "vehicle_tools.cli.commands.logs.identify",
    "vehicle_tools.commands.limit": "vehicle_tools.cli.commands.simulation.limit",
    "vehicle_tools.commands.list": "vehicle_tools.cli.commands.vehicles.list",
    "vehicle_tools.commands.optimize": "vehicle_tools.cli.commands.studies.optimize",
    "vehicle_tools.commands.replay": "vehicle_tools.cli.commands.logs.replay",
    "vehicle_tools.commands.reproduce": "vehicle_tools.cli.commands.studies.reproduce",
    "vehicle_tools.commands.run": "vehicle_tools.cli.commands.simulation.run",
    "vehicle_tools.commands.series": "vehicle_tools.cli.commands.simulation.series",
    "vehicle_tools.commands.sign_check": "vehicle_tools.cli.commands.prototype.sign_check",
    "vehicle_tools.commands.sweep": "vehicle_tools.cli.commands.studies.sweep",
    "vehicle_tools.commands.teleop": "vehicle_tools.cli.commands.prototype.teleop",
    "vehicle_tools.commonroad": "vehicle_tools.evidence.commonroad",
    "vehicle_tools.comparison": "vehicle_tools.runs.comparison",
    "vehicle_tools.fault_matrix": "vehicle_tools.runs.fault_matrix",
    "vehicle_tools.gazebo": "vehicle_tools.ros.gazebo",
    "vehicle_tools.graphs": "vehicle_tools.ros.graphs",
    "vehicle_tools.journal": "vehicle_tools.studies.journal",
    "vehicle_tools.key_reference": "vehicle_tools.cli.key_reference",
    "vehicle_tools.keyboard": "vehicle_tools.ros.keyboard",
    "vehicle_tools.launch_arguments": "vehicle_tools.ros.launch_arguments",
    "vehicle_tools.limits": "vehicle_tools.runs.limits",
    "vehicle_tools.log_options": "vehicle_tools.cli.log_options",
    "vehicle_tools.logs.bag_log": "vehicle_tools.logs.bags.bag_log",
    "vehicle_tools.logs.csv_log": "vehicle_tools.logs.formats.text",
    "vehicle_tools.logs.decoding": "vehicle_tools.logs.bags.decoding",
    "vehicle_tools.logs.message_types": "vehicle_tools.logs.bags.message_types",
    "vehicle_tools.logs.storage": "vehicle_tools.logs.bags.storage",
    "vehicle_tools.logs.topic_reader": "vehicle_tools.logs.bags.topic_reader",
    "vehicle_tools.margin_table": "vehicle_tools.runs.margin_table",
    "vehicle_tools.optimal_control": "vehicle_tools.studies.optimal_control",
    "vehicle_tools.processes": "vehicle_tools.ros.processes",
    "vehicle_tools.reproduce": "vehicle_tools.evidence.reproduce",
    "vehicle_tools.ros_build": "vehicle_tools.ros.build",
    "vehicle_tools.run_files": "vehicle_tools.runs.files",
    "vehicle_tools.run_options": "vehicle_tools.runs.options",
    "vehicle_tools.runners": "vehicle_tools.cli.runners",
    "vehicle_tools.sign_check": "vehicle_tools.ros.sign_check",
    "vehicle_tools.steering": "vehicle_tools.studies.steering",
    "vehicle_tools.steering.archive": "vehicle_tools.studies.steering.design_search.archive",
    "vehicle_tools.steering.design_space": "vehicle_tools.studies.steering.design_search.design_space",
    "vehicle_tools.steering.ranking": "vehicle_tools.studies.steering.design_search.ranking",
    "vehicle_tools.steering.response_surface": "vehicle_tools.studies.steering.design_search.response_surface",
    "vehicle_tools.steering.sampling": "vehicle_tools.studies.steering.design_search.sampling",
    "vehicle_tools.steering.search": "vehicle_tools.studies.steering.design_search.search",
    "vehicle_tools.studies.camber_tyre": "vehicle_tools.studies.catalogue.camber_tyre",
    "vehicle_tools.studies.cornering_energy": "vehicle_tools.studies.catalogue.cornering_energy",
    "vehicle_tools.studies.entry_speed": "vehicle_tools.studies.catalogue.entry_speed",
    "vehicle_tools.studies.least_time": "vehicle_tools.studies.catalogue.least_time",
    "vehicle_tools.studies.shortest_braking": "vehicle_tools.studies.catalogue.shortest_braking",
    "vehicle_tools.studies.steering_design": "vehicle_tools.studies.catalogue.steering_design",
    "vehicle_tools.study_file": "vehicle_tools.studies.study_file",
    "vehicle_tools.sweep": "vehicle_tools.studies.sweep",
    "vehicle_tools.timed_graph": "vehicle_tools.evidence.timed_graph",
    "vehicle_tools.viewing": "vehicle_tools.ros.viewing",
}
_WITH_MOVED_NAMES = {old.partition(":")[0] for old in FORWARDS if ":" in old}


def new_path(module: str) -> str | None:
    """The present path of a module that has moved, or None for any other."""
    parts = module.split(".")
    for length in range(len(parts), 1, -1):
        if moved := FORWARDS.get(".".join(parts[:length])):
            return ".".join([moved, *parts[length:]])
    return None


class _Forward(Loader):
    """Loads an old path. A module is the new one itself; a package only looks names up in the new one."""

    def __init__(self, target: ModuleSpec) -> None:
        self._target = target

    def exec_module(self, module: ModuleType) -> None:
        target = import_module(self._target.name)
        if self._target.submodule_search_locations is None:
            sys.modules[module.__name__] = target
        else:  # it keeps its old name, by which `from package import module` finds that module's forward
            exported = getattr(target, "__all__", [name for name in vars(target) if not name.startswith("_")])
            vars(module).update(
                __doc__=target.__doc__, __all__=exported, __getattr__=lambda name: getattr(target, name)
            )

    def get_code(self, name: str) -> CodeType | None:
        """For `python -m` with an old path."""
        return SourceFileLoader(self._target.name, str(self._target.origin)).get_code(self._target.name)


class _WithMovedNames(SourceFileLoader):
    """Loads a module that some of its released names have left."""

    def exec_module(self, module: ModuleType) -> None:
        def moved_name(name: str) -> object:
            if (target := FORWARDS.get(f"{self.name}:{name}")) is None:
                raise AttributeError(f"module '{self.name}' has no attribute '{name}'")
            return getattr(import_module(target), name)

        vars(module)["__getattr__"] = moved_name
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in _WITH_MOVED_NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _WithMovedNames(name, str(spec.origin))
            return spec
        if (moved := new_path(name)) is None or (spec := find_spec(moved)) is None:
            return None
        forward = ModuleSpec(name, _Forward(spec), origin=spec.origin)
        if spec.submodule_search_locations is not None:
            forward.submodule_search_locations = list(spec.submodule_search_locations)
        return forward


sys.meta_path.insert(0, _Finder())
