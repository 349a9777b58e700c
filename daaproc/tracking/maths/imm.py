"""Interacting multiple models (Blom and Bar-Shalom), on stacks of n tracks with m modes each.

A cycle is `mix`, the modes' own predictions, `observe` for each measured number, and `reweigh`.
"""

from typing import NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths.kalman import diagonal, outer

# No mode is ever quite ruled out, so that its weights stay defined.
_LEAST_SHARE = 1e-12


class Modes(NamedTuple):
    """A Gaussian mixture for each track."""

    share: Floats  # (n, m)
    mean: Floats  # (n, m, d)
    cov: Floats  # (n, m, d, d)


def switching(dt_s: Floats, lasts_s: Floats, goes_to: Floats) -> Floats:
    """(n, from, to): a mode lasts that long on average, then gives way by its row of `goes_to`."""
    stays = np.exp(dt_s[:, None] / -lasts_s)
    chances: Floats = (1 - stays)[..., None] * goes_to
    diagonal(chances)[:] += stays
    return chances


def mix(modes: Modes, chances: Floats) -> tuple[Modes, Floats]:
    """Each mode started from all that may lead to it; and (n, to, from), the weights in that."""
    joint = chances.mT * modes.share[:, None]
    share = joint.sum(axis=2)
    weights = joint / share[..., None]
    return Modes(share, *blend(weights, modes)), weights


def moments(modes: Modes) -> tuple[Floats, Floats]:
    """The mixture's mean (n, d) and covariance (n, d, d)."""
    mean, cov = blend(modes.share[:, None], modes)
    return mean[:, 0], cov[:, 0]


def observe(
    modes: Modes, gradient: Floats, measured: Floats, variance: Floats
) -> tuple[Modes, Floats]:
    """The Kalman update for one number, gradient . state + noise; and its log likelihoods.

    `gradient` is (n, d), `measured` is (n,), and `variance` is (n, 1) or (m,).
    """
    cross = np.matvec(modes.cov, gradient[:, None])
    total = np.matvec(cross, gradient) + variance
    innovation = measured[:, None] - np.matvec(modes.mean, gradient)
    gain = cross / total[..., None]
    mean = modes.mean + gain * innovation[..., None]
    cov = modes.cov - outer(gain, cross)
    return Modes(modes.share, mean, cov), (innovation * innovation / total + np.log(total)) / -2


def reweigh(modes: Modes, log_likelihood: Floats) -> Modes:
    """Bayes's rule on the shares."""
    share = modes.share * np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    share = np.maximum(share / share.sum(axis=1, keepdims=True), _LEAST_SHARE)
    return Modes(share, modes.mean, modes.cov)


def blend(weights: Floats, modes: Modes) -> tuple[Floats, Floats]:
    """The moments under each row of weights (n, k, m), taken about the first mode's mean."""
    count, size, length = modes.mean.shape
    origin = modes.mean[:, :1]
    apart = modes.mean - origin
    second = modes.cov + outer(apart, apart)
    shift = weights @ apart
    cov = (weights @ second.reshape(count, size, length * length)).reshape(*shift.shape, length)
    return origin + shift, cov - outer(shift, shift)
