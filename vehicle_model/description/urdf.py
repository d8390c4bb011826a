"""The vehicle as URDF. That format has no springs, so the suspension is fixed at its ride height."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vehicle_model.description.markup import add, document, model_name
from vehicle_model.description.mechanism import ORIGIN, Joint, Leg, Link, Mechanism, Shape, Vector, build_mechanism
from vehicle_model.parameters import CORNERS, Vehicle

ROOT = "base_link"


def _shape(parent: Element, shape: Shape) -> Element:
    add(parent, "origin", xyz=shape.centre, rpy=(math.pi / 2 if shape.disc else 0.0, 0.0, 0.0))
    if shape.disc:
        add(add(parent, "geometry"), "cylinder", radius=shape.size[0] / 2, length=shape.size[1])
    else:
        add(add(parent, "geometry"), "box", size=shape.size)
    return parent


def _link(robot: Element, link: Link) -> None:
    element = add(robot, "link", name=link.name)
    inertial = add(element, "inertial")
    add(inertial, "origin", xyz=link.centre)
    add(inertial, "mass", value=link.mass)
    add(inertial, "inertia", ixx=link.inertia[0], iyy=link.inertia[1], izz=link.inertia[2], ixy=0, ixz=0, iyz=0)
    for number, shape in enumerate(link.shapes):
        material = add(_shape(add(element, "visual"), shape), "material", name=f"{link.name}_{number}")
        add(material, "color", rgba=shape.colour)
    if link.shapes:
        _shape(add(element, "collision"), link.shapes[0])


def _joint(robot: Element, joint: Joint, kind: str) -> Element:
    _link(robot, joint.child)
    element = add(robot, "joint", name=joint.name, type=kind)
    add(element, "parent", link=joint.parent.name)
    add(element, "child", link=joint.child.name)
    add(element, "origin", xyz=joint.origin)
    if kind != "fixed":
        add(element, "axis", xyz=joint.axis)
    return element


def _leg(robot: Element, vehicle: Vehicle, leg: Leg) -> None:
    corner = leg.corner
    _joint(robot, leg.suspension, "fixed")
    steer = _joint(robot, leg.steer, "fixed" if not leg.steers else "revolute" if leg.stops else "continuous")
    if leg.steers:
        stops = {"lower": leg.stops[0], "upper": leg.stops[1]} if leg.stops else {}
        add(steer, "limit", **stops, velocity=corner.steer.rate, effort=leg.steering_effort)
        add(steer, "dynamics", damping=corner.steering.damping, friction=corner.steering.friction)
    torque, speed = corner.motor.max_torque + corner.brake.max_torque, 1.5 * vehicle.body.top_speed / corner.tyre.radius
    wheel = _joint(robot, leg.wheel, "continuous")
    add(wheel, "limit", effort=torque, velocity=speed)
    for first, *others in vehicle.drivetrain.rigid_groups:
        if corner.index in others:
            add(wheel, "mimic", joint=f"wheel_{CORNERS[first]}")


def limitations(vehicle: Vehicle) -> list[str]:
    """What this vehicle has and the model lacks."""
    drivetrain = vehicle.drivetrain
    differential = any(len(wheels) > 1 and wheels not in drivetrain.rigid_groups for wheels in drivetrain.motors)
    return ["URDF has no differentials: only wheels that turn as one are coupled"] if differential else []


def _mount(mechanism: Mechanism) -> Joint:
    return Joint("chassis_mount", Link(ROOT, 0.0, ORIGIN, ORIGIN), mechanism.chassis, ORIGIN, ORIGIN)


def to_urdf(vehicle: Vehicle) -> str:
    mechanism, robot = build_mechanism(vehicle), Element("robot", name=model_name(vehicle))
    add(robot, "link", name=ROOT)
    _joint(robot, _mount(mechanism), "fixed")
    for leg in mechanism.legs:
        _leg(robot, vehicle, leg)
    return document(robot)


class LinkTransform(NamedTuple):
    parent: str
    child: str
    translation: Vector
    rotation: tuple[float, float, float, float]  # x, y, z, w


def _turned(joint: Joint, angle: float = 0.0) -> LinkTransform:
    (x, y, z), sine = joint.axis, math.sin(angle / 2)
    rotation = (x * sine, y * sine, z * sine, math.cos(angle / 2))
    return LinkTransform(joint.parent.name, joint.child.name, joint.origin, rotation)


def fixed_transforms(mechanism: Mechanism) -> list[LinkTransform]:
    return [_turned(joint) for joint in (_mount(mechanism), *(leg.suspension for leg in mechanism.legs))]


def moving_transforms(mechanism: Mechanism, steer: Sequence[float], spin: Sequence[float]) -> list[LinkTransform]:
    """Of the knuckles and wheels, for their four angles each (rad)."""
    legs = zip(mechanism.legs, steer, spin, strict=True)
    return [each for leg, angle, turn in legs for each in (_turned(leg.steer, angle), _turned(leg.wheel, turn))]
