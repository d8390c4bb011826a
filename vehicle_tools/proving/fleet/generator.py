"""Draws plausible vehicle files. A vehicle depends only on the seed and its number, not on the fleet's size."""

import random
from math import sqrt
from typing import Any

from vehicle_model.parameters import GRAVITY
from vehicle_tools.proving.fleet.kinds import DRIVES, KINDS, Kind, Range

Keys = dict[str, Any]  # a section of a vehicle file

AIR = 0.6  # kg/m³, half the air's density
WIDEST_TRACK = 2.8  # m, as roads and lanes bound it


class _Dice(random.Random):
    def size(self, bounds: Range, factor: float = 1.0) -> float:
        """Evenly on a logarithmic scale, times `factor`, to three digits."""
        return float(f"{factor * bounds[0] * (bounds[1] / bounds[0]) ** self.random():.3g}")

    def chance(self, probability: float) -> bool:
        return self.random() < probability


def _body(kind: Kind, dice: _Dice) -> tuple[Keys, float]:
    """The section, and the track."""
    mass = dice.size(kind.mass)
    wheelbase = dice.size(kind.length, mass ** (1 / 3))
    track, front = min(dice.size(kind.track, wheelbase), WIDEST_TRACK), dice.size((0.42, 0.58), wheelbase)
    body = {
        "mass": mass,
        "cog_to_front": front,
        "cog_to_rear": round(wheelbase - front, 4),
        "cog_height": dice.size(kind.height, track),
        "yaw_inertia": dice.size((0.75, 1.15), mass * (wheelbase**2 + track**2) / 5.5),
        "top_speed": dice.size(kind.top_speed, sqrt(GRAVITY * wheelbase)),
    }
    if dice.chance(0.3):
        body["cog_offset"] = round(track * dice.uniform(-0.06, 0.06), 4)
    if dice.chance(kind.downforce):  # as a share of the weight at the top speed
        body["downforce_area"] = dice.size((0.2, 0.9), mass * GRAVITY / (AIR * body["top_speed"] ** 2))
    return body, track


def _steering(kind: Kind, dice: _Dice, arrangements: tuple[str, str], lag: float) -> dict[str, Keys]:
    """The front and rear sections."""
    actuator = {"rate": dice.size(kind.steer_rate), "lag": lag, "dead_time": dice.size((0.2, 0.8), lag)}
    axles: dict[str, Keys] = {}
    reach = dice.choice(kind.module_ranges) if arrangements == ("independent",) * 2 else dice.size((0.4, 0.65))
    for name, arrangement in zip(("front", "rear"), arrangements, strict=True):
        axles[name] = {"steering": {"arrangement": arrangement}}
        if name == "rear" and isinstance(reach, list):  # each module turns inwards, towards a spin on the spot
            reach = [-reach[1], -reach[0]]
        elif name == "rear" and arrangements[0] == "rack" and kind.top_speed[0] > 2.5:
            reach = dice.size((0.05, 0.2))  # a fast vehicle's rear axle steers little
        if arrangement != "fixed":
            axles[name]["steer"] = {"range": reach, **actuator}
        if arrangement == "independent" and not (isinstance(reach, float) and reach < 1):
            axles[name]["steering"] |= (
                {"caster_trail": 0, "scrub_radius": 0} if dice.chance(0.7) else {"caster_trail": 0}
            )
    return axles


def _sensors(kind: Kind, dice: _Dice, motor_sensors: list[str], torque: float, radius: float) -> Keys:
    rate, grade = dice.choice(kind.rates), dice.size((0.5, 2.5))  # the IMU's errors over those of a car's
    imu = {
        "rate": rate,
        "delay": dice.choice((0, 0, 0.005, 0.01)),
        "acceleration": {"noise": round(0.05 * grade, 3), "bias": round(0.04 * grade, 3)},
        "angular_rate": {"noise": round(0.002 * grade, 4), "bias": round(0.0015 * grade, 4)},
    }
    joints: Keys = {
        "rate": dice.choice((rate, rate, 50)),
        "delay": dice.choice((0, 0.005, 0.01, 0.02)),
        "wheel_speed": {"noise": dice.size((0.003, 0.015), 1 / radius)},  # m/s at the tread
    }
    if dice.chance(0.5):
        joints["speed_sensors"] = list(motor_sensors)
    if dice.chance(0.15):
        joints["steer_angle"] = None
    if dice.chance(0.5):
        joints["motor_torque"] = {"noise": dice.size((0.005, 0.02), torque)}
    return {"imu": imu, "joints": joints} | ({"gnss": {"rate": 10, "delay": 0.08}} if dice.chance(0.3) else {})


