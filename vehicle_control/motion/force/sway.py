"""The part of the lateral speed that is only the body rolling on its springs."""

from vehicle_control.blocks import ramp
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import VehicleState
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer, roll_arm

SOFT_ROLL = (0.12, 0.2)  # rad per g, from where the sway is slow and large enough for feedback to feed it
FADING = (2.0, 3.5)  # natural speeds over which the tyres' own slip comes to damp the roll
SMOOTHING = 0.03  # s, of the roll rate


def sway_arm(vehicle: Vehicle) -> float:
    """The sway per radian of roll that feedback must leave alone (m). It is 0 on springs as firm as a car's."""
    return roll_arm(vehicle) * ramp(GRAVITY * abs(load_transfer(vehicle).roll_per_ay), *SOFT_ROLL)


class Sway:
    """Takes the estimated state, and gives the wheels' lateral speed less the centre of gravity's (m/s).

    Feedback that pushes against the sway of the centre of gravity pushes at the road, and so feeds the roll.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._arm = sway_arm(vehicle)
        self._roll: float | None = None
        self._rate, self._natural = 0.0, natural_speed(vehicle)

    def step(self, state: VehicleState, dt: float) -> float:
        """The lateral speed of the wheels less that of the centre of gravity (m/s)."""
        if self._roll is not None:
            self._rate += lag_gain(SMOOTHING, dt) * ((state.roll - self._roll) / dt - self._rate)
        self._roll = state.roll
        return self._arm * self._rate * (1 - ramp(abs(state.vx) / self._natural, *FADING))
