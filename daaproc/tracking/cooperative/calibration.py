"""A Kalman filter on (height h, the lasting error e of the reported climb rate).

It compares the reported heights with the integral of the reported rates, so a manoeuvre does not
mislead it. For two states the terms cost less than stacked matrices, so they are written out; the
tests hold them equal to the matrix form.
"""

from dataclasses import dataclass, replace

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths.elementwise import maximum, some, where

# A height this many sigmas from its prediction shows that the rate has been wrong for this long.
_SURPRISE_SIGMAS, _SURPRISE_S = 3.5, 2.0


@dataclass
class Calibration(Table):
    """The state, and the covariance P = [[hh, he], [he, ee]]."""

    height_m: Floats
    error_mps: Floats
    hh: Floats
    he: Floats
    ee: Floats


def no_calibration(t_s: Floats) -> Calibration:
    """For new rows. The first prediction, from long ago, gives the error its whole variance."""
    return Calibration(*np.zeros((5, *t_s.shape)))


def predict(
    old: Calibration,
    dt_s: Floats,
    rate_mps: Floats,
    *,
    walk_m2: Floats,
    sigma_error_mps: Floats,
    memory_s: Floats | float,
) -> Calibration:
    """h += (rate - e) dt and e *= k, with k = exp(-dt / memory).

    So F = [[1, -dt], [0, k]], Q = diag(walk, (1 - k²) sigma²) and P = F P F' + Q.
    """
    kept = np.exp(-dt_s / memory_s)
    return Calibration(
        height_m=old.height_m + (rate_mps - old.error_mps) * dt_s,
        error_mps=kept * old.error_mps,
        hh=old.hh - 2 * old.he * dt_s + old.ee * dt_s**2 + walk_m2,
        he=kept * (old.he - old.ee * dt_s),
        ee=kept**2 * old.ee + (1 - kept**2) * sigma_error_mps**2,
    )


def reopen(prior: Calibration, measured_m: Floats, noise_m2: Floats, dt_s: Floats) -> Calibration:
    """A rate that is stuck has an error that steps, so a surprise widens P by what it shows."""
    innovation2 = (measured_m - prior.height_m) ** 2
    surprised = innovation2 > _SURPRISE_SIGMAS**2 * (prior.hh + noise_m2)
    if not some(surprised):
        return prior
    step_m2, span_s = where(surprised, innovation2, 0.0), maximum(dt_s, _SURPRISE_S)
    return replace(
        prior,
        hh=prior.hh + step_m2,
        he=prior.he - step_m2 / span_s,
        ee=prior.ee + 2 * step_m2 / span_s**2,
    )


def correct(prior: Calibration, measured_m: Floats, noise_m2: Floats) -> Calibration:
    """H = [1, 0], S = hh + R, K = [hh, he] / S and P -= K S K'."""
    innovation_m, total_m2 = measured_m - prior.height_m, prior.hh + noise_m2
    height_gain, error_gain = prior.hh / total_m2, prior.he / total_m2
    return Calibration(
        height_m=prior.height_m + height_gain * innovation_m,
        error_mps=prior.error_mps + error_gain * innovation_m,
        hh=height_gain * noise_m2,
        he=error_gain * noise_m2,
        ee=prior.ee - error_gain * prior.he,
    )


def observe(
    prior: Calibration, measured_m: Floats, noise_m2: Floats, dt_s: Floats, *, runs: Bools
) -> Calibration:
    """Where the run of heights and rates is broken, the height starts again and teaches nothing."""
    corrected = correct(reopen(prior, measured_m, noise_m2, dt_s), measured_m, noise_m2)
    restarted = Calibration(measured_m, prior.error_mps, noise_m2, 0 * dt_s, prior.ee)
    return chosen(runs, corrected, restarted)
