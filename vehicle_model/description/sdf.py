"""The vehicle as an SDF model with the systems of Gazebo Harmonic. `config/gazebo/bridge.yaml` carries its topics."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from vehicle_model.description.markup import add, document, fill
from vehicle_model.description.mechanism import ORIGIN, Joint, Leg, Link, Shape, Vector, build_mechanism
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.sensors import Channel

MODEL = "vehicle"  # Gazebo puts the model's name into its topics, so one name lets one bridge file serve all
_TOPICS = f"/model/{MODEL}"


def limitations(vehicle: Vehicle) -> list[str]:
    """What this vehicle has and the model lacks, because Gazebo's default engine takes only trees of joints."""
    notes = []
    if any(corner.suspension.anti_roll_stiffness for corner in vehicle.corners):
        notes.append("SDF has no anti-roll bars: the body will roll more")
    if any(corner.steering.arrangement == "passive" for corner in vehicle.corners):
        notes.append("SDF has no track rods: the wheels of a passive axle swivel each on its own")
    if vehicle.drivetrain.shared:
        notes.append("SDF has no differentials or chains: each wheel has a drive of its own")
    return notes


def _shape(parent: Element, shape: Shape) -> Element:
    cylinder = {"cylinder": {"radius": shape.size[0] / 2, "length": shape.size[1]}}
    pose = (*shape.centre, math.pi / 2 if shape.disc else 0.0, 0.0, 0.0)
    return fill(parent, pose=pose, geometry=cylinder if shape.disc else {"box": {"size": shape.size}})


def _link(model: Element, link: Link, origin: Vector) -> Element:
    inertia = dict(zip(("ixx", "iyy", "izz"), link.inertia, strict=True)) | {"ixy": 0, "ixz": 0, "iyz": 0}
    inertial = {"pose": link.centre + ORIGIN, "mass": link.mass, "inertia": inertia}
    element = fill(add(model, "link", name=link.name), pose=origin + ORIGIN, inertial=inertial)
    for number, shape in enumerate(link.shapes):
        solid, visual = (*shape.colour[:3], 1.0), _shape(add(element, "visual", name=f"visual_{number}"), shape)
        fill(visual, transparency=1 - shape.colour[3], material={"ambient": solid, "diffuse": solid})
    return element


def _joint(model: Element, joint: Joint, kind: str, **axis: object) -> None:
    element = fill(add(model, "joint", name=joint.name, type=kind), parent=joint.parent.name, child=joint.child.name)
    if kind != "fixed":
        fill(element, axis={"xyz": joint.axis, **axis})


