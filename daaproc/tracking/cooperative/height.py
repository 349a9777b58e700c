"""The vertical part of a cooperative track.

The height is the newest report's. The climb rate's lasting error, which at NACv 2 would alone warn
of traffic 1,000 ft away, is estimated by a Kalman filter on (height, rate error): it compares the
reported heights with the integral of the reported rates, so a manoeuvre does not mislead it.
"""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking.cooperative import climb
from daaproc.tracking.cooperative.position import LONG_AGO_S
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.maths import consistency, differencing
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.maths.envelope import Envelope, may_be_climbing
from daaproc.tracking.ownship.sample import SAME_HEIGHT_M

# How long errors last: altimetry for a flight, GNSS height as in DO-365's models.
ALTITUDE_MEMORY_S = np.array((3000.0, 300.0, 300.0))
# An altitude that is no longer sent is carried along by another for this long.
_CARRIED_S = 30.0
# Steps of 25 ft, and a little noise; some transponders have steps of 100 ft.
_STEP_VARIANCE_M2 = 2.5**2
_COARSE_STEP_SIGMA_M = 9.0
# Noise is measured as it comes, and replaces the assumed figure when plainly above it.
_NOISE_GAIN = 0.2
_PLAINLY = 8.0
# A height this many sigmas from its prediction shows that the rate has been wrong for this long.
_SURPRISE_SIGMAS, _SURPRISE_S = 3.5, 2.0


@dataclass
class Heights(Columns):
    """As of each track's newest report with an altitude."""

    t_s: Floats
    datum: Ints  # which of the three altitudes is followed
    alt_m: Floats  # (n, 3); one that the newest report lacks is carried by its last offset
    sent_t_s: Floats  # (n, 3)
    apart_t_s: Floats  # when it last sent a pressure altitude and a GNSS height that differ
    sigma_alt_m: Floats
    climb_mps: Floats
    climb_variance: Floats
    climb_lag_mps: Floats  # without the lag that latency adds
    latency_s: Floats
    climbing_t_s: Floats
    reported_mps: Floats  # NaN if there was none
    filtered: Floats  # (n, 5): height, rate error, and their covariance's three terms
    height_noise_m2: Floats
    rate_step_mps: Floats
    rate_noise: Floats
    drift_m: Floats
    anchors: Floats
    rivals: Floats  # see `climb.fresher`
    steadiness: Floats  # see `climb.error_memory_s`


def blank_heights(t_s: Floats) -> Heights:
    """Rows that know nothing, for reports at those times."""
    count = len(t_s)
    anchors = np.zeros((count, 2, 2))
    anchors[:, :, 0] = t_s[:, None] - LONG_AGO_S
    return Heights(
        t_s=t_s - LONG_AGO_S,
        datum=np.zeros(count, dtype=np.intp),
        alt_m=np.full((count, 3), np.nan),
        sent_t_s=t_s[:, None] - np.full(3, LONG_AGO_S),
        apart_t_s=t_s - LONG_AGO_S,
        sigma_alt_m=np.zeros((count, 3)),
        climb_mps=np.zeros(count),
        climb_variance=np.zeros(count),
        climb_lag_mps=np.zeros(count),
        latency_s=np.zeros(count),
        climbing_t_s=t_s.copy(),
        reported_mps=np.full(count, np.nan),
        filtered=np.zeros((count, 5)),
        height_noise_m2=np.zeros(count),
        rate_step_mps=np.zeros(count),
        rate_noise=np.zeros(count),
        drift_m=np.zeros((count, 1)),
        anchors=anchors,
        rivals=climb.no_rivals(count),
        steadiness=np.zeros((count, 3)),
    )


