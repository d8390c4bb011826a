"""What a run is asked to be, and everything that follows from it."""

from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from vehicle_control.choices import KINDS, chosen
from vehicle_control.motion import is_conventional
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.files.schema import Number, Section, validate
from vehicle_model.files.text_files import parse_yaml
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_file, preset_names, with_code_files_from
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.driving.placement import Placement
from vehicle_sim.driving.scale import Scale, fitting_grade
from vehicle_sim.environment.faults import InjectedFault
from vehicle_sim.environment.flaws import draw_flaws
from vehicle_sim.environment.mismatch import mismatched
from vehicle_sim.environment.road import Friction
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.fitting.needs import misfit
from vehicle_sim.fitting.sizes import fitted, fitted_speed
from vehicle_sim.ground.surface import Ground
from vehicle_sim.manoeuvres import Context, Manoeuvre, build_manoeuvre
from vehicle_sim.plants import plant_names
from vehicle_sim.scenario import Scenario, load_scenario

TEST_DRIVER = "test_driver"  # as a follower's name: the simulator's driver, who sees the true motion


class RunConfig(Section):
    """The arguments of `fourcorner run`. It holds only plain values, so it can travel to another process.

    In `settings`, a key that starts with `scenario.` changes the scenario, one with `plant.` only the
    simulated vehicle, and any other the vehicle file. `road.` is short for `scenario.road.`. `flaws` names a set of
    flaws that is drawn from the seed and given to the simulated vehicle alone.
    """

    format_version: Literal[1] = 1
    scenario: str
    vehicle: str | None = None
    controller: str | None = None
    allocator: str | None = None
    plant: str = "builtin"
    speed: Number | None = Field(default=None, ge=-150.0, le=150.0)
    friction: Number | str | None = None
    faults: list[str] = Field(default_factory=list)
    mismatch: dict[str, float] = Field(default_factory=dict)
    settings: dict[str, Any] = Field(default_factory=dict)
    seed: int = Field(default=0, ge=0)
    commands: str | None = None
    flaws: str | None = None
    follower: str | None = None
    path: str | None = None
    estimator: str | None = None


def parse_settings(texts: list[str]) -> dict[str, Any]:
    """From `KEY=VALUE` texts. Values are read as YAML."""
    settings = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: expected KEY=VALUE, such as body.mass=1700")
        settings[key.strip().lower()] = parse_yaml(value, f"--set {key}")
    return settings


@dataclass(frozen=True)
class Setup:
    """A validated run."""

    config: RunConfig
    scenario: Scenario
    vehicle: Vehicle  # what the control stack is told
    plant_vehicle: Vehicle  # what is simulated
    controller: str
    allocator: str
    faults: list[InjectedFault]
    context: Context
    drawn_flaws: dict[str, float] = field(default_factory=dict)  # the plant's keys that `config.flaws` has set
    misfit: str = ""  # why the criteria of a shipped scenario do not apply to this vehicle

    @property
    def follower(self) -> str:
        """The name or the file of the stack's follower."""
        return (
            self.vehicle.control.follower if self.config.follower in (None, TEST_DRIVER) else str(self.config.follower)
        )

    @property
    def stages(self) -> dict[str, str]:
        """The name or the file of the controller, the allocator, the follower and the estimator."""
        names = {"controller": self.controller, "allocator": self.allocator, "follower": self.follower}
        return chosen(self.vehicle, self.config) | names

    def ground(self, start: Placement | None = None) -> Ground | None:
        """The road's surface in the frame of a manoeuvre's `start`, or None if it is level and smooth."""
        road = start.under_plant(self.context.road) if start else self.context.road
        return None if road.level else Ground(road, self.plant_vehicle, self.config.seed)

    def manoeuvre(self) -> Manoeuvre:
        """A new one each time, as it has state."""
        return build_manoeuvre(self.scenario.manoeuvre, self.context)


def _load_scenario(config: RunConfig, settings: dict[str, Any]) -> tuple[Scenario, Path]:
    scenario, source = load_scenario(config.scenario, settings)
    if config.commands is not None:
        if scenario.manoeuvre.get("kind") != "commands":
            raise InputError(f"--commands is for the scenario 'drive', not '{scenario.name}'")
        manoeuvre = {"kind": "commands", "file": str(Path(config.commands).resolve())}
        scenario = scenario.model_copy(update={"manoeuvre": manoeuvre})
    if config.path is not None:
        if scenario.manoeuvre.get("kind") != "route":
            raise InputError(f"--path is for the scenario 'follow', not '{scenario.name}'")
        manoeuvre = scenario.manoeuvre | {"file": str(Path(config.path).resolve())}
        scenario = scenario.model_copy(update={"manoeuvre": manoeuvre})
    if config.friction is not None:
        road = scenario.road.model_copy(update={"friction": validate(Friction, config.friction, "--friction")})
        scenario = scenario.model_copy(update={"road": road})
    return scenario, source


