"""The exported MuJoCo model: thirteen rigid bodies, on the tyres and drives of `vehicle_sim.multibody`.

MuJoCo's own contacts are switched off. They are rigid Coulomb friction, which has no cornering stiffness.
"""

import math
from dataclasses import replace

import numpy as np

from vehicle_model.description.mechanism import build_mechanism
from vehicle_model.description.mjcf import SERVO_DELAY, STEP, to_mjcf
from vehicle_model.errors import require
from vehicle_model.parameters import Corner, Vehicle
from vehicle_sim.multibody.contact import TyreContact
from vehicle_sim.multibody.drives import BRAKE, CAMBER, MOTOR, SPRING_MOUNT, STEER, Drives
from vehicle_sim.plants import Conditions, Truth, steps_per_cycle

_HALF_AIR_DENSITY = 0.6  # kg/m³


def _quickest_mode(corner: Corner, contact: TyreContact) -> float:
    """1/s, of the forces that are applied from outside MuJoCo's implicit step."""
    tyre, mass = corner.tyre, corner.suspension.unsprung_mass
    hop = math.sqrt((tyre.vertical_stiffness + corner.suspension.stiffness) / mass)
    return max(1.5 * contact.spin_frequency, hop, tyre.vertical_damping / mass)


class MujocoPlant:
    def __init__(self, vehicle: Vehicle, speed: float) -> None:
        self._mujoco = mujoco = require("mujoco", "mujoco")
        self._vehicle, corners = vehicle, vehicle.corners
        self.model = model = mujoco.MjModel.from_xml_string(to_mjcf(vehicle))
        self.data = data = mujoco.MjData(model)
        self._tyres = [TyreContact(corner) for corner in corners]
        step = vehicle.cycle / steps_per_cycle(vehicle)
        longest = min(STEP, 0.5 / max(map(_quickest_mode, corners, self._tyres)))
        self._parts = math.ceil(step / longest - 1e-9)
        model.opt.timestep = self._dt = step / self._parts
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
        self._drives = Drives(vehicle, step, SERVO_DELAY)

        legs = build_mechanism(vehicle).legs
        self._chassis = model.body("chassis").id
        self._wheels = np.array([model.body(leg.wheel.child.name).id for leg in legs])
        self._spins = np.array([model.joint(leg.wheel.name).dofadr[0] for leg in legs])
        self._kingpins = [model.joint(leg.steer.name) if leg.steers else None for leg in legs]
        self._frames = data.sensordata[model.sensor("imu_pos").adr[0] :]  # 13 values of the body, then 12 a wheel
        self._rolling = [corner.tyre.rolling_resistance * corner.tyre.radius for corner in corners]
        self._sources = self._actuator_sources()
        self._gains = model.actuator_gainprm.copy(), model.actuator_biasprm.copy()
        self._faults: tuple[list[float], list[float]] = [0.0] * 4, [0.0] * 4
        self._yaw = 0.0

        data.qvel[0] = speed
        data.qvel[self._spins] = [speed / corner.tyre.radius for corner in corners]
        mujoco.mj_step1(model, data)
        self.truth = self._observe(self._frames[7:10].copy())

    def _actuator_sources(self) -> np.ndarray:
        """For each of the model's actuators, its place in the drives' output."""
        rows = {"steer": STEER, "motor": MOTOR, "spring_mount": SPRING_MOUNT}
        columns = {"front": 0, "rear": 2, **{corner.name: corner.index for corner in self._vehicle.corners}}
        names = (self.model.actuator(i).name.rpartition("_") for i in range(self.model.nu))
        return np.array([4 * rows[kind] + columns[place] for kind, _, place in names], dtype=int)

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
        force = np.array([cosine * forward - sine * left, sine * forward + cosine * left, 0.0])
        moment = np.cross(self._frames[:3] - self.data.xipos[self._chassis], force)
        moment[2] += body.pressure_centre * side_force + conditions.push[2]
        self.data.xfrc_applied[self._chassis] = *force, *moment
        for joint, outside in zip(self._kingpins, conditions.kingpin_moment, strict=True):
            if joint:
                self.data.qfrc_applied[joint.dofadr[0]] = outside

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
            output = drives.output.copy()
            output[MOTOR] = drives.wheel_torque
            data.act[:] = data.ctrl[:] = output.take(self._sources)  # bypasses the model's own lags
            cambers = (output[CAMBER] - leans).tolist()
            resistance = [arm * tyre.load for arm, tyre in zip(self._rolling, self._tyres, strict=True)]
            model.dof_frictionloss[self._spins] = output[BRAKE] + resistance
            for _ in range(self._parts):
                frames = self._frames.tolist()
                hubs = (frames[start : start + 12] for start in range(13, 61, 12))
                roads = zip(self._tyres, hubs, conditions.road_height, conditions.friction, cambers, strict=True)
                data.xfrc_applied[self._wheels] = [
                    tyre.wrench(hub, height, friction, camber, self._dt)
                    for tyre, hub, height, friction, camber in roads
                ]
                mujoco.mj_step2(model, data)
                mujoco.mj_step1(model, data)
        self.truth = self._observe(np.array(frames[7:10]))
        if data.time < started + self._vehicle.cycle - self._dt / 2:  # MuJoCo resets a model that has diverged
            self.truth = replace(self.truth, vx=math.nan)

    def _observe(self, earlier_velocity: np.ndarray) -> Truth:
        """Of the point of the chassis where the centre of gravity lies at rest."""
        x, y, _, w, i, j, k, east, north, _, about_x, about_y, about_z = self._frames[:13].tolist()
        heading = math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k))
        self._yaw += math.remainder(heading - self._yaw, math.tau)
        pitch = math.asin(max(-1.0, min(1.0, 2 * (w * j - i * k))))
        roll = math.atan2(2 * (w * i + j * k), 1 - 2 * (i * i + j * j))
        to_level = complex(math.cos(heading), -math.sin(heading))
        *acceleration, az = ((self._frames[7:10] - earlier_velocity) / self._dt).tolist()
        velocity, level = complex(east, north) * to_level, complex(*acceleration) * to_level
        tilting = complex(about_x, about_y) * to_level
        roll_rate = tilting.real / math.cos(pitch)
        yaw_rate = about_z + roll_rate * math.sin(pitch)
        output, tyres = self._drives.output.tolist(), self._tyres
        return Truth(
            *(x, y, self._yaw, velocity.real, velocity.imag, yaw_rate, level.real, level.imag, az),
            *(roll, pitch, roll_rate, tilting.imag),
            steer=self._steer_angles(),
            wheel_speed=self.data.qvel[self._spins].tolist(),
            motor_torque=self._drives.wheel_torque.tolist(),
            brake_torque=output[BRAKE],
            wheel_load=[tyre.load for tyre in tyres],
            force_x=[tyre.force_x for tyre in tyres],
            force_y=[tyre.force_y for tyre in tyres],
            slip_ratio=[tyre.slip_x for tyre in tyres],
            slip_angle=[math.atan(tyre.slip_y) for tyre in tyres],
            camber=output[CAMBER],
            spring_mount=output[SPRING_MOUNT],
        )


build = MujocoPlant