def update(
    old: Heights, new: AdsbReports, envelope: Envelope, config: AdsbConfig
) -> tuple[Heights, Floats, Floats]:
    """As `position.update`. A report with no altitude leaves its row as it was."""
    row = np.arange(len(old))
    has = ~np.isnan(new.alt_m)
    datum = np.where(has[row, old.datum], old.datum, has.argmax(axis=1))
    height_m, before_m = new.alt_m[row, datum], old.alt_m[row, datum]
    sigma_m = new.sigma_alt_m[row, datum]
    # False for a new row, and where the reference changes to one never seen before.
    follows = ~np.isnan(before_m + height_m)
    dt_s = new.t_s - old.t_s
    accel_mps2 = envelope.vertical_mps2

    rate = climb.fresher(old.rivals, old.reported_mps, new, height_m)
    given = ~np.isnan(rate.mps)
    both = given & ~np.isnan(old.reported_mps)
    rate_step = np.where(both, rate.mps - old.reported_mps, 0.0)
    mean_rate = np.where(both, old.reported_mps + rate_step / 2, old.climb_mps)
    step_m = np.where(follows, height_m - before_m - mean_rate * dt_s, 0.0)
    carried_lag = old.climb_lag_mps + accel_mps2 * dt_s
    sigma_rate = np.maximum(new.sigma_climb_mps, np.sqrt(old.climb_variance))
    drift_m, jump2, drift2 = consistency.unexplained(
        step_m[:, None],
        old.drift_m * both[:, None],
        dt_s,
        np.maximum(sigma_m, _COARSE_STEP_SIGMA_M),
        sigma_rate,
        np.abs(mean_rate) * new.latency_s
        + (old.climb_lag_mps + carried_lag) / (2 + 2 * both) * dt_s,
    )
    allowed_mps = carried_lag + accel_mps2 * new.latency_s + rate.switch_mps
    swerve = np.maximum(np.abs(rate_step) - allowed_mps, 0.0)
    stray2 = np.maximum(np.maximum(jump2, drift2), (swerve / sigma_rate) ** 2 / 2)

    # Successive steps of white noise oppose each other; those of a manoeuvre do not.
    rate_noise = old.rate_noise - _NOISE_GAIN * (old.rate_noise + rate_step * old.rate_step_mps)
    rate_variance = _at_least(config.sigma_climb_noise_mps**2, rate_noise)
    excess_m2 = ((step_m + old.filtered[:, 1] * dt_s) * (both & follows)) ** 2 / 2
    height_noise_m2 = old.height_noise_m2 + _NOISE_GAIN * (excess_m2 - old.height_noise_m2)
    unforeseen_m = np.abs(rate_step) * (dt_s / 2 + new.latency_s)
    unforeseen_m += accel_mps2 / 8 * np.maximum(dt_s - 1, 0.0) ** 2
    steadiness, memory_s = climb.error_memory_s(
        old.steadiness, rate.mps, np.where(both, dt_s, 0.0), new.sigma_climb_mps
    )
    old.filtered[:, 4] += rate.switch_mps**2
    filtered = _filter(
        old.filtered,
        dt_s,
        height_m,
        mean_rate,
        runs=both & follows & (datum == old.datum),
        height_variance=_at_least(_STEP_VARIANCE_M2, height_noise_m2)
        + (mean_rate * new.latency_s / 2) ** 2,
        walk_variance=(rate_variance * dt_s + 2 * sigma_m**2 / ALTITUDE_MEMORY_S[datum]) * dt_s
        + unforeseen_m**2,
        error_variance=new.sigma_climb_mps**2,
        memory_s=memory_s,
    )
    climb_mps, variance = rate.mps - filtered[:, 1], filtered[:, 4] + rate_variance
    lag_mps = rate.doubt_mps

    if not given.all():
        old.anchors[(datum != old.datum) | ~follows, :, 0] -= LONG_AGO_S
        differencing.drop_anchor(
            old.anchors, old.t_s - LONG_AGO_S * ~follows, np.nan_to_num(before_m)
        )
        most_lag = envelope.vertical_speed_mps + np.abs(old.climb_mps)
        found = differencing.best_velocity(
            differencing.Velocity(
                old.climb_mps[:, None],
                np.sqrt(old.climb_variance),
                np.where(dt_s < LONG_AGO_S / 2, np.minimum(carried_lag, most_lag), most_lag),
            ),
            old.anchors,
            new.t_s,
            height_m[:, None],
            sigma_pos_m=np.where(datum == 0, _COARSE_STEP_SIGMA_M, sigma_m),
            latency_s=new.latency_s,
            accel_mps2=accel_mps2,
        )
        climb_mps = np.where(given, climb_mps, found.value[:, 0])
        variance = np.where(given, variance, found.sigma**2)
        lag_mps = np.where(given, lag_mps, found.lag)

    climbing = may_be_climbing(np.abs(climb_mps) + rate.doubt_mps, variance) | ~given
    sent_t_s = np.where(has, new.t_s[:, None], old.sent_t_s)
    carried_m = old.alt_m + (height_m - before_m)[:, None]
    carried_m[new.t_s[:, None] - sent_t_s > _CARRIED_S] = np.nan
    apart = np.fmin.reduce(np.abs(new.alt_m[:, 1:] - new.alt_m[:, :1]), axis=1) > SAME_HEIGHT_M
    rows = Heights(
        t_s=new.t_s.copy(),
        datum=datum,
        alt_m=np.where(has, new.alt_m, carried_m),
        sent_t_s=sent_t_s,
        apart_t_s=np.where(apart, new.t_s, old.apart_t_s),
        sigma_alt_m=np.sqrt(new.sigma_alt_m**2 + _STEP_VARIANCE_M2),
        climb_mps=climb_mps,
        climb_variance=variance,
        climb_lag_mps=lag_mps,
        latency_s=new.latency_s.copy(),
        climbing_t_s=np.where(climbing, new.t_s, old.climbing_t_s),
        reported_mps=rate.mps.copy(),
        filtered=filtered,
        height_noise_m2=height_noise_m2,
        rate_step_mps=rate_step,
        rate_noise=rate_noise,
        drift_m=drift_m * both[:, None],
        anchors=old.anchors,
        rivals=rate.rivals,
        steadiness=steadiness,
    )
    silent = np.flatnonzero(np.isnan(height_m))
    if len(silent):
        rows.put(silent, old.take(silent))
    return rows, jump2, stray2


