"""The trials of a healthy vehicle. Each is an ordinary scenario, with sizes and bounds from the vehicle's file."""

from dataclasses import dataclass, field
from math import atan, cos, hypot, inf, pi, sin, sqrt
from typing import Any

import yaml

from vehicle_control.kinematics import Twist, spin_radius
from vehicle_model.description.payload import laden
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.stopping import best_stop
from vehicle_model.vehicle_file import changed
from vehicle_sim.driving.scale import fitting_grade
from vehicle_sim.environment.flaws import draw_flaws
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.expectations.band import FORCE_SHARE
from vehicle_sim.expectations.targets import can_pirouette, holdable_speed
from vehicle_tools.proving.requirements import FLAWS, laden_abilities
from vehicle_tools.proving.script import Script

TOP_SHARE = 0.9  # of the highest speed that the vehicle can hold
RUN_UP = 3.0  # s in which the slow vehicle of the band reaches the working speed, and stops from it
BEND_SHARE = 0.5  # of the cornering limit and of the steering lock, in an ordinary bend
STEERING_TIME = 1.0  # s at full rate, that an ordinary bend may take to steer into
OVERDEMAND = 1.5  # times the cornering limit, that the limit trial asks for
LONGEST_STOP = 4.0  # s of full braking
STOP_ALLOWANCE = 1.2  # times the shortest stop of the vehicle with its flaws
WITHOUT_SLIP_CONTROL = 0.85  # of the peak friction, where a wheel's slip is not measured or its torque not commanded
GRADE, BANK = 0.1, 0.5  # the hill's rise per metre, and its bank as a share of that
TIPPING_SHARE = 0.25  # of the acceleration that lifts a wheel, that the hill may take
STANDING = 0.01  # of the natural speed
LEAST_LOAD = 0.02  # of its static load, that each side and each axle must keep
COMMAND_ERROR = 0.1  # as in the scenario `drive`


@dataclass(frozen=True)
class Trial:
    """A scenario's keys; or none, and as `description` the reason why the trial does not apply."""

    name: str
    description: str
    scenario: dict[str, Any] = field(default_factory=dict)
    ends_at_rest: bool = True

    def text(self) -> str:
        """As a scenario file."""
        keys = {"format_version": 1, "name": self.name, "description": self.description, **self.scenario}
        return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def scripted(name: str, description: str, script: Script, abilities: Abilities, **keys: Any) -> Trial:
    """A trial in which the script must be followed with no false alarm, spin or lifted side."""
    manoeuvre = script.manoeuvre()
    last = manoeuvre["rows"][-1]
    rests = "silence" in manoeuvre or not (last["vx"] or last["vy"] or last["yaw_rate"])
    criteria = {f"{axis}_command_error": {"max": COMMAND_ERROR} for axis in ("vx", "vy", "yaw_rate")}
    criteria |= {"final_speed": {"max": round(STANDING * abilities.natural_speed, 3)}} if rests else {}
    criteria |= {"least_load_share": {"min": LEAST_LOAD}, "false_alarms": {"max": 0}, "spun": {"max": 0}}
    scenario = {"speed": round(script.speed, 4), "manoeuvre": manoeuvre, **keys}
    return Trial(name, description, scenario | {"criteria": criteria | keys.get("criteria", {})}, rests)


def working_speed(abilities: Abilities) -> float:
    """A speed (m/s) that the vehicle reaches and leaves in a few seconds."""
    speed = min(0.7 * holdable_speed(abilities), abilities.natural_speed)
    return min(speed, RUN_UP * FORCE_SHARE * min(abilities.acceleration(speed), abilities.braking(speed)))


def bend(abilities: Abilities, speed: float, share: float = BEND_SHARE) -> Twist:
    """To the left at this speed, at a share of what grip and steering allow. A negative share turns right."""
    vehicle = abilities.vehicle
    steered = abs(speed) * STEERING_TIME * abilities.steering_rate(speed) / vehicle.wheelbase
    lock = abs(speed) / vehicle.wheelbase  # a tighter bend is nearly a spin
    return speed, 0.0, share * min(abilities.lateral_acceleration(speed) / abs(speed), steered, lock)


def _manoeuvring(abilities: Abilities) -> Trial:
    speed = working_speed(abilities)
    left, right, back = bend(abilities, speed), bend(abilities, speed, -BEND_SHARE), bend(abilities, -speed / 2)
    script = Script(abilities).hold(0.5).drive(left).drive(right).stop().drive(back).stop()
    description = f"From rest to {speed:.2g} m/s, left and right at {left[2]:.2g} rad/s, stop, reverse and stop"
    return scripted("manoeuvring", description, script, abilities)


def _sideways(abilities: Abilities) -> Trial:
    vehicle, script, speed = abilities.vehicle, Script(abilities), working_speed(abilities) / 2
    angle = 0.7 * min(min(-lower, upper, 1.0) for lower, upper in map(abilities.steering_range, range(4)))
    spin = min(speed / spin_radius(vehicle), 0.8 * (vehicle.control.limits.yaw_rate or inf))
    moves: dict[str, Twist] = {
        f"crab at {angle * 180 / pi:.0f}°": (speed * cos(angle), -speed * sin(angle), 0.0),
        "drive sideways": (0.0, speed, 0.0),
        f"spin at {spin:.2g} rad/s": (0.0, 0.0, spin),
    }
    moves = {name: twist for name, twist in moves.items() if any(twist[1:]) and script.is_feasible(twist)}
    if not moves:
        return Trial("sideways", "Its steering can neither crab nor spin on the spot")
    names = list(moves)
    for twist in moves.values():
        script.drive(twist)
    if can_pirouette(abilities):
        # Slow enough for the modules, and for the band, which sees the turning velocity as an acceleration.
        rate = min(spin / 2, 0.2 * abilities.steering_rate(speed), 0.3 * abilities.acceleration(speed) / speed)
        script.drive((speed, 0.0, rate)).pirouette(speed, rate, min(2 * pi, 5.0 * rate))
        names.append("travel while spinning")
    return scripted("sideways", f"At {speed:.2g} m/s: {', '.join(names)}", script.stop(), abilities)


