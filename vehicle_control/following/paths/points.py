"""What a list of points means: how noisy it is, whether it closes, and where it has corners and reversals.

Points are complex numbers, x + iy.
"""

from math import pi, radians

import numpy as np

CUSP = radians(150.0)  # a sharper turn at one point is a change between forwards and reverse
CORNER = radians(65.0)  # a sharper turn at one point is a corner, not a sample of a curve
KINK = radians(3.0)  # the least turn that is a corner, where it ends a straight
STRAIGHT = 0.05  # of a corner's turn: a neighbour that turns less lies on a straight
LONG_SEGMENT = 2.5  # times as long as its neighbour: such a segment is a straight
LATTICE = pi / 4  # a grid planner's turns are multiples of this
LATTICE_TOLERANCE = 1e-3  # rad
FEWEST_FOR_NOISE = 12  # points
LEAST_SCATTER = 3e-4  # of the wheelbase: no vehicle follows more closely, and rounded numbers are as far off
# Points more than a wheelbase apart are waypoints, not measurements, if their gaps to a smooth curve
WAYPOINT_SCATTER = 0.05  # are more than this share of the spacing,
ALTERNATING = 0.65  # or change sides less often than this; those of noise do so four times in five
MEDIAN_TO_DEVIATION = 1.4826  # of a normal distribution's absolute values
CLOSING_GAP = 1.5  # times the spacing at the ends, within which the last point may lead on to the first
CLOSING_TURN = radians(50.0)  # the most that a closed path turns at a point of its seam


def distances(points: np.ndarray) -> np.ndarray:
    """Along the straight lines between the points, from the first."""
    return np.r_[0.0, np.cumsum(np.abs(np.diff(points)))]


def turns(points: np.ndarray) -> np.ndarray:
    """The change of direction at each point (rad, positive to the left); 0 at the ends."""
    steps = np.diff(points)
    return np.r_[0.0, np.angle(steps[1:] * steps[:-1].conj()), 0.0]


def is_lattice(points: np.ndarray) -> bool:
    """Whether the points step from cell to cell of a grid. A regular octagon, which stands for a circle, does not."""
    turn = turns(points)[1:-1]
    bends = turn[np.abs(turn) > LATTICE_TOLERANCE]
    on_grid = np.abs(bends - LATTICE * np.round(bends / LATTICE)) < LATTICE_TOLERANCE
    return len(bends) > 0 and on_grid.mean() > 2 / 3 and np.ptp(turn) > LATTICE_TOLERANCE


def scatter(points: np.ndarray, wheelbase: float) -> float:
    """The standard deviation (m) of the points across the path, from each one's gap to a cubic through four others."""
    if len(points) < FEWEST_FOR_NOISE or is_lattice(points):
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view
    near, along = windows(points, 5), windows(distances(points), 5)
    others, offsets = near[:, [0, 1, 3, 4]] - near[:, 2:3], along[:, [0, 1, 3, 4]] - along[:, 2:3]
    weights = np.ones_like(offsets)
    for j in range(4):
        for k in set(range(4)) - {j}:
            weights[:, j] *= offsets[:, k] / (offsets[:, k] - offsets[:, j])
    across = ((weights * others).sum(axis=1) * np.exp(-1j * np.angle(near[:, 4] - near[:, 0]))).imag
    deviation = MEDIAN_TO_DEVIATION * float(np.median(np.abs(across) / np.sqrt(1 + (weights**2).sum(axis=1))))
    spacing, alternating = float(np.median(np.abs(np.diff(points)))), np.mean(across[1:] * across[:-1] < 0)
    if spacing > wheelbase and (deviation > WAYPOINT_SCATTER * spacing or alternating < ALTERNATING):
        deviation = 0.0
    return max(deviation, LEAST_SCATTER * wheelbase)


def cluster_starts(points: np.ndarray, size: float) -> np.ndarray:
    """The index at which each run of points begins that stays within `size` (m) of its first."""
    starts, values = [0], points.tolist()
    for i, point in enumerate(values):
        if abs(point - values[starts[-1]]) > size:
            starts.append(i)
    return np.array(starts)


def is_closed(points: np.ndarray) -> bool:
    """Whether the last point leads smoothly on to the first. The last must not repeat the first."""
    if len(points) < 8:
        return False
    seam = np.r_[points[-2:], points[:2]]
    before, gap, after = np.abs(np.diff(seam))
    return gap <= CLOSING_GAP * max(before, after) and np.abs(turns(seam)).max() < CLOSING_TURN


def corners(points: np.ndarray, noise: float) -> np.ndarray:
    """The indices of the points at which the path bends abruptly, as opposed to those that sample a curve."""
    turn, lengths = turns(points), np.abs(np.diff(points))
    if is_lattice(points):
        return np.flatnonzero(np.abs(turn) > KINK)
    if len(points) > 3:  # the ends do not turn, which is no sign of a straight
        turn[0], turn[-1] = turn[2], turn[-3]
    own, neighbours = np.abs(turn[1:-1]), np.sign(turn[1:-1]) * np.array([turn[:-2], turn[2:]])
    shorter, longer = np.minimum(lengths[:-1], lengths[1:]), np.maximum(lengths[:-1], lengths[1:])
    curves_on = ((neighbours > own / 2) & (neighbours < CORNER)).any(axis=0)
    ends_straight = (np.abs(neighbours) < STRAIGHT * own).any(axis=0) & ~curves_on
    beyond_noise = own > KINK + 12 * noise / shorter  # five standard deviations of the turn that noise gives
    abrupt = (own > CORNER) | (beyond_noise & (ends_straight | (longer > LONG_SEGMENT * shorter)))
    return 1 + np.flatnonzero(abrupt)
