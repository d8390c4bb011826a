"""A wheel on the road: a radial spring, and a brush tyre with a parabolic pressure on a flexible carcass."""

from collections.abc import Sequence
from math import hypot, sqrt

from vehicle_model.parameters import GRAVITY, Corner

_SLIDING = 3.0  # the whole brush slides when stiffness × slip reaches three times the friction force


class TyreContact:
    """After `wrench`, the public attributes describe the tyre, in the frame of its heading on the road."""

    def __init__(self, corner: Corner) -> None:
        self._tyre = tyre = corner.tyre
        self._static_load = self.load = corner.static_load
        self.force_x = self.force_y = self.slip_x = self.slip_y = self.aligning_torque = 0.0
        mass = corner.static_load / GRAVITY
        self.spin_frequency = tyre.radius * sqrt(tyre.slip_stiffness / (tyre.relaxation_x * tyre.inertia))
        self._sway_frequency = sqrt(tyre.cornering_stiffness / (tyre.relaxation_y * mass))

    def _brush(self, speed: float, along: float, across: float, friction: float, camber: float, dt: float) -> float:
        """Sets slips and forces from the road's velocity under the tread (m/s). Returns the pneumatic trail."""
        tyre = self._tyre
        ratio, levelling = self.load / tyre.nominal_load, tyre.stiffness_load_sensitivity
        # Per unit of load, so that a wheel in the air is no special case.
        grip = friction * max(1 - tyre.friction_load_sensitivity * (ratio - 1), 0.3) + 1e-9
        peak_x, peak_y = grip * tyre.friction_x, grip * tyre.friction_y
        gain_x = tyre.slip_stiffness / (tyre.nominal_load * peak_x)
        gain_y = tyre.cornering_stiffness * (1 + levelling) / ((1 + levelling * ratio**2) * tyre.nominal_load * peak_y)

        # Rolling carries deflection out of the patch, and so does sliding once the brush is saturated.
        shedding = max(speed, hypot(gain_x * along, gain_y * across) / _SLIDING)
        rate_x = (along - shedding * self.slip_x) / (tyre.relaxation_x + shedding * dt)
        rate_y = (across - shedding * self.slip_y) / (tyre.relaxation_y + shedding * dt)
        self.slip_x += dt * rate_x
        self.slip_y += dt * rate_y
        # That damps a rolling tyre. The rubber's own damping stands in for it near rest.
        time_x = 0.6 / (self.spin_frequency + speed / tyre.relaxation_x)
        time_y = 0.4 / (self._sway_frequency + (speed / tyre.relaxation_y) ** 2 / self._sway_frequency)
        demand_x = gain_x * (self.slip_x + time_x * rate_x)
        demand_y = gain_y * (self.slip_y + time_y * rate_y) + tyre.camber_stiffness * camber / peak_y

        demand = hypot(demand_x, demand_y) + 1e-12
        sticking = max(1 - demand / _SLIDING, 0.0) ** 3
        secant = (1 - sticking) / demand if demand > 1e-6 else 1.0
        self.force_x = self.load * peak_x * demand_x * secant
        self.force_y = self.load * peak_y * demand_y * secant
        return tyre.pneumatic_trail * sticking / secant

    def wrench(self, hub: Sequence[float], road: float, friction: float, camber: float, dt: float) -> list[float]:
        """Force on the wheel and moment about its centre, in the world's axes.

        `hub` holds the wheel's position, axle direction, velocity and angular velocity. `road` is the road's height.
        """
        tyre = self._tyre
        _, _, height, axle_x, axle_y, axle_z, vx, vy, vz, wx, wy, wz = hub
        upright = hypot(axle_x, axle_y) + 1e-12
        cosine, sine = axle_y / upright, -axle_x / upright  # of the heading
        outwards, down = tyre.radius * axle_z, tyre.radius * upright  # the contact point, from the centre
        arm_x, arm_y = -sine * outwards, cosine * outwards
        tread_x, tread_y = vx - wy * down - wz * arm_y, vy + wz * arm_x + wx * down
        spring = self._static_load + tyre.vertical_stiffness * (down + road - height)
        self.load = load = max(spring - tyre.vertical_damping * vz, 0.0) if spring > 0 else 0.0

        forward = cosine * vx + sine * vy
        along, across = -cosine * tread_x - sine * tread_y, sine * tread_x - cosine * tread_y
        trail = self._brush(abs(forward), along, across, friction, camber, dt)
        self.aligning_torque = aligning = -trail * self.force_y * (1.0 if forward >= 0 else -1.0)
        fx, fy = cosine * self.force_x - sine * self.force_y, sine * self.force_x + cosine * self.force_y
        return [fx, fy, load, arm_y * load + down * fy, -down * fx - arm_x * load, arm_x * fy - arm_y * fx + aligning]
