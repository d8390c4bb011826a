"""Gains from the vehicle file: at each speed, the highest that keep a margin on the full linear model."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from vehicle_control.motion.torque_steering import controllers, linear
from vehicle_control.motion.torque_steering.linear import Controller
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced import rack

Kind = Literal["pid", "state_feedback", "cascade"]

PEAK_SENSITIVITY = 1.6  # at least 8.5 dB of gain margin and 36° of phase margin
YAW_PEAK_SENSITIVITY = 1.4
UNCERTAIN_GAIN = 0.3  # of the loop well above the rack's resonance, where the model's phase is not trusted
NOISE_SHARE = 0.03  # of the motors' torque, that sensor noise may stir
OBSERVER_SHARE = 0.2  # observer weight over controller weight, as Vierhauser chose it
POSITION_SHARE = 0.2  # the cascade's position gain over its rate loop's crossover frequency
INTEGRAL_POLES = (np.inf, 16.0, 8.0, 4.0, 2.0, 1.0, 0.5, 0.25, 0.1)
MEASURED = {linear.ANGLE: rack.ANGLE, linear.ANGLE_RATE: rack.ANGLE_RATE, linear.YAW_RATE: rack.YAW_RATE}


class Design(NamedTuple):
    controller: Controller
    holds_rack: bool  # False at speeds where the rack hardly moves, and the yaw rate is controlled instead
    yaw_gain: float  # 1/s, of the outer loop's integrator
    held: tuple[int, ...]  # inputs to discretise as constant during a cycle


def loop_delay(vehicle: Vehicle) -> float:
    """Seconds round the loop, with half a cycle each for holding the torque and differencing the angle."""
    sensors = vehicle.sensors
    sampling = max(vehicle.cycle, 1 / sensors.joints.rate)
    return vehicle.corners[0].motor.dead_time + max(sensors.joints.delay, sensors.imu.delay) + sampling


def angle_noise(vehicle: Vehicle) -> float:
    """Standard deviation of the rack's angle, which is the mean of two wheels' sensors (rad)."""
    sensor = vehicle.sensors.joints.steer_angle
    return float(np.hypot(sensor.noise / 2**0.5, sensor.resolution / 12**0.5)) if sensor else 0.0


def _highest(acceptable: Callable[[float], bool], start: float, factor: float) -> float:
    """The highest gain before the first unacceptable one above `start`, to within the eighth root of `factor`."""
    gain = start
    for _ in range(12):
        if not acceptable(gain * factor):
            break
        gain *= factor
    for root in (2, 4, 8):
        if acceptable(gain * factor ** (1 / root)):
            gain *= factor ** (1 / root)
    return gain


def _keeps_margin(loop: np.ndarray, peak: float) -> bool:
    """Nyquist's test for a stable plant with one integrator or two, and a bound on the sensitivity."""
    distance = 1 + loop
    turn = np.unwrap(np.angle(distance * 1j))[-1] - np.pi / 2
    return bool(np.abs(distance).min() * peak >= 1 and abs(turn) < np.pi)


