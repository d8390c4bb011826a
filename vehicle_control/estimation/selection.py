"""Choosing the estimator, and the checks on a user's own.

Its `build(vehicle)` returns an object whose `step(frame, commands, dt)` gives a whole VehicleState.
"""

from collections.abc import Sequence
from math import hypot
from typing import Any

from vehicle_control.estimation.estimator import Estimator
from vehicle_control.estimation.health import Health
from vehicle_control.estimation.pose.fusion import PoseFusion
from vehicle_control.estimation.pose.records import PoseEstimate, PoseSample
from vehicle_control.plugins.failure import UserCodeError
from vehicle_control.plugins.guard import Guard, Unusable, like
from vehicle_control.plugins.kind import Kind
from vehicle_control.signals import CornerCommand, SensorFrame, VehicleState
from vehicle_model.parameters import Vehicle

_MODEL = VehicleState()
_NEEDED = ("vx", "vy", "yaw_rate", "mass", "steer", "wheel_speed", "wheel_load", "peak_force_x", "peak_force_y")
_AT_REST = 0.01  # m/s, of the corners: the pose fusion then holds the pose still


def _state(given: Any) -> VehicleState:
    state = like(given, _MODEL, "the result", finite=False)
    for name in _NEEDED:
        like(getattr(state, name), getattr(_MODEL, name), f"the result.{name}")
    if state.mass <= 0 or min(state.friction) <= 0:
        raise Unusable("the result has no mass or no friction: change the state of a vehicle_control.Estimator")
    return state


class GuardedEstimator(Guard):
    """Runs a user's estimator: it takes a sensor frame and the last commands, and gives the checked state.

    The pose source is fused with the user's velocities, as it is with ours.
    """

    ARGUMENTS = "frame, commands, dt"

    def __init__(self, stage: str, name: str, inner: Any, vehicle: Vehicle) -> None:
        super().__init__(stage, name, inner, vehicle)
        self._fusion = PoseFusion(vehicle.sensors.pose, vehicle.cycle) if vehicle.sensors.pose else None
        self.pose = PoseEstimate()

    def step(
        self, frame: SensorFrame, commands: Sequence[CornerCommand] | None, dt: float, pose: PoseSample | None = None
    ) -> VehicleState:
        """The user's state, with the time of the frame's IMU sample."""
        state = self.answer(_state, frame, commands, dt)
        state.t = frame.imu.t
        if self._fusion:
            at_rest = hypot(state.vx, state.vy, state.yaw_rate * self._vehicle.wheelbase / 2) < _AT_REST
            self.pose = self._fusion.step(state, pose, at_rest, dt)
        return state

    def health(self) -> Health:
        """The user's own, if there is such a method."""
        try:
            health = self._call(self.inner.health) if hasattr(self.inner, "health") else None
        except UserCodeError as error:  # the next step raises it again
            return Health([error.summary], {})
        return health if isinstance(health, Health) else Health([], {})


ESTIMATORS = Kind("estimator", lambda: {"kalman": "vehicle_control.estimation.estimator"}, GuardedEstimator)


def build_estimator(vehicle: Vehicle, name: str | None = None) -> Estimator:
    """The estimator of that name or file, or else the vehicle file's."""
    return ESTIMATORS.build(name or vehicle.control.estimator, vehicle)
