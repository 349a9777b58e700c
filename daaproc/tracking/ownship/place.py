"""One point on the earth and its local axes, in plain floats.

This is the fast form of `frames.to_ecef_m` and `frames.enu_axes`, for what runs at every message.
The tests hold the two equal.
"""

import math
from typing import NamedTuple

from daaproc.units import DEG

Triple = tuple[float, float, float]

# WGS-84.
_EQUATOR_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY2 = _FLATTENING * (2 - _FLATTENING)


class Place(NamedTuple):
    """All four are in earth-fixed (ECEF) axes."""

    pos_m: Triple
    east: Triple
    north: Triple
    up: Triple

    def to_ecef(self, east: float, north: float, up: float) -> Triple:
        """A local vector in earth-fixed axes."""
        _, e, n, u = self
        return (
            east * e[0] + north * n[0] + up * u[0],
            east * e[1] + north * n[1] + up * u[1],
            east * e[2] + north * n[2] + up * u[2],
        )

    def to_enu(self, x: float, y: float, z: float) -> Triple:
        """An earth-fixed vector in local axes."""
        _, e, n, u = self
        return (
            x * e[0] + y * e[1] + z * e[2],
            x * n[0] + y * n[1] + z * n[2],
            x * u[0] + y * u[1] + z * u[2],
        )


def place_at(lat_deg: float, lon_deg: float, height_m: float) -> Place:
    """The height is above the ellipsoid."""
    sin_lat, cos_lat = math.sin(lat_deg * DEG), math.cos(lat_deg * DEG)
    sin_lon, cos_lon = math.sin(lon_deg * DEG), math.cos(lon_deg * DEG)
    normal_m = _EQUATOR_M / math.sqrt(1 - _ECCENTRICITY2 * sin_lat**2)
    from_axis_m = (normal_m + height_m) * cos_lat
    from_equator_m = (normal_m * (1 - _ECCENTRICITY2) + height_m) * sin_lat
    return Place(
        (from_axis_m * cos_lon, from_axis_m * sin_lon, from_equator_m),
        (-sin_lon, cos_lon, 0.0),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )


def moved(start: Triple, rate: Triple, time: float) -> Triple:
    """start + rate time."""
    return start[0] + rate[0] * time, start[1] + rate[1] * time, start[2] + rate[2] * time


def minus(a: Triple, b: Triple) -> Triple:
    """a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def mean(a: Triple, b: Triple) -> Triple:
    """(a + b) / 2."""
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
