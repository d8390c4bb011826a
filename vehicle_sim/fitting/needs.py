"""What a manoeuvre needs of a vehicle, and why it does not apply to one that lacks it."""

from typing import Any

from vehicle_control.reference.envelope import share_without_sliding
from vehicle_sim.expectations.abilities import Abilities

CRAB_SHARE = 0.4  # of the steering range, that a lateral speed may take beside a bend
TIGHTEST_LIMIT_BEND = 3.0  # wheelbases of radius; in a tighter bend the wheels work too differently
LEAST_GRIP_SHARE = 0.88  # that a limit test expects a vehicle to be allowed
SLOWEST_THROW = 0.7  # s to steer to the limit, in a test that throws the steering wheel
_LIMIT_TESTS = ("steer_and_hold", "sine_with_dwell", "circle")
_BY_STEERING_WHEEL = ("steer_and_hold", "sine_with_dwell")
_RACK_LAWS = "rack_"  # the laws that steer a loose rack by torque begin with this


def _limit_test(abilities: Abilities, kind: str, speed: float) -> str:
    vehicle, limit = abilities.vehicle, abilities.cornering
    speed = vehicle.body.top_speed if kind == "circle" else speed
    if abilities.skids:
        return "it is a test of steering at the limit, and this vehicle turns by skidding"
    if abilities.lateral_acceleration(speed) < limit or speed**2 / limit < TIGHTEST_LIMIT_BEND * vehicle.wheelbase:
        return (
            f"it is a test at the cornering limit of {limit:.2g} m/s², which at {speed:.3g} m/s takes a bend of "
            f"{speed**2 / limit:.2g} m radius: too tight for its steering, its size or its limit on the yaw rate"
        )
    if (share := share_without_sliding(vehicle)) < LEAST_GRIP_SHARE:
        return f"its unsteered tyres are so soft that they slide too far to be caught beyond {share:.0%} of their grip"
    throw = limit * vehicle.wheelbase / speed**2 / abilities.steering_rate(speed)
    if kind in _BY_STEERING_WHEEL and throw > SLOWEST_THROW:
        return f"it throws the steering wheel, and this steering needs {throw:.2g} s to reach the cornering limit"
    return ""


def _loose_steering(abilities: Abilities, controller: str) -> str:
    vehicle, front = abilities.vehicle, abilities.vehicle.front
    by_torque = front.motor.max_torque and vehicle.drivetrain.front == "independent" and not vehicle.drivetrain.by_speed
    if not (by_torque and front.steering.scrub_radius):
        return "loose front wheels are steered by torque, which needs a scrub radius and a torque command at each"
    if vehicle.sensors.joints.steer_angle is None:
        return "loose steering is found and held by its angle, which this vehicle does not measure"
    if front.steering.linked and not controller.startswith(_RACK_LAWS):
        return "a loose rack needs a law of its own, such as --controller rack_cascade"
    return ""


def misfit(manoeuvre: dict[str, Any], faults: list[str], abilities: Abilities, speed: float, controller: str) -> str:
    """Why a scenario's criteria do not apply to the vehicle at this speed (m/s), or an empty text if they do."""
    kind = manoeuvre.get("kind")
    if kind in _LIMIT_TESTS and speed > 0:
        return _limit_test(abilities, kind, speed)
    if any(fault.startswith("steer_free:front") for fault in faults):
        return _loose_steering(abilities, controller)
    if manoeuvre.get("lateral_speed"):
        reach = min(min(-lower, upper) for lower, upper in map(abilities.steering_range, range(4)))
        if abs(manoeuvre["lateral_speed"]) > CRAB_SHARE * reach * abs(speed):
            return "it asks for a lateral speed in a bend, which needs more steering range at both axles"
    return ""
