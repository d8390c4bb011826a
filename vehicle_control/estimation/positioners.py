"""What camber actuators and spring mounts do to the tyres. They have no sensors, so their commands must tell.

Without this, a body that is dropped or lifted, or a wheel that leans, would pass for a change of road friction.
"""

from collections.abc import Sequence
from math import copysign

from vehicle_control.blocks import ActuatorResponse
from vehicle_control.signals import CornerCommand
from vehicle_model.parameters import Positioner, Vehicle
from vehicle_model.tyres.magic_formula import camber_scales, grip


class Heave:
    """The sprung mass on its springs, in series with the tyres.

    It takes the spring mounts' positions, and gives the load on the road beyond the weight (N).
    """

    def __init__(self, vehicle: Vehicle) -> None:
        corners = vehicle.corners
        softening = [c.tyre.vertical_stiffness / (c.tyre.vertical_stiffness + c.suspension.stiffness) for c in corners]
        self._springs = [share * c.suspension.stiffness for share, c in zip(softening, corners, strict=True)]
        self._damping = sum(share**2 * c.suspension.damping for share, c in zip(softening, corners, strict=True))
        self._mass, self._height, self.rate = vehicle.sprung_mass, 0.0, 0.0
        self.frequency = (sum(self._springs) / self._mass) ** 0.5  # rad/s

    def step(self, mounts: Sequence[float], dt: float) -> float:
        """The load on the road beyond the weight (N). Backward Euler, so that any cycle is stable."""
        height = self._height + dt * self.rate
        pull = sum(spring * (mount - height) for spring, mount in zip(self._springs, mounts, strict=True))
        inertia = self._mass + dt * (self._damping + dt * sum(self._springs))
        acceleration = (pull - self._damping * self.rate) / inertia
        self.rate += dt * acceleration
        self._height += dt * self.rate
        return self._mass * acceleration


class PositionerObserver:
    """Takes the camber and spring mount commands, and gives their effect on the tyres.

    `effects` holds four values each of: extra load (N), camber, and factors on longitudinal and lateral force.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        def response(part: Positioner | None) -> ActuatorResponse | None:
            return ActuatorResponse(part.lag, part.dead_time, part.rate, vehicle.cycle) if part else None

        self._vehicle, self._heave = vehicle, Heave(vehicle)
        self._cambers = [response(corner.camber) for corner in vehicle.corners]
        self._mounts = [response(corner.spring_mount) for corner in vehicle.corners]
        self._used = False
        self.effects = [0.0] * 8 + [1.0] * 8

    def step(
        self,
        commands: Sequence[CornerCommand] | None,
        loads: Sequence[float],
        side_forces: Sequence[float],
        friction: Sequence[float],
        dt: float,
    ) -> None:
        if not commands or not (self._used or any(each.camber or each.spring_mount for each in commands)):
            return
        self._used, corners = True, self._vehicle.corners
        mounts = [own.step(c.spring_mount) if own else 0.0 for own, c in zip(self._mounts, commands, strict=True)]
        cambers = [own.step(c.camber) if own else 0.0 for own, c in zip(self._cambers, commands, strict=True)]
        pressing = self._heave.step(mounts, dt) / self._vehicle.weight
        along, across = [1.0] * 4, [1.0] * 4
        for i, corner in enumerate(corners):
            if cambers[i] and corner.tyre.camber_grip_gain:
                peak = copysign(grip(corner.tyre, loads[i], friction[i % 2]).peak_y, side_forces[i])
                along[i], across[i] = camber_scales(corner.tyre, cambers[i], peak)
        self.effects = [*(pressing * corner.static_load for corner in corners), *cambers, *along, *across]
