"""A track's probability of conflict: advisory, and never a bound.

Only the present state is uncertain. Both aircraft are taken to hold their velocities, so the
figure is too low for an intruder that is about to manoeuvre.
"""

from typing import TypedDict

import numpy as np

from daaproc.alerting.steps import Steps, finished
from daaproc.alerting.subset import subset_steps
from daaproc.alerting.wellclear import entry_times_s, miss_distance_m
from daaproc.arrays import Bools, Floats
from daaproc.config import Profile

# Time goes by the number of sweeps, hardly by their width: many short chains are cheapest.
# Seven levels of a fifth each resolve about 1e-7.
_SAMPLES = 500
_CHAIN_LENGTH = 5
_MAX_LEVELS = 7
_BEYOND_SEARCH_SIGMAS = 7.0
_TINY = 1e-30


class ConflictMap(TypedDict):
    """The fields of messages.reports.ConflictProbability, but for the time."""

    probability: float | None
    coefficient_of_variation: float | None
    levels: int


def conflict_probability(
    mean: Floats, cov: Floats, profile: Profile, rng: np.random.Generator
) -> ConflictMap:
    """The chance of entering the well-clear volume within the corrective look-ahead.

    `mean` (6,) and `cov` (6, 6) are of the relative position, then velocity, east-north-up. The
    probability is None when no conflict was found; levels is 0 when none was worth seeking.
    """
    return finished(conflict_steps(mean, cov, profile, rng))


def conflict_steps(
    mean: Floats, cov: Floats, profile: Profile, rng: np.random.Generator
) -> Steps[ConflictMap]:
    """The same, with pauses."""
    if _out_of_reach(mean, cov, profile):
        return {"probability": None, "coefficient_of_variation": None, "levels": 0}
    root = covariance_root(cov).T

    def scale(z: Floats) -> Floats:
        state = mean + z @ root
        return volume_scale(state[:, :3], state[:, 3:], profile)

    def enters(z: Floats) -> Bools:
        state = mean + z @ root
        return entry_times_s(state[:, :3], state[:, 3:], profile)[1] < profile.corrective_time_s

    estimate = yield from subset_steps(
        scale,
        6,
        rng,
        threshold=1.0,
        samples=_SAMPLES,
        chain_length=_CHAIN_LENGTH,
        max_levels=_MAX_LEVELS,
        event=enters,
    )
    return {
        "probability": estimate.probability,
        "coefficient_of_variation": estimate.coefficient_of_variation,
        "levels": estimate.levels,
    }


def _out_of_reach(mean: Floats, cov: Floats, profile: Profile) -> bool:
    """Whether errors far rarer than the search resolves would still leave the track clear."""
    margin = _BEYOND_SEARCH_SIGMAS * np.sqrt(np.abs(np.diagonal(cov)))
    # Modified tau is met at most tau_mod_s before the range falls to DMOD.
    ahead_s = profile.corrective_time_s + profile.tau_mod_s
    sideways_m = np.hypot(*margin[:2]) + ahead_s * np.hypot(*margin[3:5])
    closing_mps = max(margin[5] - np.sign(mean[2]) * mean[5], 0.0)
    return bool(
        miss_distance_m(mean[:3], mean[3:], ahead_s) - sideways_m > profile.dmod_m
        or abs(mean[2]) - margin[2] - profile.corrective_time_s * closing_mps > profile.vertical_m
    )


def covariance_root(cov: Floats) -> Floats:
    """L with L L' = cov, which may be singular.

    The symmetric root is unique, so a seed gives the same draws whatever axes LAPACK picks.
    """
    variances, axes = np.linalg.eigh(cov)
    root: Floats = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
    return root


def volume_scale(pos_m: Floats, vel_mps: Floats, profile: Profile) -> Floats:
    """By what factor DMOD and the height must grow to be entered within the corrective look-ahead.

    Entry time is infinite for most states, and so cannot steer a search. This is continuous, and
    below 1 where the volume itself is entered. States have shape (n, 3).
    """
    size_m = np.array([[profile.dmod_m], [profile.dmod_m], [profile.vertical_m]])
    (x, y, z), (vx, vy, vz) = pos_m.T / size_m, vel_mps.T / size_m
    tau_s = profile.tau_mod_s
    speed2 = vx * vx + vy * vy
    closest_s = -(x * vx + y * vy) / (speed2 + _TINY)
    miss2 = (x + vx * closest_s) ** 2 + (y + vy * closest_s) ** 2

    # The squared horizontal factor is miss2 for tau_s before closest approach, and rises as a
    # parabola on either side. Leave that stretch towards co-altitude until the two factors meet.
    level_s = -z * vz / (vz * vz + _TINY)
    edge_s = np.minimum(np.maximum(level_s, closest_s - tau_s), closest_s)
    height = np.abs(z + vz * edge_s)
    excess = np.maximum(height * height - miss2, 0.0)
    slope = (level_s < edge_s) * (speed2 * (tau_s / 2))
    fall = height * np.abs(vz)
    root = np.sqrt(slope * (slope + 2 * fall) + speed2 * excess + vz * vz * miss2)
    best_s = edge_s + np.copysign(excess / (slope + fall + root + _TINY), level_s - edge_s)

    # The greater of two convex functions is convex, so the best time within limits is the nearest.
    best_s = np.minimum(np.maximum(best_s, 0.0), profile.corrective_time_s)
    to_go_s = closest_s - best_s
    beyond = to_go_s * (to_go_s - np.minimum(np.maximum(to_go_s, 0.0), tau_s))
    scale: Floats = np.sqrt(np.maximum(miss2 + speed2 * beyond, (z + vz * best_s) ** 2))
    return scale
