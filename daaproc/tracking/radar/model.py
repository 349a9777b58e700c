"""What a radar measures of a relative state: range, azimuth, elevation and range rate.

States are (..., 6) in the sensor's forward-right-down axes. Azimuth is positive to the right and
elevation positive up, in radians.
"""

import numpy as np

from daaproc.arrays import Floats

_LEAST_RANGE_M = 1e-3


def measure(state_frd: Floats) -> Floats:
    """(..., 4): range, azimuth, elevation, range rate."""
    pos, vel = state_frd[..., :3], state_frd[..., 3:]
    level_m = np.hypot(pos[..., 0], pos[..., 1])
    measured = np.empty((*state_frd.shape[:-1], 4))
    measured[..., 0] = range_m = np.maximum(np.hypot(level_m, pos[..., 2]), _LEAST_RANGE_M)
    measured[..., 1] = np.arctan2(pos[..., 1], pos[..., 0])
    measured[..., 2] = np.arctan2(-pos[..., 2], level_m)
    measured[..., 3] = np.vecdot(pos, vel) / range_m
    return measured


def sight_axes(measured: Floats) -> Floats:
    """(..., 3, 3), whose rows point along the line of sight, towards more azimuth, and upwards."""
    azimuth, elevation = measured[..., 1], measured[..., 2]
    cos_az, sin_az = np.cos(azimuth), np.sin(azimuth)
    level, down = np.cos(elevation), -np.sin(elevation)
    axes = np.zeros((*measured.shape[:-1], 3, 3))
    axes[..., 0, 0], axes[..., 0, 1], axes[..., 0, 2] = level * cos_az, level * sin_az, down
    axes[..., 1, 0], axes[..., 1, 1] = -sin_az, cos_az
    axes[..., 2, 0], axes[..., 2, 1], axes[..., 2, 2] = down * cos_az, down * sin_az, -level
    return axes


def arc_jacobian(state_frd: Floats, measured: Floats, axes: Floats) -> Floats:
    """(..., 4, 6), with azimuth taken as an arc on the sky (azimuth times cos elevation).

    The tracker measures in arcs because they have no pole overhead and no seam astern.
    """
    range_m, sight = measured[..., :1], axes[..., 0, :]
    gradient = np.zeros((*state_frd.shape[:-1], 4, 6))
    gradient[..., 0, :3] = gradient[..., 3, 3:] = sight
    gradient[..., 1:3, :3] = axes[..., 1:, :] / range_m[..., None]
    gradient[..., 3, :3] = (state_frd[..., 3:] - measured[..., 3:] * sight) / range_m
    return gradient


def curvature(range_m: Floats, spread: Floats, cov: Floats) -> Floats:
    """(n, 4): the variance of the second-order terms that `arc_jacobian` leaves out.

    `spread` has the first-order variances, of a state with covariance `cov`. Each term is an error
    of angle times another error: across the beam, of range, and of velocity.
    """
    arc2, range2 = spread[:, 1] + spread[:, 2], range_m * range_m
    other2 = np.empty(spread.shape)
    other2[:, 0] = range2 * arc2 / 2
    other2[:, 1] = other2[:, 2] = spread[:, 0] / range2
    other2[:, 3] = cov[:, 3, 3] + cov[:, 4, 4] + cov[:, 5, 5]
    variance: Floats = arc2[:, None] * other2
    return variance


def jacobian(state_frd: Floats) -> Floats:
    """(..., 4, 6): the gradient of `measure`."""
    measured = measure(state_frd)
    gradient = arc_jacobian(state_frd, measured, sight_axes(measured))
    gradient[..., 1, :] /= np.cos(measured[..., 2:3])
    return gradient


def innovation(measured: Floats, sight: Floats, expected: Floats, axes: Floats) -> Floats:
    """(n, 4): detections, whose directions are `sight`, less what was expected, angles as arcs."""
    offsets = np.matvec(axes, sight)
    difference = measured - expected
    difference[:, 1:3] = np.arctan2(offsets[:, 1:], offsets[:, :1])
    return difference
