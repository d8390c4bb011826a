"""Trials in which one part fails in a bend, and the vehicle must still stop."""

import random
from typing import Any

from vehicle_control.estimation.faults.coverage import blind_spots
from vehicle_model.parameters import CORNERS, Corner, Vehicle
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.expectations.following import FAULT_GRACE, impaired_braking
from vehicle_tools.proving.requirements import laden_abilities
from vehicle_tools.proving.script import Script
from vehicle_tools.proving.trials import BEND_SHARE, Trial, bend, scripted, working_speed

FAULT_TIME = 1.5  # s
# A short proof draws one kind from each group:
GROUPS = (("motor_runaway",), ("steer_stuck", "steer_free", "motor_off", "brake_drag"), ("dropout", "freeze"))
VISIBLE_SWING = 0.12  # rad between the axles: in a gentler change of bend, failed steering has no effect to find
LEAST_BRAKING = 0.4  # of the vehicle's braking, that the other wheels must have for a motor fault to be tried


def _places(vehicle: Vehicle, kind: str) -> list[str]:
    def has_part(corner: Corner) -> bool:
        if kind.startswith("steer"):
            return corner.steering.actuated
        return bool((corner.brake if kind == "brake_drag" else corner.motor).max_torque)

    if kind in GROUPS[2]:
        return ["imu", *(CORNERS[wheels[0]] for wheels in vehicle.sensors.joints.sensed_wheels)]
    return [corner.name for corner in vehicle.corners if has_part(corner)]


def _brakes_without(vehicle: Vehicle, place: str) -> bool:
    """Whether enough wheels still brake when the motor of this one is lost."""
    lost = next(wheels for wheels in vehicle.drivetrain.motors if CORNERS.index(place) in wheels)
    braking = [c for c in vehicle.corners if c.brake.max_torque or c.motor.max_torque]
    left = [c for c in braking if c.brake.max_torque or c.index not in lost]
    return len(left) >= LEAST_BRAKING * len(braking)


def _must_be_named(vehicle: Vehicle, kind: str, place: str, swing: float) -> bool:
    """Whether the sensors can reveal an actuator fault in a trial that changes the steering by `swing` (rad)."""
    # The simulated drag meets its condition: it is strong, and the wheel rolls.
    blind = (s for s in blind_spots(vehicle) if s.fault == kind and (s.never or kind != "brake_drag"))
    has_effect = swing >= VISIBLE_SWING or not kind.startswith("steer")
    return kind not in GROUPS[2] and has_effect and not any(place in spot.corners for spot in blind)


def _trial(abilities: Abilities, kind: str, place: str) -> Trial:
    vehicle, speed = abilities.vehicle, working_speed(abilities)
    if kind.startswith("motor") and not _brakes_without(vehicle, place):
        return Trial(kind, "Nothing else can brake if this motor fails: the vehicle would roll on. Fit a brake")
    # The bend changes its side after the fault, so that a jammed wheel shows.
    left, right = bend(abilities, speed, BEND_SHARE / 2), bend(abilities, speed, -BEND_SHARE / 2)
    script = Script(abilities, speed).hold(0.5).hold(FAULT_TIME, left).hold(FAULT_GRACE - 0.5, right)
    script.stop(impaired_braking(abilities))
    description = f"{kind} at {place} in a bend at {speed:.2g} m/s, then a stop"
    keys: dict[str, Any] = {"faults": [f"{kind}:{place}@{FAULT_TIME:g}"]}
    if _must_be_named(vehicle, kind, place, swing=2 * left[2] / speed * vehicle.wheelbase):
        keys["criteria"] = {"fault_detection_time": {"max": round(script.time - FAULT_TIME, 1)}}
        description += "; it must be named"
    return scripted(kind, description, script, abilities, **keys)


def fault_trials(vehicle: Vehicle, seed: int, every_kind: bool) -> list[Trial]:
    """Every kind of fault that the vehicle can have, or one of each group. The seed draws the places."""
    abilities, trials = laden_abilities(vehicle), []
    for group in GROUPS:
        kinds = [kind for kind in group if _places(vehicle, kind)]
        for kind in kinds if every_kind or not kinds else [random.Random(f"{seed} {group}").choice(kinds)]:
            trials.append(_trial(abilities, kind, random.Random(f"{seed} {kind}").choice(_places(vehicle, kind))))
    return trials
