"""The kinds of vehicle in a fleet, as ranges of what is built today. All ranges are our assumptions."""

from dataclasses import dataclass
from typing import Any

Range = tuple[float, float]  # drawn evenly on a logarithmic scale


@dataclass(frozen=True)
class Kind:
    """A tuple of other values than two numbers lists choices, of which a repeated one is likelier."""

    weight: float  # its share of a fleet
    mass: Range  # kg
    length: Range  # the wheelbase in m, over the cube root of the mass in kg
    track: Range  # over the wheelbase
    height: Range  # of the centre of gravity, over the track
    radius: Range  # of a wheel, over the wheelbase
    top_speed: Range  # over √(g · wheelbase)
    drive_force: Range  # over the weight
    friction: Range
    steering: tuple[tuple[str, str], ...]  # the front and rear arrangement
    module_ranges: tuple[Any, ...]  # of independent steering, as the file gives them
    steer_rate: Range  # rad/s
    delay: Range  # s, the steering's lag; other actuators are quicker in proportion
    drives: tuple[str, ...]  # keys of `DRIVES`
    rates: tuple[int, ...]  # Hz, of the control cycle
    # Probabilities:
    by_speed: float
    brakes: float
    rigid: float
    downforce: float = 0.0


# Each layout's `drivetrain` section, its driven axles, and the speed sensors that its motors give.
DRIVES: dict[str, tuple[dict[str, str], tuple[str, ...], list[str]]] = {
    "four motors": ({}, ("front", "rear"), ["fl", "fr", "rl", "rr"]),
    "two rear motors": ({}, ("rear",), ["rl", "rr"]),
    "two front motors": ({}, ("front",), ["fl", "fr"]),
    "front differential": ({"front": "open"}, ("front",), ["front"]),
    "rear differential": ({"rear": "open"}, ("rear",), ["rear"]),
    "locked rear axle": ({"rear": "locked"}, ("rear",), ["rear"]),
    "a motor an axle": ({"front": "open", "rear": "open"}, ("front", "rear"), ["front", "rear"]),
    "one motor": ({"front": "open", "rear": "open", "centre": "open"}, ("front", "rear"), ["all"]),
    "one motor, locked centre": ({"front": "open", "rear": "open", "centre": "locked"}, ("front", "rear"), ["all"]),
    "a motor a side": ({"sides": "locked"}, ("front", "rear"), ["left", "right"]),
}
_MODULES, _FRONT_RACK, _TWO_RACKS = ("independent", "independent"), ("rack", "fixed"), ("rack", "rack")
_ROAD_DRIVES = ("four motors", "two rear motors", "rear differential", "a motor an axle")

KINDS = {
    "swerve robot": Kind(
        3, (8, 400), (0.12, 0.2), (0.7, 1.1), (0.25, 0.55), (0.06, 0.2), (0.5, 2.0), (0.3, 1.0), (0.7, 1.2),
        (_MODULES,), ("continuous", "continuous", 3.14, 2.2, 1.57, [-1.66, 0.44]), (3, 20), (0.02, 0.06),
        ("four motors",), (50, 100), by_speed=0.5, brakes=0.15, rigid=0.7,
    ),
    "farm robot": Kind(
        2, (120, 3000), (0.16, 0.26), (0.7, 1.2), (0.3, 0.55), (0.13, 0.25), (0.3, 1.1), (0.3, 0.7), (0.6, 0.9),
        (_MODULES, _MODULES, _TWO_RACKS, _FRONT_RACK, ("fixed", "rack")), ("continuous", 1.57, 0.8, [-1.66, 0.44]),
        (0.6, 2.5), (0.04, 0.15), _ROAD_DRIVES, (50, 100), by_speed=0.6, brakes=0.5, rigid=0.7,
    ),
    "skid-steered robot": Kind(
        1.5, (5, 1500), (0.1, 0.15), (1.0, 1.4), (0.25, 0.45), (0.22, 0.36), (0.4, 1.2), (0.8, 1.5), (0.6, 0.9),
        (("fixed", "fixed"),), (), (1, 1), (0.02, 0.08), ("four motors", "a motor a side"), (50, 100),
        by_speed=0.6, brakes=0.15, rigid=0.9,
    ),
    "model car": Kind(
        1.5, (3, 25), (0.19, 0.24), (0.6, 0.8), (0.25, 0.38), (0.13, 0.18), (2.0, 5.0), (0.5, 1.0), (0.7, 1.1),
        (_FRONT_RACK, _FRONT_RACK, _TWO_RACKS, _MODULES), (0.5,), (3, 7), (0.02, 0.06),
        ("one motor", "one motor, locked centre", "rear differential", "locked rear axle", "four motors"), (50, 100),
        by_speed=0.4, brakes=0.1, rigid=0.1,
    ),
    "car": Kind(
        3, (600, 3000), (0.22, 0.26), (0.52, 0.62), (0.3, 0.45), (0.11, 0.13), (5.0, 10.0), (0.3, 0.8), (0.85, 1.1),
        (_MODULES, _FRONT_RACK, _FRONT_RACK, _TWO_RACKS, ("independent", "fixed"), ("rack", "independent")),
        (0.6, 0.6, 1.57), (0.6, 2.0), (0.02, 0.08),
        (*_ROAD_DRIVES, "two front motors", "front differential", "one motor"), (100,),
        by_speed=0.0, brakes=1.0, rigid=0.0,
    ),
    "race car": Kind(
        1, (200, 1300), (0.24, 0.29), (0.55, 0.78), (0.18, 0.27), (0.11, 0.16), (7.0, 12.0), (0.7, 1.6), (1.2, 1.7),
        (_FRONT_RACK, _FRONT_RACK, _TWO_RACKS), (), (1.0, 3.0), (0.015, 0.05), _ROAD_DRIVES, (100, 200),
        by_speed=0.0, brakes=1.0, rigid=0.0, downforce=0.8,
    ),
    "van or truck": Kind(
        1.5, (2500, 18000), (0.19, 0.25), (0.42, 0.52), (0.45, 0.7), (0.09, 0.12), (3.0, 5.0), (0.2, 0.45),
        (0.7, 0.95), (_FRONT_RACK, _FRONT_RACK, _TWO_RACKS, _MODULES), (0.6,), (0.4, 1.0), (0.05, 0.12),
        (*_ROAD_DRIVES, "front differential"), (50, 100), by_speed=0.0, brakes=1.0, rigid=0.0,
    ),
    "heavy carrier": Kind(
        1.5, (8000, 40000), (0.18, 0.3), (0.3, 0.5), (0.35, 0.55), (0.08, 0.12), (0.4, 1.2), (0.15, 0.35), (0.7, 0.9),
        (_TWO_RACKS, _MODULES, _FRONT_RACK), (0.6, 1.57, 2.3), (0.15, 0.6), (0.1, 0.25), _ROAD_DRIVES, (50,),
        by_speed=0.3, brakes=1.0, rigid=0.3,
    ),
}  # fmt: skip