def draw_vehicle(seed: int, number: int) -> Keys:
    """The content of a vehicle file. Its `description` begins with its kind, then a comma."""
    dice = _Dice(f"fleet {seed} {number}")
    (name,) = dice.choices(list(KINDS), [kind.weight for kind in KINDS.values()])
    kind, arrangements = KINDS[name], dice.choice(KINDS[name].steering)
    body, track = _body(kind, dice)
    wheelbase, weight = body["cog_to_front"] + body["cog_to_rear"], body["mass"] * GRAVITY
    radius, lag, friction = dice.size(kind.radius, wheelbase), dice.size(kind.delay), dice.size(kind.friction)
    layout = "four motors" if arrangements == ("independent",) * 2 else dice.choice(kind.drives)
    couplings, driven, motor_sensors = DRIVES[layout]

    # The motors hold the top speed on a 5% grade at the least, and a slow vehicle has most of its torque there.
    force, top = dice.size(kind.drive_force, weight), body["top_speed"]
    full_torque_speed = min(top, 1.5 * sqrt(GRAVITY * wheelbase))
    power = max(force * full_torque_speed, top * (0.05 * weight + AIR * 0.27 * track**2 * top**2))
    torque = float(f"{force * radius / (2 * len(driven)):.3g}")
    motor = {
        "max_torque": torque,
        "max_power": dice.size((0.8, 1.5), power / (2 * len(driven))),
        "lag": dice.size((0.15, 0.5), lag),
        "dead_time": dice.size((0.1, 0.3), lag),
    }
    brake = {"lag": dice.size((0.6, 1.2), lag), "dead_time": dice.size((0.2, 0.5), lag)}
    braked = dice.chance(kind.brakes)
    common: Keys = {
        "track": track,
        "tyre": {"radius": radius, "friction_x": friction, "friction_y": friction},
        "brake": brake | {"max_torque": dice.size((1.2, 2.2), friction * weight * radius / 4) if braked else 0},
    }
    if dice.chance(kind.rigid):
        common["suspension"] = "none"
    else:  # springs that keep the roll between 3° and 7° per g, or less on a low vehicle
        stiffness = weight * body["cog_height"] / (dice.size((0.05, 0.12)) * track**2)
        common["suspension"] = {"stiffness": float(f"{max(stiffness, 5.2 * weight / wheelbase):.3g}")}
    axles = _steering(kind, dice, arrangements, lag)
    for axle, keys in axles.items():
        keys["motor"] = dict(motor) if axle in driven else {"max_torque": 0}
        load = weight * body["cog_to_rear" if axle == "front" else "cog_to_front"] / wheelbase / 2
        keys["tyre"] = {"cornering_stiffness": dice.size((11, 17) if axle == "front" else (15, 21), friction * load)}
    command = "speed" if dice.chance(kind.by_speed) else "torque"
    vehicle = {
        "format_version": 1,
        "name": f"fleet_{seed}_{number}",
        "description": f"{name}, steering {'/'.join(arrangements)}, {layout}, commanded by {command}",
        "body": body,
        "axles": common,
        **axles,
        "drivetrain": {"command": command, **couplings},
        "sensors": _sensors(kind, dice, motor_sensors, torque, radius),
    }
    if dice.chance(0.4):
        limits = {"acceleration": dice.size((1.0, 3.0)), "braking": dice.size((2.0, 5.0)), "jerk": dice.size((4, 20))}
        vehicle["control"] = {"limits": limits}
    return vehicle
