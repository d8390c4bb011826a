"""The rigid bodies and joints that a vehicle file implies.

Each corner is a chain from the chassis: a carrier on a sliding spring, a knuckle on an upright kingpin, a wheel.
With all joints at zero the vehicle rests at its ride height, all frames are parallel, and the chassis's frame
is on the road below the centre of gravity.
"""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_model.parameters import GRAVITY, Corner, Vehicle

Vector = tuple[float, float, float]
Colour = tuple[float, float, float, float]
ORIGIN: Vector = (0.0, 0.0, 0.0)
BODY: Colour = (0.16, 0.42, 0.75, 1.0)
GLASS: Colour = (0.55, 0.72, 0.92, 0.25)
RUBBER: Colour = (0.42, 0.42, 0.44, 1.0)
METAL: Colour = (0.8, 0.8, 0.82, 1.0)
_WHEEL_SHARE, _HOLDER_SHARE = 0.7, 0.15  # of the unsprung mass: the wheel, and each of carrier and knuckle


@dataclass(frozen=True)
class Shape:
    """A box, or a disc about the y axis that fills that box."""

    size: Vector
    centre: Vector
    colour: Colour
    disc: bool = False


@dataclass(frozen=True)
class Link:
    name: str
    mass: float
    centre: Vector  # of mass, in the link's frame
    inertia: Vector  # principal moments, about the frame's axes
    shapes: tuple[Shape, ...] = ()


@dataclass(frozen=True)
class Joint:
    name: str
    parent: Link
    child: Link
    origin: Vector  # of the child's frame in the parent's
    axis: Vector


@dataclass(frozen=True)
class Spring:
    """Along a suspension joint, which is positive in bump."""

    stiffness: float
    damping: float
    anti_roll_stiffness: float
    rest: float  # where the spring is slack
    travel: float


@dataclass(frozen=True)
class Leg:
    corner: Corner
    suspension: Joint
    steer: Joint
    wheel: Joint
    spring: Spring
    reach: float  # rad, the largest steer angle: a linked inner wheel turns further than its axle's range

    @property
    def joints(self) -> tuple[Joint, Joint, Joint]:
        return self.suspension, self.steer, self.wheel

    @property
    def steers(self) -> bool:
        return self.corner.steering.arrangement != "fixed"

    @property
    def stops(self) -> tuple[float, float] | None:
        """The steer joint's lowest and highest angle (rad); None for continuous steering."""
        steer = self.corner.steer
        if self.corner.steering.linked:
            return -self.reach, self.reach
        return None if steer.continuous else (steer.lower, steer.upper)

    @property
    def steering_effort(self) -> float:
        """N m, for formats that need a limit. The vehicle file's steering actuators have none."""
        return 2 * self.corner.static_load * self.corner.tyre.radius

    @property
    def kingpin_inertia(self) -> float:
        """Of knuckle and wheel. More than the file's where the wheel alone has more."""
        wheel, (x, y, _) = self.wheel.child, self.wheel.origin
        return self.steer.child.inertia[2] + wheel.inertia[2] + wheel.mass * (x * x + y * y)


@dataclass(frozen=True)
class Mechanism:
    chassis: Link
    legs: tuple[Leg, ...]
    notes: tuple[str, ...]  # where no rigid body could have the file's values


def _slide(vehicle: Vehicle, corner: Corner) -> tuple[Vector, Spring]:
    """The slide leans so that the normal to the contact point's path meets the roll and pitch centres."""
    suspension = corner.suspension
    forwards = math.copysign(2 / vehicle.wheelbase, corner.x) * vehicle.body.pitch_centre_height
    outwards = suspension.roll_centre_height / corner.from_middle
    rise = 1 / math.hypot(forwards, outwards, 1.0)
    carried = corner.static_load - suspension.unsprung_mass * GRAVITY
    spring = Spring(
        stiffness=suspension.stiffness * rise**2,
        damping=suspension.damping * rise**2,
        anti_roll_stiffness=suspension.anti_roll_stiffness * rise**2,
        rest=-carried / (suspension.stiffness * rise),
        travel=suspension.travel / rise,
    )
    return (forwards * rise, outwards * rise, rise), spring


def _leg(vehicle: Vehicle, corner: Corner, chassis: Link) -> Leg:
    name, tyre, steering, mass = corner.name, corner.tyre, corner.steering, corner.suspension.unsprung_mass
    radius, steers = tyre.radius, steering.arrangement != "fixed"
    hub = (-steering.caster_trail, corner.side * steering.scrub_radius, 0.0) if steers else ORIGIN
    shapes = (
        Shape((2 * radius, tyre.width, 2 * radius), ORIGIN, RUBBER, disc=True),
        Shape((1.3 * radius, 1.04 * tyre.width, 0.2 * radius), ORIGIN, METAL),
    )
    across = 0.52 * tyre.inertia
    wheel = Link(f"{name}_wheel", _WHEEL_SHARE * mass, ORIGIN, (across, tyre.inertia, across), shapes)
    holder_mass = _HOLDER_SHARE * mass
    small = 0.05 * holder_mass * radius**2
    rest = max(steering.inertia - across - wheel.mass * (hub[0] ** 2 + hub[1] ** 2), small) if steers else small
    knuckle = Link(f"{name}_knuckle", holder_mass, ORIGIN, (0.52 * rest, 0.52 * rest, rest))
    # The carrier's mass balances the knuckle's, so that the unsprung mass is centred on the hub.
    carrier = Link(f"{name}_carrier", holder_mass, (2 * hub[0], 2 * hub[1], 0.0), (small, small, small))
    axis, spring = _slide(vehicle, corner)
    reach = corner.steer.reach
    if steering.linked:
        square, fourth = linkage_polynomial(vehicle, vehicle.corners[corner.index & 2])
        reach += abs(square * reach**2 + fourth * reach**4)
    return Leg(
        corner,
        Joint(f"suspension_{name}", chassis, carrier, (corner.x - hub[0], corner.y - hub[1], radius), axis),
        Joint(f"steer_{name}", carrier, knuckle, ORIGIN, (0.0, 0.0, 1.0)),
        Joint(f"wheel_{name}", knuckle, wheel, hub, (0.0, 1.0, 0.0)),
        spring,
        reach,
    )


