"""Two other projects' rules for a warning, written from their published figures.

Both judge our tracks. Neither is the other project's code, and neither stands for its whole system.
A state is (..., 6): position and velocity, intruder minus ownship, as east, north and up.
"""

from collections import deque

import numpy as np

from daaproc.alerting import wellclear
from daaproc.arrays import Bools, Floats
from daaproc.config import Profile
from daaproc.units import NMI
from daaproc_replay.scoring.zones import timing_limits_s

# DAIDALUS's sensor uncertainty mitigation, from its DO_365B_SUM.conf.
_POSITION_SIGMAS, _HEIGHT_SIGMAS, _CLIMB_SIGMAS = 1.5, 0.75, 1.5
_VELOCITY_SIGMAS, _VELOCITY_RANGES_M = (1.0, 0.5), (0.0, 5 * NMI)
_NEEDED, _OF_CYCLES, _PERSISTENCE_S, _HYSTERESIS_S = 2, 4, 4.0, 5.0

# PX4's F3442 level "low", with its default parameters.
_PX4_RADIUS_M, _PX4_HEIGHT_M, _PX4_TIME_S, _PX4_CLIMB_MPS = 610.0, 78.0, 33.0, 10.0

_TINY = 1e-9


def px4_warns(state: Floats, own_vel_mps: Floats) -> Bools:
    """Inside the well-clear cylinder, grown by how far both aircraft could fly in 33 s."""
    speeds_mps = _length(own_vel_mps) + _length(state[..., 3:] + own_vel_mps)
    climbs_mps = np.abs(own_vel_mps[..., 2]) + _PX4_CLIMB_MPS
    near = _length(state) <= _PX4_RADIUS_M + _PX4_TIME_S * speeds_mps
    warns: Bools = near & (np.abs(state[..., 2]) <= _PX4_HEIGHT_M + _PX4_TIME_S * climbs_mps)
    return warns


def sum_warns(t_s: Floats, state: Floats, cov: Floats, profile: Profile) -> Bools:
    """One track's warnings in DAIDALUS's style, from its states (n, 6) at rising times."""
    early_s = timing_limits_s(profile)[-1][1]
    entries_s = widened_entry_s(state, cov, profile)
    return _steadied(t_s, entries_s < profile.warning_time_s, entries_s < early_s)


def widened_entry_s(state: Floats, cov: Floats, profile: Profile) -> Floats:
    """When the worst state within the mitigation's errors enters the volume; infinite if never."""
    position_m = _POSITION_SIGMAS * _major_sigma(cov[..., :2, :2])
    sigmas = np.interp(_length(state) - position_m, _VELOCITY_RANGES_M, _VELOCITY_SIGMAS)
    velocity_mps = sigmas * _major_sigma(cov[..., 3:5, 3:5])
    height_m = _HEIGHT_SIGMAS * np.sqrt(cov[..., 2, 2])
    climb_mps = _CLIMB_SIGMAS * np.sqrt(cov[..., 5, 5])
    pos_m, vel_mps = state[..., :2], state[..., 3:5]
    return wellclear.first_overlap(
        (
            _worst_entry_s(pos_m, vel_mps, position_m, velocity_mps, profile),
            _last_reach_s(pos_m, vel_mps, profile.dmod_m + position_m, velocity_mps),
        ),
        _height_interval(state[..., 2], state[..., 5], profile.vertical_m + height_m, climb_mps),
    )


def _worst_entry_s(
    pos_m: Floats, vel_mps: Floats, pos_error_m: Floats, vel_error_mps: Floats, profile: Profile
) -> Floats:
    """Of an intruder as near, as fast and as nearly head on as those errors allow."""
    range_m, speed_mps = _length(pos_m) + _TINY, _length(vel_mps) + _TINY
    off_rad = np.arccos(np.clip(-np.vecdot(pos_m, vel_mps) / (range_m * speed_mps), -1, 1))
    off_rad -= np.arcsin(np.minimum(pos_error_m / range_m, 1))
    off_rad -= np.arcsin(np.minimum(vel_error_mps / speed_mps, 1))
    off_rad = np.where(speed_mps <= vel_error_mps, 0.0, np.maximum(off_rad, 0.0))
    near_m = np.stack([range_m - pos_error_m, np.zeros_like(range_m)], axis=-1)
    fast_mps = (speed_mps + vel_error_mps)[..., None] * np.stack(
        [-np.cos(off_rad), np.sin(off_rad)], axis=-1
    )
    start_s, _ = wellclear.horizontal_interval(near_m, fast_mps, profile.dmod_m, profile.tau_mod_s)
    start_s = np.where(off_rad < np.pi / 2, start_s, np.inf)
    return np.where(range_m <= profile.dmod_m + pos_error_m, 0.0, start_s)


def _last_reach_s(pos_m: Floats, vel_mps: Floats, radius_m: Floats, growth_mps: Floats) -> Floats:
    """The last t at which |pos + vel t| <= radius + growth t."""
    a = np.vecdot(vel_mps, vel_mps) - growth_mps**2
    half_b = np.vecdot(pos_m, vel_mps) - radius_m * growth_mps
    discriminant = half_b**2 - a * (np.vecdot(pos_m, pos_m) - radius_m**2)
    root_s = (np.sqrt(np.maximum(discriminant, 0.0)) - half_b) / np.maximum(a, _TINY)
    return np.where(a < _TINY, np.inf, np.where(discriminant < 0, -np.inf, root_s))


def _height_interval(
    height_m: Floats, climb_mps: Floats, limit_m: Floats, growth_mps: Floats
) -> tuple[Floats, Floats]:
    """When |height + climb t| <= limit + growth t: one linear bound for each side."""
    start_s, end_s = np.zeros_like(height_m), np.full_like(height_m, np.inf)
    for side in (1, -1):
        beyond_m, rate_mps = side * height_m - limit_m, side * climb_mps - growth_mps
        falling = rate_mps < 0
        crossing_s = -beyond_m / np.where(falling, rate_mps, np.maximum(rate_mps, _TINY))
        start_s = np.where(falling, np.maximum(start_s, crossing_s), start_s)
        end_s = np.where(falling, end_s, np.minimum(end_s, crossing_s))
    return start_s, end_s


def _steadied(t_s: Floats, starts: Bools, stays: Bools) -> Bools:
    """Two cycles of four, then persistence. A new track's first verdict counts at once."""
    warns = np.zeros(len(t_s), dtype=bool)
    recent: deque[bool] = deque(maxlen=_OF_CYCLES)
    warning, raised_s, last_s = False, -np.inf, -np.inf
    for row, now_s in enumerate(t_s.tolist()):
        if now_s - last_s > _HYSTERESIS_S:
            warning = False
            recent.clear()
            recent.append(bool(starts[row]))
        recent.append(bool(stays[row] if warning else starts[row]))
        voted = sum(recent) >= _NEEDED
        if voted and not warning:
            raised_s = now_s
        warns[row] = warning = voted or (warning and now_s - raised_s < _PERSISTENCE_S)
        last_s = now_s
    return warns


def _major_sigma(cov: Floats) -> Floats:
    """The longer half axis of a horizontal covariance."""
    east, north, both = cov[..., 0, 0], cov[..., 1, 1], cov[..., 0, 1]
    return np.sqrt((east + north) / 2 + np.hypot((east - north) / 2, both))


def _length(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])
