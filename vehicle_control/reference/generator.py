"""The reference stage: the latest command, as a smooth motion inside the vehicle's envelope."""

from math import copysign, exp, hypot, inf, sqrt
from typing import NamedTuple

from vehicle_control.blocks import clip, ramp
from vehicle_control.kinematics import kinematic_share, natural_speed, travel_angle
from vehicle_control.reference.driver_model import ReferenceModel
from vehicle_control.reference.envelope import Envelope
from vehicle_control.signals import Command, DriverInput, MotionReference, TwistCommand, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack


def is_sensible(command: Command) -> bool:
    """False for values that are not finite, or that no ground vehicle could mean."""
    if isinstance(command, DriverInput):
        return abs(command.steering_wheel) <= 30.0 and abs(command.pedal) <= 1.5
    return abs(command.vx) <= 200.0 and abs(command.vy) <= 200.0 and abs(command.yaw_rate) <= 30.0


class _Wish(NamedTuple):
    vx: float
    vy: float
    yaw_rate: float
    steer_angle: float
    effort: float = inf  # m/s², the quickest change of speed
    keeps_path: bool = False  # vy and yaw rate are in proportion to the present vx


class ReferenceGenerator:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._natural, timing = vehicle, natural_speed(vehicle), Timing.of(vehicle)
        self._envelope, self._model = Envelope(vehicle), ReferenceModel(vehicle)
        self._lateral_time = timing.reference
        self._force_time = max(timing.torque, 2 * vehicle.cycle)
        self._speed_time = 6 * self._force_time
        corners = vehicle.corners
        self._steer_rate = 0.8 * min(corner.steer.rate for corner in corners)
        self._lever = max(abs(corner.x) for corner in corners)
        fixed = [i for i in (0, 1) if corners[2 * i].steering.arrangement == "fixed"]
        self._fixed_compliance = max((SingleTrack.of(vehicle).compliances[i] for i in fixed), default=0.0)
        self._turns_on_the_spot = self._envelope.steering_yaw_rate(0.0) == inf
        self._command: Command | None = None
        self._silence = inf
        self._path: tuple[float, float] | None = None  # vy and yaw rate per unit of vx, held while stopping
        self._started = False
        self._vx = self._vy = self._yaw_rate = self._acceleration = 0.0

    def step(self, state: VehicleState, command: Command | None, dt: float, stop: bool = False) -> MotionReference:
        """`command` is what arrived since the last cycle, if anything. `stop` overrides it with a stop."""
        control, envelope = self._vehicle.control, self._envelope
        if not self._started:
            self._started = True
            if hypot(state.vx, state.vy) > 0.03 * self._natural:
                self._vx, self._vy, self._yaw_rate = state.vx, state.vy, state.yaw_rate
        self._silence += dt
        if command is not None and is_sensible(command):
            self._command, self._silence = command, 0.0
        active = None if stop or self._silence > control.command_timeout + 1e-9 else self._command
        envelope.update(state)
        if active is None:
            wish = self._stop(control.stop_deceleration)
        elif isinstance(active, TwistCommand) and self._is_final_approach(active):
            wish = self._stop(inf)
        else:
            self._path = None
            wish = self._follow_driver(active, dt) if isinstance(active, DriverInput) else self._follow_twist(active)
        if self._turns_on_the_spot and not any(state.faults):
            wish = self._wait_for_wheels(state, wish)
        asked = active if isinstance(active, TwistCommand) else wish

        vx, vy, yaw_rate = self._vx, self._vy, self._yaw_rate
        by_grip = envelope.lateral / max(abs(vx), 1e-6)
        highest = min(envelope.steering_yaw_rate(vx), by_grip)
        yaw_goal = clip(wish.yaw_rate, -highest, highest)
        vy_goal = envelope.lateral_speed(wish.vy, vx, yaw_goal)
        top_speed, effort = self._vehicle.body.top_speed, wish.effort
        vx_goal = clip(wish.vx, -top_speed, top_speed)
        limited = yaw_goal != wish.yaw_rate or vx_goal != wish.vx
        limited |= not self._fixed_compliance and abs(vy_goal - wish.vy) > 1e-9
        if abs(wish.yaw_rate) > 0.6 * by_grip and control.reconfigure and any(state.faults):
            # With a failed actuator, slow to the speed at which this bend can be held.
            holdable = sqrt(0.9 * envelope.lateral * abs(vx / wish.yaw_rate))
            if holdable < abs(vx_goal):
                vx_goal, effort, limited = copysign(holdable, vx_goal), min(effort, control.stop_deceleration), True

        vx_rate = self._advance_speed(state, vx_goal, effort, dt)
        growth = (self._vx - vx) / (dt * vx) if wish.keeps_path and abs(vx) > 1e-3 else 0.0
        rates = (vx_rate, *self._advance_lateral(vy_goal, yaw_goal, growth, dt))
        commanded = [asked.vx, asked.vy, asked.yaw_rate]
        return MotionReference(state.t, vx, vy, yaw_rate, *rates, wish.steer_angle, commanded, limited, active is None)

    def _stop(self, effort: float) -> _Wish:
        """Come to rest along the present path."""
        vx = self._vx
        if self._path is None:
            self._path = (self._vy / vx, self._yaw_rate / vx) if abs(vx) > 0.01 * self._natural else (0.0, 0.0)
        drift, curvature = self._path
        steer_angle = self._model.steer_angle(curvature, vx)
        return _Wish(0.0, drift * vx, curvature * vx, steer_angle, effort, True)

    def _follow_driver(self, command: DriverInput, dt: float) -> _Wish:
        control, pedal = self._vehicle.control, clip(command.pedal, -1.0, 1.0)
        steer_angle = clip(command.steering_wheel / control.steering_ratio, -1.2, 1.2)
        vy, yaw_rate = self._model.step(steer_angle, self._vx, dt)
        if pedal > 0:
            goal, effort = self._vehicle.body.top_speed * (-1 if command.reverse else 1), pedal * self._envelope.driving
        else:  # a full pedal asks for more than the estimated grip, so that more grip can be found
            goal, effort = (0.0, -1.1 * pedal * self._envelope.braking) if pedal else (self._vx, inf)
        return _Wish(goal, vy if control.sideslip == "natural" else 0.0, yaw_rate, steer_angle, effort)

    def _is_final_approach(self, command: TwistCommand) -> bool:
        """A zero twist at a crawl: the wheels keep their angles."""
        crawling = abs(self._vx) < 0.1 * self._natural and not self._turns_on_the_spot
        return not (command.vx or command.vy or command.yaw_rate) and crawling

    def _follow_twist(self, command: TwistCommand) -> _Wish:
        """At walking pace, keep the commanded path rather than the commanded yaw rate while the speed changes."""
        slow, vx = 0.5 * self._natural, self._vx
        share, speed, keeps_path = 1.0, vx, False
        if command.vx and not self._turns_on_the_spot:
            full = clip(command.vx, -slow, slow)
            share = clip(clip(vx, -slow, slow) / full, -1e3, 1e3)
            if not 0 <= share <= 1:
                share = 1 + kinematic_share(1.6 * abs(vx), self._natural) * (share - 1)
            keeps_path = abs(vx) < slow
            speed = full if keeps_path else vx
        steer_angle = self._model.steer_angle(command.yaw_rate / speed if abs(speed) > 1e-3 else 0.0, vx)
        return _Wish(command.vx, share * command.vy, share * command.yaw_rate, steer_angle, keeps_path=keeps_path)

    def _wait_for_wheels(self, state: VehicleState, wish: _Wish) -> _Wish:
        """Modules that swing right round take a second to do so: until they have, only hint at the motion."""
        if hypot(state.vx, state.vy) > 0.1 * self._natural:
            return wish
        angles = [travel_angle(c, *wish[:3], state.steer[c.index]) for c in self._vehicle.corners]
        error = max(abs(wanted - angle) for wanted, angle in zip(angles, state.steer, strict=True))
        share = 1 - 0.98 * ramp(error, 0.1, 0.3)
        return wish._replace(vx=share * wish.vx, vy=share * wish.vy, yaw_rate=share * wish.yaw_rate)

    def _advance_speed(self, state: VehicleState, goal: float, effort: float, dt: float) -> float:
        """The bend comes first: speed changes get the grip that it leaves."""
        envelope, vx = self._envelope, self._vx
        left = sqrt(max(1 - (vx * self._yaw_rate / max(envelope.lateral, 1e-6)) ** 2, 0.04))
        highest = min(1.05 * left * envelope.braking, effort, inf if (goal - vx) * vx < 0 else envelope.driving)
        wanted = clip((goal - vx) / self._speed_time, -highest, highest)
        self._acceleration += (1 - exp(-dt / self._force_time)) * (wanted - self._acceleration)
        leash = 0.05 * self._natural + 0.03 * abs(
            vx
        )  # a reference that the vehicle cannot follow must not run away from it
        self._vx = clip(vx + dt * self._acceleration, state.vx - leash, state.vx + leash)
        if goal == 0 and (abs(self._vx) < 0.002 * self._natural or self._vx * vx < 0):
            self._vx = self._acceleration = 0.0
        return self._acceleration

    def _advance_lateral(self, vy_goal: float, yaw_goal: float, growth: float, dt: float) -> tuple[float, float]:
        vehicle, envelope, vx = self._vehicle, self._envelope, self._vx
        by_steering = self._steer_rate * (abs(vx) + (self._natural if self._turns_on_the_spot else 0.0) + 0.01)
        by_friction = 0.6 * envelope.lateral * vehicle.body.mass * vehicle.wheelbase / 2 / vehicle.body.yaw_inertia
        highest = min(by_steering / self._lever, by_friction)
        closing = (1 - exp(-dt / self._lateral_time)) / dt
        yaw_acceleration = clip(closing * (yaw_goal - self._yaw_rate), -highest, highest) + growth * yaw_goal

        closing = (1 - exp(-dt / (2 * self._lateral_time + self._fixed_compliance * abs(vx)))) / dt
        turning, grip = vx * self._yaw_rate, inf if self._fixed_compliance else 0.8 * envelope.lateral
        low, high = max(min(-grip - turning, 0.0), -by_steering), min(max(grip - turning, 0.0), by_steering)
        vy_rate = clip(closing * (vy_goal - self._vy), low, high) + growth * vy_goal
        self._vy += dt * vy_rate
        self._yaw_rate += dt * yaw_acceleration
        at_rest = not vx and abs(vy_goal) + abs(yaw_goal) < 1e-9
        if at_rest and (not self._turns_on_the_spot or abs(self._vy) + abs(self._yaw_rate) < 1e-3):
            self._vy = self._yaw_rate = 0.0
        return vy_rate, yaw_acceleration
