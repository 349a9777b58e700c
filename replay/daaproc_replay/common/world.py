"""True states on the WGS-84 ellipsoid.

The geodesy here is scalar and shares nothing with the tracker's: the simulator is the independent
check of the tracker's measurement models, and a step has too few aircraft to repay arrays.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daaproc.units import DEG

Vector = tuple[float, float, float]
Axes = tuple[Vector, Vector, Vector]

_SEMI_MAJOR_M = 6378137.0
_SEMI_MINOR_M = _SEMI_MAJOR_M * (1 - 1 / 298.257223563)
_ECCENTRICITY2 = 1 - (_SEMI_MINOR_M / _SEMI_MAJOR_M) ** 2


class Equipage(NamedTuple):
    """How an intruder shows to the sensors. None takes the value of the sensor settings."""

    address: str
    callsign: str | None = None
    adsb: bool = True
    radar: bool = True
    nacp: int | None = None
    nacv: int | None = None
    on_ground: bool | None = None


class Aircraft(NamedTuple):
    """One true state. Without an attitude, the aircraft is level and points along its track."""

    name: str
    lat_deg: float
    lon_deg: float
    alt_m: float
    vel_enu_mps: Vector
    roll_pitch_yaw_deg: Vector | None = None
    equipage: Equipage | None = None


def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def combine(axes: Axes, weights: Vector) -> Vector:
    """The vector with those components along those axes."""
    (a, b, c), (p, q, r) = axes, weights
    return (
        a[0] * p + b[0] * q + c[0] * r,
        a[1] * p + b[1] * q + c[1] * r,
        a[2] * p + b[2] * q + c[2] * r,
    )


def local_axes(lat_deg: float, lon_deg: float) -> Axes:
    """East, north and up at a place, as Earth-fixed unit vectors."""
    sin_lat, cos_lat = math.sin(lat_deg * DEG), math.cos(lat_deg * DEG)
    sin_lon, cos_lon = math.sin(lon_deg * DEG), math.cos(lon_deg * DEG)
    return (
        (-sin_lon, cos_lon, 0.0),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )


def earth_fixed(up: Vector, alt_m: float) -> Vector:
    """The Earth-fixed position of the place with that vertical, at that height."""
    normal_m = _SEMI_MAJOR_M / math.sqrt(1 - _ECCENTRICITY2 * up[2] * up[2])
    return (
        (normal_m + alt_m) * up[0],
        (normal_m + alt_m) * up[1],
        (normal_m * (1 - _ECCENTRICITY2) + alt_m) * up[2],
    )


def latitude_longitude(x: float, y: float, z: float) -> tuple[float, float]:
    """Of an Earth-fixed position, in degrees, by Bowring's formula."""
    axial_m = math.hypot(x, y)
    reduced = math.atan2(z * _SEMI_MAJOR_M, axial_m * _SEMI_MINOR_M)
    lat = math.atan2(
        z + _ECCENTRICITY2 / (1 - _ECCENTRICITY2) * _SEMI_MINOR_M * math.sin(reduced) ** 3,
        axial_m - _ECCENTRICITY2 * _SEMI_MAJOR_M * math.cos(reduced) ** 3,
    )
    return lat / DEG, math.atan2(y, x) / DEG


class LocalFrame:
    """A flat east-north-height frame, laid on the ellipsoid at one place and height.

    At that height, distances within 20 km of the origin are true to 1e-5. Away from the equator
    true north turns across the frame, and velocities and headings are turned with it.
    """

    def __init__(self, lat_deg: float = 0.0, lon_deg: float = 0.0, alt_m: float = 0.0) -> None:
        self._axes = local_axes(lat_deg, lon_deg)
        self._origin = earth_fixed(self._axes[2], alt_m)

    def locate(self, east_m: float, north_m: float) -> tuple[float, float]:
        """Latitude and longitude of a point of the frame."""
        (east, north, _), (x, y, z) = self._axes, self._origin
        return latitude_longitude(
            x + (east[0] * east_m + north[0] * north_m),
            y + (east[1] * east_m + north[1] * north_m),
            z + north[2] * north_m,
        )

    def place(
        self,
        name: str,
        pos_m: Sequence[float],
        vel_mps: Sequence[float],
        roll_pitch_yaw_deg: Vector | None = None,
        equipage: Equipage | None = None,
    ) -> Aircraft:
        """The true state of an aircraft at east, north and height above the ellipsoid."""
        lat_deg, lon_deg = self.locate(pos_m[0], pos_m[1])
        east, north, _ = local_axes(lat_deg, lon_deg)
        moving = combine(self._axes, (vel_mps[0], vel_mps[1], 0.0))
        velocity = (dot(moving, east), dot(moving, north), vel_mps[2])
        if roll_pitch_yaw_deg is not None:
            roll, pitch, yaw = roll_pitch_yaw_deg
            grid_north = math.atan2(dot(self._axes[1], east), dot(self._axes[1], north))
            roll_pitch_yaw_deg = (roll, pitch, yaw + grid_north / DEG)
        return Aircraft(name, lat_deg, lon_deg, pos_m[2], velocity, roll_pitch_yaw_deg, equipage)