def why_test_driver(config: RunConfig, vehicle: Vehicle, controller: str) -> str:
    """Why the test driver steers through a cone course; empty if the stack's follower does."""
    if config.follower == TEST_DRIVER:
        return "it was asked for"
    if vehicle.sensors.pose is None:
        return f"'{vehicle.name}' has no sensors.pose"
    if config.follower is None and is_conventional(controller):
        return f"the law '{controller}' leaves the yaw rate to a driver"
    return ""


def check_follower(setup: Setup, manoeuvre: Manoeuvre) -> None:
    """Raises InputError if the run names a follower, or the test driver, that would not drive it."""
    named = setup.config.follower
    if named == TEST_DRIVER and manoeuvre.trajectory:
        raise InputError(f"--follower {named}: the test driver cannot drive the path of '{setup.scenario.name}'")
    if named not in (None, TEST_DRIVER) and not manoeuvre.trajectory:
        reason = why_test_driver(setup.config, setup.vehicle, setup.controller) * bool(len(manoeuvre.cones))
        raise InputError(
            f"--follower {named}: {reason or 'this run has no path for it, or gives the test driver a preview'}"
        )


def with_code_from(folder: Path, config: RunConfig) -> RunConfig:
    """The users' `.py` files, which it names from `folder`, get their absolute paths."""
    settings = with_code_files_from(folder, config.settings, "control.")
    return config.model_copy(update=with_code_files_from(folder, dict(config)) | {"settings": settings})


def prepare(config: RunConfig, vehicle: Vehicle | None = None) -> Setup:
    """Load and check all that the run names. A `vehicle` replaces the one that it names. Raises InputError."""
    settings = {f"scenario.{k}" if k.partition(".")[0] == "road" else k: value for k, value in config.settings.items()}
    config = with_code_from(Path(), config.model_copy(update={"settings": settings}))
    groups: dict[str, dict[str, Any]] = {"scenario": {}, "plant": {}, "vehicle": {}}
    for key, value in config.settings.items():
        group, dot, rest = key.partition(".")
        groups[group if dot and group in groups else "vehicle"][rest if dot and group in groups else key] = value
    scenario, source = _load_scenario(config, groups["scenario"])
    named = config.vehicle or scenario.vehicle
    beside_scenario = config.vehicle is None and named not in preset_names("vehicle")
    if vehicle is None:
        file = find_file("vehicle", named, source.parent) if beside_scenario else named
        vehicle = load_vehicle(file, groups["vehicle"])
    elif groups["vehicle"]:
        vehicle = changed(vehicle, groups["vehicle"])
    plant_vehicle = mismatched(changed(vehicle, groups["plant"]) if groups["plant"] else vehicle, config.mismatch)
    drawn = draw_flaws(plant_vehicle, (config.flaws or "none").lower(), config.seed)
    plant_vehicle = changed(plant_vehicle, drawn) if drawn else plant_vehicle
    if plant_vehicle.cycle != vehicle.cycle:
        raise InputError("setting: plant.sensors.imu.rate: the control cycle cannot differ from the file's")

    controller, allocator = (
        config.controller or vehicle.control.controller,
        config.allocator or vehicle.control.allocator,
    )
    if config.plant not in plant_names():
        raise unknown_name("plant", config.plant, plant_names())
    faults = [InjectedFault.parse(text) for text in (*scenario.faults, *config.faults)]
    for fault in faults:
        fault.check_fits(plant_vehicle)
    scale = Scale.of(vehicle, scenario.speed) if scenario.scale else Scale()
    speed = scenario.speed * scale.speed if config.speed is None else config.speed
    if scenario.manoeuvre.get("kind") == "route":  # its speed is only a limit
        if config.speed == 0:
            raise InputError("--speed 0 would never drive the path. Leave it out for no limit")
        speed = min(speed, vehicle.body.top_speed)
    shipped, abilities = config.scenario in preset_names("scenario"), Abilities(vehicle)
    if shipped and scenario.scale:
        speed = fitted_speed(scenario, abilities, speed) if config.speed is None else speed
        scenario = fitted(scenario, abilities, speed, groups["scenario"])
    if abs(speed) > vehicle.body.top_speed:
        raise InputError(
            f"speed {speed:g} m/s is above the top_speed of '{vehicle.name}', {vehicle.body.top_speed:g} m/s"
        )
    if scenario.hill and "grade" not in scenario.road.model_fields_set:
        road = scenario.road.model_copy(update={"grade": fitting_grade(vehicle, speed, scenario.hill)})
        scenario = scenario.model_copy(update={"road": road})
    road, fault_time = scenario.road.scaled(scale.length), min((fault.t for fault in faults), default=inf)
    context = Context(vehicle, speed, scale, road, source, is_conventional(controller), fault_time)
    context = replace(context, follower=not why_test_driver(config, vehicle, controller))
    setup = Setup(config, scenario, vehicle, plant_vehicle, controller, allocator, faults, context, drawn)
    if shipped:
        setup = replace(setup, misfit=misfit(scenario.manoeuvre, scenario.faults, abilities, speed, controller))
    for stage, name in setup.stages.items():
        KINDS[stage].find(name)
    return setup
