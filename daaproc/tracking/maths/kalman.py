"""The Kalman filter's steps, on stacks: any leading axes, then the state.

A state is position then velocity, three axes each. `update` takes any size.
"""

import math

import numpy as np

from daaproc.arrays import Floats

_VELOCITY_INTO_POSITION = np.eye(6, k=3)
_IDENTITY = np.eye(6)
_POWERS = np.array(((3.0, 2.0), (2.0, 1.0)))


def transition(dt_s: Floats) -> Floats:
    """Constant velocity over each dt, as (..., 6, 6)."""
    return _IDENTITY + dt_s[..., None, None] * _VELOCITY_INTO_POSITION


def process_noise(dt_s: Floats, density_m2ps3: Floats) -> Floats:
    """What white acceleration of spectral density W (..., 3, 3) adds over each dt.

    That is the Kronecker product of `white_acceleration(dt)` and W.
    """
    terms = white_acceleration(dt_s)[..., :, None, :, None] * density_m2ps3[..., None, :, None, :]
    noise: Floats = terms.reshape(*terms.shape[:-4], 6, 6)
    return noise


def white_acceleration(dt_s: Floats) -> Floats:
    """[[dt³/3, dt²/2], [dt²/2, dt]]: what a unit density adds to one axis's covariance."""
    terms: Floats = dt_s[..., None, None] ** _POWERS / _POWERS
    return terms


def apply(matrix: Floats, vector: Floats) -> Floats:
    """Each matrix times its vector."""
    product: Floats = np.matvec(matrix, vector)
    return product


def outer(left: Floats, right: Floats) -> Floats:
    """a b', for each pair of vectors."""
    return left[..., :, None] * right[..., None, :]


def diagonal(matrices: Floats) -> Floats:
    """Each matrix's diagonal, as a view that can be written to."""
    view: Floats = np.einsum("...ii->...i", matrices)
    return view


def sandwich(matrix: Floats, cov: Floats) -> Floats:
    """A P A': the covariance of A x."""
    return matrix @ cov @ matrix.mT


def joseph(cov: Floats, kept: Floats, gain: Floats, noise: Floats) -> Floats:
    """The covariance after an update, where kept = I - K H.

    This form stays positive definite under rounding, and holds for any gain, optimal or not.
    """
    updated = sandwich(kept, cov) + sandwich(gain, noise)
    return (updated + updated.mT) / 2


def distance2(offset: Floats, cov: Floats) -> Floats:
    """The squared Mahalanobis length of each offset."""
    length2: Floats = np.vecdot(offset, np.linalg.solve(cov, offset[..., None])[..., 0])
    return length2


def log_likelihood(distance2: Floats, innovation_cov: Floats) -> Floats:
    """The Gaussian log density of innovations at those squared Mahalanobis distances."""
    size = innovation_cov.shape[-1]
    twice: Floats = distance2 + np.log(np.linalg.det(innovation_cov) * math.tau**size)
    return twice / -2


def update(
    state: Floats, cov: Floats, innovation: Floats, jacobian: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """One extended Kalman update: the state, its covariance and the innovation's log likelihood."""
    gain, likelihood = optimal_gain(cov, innovation, jacobian, noise)
    kept = np.eye(state.shape[-1]) - gain @ jacobian
    return state + apply(gain, innovation), joseph(cov, kept, gain, noise), likelihood


def optimal_gain(
    cov: Floats, innovation: Floats, jacobian: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """The Kalman gain, and the innovation's log likelihood."""
    cross = cov @ jacobian.mT
    innovation_cov = jacobian @ cross + noise
    inverse: Floats = np.linalg.inv(innovation_cov).astype(np.float64, copy=False)
    distance2 = np.vecdot(innovation, apply(inverse, innovation))
    return cross @ inverse, log_likelihood(distance2, innovation_cov)


def merge(
    share: Floats, first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The moments of a mixture of two (state, covariance) pairs; `share` is the second's."""
    apart, weight = second[0] - first[0], share[..., None, None]
    shift = share[..., None] * apart
    within = first[1] + weight * (second[1] - first[1])
    return first[0] + shift, within + outer(shift, apart - shift)