def _top_speed(abilities: Abilities) -> Trial:
    speed = TOP_SHARE * holdable_speed(abilities)
    left = bend(abilities, speed)
    script = Script(abilities, speed).hold(1.0).drive(left).drive(bend(abilities, speed, -BEND_SHARE))
    description = f"Left and right at {speed:.3g} m/s and {speed * left[2]:.2g} m/s²"
    return scripted("top_speed", description, script, abilities)


def _cornering_limit(abilities: Abilities) -> Trial:
    asked = OVERDEMAND * abilities.cornering
    speed = min(
        max(3 * abilities.natural_speed, 1.3 * abilities.speed_for(asked)), TOP_SHARE * holdable_speed(abilities)
    )
    tight = speed**2 / asked < abilities.vehicle.wheelbase  # such a bend is nearly a spin on the spot
    if abilities.skids or tight or abilities.lateral_acceleration(speed) < abilities.cornering:
        return Trial("cornering_limit", "No bend that it can steer takes all its grip or lifts a wheel")
    script = Script(abilities, speed).hold(1.0).drive((speed, 0.0, asked / speed)).hold(1.0)
    script.drive((speed, 0.0, -asked / speed)).hold(1.0)
    limit = "tipping" if abilities.tipping < abilities.grip else "grip"
    description = f"Asked for {asked:.2g} m/s² each way at {speed:.3g} m/s, {OVERDEMAND:g} times its {limit} limit"
    return scripted("cornering_limit", description, script, abilities)


def _as_simulated(vehicle: Vehicle, seed: int) -> Vehicle:
    """With the payload and the torque gains that the seed draws."""
    flawed = changed(vehicle, draw_flaws(vehicle, FLAWS, seed))
    torques = {
        f"{'front' if c.x > 0 else 'rear'}.{'left' if c.side > 0 else 'right'}.brake.max_torque": c.brake.max_torque
        * c.brake.gain
        for c in flawed.corners
    }
    return laden(changed(flawed, torques)).vehicle


def _full_braking(abilities: Abilities, seed: int) -> Trial:
    vehicle = abilities.vehicle
    speed = TOP_SHARE * holdable_speed(abilities)
    speed = min(speed, LONGEST_STOP * abilities.braking(speed))
    simulated = _as_simulated(vehicle, seed)
    weakest = min((c.motor.gain for c in simulated.corners if not c.brake.max_torque), default=1.0)
    each_wheel_sensed = len(vehicle.sensors.joints.sensed_wheels) == len(vehicle.corners)
    friction = 1.0 if each_wheel_sensed and not vehicle.drivetrain.by_speed else WITHOUT_SLIP_CONTROL
    longest = STOP_ALLOWANCE * best_stop(simulated, speed, friction).distance / min(weakest, 1.0)
    criteria = {
        "stopping_distance": {"max": float(f"{longest:.3g}")},
        "drift": {"max": float(f"{0.25 * vehicle.body.width + 0.02 * (longest + speed):.2g}")},
        "heading_change_deg": {"max": 5},
        "false_alarms": {"max": 0},
        "spun": {"max": 0},
    }
    scenario = {"speed": round(speed, 4), "manoeuvre": {"kind": "braking"}, "criteria": criteria}
    return Trial("full_braking", f"Full pedal from {speed:.3g} m/s", scenario)


def _hill(level: Abilities) -> Trial:
    vehicle = level.vehicle
    grade = min(GRADE, TIPPING_SHARE * min(level.tipping, level.pitching) / GRAVITY)
    grade = round(min(grade, 0.7 * fitting_grade(vehicle, working_speed(level) / 2, 1.0)), 3)
    abilities = laden_abilities(vehicle, sin(atan(hypot(grade, BANK * grade))))
    speed = min(working_speed(abilities), sqrt(0.5) * working_speed(level))
    script = Script(abilities).hold(1.5).drive((speed, 0.0, 0.0)).stop().drive((-speed, 0.0, 0.0)).fall_silent()
    description = (
        f"On a rough {grade:.1%} grade with {BANK * grade:.1%} of bank: stand, climb at {speed:.2g} m/s, stop, "
        "and reverse down until the commands fall silent"
    )
    road = {"grade": grade, "bank": BANK * grade, "roughness": "b"}
    return scripted("hill", description, script, abilities, road=road, criteria={"least_load_share": None})


def healthy_trials(vehicle: Vehicle, seed: int) -> list[Trial]:
    """For a vehicle that meets the `requirements`. `seed` is that of the flaws."""
    abilities = laden_abilities(vehicle)
    trials = [plan(abilities) for plan in (_manoeuvring, _sideways, _top_speed, _cornering_limit)]
    return [*trials, _full_braking(abilities, seed), _hill(abilities)]
