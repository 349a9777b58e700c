"""Two interacting extended Kalman filters for each radar track.

The quiet one assumes straight flight; the agile one follows any manoeuvre in the envelope. Their
mixture is the best estimate. The quiet one is restarted from the agile one as a manoeuvre becomes
likely, but never the reverse: the agile one stays linear, so that its error can be bounded.
"""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.config import RadarConfig
from daaproc.tracking.maths import kalman, lag
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.maths.envelope import Envelope, may_be_climbing
from daaproc.tracking.radar import model
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import AGILE, BIASES, NOISE, QUIET, RadarRows

# The agile filter's process noise, as shares of the envelope's squared accelerations. These make
# noise plus lag, and so the margin, about as small as it can be.
_SHARES = np.array((0.5, 0.5, 0.25))
_IS_HORIZONTAL = np.array((1.0, 1.0, 0.0))
# Of that, the quiet filter's: a gentle drift, near Jamoom's 0.33 kt/s.
_QUIET_SHARE = 0.004
_STRAIGHT_S = 60.0
_MANOEUVRE_S = 10.0
# The gains trust range rate less than its noise suggests, or its bias would drag the range along.
_RATE_BIAS_WEIGHT = 2.0
# Whose gain each slot of `cov` is updated with.
_SLOT_GAIN = np.array((QUIET, AGILE, AGILE))
_IDENTITY = np.eye(6)


@dataclass
class Prediction(Columns):
    """Every track at the time of a scan, linearised about its agile state."""

    transition: Floats
    state: Floats
    cov: Floats
    measured: Floats
    axes: Floats
    jacobian: Floats
    curvature: Floats  # (n, 4): variance of what the linearisation leaves out
    measured_cov: Floats  # (n, 4, 4), of the agile filter, curvature included
    spread: Floats  # its diagonal


