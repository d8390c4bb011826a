"""The two axles' differential forces: from the angle loop at low speed and in reverse, else from the tracker."""

import math

import numpy as np

from vehicle_control.motion.linkage.options import force_limits, linkage_options
from vehicle_control.motion.linkage.sampled import (
    MEASURED,
    STATE_COUNT,
    LaggedModel,
    SampledTracker,
    design_angle_loop,
    design_tracker,
)
from vehicle_control.signals import MotionReference, VehicleState
from vehicle_model.linkage import LinkageModel
from vehicle_model.parameters import Vehicle

HYSTERESIS = 0.1  # share of the transition speed, each way
HAND_OVER_TIME = 0.4  # s, in which the difference between the two controllers fades
CREEP = 0.05  # share of the transition speed; slower than this, the angle loop's gains stay as they are
_HOLDING_SHARE = 0.5  # of the rear motors' force, that may be spent on holding a sideslip


class Schedule:
    """Rows of numbers over a geometric grid of speeds: linear in between, constant beyond."""

    def __init__(self, lowest: float, highest: float) -> None:
        count = 2 + int(math.log(max(highest / lowest, 1.0)) / math.log(1.25))
        self.speeds = np.geomspace(lowest, max(highest, 1.1 * lowest), count)

    def at(self, table: np.ndarray, speed: float) -> np.ndarray:
        place = float(np.interp(speed, self.speeds, np.arange(len(self.speeds))))
        row = min(int(place), len(self.speeds) - 2)
        return table[row] + (place - row) * (table[row + 1] - table[row])


class LinkageRegulator:
    """Call `ask`, limit the forces, and `tell` it what was applied."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.transition = linkage_options(vehicle).transition_speed
        self._rear_budget = _HOLDING_SHARE * force_limits(vehicle)[1]
        lagged, ideal = LaggedModel(vehicle), LinkageModel(vehicle)
        self._slow = Schedule(CREEP * self.transition, (1 + HYSTERESIS) * self.transition)
        self._angle_gains = np.array([design_angle_loop(lagged, ideal, speed) for speed in self._slow.speeds])
        self._fast = Schedule((1 - HYSTERESIS) * self.transition, vehicle.body.top_speed)
        trackers = [design_tracker(lagged, speed) for speed in self._fast.speeds]
        self._trackers = np.array([np.concatenate([matrix.ravel() for matrix in tracker]) for tracker in trackers])
        self._shapes = [matrix.shape for matrix in trackers[0]]
        self._ends = np.cumsum([matrix.size for matrix in trackers[0]]).tolist()

        self.tracking: bool | None = None  # which controller is in charge; None before the first cycle
        self._tracker = trackers[0]
        self._state = np.zeros(STATE_COUNT)
        self._applied, self._offset = np.zeros(2), np.zeros(2)
        self._integral, self._reset_time = 0.0, 1.0

    def tracker(self, speed: float) -> SampledTracker:
        row, parts = self._fast.at(self._trackers, speed), zip([0, *self._ends], self._ends, self._shapes, strict=False)
        return SampledTracker(*(row[start:end].reshape(shape) for start, end, shape in parts))

    def angle_gains(self, speed: float) -> tuple[float, float]:
        gain, reset_time = self._slow.at(self._angle_gains, abs(speed)).tolist()
        return gain, reset_time

    def _track(self, reference: MotionReference, speed: float) -> np.ndarray:
        """Yaw rate comes first: the sideslip gives way where the rear motors could not hold it."""
        tracker, yaw_rate = self._tracker, reference.yaw_rate
        per_sideslip, per_yaw_rate = tracker.holding[1]
        free, room = -per_yaw_rate * yaw_rate / per_sideslip, self._rear_budget / abs(per_sideslip)
        sideslip = min(max(math.atan2(reference.vy, speed), free - room), free + room)
        return tracker.feedforward @ (sideslip, yaw_rate) - tracker.feedback @ self._state

    def ask(self, state: VehicleState, reference: MotionReference, dt: float) -> np.ndarray:
        """The right wheel's traction force less the left one's, halved: front and rear (N)."""
        threshold = self.transition * (1 + {None: 0.0, True: -HYSTERESIS, False: HYSTERESIS}[self.tracking])
        tracking, speed = state.vx > threshold, max(state.vx, self._fast.speeds[0])
        front, rear = (state.steer[0] + state.steer[1]) / 2, (state.steer[2] + state.steer[3]) / 2
        measured = np.array([front, rear, math.atan2(state.vy, speed), state.yaw_rate])
        if tracking:
            self._tracker = self.tracker(speed)
            if not self.tracking:  # start the filter from the steady turn that is being driven
                steady = np.linalg.solve(np.eye(STATE_COUNT) - self._tracker.transition, self._tracker.effect)
                self._state = steady @ self._tracker.holding @ measured[2:]
                self._state[:MEASURED] = measured
            self._state = self._state + self._tracker.correction @ (measured - self._state[:MEASURED])
            forces = self._track(reference, speed)
        else:
            gain, self._reset_time = self.angle_gains(state.vx)
            if self.tracking:
                self._integral = float(self._applied[0])
            forces = np.array([gain * (reference.steer_angle - front) + self._integral, 0.0])
        self._offset *= math.exp(-dt / HAND_OVER_TIME)
        if self.tracking not in (None, tracking):
            self._offset = self._applied - forces
        self.tracking = tracking
        return forces + self._offset

    def tell(self, applied: np.ndarray, dt: float) -> None:
        """The integral term lags the applied force, so that it cannot wind up."""
        self._applied = applied
        if self.tracking:
            self._state = self._tracker.transition @ self._state + self._tracker.effect @ applied
        else:
            self._integral += (applied[0] - self._offset[0] - self._integral) * -math.expm1(-dt / self._reset_time)
