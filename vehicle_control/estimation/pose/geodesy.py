"""Latitude and longitude on WGS 84, and metres east and north in the plane that touches it at an origin."""

from typing import Any

import numpy as np

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # m and 1
_ITERATIONS = 3  # of the inverse; 100 km from the origin, each leaves a ten-thousandth of the error


def _earth_centred(latitude: Any, longitude: Any, altitude: float) -> np.ndarray:
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across = (radius + altitude) * np.cos(latitude)
    height = (radius * (1 - _ECCENTRICITY_SQUARED) + altitude) * np.sin(latitude)
    return np.array([across * np.cos(longitude), across * np.sin(longitude), height])


class TangentPlane:
    """Converts latitude and longitude to metres east and north of an origin.

    Angles are in degrees. Every point is taken to be at the origin's `altitude` (m above the ellipsoid).
    """

    def __init__(self, latitude: float, longitude: float, altitude: float = 0.0) -> None:
        up, around = np.radians([latitude, longitude])
        self._altitude, self._origin = altitude, _earth_centred(up, around, altitude)
        east = -np.sin(around), np.cos(around), 0.0
        north = -np.sin(up) * np.cos(around), -np.sin(up) * np.sin(around), np.cos(up)
        self._axes = np.array([east, north])

    def east_north(self, latitude: Any, longitude: Any) -> np.ndarray:
        """In m, for numbers or arrays."""
        centred = _earth_centred(np.radians(latitude), np.radians(longitude), self._altitude)
        return self._axes @ (centred.T - self._origin).T

    def latitude_longitude(self, east: float, north: float) -> tuple[float, float]:
        """The inverse of `east_north`."""
        wanted = aim = np.array([east, north])
        for _ in range(_ITERATIONS + 1):
            x, y, z = self._origin + aim @ self._axes
            angles = np.degrees([np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y)), np.arctan2(y, x)])
            aim = aim + wanted - self.east_north(*angles)
        return float(angles[0]), float(angles[1])
