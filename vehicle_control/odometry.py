"""The pose and twist of the base frame, for other software. The pose never jumps, as REP 105 asks of `odom`."""

import cmath
from collections.abc import MutableSequence, Sequence
from dataclasses import replace
from math import isfinite, remainder, tau

from vehicle_control.estimation.pose.records import PoseEstimate
from vehicle_control.pacing import LONGEST_GAP
from vehicle_control.signals import TwistCommand, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle

POSITION_STEP = 0.01  # m by which a pose may differ from where the twist leads; beyond it, the estimator has restarted
HEADING_STEP = 0.01  # rad, likewise
MEMORY = 30  # numbers that `ContinuousPose` keeps
# After a flag that there was a state: that state, the estimator's frame in odom, its covariance, and the last pose's.
_LAST, _ANCHOR, _CARRIED, _COVARIANCE = slice(1, 9), slice(9, 12), slice(12, 21), slice(21, 30)
_Matrix = Sequence[float]  # 3 × 3, row by row, of x, y and yaw


def _propagated(covariance: _Matrix, turn: complex, lever: complex) -> list[float]:
    """The covariance of a point at `lever` from the first, in axes that are turned by the unit number `turn`."""
    rows = ((turn.real, -turn.imag, -lever.imag), (turn.imag, turn.real, lever.real), (0.0, 0.0, 1.0))
    half = [[a * covariance[j] + b * covariance[3 + j] + c * covariance[6 + j] for j in range(3)] for a, b, c in rows]
    return [x * a + y * b + z * c for x, y, z in half for a, b, c in rows]


def at_centre_of_gravity(command: TwistCommand, base: Sequence[float]) -> TwistCommand:
    """A twist that was given for the base frame, whose origin is at `base` (m) from the centre of gravity."""
    return replace(command, vx=command.vx + command.yaw_rate * base[1], vy=command.vy - command.yaw_rate * base[0])


def at_base(state: VehicleState, base: Sequence[float]) -> VehicleState:
    """With the pose, the twist and their covariances of the point at `base` (m) from the centre of gravity."""
    if not (offset := complex(base[0], base[1])):
        return state
    lever, velocity = offset * cmath.rect(1.0, state.yaw), complex(state.vx, state.vy) + 1j * state.yaw_rate * offset
    return replace(
        state,
        x=state.x + lever.real,
        y=state.y + lever.imag,
        vx=velocity.real,
        vy=velocity.imag,
        pose_covariance=_propagated(state.pose_covariance, 1, lever),
        twist_covariance=_propagated(state.twist_covariance, 1, offset),
    )


def odom_in_map(state: VehicleState, pose: PoseEstimate) -> VehicleState:
    """The pose of `odom` in `map`, as that of a state, from the centre of gravity's pose in each at one time."""
    heading = pose.yaw - state.yaw
    origin = complex(pose.x, pose.y) - complex(state.x, state.y) * cmath.rect(1.0, heading)
    return VehicleState(state.t, origin.real, origin.imag, heading)


class ContinuousPose:
    """Moves the estimator's frame within `odom` whenever the estimator starts afresh, so that the pose carries on.

    The point at `base` starts at the origin. All that it remembers is in `memory`, `MEMORY` numbers that are zero at
    first. Given memory that outlives its process, it also carries on after its own restart.
    """

    def __init__(
        self, vehicle: Vehicle, base: Sequence[float] = (0.0, 0.0), memory: MutableSequence[float] | None = None
    ) -> None:
        self._deceleration = vehicle.control.stop_deceleration
        self._memory = [0.0] * MEMORY if memory is None else memory
        if not self._memory[0]:
            self._store(_ANCHOR, (-base[0], -base[1], 0.0))

    def _store(self, place: slice, values: Sequence[float]) -> None:
        for index, value in enumerate(values, place.start):
            self._memory[index] = value

    def step(self, state: VehicleState) -> VehicleState | None:
        """The state with the pose of its centre of gravity in `odom`. None if its motion is not a number."""
        spread = state.pose_covariance[0] + state.pose_covariance[4]
        now = (state.t, state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate, spread)
        if not isfinite(sum(now)):
            return None
        memory = self._memory
        if memory[0]:
            self._bridge(memory[_LAST], now)
        self._store(_LAST, now)
        memory[0] = 1.0
        (x, y, heading), carried = memory[_ANCHOR], memory[_CARRIED]
        if not (x or y or heading or any(carried)):
            self._store(_COVARIANCE, state.pose_covariance)
            return state
        turn = cmath.rect(1.0, heading)
        travel = complex(state.x, state.y) * turn
        own = _propagated(state.pose_covariance, turn, 0)
        covariance = [a + b for a, b in zip(own, _propagated(carried, 1, travel), strict=True)]
        self._store(_COVARIANCE, covariance)
        return replace(state, x=x + travel.real, y=y + travel.imag, yaw=heading + state.yaw, pose_covariance=covariance)

    def _bridge(self, last: Sequence[float], now: Sequence[float]) -> None:
        """If the new pose does not follow from the last, anchor it where the twists lead."""
        (then, x, y, yaw, vx, vy, yaw_rate, spread), (t, new_x, new_y, new_yaw, *twist, new_spread) = last, now
        gap, before, after = max(t - then, 0.0), complex(vx, vy), complex(twist[0], twist[1])
        # Without an estimate the servos stop the vehicle, so through a long gap it has not kept its speed.
        moving = min(gap, max(abs(before - after) / self._deceleration, LONGEST_GAP))
        turned = moving * (yaw_rate + twist[2]) / 2
        expected = complex(x, y) + moving * (before + after) / 2 * cmath.rect(1.0, yaw + turned / 2)
        # In m, and in rad, what the fiercest manoeuvre could add. A pose at the origin gets no such benefit.
        at_origin = abs(complex(new_x, new_y)) <= POSITION_STEP + abs(after) * LONGEST_GAP
        doubt = 0.0 if at_origin else GRAVITY * gap**2 / 2
        follows = abs(complex(new_x, new_y) - expected) <= POSITION_STEP + doubt
        follows &= abs(remainder(new_yaw - yaw - turned, tau)) <= HEADING_STEP + doubt
        if follows and not new_spread < spread / 2:  # an estimator that has restarted is sure of its pose again
            return
        anchor_x, anchor_y, heading = self._memory[_ANCHOR]
        new_heading = heading + yaw + turned - new_yaw
        origin = complex(anchor_x, anchor_y) + expected * cmath.rect(1.0, heading)
        origin -= complex(new_x, new_y) * cmath.rect(1.0, new_heading)
        self._store(_ANCHOR, (origin.real, origin.imag, new_heading))
        self._store(_CARRIED, list(self._memory[_COVARIANCE]))
