"""The allocator stage: a demand on the body in, a target for each corner out."""

from math import cos, hypot, sin

from vehicle_control.allocation import CornerLimits, build_solver
from vehicle_control.allocation.capability import CornerCapability
from vehicle_control.allocation.racks import with_racks
from vehicle_control.allocation.shared_motors import coupled_limits
from vehicle_control.blocks import DelayLine, clip, dead_zone
from vehicle_control.signals import Allocation, CornerMode, CornerTarget, MotionDemand, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.expressions import rotate
from vehicle_model.parameters import Vehicle

_PARALLEL = 0.95  # cosine of the angle between wheels that count as pointing one way
_DRIVE_RANGE_SHARE = 0.99  # the rest stays free for the yaw moment


def _within_drive_range(state: VehicleState, wanted: list[float], limits: list[CornerLimits]) -> list[float]:
    """The demand, with no more force along parallel wheels than their torques can give.

    Asked for more, a solver would win a trace of it from large opposing side forces, and make the steering chatter.
    """
    first, low, high = limits[0].angle, 0.0, 0.0
    for limit, side_force in zip(limits, state.force_y, strict=True):
        along, drag = cos(limit.angle - first), side_force * sin(limit.angle - first)
        if abs(along) < _PARALLEL or limit.min_y == limit.max_y == 0:
            return wanted
        least, most = along * max(limit.min_x, -limit.peak_x), along * min(limit.max_x, limit.peak_x)
        if least > most:
            least, most = most, least
        low, high = low + least * _DRIVE_RANGE_SHARE - drag, high + most * _DRIVE_RANGE_SHARE - drag
    cosine, sine = cos(first), sin(first)
    forward, sideways = rotate(wanted[0], wanted[1], cosine, -sine)
    if low <= forward <= high:
        return wanted
    return [*rotate(clip(forward, low, high), sideways, cosine, sine), wanted[2]]


class Allocator:
    """Shares a demand on the body among the tyres, by the named allocator or the vehicle file's.

    It takes the state and a MotionDemand, and gives an Allocation: each corner's target, and what is unmet.
    """

    def __init__(self, vehicle: Vehicle, name: str | None = None) -> None:
        self._vehicle, self._corners, self._shared_motors = vehicle, vehicle.corners, vehicle.drivetrain.shared
        self._solver = build_solver(vehicle, name)
        self._capabilities = [CornerCapability(vehicle, corner) for corner in vehicle.corners]
        timing = Timing.of(vehicle)
        self._skew = timing.steering - timing.torque
        self._differences = [DelayLine(self._skew, vehicle.cycle) for _ in range(2 if timing.slow_steering else 0)]

    def step(self, state: VehicleState, demand: MotionDemand, dt: float) -> Allocation:
        """Each corner's target, with the part of the demand that they deliver and the part that is unmet."""
        wanted = [demand.force_x, demand.force_y, demand.yaw_moment]
        if demand.allocated:
            utilisation = [self._utilisation(state, i, state.force_x[i], state.force_y[i]) for i in range(4)]
            return Allocation(state.t, demand.targets, wanted, [0.0] * 3, utilisation)

        limits = [each.limits(state, target) for each, target in zip(self._capabilities, demand.targets, strict=True)]
        reachable = _within_drive_range(state, wanted, limits)
        forces = self._solver.solve(reachable, limits)
        if self._shared_motors:  # the steering makes up for the differences that a shared motor cannot give
            forces = self._solver.solve(reachable, coupled_limits(self._vehicle, state, limits, forces, reachable[0]))
        forces = with_racks(self._vehicle, forces, limits)
        targets, utilisation = [], []
        total_x = total_y = moment = 0.0
        for i, (corner, given) in enumerate(zip(self._corners, demand.targets, strict=True)):
            force_x, force_y, angle = forces[2 * i], forces[2 * i + 1], limits[i].angle
            body_x, body_y = rotate(force_x, force_y, cos(angle), sin(angle))
            total_x, total_y = total_x + body_x, total_y + body_y
            moment = moment + corner.x * body_y - corner.y * body_x
            if turn := angle - state.steer[i]:
                force_x, force_y = rotate(force_x, force_y, cos(turn), sin(turn))
            utilisation.append(self._utilisation(state, i, force_x, force_y))
            if given.mode == CornerMode.FORCE:
                given = CornerTarget(
                    given.mode, force_x, force_y, given.slip_angle, given.steer, given.wheel_speed, given.torque,
                    given.kinematic_share, given.camber, given.spring_mount,
                )  # fmt: skip
            targets.append(given)
        self._wait_for_steering(state, targets)
        delivered = [total_x, total_y, moment]
        unmet = [asked - got for asked, got in zip(wanted, delivered, strict=True)]
        return Allocation(state.t, targets, delivered, unmet, utilisation)

    def _wait_for_steering(self, state: VehicleState, targets: list[CornerTarget]) -> None:
        """Torque vectoring was chosen together with the side forces, so it must not act long before them."""
        for axle, line in enumerate(self._differences):
            left, right = targets[2 * axle : 2 * axle + 2]
            if left.mode == right.mode == CornerMode.FORCE:
                difference = (right.force_x - left.force_x) / 2
                early = difference - line.step(difference, self._skew)
                forces = (left.force_x + early, right.force_x - early)
                # What the wheel with less grip cannot take, the other must not give either.
                excess = max(map(dead_zone, forces, state.peak_force_x[2 * axle : 2 * axle + 2]), key=abs)
                left.force_x, right.force_x = forces[0] - excess, forces[1] - excess

    @staticmethod
    def _utilisation(state: VehicleState, i: int, force_x: float, force_y: float) -> float:
        return hypot(force_x / (state.peak_force_x[i] + 1e-9), force_y / (state.peak_force_y[i] + 1e-9))
