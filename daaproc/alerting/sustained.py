"""The test of a time to alert: can a warning have been due throughout the last seconds?

Take any direction, and let e be how far the intruder is outside the volume's edge along it. While
a warning is due and e > 0, e falls at e / H or faster, where H is the look-ahead. That holds of the
true path, whatever it does, so it can be tested on bare fixes with no margin for a manoeuvre.
docs/method.md has the argument.
"""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.alerting import budget
from daaproc.arrays import Bools, Floats
from daaproc.config import Profile
from daaproc.tracking.maths.fixes import Fixes

# A wrong pairing stays in a row's risk for longer than this, so none in a window goes uncounted.
LONGEST_WINDOW_S = 10.0
SAME_TIME_S = 1e-3
_FAN_RAD = np.arange(12) * math.tau / 12
_UP_AND_DOWN = np.array(((0.0, 0.0, 1.0), (0.0, 0.0, -1.0)))
_POSITION, _VELOCITY = slice(0, 3), slice(3, 6)
_HEIGHT_AND_CLIMB = slice(2, 6, 3)


@dataclass
class Window:
    """What each row's recent fixes come to. Horizontal axes are level, and otherwise arbitrary."""

    newest_m: Floats  # (n, 3), the last fix
    newest_cov: Floats  # (n, 3, 3)
    mean: Floats  # (n, 6): the mean position p and velocity v over the window
    mean_cov: Floats  # (n, 6, 6)


def cannot_have_been_due(window: Window, profile: Profile, risk: Floats) -> Bools:
    """Whether along some direction both the last fix and p + H v lie beyond the limit."""
    k_across, k_up = budget.by_row(risk, _multipliers)
    newest = window.newest_m, window.newest_cov

    far = mean_ahead(window, profile.warning_time_s + profile.tau_mod_s)
    n = horizontal_directions(window.newest_m, far[0])
    beside_m = np.minimum(least_offset_m(n, *newest, k_across), least_offset_m(n, *far, k_across))

    far, n = mean_ahead(window, profile.warning_time_s), _UP_AND_DOWN
    apart_m = np.minimum(least_offset_m(n, *newest, k_up), least_offset_m(n, *far, k_up))
    beyond = np.concatenate((beside_m > profile.dmod_m, apart_m > profile.vertical_m), axis=1)
    return np.asarray(beyond.any(axis=1))


def _multipliers(risk: float) -> Floats:
    return np.array(budget.sustained_multipliers(risk))[:, None]


def mean_ahead(window: Window, ahead_s: float) -> tuple[Floats, Floats]:
    """p + H v, and its covariance."""
    cov = window.mean_cov[:, _POSITION] + ahead_s * window.mean_cov[:, _VELOCITY]
    return (
        window.mean[:, _POSITION] + ahead_s * window.mean[:, _VELOCITY],
        cov[..., _POSITION] + ahead_s * cov[..., _VELOCITY],
    )


def least_offset_m(n: Floats, pos_m: Floats, cov: Floats, k: Floats) -> Floats:
    """n.p - K sqrt(n' P n), for each row and direction."""
    sigma_m = np.sqrt(np.abs(np.vecdot(n @ cov, n)))
    least_m: Floats = np.vecdot(n, pos_m[:, None]) - k[:, None] * sigma_m
    return least_m


def horizontal_directions(near_m: Floats, far_m: Floats) -> Floats:
    """(n, directions, 3): a fan that starts towards the nearest point between the two."""
    near_m, path_m = near_m[:, :2], (far_m - near_m)[:, :2]
    share = -np.vecdot(near_m, path_m) / (np.vecdot(path_m, path_m) + 1e-9)
    east_m, north_m = (near_m + share.clip(0.0, 1.0)[:, None] * path_m).T
    angles = np.arctan2(north_m, east_m)[:, None] + _FAN_RAD
    n = np.zeros((*angles.shape, 3))
    n[..., 0], n[..., 1] = np.cos(angles), np.sin(angles)
    return n


