"""Small test signals for an actuator that was found to have failed, by which the estimator sees it work again."""

from math import exp, radians

from vehicle_model.parameters import Corner, Vehicle

STEER_AMPLITUDE, STEER_AMPLITUDE_PER_ANGLE = radians(0.8), 0.06  # rad, and its growth with the steer angle
STEER_MEMORY = 1.0  # s, time constant of the angle about which the steering is tried
TORQUE_AMPLITUDE = 0.25  # of the wheel's static load, as a force
TORQUE_HALF_PERIOD = 1.0  # s
_SHORTEST_HALF_PERIOD = 0.15  # s
# A half period lasts for these multiples of the file's lag, dead time and time to travel the amplitude:
_LAGS, _DEAD_TIMES, _TRAVELS = 8, 2, 4


def _square_wave(t: float, half_period: float) -> float:
    """On the data's time, so that the two servos of a rack agree."""
    return 1.0 if int(t / half_period) % 2 else -1.0


class Probe:
    """Gives the small square waves of steer angle and torque that test an actuator which has failed.

    A failed actuator ignores these. One that has recovered follows them for a second or two, and is cleared.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        steer = corner.steer
        # Long enough for an actuator that is several times as slow as its file.
        self._half_period = (
            _SHORTEST_HALF_PERIOD
            + _LAGS * steer.lag
            + _DEAD_TIMES * steer.dead_time
            + _TRAVELS * STEER_AMPLITUDE / steer.rate
        )
        self._half_period += vehicle.sensors.joints.delay
        self._torque = min(TORQUE_AMPLITUDE * corner.static_load * corner.tyre.radius, corner.motor.max_torque)
        self._centre: float | None = None

    def steer(self, t: float, wanted: float, failed: bool, dt: float) -> float:
        """The angle to command: `wanted`, unless the steering has `failed`."""
        if not failed:
            self._centre = None
            return wanted
        centre = wanted if self._centre is None else self._centre
        self._centre = centre = centre + (1 - exp(-dt / STEER_MEMORY)) * (wanted - centre)
        return centre + (STEER_AMPLITUDE + STEER_AMPLITUDE_PER_ANGLE * abs(centre)) * _square_wave(t, self._half_period)

    def torque(self, t: float) -> float:
        """N m to ask of a motor that gives none."""
        return self._torque * _square_wave(t, TORQUE_HALF_PERIOD)
