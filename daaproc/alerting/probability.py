"""The chance that the truth warrants each level now, given the best estimate. It is no bound.

The profile is applied, exactly, to a fixed set of points spread like the estimate's error. The
points never change, so a replay gives the same figures, and they do not jitter between reports.
"""

from statistics import NormalDist

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.config import Profile
from daaproc.tracking.maths.mixture import PART, Mixtures

POINTS = 251
_GENERATOR = 62
# Rows at a time, so that the work stays in the cache, and in memory that is already mapped.
_BATCH = 10
# Moves no aircraft, but keeps a speed of exactly 0 from dividing.
_CREEP = 1e-30


def lattice(count: int, generator: int) -> Floats:
    """(8, count): a Korobov lattice in the unit cube. It is more even than random draws."""
    steps = np.array([pow(generator, axis, count) for axis in range(8)])
    points: Floats = ((np.outer(steps, np.arange(count)) + count // 2) % count + 0.5) / count
    return points


_LATTICE = lattice(POINTS, _GENERATOR)
# Six axes are made standard normal, and a 1 follows them. The last two choose the modes.
_NORMALS = np.vstack((np.vectorize(NormalDist().inv_cdf)(_LATTICE[:6]), np.ones(POINTS)))
_CHOICES = _LATTICE[6:][PART]


def mixture_probabilities(mixtures: Mixtures, profile: Profile) -> Floats:
    """(n, 3): of the preventive, corrective and warning levels, each with those above it.

    The estimates are relative. One that is not a number gives 1.
    """
    return _probabilities(mixtures["share"], mixtures["mean"], mixtures["cov"], profile)


def level_probabilities(state: Floats, cov: Floats, profile: Profile) -> Floats:
    """The same for Gaussians: `state` is (n, 6) and `cov` (n, 6, 6)."""
    return _probabilities(np.ones((len(state), 2, 1)), state[:, None], cov[:, None], profile)


def _probabilities(share: Floats, mean: Floats, cov: Floats, profile: Profile) -> Floats:
    totals = np.add.reduce(cov, (1, 2, 3)) + np.add.reduce(mean, (1, 2))
    known = np.isfinite(totals + np.add.reduce(share, (1, 2))).nonzero()[0]
    probability = np.ones((len(share), 3))
    for start in range(0, len(known), _BATCH):
        rows = known[start : start + _BATCH]
        points = spread_points(share.take(rows, 0), mean.take(rows, 0), cov.take(rows, 0))
        probability[rows] = np.add.reduce(warranted(points, profile), axis=-1).T / POINTS
    return probability


def spread_points(share: Floats, mean: Floats, cov: Floats) -> Floats:
    """(n, 6, POINTS): mean + L z. Each point takes one mode in plan, and one in height."""
    root_and_mean = np.concatenate((_root(cov), mean[..., None]), axis=-1)
    shares_so_far = share.cumsum(axis=2).take(PART, axis=1)
    points = root_and_mean[:, 0] @ _NORMALS
    for mode in range(1, share.shape[2]):
        if np.count_nonzero(share[:, :, mode]):
            chosen = shares_so_far[:, :, mode - 1, None] < _CHOICES
            np.putmask(points, chosen, root_and_mean[:, mode] @ _NORMALS)
    return points


@np.errstate(invalid="ignore")
def warranted(points: Floats, profile: Profile) -> Bools:
    """(level, n, points): a fast form of `wellclear.alert_level`, which the tests hold it equal to.

    A path that misses DMOD has no real chord, and a comparison with NaN is false.
    """
    x, y, z, vx, vy, vz = points.swapaxes(0, 1).copy()
    height_m, look_ahead_s = np.array((profile.heights_m, profile.times_s))[..., None, None]
    half_tau_s = profile.tau_mod_s / 2
    speed2 = vx * vx + vy * vy + _CREEP
    closest_s = -(x * vx + y * vy) / speed2
    half_chord2 = closest_s**2 + (profile.dmod_m**2 - x * x - y * y) / speed2
    near_from_s = np.maximum(closest_s - half_tau_s - np.sqrt(half_tau_s**2 + half_chord2), 0.0)
    near_until_s = closest_s + np.sqrt(half_chord2)
    vz += _CREEP
    level_s, half_s = -z / vz, height_m / np.abs(vz)
    from_s = np.maximum(near_from_s, level_s - half_s)
    until_s = np.minimum(np.minimum(near_until_s, level_s + half_s), look_ahead_s)
    entered: Bools = from_s < until_s
    return entered


def _root(cov: Floats) -> Floats:
    """L with L L' = cov, for (n, modes, 6, 6). No row's root depends on another row."""
    try:
        root: Floats = np.linalg.cholesky(cov).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        if len(cov) > 1:
            return np.concatenate([_root(one[None]) for one in cov])
        variances, axes = np.linalg.eigh(cov)
        root = (axes * np.sqrt(np.maximum(variances, 0.0))[..., None, :]) @ axes.mT
    return root