def _system(model: Element, file: str, name: str, **parameters: object) -> Element:
    return fill(add(model, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}"), **parameters)


def _leg(model: Element, vehicle: Vehicle, leg: Leg) -> None:
    corner, spring, tyre, steering = leg.corner, leg.spring, leg.corner.tyre, leg.corner.steering
    origins = np.cumsum([joint.origin for joint in leg.joints], axis=0).tolist()
    *_, wheel = [_link(model, joint.child, tuple(origin)) for joint, origin in zip(leg.joints, origins, strict=True)]
    # One point of contact, whose first friction direction is the axle's, as the WheelSlip system expects.
    friction = {"ode": {"mu": tyre.friction_y, "mu2": tyre.friction_x, "fdir1": leg.wheel.axis}}
    tread = add(wheel, "collision", name="tread")
    fill(tread, geometry={"sphere": {"radius": tyre.radius}}, surface={"friction": friction})

    dynamics = {"damping": spring.damping, "spring_stiffness": spring.stiffness, "spring_reference": spring.rest}
    slide = "fixed" if corner.suspension.rigid else "prismatic"
    _joint(model, leg.suspension, slide, limit={"lower": -spring.travel, "upper": spring.travel}, dynamics=dynamics)
    dynamics = {"damping": steering.damping, "friction": steering.friction, "spring_stiffness": steering.stiffness}
    lower, upper = leg.stops or (-1e16, 1e16)  # SDF's way to say that a revolute joint has no stops
    limit = {"lower": lower, "upper": upper, "effort": leg.steering_effort}
    _joint(model, leg.steer, "revolute" if leg.steers else "fixed", limit=limit, dynamics=dynamics)
    resistance = tyre.rolling_resistance * tyre.radius * corner.static_load
    by_speed = vehicle.drivetrain.by_speed and corner.motor.max_torque
    limit = {"lower": -1e16, "upper": 1e16} | ({"effort": corner.motor.max_torque} if by_speed else {})
    _joint(model, leg.wheel, "revolute", limit=limit, dynamics={"friction": resistance})

    if by_speed:
        topic = f"{_TOPICS}/joint/{leg.wheel.name}/cmd_vel"
        _system(model, "joint-controller", "JointController", joint_name=leg.wheel.name, topic=topic)
    else:
        _system(model, "apply-joint-force", "ApplyJointForce", joint_name=leg.wheel.name)
    if steering.actuated:
        # A linked inner wheel is quicker than its rack.
        fastest = corner.steer.rate * (2 * leg.reach / corner.steer.reach - 1 if steering.linked else 1.0)
        servo = {
            "topic": f"{_TOPICS}/joint/{leg.steer.name}/cmd_pos",
            "use_velocity_commands": True,
            "cmd_max": fastest,
        }
        _system(model, "joint-position-controller", "JointPositionController", joint_name=leg.steer.name, **servo)


def _wheel_slip(model: Element, legs: tuple[Leg, ...]) -> None:
    system = _system(model, "wheel-slip", "WheelSlip")
    for leg in legs:
        tyre, load = leg.corner.tyre, leg.corner.static_load
        levelling, relative = tyre.stiffness_load_sensitivity, load / tyre.nominal_load
        per_load = tyre.cornering_stiffness / tyre.nominal_load * (1 + levelling) / (1 + levelling * relative**2)
        fill(
            add(system, "wheel", link_name=leg.wheel.child.name),
            wheel_radius=tyre.radius,
            slip_compliance_lateral=1 / per_load,
            slip_compliance_longitudinal=tyre.nominal_load / tyre.slip_stiffness,
            wheel_normal_force=load,
        )


def _noise(parent: Element, channel: Channel) -> None:
    for axis in "xyz":
        noise = add(add(parent, axis), "noise", type="gaussian")
        fill(noise, mean=0, stddev=channel.noise, bias_mean=0, bias_stddev=channel.bias)


def _sensors(model: Element, chassis: Element, vehicle: Vehicle, legs: tuple[Leg, ...]) -> None:
    sensors, centre = vehicle.sensors, (0.0, 0.0, vehicle.body.cog_height)
    sensor = add(chassis, "sensor", name="imu", type="imu")
    fill(sensor, pose=centre + ORIGIN, always_on=True, update_rate=sensors.imu.rate, topic=f"{_TOPICS}/imu")
    imu = add(sensor, "imu")
    _noise(add(imu, "angular_velocity"), sensors.imu.angular_rate)
    _noise(add(imu, "linear_acceleration"), sensors.imu.acceleration)
    joints = _system(model, "joint-state-publisher", "JointStatePublisher", topic=f"{_TOPICS}/joint_state")
    for joint in (*(leg.steer for leg in legs if leg.steers), *(leg.wheel for leg in legs)):
        fill(joints, joint_name=joint.name)
    frames = {"odom_frame": "odom", "robot_base_frame": "base_link", "odom_topic": f"{_TOPICS}/odometry"}
    motion = {"odom_publish_frequency": sensors.imu.rate, "dimensions": 3, "xyz_offset": centre}
    _system(model, "odometry-publisher", "OdometryPublisher", **frames, **motion)


def to_sdf(vehicle: Vehicle) -> str:
    mechanism, root = build_mechanism(vehicle), Element("sdf", version="1.9")
    model = add(root, "model", name=MODEL, canonical_link=mechanism.chassis.name)
    chassis = _link(model, mechanism.chassis, ORIGIN)
    _shape(add(chassis, "collision", name="floor"), mechanism.chassis.shapes[0])
    for leg in mechanism.legs:
        _leg(model, vehicle, leg)
    _wheel_slip(model, mechanism.legs)
    _sensors(model, chassis, vehicle, mechanism.legs)
    return document(root)
