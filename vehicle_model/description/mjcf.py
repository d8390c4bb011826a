"""The vehicle on a level road, as a MuJoCo model.

Actuators are `steer_fl` (or `steer_front` for a rack), `motor_fl` and `spring_mount_fl`. A shared motor is
`motor_front`, `motor_rear`, `motor_left`, `motor_right` or `motor_all`. A motor's control is the torque at each of its
wheels, or their mean speed if it is commanded by speed. An inactive equality `jam_fl` can lock a steering joint.
"""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from vehicle_model.description.markup import add, document, model_name
from vehicle_model.description.mechanism import Leg, Link, Vector, build_mechanism, linkage_polynomial
from vehicle_model.drivetrain.speed_loop import speed_loop_gains
from vehicle_model.parameters import CORNERS, GRAVITY, Vehicle
from vehicle_model.parameters.drivetrain import WHEEL_SETS

STEP = 0.001  # s
SERVO_FREQUENCY = 400.0  # rad/s, of the stiff, critically damped loop that holds a wheel at its actuator's angle
SERVO_DELAY = 2 / SERVO_FREQUENCY  # s; this much of the actuator's lag is that loop's
_WHEELS = [f"wheel_{corner}" for corner in CORNERS]
_RIGID = {"solref": (2 * STEP, 1.0), "solimp": (0.999, 0.999, 0.001)}


def _body(parent: Element, link: Link, origin: Vector) -> Element:
    body = add(parent, "body", name=link.name, pos=origin)
    add(body, "inertial", pos=link.centre, mass=link.mass, diaginertia=link.inertia)
    for shape in link.shapes:
        x, y, z = (side / 2 for side in shape.size)
        form = {"type": "cylinder", "size": (x, y), "zaxis": (0, 1, 0)} if shape.disc else {"size": (x, y, z)}
        add(body, "geom", pos=shape.centre, rgba=shape.colour, **form)
    return body


def _leg(chassis: Element, leg: Leg) -> None:
    corner, spring = leg.corner, leg.spring
    carrier = _body(chassis, leg.suspension.child, leg.suspension.origin)
    slide = {"type": "slide", "axis": leg.suspension.axis, "range": (-spring.travel, spring.travel)}
    forces = {"stiffness": spring.stiffness, "damping": spring.damping, "springref": spring.rest}
    if not corner.suspension.rigid:
        add(carrier, "joint", name=leg.suspension.name, **slide, **forces)
    knuckle = _body(carrier, leg.steer.child, leg.steer.origin)
    if leg.steers:
        steering = corner.steering
        forces = {"stiffness": steering.stiffness, "damping": steering.damping, "frictionloss": steering.friction}
        stops = {"range": leg.stops} if leg.stops and not steering.linked else {}
        add(knuckle, "joint", name=leg.steer.name, axis=leg.steer.axis, **forces, **stops)
    wheel, tyre = _body(knuckle, leg.wheel.child, leg.wheel.origin), corner.tyre
    resistance = tyre.rolling_resistance * tyre.radius * corner.static_load
    add(wheel, "joint", name=leg.wheel.name, axis=leg.wheel.axis, frictionloss=resistance)
    # An ellipsoid touches the road at one point; a cylinder would rock between its edges.
    tread = {"type": "ellipsoid", "size": (tyre.radius, tyre.width / 2, tyre.radius), "group": 3}
    add(wheel, "geom", name=f"tread_{corner.name}", contype=1, priority=1, friction=tyre.friction_y, **tread)


def _servo(actuators: Element, name: str, legs: tuple[Leg, ...], **target: str) -> None:
    inertia, steer = sum(leg.kingpin_inertia for leg in legs), legs[0].corner.steer
    stiffness, damping = inertia * SERVO_FREQUENCY**2, 2 * inertia * SERVO_FREQUENCY
    loop = {"gainprm": stiffness, "biastype": "affine", "biasprm": (0.0, -stiffness, -damping)}
    lag = {"dyntype": "filterexact", "dynprm": max(steer.lag - SERVO_DELAY, STEP)}
    stops = {} if steer.continuous else {"ctrlrange": (steer.lower, steer.upper)}
    add(actuators, "general", name=name, **stops, **target, **loop, **lag)


def _tendon(tendons: Element, name: str, joints: list[str], weights: Sequence[float], **attributes: object) -> None:
    tendon = add(tendons, "fixed", name=name, **attributes)
    for joint, weight in zip(joints, weights, strict=True):
        add(tendon, "joint", joint=joint, coef=weight)


def _axle(vehicle: Vehicle, name: str, legs: tuple[Leg, ...], sections: dict[str, Element]) -> None:
    tendons, equalities, actuators = sections["tendon"], sections["equality"], sections["actuator"]
    left, kingpins = legs[0].corner, [leg.steer.name for leg in legs]
    slides = [leg.suspension.name for leg in legs]
    if not left.suspension.rigid:
        _tendon(tendons, f"anti_roll_{name}", slides, (1.0, -1.0), stiffness=legs[0].spring.anti_roll_stiffness)
    if left.steering.linked:
        _tendon(tendons, f"rack_{name}", kingpins, (0.5, 0.5), range=(left.steer.lower, left.steer.upper))
        _tendon(tendons, f"spread_{name}", kingpins, (0.5, -0.5))
        square, fourth = linkage_polynomial(vehicle, left)
        ends = {"tendon1": f"spread_{name}", "tendon2": f"rack_{name}"}
        add(equalities, "tendon", name=f"linkage_{name}", polycoef=(0, 0, square, 0, fourth), **ends)
    if left.steering.arrangement == "rack":
        _servo(actuators, f"steer_{name}", legs, tendon=f"rack_{name}")
    for leg in legs:
        corner, mount = leg.corner, leg.corner.spring_mount
        if leg.steers:
            held = {"joint1": leg.steer.name, "polycoef": (0, 0, 0, 0, 0), "active": False}
            add(equalities, "joint", name=f"jam_{corner.name}", **held)
        if corner.steering.arrangement == "independent":
            _servo(actuators, leg.steer.name, (leg,), joint=leg.steer.name)
        if corner.motor.max_torque and vehicle.drivetrain.motor_of(corner.index)[0] == corner.index:
            _motor(vehicle, corner.index, sections)
        if mount:
            gain = -corner.suspension.stiffness * leg.suspension.axis[2]
            _drive(
                actuators,
                f"spring_mount_{corner.name}",
                mount.lag,
                joint=leg.suspension.name,
                gainprm=gain,
                ctrlrange=(-mount.range, mount.range),
            )


