"""The vertical part of a cooperative track.

The height is the newest report's. So is the climb rate, less its lasting error, which at NACv 2
would alone warn of traffic 1,000 ft away: `calibration.py` estimates that.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking.cooperative import altimeters, calibration, differencing, rivals, wander
from daaproc.tracking.cooperative.altimeters import (
    ALTITUDE_MEMORY_S,
    BARO,
    COARSE_STEP_SIGMA_M,
    STEP_VARIANCE_M2,
    Altitudes,
)
from daaproc.tracking.cooperative.calibration import Calibration
from daaproc.tracking.cooperative.differencing import LONG_AGO_S, Anchors, Point, Velocity
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths import consistency
from daaproc.tracking.maths.consistency import Misfit
from daaproc.tracking.maths.elementwise import maximum, minimum, pick, some, where
from daaproc.tracking.maths.envelope import Envelope, may_be_climbing

# Noise is measured as it comes, and replaces the assumed figure when plainly above it.
_NOISE_GAIN = 0.2
_PLAINLY = 8.0


@dataclass
class Noise(Table):
    """Running means of the variance that is new in each report."""

    height_m2: Floats
    rate_m2ps2: Floats
    rate_step_mps: Floats  # the last change of the rate


@dataclass
class Heights(Table):
    """As of each track's newest report with an altitude."""

    t_s: Floats
    latency_s: Floats
    altitudes: Altitudes
    climb: Velocity  # its lag is without what latency adds
    climbing_t_s: Floats  # when it last may not have been level
    reported_mps: Floats  # NaN if there was none
    calibration: Calibration
    noise: Noise
    steadiness: wander.Steadiness
    rivals: rivals.Rivals
    drift_m: Floats
    anchors: Anchors


class Step(NamedTuple):
    """From a row's last report to its new one."""

    dt_s: Floats
    datum: Ints
    before_m: Floats  # NaN for a new row, and where the datum is one never seen before
    height_m: Floats  # NaN where the report has no altitude
    sigma_m: Floats
    follows: Bools  # both ends have a height
    rate: rivals.Rate
    both_rates: Bools  # both ends have a reported rate
    rate_step_mps: Floats
    mean_rate_mps: Floats
    unexplained_m: Floats  # the change of height, less the integral of the rate


def blank_heights(t_s: Floats) -> Heights:
    """Rows that know nothing, for reports at those times."""
    return Heights(
        t_s=t_s - LONG_AGO_S,
        latency_s=np.zeros(t_s.shape),
        altitudes=altimeters.no_altitudes(t_s),
        climb=Velocity(*np.zeros((3, *t_s.shape))),
        climbing_t_s=t_s.copy(),
        reported_mps=np.full(t_s.shape, np.nan),
        calibration=calibration.no_calibration(t_s),
        noise=Noise(*np.zeros((3, *t_s.shape))),
        steadiness=wander.no_steadiness(t_s),
        rivals=rivals.no_rivals(t_s),
        drift_m=np.zeros(t_s.shape),
        anchors=differencing.no_anchors(t_s),
    )


def update(
    old: Heights, new: AdsbReports, envelope: Envelope, config: AdsbConfig
) -> tuple[Heights, Misfit]:
    """The rows after one more report each, and how badly those fit."""
    step, new_rivals = _step(old, new)
    misfit = check(old, new, step, envelope.vertical_mps2)
    noise = measure_noise(old, step)
    rate_variance = _at_least(config.sigma_climb_noise_mps**2, noise.rate_m2ps2)
    steady_s = where(step.both_rates, step.dt_s, 0.0)
    steadiness, memory_s = wander.update(
        old.steadiness, step.rate.mps, steady_s, new.sigma_climb_mps
    )
    walk_m2 = height_walk_m2(step, new.latency_s, rate_variance, envelope.vertical_mps2)
    if some(step.rate.switch_mps > 0):
        # The other rate has an error of its own.
        widened = replace(old.calibration, ee=old.calibration.ee + step.rate.switch_mps**2)
        old = replace(old, calibration=widened)
    calibrated = calibrate(old, new, step, noise, walk_m2, memory_s)

    climb = calibrated_climb(step.rate, calibrated, rate_variance)
    no_rate = np.isnan(step.rate.mps)
    if some(no_rate | (step.datum != old.altitudes.datum)):
        old = replace(old, anchors=_anchors(old, step))
        climb = chosen(no_rate, climb_from_heights(old, new, step, envelope), climb)
    climbing = no_rate | may_be_climbing(abs(climb.mps) + step.rate.doubt_mps, climb.sigma_mps**2)
    rows = Heights(
        t_s=new.t_s,
        latency_s=new.latency_s,
        altitudes=altimeters.update(old.altitudes, new, step.datum, step.height_m - step.before_m),
        climb=climb,
        climbing_t_s=where(climbing, new.t_s, old.climbing_t_s),
        reported_mps=step.rate.mps,
        calibration=calibrated,
        noise=noise,
        steadiness=steadiness,
        rivals=new_rivals,
        drift_m=where(step.both_rates, misfit.drift_m, 0.0),
        anchors=old.anchors,
    )
    # A report with no altitude is no news of the height.
    return chosen(np.isfinite(step.height_m), rows, old), misfit


