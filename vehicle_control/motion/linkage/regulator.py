"""The two axles' differential forces: from the angle loop at low speed and in reverse, else from the tracker."""

import math

import numpy as np

from vehicle_control.blocks import clip
from vehicle_control.motion.linkage.options import linkage_options
from vehicle_control.motion.linkage.sampled import (
    DEVIATIONS,
    MEASURED,
    STATE_COUNT,
    LaggedModel,
    SampledTracker,
    design_angle_loop,
    design_tracker,
    deviation_sizes,
)
from vehicle_control.signals import MotionReference, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.parameters import Vehicle
from vehicle_model.steering.linkage import LinkageModel

HYSTERESIS = 0.1  # share of the transition speed, each way
HAND_OVER_TIME = 0.4  # s, in which the difference between the two controllers fades
CREEP = 0.05  # share of the transition speed; slower than this, the angle loop's gains stay as they are
_MOST_SIDESLIP = 0.3  # rad
_YAW_RATE_PER_SLIP = 1.0  # 1/s; with twice this, the bound makes the vehicle weave at the limit
# Learning stops at these multiples of `deviation_sizes`: early at the front, where more lock gives no more force,
# and late at the rear, where what is learnt makes the front counter-steer.
_MOST_DEVIATION = (1.0, 4.0, 1.0, 1.0)
_HOLDING_SHARE = 0.35  # of the rear motors' force, that may be spent on holding a sideslip


def safe_yaw_rates(state: VehicleState) -> tuple[float, float]:
    """The lowest and the highest that the grip holds, and less as the rear tyres slip beyond their linear range.

    The traction forces that steer into a bend also yaw the vehicle into it, which at the limit would spin it.
    """
    linear_range = sum(state.peak_force_y[2:]) / max(sum(state.cornering_stiffness[2:]), 1e-9)
    highest = sum(state.peak_force_y) / (state.mass * state.vx) + _YAW_RATE_PER_SLIP * linear_range
    sliding = _YAW_RATE_PER_SLIP * sum(state.slip_angle[2:]) / 2
    return min(-highest - sliding, 0.0), max(highest - sliding, 0.0)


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
        self._allowed_lag = (Timing.of(vehicle).steering + vehicle.cycle) * np.eye(2)  # what a driver expects
        self._largest_deviation = deviation_sizes(vehicle) * _MOST_DEVIATION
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

    def _track(self, state: VehicleState, reference: MotionReference, rear_limit: float) -> np.ndarray:
        """Yaw rate comes first: the sideslip gives way where the rear motors could not hold it."""
        tracker, speed = self._tracker, state.vx
        yaw_rate = clip(reference.yaw_rate, *safe_yaw_rates(state))
        yaw_acceleration = reference.yaw_acceleration if yaw_rate == reference.yaw_rate else 0.0
        holding = tracker.holding[1]
        free = -(holding[1] * yaw_rate + holding[2:] @ self._state[DEVIATIONS]) / holding[0]
        room = _HOLDING_SHARE * rear_limit / abs(holding[0])
        wanted = (clip(math.atan2(reference.vy, speed), free - room, free + room), yaw_rate)
        ahead = wanted + (tracker.lag - self._allowed_lag) @ (reference.vy_rate / speed, yaw_acceleration)
        forces = tracker.feedforward @ ahead - tracker.feedback @ self._state
        excess = forces[1] - clip(forces[1], -rear_limit, rear_limit)
        # The front must not go on steering for a sideslip that the rear cannot help to reach.
        given_up = clip(excess / (tracker.feedforward[1, 0] or 1.0), -_MOST_SIDESLIP, _MOST_SIDESLIP)
        return forces - tracker.feedforward[:, 0] * given_up

    def ask(self, state: VehicleState, reference: MotionReference, rear_limit: float, dt: float) -> np.ndarray:
        """The right wheel's traction force less the left one's, halved: front and rear (N).

        `rear_limit` is the traction force that a rear wheel can give now.
        """
        threshold = self.transition * (1 + {None: 0.0, True: -HYSTERESIS, False: HYSTERESIS}[self.tracking])
        tracking, speed = state.vx > threshold, max(state.vx, self._fast.speeds[0])
        front, rear = (state.steer[0] + state.steer[1]) / 2, (state.steer[2] + state.steer[3]) / 2
        measured = np.array([front, rear, math.atan2(state.vy, speed), state.yaw_rate])
        if tracking:
            self._tracker = self.tracker(speed)
            if not self.tracking:  # start the filter from the steady turn that is being driven
                self._state = np.concatenate((self._tracker.steady @ measured[2:], np.zeros(4)))
                self._state[:MEASURED] = measured
            self._state = self._state + self._tracker.correction @ (measured - self._state[:MEASURED])
            self._state[DEVIATIONS] = self._state[DEVIATIONS].clip(-self._largest_deviation, self._largest_deviation)
            forces = self._track(state, reference, rear_limit)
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
