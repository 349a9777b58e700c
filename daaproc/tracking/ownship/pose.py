"""The ownship at any time near its messages."""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.messages import Ownship
from daaproc.tracking.ownship.place import Triple, minus, moved
from daaproc.tracking.ownship.sample import Sample, altitudes_m, height_m, sigma_position_m

_ZERO = (0.0, 0.0, 0.0)
# Past this far below the tangent plane, distance within the plane starts to shrink again.
_OVER_THE_HORIZON_M = -1e6


@dataclass(slots=True)
class Pose:
    """The ownship at one time."""

    t_s: float
    message: Ownship  # the one nearest in time
    message_age_s: float
    height_m: float  # what stands in for height above the ellipsoid
    alt_m: Floats  # pressure, ellipsoid, sea level; NaN if unknown
    sigma_alt_m: Floats
    enu: Floats  # turns ECEF into ENU
    pos_ecef_m: Floats
    odometry_m: Floats  # the integral of velocity, in ECEF axes: smooth, whatever GNSS does
    vel_enu_mps: Floats
    vel_ecef_mps: Floats
    sigma_pos_m: float
    sigma_vel_mps: tuple[float, float]  # horizontal, vertical
    vel_lag_mps: tuple[float, float]  # own acceleration since the message
    baro_may_be_copy: bool = False  # it has lately been equal to a GNSS height in every message
    baro_is_doubted: bool = False  # that, and the configuration says not to believe it


def pose_at(
    t_s: float, near: Sample, other: Sample, config: Config, *, sigma_t_s: float, baro_is_copy: bool
) -> Pose:
    """The nearest sample, carried on by dt: x + v dt + a dt² / 2.

    The acceleration a is that between the two samples. It is applied only between them; beyond
    them the path is straight, and a dt is lag. `sigma_t_s` is the error of the time stamps.
    """
    assert near.velocity
    message, place, dt_s = near.message, near.place, t_s - near.t_s
    start_mps, accel_mps2 = near.velocity.enu_mps, _acceleration_mps2(near, other)
    applied_mps2 = accel_mps2 if (other.t_s - t_s) * dt_s > 0 else _ZERO
    vel_mps = moved(start_mps, applied_mps2, dt_s)
    mean_mps = moved(start_mps, applied_mps2, dt_s / 2)
    mean_ecef_mps, risen_m = place.to_ecef(*mean_mps), mean_mps[2] * dt_s

    own = config.ownship
    along_m, up_m = sigma_t_s * math.hypot(*start_mps[:2]), sigma_t_s * abs(start_mps[2])
    sigma_gnss_m = max(own.sigma_alt_geo_m, message.sigma_altitude_m or 0.0) + up_m
    return Pose(
        t_s=t_s,
        message=message,
        message_age_s=abs(dt_s),
        height_m=height_m(message) + risen_m,
        alt_m=np.array([math.nan if h is None else h + risen_m for h in altitudes_m(message)]),
        sigma_alt_m=np.array((own.sigma_alt_baro_m + up_m, sigma_gnss_m, sigma_gnss_m)),
        enu=np.array((place.east, place.north, place.up)),
        pos_ecef_m=np.array(moved(place.pos_m, mean_ecef_mps, dt_s)),
        odometry_m=np.array(moved(near.odometry_m, mean_ecef_mps, dt_s)),
        vel_enu_mps=np.array(vel_mps),
        vel_ecef_mps=np.array(place.to_ecef(*vel_mps)),
        sigma_pos_m=sigma_position_m(message, config) + along_m,
        sigma_vel_mps=near.velocity.sigma_mps,
        vel_lag_mps=(math.hypot(*accel_mps2[:2]) * abs(dt_s), abs(accel_mps2[2] * dt_s)),
        baro_may_be_copy=baro_is_copy,
        baro_is_doubted=baro_is_copy and own.doubt_equal_heights,
    )


def on_the_map(rel_enu_m: Floats) -> Floats:
    """(n, 3) offsets from the ownship. The far side of the earth must not come out as near."""
    far = rel_enu_m[:, 2] < _OVER_THE_HORIZON_M
    if not np.count_nonzero(far):
        return rel_enu_m
    east_m, north_m, up_m = rel_enu_m.T
    bearing, chord_m = np.arctan2(north_m, east_m), np.linalg.norm(rel_enu_m, axis=1)
    unrolled_m = np.column_stack((chord_m * np.cos(bearing), chord_m * np.sin(bearing), up_m))
    return np.where(far[:, None], unrolled_m, rel_enu_m)


def _acceleration_mps2(near: Sample, other: Sample) -> Triple:
    if other is near or not (near.velocity and other.velocity):
        return _ZERO
    east, north, up = minus(near.velocity.enu_mps, other.velocity.enu_mps)
    span_s = near.t_s - other.t_s
    return east / span_s, north / span_s, up / span_s
