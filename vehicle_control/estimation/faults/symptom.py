"""How long evidence must last."""

LATENESS = 0.06  # s by which a healthy actuator may trail its model
PERSISTENCE = 0.05  # s for which a symptom must last
WITHDRAWAL = 0.5  # s without evidence, after which a finding is withdrawn


class Symptom:
    """Debounces a condition: it takes one observation a cycle, and says whether the evidence suffices.

    True once a condition has held for long enough. Misses count against it, but do not reset it.
    """

    def __init__(self, needed: float) -> None:
        self._needed, self.held = needed, 0.0

    def step(self, present: bool, dt: float) -> bool:
        """Whether the evidence now suffices."""
        if present:
            self.held = min(self.held + dt, self._needed)
        elif self.held:
            self.held = max(self.held - dt, 0.0)
        return self.held >= self._needed - 1e-9
