"""Exact well-clear geometry for known states at constant velocity.

Positions and velocities are intruder minus ownship, with shape (..., 3) as east, north, up. The
horizontal functions also take (..., 2). An empty interval has its start after its end.
"""

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.config import Profile

LOOKAHEAD_S = 180.0
# Below this, a relative speed moves nothing within any look-ahead, and dividing by it is noise.
_STILL_MPS = 1e-9


def horizontal_interval(
    pos_m: Floats, vel_mps: Floats, dmod_m: float | Floats, tau_mod_s: float | Floats
) -> tuple[Floats, Floats]:
    """From when until when, past or future, the horizontal conditions of the volume hold."""
    x, y, vx, vy = pos_m[..., 0], pos_m[..., 1], vel_mps[..., 0], vel_mps[..., 1]
    speed2 = vx * vx + vy * vy
    still = speed2 < _STILL_MPS**2
    speed2 = np.where(still, 1.0, speed2)
    closest_s = -(x * vx + y * vy) / speed2
    miss2 = np.where(still, x * x + y * y, (x * vy - y * vx) ** 2 / speed2)
    half_chord2 = (dmod_m * dmod_m - miss2) / speed2
    meets = half_chord2 >= 0
    half_chord2 = np.where(still, np.inf, np.maximum(half_chord2, 0.0))
    start_s = closest_s - tau_mod_s / 2 - np.sqrt(tau_mod_s**2 / 4 + half_chord2)
    end_s = closest_s + np.sqrt(half_chord2)
    return np.where(meets, start_s, np.inf), np.where(meets, end_s, -np.inf)


def vertical_interval(
    height_m: Floats, climb_mps: Floats, limit_m: float | Floats
) -> tuple[Floats, Floats]:
    """From when until when, past or future, the height difference is within the limit."""
    still = np.abs(climb_mps) < _STILL_MPS
    rate = np.where(still, 1.0, climb_mps)
    level_s = -height_m / rate
    within = np.where(np.abs(height_m) <= limit_m, np.inf, -np.inf)
    half_s = np.where(still, within, limit_m / np.abs(rate))
    return level_s - half_s, level_s + half_s


def first_overlap(horizontal: tuple[Floats, Floats], vertical: tuple[Floats, Floats]) -> Floats:
    """The first time from now in both intervals, or infinity. A touch of no duration is none."""
    start_s = np.maximum(np.maximum(horizontal[0], vertical[0]), 0.0)
    return np.where(start_s < np.minimum(horizontal[1], vertical[1]), start_s, np.inf)


def entry_times_s(pos_m: Floats, vel_mps: Floats, profile: Profile) -> tuple[Floats, Floats]:
    """First entry to the preventive volume and to the well-clear volume: 0 inside, inf if never."""
    horizontal = horizontal_interval(pos_m, vel_mps, profile.dmod_m, profile.tau_mod_s)
    height_m, climb_mps = pos_m[..., 2], vel_mps[..., 2]
    # Both volumes at once, along a new first axis.
    limits_m = np.array(profile.heights_m[:2]).reshape((2,) + (1,) * horizontal[0].ndim)
    entry_s = first_overlap(horizontal, vertical_interval(height_m, climb_mps, limits_m))
    return entry_s[0, ...], entry_s[1, ...]


def level_of(preventive_s: Floats, well_clear_s: Floats, profile: Profile) -> Ints:
    """The alert level, 0 to 3, that those entry times call for."""
    # A profile's levels nest, so the count of levels reached is the highest of them.
    return (
        (preventive_s < profile.preventive_time_s).astype(np.intp)
        + (well_clear_s < profile.corrective_time_s)
        + (well_clear_s < profile.warning_time_s)
    )


def alert_level(pos_m: Floats, vel_mps: Floats, profile: Profile) -> Ints:
    """The highest level, 0 to 3, whose volume is entered strictly before its alerting time."""
    return level_of(*entry_times_s(pos_m, vel_mps, profile), profile)


def time_to_closest_s(pos_m: Floats, vel_mps: Floats) -> Floats:
    """Time to horizontal closest approach: 0 when opening, NaN with no relative motion."""
    speed2 = vel_mps[..., 0] ** 2 + vel_mps[..., 1] ** 2
    speed2 = np.where(speed2 < _STILL_MPS**2, np.nan, speed2)
    return np.maximum(-_dot(pos_m, vel_mps) / speed2, 0.0)


def miss_distance_m(pos_m: Floats, vel_mps: Floats, lookahead_s: float = LOOKAHEAD_S) -> Floats:
    """The least horizontal distance from now until the look-ahead."""
    when_s = np.minimum(np.nan_to_num(time_to_closest_s(pos_m, vel_mps)), lookahead_s)
    closest_m = pos_m + when_s[..., None] * vel_mps
    return np.sqrt(_dot(closest_m, closest_m))


def modified_tau_s(pos_m: Floats, vel_mps: Floats, dmod_m: float) -> Floats:
    """Modified tau; NaN when not closing or when inside DMOD."""
    closing = _dot(pos_m, vel_mps)
    beyond = _dot(pos_m, pos_m) - dmod_m**2
    return beyond / np.where((closing < -_STILL_MPS) & (beyond >= 0), -closing, np.nan)


def _dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
