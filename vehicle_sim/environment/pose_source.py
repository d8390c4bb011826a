"""A simulated source of position and heading: a satellite receiver with RTK, or a lidar that is matched to a map."""

from cmath import rect
from collections.abc import Iterable
from dataclasses import replace
from math import inf, nan, remainder, sqrt, tau

import numpy as np

from vehicle_control.estimation.pose.records import YAW_DIGITS, PoseSample
from vehicle_model.parameters.sensors import PoseSource
from vehicle_sim.environment.faults import POSE, SPIKE_PERIOD, InjectedFault
from vehicle_sim.environment.sensor_errors import ChannelErrors
from vehicle_sim.environment.sensors import Schedule
from vehicle_sim.ground.surface import rotation
from vehicle_sim.plants import Truth

_STREAM = 100  # tells its random numbers from others of the same seed
_JUMP, _OUTLIER = 1.0, 5.0  # m, of a `bias` and of a `spike` fault
_MAP_SHARE = 0.5  # of a lidar's variance that is the map's distortion, and so the same at each visit of a place
_MAP_WAVELENGTHS = (20.0, 80.0)  # m, about the range of a lidar
_MAP_WAVES = 8
_POOR_MATCHES, _POOR_MATCH_SIZE = 0.02, 3.0  # the share of scans that match badly, and their noise over the usual


class PoseSensor:
    """Errors have the size that the file gives, whatever the kind. Only `rtk` reports its covariance."""

    def __init__(self, source: PoseSource, seed: int, cycle: float) -> None:
        self._schedule: Schedule[PoseSample] = Schedule(source, cycle)
        self._source, channels = source, [source.position, source.position, source.heading]
        self._noise = np.array([channel.noise if channel else nan for channel in channels])
        error_seed, map_seed = np.random.SeedSequence([seed, _STREAM]).spawn(2)
        if source.kind == "lidar":
            channels = [channel and channel.model_copy(update={"noise": 0.0}) for channel in channels]
        self._errors, self._random = (
            ChannelErrors(channels, error_seed, max(1 / source.rate, cycle)),
            np.random.default_rng(map_seed),
        )
        self._onsets: dict[InjectedFault, tuple[PoseSample, complex]] = {}
        self._spikes: dict[InjectedFault, int] = {}
        shape = (3, _MAP_WAVES)
        directions = np.exp(1j * self._random.uniform(0.0, tau, shape))
        self._wavenumbers = tau / self._random.uniform(*_MAP_WAVELENGTHS, shape) * directions
        self._phases = self._random.uniform(0.0, tau, shape)

    def _matching_error(self, x: float, y: float) -> np.ndarray:
        """Of x, y and heading, with unit variance."""
        waves = np.sin(self._wavenumbers.real * x + self._wavenumbers.imag * y + self._phases)
        size = _POOR_MATCH_SIZE if self._random.random() < _POOR_MATCHES else 1.0
        scatter = size * self._random.standard_normal(3) / sqrt(1 + _POOR_MATCHES * (_POOR_MATCH_SIZE**2 - 1))
        return sqrt(_MAP_SHARE * 2 / _MAP_WAVES) * waves.sum(axis=1) + sqrt(1 - _MAP_SHARE) * scatter

    def measure(self, index: int, t: float, truth: Truth, faults: Iterable[InjectedFault] = ()) -> PoseSample | None:
        """What arrives in cycle `index`, at time `t`. Call it once in every cycle."""
        sample = self._sample(t, truth) if self._schedule.due(index) else None
        for fault in faults:
            if sample and fault.where == POSE and t >= fault.t:
                sample = self._spoil(fault, t, sample, truth.yaw)
        return self._schedule.deliver(index, sample)

    def _spoil(self, fault: InjectedFault, t: float, sample: PoseSample, yaw: float) -> PoseSample | None:
        """A jump and an outlier go to the left of the heading at the fault's start, where they do most harm."""
        first, left = self._onsets.setdefault(fault, (sample, 1j * rect(1.0, yaw)))
        shift = 0j
        if fault.kind == "bias":
            shift = left * (_JUMP if fault.size is None else fault.size)
        elif fault.kind == "spike":
            period, before = int((t - fault.t) / SPIKE_PERIOD), self._spikes.get(fault)
            shift, self._spikes[fault] = left * _OUTLIER * (period != before), period
        elif fault.kind == "zero":
            return replace(sample, x=0.0, y=0.0, yaw=0.0 * sample.yaw)
        elif t < fault.t + (fault.size or inf):
            return replace(first, t=sample.t) if fault.kind == "freeze" else None
        return replace(sample, x=sample.x + shift.real, y=sample.y + shift.imag)

    def _sample(self, t: float, truth: Truth) -> PoseSample:
        source = self._source
        body = rotation(truth.yaw, truth.road_pitch, truth.road_roll) @ rotation(0.0, truth.pitch, truth.roll)
        lever = body @ (source.x, source.y, source.z)
        pose = np.array([truth.x + lever[0], truth.y + lever[1], truth.yaw + source.mounting_yaw])
        variances = (self._noise**2).tolist()
        if source.kind == "lidar":
            pose, variances = pose + np.nan_to_num(self._noise) * self._matching_error(*pose[:2]), [0.0] * 3
        x, y, yaw = self._errors.apply(pose.tolist(), abs(complex(truth.vx, truth.vy)), 0.0)
        stamp = round(t + source.delay, 9) if source.stamp == "published" else t
        wrapped = round(remainder(yaw, tau), YAW_DIGITS) if np.isfinite(yaw) else nan
        return PoseSample(stamp, x, y, wrapped, [variances[0], 0.0, variances[1]], variances[2])