def check(old: Heights, new: AdsbReports, step: Step, accel_mps2: float) -> Misfit:
    """The step against the integral of the rate, and the change of rate against the envelope."""
    carried_lag_mps = old.climb.lag_mps + accel_mps2 * step.dt_s
    # A rate at both ends halves what an acceleration between them can hide.
    hidden_m = (old.climb.lag_mps + carried_lag_mps) / 2 * step.dt_s
    hidden_m = hidden_m * where(step.both_rates, 0.5, 1.0)
    sigma_mps = maximum(new.sigma_climb_mps, old.climb.sigma_mps)
    drift_m, jump2, stray2 = consistency.unexplained(
        step.unexplained_m,
        where(step.both_rates, old.drift_m, 0.0),
        step.dt_s,
        maximum(step.sigma_m, COARSE_STEP_SIGMA_M),
        sigma_mps,
        allowance_m=abs(step.mean_rate_mps) * new.latency_s + hidden_m,
    )
    allowed_mps = carried_lag_mps + accel_mps2 * new.latency_s + step.rate.switch_mps
    swerve2 = consistency.beyond2(abs(step.rate_step_mps), allowed_mps, 2 * sigma_mps**2)
    return Misfit(drift_m, jump2, maximum(stray2, swerve2))


def measure_noise(old: Heights, step: Step) -> Noise:
    """Each mean moves a little towards what this one step shows."""
    excess_m = step.unexplained_m + old.calibration.error_mps * step.dt_s
    height_m2 = where(step.both_rates & step.follows, excess_m**2 / 2, 0.0)
    # Successive steps of white noise oppose each other; those of a manoeuvre do not.
    rate_m2ps2 = -step.rate_step_mps * old.noise.rate_step_mps
    return Noise(
        height_m2=old.noise.height_m2 + _NOISE_GAIN * (height_m2 - old.noise.height_m2),
        rate_m2ps2=old.noise.rate_m2ps2 + _NOISE_GAIN * (rate_m2ps2 - old.noise.rate_m2ps2),
        rate_step_mps=step.rate_step_mps,
    )


def height_walk_m2(
    step: Step, latency_s: Floats, rate_variance: Floats, accel_mps2: float
) -> Floats:
    """The filter's process noise: how else the height may part from the integral of the rate."""
    dt_s = step.dt_s
    altimeter_m2 = 2 * step.sigma_m**2 * dt_s / ALTITUDE_MEMORY_S[step.datum]
    # The rate may have changed at any time in the step, and changed back within a long one.
    unforeseen_m = abs(step.rate_step_mps) * (dt_s / 2 + latency_s)
    unforeseen_m = unforeseen_m + accel_mps2 / 8 * maximum(dt_s - 1, 0.0) ** 2
    walk_m2: Floats = rate_variance * dt_s**2 + altimeter_m2 + unforeseen_m**2
    return walk_m2


