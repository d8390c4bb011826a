"""How symptoms become findings, and the symptoms that need no second sensor."""

from math import inf, isfinite

from vehicle_control.blocks import clip

FORGETTING = 0.3  # a good sample takes back this much of a bad one, so a signal that is false half the time is found
FEWEST_SAMPLES = 3  # that make a finding, however far apart they are
WITHDRAWAL = 2.0  # s of agreement after which a finding is withdrawn
FROZEN_TIME = 0.1  # s for which a value must repeat: a driver may send a slower sensor's sample several times
FROZEN_SAMPLES = 5
RESTLESS = 3.0  # finest steps: the second difference of a signal that only dithers between two steps is at most 2
NOISE_MEMORY = 8  # samples
SAME_STEP = 0.2  # share by which a step may differ from undoing the last: noise does that once in eight samples
TURNS = 6  # such steps in a row, if one source is constant
LIVE_TURNS = 40  # if neither is, as a body may also ring at half the sample rate


def along(vector: complex, direction: complex) -> float:
    """The scalar product."""
    return vector.real * direction.real + vector.imag * direction.imag


class Evidence:
    """A finding is made once symptoms have lasted `needed` seconds, and is withdrawn after lasting agreement."""

    def __init__(self, needed: float) -> None:
        self._needed = needed
        self._held = self._agreed = 0.0
        self.found = False

    def step(self, symptom: bool, dt: float, telling: bool = True) -> bool:
        """Returns `found`. Agreement withdraws a finding only if it is `telling`: a wheel at rest proves nothing."""
        if symptom:
            self._held, self._agreed = min(self._held + min(dt, self._needed / FEWEST_SAMPLES), self._needed), 0.0
            self.found |= self._held >= self._needed - 1e-9
        elif self._held or self.found:
            self._held = max(self._held - FORGETTING * dt, 0.0)
            self._agreed += dt * telling
            self.found &= self._agreed < WITHDRAWAL
        return self.found


class Pattern:
    """What one signal shows on its own: that it has frozen, or that two sources take turns in it.

    The noise is taken from the signal, not from the vehicle file, so a coarse or noise-free sensor may stand still.
    `least_gap` is how far apart two sources must be to count.
    """

    def __init__(self, least_gap: float = inf) -> None:
        self._least_gap, self._finest = least_gap, inf
        self._value: float | None = None
        self._before = self._step = self._noise = self._since = self._reversals = 0.0
        self._turns = self._returns = 0
        self.repeats = 0
        self.was_noisy = self.frozen = self.alternates = False

    def step(self, value: float, t: float) -> None:
        """Takes the next sample. NaN is none."""
        if not isfinite(value):
            self.frozen = self.alternates = False
            return
        before, self._value = value if self._value is None else self._value, value
        step = value - before
        if size := abs(step):
            # Judged before this step, which may be the jump to the false value.
            self.was_noisy = self._noise > RESTLESS * self._finest and self._reversals >= NOISE_MEMORY / 2
            self.repeats, self._since = 0, t
            if size < self._finest:
                self._finest = size
            self._reversals = clip(self._reversals + (1 if step * self._step < 0 else -0.5), 0, NOISE_MEMORY)
        else:
            self.repeats += 1
        if size > self._least_gap and abs(step + self._step) < SAME_STEP * size:  # it undoes the last step
            self._turns, self._returns = self._turns + 1, self._returns + (value == self._before)
        else:
            self._turns = self._returns = 0
        self._before = before
        self._noise += (abs(step - self._step) - self._noise) / NOISE_MEMORY
        self._step, self.alternates = step, 2 * self._returns >= TURNS or self._turns >= LIVE_TURNS
        self.frozen = self.repeats >= FROZEN_SAMPLES and self.was_noisy and t - self._since >= FROZEN_TIME - 1e-9
