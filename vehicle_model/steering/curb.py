"""A wheel that strikes a curb's edge and hops over it (Kuslits 2022, 7.1).

The point of the tread that first touches the edge sticks to it through the tyre's radial spring. The wheel keeps
its forward speed, is free to rise and to change its spin, and carries its static load throughout.
"""

import math
from typing import NamedTuple

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import Corner

_SAMPLES = 1000


class CurbStrike(NamedTuple):
    """From first touch until the wheel is down again, at even times."""

    t: np.ndarray
    force_x: np.ndarray  # N on the wheel; never positive
    force_z: np.ndarray
    lift: np.ndarray  # m, of the hub
    wheel_speed: np.ndarray

    def mean(self, values: np.ndarray, start: float, end: float) -> float:
        """Of one of the series between two times, taking it as zero outside the strike."""
        integral = np.concatenate(([0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(self.t))))
        return float(np.diff(np.interp([start, end], self.t, integral))[0] / (end - start))


def curb_strike(corner: Corner, speed: float, height: float) -> CurbStrike:
    from scipy.integrate import solve_ivp

    tyre, radius = corner.tyre, corner.tyre.radius
    if not 0 < height < radius:
        raise InputError(f"a curb must be lower than the wheel's radius of {radius:g} m, not {height:g} m high")
    if speed <= 0:
        raise InputError(f"a curb strike needs a forward speed, not {speed:g} m/s")
    reach, below = math.sqrt(2 * radius * height - height**2), height - radius  # the edge, from the hub at first touch

    def contact(t: float, lift: float, angle: float) -> tuple[float, float, float]:
        """Fx, Fz, and their moment about the axle."""
        edge_x, edge_z = reach - speed * t, below - lift
        past_x = math.cos(angle) * reach + math.sin(angle) * below - edge_x
        past_z = math.cos(angle) * below - math.sin(angle) * reach - edge_z
        if math.hypot(edge_x, edge_z) > radius or past_x < 0:
            return 0.0, 0.0, 0.0
        force_x, force_z = -tyre.vertical_stiffness * past_x, -tyre.vertical_stiffness * past_z
        return force_x, force_z, edge_z * force_x - edge_x * force_z

    def rates(t: float, state: np.ndarray) -> list[float]:
        _, force_z, moment = contact(t, state[0], state[1])
        rising = (force_z - corner.static_load) / corner.suspension.unsprung_mass
        return [state[2], state[3], rising, moment / tyre.inertia]

    def airborne(t: float, state: np.ndarray) -> float:
        return max(state[0], state[2], reach - speed * t)

    airborne.terminal = True  # type: ignore[attr-defined]
    crossing = reach / speed
    start = [0.0, 0.0, 0.0, speed / radius]
    span = (0.0, 2 * crossing + 2.0)
    path = solve_ivp(rates, span, start, events=airborne, dense_output=True, max_step=crossing / 40, rtol=1e-6)
    t = np.linspace(0, path.t[-1], _SAMPLES)
    lift, angle, _, wheel_speed = path.sol(t)
    force_x, force_z, _ = np.transpose([contact(*sample) for sample in zip(t, lift, angle, strict=True)])
    return CurbStrike(t, force_x, force_z, lift, wheel_speed)
