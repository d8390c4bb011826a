"""From a trajectory as it was given to the legs that one vehicle drives."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil, pi, radians, sin, tau
from typing import NamedTuple

import numpy as np

from vehicle_control.following.paths import points as given
from vehicle_control.following.paths.agility import Agility
from vehicle_control.following.paths.fixed_axle import sideslip, with_common_poses
from vehicle_control.following.paths.leg import UNBOUNDED, Leg, Station
from vehicle_control.following.paths.smoothing import Rounding, smooth
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle

# In wheelbases:
STEP = 1 / 20  # between a leg's samples
SAME_POINT = 1e-3  # points that are nearer than this are one
FINEST = 1 / 10  # points that are nearer than this are averaged, as rounding errors would pass for curvature
HEADING_SPAN = 1.0  # each way, over which given headings are averaged,
FREE_HEADING_SPAN = 2.0  # and the course, where it stands in for them
EASING = 0.5  # each way, over which the curvature is averaged

CLUSTER = 8.0  # standard deviations of the noise: points that are nearer are averaged, so that each leads on
CORNER_CUT = 0.1  # of the vehicle's width, by which a corner may be cut
SEAM = 30  # points of a closed path that are repeated beyond each end, so that the fit is smooth across them
ALIGNED = radians(3.0)  # given headings this near to the course say no more than forwards or reverse
LONGEST = 1e5  # wheelbases


class _Points(NamedTuple):
    """The given columns as arrays. A missing one holds NaN."""

    position: np.ndarray  # complex
    heading: np.ndarray  # unwrapped
    speed: np.ndarray
    width_left: np.ndarray
    width_right: np.ndarray

    def pick(self, index: slice | np.ndarray) -> "_Points":
        return _Points(*(column[index] for column in self))

    def thinned(self, kept: np.ndarray) -> "_Points":
        """The points `kept`, each with the narrowest corridor from the one before it to the one after.

        A narrow place thus outlasts both the thinning and the resampling that follows.
        """
        ahead = [np.minimum.reduceat(column, kept) for column in self[3:]]
        left, right = (np.minimum(each, np.r_[each[0], each[:-1]]) for each in ahead)
        return self.pick(kept)._replace(width_left=left, width_right=right)

    def averaged(self, size: float) -> "_Points":
        """With each run of points within `size` (m) as one, of their highest speed and narrowest corridor."""
        starts = given.cluster_starts(self.position, size)
        counts = np.diff(starts, append=len(self.position))
        position, heading = (np.add.reduceat(column, starts) / counts for column in self[:2])
        forwards, backwards = np.maximum.reduceat(self.speed, starts), np.minimum.reduceat(self.speed, starts)
        speed = np.where(forwards >= -backwards, forwards, backwards)
        return _Points(position, heading, speed, *(np.minimum.reduceat(column, starts) for column in self[3:]))


def _cleaned(trajectory: Trajectory, wheelbase: float) -> tuple[_Points, float]:
    """Points that each lead on from the last, and their standard deviation (m)."""
    count = len(trajectory.x)
    optional = (trajectory.heading, trajectory.speed, trajectory.width_left, trajectory.width_right)
    heading, *others = (np.array(each, dtype=float) if len(each) else np.full(count, np.nan) for each in optional)
    raw = _Points(np.array(trajectory.x) + 1j * np.array(trajectory.y), np.unwrap(heading), *others)
    distinct = raw.averaged(SAME_POINT * wheelbase)
    if len(distinct.position) < 2:
        raise InputError("the path has no length: all its points are in one place")
    if (length := given.distances(distinct.position)[-1]) > LONGEST * wheelbase:
        raise InputError(f"the path is {length:.3g} m long, and the limit is {LONGEST * wheelbase:.3g} m")
    noise = given.scatter(distinct.position, wheelbase)
    if given.is_lattice(distinct.position):
        return distinct, 0.0
    if noise * CLUSTER > FINEST * wheelbase / 2:
        points = distinct.averaged(CLUSTER * noise)
    else:  # exact points are left out instead of averaged, which would move ends, reversals and corners
        kept = given.cluster_starts(distinct.position, FINEST * wheelbase)
        sharp = np.r_[np.flatnonzero(np.abs(given.turns(distinct.position)) > given.CORNER), len(distinct.position) - 1]
        return distinct.thinned(np.union1d(kept, sharp)), noise
    if len(points.position) < 2:
        return distinct.pick(np.array([0, -1])), 0.0
    return points, max(given.scatter(points.position, wheelbase), noise * (len(points.position) / count) ** 0.5)


def _averaged(values: np.ndarray, half_width: int) -> np.ndarray:
    """A moving average with a triangular window that keeps both end values."""
    half_width = min(half_width, len(values) - 1)
    window = np.bartlett(2 * half_width + 3)[1:-1]
    return np.convolve(np.pad(values, half_width, "reflect", reflect_type="odd"), window / window.sum(), "valid")


class _Builder:
    """Makes legs for one vehicle."""

    def __init__(self, vehicle: Vehicle, base: complex, noise: float) -> None:
        self._agility, self._wheelbase, self._base, self._noise = Agility.of(vehicle), vehicle.wheelbase, base, noise
        self._rounding = Rounding(self._agility.radius, CORNER_CUT * vehicle.body.width, vehicle.wheelbase)

    def direction(self, points: _Points) -> bool | None:
        """Whether speeds or headings say that these points are driven in reverse; None if they do not say."""
        if (points.speed < 0).any():
            return bool(points.speed.sum() < 0)
        steps = np.diff(points.position)
        along = np.exp(-1j * points.heading[:-1]) * steps / np.abs(steps)
        if np.isnan(along[0]) or self._agility.holonomic:
            return None
        reachable = np.abs(along.imag) < sin(max(self._agility.crab_angle, pi / 6))
        return bool(along.real.sum() < 0) if reachable.mean() > 0.8 else None

    def leg(self, points: _Points, reverse: bool, laps: int = 0) -> Leg:
        """`laps` is 0 for an open leg."""
        count, seam = len(points.position), min(SEAM, len(points.position) - 1) if laps else 0
        if laps:
            index = np.arange(-seam, count + seam + 1)
            turn = tau * np.round((points.heading[-1] - points.heading[0]) / tau)
            points = points.pick(index % count)
            points = points._replace(heading=points.heading + turn * (index // count))
        along = given.distances(points.position)
        curve, at = smooth(points.position, self._noise, self._rounding, STEP * self._wheelbase)
        self._check_misses(points.position, np.interp(along, at, curve))
        course = np.unwrap(np.angle(np.gradient(curve, edge_order=2)))
        asked = _averaged(np.interp(at, along, points.heading), ceil(HEADING_SPAN * self._wheelbase / at[1]))
        crab = np.abs(np.angle(np.exp(1j * (course + pi * reverse - asked))))
        obeyed = bool(crab.max() <= self._agility.crab_angle and (crab.max() > ALIGNED or self._agility.holonomic))
        if self._base:
            curve = curve - self._base * np.exp(1j * (asked if obeyed else course + pi * reverse))
            course = np.unwrap(np.angle(np.gradient(curve, edge_order=2)))

        distance = given.distances(curve)
        curvature = np.gradient(course, distance)
        heading = asked if obeyed else course + pi * reverse
        if self._agility.holonomic and not obeyed:  # it crabs round a corner, and turns at its leisure
            heading = _averaged(heading, ceil(FREE_HEADING_SPAN * self._wheelbase / at[1]))
        tight = np.abs(curvature).max() >= self._agility.free_curvature
        if pivot := self._agility.pivot if tight and not obeyed else 0.0:
            lever = pivot * (1 if reverse else -1)
            heading = heading - sideslip(curvature, distance[-1] / (len(distance) - 1), lever)
        # Between two speeds the acceleration is constant.
        speed = np.sqrt(np.interp(at, along, np.nan_to_num(points.speed**2, nan=UNBOUNDED**2)))
        widths = [np.interp(at, along, np.nan_to_num(each, nan=UNBOUNDED)) for each in points[3:]]
        columns = (curve.real, curve.imag, course, curvature, heading, np.gradient(heading, distance), speed, *widths)
        start, end = np.interp(along[[seam, len(along) - 1 - seam]], at, distance)
        even, step = np.linspace(start, end, max(ceil((end - start) / at[1]), 2) + 1, retstep=True)
        samples = np.column_stack([np.interp(even, distance, column) for column in columns])
        if laps:  # the fits on the two sides of the seam differ by a little of the noise
            gap = samples[-1, :5] - samples[0, :5]
            gap[[2, 4]] -= tau * np.round(gap[[2, 4]] / tau)
            samples[:, :5] -= np.linspace(0.0, 1.0, len(samples))[:, None] * gap
        return Leg(samples, float(step), reverse, obeyed or self._agility.holonomic, bool(laps), max(laps, 1), pivot)

    def _check_misses(self, points: np.ndarray, reached: np.ndarray) -> None:
        """Refuse a path whose corners could only be rounded by leaving it."""
        misses, rounding = np.abs(reached - points), self._rounding
        if misses.max() > rounding.radius + rounding.reach + CLUSTER * self._noise:
            worst = points[np.argmax(misses)]
            raise InputError(
                f"the point x = {worst.real:.2f}, y = {worst.imag:.2f} would be missed by {misses.max():.2g} m, "
                f"as the vehicle cannot steer below a radius of {rounding.radius:.2g} m"
            )

    def check(self, leg: Leg) -> None:
        """Refuse a bend that the vehicle would miss by more than it may cut a corner."""
        if not (tightest := self._agility.tightest_radius):
            return
        curvature = leg.column("turning" if leg.pivot else "curvature")
        most = 1 / tightest
        excess = np.maximum(np.abs(curvature) - most, 0.0)
        window = np.ones(min(ceil(tightest / leg.step), len(excess)))
        missed = np.convolve(excess, window, "same") * leg.step * tightest  # m, a radius further on
        if missed.max() > 3 * self._rounding.cut + self._noise:
            worst = int(np.argmax(excess))
            x, y = leg.samples[worst, :2]
            raise InputError(
                f"near x = {x:.2f}, y = {y:.2f} the path bends with a radius of "
                f"{1 / abs(leg.column('curvature')[worst]):.2g} m, and the vehicle cannot steer below {tightest:.2g} m"
            )


class Route:
    """The legs of a trajectory, between which the vehicle stops and changes direction. Raises InputError.

    `base` is the point that is to follow the trajectory, in m ahead and left of the centre of gravity. `facing` is
    the vehicle's x, y and heading: it decides whether the path begins in reverse, unless speeds or headings do.
    """

    def __init__(
        self,
        trajectory: Trajectory,
        vehicle: Vehicle,
        base: Sequence[float] = (0.0, 0.0),
        facing: Sequence[float] | None = None,
    ) -> None:
        trajectory.check()
        self.trajectory = trajectory
        points, noise = _cleaned(trajectory, vehicle.wheelbase)
        self.noise = noise  # m, the standard deviation that was smoothed away
        builder, position = _Builder(vehicle, complex(base[0], base[1]), noise), points.position
        cusps = np.flatnonzero(np.abs(given.turns(position)) > given.CUSP).tolist()
        repeats = abs(position[-1] - position[0]) < abs(position[1] - position[0]) / 2
        ring = points.pick(slice(-1)) if repeats else points
        closed = not cusps and given.is_closed(ring.position)
        if trajectory.laps > 1 and not closed:
            raise InputError(f"{trajectory.laps} laps need a closed path, whose end leads smoothly on to its start")
        bounds = [0, *cusps, len(position) - 1]
        parts = [ring] if closed else [points.pick(slice(first, last + 1)) for first, last in pairwise(bounds)]
        reverse = _begins_in_reverse(parts, [builder.direction(part) for part in parts], facing)
        laps = max(trajectory.laps, 1) if closed else 0
        self.legs = [builder.leg(part, reverse != bool(i % 2), laps) for i, part in enumerate(parts)]
        for leg in self.legs:
            builder.check(leg)
        self.legs = with_common_poses(self.legs)
        self.legs = [leg if leg.crabs else _eased(leg, EASING * vehicle.wheelbase) for leg in self.legs]
        self.length = sum(leg.length for leg in self.legs)

    def outline(self, count: int) -> np.ndarray:
        """About `count` rows of x, y and heading, for display. Each leg's ends are among them."""
        length = sum(leg.lap_length for leg in self.legs)
        rows = []
        for leg in self.legs:
            own = min(ceil(count * leg.lap_length / length) + 1, len(leg.samples))
            rows.append(leg.samples[np.linspace(0, len(leg.samples) - 1, own).round().astype(int)][:, [0, 1, 4]])
        return np.concatenate(rows)


def _eased(leg: Leg, span: float) -> Leg:
    """With each step in curvature spread over `span` (m) each way, in which the steering can make it."""
    samples, half_width = leg.samples.copy(), round(span / leg.step)
    for name in ("curvature", "turning"):
        samples[:, Station._fields.index(name)] = _averaged(leg.column(name), half_width)
    return replace(leg, samples=samples)


def _begins_in_reverse(parts: list[_Points], stated: list[bool | None], facing: Sequence[float] | None) -> bool:
    for i, reverse in enumerate(stated):
        if reverse is not None:
            return reverse != bool(i % 2)
    if facing is None:
        return False
    # The vehicle is at the first point that is about as near as any.
    gaps = [np.abs(part.position[:-1] - complex(facing[0], facing[1])) for part in parts]
    near = min(gap.min() for gap in gaps) + float(np.abs(np.diff(parts[0].position)).mean())
    i = next(i for i, gap in enumerate(gaps) if gap.min() <= near)
    step = np.diff(parts[i].position)[np.argmax(gaps[i] <= near)]
    return bool((step * np.exp(-1j * facing[2])).real < 0) != bool(i % 2)
