"""The accelerations at which all four wheels stay on the road."""

from math import hypot, inf, sin, sqrt

from vehicle_control.blocks import ramp
from vehicle_control.kinematics import turned
from vehicle_control.signals import VehicleState
from vehicle_control.timing import Timing
from vehicle_model.actuators import lag_gain
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import laden_height_ratio, load_transfer, roll_arm

UNLOADING = 0.855  # of a wheel's load that the reference may take off it; the rest is for bumps and feedback
# The body nears that limit this many times as fast as its springs alone would take it there:
SWAY_STIFFENING = (1.0, 1.8)  # if it meets its bump stops on the way, and if not
STOPS_MET = (0.8, 1.1)  # the tilt at the bump stops over that which lifts a wheel, for those two cases
TILT_SMOOTHING = 1.0  # s; longer than the body's sway, so that only the road's tilt is left
MOST_TOPPLING = 0.7  # of the springs' stiffness, that gravity is taken to cancel; the bump stops carry the rest

Vector = tuple[float, float]  # along the body's x and y


class _Sway:
    """The body on its springs about one axis, as an oscillator that the reference's acceleration drives.

    Its deflection is in m/s²: the steady acceleration that would tilt the body as far.
    """

    def __init__(self, gradient: float, arm: float, height: float, inertia: float, damping: float, room: float) -> None:
        """`gradient` is the steady tilt (rad per m/s²); `inertia` and `damping` are about the axis, per kg.

        `room` is the tilt at which the bump stops are met, over that at which a wheel lifts.
        """
        self._room, self._stiffening = room, SWAY_STIFFENING[0]
        self._empty_gradient = self.gradient = gradient
        leverage = abs(gradient) * GRAVITY * arm / height
        self._toppling = leverage / (1 + leverage)  # the share of the springs' stiffness that gravity cancels
        self._empty_frequency = self.frequency = sqrt(height / (max(abs(gradient), 1e-9) * inertia))
        self._empty_damping = self._damping = min(damping / (2 * inertia * self.frequency), 1.0)
        self.transfer = 1.0  # load transfer per m/s² and per kg, over that of the empty vehicle
        self._acceleration = self._deflection = self._speed = 0.0  # speed: the deflection's rate over the frequency

    def load(self, mass_ratio: float, height_ratio: float) -> None:
        """Adapt to a vehicle that is heavier and taller than its file by these factors."""
        moment = mass_ratio * height_ratio
        softening = (1 - self._toppling) / (1 - min(self._toppling * moment, max(MOST_TOPPLING, self._toppling)))
        self.gradient, self.transfer = self._empty_gradient * moment * softening, height_ratio * softening
        least, most = SWAY_STIFFENING
        self._stiffening = least + (most - least) * ramp(self._room / mass_ratio, *STOPS_MET)
        self.frequency = self._empty_frequency / sqrt(moment * height_ratio * softening)
        self._damping = self._empty_damping * sqrt(softening / (moment * height_ratio))

    def slope(self, tilt: float, acceleration: float) -> float:
        """The road's part of a `tilt` (rad), as the acceleration that loads the wheels alike (m/s²)."""
        return GRAVITY * (sin(tilt) - self.gradient * acceleration) / (1 + GRAVITY * self.gradient)

    @property
    def damping(self) -> tuple[float, float]:
        return self._damping, self._stiffening

    def step(self, acceleration: float, dt: float) -> None:
        self._acceleration, (self._deflection, self._speed) = acceleration, self._after(acceleration, dt)

    def _after(self, acceleration: float, time: float) -> tuple[float, float]:
        """Deflection and speed, by one implicit Euler step, as a stiff suspension is quicker than the cycle."""
        turn = self.frequency * time
        speed = (self._speed + turn * (acceleration - self._deflection)) / (1 + 2 * self._damping * turn + turn * turn)
        return self._deflection + turn * speed, speed

    def peak(self, lag: float) -> tuple[float, float]:
        """Gain and offset that turn an acceleration into the deflection that the body is heading for.

        Holding that at a limit makes the body near it with critical damping. The acceleration acts after `lag` (s).
        """
        deflection, speed = self._after(self._acceleration, lag)
        gain = 1 / self._stiffening**2
        return gain, (1 - gain) * deflection + 2 * gain * (self._stiffening - self._damping) * speed


