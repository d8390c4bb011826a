"""The steer loop of one wheel."""

from vehicle_control.blocks import ActuatorResponse, clip
from vehicle_control.timing import STEER_LEAD
from vehicle_model.parameters import Corner, Vehicle

_LARGEST_TRIM = 0.05  # rad
_TRIM_REACH = 0.05  # crossover frequency times delay of the trim loop
CATCH_UP = 0.5  # share of its distance behind its model by which an actuator is commanded further


class SteerLoop:
    """Hurries the actuator's lag by a model of it, and holds the wheel to that model.

    A wheel that is slower than its file is pushed harder, and a lasting offset is trimmed out.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        steer = corner.steer
        self._lower, self._upper = steer.lower, steer.upper
        self._lagged = ActuatorResponse(steer.lag, 0.0, steer.rate, vehicle.cycle)
        self._expected = ActuatorResponse(steer.lag, steer.dead_time, steer.rate, vehicle.cycle)
        self.lead = STEER_LEAD * min(steer.lag / (2 * vehicle.cycle), 1.0)
        self.trim_gain = _TRIM_REACH / (steer.delay + 2 * vehicle.cycle)  # 1/s
        self._trim = 0.0
        self._started = False

    def step(self, wanted: float, measured: float, shaped: bool, dt: float) -> float:
        """The actuator's command. Without `shaped` it is `wanted`, for laws that model the actuator themselves."""
        if not self._started:
            self._started = True
            self._lagged.start_at(measured)
            self._expected.start_at(measured)
        command, trim = wanted, 0.0
        if shaped:
            offset = self._expected.value - measured
            self._trim = clip(self._trim + self.trim_gain * offset * dt, -_LARGEST_TRIM, _LARGEST_TRIM)
            trim = self._trim + CATCH_UP * offset
            command += self.lead * (wanted - self._lagged.value)
        command = clip(command, self._lower, self._upper)
        self._lagged.step(command)
        self._expected.step(command)
        return clip(command + trim, self._lower, self._upper)
