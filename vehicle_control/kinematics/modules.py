"""Which way round each steering module stands.

Every line of travel has two steer angles, half a turn apart, with the wheel rolling forwards or backwards.
"""

from collections.abc import Sequence
from math import copysign, hypot, inf, pi

from vehicle_control.kinematics import Twist, is_standstill, nearest_rolling_angle, within_stops
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

WANTED_ROOM = pi / 4  # rad to the nearer end stop, with which a module likes to set off
ROOM_WEIGHT = 6.0  # rad of extra swing that 1 rad of that room is worth: half a turn within 15° of a stop
UNWINDING_LOSS = 0.25  # of the speed: the most that a wheel's drag may cost while it swings round on the move


def starting_angle(corner: Corner, twist: Twist, present: float) -> float:
    """The angle to set off with: the shorter way from `present`, unless that leaves no room before an end stop."""
    steer = corner.steer
    nearest = within_stops(corner, nearest_rolling_angle(corner, twist, present))

    def cost(angle: float) -> float:
        room = min(angle - steer.lower, steer.upper - angle)
        return abs(angle - present) + ROOM_WEIGHT * max(WANTED_ROOM - room, 0.0)

    return min((nearest, *filter(steer.allows, (nearest - pi, nearest + pi))), key=cost)


class ModulePlanner:
    """Turns a twist that changes smoothly into four steer angles, `angles`, that do so too.

    On the move a module follows its hub's direction, and is reversed only beyond an end stop. The reference stage
    stops the vehicle before that, except in a pirouette, where quick modules unwind one at a time.
    """

    def __init__(self, vehicle: Vehicle, angles: Sequence[float]) -> None:
        self._corners, self.angles = vehicle.corners, list(angles)
        self._bounded = [c for c in vehicle.corners if c.steering.actuated and not c.steer.continuous]
        self._swing_time = max((pi / c.steer.rate + c.steer.delay for c in self._bounded), default=0.0)
        # A wheel that swings through half a turn drags with 2/π of its grip, on average.
        drag = 2 / pi * GRAVITY * max(c.tyre.friction_y * c.static_load for c in vehicle.corners) / vehicle.weight
        self._unwinding_speed = drag * self._swing_time / UNWINDING_LOSS
        self._since_unwinding = inf

    def unwinds(self, twist: Twist, pirouette_rate: float) -> bool:
        """Whether modules that run out of range swing round on the move, rather than at a stop."""
        in_turn = len(self._bounded) * self._swing_time * abs(pirouette_rate) < pi
        return bool(pirouette_rate) and in_turn and hypot(twist[0], twist[1]) > self._unwinding_speed

    def step(self, twist: Twist, pirouette_rate: float, dt: float) -> list[float]:
        """The new `angles`. A twist of zero keeps them; see `PirouetteDetector` for the rate."""
        pairs = zip(self._corners, self.angles, strict=True)
        self._since_unwinding += dt
        if not is_standstill(*twist):
            self.angles = [within_stops(c, nearest_rolling_angle(c, twist, angle)) for c, angle in pairs]
            if self._bounded and self._since_unwinding > self._swing_time and self.unwinds(twist, pirouette_rate):
                self._unwind_one(pirouette_rate)
        elif any(twist):
            self.angles = [starting_angle(c, twist, angle) for c, angle in pairs]
        return self.angles

    def _unwind_one(self, rate: float) -> None:
        """Reverse the module with the least room, early enough for all others to take their turn after it."""

        def room(corner: Corner) -> float:
            angle = self.angles[corner.index]
            return corner.steer.upper - angle if rate > 0 else angle - corner.steer.lower

        corner = min(self._bounded, key=room)
        unwound = self.angles[corner.index] - copysign(pi, rate)
        if room(corner) < len(self._bounded) * self._swing_time * abs(rate) and corner.steer.allows(unwound):
            self.angles[corner.index], self._since_unwinding = unwound, 0.0