class TippingLimit:
    """Load transfer in both directions, with the payload, downforce, the road's tilt and the body's sway.

    Call `update` each cycle before asking, and `follow` with the acceleration that the reference then has.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        body, corners, transfer = vehicle.body, vehicle.corners, load_transfer(vehicle)
        self._mass, self._laden = body.mass, body.mass + (body.max_payload or 0.0)
        self._unloading = [
            (-per_ax / c.static_load, -per_ay / c.static_load)
            for c, per_ax, per_ay in zip(corners, transfer.per_ax, transfer.per_ay, strict=True)
        ]  # share of each wheel's load, per m/s²
        lifts_at = [1 / max(abs(each[axis]) + 1e-12 for each in self._unloading) for axis in (0, 1)]

        def sway(axis: int, gradient: float, arm: float, inertia: float, levers: list[float]) -> _Sway:
            damping = sum(c.suspension.damping * lever**2 for c, lever in zip(corners, levers, strict=True))
            inertia += vehicle.sprung_mass * arm**2
            stops_at = min(c.suspension.travel / abs(lever) for c, lever in zip(corners, levers, strict=True))
            room = stops_at / (abs(gradient) * lifts_at[axis] + 1e-12)
            return _Sway(gradient, arm, body.cog_height, inertia / body.mass, damping / body.mass, room)

        pitch_arm = body.cog_height - body.pitch_centre_height
        self._sways = (
            sway(0, -transfer.pitch_per_ax, pitch_arm, body.pitch_inertia, [c.x for c in corners]),
            sway(1, transfer.roll_per_ay, roll_arm(vehicle), body.roll_inertia, [c.y for c in corners]),
        )
        self._pressing = AIR_DENSITY / 2 * min(c.downforce_area / c.static_load for c in corners)  # per (m/s)²
        self._lag = Timing.of(vehicle).reference
        self._smoothing, self._cycle = lag_gain(TILT_SMOOTHING, vehicle.cycle), vehicle.cycle
        self._bounds: list[tuple[float, float, float]] = []  # u ax + v ay <= room: each wheel's, steady and swaying
        self._samples = 0
        self.least = 0.0  # m/s² that are allowed in every direction
        self.slope: Vector = (0.0, 0.0)  # m/s²: the acceleration that loads the wheels as the road's tilt does

    def update(self, state: VehicleState) -> None:
        """Take the road's tilt from the attitude less the body's own, and the payload from the estimated mass.

        A payload shows only once the vehicle has changed its speed, so the file's `max_payload` always counts.
        """
        mass_ratio = max(state.mass, self._laden) / self._mass
        height_ratio = laden_height_ratio(mass_ratio)
        usable = UNLOADING * (1 + self._pressing * max(state.vx, 0.0) ** 2 / mass_ratio)
        before = turned((*self.slope, 0.0), -state.yaw_rate * self._cycle)
        pitching, rolling = self._sways
        pitching.load(mass_ratio, height_ratio)
        rolling.load(mass_ratio, height_ratio)
        self._samples += 1
        smoothing = max(self._smoothing, 1 / self._samples)
        self.slope = slope_x, slope_y = (
            before[0] + smoothing * (pitching.slope(-state.pitch, state.ax) - before[0]),
            before[1] + smoothing * (rolling.slope(state.roll, state.ay) - before[1]),
        )
        (gain_x, offset_x), (gain_y, offset_y) = pitching.peak(self._lag), rolling.peak(self._lag)
        self._bounds = bounds = []
        for per_x, per_y in self._unloading:
            x, y = per_x * pitching.transfer, per_y * rolling.transfer
            bounds.append((x, y, usable - x * slope_x - y * slope_y))
            u, v = gain_x * x, gain_y * y
            bounds.append((u, v, usable - offset_x * x - offset_y * y - u * slope_x - v * slope_y))
        self.least = min([room / (hypot(u, v) + 1e-12) for u, v, room in bounds])

    @property
    def roll_frequency(self) -> float:
        """rad/s, of the body on its springs with the estimated load."""
        return self._sways[1].frequency

    @property
    def roll_damping(self) -> tuple[float, float]:
        """The damping ratio of that roll, and the factor on its frequency with which the body nears the limit."""
        return self._sways[1].damping

    def steady(self, direction: Vector) -> float:
        """The highest acceleration (m/s²) along a unit vector once the body has stopped swaying."""
        rates = ((u * direction[0] + v * direction[1], room) for u, v, room in self._bounds[::2])
        return max(min((room / unloading for unloading, room in rates if unloading > 1e-9), default=inf), 0.0)

    def follow(self, acceleration: Vector, dt: float) -> None:
        """Sway the body by this cycle's acceleration (m/s²)."""
        self._sways[0].step(acceleration[0] + self.slope[0], dt)
        self._sways[1].step(acceleration[1] + self.slope[1], dt)

    def highest(self, direction: Vector, besides: Vector = (0.0, 0.0)) -> float:
        """The highest acceleration along a unit vector, on top of the acceleration `besides` (m/s²)."""
        (x, y), (other_x, other_y), highest = direction, besides, inf
        for u, v, room in self._bounds:
            unloading = u * x + v * y
            if unloading > 1e-9 and (allowed := (room - u * other_x - v * other_y) / unloading) < highest:
                highest = allowed
        return max(highest, 0.0)
