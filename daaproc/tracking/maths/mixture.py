"""An estimate as a mixture: one of three modes in plan, and independently one of three in height.

Most traffic is straight and level, and the rest is far from it. One Gaussian would be too wide for
the first and too narrow for the second, and a probability taken from it would be wrong for both.
"""

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Floats

MODES = 3
# Mode k of `mean` and `cov` holds mode k of both parts, which are not correlated.
MIXTURE = np.dtype(
    [
        ("share", float, (2, MODES)),  # in plan, and in height; all 0 where a sensor gives none
        ("mean", float, (MODES, 6)),
        ("cov", float, (MODES, 6, 6)),
    ]
)
Mixtures = NDArray[np.void]

# Of each element of a state: 0 if it is in plan, and 1 if it is in height.
PART = np.array((0, 0, 1, 0, 0, 1))
_SAME_PART = PART[:, None] == PART


def no_mixtures(count: int) -> Mixtures:
    """For rows that are one Gaussian."""
    return np.zeros(count, MIXTURE)


def moments(mixtures: Mixtures) -> tuple[Floats, Floats]:
    """The mean (n, 6) and covariance (n, 6, 6)."""
    share, means = mixtures["share"].take(PART, axis=1).mT, mixtures["mean"]
    mean = np.einsum("nki,nki->ni", share, means)
    apart = means - mean[:, None]
    within = np.einsum("nki,nkij->nij", share, mixtures["cov"])
    return mean, within + (share * apart).mT @ apart * _SAME_PART