class RadarFilter:
    """The filter's steps for one radar."""

    def __init__(self, radar: RadarConfig, envelope: Envelope) -> None:
        period_s = self._period_s = radar.scan_period_s
        self._hold_s = max(period_s, math.sqrt(period_s))
        self._accel_mps2 = np.array(
            (envelope.horizontal_mps2, envelope.horizontal_mps2, envelope.vertical_mps2)
        )
        least2 = float((_SHARES * self._accel_mps2**2).min())
        self._least_density = max(least2 * self._hold_s, 1e-12)
        self._to_agile = 1 - math.exp(-period_s / _STRAIGHT_S)
        self._to_quiet = 1 - math.exp(-period_s / _MANOEUVRE_S)
        self.usual_agile_share = self._to_agile / (self._to_agile + self._to_quiet)
        self.rate_discount = np.array(
            (0, 0, 0, (_RATE_BIAS_WEIGHT * radar.bias_range_rate_mps) ** 2)
        )
        self._slot_discount = np.outer((1, 1, 0), self.rate_discount)

    def moved(self, rows: RadarRows, dt_s: Floats, move: Floats, enu: Floats) -> Floats:
        """F P F' + Q. `move` is F: it spans dt, and ends in axes that `enu` turns to ENU."""
        dt_s = np.abs(dt_s)
        # A sustained acceleration builds up through a gap, where white noise would average out.
        by_axis = np.maximum(dt_s, self._hold_s)[:, None] * _SHARES * self._accels_mps2(rows) ** 2
        noise = kalman.process_noise(dt_s, (enu.T * by_axis[:, None]) @ enu)
        cov = kalman.sandwich(move[:, None], rows.cov)
        cov[:, AGILE] += noise
        cov[:, QUIET] += _QUIET_SHARE * noise
        return cov

    def predict(self, rows: RadarRows, look: Look) -> Prediction:
        """What each track should look like in this scan."""
        dt_s = look.t_s - rows.t_s
        transition = kalman.transition(dt_s)
        state = rows.state @ transition.mT
        cov = self.moved(rows, dt_s, transition, look.enu)
        seen = (state[:, AGILE] - look.sensor_state) @ look.frd.T
        measured = model.measure(seen)
        axes = model.sight_axes(measured)
        jacobian = model.arc_jacobian(seen, measured, axes) @ look.frd
        measured_cov = kalman.sandwich(jacobian, cov[:, AGILE])
        spread = kalman.diagonal(measured_cov)
        curvature = model.curvature(measured[:, 0], spread, cov[:, AGILE])
        spread += curvature
        return Prediction(
            transition, state, cov, measured, axes, jacobian, curvature, measured_cov, spread
        )

    def update(
        self,
        rows: RadarRows,
        predicted: Prediction,
        look: Look,
        detections: Ints,
        innovation: Floats,
        variance: Floats,
    ) -> None:
        """Update `rows`, which are `predicted` so, with one detection each."""
        state, jacobian = predicted.state, predicted.jacobian[:, None]
        noise = np.zeros((len(detections), 3, 4, 4))
        kalman.diagonal(noise)[:] = (variance + predicted.curvature)[:, None] + self._slot_discount
        # The innovation is the agile filter's. The quiet one's differs by H (agile - quiet).
        innovations = innovation[:, None] + (state[:, AGILE, None] - state) @ predicted.jacobian.mT
        gain, likelihood = kalman.optimal_gain(
            predicted.cov[:, :NOISE], innovations, jacobian, noise[:, :NOISE]
        )
        rows.state = state + kalman.apply(gain, innovations)
        gain = gain.take(_SLOT_GAIN, 1)
        kept = _IDENTITY - gain @ jacobian
        rows.cov = kalman.joseph(predicted.cov, kept, gain, noise)

        self._predict_responses(rows, predicted, variance, look)
        errors = lasting_errors(look, detections, predicted.axes)
        update_responses(rows, kept[:, AGILE], gain[:, AGILE], errors)
        self._interact(rows, likelihood)
        _note_climbs(rows, look)
        rows.t_s[:] = look.t_s

    def _predict_responses(
        self, rows: RadarRows, predicted: Prediction, variance: Floats, look: Look
    ) -> None:
        """R = F R, plus what the largest acceleration did since the last detection."""
        dt_s = look.t_s - rows.t_s
        arc2 = np.minimum(np.maximum(variance[:, 1], variance[:, 2]), 1.0)
        # Of a steady filter: the fourth root of the noise's density over the acceleration's.
        noise_m2s = predicted.measured[:, 0] ** 2 * arc2 * self._period_s
        time_constant_s = (noise_m2s / self._least_density) ** 0.25
        rows.response = predicted.transition @ rows.response
        lag.advance(rows, dt_s, time_constant_s, look.enu, self._accels_mps2(rows))
        # A height that passes through the assumed one now was dt below it at the last detection.
        of_height = rows.height_response
        of_height[..., 1] -= dt_s[:, None] * of_height[..., 0]

    def _accels_mps2(self, rows: RadarRows) -> Floats:
        """(n, 3): the most that each track can seem to accelerate east, north and up."""
        accels_mps2: Floats = self._accel_mps2 + rows.apparent_mps2[:, None] * _IS_HORIZONTAL
        return accels_mps2

    def _interact(self, rows: RadarRows, likelihood: Floats) -> None:
        """Bayes's rule on `agile_share`; then the quiet filter takes in what may turn quiet."""
        state, cov = rows.state, rows.cov
        before = self._to_agile + rows.agile_share * (1 - self._to_quiet - self._to_agile)
        odds = np.exp(np.minimum(likelihood[:, AGILE] - likelihood[:, QUIET], 50.0)) * before
        share = rows.agile_share = odds / (odds + 1 - before)
        arriving = share * self._to_quiet
        state[:, QUIET], cov[:, QUIET] = kalman.merge(
            arriving / (arriving + (1 - share) * (1 - self._to_agile)),
            (state[:, QUIET], cov[:, QUIET]),
            (state[:, AGILE], cov[:, AGILE]),
        )


def update_responses(rows: RadarRows, kept: Floats, gain: Floats, errors: Floats) -> None:
    """R = (I - K H) R + K E, where E is what each lasting error does to the detection."""
    rows.response = kept @ rows.response
    rows.lasting_response[:] += gain @ errors


def lasting_errors(look: Look, detections: Ints, axes: Floats) -> Floats:
    """(n, 4, BIASES + 2): what each column of `lasting_response` does to a detection."""
    errors = np.zeros((len(detections), 4, BIASES + 2))
    kalman.diagonal(errors[:, :, :4])[:] = look.bias.take(detections, 0)
    errors[:, 1, 4:BIASES] = -look.sigma_attitude_rad * axes[:, 2]
    errors[:, 2, 4:BIASES] = look.sigma_attitude_rad * axes[:, 1]
    errors[:, 2, BIASES] = look.arc_per_height[detections]
    return errors


def _note_climbs(rows: RadarRows, look: Look) -> None:
    up = look.enu[2]
    climb_mps, variance = rows.state[:, QUIET, 3:] @ up, rows.cov[:, QUIET, 3:, 3:] @ up @ up
    rows.climbing_t_s[may_be_climbing(climb_mps, variance)] = look.t_s
