"""What the motion filter needs of a vehicle file, as plain numbers. One compiled filter thus serves every vehicle."""

from collections.abc import Sequence
from math import hypot, log, radians, sqrt
from typing import Annotated, NamedTuple

from vehicle_control.blocks import ramp
from vehicle_control.drivetrain.sharing import read_together
from vehicle_control.kinematics import natural_speed
from vehicle_control.kinematics.skid import Skid
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.parameters.sensors import Channel
from vehicle_model.suspension import load_transfer, roll_arm

TORQUE_GAIN_ERROR = 0.12  # standard deviation of one motor's or brake's real torque over its nominal one
STEER_PLAY = radians(0.1)  # rad, standard deviation of backlash and compliance, which no encoder sees
FREE_ROLLING = 0.01  # of the static load: less force than ice gives, so the wheel cannot be sliding for long
UNMEASURED_STEER_LATENESS = 0.04  # s by which steering without a sensor may trail its model
_GROUND_TWIST = 0.004  # of the wheelbase, by which the ground under one wheel may lie below the others' plane
# Mass over that of the file. Torques show only mass over motor gain, so the bounds leave room for a gain error.
_LIGHTEST, _HEAVIEST_UNSTATED, _GAIN_ROOM = 0.6, 3.5, 1.3
_UNSTATED_MASS_DEVIATION = 0.3  # of the logarithm
_TILTED_ROAD = (0.004, 0.01)  # rad of `road_tilt`, from where a road counts as uneven to where it fully does


class TyreParameters(NamedTuple):
    """The keys of `Tyre` that the tyre model reads."""

    radius: float
    nominal_load: float
    cornering_stiffness: float
    slip_stiffness: float
    friction_x: float
    friction_y: float
    friction_load_sensitivity: float
    stiffness_load_sensitivity: float
    shape_x: float
    shape_y: float
    curvature_x: float
    curvature_y: float
    camber_stiffness: float
    pneumatic_trail: float
    relaxation_y: float


class BodyParameters(NamedTuple):
    """The keys of `Body` that the filter reads."""

    mass: float
    yaw_inertia: float
    cog_to_front: float
    cog_to_rear: float
    drag_area: float
    side_area: float
    pressure_centre: float


class WheelParameters(NamedTuple):
    """One corner."""

    x: float
    y: float
    static_load: float
    twist_share: float  # of its load, that uneven ground may move to the other wheel of its side
    load_per_ax: float  # N per m/s²
    load_per_ay: float
    scrub_radius: float  # m, to the left of the kingpin
    caster_trail: float
    camber_per_roll: float
    steer_deviation: float  # rad, of the true angle about the known one, after its offset
    steer_lateness: float  # s, the same per steering rate
    drive_share: float  # of the vehicle's driving force, where torques are unknown
    brake_share: float
    downforce_area: float  # m²
    read_with: Annotated[list[float], 4]  # 1 for itself, and each wheel whose speed counts only in a mean with its own
    wound_up: float  # 1 if a locked coupling or a speed loop puts a torque on it that is not known
    tyre: TyreParameters


class FilterParameters(NamedTuple):
    """Noise values are standard deviations of one sample."""

    body: BodyParameters
    natural_speed: float
    roll_per_ay: float  # rad per m/s², of the body on its springs
    pitch_per_ax: float
    roll_arm: float  # m, from the centre of gravity down to the axis
    pitch_arm: float
    acceleration_noise: float
    angular_rate_noise: float
    wheel_speed_noise: float  # rad/s
    gnss_noise: float
    imu_delay: float  # s
    tilted: float
    least_mass: float  # logarithms of factors on the file's mass
    most_mass: float
    mass_deviation: float
    assumed_friction: float
    by_speed: float  # 1 if the drives are commanded by speed
    skid: Skid
    wheels: Annotated[list[WheelParameters], 4]


def tilted(vehicle: Vehicle) -> float:
    """0 unless the file says that the road's tilt changes much, and 1 if it does."""
    return ramp(vehicle.sensors.imu.road_tilt, *_TILTED_ROAD)


