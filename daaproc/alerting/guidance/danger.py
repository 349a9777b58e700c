"""How bad each option is, on one scale, so that clear and unclear options alike can be ranked.

The score is roughly the chance of losing well clear plus a multiple of the chance of a near
collision. It ranks options; it is no bound, and is never published.
"""

import math
from typing import NamedTuple

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.guidance.outlook import Level, Outlook, Vertical
from daaproc.alerting.guidance.traffic import Passing, Traffic
from daaproc.alerting.steps import Steps, pieces
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import PROFILES

_NMAC = PROFILES["nmac"]
_NMAC_WEIGHT = 5.0
# Intruders do not fly straight: the spread of where they will be, beyond the track's own error.
_WANDER_M, _WANDER_MPS = 60.0, 4.0
_WANDER_HEIGHT_M, _WANDER_CLIMB_MPS = 10.0, 0.6
# Once well clear is lost every option shares that loss, and this tells the quicker way out.
_PER_SECOND_INSIDE = 0.005
# The weight given to a vague height being ours. Spread over all that it could be, the chance of a
# collision would look too small to turn for. It is less while the track is too vague in plan to
# tell which way to turn.
_LEVEL_WEIGHT, _VAGUE_LEVEL_WEIGHT = np.float32(0.5), np.float32(0.15)
_MEAN_CHORD = math.pi / 4  # of a circle, as a share of its diameter
_LONGEST_PASS_S = 30.0
# A climb or descent must be sustainable until this long after the traffic has passed.
_LEVEL_OFF_S = 5.0


class Verdicts(NamedTuple):
    """One entry an option."""

    danger: Floats
    clear: Bools  # of every intruder's widened volume
    clear_of_sharp: Bools  # of those intruders, at least, whose tracks are sharp
    within_heights: Bools
    passed_s: Floats  # when the last of the threats is at its closest


def judge(
    outlook: Outlook, level: Level, vertical: Vertical, h: Ints, v: Ints, threats: Bools
) -> Steps[Verdicts]:
    """Judge the options that pair horizontal option h[i] with vertical option v[i]."""
    parts = []
    # The chances are worked out for two volumes, which makes each row twice as wide.
    for piece in pieces(len(h), 2 * len(outlook.traffic.ids)):
        yield
        passing = Passing(*(field.take(h[piece], axis=-1) for field in level.passing))
        climbs = Vertical(*(field.take(v[piece], axis=-1) for field in vertical))
        parts.append(_verdicts(outlook, passing, climbs, threats))
    if len(parts) == 1:
        return parts[0]
    return Verdicts(*map(np.concatenate, zip(*parts, strict=True)))


def _verdicts(outlook: Outlook, passing: Passing, climbs: Vertical, threats: Bools) -> Verdicts:
    traffic = outlook.traffic
    entry_s = wellclear.first_overlap(passing.span, (climbs.start_s, climbs.end_s))
    exit_s = np.minimum(np.minimum(passing.end_s, climbs.end_s), wellclear.LOOKAHEAD_S)
    inside_s = np.where(entry_s < traffic.profile.warning_time_s, exit_s - entry_s, 0.0)
    loss, collision = _chances(traffic, passing, climbs)
    danger = loss * (1 + _PER_SECOND_INSIDE * inside_s) + _NMAC_WEIGHT * collision
    passed_s = passing.closest_s[threats].max(axis=0, initial=0.0)
    conflicts = traffic.conflicts(entry_s)
    return Verdicts(
        danger=danger.sum(axis=0),
        clear=np.asarray(~conflicts.any(axis=0)),
        clear_of_sharp=np.asarray(~conflicts[traffic.sharp].any(axis=0)),
        within_heights=_within_heights(outlook, climbs, passed_s),
        passed_s=passed_s,
    )


def _chances(traffic: Traffic, passing: Passing, climbs: Vertical) -> Floats:
    """Of passing within the well-clear volume, and within the near-collision one: (2, ...)."""
    them, profile, t_s = traffic.intruders, traffic.profile, passing.closest_s
    radius_m = np.array([[[profile.dmod_m]], [[_NMAC.dmod_m]]])
    half_height_m = np.array([[[profile.vertical_m]], [[_NMAC.vertical_m]]])
    gap_m = np.abs(them.pos_m[2] + them.vel_mps[2] * t_s - _gained_m(climbs, t_s))
    # The height changes by this much for each metre flown across the volume.
    slope = np.abs(them.vel_mps[2] - climbs.climb_mps) * np.minimum(
        1 / passing.speed_mps, _LONGEST_PASS_S / profile.dmod_m
    )
    # Growth stops at the look-ahead, or putting an encounter off would look like resolving it.
    grown_s = np.minimum(t_s, profile.corrective_time_s + profile.tau_mod_s)
    plan_m = np.sqrt(them.plan_variance(grown_s) + (_WANDER_M + _WANDER_MPS * grown_s) ** 2)
    height_m = np.sqrt(
        them.height_variance(grown_s) + (_WANDER_HEIGHT_M + _WANDER_CLIMB_MPS * grown_s) ** 2
    )
    level = _chance(gap_m, height_m, half_height_m + slope * (_MEAN_CHORD * radius_m))
    if traffic.maybe_level.any():
        weight = np.where(traffic.sharp[:, None], _LEVEL_WEIGHT, _VAGUE_LEVEL_WEIGHT)
        level += traffic.maybe_level * weight * (1 - level)
    return _chance(passing.miss_m, plan_m, radius_m) * level


def _chance(mean: Floats, sigma: Floats, limit: Floats) -> Floats:
    """That a value lies within plus or minus the limit. Logistic, for the heavier tails."""
    scale = 0.85 / sigma
    # Single precision is ample for a ranking, and its tanh is many times faster.
    upper = np.tanh((limit - mean) * scale, dtype=np.float32)
    lower = np.tanh((limit + mean) * scale, dtype=np.float32)
    return np.asarray((upper + lower) / 2)


def _gained_m(climbs: Vertical, t_s: Floats) -> Floats:
    settled_s = climbs.settled_s + 1e-9
    share = np.minimum(t_s / settled_s, 1.0)
    return climbs.settled_m * share + climbs.climb_mps * (t_s - share * settled_s)


def _within_heights(outlook: Outlook, climbs: Vertical, passed_s: Floats) -> Bools:
    """Whether each option can be held until the traffic has passed and a level-off takes hold."""
    limits, room, climb_mps = outlook.limits, outlook.room, climbs.climb_mps
    stop_s = limits.response_delay_s + np.abs(climb_mps) / limits.vertical_accel_mps2
    until_s = np.maximum(passed_s, climbs.settled_s) + stop_s + _LEVEL_OFF_S
    gained_m = _gained_m(climbs, until_s)
    above_floor = (climb_mps >= 0) | (-gained_m <= room.below_m)
    return np.asarray(above_floor & ((climb_mps <= 0) | (gained_m <= room.above_m)))
