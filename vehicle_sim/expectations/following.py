"""Whether a vehicle followed its commands, from the signals of a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf

import numpy as np

from vehicle_control.kinematics import spin_radius, twist_speed
from vehicle_model.parameters import CORNERS, GRAVITY, Vehicle
from vehicle_model.suspension import roll_arm
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.expectations.band import Band, band_errors, motion_band
from vehicle_sim.expectations.targets import driver_targets, twist_targets

AXES = ("vx", "vy", "yaw_rate")
INTERVAL = 0.04  # s between the samples that are judged
FAULT_GRACE = 2.0  # s after a fault in which nothing is judged, as the stack has yet to find it
IMPAIRED_BRAKING = 0.5  # of its braking, that a vehicle with a fault still owes

# For an array of times: the latest command at each, one a row, and whether none has come for too long.
CommandLog = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Following:
    """A run against its band. `motion` and `errors` have the columns of `AXES`, and a row for each of `t`."""

    t: np.ndarray
    motion: np.ndarray
    band: Band
    errors: np.ndarray
    feasible: np.ndarray
    radius: float  # m, at which a yaw rate counts as a speed

    def metrics(self) -> dict[str, float]:
        """The largest error on each axis, the speed at the end, and the share of the run with feasible commands."""
        worst = {f"{axis}_command_error": float(self.errors[:, i].max()) for i, axis in enumerate(AXES)}
        vx, vy, yaw_rate = self.motion[-1].tolist()
        return worst | {
            "final_speed": twist_speed((vx, vy, yaw_rate), self.radius),
            "feasible_share": float(self.feasible.mean()),
        }


def impaired_braking(abilities: Abilities) -> float:
    """The deceleration (m/s²) that stands for a vehicle's braking once it has a fault."""
    return IMPAIRED_BRAKING * min(abilities.braking(), abilities.vehicle.control.stop_deceleration)


def _abilities(vehicle: Vehicle, signals: Mapping[str, np.ndarray]) -> Abilities:
    """On the road's worst friction and slope, and with the load that the wheels have carried."""
    friction = min(float(signals[f"friction_{corner}"].min()) for corner in CORNERS)
    slope = float(np.nanmax(np.sin(np.hypot(signals["road_pitch"], signals["road_roll"]))))
    weight = float(np.nanmedian(np.sum([signals[f"load_{corner}"] for corner in CORNERS], axis=0)))
    return Abilities(vehicle, friction, slope, weight / GRAVITY)


def _motion_over_ground(vehicle: Vehicle, signals: Mapping[str, np.ndarray]) -> np.ndarray:
    """Columns of `AXES`, less the sway of the centre of gravity as the body rolls and pitches on its springs."""
    body, (pitching, rolling) = vehicle.body, (np.diff(signals[k], prepend=signals[k][0]) for k in ("pitch", "roll"))
    forwards = (body.cog_height - body.pitch_centre_height) * pitching / vehicle.cycle
    sideways = -roll_arm(vehicle) * rolling / vehicle.cycle
    return np.column_stack([signals["vx"] - forwards, signals["vy"] - sideways, signals["yaw_rate"]])


def judge_following(
    vehicle: Vehicle, signals: Mapping[str, np.ndarray], commands: CommandLog, fault_time: float = inf
) -> Following:
    """`commands` gives twists, or a steering wheel and pedal.

    From `fault_time` (s) on, the vehicle may slow down and leave its course. It must still be no faster than it is
    told, and stop when it is told to.
    """
    stride = max(round(INTERVAL / vehicle.cycle), 1)
    t, dt, abilities = signals["t"][::stride], stride * vehicle.cycle, _abilities(vehicle, signals)
    motion = _motion_over_ground(vehicle, signals)[::stride]
    values, silent = commands(t)
    if values.shape[1] == len(AXES):
        targets = twist_targets(abilities, np.where(silent[:, None], 0.0, values), dt)
    else:
        inputs = np.where(silent[:, None], (0.0, -1.0), values)
        targets = driver_targets(abilities, inputs, np.nan_to_num(motion[:, 0]), dt)
        targets.lowest[silent] = targets.highest[silent] = 0.0
    braking, impaired = np.where(silent, vehicle.control.stop_deceleration, inf), t >= fault_time
    if impaired.any():
        sizes = np.maximum(np.abs(targets.lowest), np.abs(targets.highest))[impaired]
        travel = np.hypot(sizes[:, 0], sizes[:, 1])
        extent = np.column_stack([travel, travel, sizes[:, 2] + 2 * travel / vehicle.wheelbase])
        targets.lowest[impaired], targets.highest[impaired], targets.steer[impaired] = -extent, extent, np.nan
        braking[impaired] = impaired_braking(abilities)
    band = motion_band(abilities, targets, motion[0], braking, dt)
    excused = impaired & (t < fault_time + FAULT_GRACE)
    judged = np.where(excused[:, None], motion.clip(band.lowest, band.highest), motion)
    return Following(t, motion, band, band_errors(abilities, band, judged, dt), targets.feasible, spin_radius(vehicle))
