"""H2 mixed-sensitivity design of the 8×8 controller, in discrete time, at several speeds.

The controller minimises the 2-norm from a white reference to the integrated, weighted errors and to the
weighted inputs and their rates. The plant is stable and nothing else disturbs it, so the optimal observer is a
plain copy of the plant, and what remains is one Riccati equation for the gain on

    z = (the copy's states, the sums of the errors times dt, the last inputs).
"""

import hashlib
import math
import os
from contextlib import suppress
from typing import NamedTuple
from zipfile import BadZipFile

import casadi as ca
import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_control.motion.h2.servo_model import LinearModel, straight_running
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import cache_directory

_DESIGN_VERSION = 1  # part of the cache's key: raise it when the design changes
_SPEED_RATIO = 1.3  # at most, between neighbouring designs


class Schedule(NamedTuple):
    speeds: np.ndarray
    gains: np.ndarray

    def gain(self, speed: float) -> np.ndarray:
        """The two nearest designs, blended by half sinusoids that add up to one."""
        place = float(np.interp(speed, self.speeds, range(len(self.speeds))))
        below = min(int(place), len(self.speeds) - 2)
        share = math.sin(math.pi / 2 * (place - below)) ** 2
        return (1 - share) * self.gains[below] + share * self.gains[below + 1]


def lowest_speed(vehicle: Vehicle) -> float:
    """Below this, steering builds force too slowly to be worth inverting. For the truck it is 13 km/h."""
    return min(0.5 * natural_speed(vehicle), 0.5 * vehicle.body.top_speed)


def input_weights(vehicle: Vehicle) -> tuple[np.ndarray, np.ndarray]:
    """On the inputs and on their rates: one over the top wheel speed (also per second), steer range and rate."""
    wheels = [corner.tyre.radius / vehicle.body.top_speed for corner in vehicle.corners]
    return (
        np.array(wheels + [1 / corner.steer.range for corner in vehicle.corners]),
        np.array(wheels + [1 / corner.steer.rate for corner in vehicle.corners]),
    )


def _augmented(plant: LinearModel, dt: float) -> tuple[np.ndarray, np.ndarray]:
    order = len(plant.a)
    a = np.zeros((order + 16, order + 16))
    a[:order, :order] = plant.a
    a[order:-8, :-8] = np.hstack([-dt * plant.c, np.eye(8)])
    return a, np.vstack([plant.b, np.zeros((8, 8)), np.eye(8)])


def optimal_gain(vehicle: Vehicle, plant: LinearModel, error_weights: np.ndarray) -> np.ndarray:
    """K of the law u = −K z."""
    from scipy.linalg import solve_discrete_are

    a, b = _augmented(plant, vehicle.cycle)
    size, rate = input_weights(vehicle)
    change = (rate / vehicle.cycle) ** 2
    state_cost = np.diag(np.concatenate([np.zeros(len(plant.a)), error_weights**2, change]))
    input_cost, cross = np.diag(size**2 + change), np.vstack([np.zeros((len(a) - 8, 8)), -np.diag(change)])
    cost = solve_discrete_are(a, b, state_cost, input_cost, s=cross)
    return np.linalg.solve(input_cost + b.T @ cost @ b, b.T @ cost @ a + cross.T)


def closed_loop(plant: LinearModel, gain: np.ndarray, dt: float) -> tuple[LinearModel, np.ndarray]:
    """From the next cycle's reference to the outputs, and the matrix from its states to the inputs."""
    a, b = _augmented(plant, dt)
    entry = dt * np.eye(len(a), 8, -len(plant.a))
    return LinearModel(a - b @ gain, entry, np.hstack([plant.c, np.zeros((8, 16))])), -gain


def _tuned_gain(vehicle: Vehicle, plant: LinearModel, delay: float, weights: np.ndarray) -> np.ndarray:
    """Scales `weights` in place until every output follows its reference `delay` late.

    The five fighting forces share one weight, so that the choice of their basis does not matter.
    """
    dt, frequency = vehicle.cycle, 0.25 / delay
    for _ in range(20):
        gain = optimal_gain(vehicle, plant, weights)
        tracking = closed_loop(plant, gain, dt)[0].response(np.exp(1j * frequency * dt))
        ratios = (-np.angle(np.diag(tracking)) / frequency - dt) / delay
        ratios[3:] = ratios[3:].mean()
        if np.abs(ratios - 1).max() < 0.005:
            break
        weights *= np.clip(ratios, 0.5, 2.0) ** 4
    return gain


def design(vehicle: Vehicle, model: ca.Function, delay: float) -> Schedule:
    """Gains from half the lowest speed to the top speed, from the cache if they are there."""
    low, high = 0.5 * lowest_speed(vehicle), vehicle.body.top_speed
    speeds = np.geomspace(low, high, 1 + math.ceil(math.log(high / low, _SPEED_RATIO)))
    key = repr((_DESIGN_VERSION, delay, speeds.tolist(), np.array(input_weights(vehicle)).tolist(), model.serialize()))
    path = cache_directory() / f"h2_{hashlib.sha256(key.encode()).hexdigest()[:20]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), path.open("rb") as file:
        return Schedule(speeds, np.load(file)["gains"])
    weights = np.array([3e4, 3e4, 3e4] + [1e3] * 5)
    gains = np.array([_tuned_gain(vehicle, straight_running(vehicle, model, v), delay, weights) for v in speeds])
    with suppress(OSError):  # a read-only cache only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.npz")
        np.savez(draft, gains=gains, format_version=_DESIGN_VERSION)
        draft.replace(path)
    return Schedule(speeds, gains)
