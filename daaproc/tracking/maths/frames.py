"""Frames. Earth-fixed (ECEF), local east-north-up (ENU), and forward-right-down (FRD) axes."""

import math

import numpy as np
import pymap3d

from daaproc.arrays import Floats

# Only for corrections of curvature, where the ellipsoid's flattening does not matter.
EARTH_RADIUS_M = 6_371_000.0


def to_ecef_m(lat_deg: float | Floats, lon_deg: float | Floats, alt_m: float | Floats) -> Floats:
    """WGS-84 coordinates: (3,) for one point, (n, 3) for n."""
    return np.array(pymap3d.geodetic2ecef(lat_deg, lon_deg, alt_m)).T


def to_geodetic(ecef_m: Floats) -> tuple[float, float, float]:
    """One point as latitude and longitude in degrees, and height above the ellipsoid."""
    lat_deg, lon_deg, alt_m = pymap3d.ecef2geodetic(*ecef_m.tolist())
    return float(lat_deg), float(lon_deg), float(alt_m)


def enu_axes(lat_deg: float | Floats, lon_deg: float | Floats) -> Floats:
    """(..., 3, 3), whose rows are east, north and up in ECEF: it turns ECEF into ENU."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    sin_lat, cos_lat, sin_lon, cos_lon = np.sin(lat), np.cos(lat), np.sin(lon), np.cos(lon)
    east = (-sin_lon, cos_lon, 0.0 * lon)
    north = (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)
    up = (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
    return np.array((*east, *north, *up)).T.reshape(*lat.shape, 3, 3)


def ned_from_frd(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Floats:
    """The rotation of yaw, then pitch, then roll: from a body's axes to those of its parent."""
    sr, cr = math.sin(roll_rad), math.cos(roll_rad)
    sp, cp = math.sin(pitch_rad), math.cos(pitch_rad)
    sy, cy = math.sin(yaw_rad), math.cos(yaw_rad)
    return np.array(
        (
            (cp * cy, sr * sp * cy - cr * sy, cr * sp * cy + sr * sy),
            (cp * sy, sr * sp * sy + cr * cy, cr * sp * sy - sr * cy),
            (-sp, sr * cp, cr * cp),
        )
    )


ENU_FROM_NED: Floats = np.array(((0.0, 1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, -1.0)))


def wrap_rad(angle_rad: float) -> float:
    """The same angle within -pi to pi."""
    return math.remainder(angle_rad, math.tau)


def wrap_angles_rad(angles_rad: Floats) -> Floats:
    """As `wrap_rad`, for an array."""
    return np.remainder(angles_rad + math.pi, math.tau) - math.pi


def for_state(rotation: Floats) -> Floats:
    """A (..., 3, 3) rotation as the (..., 6, 6) one of position and velocity."""
    both = np.zeros((*rotation.shape[:-2], 6, 6))
    both[..., :3, :3] = both[..., 3:, 3:] = rotation
    return both


def sight_rotation(heading: Floats) -> Floats:
    """(n, 6, 6): from east-north-up to axes along (n, 2) horizontal directions, left and up."""
    angle = np.arctan2(heading[:, 1], heading[:, 0])
    return for_state(about_up(angle))


def about_up(angle_rad: Floats) -> Floats:
    """(n, 3, 3): to axes that are turned so far anticlockwise about the third."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    rotation = np.zeros((len(angle_rad), 3, 3))
    rotation[:, 0, 0], rotation[:, 0, 1] = cos, sin
    rotation[:, 1, 0], rotation[:, 1, 1] = -sin, cos
    rotation[:, 2, 2] = 1.0
    return rotation
