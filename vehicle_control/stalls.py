"""Telling a stall of one's own process, or of the whole computer, from the silence of another stage."""

from math import inf

from vehicle_control.supervisor.watchdog import STALE, stage_timeout
from vehicle_model.parameters import Vehicle

RECOVERY = 3  # cycles in which queued messages are read, and a new sample passes all stages


class StallWatch:
    """Whoever stood still has heard nobody meanwhile, and so must listen before judging others silent.

    After a short stall it is `recovering` for a few cycles. One verdict always lies between two recoveries, so stalls
    that repeat cannot keep the watchdogs off. A stall that outlasts a sample's validity gets no recovery.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._shortest, self._recovery = vehicle.cycle + stage_timeout(vehicle) / 3, RECOVERY * vehicle.cycle
        self._longest = vehicle.cycle + STALE
        self._last: tuple[float, float] | None = None
        self._resumed = -inf
        self.recovering = False
        self.too_long = False  # the latest tick ended a stall that must stop the vehicle

    def tick(self, steady: float, now: float) -> float:
        """Call once a cycle. Returns the length of the stall that has just ended, or zero.

        A stall counts only as far as the watchdogs' clock `now` went on with the steady one: a simulator may wait.
        """
        last, self._last = self._last or (steady, now), (steady, now)
        gap = min(steady - last[0], now - last[1])
        self.too_long = gap > self._longest
        if self.too_long:
            self._resumed = -inf
        elif gap > self._shortest and not self.recovering:
            self._resumed = now
        self.recovering = 0 <= now - self._resumed < self._recovery
        return gap if gap > self._shortest else 0.0
