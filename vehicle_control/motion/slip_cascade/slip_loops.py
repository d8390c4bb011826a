"""The inner level: steer angles that give each wheel the slip angle asked of it.

A wheel's slip angle is its steer angle less its hub's direction of travel. The feed-forward predicts the hub's
lateral speed from the forces that are asked of this wheel, which inverts the plant, and of the other three, which
rejects their disturbance. The feedback's double integrator shares its second integrator with that prediction, so
that neither can run away while the other cancels it, and one back-calculation stops the wind-up of both.
"""

from math import atan, tan

from vehicle_control.blocks import DelayLine, clip, dead_zone
from vehicle_control.motion.slip_cascade.design import Design, Gains
from vehicle_control.signals import MotionReference, VehicleState
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import GRAVITY, Vehicle

SATURATION_GAIN = 4.53
SATURATION_START = 1 - 1 / SATURATION_GAIN  # of the critical angle, at which the fed-back angle has then doubled


class SlipLoops:
    def __init__(self, vehicle: Vehicle, design: Design) -> None:
        self._vehicle, self._options = vehicle, design.options
        self._curves = [TyreCurve.lateral(corner.tyre) for corner in vehicle.corners]
        self._lateness = [c.steer.delay + vehicle.cycle / 2 + vehicle.sensors.imu.delay for c in vehicle.corners]
        self._expected = [DelayLine(lateness, vehicle.cycle) for lateness in self._lateness]
        self.hub_speeds: list[float] = []  # m/s, predicted
        self._drifts = [0.0] * 4  # m/s², of the hub speeds beyond the prediction
        self._steered_for = DelayLine(design.gains(0.0).delay, vehicle.cycle)
        self._unseen = 0.0  # rad/s

    def _unit_slip(self, state: VehicleState, i: int) -> float:
        return (state.peak_force_y[i] + 1e-9) / (state.cornering_stiffness[i] + 1e-8)

    def critical(self, state: VehicleState, i: int) -> float:
        return self._options.critical_slip or atan(self._curves[i].highest_slip * self._unit_slip(state, i))

    def request_for(self, state: VehicleState, i: int, utilisation: float) -> float:
        """The request at which the tyre gives this share of its peak force."""
        slip = atan(self._curves[i].slip(utilisation) * self._unit_slip(state, i))
        return self._fed_back(slip, self.critical(state, i))

    def force_at(self, state: VehicleState, i: int, slip: float) -> float:
        return state.peak_force_y[i] * self._curves[i].utilisation(tan(slip) / self._unit_slip(state, i))

    def yaw_rate(self, state: VehicleState) -> float:
        """The measured one, plus the change that has been steered for and is still on its way."""
        return state.yaw_rate + self._unseen

    def _fed_back(self, slip: float, critical: float) -> float:
        """The feedback saturation: near the critical angle, slip counts several times."""
        if not self._options.feedback_saturation:
            return slip
        return slip + SATURATION_GAIN * dead_zone(slip, SATURATION_START * critical)

    def _settled(self, request: float, critical: float) -> float:
        """The slip angle at which a request is met. It takes twice the critical angle to reach that angle."""
        if self._options.feedback_saturation:
            request -= SATURATION_GAIN / (1 + SATURATION_GAIN) * dead_zone(request, SATURATION_START * critical)
        return clip(request, -critical, critical)

    def _errors(self, state: VehicleState, slips: list[float], speed: float) -> list[float]:
        errors = []
        for i, corner in enumerate(self._vehicle.corners):
            forward = max(speed - corner.y * state.yaw_rate, 0.2 * speed)
            measured = state.steer[i] - atan((state.vy + corner.x * state.yaw_rate) / forward)
            expected, critical = self._expected[i].step(slips[i], self._lateness[i]), self.critical(state, i)
            errors.append(self._fed_back(expected, critical) - self._fed_back(measured, critical))
        linked = [corner.steering.linked for corner in self._vehicle.corners]
        return [(errors[i] + errors[i ^ 1]) / 2 if linked[i] else errors[i] for i in range(4)]

    def step(
        self, state: VehicleState, reference: MotionReference, requests: list[float], gains: Gains, dt: float
    ) -> list[float]:
        """Steer angles for these requests of slip angle. At walking pace the states follow the reference instead."""
        corners, body, speed = self._vehicle.corners, self._vehicle.body, gains.speed
        self.hub_speeds = self.hub_speeds or [state.vy + corner.x * state.yaw_rate for corner in corners]
        slips = [self._settled(request, self.critical(state, i)) for i, request in enumerate(requests)]
        forces, yaw_rate = [self.force_at(state, i, slip) for i, slip in enumerate(slips)], self.yaw_rate(state)
        vy_rate = sum(forces) / state.mass - speed * yaw_rate
        moment = sum(corner.x * force for corner, force in zip(corners, forces, strict=True))
        yaw_acceleration = moment * body.mass / (state.mass * body.yaw_inertia)
        angles = []
        for i, (corner, error) in enumerate(zip(corners, self._errors(state, slips, speed), strict=True)):
            drift = clip(self._drifts[i] + dt * gains.slip_second * speed * error, -GRAVITY, GRAVITY)
            hub = self.hub_speeds[i]
            hub += dt * (vy_rate + corner.x * yaw_acceleration + gains.slip_first * speed * error + drift)
            hub += gains.leak * (reference.vy + corner.x * reference.yaw_rate - hub)
            forward = max(speed - corner.y * yaw_rate, 0.2 * speed)
            wanted = atan(hub / forward) + slips[i]
            angle = corner.steer.clip(wanted)
            if angle != wanted:
                hub, drift = forward * tan(clip(angle - slips[i], -1.5, 1.5)), self._drifts[i]
            self.hub_speeds[i], self._drifts[i] = hub, (1 - gains.leak) * drift
            angles.append(angle)
        steered_for = (sum(self.hub_speeds[:2]) - sum(self.hub_speeds[2:])) / (2 * self._vehicle.wheelbase)
        self._unseen = steered_for - self._steered_for.step(steered_for, gains.delay)
        return angles
