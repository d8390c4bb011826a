"""GPS fixes as a position in metres, and a heading without wraps."""

import numpy as np

from vehicle_control.estimation.pose.geodesy import TangentPlane

_LONGEST_HOLD = 1.5  # s for which a logger repeats a fix; longer, and the vehicle stands
_FASTEST_TURNS = 0.5  # a second, of a vehicle with a GPS heading
_INTEGER_DEGREE = 1e7  # u-blox and MAVLink count degrees in these


def east_and_north(t: np.ndarray, latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metres from the first fix, in the plane that touches the earth there. The angles are in degrees.

    NaN without a fix, which receivers give as 0° 0°. A fix that is repeated until the next is interpolated.
    """
    if np.nanmax(np.abs(latitude), initial=0.0) > _INTEGER_DEGREE / 100:
        latitude, longitude = latitude / _INTEGER_DEGREE, longitude / _INTEGER_DEGREE
    rows = np.flatnonzero((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360) & ((latitude != 0) | (longitude != 0)))
    east, north = np.full((2, len(t)), np.nan)
    if len(rows):
        up, around = latitude[rows], longitude[rows]
        plane = TangentPlane(up[0], around[0]).east_north(up, around)
        fresh = (np.diff(up, prepend=np.inf) != 0) | (np.diff(around, prepend=np.inf) != 0)
        held_for = np.diff(t[rows][fresh], append=t[rows[-1]])[np.cumsum(fresh) - 1]
        kept = fresh | (held_for > _LONGEST_HOLD)
        east[rows], north[rows] = (np.interp(t[rows], t[rows][kept], values[kept]) for values in plane)
    return east, north


def unwrapped_heading(t: np.ndarray, heading: np.ndarray, turn: float) -> np.ndarray:
    """A heading that counts on past a whole `turn`, 360 or 2π.

    Exports that resample draw a line through the wrap. A run of steps that are too fast is therefore taken as one.
    """
    rows = np.flatnonzero(np.isfinite(heading))
    steps, result = np.diff(heading[rows]), heading.copy()
    too_fast = np.abs(steps) > np.minimum(_FASTEST_TURNS * turn * np.diff(t[rows]), turn / 2)
    runs = np.cumsum(~(too_fast & np.append(False, too_fast[:-1]))) - 1
    totals, counts = np.bincount(runs, steps), np.bincount(runs)
    wraps = np.round(totals / turn)
    steps = np.where(wraps[runs] != 0, ((totals - wraps * turn) / counts)[runs], steps)
    result[rows[1:]] = heading[rows[:1]] + np.cumsum(steps)
    return result
