"""Detections as places in level axes, seen from the ownship, with what each error does to them."""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import frames
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.radar.filter import lasting_errors
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import BIASES

# Nearer than this, a bearing changes too fast for a linear model of what it does.
_LEAST_RANGE_M = 100.0


@dataclass
class Plots(Columns):
    """The third axis is the difference in height."""

    pos_m: Floats  # (n, 3)
    sight: Floats  # (n, 3), a unit vector from the antenna
    bearing_axes: Floats  # (n, 3, 3): along its bearing, across it, and up
    range_m: Floats
    noise_m: Floats  # (n, 3, 3): the columns are one sigma of range, azimuth and elevation
    lasting_m: Floats  # (n, 3, BIASES): the same of each bias
    rate_mps: Floats
    rate_variance: Floats
    rate_bias_mps: Floats  # 1 sigma
    has_height: Bools


def far_m(range_m: Floats) -> Floats:
    """A range that is safe to divide by."""
    return np.maximum(range_m, _LEAST_RANGE_M)


def place_plots(look: Look, detections: Ints, level: Floats, widened: Floats) -> Plots:
    """`level` turns the look's axes into level ones. Noise variances are `widened` so much."""
    measured, bias = look.measured.take(detections, 0), look.bias.take(detections, 0)
    variance = look.variance.take(detections, 0) * widened[:, None]
    range_m, axes = measured[:, 0], look.axes.take(detections, 0)
    # Its columns are the metres that a metre of range, and a radian of each arc, are worth.
    lever = (level @ look.frd[:3, :3].T) @ axes.mT
    sight = lever[:, :, 0].copy()
    lever[:, :, 1:] *= range_m[:, None, None]
    pos_m = level @ (look.sensor_state[:3] - look.own_state[:3]) + range_m[:, None] * sight
    pos_m[:, 2] += np.vecdot(pos_m[:, :2], pos_m[:, :2]) / (2 * frames.EARTH_RADIUS_M)

    # An error of angle moves a plot round an arc, which falls short of the straight lever.
    sag_m = range_m * (variance[:, 1:3] + bias[:, 1:3] ** 2).sum(axis=1)
    sigma = np.sqrt(variance[:, :3])
    sigma[:, 0] = np.hypot(sigma[:, 0], sag_m)
    errors = lasting_errors(look, detections, axes)[:, :3, :BIASES]
    errors[:, 0, 0] = np.hypot(bias[:, 0], sag_m)
    lasting_m = lever @ errors
    lasting_m[:, 2, 3] = look.sigma_height_m[detections]
    return Plots(
        pos_m=pos_m,
        sight=sight,
        bearing_axes=frames.about_up(np.arctan2(sight[:, 1], sight[:, 0])),
        range_m=range_m,
        noise_m=lever * sigma[:, None],
        lasting_m=lasting_m,
        rate_mps=measured[:, 3],
        rate_variance=variance[:, 3],
        rate_bias_mps=bias[:, 3],
        has_height=look.has_height[detections],
    )
