"""Draws a vehicle, a motion, a request to stop and one failure from a seed."""

import random
from dataclasses import dataclass
from math import cos, pi, sin, sqrt
from typing import Any

from vehicle_control.stack import PIPELINE
from vehicle_control.supervisor.core import SERVOS
from vehicle_model.parameters import CORNERS, GRAVITY, Vehicle

FALSE_KINDS = ("zero", "freeze", "unsigned", "inverted", "unit", "wrapped", "duplicate", "dropout")
OTHER_UNITS = (0.1, 0.32, 3.6)  # factors that are tried beside each signal's usual wrong unit
DEAD_SHARE = 0.15  # of the cases
SETTLED = 1.5  # s after the start, before which nothing fails
FASTEST = 3.5  # natural speeds, which keeps the runs short


@dataclass(frozen=True)
class Case:
    """The twist is commanded from `start`, and a stop is asked for at `stop` (s)."""

    twist: tuple[float, float, float]
    initial_speed: float
    start: float
    stop: float
    disarm: bool  # else a zero twist
    fault: str  # as for `--fault`, or `dead:STAGE@SECONDS`
    flaws: str
    grade: float
    seed: int


def _between(dice: random.Random, low: float, high: float) -> float:
    """Evenly on a logarithmic scale, to three digits."""
    return float(f"{low * (high / low) ** dice.random():.3g}")


def draw_vehicle(dice: random.Random) -> dict[str, Any]:
    """A vehicle file: a model car, a swerve robot, a car or a heavy carrier."""
    kind = dice.choice(("model", "swerve", "swerve", "car", "car", "carrier"))
    masses, lengths, speeds = {
        "model": ((3, 20), (0.3, 0.6), (3, 8)),
        "swerve": ((20, 300), (0.45, 1.0), (1, 4.5)),
        "car": ((250, 3500), (1.6, 3.4), (8, 45)),
        "carrier": ((6000, 40000), (4, 9), (3, 10)),
    }[kind]
    wheelbase, rate = _between(dice, *lengths), dice.choice((50, 100))
    front = round(wheelbase * dice.uniform(0.45, 0.55), 3)
    track = round(wheelbase * {"swerve": 0.85, "carrier": 0.45}.get(kind, 0.62), 3)
    body = {"mass": _between(dice, *masses), "cog_to_front": front, "cog_to_rear": round(wheelbase - front, 3)}
    axles: dict[str, Any] = {"track": track}
    joints = {"rate": rate, "delay": dice.choice((0.0, 0.01, 0.02))}
    file = {"name": kind, "body": {**body, "top_speed": _between(dice, *speeds)}, "axles": axles}
    sensors: dict[str, Any] = {"imu": {"rate": rate}, "joints": joints}
    if kind in ("model", "swerve") and dice.random() < 0.7:
        axles["brake"] = {"max_torque": 0}
    if kind == "swerve":
        axles["steer"] = {"range": dice.choice((1.57, "continuous")), "rate": _between(dice, 3, 12)}
        axles["steering"] = {"caster_trail": 0, "scrub_radius": 0}
    elif kind == "carrier":
        axles["steering"] = {"arrangement": "rack"}
        axles["steer"] = {"rate": 0.3, "lag": 0.15, "dead_time": 0.1}
        axles["motor"] = {"lag": 0.08, "dead_time": 0.03}
        axles["brake"] = {"lag": 0.15, "dead_time": 0.08}
    elif dice.random() < 0.6:
        file |= {"front": {"steering": {"arrangement": "rack"}}, "rear": {"steering": {"arrangement": "fixed"}}}
    if dice.random() < 0.5:
        sensors["joints"] = {**joints, "motor_torque": {"noise": float(f"{0.002 * body['mass'] * wheelbase:.2g}")}}
    if dice.random() < 0.5:
        sensors["gnss"] = {"rate": 10, "delay": 0.08}
    return {**file, "sensors": sensors}


def _draw_twist(dice: random.Random, vehicle: Vehicle) -> tuple[float, float, float]:
    natural = sqrt(GRAVITY * vehicle.wheelbase)
    speed = min(vehicle.body.top_speed, FASTEST * natural) * dice.choice((1.0, dice.uniform(0.25, 1.0)))
    tightest = min(3.0 / speed, 0.3 * speed / vehicle.wheelbase)  # rad/s: 3 m/s², or half the steering range
    yaw_rate = dice.choice((0.0, dice.uniform(-1, 1) * tightest))
    holonomic = all(corner.steering.actuated and corner.steer.reach > 1.5 for corner in vehicle.corners)
    motion = dice.choice(("forwards", "forwards", "reverse", *(("crab", "spin") if holonomic else ())))
    if motion == "crab":
        direction = dice.uniform(-pi, pi)
        return speed * cos(direction), speed * sin(direction), 0.0
    if motion == "spin":
        return 0.0, 0.0, dice.choice((-1, 1)) * min(speed / vehicle.wheelbase, 3.0)
    share = min(natural / speed, 1.0) if motion == "reverse" else 1.0
    return (-share if motion == "reverse" else 1.0) * speed, 0.0, share * yaw_rate


def _draw_failure(dice: random.Random, vehicle: Vehicle) -> str:
    if dice.random() < DEAD_SHARE:
        return f"dead:{dice.choice(PIPELINE + SERVOS)}"
    sensors, corner = vehicle.sensors, dice.choice(CORNERS)
    places = ["wheels", "wheels", "wheels", "joints", corner, dice.choice(("front", "rear")), "imu", "accelerometer"]
    places += ["gyro", "ax", "ay", "yaw_rate", dice.choice(("az", "roll_rate", "pitch_rate"))]
    places += ["steer", f"steer_{corner}"] if sensors.joints.steer_angle else []
    places += ["torque", f"torque_{corner}"] if sensors.joints.motor_torque else []
    kind, place = dice.choice(FALSE_KINDS), dice.choice([*places, *(["gnss"] if sensors.gnss else [])])
    size = f"={dice.choice(OTHER_UNITS)}" if kind == "unit" and dice.random() < 0.5 else ""
    return f"{kind}:{place}{size}"


def draw_case(dice: random.Random, vehicle: Vehicle) -> Case:
    """The failure comes before the motion starts, during it, or during the stop."""
    twist, failure = _draw_twist(dice, vehicle), _draw_failure(dice, vehicle)
    rolling = not twist[1] and twist[0] and dice.random() < 0.7
    start = 0.0 if rolling else SETTLED + 0.2
    stop = round(max(start, SETTLED) + dice.uniform(0.6, 1.8), 2)
    fails = dice.choice((SETTLED, dice.uniform(SETTLED, stop), stop, stop + dice.uniform(0.0, 0.2)))
    braked = all(corner.brake.max_torque for corner in vehicle.corners)
    return Case(
        twist,
        twist[0] if rolling else 0.0,
        start,
        stop,
        disarm=dice.random() < 0.5 or failure == "dead:supervisor",  # which hears no request: its stop is `disarm`'s
        fault=f"{failure}@{fails:.2f}",
        flaws=dice.choice(("none", "everyday")),
        grade=round(dice.choice((0.0, 0.0, dice.uniform(-0.1, 0.1))), 3) if braked else 0.0,
        seed=dice.randrange(10**6),
    )
