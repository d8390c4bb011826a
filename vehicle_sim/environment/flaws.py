"""Named sets of flaws, which are all drawn together from a run's seed. They change only the simulated vehicle."""

import math
import random
from collections.abc import Iterator

from vehicle_model.errors import unknown_name
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.vehicle_file import AXLES

FLAW_SETS = {"none": 0.0, "everyday": 0.5, "harsh": 1.0}  # each one's size, as a factor on the ranges below

STEER_OFFSET = math.radians(0.5)  # each way, of a wheel against its encoder
FIXED_AXLE_OFFSET = math.radians(0.2)  # each way: no actuator's zero adds to the thrust angle
TOE = math.radians(0.1)  # each way
BACKLASH = math.radians(0.3)
COMPLIANCE_STEER = math.radians(0.5)  # under tyre forces as large as the wheel's load
STEER_RATE_LOSS = 0.25
STEER_LAG_GROWTH = 1.5
TORQUE_GAIN = 0.2  # each way
RADIUS = 0.01  # each way: wear and pressure
MASS = (-0.1, 0.5)
PAYLOAD_PLACE = 0.1  # each way, of wheelbase and track
PAYLOAD_RAISE = 0.3  # of the centre of gravity's height
TYRE_STIFFNESS = 0.3  # each way
AXLE_SHARE = 0.15  # of that range is drawn for each axle, and the rest for both: they wear the same make of tyre
TYRE_SHAPE = 0.2  # each way, Magic Formula C
TYRE_CURVATURE = (-1.0, 0.3)  # Magic Formula E
IMU_MOUNTING = math.radians(1.0)  # each way, about each axis
IMU_SCALE = 0.01  # each way
IMU_DRIFT = {"acceleration": 0.03, "angular_rate": 0.001}  # m/s² and rad/s
# The same per m/s of a car's speed, and the power of the wheelbase by which dynamic similarity scales it.
IMU_VIBRATION = {"acceleration": (0.015, -0.5), "angular_rate": (0.0003, -1.0)}
CAR_WHEELBASE = 2.8  # m
TICKS_PER_HERTZ = 20.48  # the coarsest encoder, for its sample rate: 2,048 ticks a turn at 100 Hz

_PLACES = [f"{axle}.{side}" for axle in AXLES for side in ("left", "right")]
_Drawn = Iterator[tuple[str, float]]


class _Dice:
    """Each name has a random stream of its own, so one flaw's draw never depends on which others a vehicle has."""

    def __init__(self, size: float, seed: int) -> None:
        self.size, self._seed = size, seed

    def share(self, name: str) -> float:
        return random.Random(f"flaws {self._seed} {name}").random()

    def between(self, name: str, low: float, high: float) -> float:
        return self.size * (low + (high - low) * self.share(name))

    def within(self, name: str, bound: float) -> float:
        return self.between(name, -bound, bound)


