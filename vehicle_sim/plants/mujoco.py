"""The exported MuJoCo model: thirteen rigid bodies, on the tyres and drives of `vehicle_sim.multibody`.

MuJoCo's own contacts are switched off. They are rigid Coulomb friction, which has no cornering stiffness.
"""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from vehicle_model.description.mechanism import build_mechanism
from vehicle_model.description.mjcf import SERVO_DELAY, STEP, to_mjcf
from vehicle_model.description.payload import Laden, laden
from vehicle_model.drivetrain.couplings import through_locks
from vehicle_model.errors import require
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.parameters.drivetrain import WHEEL_SETS
from vehicle_sim.ground.surface import Ground
from vehicle_sim.multibody.contact import TyreContact
from vehicle_sim.multibody.drives import CAMBER, MOTOR, SPRING_MOUNT, STEER, Drives
from vehicle_sim.multibody.play import SteeringPlay
from vehicle_sim.plants import PARKING_GRIP, Conditions, Truth, steps_per_cycle

_HALF_AIR_DENSITY = 0.6  # kg/m³
_SETTLING = 14.0  # rad of the ride mode, in which the added damping brings it down to a thousandth


def _quickest_mode(corner: Corner, contact: TyreContact) -> float:
    """1/s, of the forces that are applied from outside MuJoCo's implicit step."""
    tyre, mass = corner.tyre, corner.suspension.unsprung_mass
    if corner.suspension.rigid:  # the wheel hops with its share of the body, which may roll more easily than it rises
        return max(1.5 * contact.spin_frequency, 2 * math.sqrt(tyre.vertical_stiffness * GRAVITY / corner.static_load))
    hop = math.sqrt((tyre.vertical_stiffness + corner.suspension.stiffness) / mass)
    return max(1.5 * contact.spin_frequency, hop, tyre.vertical_damping / mass)


def _laden_mjcf(load: Laden) -> str:
    """The chassis's mass moves with the payload, and the IMU stays where it was. All motors take a torque."""
    by_torque = load.vehicle.drivetrain.model_copy(update={"command": "torque"})
    vehicle, text = load.vehicle, to_mjcf(load.vehicle.model_copy(update={"drivetrain": by_torque}))
    if load.shift is None:
        return text
    root, (ahead, left, up), lever = ElementTree.fromstring(text), load.shift, vehicle.body.mass / vehicle.sprung_mass
    for path, change in (("inertial", (lever * ahead, lever * left, 0.0)), ("site[@name='imu']", (0.0, 0.0, -up))):
        (element,) = root.findall(f"worldbody/body[@name='chassis']/{path}")
        element.set("pos", " ".join(map(str, np.array(element.attrib["pos"].split(), dtype=float) + change)))
    return ElementTree.tostring(root, encoding="unicode")


