"""The pull of gravity along the road, from the estimated attitude."""

from math import cos, exp, sin

from vehicle_control.signals import VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer

SMOOTHING = 0.1  # s: ramps and banks pass, the body's own rocking does not


class Slope:
    """From the estimated attitude to gravity's acceleration along the road (m/s²).

    Takes the suspension's steady roll and pitch off the attitude, and smooths what is left.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        transfer = load_transfer(vehicle)
        self._roll_per_ay, self._pitch_per_ax = transfer.roll_per_ay, transfer.pitch_per_ax
        self._pull: tuple[float, float] | None = None

    def step(self, state: VehicleState, dt: float) -> tuple[float, float]:
        """Gravity's acceleration forwards and to the left, in m/s²."""
        pitch = state.pitch - self._pitch_per_ax * (state.ax - GRAVITY * sin(state.pitch))
        roll = state.roll - self._roll_per_ay * (state.ay + GRAVITY * sin(state.roll))
        seen = GRAVITY * sin(pitch), -GRAVITY * sin(roll) * cos(pitch)
        x, y = self._pull or seen
        turn, gain = state.yaw_rate * dt, 1 - exp(-dt / SMOOTHING)
        x, y = x + turn * y, y - turn * x  # the hill stays where it is while the vehicle turns
        self._pull = x + gain * (seen[0] - x), y + gain * (seen[1] - y)
        return self._pull
