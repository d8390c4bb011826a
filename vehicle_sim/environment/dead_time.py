"""The actuators' dead times, resolved to the plant's step."""

import numpy as np

from vehicle_control.signals import CornerCommand, CornerSpeedCommand
from vehicle_model.actuators import CHANNELS
from vehicle_model.parameters import Vehicle
from vehicle_sim.plants import steps_per_cycle


class DeadTime:
    def __init__(self, vehicle: Vehicle) -> None:
        steps = steps_per_cycle(vehicle)
        actuators = [getattr(corner, channel) for channel in CHANNELS for corner in vehicle.corners]
        late = np.array([round(each.dead_time / vehicle.cycle * steps) if each else 0 for each in actuators])
        cycles_ago = -((np.arange(steps)[:, None] - late) // steps)
        self._history = np.zeros((cycles_ago.max() + 1, len(actuators)))
        self._by_speed, self._unheard = vehicle.drivetrain.by_speed, {0, 1, 2, 3}
        self._picks = cycles_ago * len(actuators) + np.arange(len(actuators))

    def step(self, commands: list[CornerCommand]) -> np.ndarray:
        """What each actuator is told in each step of the coming cycle: see `Plant.advance`."""
        self._history[1:] = self._history[:-1]
        rows = [(c.steer, c.motor_torque, c.brake_torque, c.camber, c.spring_mount) for c in commands]
        self._history[0] = [value for channel in zip(*rows, strict=True) for value in channel]
        for i, command in enumerate(commands if self._by_speed else ()):
            if isinstance(command, CornerSpeedCommand):  # a drive takes up its first speed from a free run
                self._history[slice(None if i in self._unheard else 1), 4 + i] = command.wheel_speed
                self._unheard.discard(i)
        return self._history.take(self._picks)