class Tuner:
    def __init__(self, vehicle: Vehicle, kind: Kind, second_notch: bool = True) -> None:
        self._vehicle, self._kind = vehicle, kind
        self._resonance = vehicle.corners[0].motor.resonance if second_notch else None
        self._scale = vehicle.control.gain_scale
        self.models = rack.FreeRack(vehicle)
        self._frequencies = np.geomspace(1e-3, np.pi / vehicle.cycle, 60)
        self._frequencies = np.union1d(self._frequencies, np.geomspace(5.0, 80.0, 70))  # dense at the resonances
        if resonance := vehicle.corners[0].motor.resonance:
            self._frequencies = np.union1d(
                self._frequencies, 2 * np.pi * resonance.frequency * np.linspace(0.9, 1.1, 21)
            )
        self._delay = np.exp(-1j * self._frequencies * loop_delay(vehicle))
        angle, gyro = angle_noise(vehicle), vehicle.sensors.imu.angular_rate.noise
        self._noise = np.array([0.0, angle, angle * 2**0.5 / vehicle.cycle, 0.0, gyro])

    def holds_rack(self, speed: float) -> bool:
        """Whether the rack's angle, and not the torques' own yaw moment, gives most of the steady yaw rate."""
        model = self.models.slow(speed)
        steady = model.steady_state()
        return bool(model.held_steady_state()[rack.YAW_RATE] * steady[rack.ANGLE] > 0.5 * steady[rack.YAW_RATE] > 0)

    def _observer_based(self, speed: float, holds_rack: bool, acceptable: Callable[[Controller], bool]) -> Controller:
        slow = self.models.slow(speed)
        output = rack.ANGLE if holds_rack else rack.YAW_RATE
        signals = (linear.ANGLE_TARGET, linear.ANGLE) if holds_rack else (linear.YAW_TARGET, linear.YAW_RATE)
        plant = slow.polynomials(output)

        def build(weight: float, pole: float) -> Controller:
            return controllers.state_feedback(plant, weight, OBSERVER_SHARE * weight, signals, pole)

        # However low the weight, the integral action excites a lightly damped plant unless it is slowed.
        low = 1 / np.abs(slow.response(self._frequencies)[output]).max()
        pole = next((pole for pole in INTEGRAL_POLES if acceptable(build(low, pole))), INTEGRAL_POLES[-1])
        return build(self._scale * _highest(lambda weight: acceptable(build(weight, pole)), low, 4.0), pole)

    def _classical(self, speed: float, acceptable: Callable[[Controller], bool]) -> Controller:
        slow, simple = self.models.slow(speed), rack.two_track_model(self._vehicle, speed)
        static = slow.steady_state()[rack.ANGLE]
        zeros = np.abs(np.linalg.eigvals(simple.dynamics)).min(), simple.drive[rack.TORQUE]

        def pid(crossover: float) -> Controller:
            return controllers.pid(crossover / (zeros[0] * zeros[1] * static), *zeros)

        def cascade(shape: controllers.CascadeShape, crossover: float) -> Controller:
            gain = crossover * shape.poles[-1] / (shape.zeros[-1] * static)
            return controllers.cascade(gain, POSITION_SHARE * crossover, shape)

        def tuned(build: Callable[[float], Controller]) -> tuple[float, Controller]:
            crossover = _highest(lambda crossover: acceptable(build(crossover)), 0.1, 4.0)
            return crossover, build(self._scale * crossover)

        if self._kind == "pid":
            return tuned(pid)[1]
        # The second notch costs phase, so it is used only where it allows more gain.
        notches = (None, self._resonance) if self._resonance else (None,)
        shapes = (controllers.CascadeShape.cancelling(simple, slow.rack_mode(), notch) for notch in notches)
        return max((tuned(partial(cascade, shape)) for shape in shapes), key=lambda pair: pair[0])[1]

    def _plant(self, speed: float) -> np.ndarray:
        """Each of a controller's inputs over its output; the rows of the targets are zero."""
        response = self.models.full(speed).response(self._frequencies) * self._delay
        plant = np.zeros((linear.APPLIED, len(self._frequencies)), complex)
        plant[list(MEASURED)] = response[list(MEASURED.values())]
        return plant

    def design(self, speed: float) -> Design:
        holds_rack, plant = self.holds_rack(speed), self._plant(speed)
        uncertain = self._frequencies >= min(1.5 * abs(self.models.slow(speed).rack_mode()), self._frequencies[-1])
        allowed_noise = NOISE_SHARE * self._vehicle.corners[0].motor.max_torque

        def acceptable(controller: Controller) -> bool:
            gains = controller.response(self._frequencies)
            quiet = np.abs(gains[:, -1]) @ self._noise <= allowed_noise
            loop = -(gains * plant).sum(axis=0)
            return quiet and np.abs(loop[uncertain]).max() <= UNCERTAIN_GAIN and _keeps_margin(loop, PEAK_SENSITIVITY)

        observes = self._kind == "state_feedback" or not holds_rack
        controller = (
            self._observer_based(speed, holds_rack, acceptable) if observes else self._classical(speed, acceptable)
        )
        gains = controller.response(self._frequencies)
        angle_per_yaw_rate = (plant[linear.ANGLE, 0] / plant[linear.YAW_RATE, 0]).real
        drive = gains[linear.YAW_TARGET] + gains[linear.ANGLE_TARGET] * angle_per_yaw_rate
        outer = drive * plant[linear.YAW_RATE] / (1 - (gains * plant).sum(axis=0)) / (1j * self._frequencies)
        yaw_gain = _highest(lambda gain: _keeps_margin(gain * outer, YAW_PEAK_SENSITIVITY), 0.02, 4.0)
        return Design(controller, holds_rack, self._scale * yaw_gain, (linear.APPLIED,) if observes else ())

    def speeds(self) -> list[float]:
        """Design speeds: a fortieth of the top speed apart, and four times that once the yaw rate is controlled."""
        top = self._vehicle.body.top_speed
        speeds = [top / 40]
        while speeds[-1] < 0.999 * top:
            speeds.append(min(speeds[-1] + top / (40 if self.holds_rack(speeds[-1]) else 10), top))
        return speeds