def _corner(vehicle: Vehicle, corner: Corner, dice: _Dice) -> _Drawn:
    axle, steering, wheel = AXLES[corner.index // 2], corner.steering, corner.wheel
    place, driver = (_PLACES[i] for i in (corner.index, vehicle.drivetrain.motor_of(corner.index)[0]))
    unit = place if steering.arrangement == "independent" else axle  # what one actuator or one beam holds
    offset = dice.within(f"{unit} offset", STEER_OFFSET if steering.actuated else FIXED_AXLE_OFFSET)
    in_encoder = dice.share(f"{unit} encoder") if steering.actuated else 0.0
    lever = abs(steering.caster_trail) + corner.tyre.pneumatic_trail + abs(steering.scrub_radius)
    softest = COMPLIANCE_STEER / (corner.static_load * max(lever, 0.1 * corner.tyre.radius))
    yield f"{place}.wheel.offset", wheel.offset + (1 - in_encoder) * offset
    yield f"{place}.wheel.toe", wheel.toe + dice.within(f"{axle} toe", TOE)
    yield f"{place}.wheel.compliance", wheel.compliance + dice.between(f"{axle} compliance", 0.0, softest)
    yield f"{place}.wheel.radius_scale", wheel.radius_scale * (1 + dice.within(f"{place} radius", RADIUS))
    if steering.arrangement != "fixed":
        yield f"{place}.wheel.backlash", wheel.backlash + dice.between(f"{place} backlash", 0.0, BACKLASH)
    if steering.actuated:
        yield f"{place}.wheel.encoder_offset", wheel.encoder_offset - in_encoder * offset
        yield f"{place}.steer.rate", corner.steer.rate * (1 - dice.between(f"{unit} rate", 0.0, STEER_RATE_LOSS))
        lag = corner.steer.lag * (1 + dice.between(f"{unit} lag", 0.0, STEER_LAG_GROWTH))
        yield f"{place}.steer.lag", min(lag, 2.0)  # the longest that a file may state
    for name, actuator, owner in (("motor", corner.motor, driver), ("brake", corner.brake, place)):
        if actuator.max_torque:
            yield f"{place}.{name}.gain", actuator.gain * (1 + dice.within(f"{owner} {name}", TORQUE_GAIN))


def _tyres(vehicle: Vehicle, dice: _Dice) -> _Drawn:
    for axle in AXLES:
        tyre = getattr(vehicle, axle).tyre
        for key in ("cornering_stiffness", "slip_stiffness"):
            both, own = dice.within(key, TYRE_STIFFNESS), dice.within(f"{axle} {key}", TYRE_STIFFNESS)
            yield f"{axle}.tyre.{key}", getattr(tyre, key) * (1 + both + AXLE_SHARE * (own - both))
        for axis in () if tyre.file else "xy":  # a tyre file has a shape of its own
            shape = getattr(tyre, f"shape_{axis}") + dice.within(f"shape {axis}", TYRE_SHAPE)
            curvature = getattr(tyre, f"curvature_{axis}") + dice.between(f"curvature {axis}", *TYRE_CURVATURE)
            yield f"{axle}.tyre.shape_{axis}", min(max(shape, 1.05), 1.95)
            yield f"{axle}.tyre.curvature_{axis}", min(curvature, 0.95)


def _payload(vehicle: Vehicle, dice: _Dice) -> _Drawn:
    body, stated = vehicle.body, vehicle.payload
    yield "payload.mass", (stated.mass if stated else 0.0) + body.mass * dice.between("mass", *MASS)
    if stated is None:
        yield "payload.x", vehicle.wheelbase * dice.within("payload x", PAYLOAD_PLACE)
        yield "payload.y", min(vehicle.front.track, vehicle.rear.track) * dice.within("payload y", PAYLOAD_PLACE)
        yield "payload.height", body.cog_height * (1 + dice.between("payload height", 0.0, PAYLOAD_RAISE))


def _sensors(vehicle: Vehicle, dice: _Dice) -> _Drawn:
    imu, joints = vehicle.sensors.imu, vehicle.sensors.joints
    for key in ("mounting_roll", "mounting_pitch", "mounting_yaw"):
        yield f"sensors.imu.{key}", getattr(imu, key) + dice.within(key, IMU_MOUNTING)
    for name, (vibration, power) in IMU_VIBRATION.items():
        channel, key = getattr(imu, name), f"sensors.imu.{name}"
        strongest = vibration * (vehicle.wheelbase / CAR_WHEELBASE) ** power
        yield f"{key}.scale", channel.scale * (1 + dice.within(f"{name} scale", IMU_SCALE))
        yield f"{key}.drift", math.hypot(channel.drift, dice.between(f"{name} drift", 0.0, IMU_DRIFT[name]))
        yield f"{key}.vibration", math.hypot(channel.vibration, dice.between(f"{name} vibration", 0.0, strongest))
    if joints.ticks_per_turn is None:
        coarsest = TICKS_PER_HERTZ * min(joints.rate, imu.rate)
        yield "sensors.joints.ticks_per_turn", math.ceil(coarsest / dice.between("ticks", 0.25, 1.0))


def draw_flaws(vehicle: Vehicle, name: str, seed: int) -> dict[str, float]:
    """The settings that give `vehicle` the named set of flaws, on top of those that it has."""
    if name not in FLAW_SETS:
        raise unknown_name("set of flaws", name, list(FLAW_SETS))
    if not FLAW_SETS[name]:
        return {}
    dice = _Dice(FLAW_SETS[name], seed)
    parts = [_payload(vehicle, dice), _tyres(vehicle, dice), *(_corner(vehicle, c, dice) for c in vehicle.corners)]
    return {key: value for part in (*parts, _sensors(vehicle, dice)) for key, value in part}