def calibrate(
    old: Heights,
    new: AdsbReports,
    step: Step,
    noise: Noise,
    walk_m2: Floats,
    memory_s: Floats | float,
) -> Calibration:
    """One cycle of the Kalman filter."""
    prior = calibration.predict(
        old.calibration,
        step.dt_s,
        step.mean_rate_mps,
        walk_m2=walk_m2,
        sigma_error_mps=new.sigma_climb_mps,
        memory_s=memory_s,
    )
    latency_m2 = (step.mean_rate_mps * new.latency_s / 2) ** 2
    noise_m2 = _at_least(STEP_VARIANCE_M2, noise.height_m2) + latency_m2
    runs = step.both_rates & step.follows & (step.datum == old.altitudes.datum)
    return calibration.observe(prior, step.height_m, noise_m2, step.dt_s, runs=runs)


def calibrated_climb(rate: rivals.Rate, calibrated: Calibration, rate_variance: Floats) -> Velocity:
    """The reported rate less its lasting error. A rival that may be the true rate is lag."""
    sigma_mps = np.sqrt(calibrated.ee + rate_variance)
    return Velocity(rate.mps - calibrated.error_mps, sigma_mps, rate.doubt_mps)


def climb_from_heights(old: Heights, new: AdsbReports, step: Step, envelope: Envelope) -> Velocity:
    """The old climb rate with its lag grown by a dt, or a mean one where that is surer."""
    most_lag_mps = envelope.vertical_speed_mps + abs(old.climb.mps)
    lag_mps = minimum(old.climb.lag_mps + envelope.vertical_mps2 * step.dt_s, most_lag_mps)
    lag_mps = where(step.dt_s < LONG_AGO_S / 2, lag_mps, most_lag_mps)
    return differencing.best_velocity(
        Velocity(old.climb.mps, old.climb.sigma_mps, lag_mps),
        old.anchors,
        Point(new.t_s, step.height_m),
        sigma_pos_m=where(step.datum == BARO, COARSE_STEP_SIGMA_M, step.sigma_m),
        latency_s=new.latency_s,
        accel_mps2=envelope.vertical_mps2,
    )


def step_variance_m2(heights: Heights) -> Floats:
    """Of the part of an altitude's error that is new in each report. Only rates can measure it."""
    measured_m2 = _at_least(STEP_VARIANCE_M2, heights.noise.height_m2)
    return where(np.isnan(heights.reported_mps), COARSE_STEP_SIGMA_M**2, measured_m2)


def _step(old: Heights, new: AdsbReports) -> tuple[Step, rivals.Rivals]:
    dt_s, datum = new.t_s - old.t_s, altimeters.followed(old.altitudes, new)
    before_m, height_m = pick(old.altitudes.alt_m, datum), pick(new.alt_m, datum)
    rate, new_rivals = rivals.fresher(old.rivals, old.reported_mps, new, height_m)
    follows, both_rates = np.isfinite(height_m - before_m), np.isfinite(rate.mps - old.reported_mps)
    mean_rate_mps = where(both_rates, (old.reported_mps + rate.mps) / 2, old.climb.mps)
    step = Step(
        dt_s=dt_s,
        datum=datum,
        before_m=before_m,
        height_m=height_m,
        sigma_m=pick(new.sigma_alt_m, datum),
        follows=follows,
        rate=rate,
        both_rates=both_rates,
        rate_step_mps=where(both_rates, rate.mps - old.reported_mps, 0.0),
        mean_rate_mps=mean_rate_mps,
        unexplained_m=where(follows, height_m - before_m - mean_rate_mps * dt_s, 0.0),
    )
    return step, new_rivals


def _anchors(old: Heights, step: Step) -> Anchors:
    """With the last height among them, and none that is in another datum."""
    same_datum = step.follows & (step.datum == old.altitudes.datum)
    anchors = chosen(same_datum, old.anchors, differencing.voided(old.anchors))
    last_t_s = where(step.follows, old.t_s, old.t_s - LONG_AGO_S)
    last_m = where(np.isnan(step.before_m), 0.0, step.before_m)
    return differencing.anchored(anchors, Point(last_t_s, last_m))


def _at_least(assumed: float, measured: Floats) -> Floats:
    # Doubled, since a running mean of so few samples is itself rough.
    return where(measured > _PLAINLY * assumed, 2 * measured, assumed)
