"""The signals that a log may hold, with their SI units. The names are those of signals.csv."""

from vehicle_model.parameters import CORNERS

IMU = ("ax", "ay", "az", "roll_rate", "pitch_rate", "yaw_rate")
_CODES = ("follower_phase", "follower_cause", "follower_fallback", "pose_status")
_VARIANCES = ("vx_est_variance", "vy_est_variance", "yaw_rate_est_variance")  # always in SI units
_BODY = {
    "s": ("t",),
    "m": ("x", "y", "x_est", "y_est", "x_map_est", "y_map_est", "path_distance", "path_offset_est"),
    "rad": (
        "yaw",
        "roll",
        "pitch",
        *("yaw_est", "roll_est", "pitch_est", "yaw_map_est"),
        "steering_wheel",
        "sideslip",
        "steer_front",
        "steer_rear",
        "road_pitch",
        "road_roll",
    ),
    "deg": ("latitude", "longitude", "heading"),  # as GPS gives them: the heading is clockwise from north
    "m/s": (
        "vx",
        "vy",
        "speed",
        "path_speed",
        "gnss_east",
        "gnss_north",
        *(f"v{a}_{s}" for a in "xy" for s in ("ref", "est", "cmd")),
    ),
    "rad/s": (*IMU[3:], "yaw_rate_ref", "yaw_rate_est", "yaw_rate_cmd"),
    "m/s²": IMU[:3],
    "N": ("fx_demand", "fy_demand", "fx_unmet", "fy_unmet"),
    "N m": ("mz_demand", "mz_unmet"),
    "1": (
        "pedal",
        "reverse",
        "reference_limited",
        "stopping",
        "findings",
        "friction_left_est",
        "friction_right_est",
        *_CODES,
        *_VARIANCES,
    ),
}
_WHEEL = {
    "rad": ("steer", "steer_cmd", "slip_angle", "camber", "wheel_angle"),
    "m/s": ("road_speed",),  # a wheel's speed at its tread, as a car's ABS gives it
    "rad/s": ("wheel_speed",),
    "m": ("spring_mount",),
    "N": ("load", "fx", "fy", "peak_fx", "peak_fy"),
    "N m": ("torque", "motor_torque", "brake_torque", "motor_cmd", "brake_cmd"),
    "1": ("slip_ratio", "friction", "slip_limited", "fault"),
}
UNITS = {name: unit for unit, names in _BODY.items() for name in names} | {
    f"{name}_{corner}": unit for unit, names in _WHEEL.items() for name in names for corner in CORNERS
}
TIME_NAMES = ("t", "time", "timestamp", "time_s")


def wheels(name: str) -> list[str]:
    return [f"{name}_{corner}" for corner in CORNERS]


def is_held(name: str) -> bool:
    """Whether a signal keeps its value until the next sample, as flags and commands do."""
    return "_cmd" in name or name.startswith(
        ("fault", "slip_limited", "reference_limited", "stopping", "reverse", "findings", *_CODES)
    )
