"""The vehicle's markers and moving links, from what the control stack estimates and asks for."""

import cmath
import math
from collections import deque
from collections.abc import Iterator

from vehicle_control.display import Kind, Marker
from vehicle_control.graph.encoding.messages import BODY_FRAME
from vehicle_control.graph.encoding.standard import FIXED_FRAME
from vehicle_control.signals import Allocation, CornerMode, Fault, MotionReference, VehicleState
from vehicle_control.supervisor import Mode, Supervision
from vehicle_model.description.mechanism import Colour, Vector, build_mechanism
from vehicle_model.description.urdf import LinkTransform, moving_transforms
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

GREEN: Colour = (0.2, 0.8, 0.35, 1.0)
AMBER: Colour = (1.0, 0.75, 0.1, 1.0)
RED: Colour = (1.0, 0.2, 0.15, 1.0)
WHITE: Colour = (0.95, 0.95, 0.95, 1.0)
BLUE: Colour = (0.3, 0.75, 1.0, 1.0)
VIOLET: Colour = (0.85, 0.5, 1.0, 1.0)
_MODE_COLOURS = {Mode.DISARMED: WHITE, Mode.ARMED: GREEN, Mode.STOPPING: AMBER, Mode.EMERGENCY: RED}
_CIRCLE = [cmath.rect(1.0, math.tau * k / 24) for k in range(25)]
TRAIL_POINTS = 150
STALE = 0.5  # s by which a stage may be behind the others and still be shown


def _at(place: complex, height: float) -> Vector:
    return place.real, place.imag, height


def grip_colour(utilisation: float) -> Colour:
    return GREEN if utilisation < 0.7 else AMBER if utilisation < 0.92 else RED


class VehicleDisplay:
    """Give every state to `observe`, and set the other three records as they arrive."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self.mechanism = vehicle, build_mechanism(vehicle)
        self._span = min(vehicle.wheelbase, vehicle.front.track, vehicle.rear.track)
        self.metres_per_newton = 0.4 * self._span / (vehicle.weight / 4)
        self._preview = 3 * math.sqrt(vehicle.wheelbase / GRAVITY)  # s
        self.state: VehicleState | None = None
        self.reference: MotionReference | None = None
        self.allocation: Allocation | None = None
        self.supervision: Supervision | None = None
        self._spin = [0.0] * 4
        self._trail: deque[complex] = deque(maxlen=TRAIL_POINTS)

    def observe(self, state: VehicleState) -> list[LinkTransform]:
        """Returns the transforms of the knuckles and wheels. A state that is not finite is passed over."""
        if math.isfinite(state.x + state.y + sum(state.steer) + sum(state.wheel_speed)):
            elapsed = state.t - self.state.t if self.state else 0.0
            if elapsed < 0:  # the clock jumped back
                self._trail.clear()
                self.reference = self.allocation = self.supervision = None
            turns = zip(self._spin, state.wheel_speed, strict=True)
            self._spin = [math.remainder(angle + speed * max(elapsed, 0.0), math.tau) for angle, speed in turns]
            here = complex(state.x, state.y)
            if not self._trail or abs(here - self._trail[-1]) > 0.2 * self._vehicle.wheelbase:
                self._trail.append(here)
            self.state = state
        return moving_transforms(self.mechanism, self.state.steer if self.state else [0.0] * 4, self._spin)

    def markers(self) -> list[Marker]:
        state, now = self.state, max(record.t if record else 0.0 for record in (self.state, self.supervision))
        if state and state.t < now - STALE:
            state = None
        found = [self._status(state, now)]
        if state:
            found += self._paths(state)
            found += [marker for corner in self._vehicle.corners for marker in self._corner(state, corner)]
        return [marker for marker in found if math.isfinite(sum(map(sum, marker.points)))]

    def _text(self, group: str, number: int, position: Vector, colour: Colour, lines: list[str]) -> Marker:
        """One word a line: rviz2 draws spaces far too wide."""
        return Marker(group, number, Kind.TEXT, BODY_FRAME, colour, 0.17 * self._span, (), position, "\n".join(lines))

    def _status(self, state: VehicleState | None, now: float) -> Marker:
        lines, colour = ["NO_SUPERVISOR"], AMBER
        if (word := self.supervision) and word.t >= now - STALE:
            lines, colour = [Mode(word.mode).name, *["manual"] * word.manual], _MODE_COLOURS[Mode(word.mode)]
        if state is None:
            lines, colour = [*lines, "NO_ESTIMATE"], RED
        else:
            lines.append(f"{3.6 * math.hypot(state.vx, state.vy):.0f}km/h")
        body = self._vehicle.body
        by_nose = (body.cog_to_front + body.front_overhang, -0.7 * body.width, 2 * body.cog_height + 0.5 * self._span)
        return self._text("status", 0, by_nose, colour, lines)

    def _paths(self, state: VehicleState) -> Iterator[Marker]:
        width, reference = 0.04 * self._span, self.reference
        driven = [_at(place, width) for place in (*self._trail, complex(state.x, state.y))]
        yield Marker("driven_path", 0, Kind.LINE_STRIP, FIXED_FRAME, BLUE, width, driven)
        if reference and reference.t >= state.t - STALE:
            velocity, rate = complex(reference.vx, reference.vy), reference.yaw_rate or 1e-9
            times = (self._preview * k / 12 for k in range(13))
            arc = [_at(velocity * (cmath.exp(1j * rate * t) - 1) / (1j * rate), width) for t in times]
            colour = AMBER if reference.limited or reference.stopping else VIOLET
            yield Marker("reference_path", 0, Kind.LINE_STRIP, BODY_FRAME, colour, width, arc)

    def _corner(self, state: VehicleState, corner: Corner) -> Iterator[Marker]:
        i, hub, height = corner.index, complex(corner.x, corner.y), 2.1 * corner.tyre.radius
        to_body = cmath.rect(self.metres_per_newton, state.steer[i])

        def drawn(force_x: float, force_y: float) -> Vector:
            return _at(hub + to_body * complex(force_x, force_y), height)

        peak_x, peak_y = state.peak_force_x[i], state.peak_force_y[i]
        colour = grip_colour(math.hypot(state.force_x[i] / (peak_x or 1e-9), state.force_y[i] / (peak_y or 1e-9)))
        ellipse = [drawn(peak_x * point.real, peak_y * point.imag) for point in _CIRCLE]
        yield Marker("friction_circles", i, Kind.LINE_STRIP, BODY_FRAME, colour, 0.018 * self._span, ellipse)
        arrow = drawn(0.0, 0.0), drawn(state.force_x[i], state.force_y[i])
        if math.dist(*arrow) > 0.01 * self._span:
            yield Marker("tyre_forces", i, Kind.ARROW, BODY_FRAME, colour, 0.055 * self._span, arrow)
        if self.allocation and self.allocation.t >= state.t - STALE:
            target = self.allocation.targets[i]
            if target.mode == CornerMode.FORCE:
                line = [(x, y, z + 0.04 * self._span) for x, y, z in (arrow[0], drawn(target.force_x, target.force_y))]
                yield Marker("allocated_forces", i, Kind.LINE_STRIP, BODY_FRAME, WHITE, 0.012 * self._span, line)
        if names := [str(fault.name).lower() for fault in Fault if state.faults[i] & fault]:
            beside = _at(hub + 0.9j * corner.side * self._span, height + 0.2 * self._span)
            yield self._text("faults", i, beside, RED, [corner.name.upper(), *names])