class MujocoPlant:
    """On a `ground` the bodies move in three dimensions, and each tyre stands on the tangent plane under it."""

    def __init__(self, vehicle: Vehicle, speed: float, ground: Ground | None = None) -> None:
        self._imu_height, unladen, load = vehicle.body.cog_height, vehicle, laden(vehicle)
        vehicle, self._ground, self._road = load.vehicle, ground, ground and ground.frame(0.0, 0.0, 0.0)
        self._mujoco = mujoco = require("mujoco", "mujoco")
        self._vehicle, corners = vehicle, vehicle.corners
        self.model = model = mujoco.MjModel.from_xml_string(_laden_mjcf(load))
        self.data = data = mujoco.MjData(model)
        self._tyres = [TyreContact(corner) for corner in corners]
        step = vehicle.cycle / steps_per_cycle(vehicle)
        longest = min(STEP, 0.5 / max(map(_quickest_mode, corners, self._tyres)))
        self._parts = math.ceil(step / longest - 1e-9)
        model.opt.timestep = self._dt = step / self._parts
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
        self._drives = Drives(unladen, step, SERVO_DELAY)
        self._plays = (
            [SteeringPlay(corner, step) for corner in corners] if any(c.wheel.deviates for c in corners) else []
        )
        self._radii = np.array([corner.tyre.radius for corner in corners])
        self._parking = PARKING_GRIP * self._radii * [corner.static_load for corner in corners]

        legs = build_mechanism(vehicle).legs
        self._chassis = model.body("chassis").id
        self._wheels = np.array([model.body(leg.wheel.child.name).id for leg in legs])
        self._spins = np.array([model.joint(leg.wheel.name).dofadr[0] for leg in legs])
        self._kingpins = [model.joint(leg.steer.name) if leg.steers else None for leg in legs]
        self._frames = data.sensordata[model.sensor("imu_pos").adr[0] :]  # 13 values of the body, then 12 a wheel
        self._rolling = [corner.tyre.rolling_resistance * corner.tyre.radius for corner in corners]
        self._sources = self._actuator_sources()
        for actuator, source in enumerate(self._sources):
            model.actuator_ctrlrange[actuator] *= self._drives.motor_gain[source % 4] if source // 4 == MOTOR else 1.0
        self._gains = model.actuator_gainprm.copy(), model.actuator_biasprm.copy()
        self._faults: tuple[list[float], list[float]] = [0.0] * 4, [0.0] * 4
        self._yaw = 0.0

        self._wings = np.array([(c.x, c.y, 1.0) for c in corners]).T @ [c.downforce_area for c in corners]
        if ground or load.shift or vehicle.body.downforce_area:
            self._settle(speed if vehicle.body.downforce_area else 0.0)
        data.qvel[:3] = speed * self._axes[:, 0]
        data.qvel[self._spins] = self._drives.loops[:4] = through_locks(vehicle, (speed / self._radii).tolist())
        mujoco.mj_step1(model, data)
        self.truth = self._observe(self._frames[7:10].copy())
        self.truth.road_roll_rate = self.truth.road_pitch_rate = 0.0

    @property
    def _axes(self) -> np.ndarray:
        """Of the road's plane with the vehicle's heading; on a level road, the world's."""
        return self._road.axes if self._road else np.eye(3)

    def _settle(self, head_wind: float) -> None:
        """Set the vehicle down with its wheels held, damp it until it stands, and put it back over the origin."""
        mujoco, model, data, vehicle = self._mujoco, self.model, self.data, self._vehicle
        start, axes = self._road.origin if self._road else np.zeros(3), self._axes
        data.qpos[:3] = start
        if self._ground:  # on the highest bump under a wheel
            wheels = start + self._ground.wheels @ axes.T[:2]
            data.qpos[2] += (self._ground.at(wheels[:, :2])[0] - wheels[:, 2]).max()
        mujoco.mju_mat2Quat(data.qpos[3:7], axes.ravel())
        mujoco.mj_step1(model, data)
        self.truth = self._observe(np.zeros(3))
        springs = sum(min(c.suspension.stiffness, c.tyre.vertical_stiffness) for c in vehicle.corners)
        ride, commands = math.sqrt(springs / vehicle.body.mass), np.zeros((steps_per_cycle(vehicle), 20))
        held = Conditions(wind=[-head_wind, 0.0], parked=True, forced_torque=dict.fromkeys(range(4), 0.0))
        for _ in range(math.ceil(_SETTLING / (ride * vehicle.cycle))):
            data.qvel[:] *= math.exp(-ride * vehicle.cycle)
            self.advance(commands, held)
        slid = self._road.origin - start if self._road else (self.truth.x, self.truth.y, 0.0)
        data.qpos[:3] -= slid
        data.qvel[:] = 0.0

    def _actuator_sources(self) -> np.ndarray:
        """For each of the model's actuators, its place in the drives' output."""
        rows = {"steer": STEER, "motor": MOTOR, "spring_mount": SPRING_MOUNT}
        names = (self.model.actuator(i).name.rpartition("_") for i in range(self.model.nu))
        return np.array([4 * rows[kind] + WHEEL_SETS[place][0] for kind, _, place in names], dtype=int)

    def _steer_angles(self) -> list[float]:
        return [float(self.data.qpos[joint.qposadr[0]]) if joint else 0.0 for joint in self._kingpins]

    def _set_faults(self, free: list[float], stuck: list[float]) -> None:
        """A fault takes the servo off its joint, or off both joints of a rack. A jam also locks the joint."""
        model, angles = self.model, self._steer_angles()
        for corner, joint in zip(self._vehicle.corners, self._kingpins, strict=True):
            if joint and bool(stuck[corner.index]) != bool(self._faults[1][corner.index]):
                lock = model.equality(f"jam_{corner.name}").id
                model.eq_data[lock, 0] = angles[corner.index]
                self.data.eq_active[lock] = bool(stuck[corner.index])
        for actuator, first in enumerate(self._sources.tolist()):
            if first < 4:
                wheels = slice(first, first + 1 + self._vehicle.corners[first].steering.linked)
                holding = not any(free[wheels] + stuck[wheels])
                if holding and not model.actuator_gainprm[actuator, 0]:
                    self._drives.output[STEER, wheels] = np.mean(angles[wheels])
                model.actuator_gainprm[actuator] = holding * self._gains[0][actuator]
                model.actuator_biasprm[actuator] = holding * self._gains[1][actuator]
        self._faults = list(free), list(stuck)

    def _apply_surroundings(self, conditions: Conditions) -> None:
        body, truth = self._vehicle.body, self.truth
        head_wind, cross_wind = conditions.wind[0] - truth.vx, conditions.wind[1] - truth.vy
        pressure = _HALF_AIR_DENSITY * math.hypot(head_wind, cross_wind)
        side_force = pressure * body.side_area * cross_wind
        forward, left = pressure * body.drag_area * head_wind + conditions.push[0], side_force + conditions.push[1]
        cosine, sine = math.cos(truth.yaw), math.sin(truth.yaw)
        level = (cosine * forward - sine * left, sine * forward + cosine * left, 0.0)
        force = self._road.axes @ (forward, left, 0.0) if self._road else np.array(level)
        moment = np.cross(self._frames[:3] - self.data.xipos[self._chassis], force)
        moment += (body.pressure_centre * side_force + conditions.push[2]) * self._axes[:, 2]
        if body.downforce_area and head_wind < 0:
            axes = self.data.xmat[self._chassis].reshape(3, 3)
            pressing = -_HALF_AIR_DENSITY * body.downforce_area * head_wind**2 * self._axes[:, 2]
            centre = self._frames[:3] + axes[:, :2] @ self._wings[:2] / self._wings[2]
            force, moment = force + pressing, moment + np.cross(centre - self.data.xipos[self._chassis], pressing)
        self.data.xfrc_applied[self._chassis] = *force, *moment
        for joint, outside in zip(self._kingpins, conditions.kingpin_moment, strict=True):
            if joint:
                self.data.qfrc_applied[joint.dofadr[0]] = outside

    def _tangent_planes(self, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
        """Under each wheel: a point of the road, and three axes of which the last is its normal."""
        points = self._frames[13:61].reshape(4, 12)[:, :3] - self._radii[:, None] * self._axes[:, 2]
        points[:, 2], normals = ground.at(points[:, :2])
        x, y, z = normals.T
        axes = [(1 - x * x / (1 + z), -x * y / (1 + z), x), (-x * y / (1 + z), 1 - y * y / (1 + z), y), (-x, -y, z)]
        return points, np.array(axes).transpose(2, 0, 1)

    def _tyre_wrenches(
        self, conditions: Conditions, cambers: list[float], planes: tuple[np.ndarray, np.ndarray] | None
    ) -> np.ndarray | list[list[float]]:
        hubs = self._frames[13:61].reshape(4, 12)
        if planes:
            vectors = hubs.reshape(4, 4, 3).copy()
            vectors[:, 0] -= planes[0]
            hubs = (vectors @ planes[1]).reshape(4, 12)
        roads = zip(hubs.tolist(), conditions.road_height, conditions.friction, cambers, strict=True)
        wrenches = [
            self._plays[i].wrench(tyre, *road, self._dt) if self._plays else tyre.wrench(*road, self._dt)
            for i, (tyre, road) in enumerate(zip(self._tyres, roads, strict=True))
        ]
        return (np.reshape(wrenches, (4, 2, 3)) @ planes[1].transpose(0, 2, 1)).reshape(4, 6) if planes else wrenches

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        mujoco, model, data, drives = self._mujoco, self.model, self.data, self._drives
        if (conditions.steer_free, conditions.steer_stuck) != self._faults:
            self._set_faults(conditions.steer_free, conditions.steer_stuck)
        self._apply_surroundings(conditions)
        drives.limit_power(self.truth.wheel_speed)
        leans = [corner.suspension.camber_per_roll * self.truth.roll for corner in self._vehicle.corners]
        started = data.time
        for command in commands:
            drives.step(command)
            if self._vehicle.drivetrain.by_speed:
                drives.hold_speeds(command, data.qvel[self._spins].tolist(), conditions.forced_torque)
            output = drives.output.copy()
            output[MOTOR] = drives.wheel_torque
            data.act[:] = data.ctrl[:] = output.take(self._sources)  # bypasses the model's own lags
            cambers = (output[CAMBER] - leans).tolist()
            resistance = [arm * tyre.load for arm, tyre in zip(self._rolling, self._tyres, strict=True)]
            model.dof_frictionloss[self._spins] = drives.brake_torque + resistance + conditions.parked * self._parking
            for i, angle in enumerate(self._steer_angles() if self._plays else ()):
                self._plays[i].step(angle, self._tyres[i], conditions.kingpin_moment[i])
            planes = self._tangent_planes(self._ground) if self._ground else None
            for _ in range(self._parts):
                velocity = self._frames[7:10].copy()
                data.xfrc_applied[self._wheels] = self._tyre_wrenches(conditions, cambers, planes)
                mujoco.mj_step2(model, data)
                mujoco.mj_step1(model, data)
        self.truth = self._observe(velocity)
        if data.time < started + self._vehicle.cycle - self._dt / 2:  # MuJoCo resets a model that has diverged
            self.truth = replace(self.truth, vx=math.nan)

    def _observe(self, earlier_velocity: np.ndarray) -> Truth:
        """Of the point of the chassis where the centre of gravity lies at rest."""
        body, before = self._frames[:13].copy(), self._road
        change = (body[7:10] - earlier_velocity) / self._dt
        if self._ground and before and np.isfinite(body).all():
            attitude = np.empty((3, 3))
            self._mujoco.mju_quat2Mat(attitude.ravel(), body[3:7])
            self._road = road = self._ground.frame_under(body[:3], self._imu_height, attitude[:, 0], before)
            self._mujoco.mju_mat2Quat(body[3:7], (road.axes.T @ attitude).ravel())
            body[7:10], body[10:13], change = body[7:10] @ road.axes, body[10:13] @ road.axes, change @ road.axes
            turning = (before.axes.T @ road.axes - road.axes.T @ before.axes) / (2 * self._vehicle.cycle)
            road_rates = float(turning[2, 1]), float(turning[0, 2])
            body[10:12] -= road_rates
            truth = self._truth(body, change)
            truth.place(road)
            truth.vz, (truth.road_roll_rate, truth.road_pitch_rate) = float(body[9]), road_rates
            return truth
        return self._truth(body, change)

    def _truth(self, body: np.ndarray, change: np.ndarray) -> Truth:
        """From the IMU site's position, attitude, velocity and angular velocity, and its acceleration."""
        x, y, _, w, i, j, k, east, north, _, about_x, about_y, about_z = body.tolist()
        heading = math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k))
        self._yaw += math.remainder(heading - self._yaw, math.tau)
        pitch = math.asin(max(-1.0, min(1.0, 2 * (w * j - i * k))))
        roll = math.atan2(2 * (w * i + j * k), 1 - 2 * (i * i + j * j))
        to_level = complex(math.cos(heading), -math.sin(heading))
        *acceleration, az = change.tolist()
        velocity, level = complex(east, north) * to_level, complex(*acceleration) * to_level
        tilting = complex(about_x, about_y) * to_level
        roll_rate = tilting.real / math.cos(pitch)
        yaw_rate = about_z + roll_rate * math.sin(pitch)
        output, tyres = self._drives.output.tolist(), self._tyres
        knuckles = self._steer_angles()
        return Truth(
            *(x, y, self._yaw, velocity.real, velocity.imag, yaw_rate, level.real, level.imag, az),
            *(roll, pitch, roll_rate, tilting.imag),
            steer=[angle + play.skew for angle, play in zip(knuckles, self._plays, strict=False)] or knuckles,
            actuator_steer=knuckles if self._plays else None,
            wheel_speed=self.data.qvel[self._spins].tolist(),
            motor_torque=self._drives.wheel_torque.tolist(),
            brake_torque=self._drives.brake_torque.tolist(),
            wheel_load=[tyre.load for tyre in tyres],
            force_x=[tyre.force_x for tyre in tyres],
            force_y=[tyre.force_y for tyre in tyres],
            slip_ratio=[tyre.slip_x for tyre in tyres],
            slip_angle=[math.atan(tyre.slip_y) for tyre in tyres],
            camber=output[CAMBER],
            spring_mount=output[SPRING_MOUNT],
        )


build = MujocoPlant