def mean_weights(age_s: Floats, held: Bools) -> Floats:
    """(n, 2, slots): each fix's weight in the mean position, and in the mean velocity.

    The velocity is the slope of least squares. That is a weighted mean of the true velocity over
    the gaps between fixes, and the position gives each gap's weight to the fix that ends it.
    Slots run from old to new, and the `held` ones are the last.
    """
    t_s = np.where(held, -age_s, 0.0)
    count = np.maximum(held.sum(axis=1, keepdims=True), 1)
    centred_s = (t_s - t_s.sum(axis=1, keepdims=True) / count) * held
    slope = centred_s / (np.vecdot(centred_s, centred_s)[:, None] + 1e-12)
    gap_weights = -slope.cumsum(axis=1)[:, :-1] * (t_s[:, 1:] - t_s[:, :-1])
    weights = np.zeros((len(held), 2, held.shape[1]))
    weights[:, 0, 1:], weights[:, 1] = gap_weights, slope
    return weights


def noise_cov(weights: Floats, noise_m2: Floats) -> Floats:
    """(n, 6, 6): errors that are new in each fix k add as the sum of w[a, k] w[b, k] R[k]."""
    count, _, slots = weights.shape
    products = (weights[:, :, None] * weights[:, None]).reshape(count, 4, slots)
    blocks = (products @ noise_m2.reshape(count, slots, 9)).reshape(count, 2, 2, 3, 3)
    return blocks.swapaxes(2, 3).reshape(count, 6, 6)


def lasting_cov(weights: Floats, lasting_m: Floats) -> Floats:
    """(n, 6, 6): errors that all fixes share add as B B', with B the sum of w[a, k] B[k]."""
    count, _, slots = weights.shape
    summed = (weights @ lasting_m.reshape(count, slots, -1)).reshape(count, 6, -1)
    return summed @ summed.mT


def wander_s(weights: Floats, age_s: Floats, held: Bools, length_s: float) -> Floats:
    """(n, 2, 2): the covariance of mean height and climb, for each m2/s that the error wanders.

    It takes a step in each gap, which counts with all the fixes before that gap.
    """
    gaps_s = np.where(held[:, :-1], age_s[:, :-1] - age_s[:, 1:], 0.0)
    before = weights.cumsum(axis=2)[..., :-1]
    # The extra half, and the last term, cover the steps' correlation with the last fix's error.
    steps_s: Floats = 1.5 * (before * gaps_s[:, None]) @ before.mT
    steps_s[:, 0, 0] += length_s / 2
    return steps_s


def in_window(age_s: Floats, length_s: float) -> Bools:
    """Which fixes count. An empty slot's age is NaN."""
    return age_s <= length_s + SAME_TIME_S


def summarise(fixes: Fixes, t_s: float, length_s: float) -> Window:
    """Of the (n, slots) fixes, those that are no older than that."""
    age_s = t_s - fixes["t_s"]
    held = in_window(age_s, length_s)
    weights = mean_weights(age_s, held)
    pos_m, noise_m2, lasting_m = fixes["pos_m"], fixes["noise_m2"], fixes["lasting_m"]
    cov = noise_cov(weights, noise_m2) + lasting_cov(weights, lasting_m)
    wander_m2ps = fixes["wander_m2ps"].max(axis=1)[:, None, None]
    in_height = cov[:, _HEIGHT_AND_CLIMB, _HEIGHT_AND_CLIMB]
    in_height += wander_m2ps * wander_s(weights, age_s, held, length_s)
    return Window(
        newest_m=pos_m[:, -1],
        newest_cov=noise_m2[:, -1] + lasting_m[:, -1] @ lasting_m[:, -1].mT,
        mean=(weights @ pos_m).reshape(-1, 6),
        mean_cov=cov,
    )
