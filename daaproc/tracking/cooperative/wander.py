"""How fast the error of a reported climb rate wanders, judged by how steady the rate is.

A rate that holds steady shows that its error does not wander as fast as its code allows: no
manoeuvre makes a random walk more likely to look steady. The error's size is still the code's.
"""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.cooperative.quality import NACV_CLIMB_MPS
from daaproc.tracking.cooperative.table import Table
from daaproc.tracking.maths.elementwise import maximum, minimum, some, where

# How long the rate's error lasts, as in DO-365's models, and so how fast it wanders, in m2/s3.
_ERROR_MEMORY_S = 300.0
_LEAST_WANDER = 2 * NACV_CLIMB_MPS[2] ** 2 / _ERROR_MEMORY_S
# A random walk of intensity q has a variance under v over T seconds with a chance of about
# exp(-q T / 8 v). The wander is taken as the q at which that is exp(-3): understating it and then
# erring by 5.2 sigmas is together rarer than a Gaussian's 5.2 sigmas. See docs/cooperative.md.
_RULED_OUT = 3.0
_LONGEST_STEADY_S = 40.0
_ROUNDING_VARIANCE = 0.325**2 / 12
_UNSTEADY_MPS = 1.5
_TINY_S = 1e-9


@dataclass
class Steadiness(Table):
    """Of the present run of like rates. NaN while no rate is coarse enough to need it."""

    span_s: Floats
    mean_mps: Floats
    variance: Floats


def no_steadiness(t_s: Floats) -> Steadiness:
    """For new rows."""
    return Steadiness(*np.zeros((3, *t_s.shape)))


def update(
    old: Steadiness, rate_mps: Floats, dt_s: Floats, sigma_mps: Floats
) -> tuple[Steadiness, Floats | float]:
    """After one more rate, and how long its error lasts. `dt_s` is 0 where the run is broken."""
    if not some(sigma_mps > NACV_CLIMB_MPS[2]):
        unknown = dt_s * np.nan
        return Steadiness(unknown, unknown, unknown), _ERROR_MEMORY_S
    steadiness = _running_moments(old, rate_mps, dt_s)
    return steadiness, error_memory_s(steadiness, sigma_mps)


def error_memory_s(steadiness: Steadiness, sigma_mps: Floats) -> Floats:
    """2 sigma² / q, where q = 24 v / T lies between the wander of NACv 2 and that of the code."""
    variance, span_s = steadiness.variance + _ROUNDING_VARIANCE, steadiness.span_s
    wander = maximum(8 * _RULED_OUT * variance / maximum(span_s, _TINY_S), _LEAST_WANDER)
    return maximum(2 * sigma_mps**2 / wander, _ERROR_MEMORY_S)


def _running_moments(old: Steadiness, rate_mps: Floats, dt_s: Floats) -> Steadiness:
    offset_mps = rate_mps - old.mean_mps
    runs = (dt_s > 0) & (abs(offset_mps) <= _UNSTEADY_MPS)
    # A gap shows nothing of what the rate did meanwhile.
    step_s = minimum(dt_s, 1.0)
    span_s = minimum(old.span_s + step_s, _LONGEST_STEADY_S)
    gain = step_s / maximum(span_s + step_s, _TINY_S)
    return Steadiness(
        span_s=where(runs, span_s, 0.0),
        mean_mps=where(runs, old.mean_mps + gain * offset_mps, rate_mps),
        variance=where(runs, (1 - gain) * (old.variance + gain * offset_mps**2), 0.0),
    )
