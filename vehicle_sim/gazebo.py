"""What stands between the corner commands and Gazebo's joints, which take only an angle or a torque."""

from collections.abc import Sequence

import numpy as np

from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor.watchdog import ActuatorTimeout
from vehicle_model.description.mechanism import linkage_polynomial
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.environment.dead_time import DeadTime
from vehicle_sim.multibody.drives import STEER, Drives
from vehicle_sim.plants import steps_per_cycle


def check_drivable(vehicle: Vehicle) -> None:
    if any(corner.steering.arrangement == "passive" for corner in vehicle.corners):
        raise InputError(f"'{vehicle.name}' has a passive axle, and Gazebo's model no track rod: use --plant mujoco")
    lacking = {
        "drives that are commanded by speed": vehicle.drivetrain.by_speed,
        "a locked coupling": vehicle.drivetrain.locks,
        "downforce": vehicle.body.downforce_area,
    }
    if part := next(filter(lacking.get, lacking), None):
        raise InputError(f"'{vehicle.name}' has {part}, which the Gazebo graph cannot simulate: use --plant mujoco")


class JointDrives:
    """The vehicle file's actuators, stepped once a control cycle."""

    def __init__(self, vehicle: Vehicle) -> None:
        check_drivable(vehicle)
        corners = vehicle.corners
        self._timeouts = [ActuatorTimeout(vehicle) for _ in corners]
        self._dead_time, self._drives = DeadTime(vehicle), Drives(vehicle, vehicle.cycle / steps_per_cycle(vehicle))
        spreads = [linkage_polynomial(vehicle, corners[c.index & 2]) if c.steering.linked else (0, 0) for c in corners]
        self._square, self._fourth = np.array(spreads).T * [corner.side for corner in corners]
        # A brake's torque is held for a cycle. Near rest it fades, or it would throw the vehicle back and forth.
        self._holding = np.array([c.static_load / GRAVITY * c.tyre.radius**2 / (4 * vehicle.cycle) for c in corners])

    @property
    def motor_torque(self) -> list[float]:
        return self._drives.wheel_torque.tolist()

    def step(
        self, t: float, sent: Sequence[CornerCommand | None], wheel_speed: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """Steer angles and wheel torques. `sent` has None for a servo that said nothing in this cycle."""
        drives, commands = self._drives, [each.step(t, word) for each, word in zip(self._timeouts, sent, strict=True)]
        drives.limit_power(wheel_speed)
        for row in self._dead_time.step(commands):
            row[4:8] *= [command.motor_enabled for command in commands]
            drives.step(row)
        mean, brake = drives.output[STEER], drives.brake_torque
        torque = drives.wheel_torque - np.clip(self._holding * wheel_speed, -brake, brake)
        return (mean + self._square * mean**2 + self._fourth * mean**4).tolist(), torque.tolist()