def step_variance_m2(heights: Heights) -> Floats:
    """Of the part of an altitude's error that is new in each report. Only rates can measure it."""
    measured_m2 = _at_least(_STEP_VARIANCE_M2, heights.height_noise_m2)
    return np.where(np.isnan(heights.reported_mps), _COARSE_STEP_SIGMA_M**2, measured_m2)


def _at_least(assumed: float, measured: Floats) -> Floats:
    # Doubled, since a running mean of so few samples is itself rough.
    return np.where(measured > _PLAINLY * assumed, 2 * measured, assumed)


def _filter(
    filtered: Floats,
    dt_s: Floats,
    measured_m: Floats,
    rate_mps: Floats,
    *,
    runs: Bools,
    height_variance: Floats,
    walk_variance: Floats,
    error_variance: Floats,
    memory_s: Floats,
) -> Floats:
    """One step, written out: for two states, terms cost less than stacked matrices."""
    height, error, hh, he, ee = filtered.T
    kept = np.exp(dt_s / -memory_s)
    height = height + (rate_mps - error) * dt_s
    hh = hh + (ee * dt_s - 2 * he) * dt_s + walk_variance
    he = (he - ee * dt_s) * kept * runs
    ee = error_variance + kept * kept * (ee - error_variance)
    innovation = np.where(runs, measured_m - height, 0.0)
    # A rate that is stuck has an error that steps. The calibration is then opened again.
    surprised = innovation**2 > _SURPRISE_SIGMAS**2 * (hh + height_variance)
    if surprised.any():
        step_m2, span_s = innovation**2 * surprised, np.maximum(dt_s, _SURPRISE_S)
        hh, he, ee = hh + step_m2, he - step_m2 / span_s, ee + 2 * step_m2 / span_s**2
    total = hh + height_variance
    left = np.where(runs, height_variance / total, 0.0)
    return np.stack(
        (
            measured_m - left * innovation,
            error * kept + he / total * innovation,
            (1 - left) * height_variance,
            he * left,
            ee - he * he / total,
        ),
        axis=1,
    )
