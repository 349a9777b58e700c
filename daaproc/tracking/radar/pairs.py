"""Which detections could belong to which tracks."""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import frames, kalman
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.radar import model
from daaproc.tracking.radar.filter import Prediction
from daaproc.tracking.radar.look import UNMEASURED_VARIANCE, Look
from daaproc.tracking.radar.rows import AGILE, QUIET, RadarRows, has_height

# Beyond this squared distance a pair has no part in assignment or in its risk.
WIDE_GATE = 60.0
# A confirmed track looks this far for its outliers: nearly all, at three times the noise.
_OUTLIER_GATE = 200.0
# A dense scan would otherwise pair every young track with every detection.
_MAX_PAIRS = 20_000
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.9


@dataclass
class Pairs(Columns):
    """Track and detection pairs inside the wide gate."""

    track: Ints
    detection: Ints
    innovation: Floats  # (k, 4)
    variance: Floats  # (k, 4), of the detection
    has_height: Bools  # the detection has, so it counts in the two figures below
    distance2: Floats
    log_likelihood: Floats


def gate(
    rows: RadarRows, predicted: Prediction, look: Look, rate_discount: Floats, period_s: float
) -> Pairs:
    """A cheap test on range and direction first, and Mahalanobis distance on what passes."""
    widest = np.where(rows.confirmed, _OUTLIER_GATE, WIDE_GATE)
    track, detection = _nearby(rows, predicted, look, widest)
    innovation = model.innovation(
        look.measured.take(detection, 0),
        look.axes[:, 0].take(detection, 0),
        predicted.measured.take(track, 0),
        predicted.axes.take(track, 0),
    )
    innovation[:, 3] *= look.has_rate[detection]
    variance = look.variance.take(detection, 0)
    measures_height = look.has_height[detection]
    if not look.all_have_height:
        flat = (~measures_height).nonzero()[0]
        innovation[flat, 1] = _arc_of_bearing(
            look.measured[detection[flat]], predicted.measured[track[flat]]
        )
        # The height that stands in for a missing one must not spoil a height that is known.
        ignored = ~measures_height & has_height(rows, period_s)[track]
        innovation[ignored, 2], variance[ignored, 2] = 0.0, UNMEASURED_VARIANCE
    cov = predicted.measured_cov.take(track, 0)
    kalman.diagonal(cov)[:] += variance + rate_discount
    # Nor is it evidence: clutter is put at the same height.
    cov[~measures_height, 2, 2] = UNMEASURED_VARIANCE
    distance2 = kalman.distance2(innovation, cov)
    likelihood = kalman.log_likelihood(distance2, cov)
    pairs = Pairs(track, detection, innovation, variance, measures_height, distance2, likelihood)
    return pairs.take((distance2 < widest[track]).nonzero()[0])


def _nearby(
    rows: RadarRows, predicted: Prediction, look: Look, widest: Floats
) -> tuple[Ints, Ints]:
    """The pairs that neither range alone nor direction alone puts outside the `widest` gate."""
    reach = np.sqrt(widest[:, None] * (predicted.spread + look.variance.max(axis=0, initial=0)))
    if not look.all_have_height:
        reach[:, 2] = math.pi
    arc_gate = np.minimum(np.maximum(reach[:, 1:2], reach[:, 2:3]), math.pi)
    alignment = predicted.axes[:, 0] @ look.axes[:, 0].T
    range_gap_m = np.abs(look.measured[:, 0] - predicted.measured[:, :1])
    near = (range_gap_m <= reach[:, :1]) & (alignment >= np.cos(arc_gate))
    if look.addresses is not None:
        both = rows.address.astype(bool)[:, None] & look.addresses.astype(bool)
        near &= ~both | (rows.address[:, None] == look.addresses)
    track, detection = near.nonzero()
    if len(track) <= _MAX_PAIRS:
        return track, detection
    arc_m = look.measured[detection, 0] * np.arccos(alignment[near].clip(-1, 1))
    nearest = np.sort(np.argpartition(range_gap_m[near] + arc_m, _MAX_PAIRS)[:_MAX_PAIRS])
    return track[nearest], detection[nearest]


def _arc_of_bearing(measured: Floats, expected: Floats) -> Floats:
    """High above the antenna the arc is short even to the opposite bearing: go by the bearing."""
    arc: Floats = frames.wrap_angles_rad(measured[:, 1] - expected[:, 1]) * np.cos(measured[:, 2])
    return arc


def straight_fit(pairs: Pairs, predicted: Prediction, look: Look) -> tuple[Floats, Floats]:
    """Each pair's squared distance from straight flight, and the covariance that it is in."""
    jacobian, state = predicted.jacobian[pairs.track], predicted.state[pairs.track]
    innovation = pairs.innovation + kalman.apply(jacobian, state[:, AGILE] - state[:, QUIET])
    variance = pairs.variance + predicted.curvature[pairs.track] + look.bias[pairs.detection] ** 2
    variance[~pairs.has_height, 2] = UNMEASURED_VARIANCE
    cov = kalman.sandwich(jacobian, predicted.cov[pairs.track, QUIET])
    kalman.diagonal(cov)[:] += variance
    return kalman.distance2(innovation, cov), cov


def straight_gain(pairs: Pairs, rows: RadarRows, predicted: Prediction, look: Look) -> Floats:
    """What each pair's log likelihood gains from knowing that most aircraft fly straight.

    Gates and confirmed tracks allow for any manoeuvre. Clutter is told from an aircraft sooner by
    the mixture of the two filters, which is as true a density.
    """
    straight = kalman.log_likelihood(*straight_fit(pairs, predicted, look)) - pairs.log_likelihood
    agile_share = np.minimum(np.maximum(rows.agile_share[pairs.track], _LEAST_SHARE), _MOST_SHARE)
    gain: Floats = np.logaddexp(np.log(agile_share), np.log(1 - agile_share) + straight)
    return gain
