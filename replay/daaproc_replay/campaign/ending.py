"""When nothing more can happen in a flight. The own path is (seconds, 3), known up to `step`."""

import numpy as np

from daaproc.alerting import wellclear
from daaproc.arrays import Floats
from daaproc.config import Profile
from daaproc_replay.campaign.encounters import Encounter

_HOLDS_S = np.array([0.0, 10.0, 20.0, 40.0, np.inf])[:, None, None]
_STEADY_MPS = 1e-6


def carry_on(own_pos_m: Floats, own_vel_mps: Floats, step: int) -> None:
    """Fill in the rest of the own path as straight flight."""
    t_s = np.arange(len(own_pos_m) - step)[:, None]
    own_vel_mps[step:] = own_vel_mps[step]
    own_pos_m[step:] = own_pos_m[step] + t_s * own_vel_mps[step]


def last_step(
    encounter: Encounter, own_pos_m: Floats, own_vel_mps: Floats, step: int, profile: Profile
) -> int:
    """On that whole path, when every intruder has passed and no later state calls for an alert."""
    pos_m = encounter.pos_m[step:] - own_pos_m[step:, None]
    vel_mps = encounter.vel_mps[step:] - own_vel_mps[step:, None]
    passed = np.hypot(pos_m[..., 0], pos_m[..., 1]).argmin(axis=0).max()
    due = np.flatnonzero(wellclear.alert_level(pos_m, vel_mps, profile).any(axis=1))
    return step + int(max(passed, due.max(initial=0))) + 1


def left_behind(
    encounter: Encounter, own_pos_m: Floats, own_vel_mps: Floats, step: int, profile: Profile
) -> bool:
    """Whether all intruders stay clear and come no nearer, whenever a steady manoeuvre ends."""
    now_m, held_mps = own_pos_m[step], own_vel_mps[step]
    apart_m, parting_mps = encounter.pos_m[step] - now_m, encounter.vel_mps[step] - held_mps
    if (np.vecdot(apart_m[:, :2], parting_mps[:, :2]) <= 0).any():
        return False
    if np.abs(held_mps - own_vel_mps[step - 1]).max() > _STEADY_MPS:
        return False
    t_s, planned_mps = np.arange(len(own_pos_m) - step)[:, None], encounter.own_vel_mps[step]
    paths_m = now_m + planned_mps * t_s + (held_mps - planned_mps) * np.minimum(t_s, _HOLDS_S)
    velocities_mps = np.where(t_s < _HOLDS_S, held_mps, planned_mps)
    pos_m = encounter.pos_m[step:] - paths_m[:, :, None]
    vel_mps = encounter.vel_mps[step:] - velocities_mps[:, :, None]
    range_m = np.hypot(pos_m[..., 0], pos_m[..., 1])
    recede = (range_m >= range_m[:, :1]).all()
    return bool(recede and not wellclear.alert_level(pos_m, vel_mps, profile).any())