def sample_noise(channel: Channel | None) -> float:
    """The standard deviation of one sample, quantisation included. 0 for a channel that is not measured."""
    return hypot(channel.noise, channel.resolution / sqrt(12)) if channel else 0.0


def torques_known(vehicle: Vehicle) -> bool:
    """Whether the motors' torques are commanded or measured."""
    return not vehicle.drivetrain.by_speed or vehicle.sensors.joints.motor_torque is not None


def _pooled_wheels(vehicle: Vehicle, corner: Corner) -> Sequence[int]:
    """Skidding wheels, and those that a locked centre winds up, slip against each other, which their mean does not."""
    if vehicle.skid_steered or vehicle.drivetrain.centre == "locked":
        return range(4)
    return next((wheels for wheels in read_together(vehicle) if corner.index in wheels), (corner.index,))


def _is_wound_up(vehicle: Vehicle, corner: Corner) -> bool:
    return any(row[corner.index] for row in vehicle.drivetrain.locks) or not torques_known(vehicle)


def has_own_slip(vehicle: Vehicle, corner: Corner) -> bool:
    """Whether this wheel's own torque and own speed are known, so that its slip can be held against its torque."""
    return (corner.index,) in read_together(vehicle) and not (_is_wound_up(vehicle, corner) or vehicle.skid_steered)


def _wheel(vehicle: Vehicle, corner: Corner) -> WheelParameters:
    transfer, sensor, corners = load_transfer(vehicle), vehicle.sensors.joints.steer_angle, vehicle.corners
    driving, braking = (
        [each.static_load * bool(each.motor.max_torque + with_brakes * each.brake.max_torque) for each in corners]
        for with_brakes in (0, 1)
    )
    deflection = corner.static_load * (1 / corner.suspension.stiffness + 1 / corner.tyre.vertical_stiffness)
    return WheelParameters(
        corner.x,
        corner.y,
        corner.static_load,
        min(_GROUND_TWIST * vehicle.wheelbase / deflection, 1.0),
        transfer.per_ax[corner.index],
        transfer.per_ay[corner.index],
        corner.side * corner.steering.scrub_radius,
        corner.steering.caster_trail,
        corner.suspension.camber_per_roll,
        hypot(STEER_PLAY, sample_noise(sensor)),
        vehicle.cycle / 2 + vehicle.sensors.joints.delay / 2 if sensor else UNMEASURED_STEER_LATENESS,
        driving[corner.index] / (sum(driving) or 1.0),
        braking[corner.index] / (sum(braking) or 1.0),
        corner.downforce_area,
        [float(i in _pooled_wheels(vehicle, corner)) for i in range(4)],
        float(_is_wound_up(vehicle, corner)),
        TyreParameters(*(getattr(corner.tyre, key) for key in TyreParameters._fields)),
    )


def filter_parameters(vehicle: Vehicle) -> FilterParameters:
    """The filter's view of a vehicle."""
    body, sensors, transfer = vehicle.body, vehicle.sensors, load_transfer(vehicle)
    most_mass, mass_deviation = log(_HEAVIEST_UNSTATED), _UNSTATED_MASS_DEVIATION
    if (payload := body.max_payload) is not None:
        laden = log(1 + payload / body.mass)
        most_mass, mass_deviation = laden + log(_GAIN_ROOM), hypot(laden / 2, TORQUE_GAIN_ERROR)
    return FilterParameters(
        BodyParameters(*(getattr(body, key) for key in BodyParameters._fields)),
        natural_speed(vehicle),
        transfer.roll_per_ay,
        transfer.pitch_per_ax,
        roll_arm(vehicle),
        body.cog_height - body.pitch_centre_height,
        sample_noise(sensors.imu.acceleration),
        sample_noise(sensors.imu.angular_rate),
        sample_noise(sensors.joints.wheel_speed),
        sample_noise(sensors.gnss.velocity) if sensors.gnss else 0.0,
        sensors.imu.delay,
        tilted(vehicle),
        log(_LIGHTEST),
        most_mass,
        mass_deviation,
        vehicle.control.road_friction,
        float(vehicle.drivetrain.by_speed),
        Skid.of(vehicle),
        [_wheel(vehicle, corner) for corner in vehicle.corners],
    )
