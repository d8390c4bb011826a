"""The pose in `map`: dead reckoning, corrected by fixes that are late, noisy, sometimes wrong and sometimes missing."""

from math import inf, isfinite, isnan, radians, remainder, sqrt, tau

from vehicle_control.estimation.pose.alignment import Alignment
from vehicle_control.estimation.pose.drift_filter import COURSE, TURN, DriftFilter
from vehicle_control.estimation.pose.fixes import LATEST, Fix, FixScreen
from vehicle_control.estimation.pose.records import PoseEstimate, PoseSample, PoseStatus
from vehicle_control.estimation.pose.take_up import TakeUp
from vehicle_control.estimation.pose.track import Reckoned, Track
from vehicle_control.signals import VehicleState
from vehicle_model.parameters.sensors import PoseSource

_CONFIRMATION_TIME = 1.0  # s for which fixes must agree on another pose before it is believed
_CONFIRMING_FIXES = 2  # the least that must follow the first
_MISSED_FIXES = 3.5  # periods without a fix that count as an outage
_STRIDE = 0.1  # s by which the filter moves on in an outage, and after which the covariance is worked out again
_NOISE_STEP, _HEADING_STEP = 2.0, radians(0.5)  # a correction within this many times the noise, and rad, is no jump
_LARGEST_TURN = radians(10.0)  # of a jump that is taken up on the move


class PoseFusion:
    """Call `step` after each step of the motion filter.

    A fix that disagrees with the filter is not used, and starts a rival filter. The rival takes over if the fixes
    go on agreeing with it alone. That is how an outlier is told from a jump, and how the filter recovers from being
    wrong itself.
    """

    def __init__(self, source: PoseSource, cycle: float) -> None:
        self._source, self._memory = source, source.delay + LATEST
        self._track = Track((source.x, source.y, source.z), self._memory + 2 * _STRIDE, cycle)
        self._screen, self._alignment, self._take_up = FixScreen(source), Alignment(), TakeUp()
        self.filter: DriftFilter | None = None
        self._rival: DriftFilter | None = None
        self._votes = self._rejected = 0
        self._unaligned: Fix | None = None
        self._accepted = self._confirmed = self._covariance_time = -inf  # s: on arrival, when measured, worked out
        self._covariance = [0.0] * 9
        self._displaced = False

    def step(self, state: VehicleState, sample: PoseSample | None, at_rest: bool, dt: float) -> PoseEstimate:
        """The pose at the state's time. `sample` is what the source has sent since the last step, if anything."""
        if not isfinite(state.x + state.y + state.yaw + state.vx + state.vy + state.yaw_rate):
            return PoseEstimate(state.t)
        now = self._track.add(state, at_rest)
        if fix := sample and self._screen.read(sample, self._track, now.t):
            self._apply(fix, now)
        if self.filter is None:
            return self._without_heading(now)
        for each in filter(None, (self.filter, self._rival)):
            if now.t - each.reckoned.t > self._memory + _STRIDE:  # no fix of that time can arrive any more
                each.advance(self._track.at(now.t - self._memory))
        if at_rest:
            self._take_up.finish()
            self._displaced = False
        self._take_up.step(abs(now.velocity), dt)
        return self._estimate(self.filter, now)

    def _apply(self, fix: Fix, now: Reckoned) -> None:
        if self.filter is None:
            self._unaligned, self._accepted, self._confirmed = fix, now.t, fix.reckoned.t
            heading = self._alignment.add(fix) if isnan(fix.heading) else (fix.heading, fix.heading_variance)
            self.filter = DriftFilter(fix, *heading) if heading else None
            return
        position, yaw, _, _ = self.filter.ahead(now)
        position_agrees, heading_agrees = self.filter.correct(fix)
        self._rejected += not position_agrees
        smooth = True
        if position_agrees:
            self._accepted = now.t
        if heading_agrees:
            self._rival, self._confirmed = None, fix.reckoned.t
            self._alignment.clear()
        elif not fix.doubted and (rival := self._challenge(self.filter, fix)):
            smooth = self._confirmed - self.filter.since >= _CONFIRMATION_TIME  # or else the first fix was wrong
            rival.state[TURN] -= tau * round((rival.heading[0] - self.filter.heading[0]) / tau)
            rival.since = self.filter.since if smooth else rival.since
            self.filter, self._rival, self._accepted, self._confirmed = rival, None, now.t, fix.reckoned.t
        self._covariance_time = -inf
        new_position, new_yaw, _, _ = self.filter.ahead(now)
        if smooth:
            self._spread(new_position - position, remainder(new_yaw - yaw, tau))

    def _challenge(self, holder: DriftFilter, fix: Fix) -> DriftFilter | None:
        """The rival, if this fix makes it the winner. It need not outlast a filter that has only just started."""
        aligned = self._alignment.add(fix) if isnan(fix.heading) else (fix.heading, fix.heading_variance)
        if self._rival is None or not all(self._rival.correct(fix)):
            self._rival, self._votes = DriftFilter(fix, *(aligned or holder.heading), learnt=holder), 0
            return None
        self._votes += 1
        needed = min(_CONFIRMATION_TIME, self._confirmed - holder.since)
        return (
            self._rival if self._votes >= _CONFIRMING_FIXES and fix.reckoned.t - self._rival.since >= needed else None
        )

    def _spread(self, shift: complex, turn: float) -> None:
        """Hand a correction to the take-up, unless it is within the noise."""
        jumped = abs(shift) > _NOISE_STEP * sqrt(self._screen.position_variance)
        self._take_up.add(shift * jumped, turn * (abs(turn) > _HEADING_STEP))

    def _without_heading(self, now: Reckoned) -> PoseEstimate:
        estimate = PoseEstimate(now.t, vx=now.velocity.real, vy=now.velocity.imag, yaw_rate=now.yaw_rate)
        if fix := self._unaligned:
            estimate.status, estimate.age = PoseStatus.ALIGNING, now.t - self._accepted
            estimate.x, estimate.y = fix.position.real, fix.position.imag
            unknown = abs(fix.reckoned.lever) + abs(now.position - fix.reckoned.position)  # m, in any direction
            estimate.covariance[0] = estimate.covariance[4] = fix.covariance.item(0, 0) + unknown**2 / 2
            estimate.covariance[8] = tau**2 / 12
        return estimate

    def _estimate(self, drift_filter: DriftFilter, now: Reckoned) -> PoseEstimate:
        position, yaw, velocity, yaw_rate = drift_filter.ahead(now)
        shift, turn, age = self._take_up.shift, self._take_up.turn, now.t - self._accepted
        if now.t - self._covariance_time >= _STRIDE:
            self._covariance_time = now.t
            self._covariance = drift_filter.covariance_at(now)[:COURSE, :COURSE].ravel().tolist()
        self._displaced |= abs(shift) > self._source.largest_jump or abs(turn) > _LARGEST_TURN
        self._displaced &= bool(shift or turn)
        bridging = age > _MISSED_FIXES / self._source.rate
        status = PoseStatus.DISPLACED if self._displaced else PoseStatus.BRIDGING if bridging else PoseStatus.TRACKING
        position -= shift
        return PoseEstimate(
            now.t, status, position.real, position.imag, yaw - turn, velocity.real, velocity.imag, yaw_rate,
            self._covariance, age, [shift.real, shift.imag, turn], self._rejected,
        )  # fmt: skip
