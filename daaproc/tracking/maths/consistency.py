"""Do an aircraft's reported positions follow from its reported velocities?

One test serves other aircraft and the ownship. It needs no model of the aircraft's intentions:
between two reports, the step in position must be the integral of the velocity, whatever the
manoeuvre.
"""

from typing import NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths.elementwise import length, maximum, scaled, some

# A slow drift hides in single steps, so the unexplained steps are also summed over this long.
_DRIFT_MEMORY_S = 10.0
# A step across a longer gap is judged with that gap's allowance, and must not count again later.
_LONGEST_SUMMED_S = 5.0
JUMP_DISTANCE2 = 50.0
# The largest of several distances is judged, as if it were one of this many dimensions.
DIMENSIONS = 4


class Misfit(NamedTuple):
    """What a report leaves unexplained."""

    drift_m: Floats  # the fading sum of the steps, for the next report
    jump2: Floats  # the size of this step, in squared sigmas
    stray2: Floats  # the same for the worst of all that was tested


def unexplained(
    step_m: Floats,
    drift_m: Floats,
    dt_s: Floats,
    sigma_pos_m: Floats | float,
    sigma_vel_mps: Floats | float,
    allowance_m: Floats,
) -> Misfit:
    """Judge the steps, numbers or vectors, that the velocities do not explain.

    `allowance_m` is what latency and acceleration between the reports may add.
    """
    drift_m = scaled(drift_m, np.exp(-dt_s / _DRIFT_MEMORY_S)) + step_m
    size = length if step_m.ndim > dt_s.ndim else np.abs
    ends_m2, summed_s = 2 * sigma_pos_m**2, _DRIFT_MEMORY_S + dt_s
    jump2 = beyond2(size(step_m), allowance_m, ends_m2 + (sigma_vel_mps * dt_s) ** 2)
    drift2 = beyond2(size(drift_m), 2 * allowance_m, ends_m2 + (sigma_vel_mps * summed_s) ** 2)
    if some(long_gap := dt_s > _LONGEST_SUMMED_S):
        drift_m = scaled(drift_m, ~long_gap)
    return Misfit(drift_m, jump2, maximum(jump2, drift2))


def beyond2(size: Floats, allowance: Floats, variance: Floats) -> Floats:
    """By how many squared sigmas a size exceeds its allowance."""
    return maximum(size - allowance, 0.0) ** 2 / variance
