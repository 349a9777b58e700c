"""Most aircraft fly level. A Gaussian estimate does not know that, and here it is told.

Without this, the error of a level aircraft's climb rate, over a look-ahead, would pass for a chance
that it is coming towards our height.
"""

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths.mixture import PART, Mixtures, no_mixtures
from daaproc.tracking.ownship import Pose

_LEVEL_SHARE = 0.65
# The spread of the climb rates of level aircraft, and of the others.
_LEVEL_MPS, _OTHERS_MPS = 0.15, 3.0
_SAME_PART = PART[:, None] == PART
_PLAN, _HEIGHT = 0, 1


def with_level_mode(state: Floats, cov: Floats, pose: Pose) -> Mixtures:
    """The first mode in height is the estimate given level flight; the others are as it was."""
    # Level flight is a measurement of the relative climb rate: minus the ownship's own.
    innovation = -float(pose.vel_enu_mps[2]) - state[:, 5]
    own2 = pose.sigma_vel_mps[1] ** 2 + pose.vel_lag_mps[1] ** 2
    level2 = cov[:, 5, 5] + (own2 + _LEVEL_MPS**2)
    others2 = cov[:, 5, 5] + (own2 + _OTHERS_MPS**2)
    cov = cov * _SAME_PART
    gain = cov[:, 5] / level2[:, None]

    mixtures = no_mixtures(len(state))
    share, means, covs = mixtures["share"], mixtures["mean"], mixtures["cov"]
    means[:], covs[:] = state[:, None], cov[:, None]
    means[:, 0] = state + gain * innovation[:, None]
    covs[:, 0] = cov - gain[:, :, None] * cov[:, None, 5]
    level = chance_of_level(innovation, level2, others2)
    share[:, _PLAN, 0], share[:, _HEIGHT, 0], share[:, _HEIGHT, 1] = 1.0, level, 1 - level
    return mixtures


def chance_of_level(innovation: Floats, level2: Floats, others2: Floats) -> Floats:
    """Bayes's rule, with the innovation's variance in level flight and in any other."""
    ratio = np.sqrt(others2 / level2) * np.exp(innovation**2 * (0.5 / others2 - 0.5 / level2))
    odds: Floats = ratio * (_LEVEL_SHARE / (1 - _LEVEL_SHARE))
    return odds / (1 + odds)
