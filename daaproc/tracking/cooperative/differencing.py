"""A rate for an aircraft that reports none: the difference of two positions, or of two heights."""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths.elementwise import length, maximum, minimum, scaled, some

# Stands for "never", in arithmetic that must stay finite.
LONG_AGO_S = 1e6
_ANCHOR_EVERY_S = 3.0
# Candidates are compared by the margin that they would need: lag plus this many sigmas.
_SIGMAS = 5.0
_SHORTEST_SPAN_S, _MOST_STRETCH = 1e-3, 10.0


@dataclass
class Point(Table):
    """Where a track was, in plan or in height, and when."""

    t_s: Floats
    pos_m: Floats


@dataclass
class Anchors(Table):
    """Two past points of each track, a few seconds apart."""

    older: Point
    newer: Point


@dataclass
class Velocity(Table):
    """Its error is a Gaussian of `sigma_mps`, plus at most `lag_mps`."""

    mps: Floats
    sigma_mps: Floats
    lag_mps: Floats

    def margin_mps(self) -> Floats:
        """About what the rule will allow for its error."""
        return _SIGMAS * self.sigma_mps + self.lag_mps


def no_anchors(t_s: Floats, *size: int) -> Anchors:
    """For points that are vectors of that size, or else numbers."""
    shape = (*t_s.shape, *size)
    return Anchors(*(Point(t_s - LONG_AGO_S, np.zeros(shape)) for _ in range(2)))


def anchored(anchors: Anchors, point: Point) -> Anchors:
    """With that point as the newer one, if it is late enough."""
    due = point.t_s - anchors.newer.t_s >= _ANCHOR_EVERY_S
    if not some(due):
        return anchors
    # Copies, since each point moves to another field of the row that it may be a view of.
    older, newer = (Point(p.t_s, p.pos_m.copy()) for p in (anchors.newer, point))
    return chosen(due, Anchors(older, newer), anchors)


def voided(anchors: Anchors) -> Anchors:
    """Too old to be of any use."""
    older, newer = (Point(p.t_s - LONG_AGO_S, p.pos_m) for p in (anchors.older, anchors.newer))
    return Anchors(older, newer)


def mean_velocity(
    start: Point, end: Point, sigma_pos_m: Floats, latency_s: Floats, accel_mps2: float
) -> Velocity:
    """v = (x - x0) / T, with a sigma of √2 sigma / T and a lag of a (T / 2 + latency)."""
    span_s = maximum(end.t_s - start.t_s, _SHORTEST_SPAN_S)
    mps = scaled(end.pos_m - start.pos_m, 1 / span_s)
    speed_mps = length(mps) if mps.ndim > span_s.ndim else abs(mps)
    # The latency of the two ends may differ, which stretches or shrinks the span.
    stretch_mps = minimum(latency_s / span_s, _MOST_STRETCH) * speed_mps
    lag_mps = accel_mps2 * (span_s / 2 + latency_s) + stretch_mps
    return Velocity(mps, math.sqrt(2) * sigma_pos_m / span_s, lag_mps)


def best_velocity(
    carried: Velocity,
    anchors: Anchors,
    now: Point,
    *,
    sigma_pos_m: Floats,
    latency_s: Floats,
    accel_mps2: float,
) -> Velocity:
    """The least uncertain of the old velocity and the mean velocities since the two anchors."""
    best = carried
    for anchor in (anchors.older, anchors.newer):
        mean = mean_velocity(anchor, now, sigma_pos_m, latency_s, accel_mps2)
        best = chosen(mean.margin_mps() < best.margin_mps(), mean, best)
    return best
