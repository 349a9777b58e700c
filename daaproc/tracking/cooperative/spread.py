"""How wrong a cooperative track may be by now: its covariance, and its lag."""

from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.tracking.cooperative.altimeters import ALTITUDE_MEMORY_S
from daaproc.tracking.cooperative.height import Heights
from daaproc.tracking.cooperative.position import Positions
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.estimates import UNKNOWN_HEIGHT_SIGMA_M
from daaproc.tracking.maths.elementwise import minimum, pick, where
from daaproc.tracking.maths.envelope import ANY_HEADING, UP, Envelope
from daaproc.tracking.ownship import Pose

# For the best estimate's covariance, the largest lag counts as this many sigmas.
LAG_SIGMAS = 3.0


class Axis(NamedTuple):
    """The covariance of position and velocity along one axis."""

    position_m2: Floats
    cross_m2ps: Floats
    velocity_m2ps2: Floats


class Lag(NamedTuple):
    """The most by which latency and manoeuvres can have put the position and the velocity off."""

    m: Floats
    mps: Floats


def level_axis(sigma_m: Floats, sigma_mps: Floats, dt_s: Floats, pose: Pose) -> Axis:
    """Of x + v dt along either level axis, with the ownship's errors."""
    return Axis(
        position_m2=sigma_m**2 + (sigma_mps * dt_s) ** 2 + pose.sigma_pos_m**2,
        cross_m2ps=sigma_mps**2 * dt_s,
        velocity_m2ps2=sigma_mps**2 + pose.sigma_vel_mps[0] ** 2,
    )


def typical_level_axis(rows: AdsbRows, dt_s: Floats, pose: Pose) -> Axis:
    """With typical errors in place of the cautious ones that stand for absent codes."""
    labels, positions = rows.labels, rows.positions
    sigma_m = minimum(positions.sigma_pos_m, labels.typical_pos_m)
    typical_mps = where(positions.given, labels.typical_vel_mps, np.inf)
    return level_axis(sigma_m, minimum(positions.velocity.sigma_mps, typical_mps), dt_s, pose)


def vertical_axis(
    heights: Heights, above_m2: Floats, dt_s: Floats, flat: Bools, pose: Pose, envelope: Envelope
) -> Axis:
    """Of h + climb dt. A wandering altitude error leaks into the calibrated climb rate."""
    datum, climb_m2ps2 = heights.altitudes.datum, heights.climb.sigma_mps**2
    leak_m2ps = pick(heights.altitudes.sigma_m, datum) ** 2 / ALTITUDE_MEMORY_S[datum]
    position_m2 = above_m2 + 2 * leak_m2ps * dt_s + climb_m2ps2 * dt_s**2
    velocity_m2ps2 = climb_m2ps2 + pose.sigma_vel_mps[1] ** 2
    return Axis(
        position_m2=where(flat, UNKNOWN_HEIGHT_SIGMA_M**2, position_m2),
        cross_m2ps=where(flat, 0.0, leak_m2ps + climb_m2ps2 * dt_s),
        velocity_m2ps2=where(flat, envelope.vertical_speed_mps**2, velocity_m2ps2),
    )


def covariance(level: Axis, vertical: Axis) -> Floats:
    """(n, 6, 6). The three axes are independent, and the two level ones alike."""
    cov = np.zeros((level.position_m2.size, 6, 6))
    for position, axis in enumerate((level, level, vertical)):
        velocity = position + 3
        cov[:, position, position] = axis.position_m2
        cov[:, position, velocity] = cov[:, velocity, position] = axis.cross_m2ps
        cov[:, velocity, velocity] = axis.velocity_m2ps2
    return cov


def level_lag(positions: Positions, dt_s: Floats, pose: Pose, envelope: Envelope) -> Lag:
    """The newest report's, carried on by dt, with what a manoeuvre since then may have added."""
    lag_mps = positions.velocity.lag_mps
    stray_m, stray_mps = envelope.level_stray(abs(dt_s))
    lag_m = positions.pos_lag_m + lag_mps * abs(dt_s) + stray_m
    return Lag(lag_m, lag_mps + stray_mps + pose.vel_lag_mps[0])


def vertical_lag(
    heights: Heights, dt_s: Floats, level: Bools, pose: Pose, envelope: Envelope
) -> Lag:
    """The same in height, where the report's latency is part of the time unseen."""
    climb, unseen_s = heights.climb, abs(dt_s) + heights.latency_s
    stray_m, stray_mps = envelope.vertical_stray(unseen_s, level)
    lag_m = abs(climb.mps) * heights.latency_s + climb.lag_mps * unseen_s + stray_m
    return Lag(lag_m, climb.lag_mps + stray_mps + pose.vel_lag_mps[1])


def lag_array(level: Lag, vertical: Lag) -> Floats:
    """(n, 2, 4), as in `Estimates`."""
    lag = np.zeros((level.m.size, 2, 4))
    lag[:, 0, ANY_HEADING], lag[:, 1, ANY_HEADING] = level
    lag[:, 0, UP], lag[:, 1, UP] = vertical
    return lag


def with_lag(axis: Axis, lag: Lag) -> Axis:
    """As the best estimate counts the lag: as one more independent error."""
    return Axis(
        position_m2=axis.position_m2 + (lag.m / LAG_SIGMAS) ** 2,
        cross_m2ps=axis.cross_m2ps,
        velocity_m2ps2=axis.velocity_m2ps2 + (lag.mps / LAG_SIGMAS) ** 2,
    )