def _body_shapes(vehicle: Vehicle) -> tuple[Shape, ...]:
    """A solid floor that leaves the wheels room to steer, and the outline, which can be seen through."""
    body, radius = vehicle.body, max(corner.tyre.radius for corner in vehicle.corners)
    track = min(vehicle.front.track, vehicle.rear.track)
    middle, aside = body.cog_to_front + body.front_overhang - vehicle.length / 2, 0.0 - body.cog_offset
    floor_width, height = max(track - 1.8 * radius, 0.3 * track), max(2 * body.cog_height - 0.7 * radius, radius)
    nose = (0.12 * vehicle.length, 0.5 * floor_width, 0.3 * radius)
    return (
        Shape((0.98 * vehicle.length, floor_width, 0.6 * radius), (middle, aside, 1.05 * radius), BODY),
        Shape(nose, (middle + 0.4 * vehicle.length, aside, 1.5 * radius), METAL),
        Shape((vehicle.length, body.width, height), (middle, aside, 0.7 * radius + height / 2), GLASS),
    )


def _sprung_inertia(vehicle: Vehicle, yaw: float) -> tuple[Vector, list[str]]:
    """No body has one principal moment above the sum of the others. Yaw matters most, so pitch gives way."""
    body, notes = vehicle.body, []
    if yaw < 0.05 * body.yaw_inertia:
        notes.append(
            f"body.yaw_inertia is too small for the unsprung masses: {0.05 * body.yaw_inertia - yaw:.4g} added"
        )
        yaw = 0.05 * body.yaw_inertia
    margin = 0.01 * min(yaw, body.roll_inertia)
    pitch = min(max(body.pitch_inertia, abs(yaw - body.roll_inertia) + margin), yaw + body.roll_inertia - margin)
    if pitch != body.pitch_inertia:
        notes.append(f"no rigid body has these three inertias: body.pitch_inertia is taken as {pitch:.4g}")
    return (body.roll_inertia, pitch, yaw), notes


def build_mechanism(vehicle: Vehicle) -> Mechanism:
    """All links together have the file's mass, centre of gravity and yaw inertia."""
    body, sprung = vehicle.body, vehicle.sprung_mass
    moment, yaw = np.array([0.0, 0.0, body.mass * body.cog_height]), body.yaw_inertia
    for corner in vehicle.corners:
        origin = np.zeros(3)
        for joint in _leg(vehicle, corner, Link("", 0.0, ORIGIN, ORIGIN)).joints:
            origin = origin + joint.origin
            link, place = joint.child, origin + joint.child.centre
            moment -= link.mass * place
            yaw -= link.inertia[2] + link.mass * (place[0] ** 2 + place[1] ** 2)
    x, y, z = (moment / sprung).tolist()
    inertia, notes = _sprung_inertia(vehicle, float(yaw) - sprung * (x * x + y * y))
    chassis = Link("chassis", sprung, (x, y, z), inertia, _body_shapes(vehicle))
    return Mechanism(chassis, tuple(_leg(vehicle, corner, chassis) for corner in vehicle.corners), tuple(notes))


def left_out(vehicle: Vehicle) -> list[str]:
    """What the vehicle has and no export does."""
    return ["the model has no air, and so no downforce"] if vehicle.body.downforce_area else []


def linkage_polynomial(vehicle: Vehicle, left: Corner) -> tuple[float, float]:
    """a and b of a linked axle: half of the left less the right angle is a m² + b m⁴, for their mean m."""
    steering, end = left.steering, math.copysign(1.0, left.x)
    if steering.linkage is None:
        return end * steering.ackermann * left.from_middle / vehicle.wheelbase, 0.0
    # Points are complex numbers, seen as a front axle. The right joint is where the rod's and its arm's circles meet.
    kingpin = 1j * (left.from_middle - steering.scrub_radius)
    arm = complex(-steering.linkage.arm_length, -steering.linkage.arm_offset)
    rod = 2 * (kingpin + arm).imag
    inner = np.linspace(0.0, math.pi / 2, 400)
    reach = 2 * kingpin + arm * np.exp(1j * inner)
    cosine = (abs(reach) ** 2 + abs(arm) ** 2 - rod**2) / (2 * abs(reach) * abs(arm))
    outer = np.unwrap(np.angle(reach) + np.arccos(np.clip(cosine, -1.0, 1.0)))
    outer -= outer[0]
    mean, half = (inner + outer) / 2, (inner - outer) / 2
    usable = np.logical_and.accumulate((mean <= max(left.steer.reach, 0.05)) & (abs(cosine) < 1))
    a, b = np.linalg.lstsq(np.c_[mean**2, mean**4][usable], half[usable], rcond=None)[0]
    return end * float(a), end * float(b)