def _drive(actuators: Element, name: str, lag: float, **attributes: object) -> None:
    add(actuators, "general", name=name, **attributes, dyntype="filterexact", dynprm=max(lag, 0.1 * STEP))


def _motor(vehicle: Vehicle, first: int, sections: dict[str, Element]) -> None:
    """A shared motor pulls on the mean of its wheels' angles, as an open differential does."""
    wheels, corner = vehicle.drivetrain.motor_of(first), vehicle.corners[first]
    name, count = next(name for name, members in WHEEL_SETS.items() if members == wheels), len(wheels)
    settings: dict[str, object] = {"joint": _WHEELS[first]}
    if count > 1:
        _tendon(sections["tendon"], f"drive_{name}", [_WHEELS[i] for i in wheels], [1 / count] * count)
        settings = {"tendon": f"drive_{name}"}
    most = corner.motor.max_torque
    if vehicle.drivetrain.by_speed:
        gain = count * speed_loop_gains(vehicle, corner).proportional
        settings |= {"gainprm": gain, "biastype": "affine", "biasprm": (0.0, 0.0, -gain)}
        settings["forcerange"] = (-count * most, count * most)
    else:
        settings |= {"ctrlrange": (-most, most), "gainprm": float(count)}
    _drive(sections["actuator"], f"motor_{name}", corner.motor.lag, **settings)


def _setting(root: Element, vehicle: Vehicle) -> Element:
    """Solver options, defaults and the road. Returns the world's body."""
    add(root, "compiler", angle="radian", autolimits=True, inertiafromgeom=False)
    add(root, "option", timestep=STEP, gravity=(0.0, 0.0, -GRAVITY), integrator="implicitfast", cone="elliptic")
    add(root, "statistic", extent=2 * vehicle.length)
    defaults = add(root, "default")
    add(defaults, "geom", type="box", contype=0, conaffinity=0)
    stops = {"solreflimit": (5 * STEP, 1.0)}
    add(defaults, "joint", solreffriction=_RIGID["solref"], solimpfriction=_RIGID["solimp"], **stops)
    add(defaults, "tendon", **stops)
    add(defaults, "equality", **_RIGID)
    assets = add(root, "asset")
    greys = {"rgb1": (0.55, 0.55, 0.55), "rgb2": (0.62, 0.62, 0.62), "width": 64, "height": 64}
    add(assets, "texture", name="road", type="2d", builtin="checker", **greys)
    add(assets, "material", name="road", texture="road", texuniform=True, texrepeat=(2 / vehicle.length,) * 2)
    world = add(root, "worldbody")
    add(world, "light", directional=True, dir=(-0.3, 0.2, -1.0), castshadow=False)
    add(world, "geom", name="road", type="plane", size=(0.0, 0.0, vehicle.length), material="road", conaffinity=1)
    return world


def to_mjcf(vehicle: Vehicle) -> str:
    mechanism, root = build_mechanism(vehicle), Element("mujoco", model=model_name(vehicle))
    chassis = _body(_setting(root, vehicle), mechanism.chassis, (0.0, 0.0, 0.0))
    add(chassis, "freejoint", name="chassis")
    add(chassis, "site", name="imu", pos=(0.0, 0.0, vehicle.body.cog_height), size=0.01 * vehicle.length)
    behind, up = (-1.6 * vehicle.length, 0.0, 0.8 * vehicle.length), (math.sin(0.42), 0.0, math.cos(0.42))
    add(chassis, "camera", name="chase", pos=behind, xyaxes=(0.0, -1.0, 0.0, *up))
    for leg in mechanism.legs:
        _leg(chassis, leg)
    sections = {tag: add(root, tag) for tag in ("tendon", "equality", "actuator", "sensor")}
    _axle(vehicle, "front", mechanism.legs[:2], sections)
    _axle(vehicle, "rear", mechanism.legs[2:], sections)
    for number, weights in enumerate(vehicle.drivetrain.locks):
        _tendon(sections["tendon"], f"lock_{number}", _WHEELS, weights)
        add(sections["equality"], "tendon", name=f"lock_{number}", tendon1=f"lock_{number}")
    sensors = sections["sensor"]
    for kind in ("accelerometer", "gyro"):
        add(sensors, kind, name=kind, site="imu")
    frames = [("site", "imu", "framequat"), *(("xbody", leg.wheel.child.name, "frameyaxis") for leg in mechanism.legs)]
    for kind, name, attitude in frames:
        for sensor in ("framepos", attitude, "framelinvel", "frameangvel"):
            add(sensors, sensor, name=f"{name}_{sensor.removeprefix('frame')}", objtype=kind, objname=name)
    return document(root)
