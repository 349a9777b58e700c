"""Each track's probabilities, and the alert that a pilot can act on.

Where a track cannot be judged well, every choice here errs towards alerting.
"""

from collections.abc import Callable

import numpy as np

from daaproc.alerting.combining import Combined
from daaproc.alerting.level_prior import with_level_mode
from daaproc.alerting.probability import level_probabilities, mixture_probabilities
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.maths.mixture import PART
from daaproc.tracking.ownship import Pose

# The fault detector's own hypothesis: errors three times the configured ones.
_FAULTY_SIGMAS = 3.0
_FAULTY = flag.DISTRUSTED | flag.SENSORS_DISAGREE
# A wide error spreads the probability thin, so a vague track has this share of the threshold.
_VAGUE_SHARE = 0.2
_VAGUE = _FAULTY | flag.NO_VELOCITY | flag.NO_ALTITUDE
_YOUNG_S = 5.0
_LEAST_COV = 1e-6 * np.eye(6)
_IN_PLAN = PART == 0


def row_probabilities(rows: Estimates, which: Ints, profile: Profile, pose: Pose) -> Floats:
    """(len(which), 3). A row at fault also gets at least what wider errors would give."""
    mixtures = rows.mixture.take(which)
    if len(plain := (mixtures["share"][:, 0, 0] == 0).nonzero()[0]):
        state, cov = _gaussians(rows, which[plain], rows.likely_cov)
        mixtures.put(plain, with_level_mode(state, cov, pose))
    probability = mixture_probabilities(mixtures, profile)
    if len(faulty := (rows.flags[which] & _FAULTY).nonzero()[0]):
        state, cov = _gaussians(rows, which[faulty], rows.cov)
        widened = level_probabilities(state, _FAULTY_SIGMAS**2 * cov, profile)
        probability[faulty] = np.maximum(probability[faulty], widened)
    return probability


def _gaussians(rows: Estimates, which: Ints, cov: Floats) -> tuple[Floats, Floats]:
    """A row with no height is taken to be at the ownship's."""
    state, cov = rows.state.take(which, 0), cov.take(which, 0)
    if len(flat := (rows.flags[which] & flag.NO_ALTITUDE).nonzero()[0]):
        state[flat] *= _IN_PLAN
        cov[flat] *= _IN_PLAN[:, None] & _IN_PLAN
    return state, cov + _LEAST_COV


def counting_rows(rows: Estimates, tracks: Combined) -> Bools:
    """Each track's best row, all rows of a track that is at fault, and both of a pair of twins."""
    counts: Bools = (tracks.flags & _FAULTY != 0)[tracks.of_row]
    counts[tracks.best] = True
    twins = rows.twin.nonzero()[0]
    counts[twins] = counts[twins + rows.twin[twins]] = True
    return counts


class TrackProbabilities:
    """(tracks, 3): the highest of each track's `counting_rows`, found when first wanted.

    `possible` is false for a row that the rule has cleared of every level, which gives 0.
    """

    def __init__(
        self, rows: Estimates, tracks: Combined, possible: Bools, of_rows: Callable[[Ints], Floats]
    ) -> None:
        several = len(tracks.best) < len(rows)
        self._waiting = (possible & counting_rows(rows, tracks) if several else possible).copy()
        self._track, self._of_rows = tracks.of_row, of_rows
        self._found = np.zeros((len(tracks.best), 3))

    def of(self, wanted: Bools) -> Floats:
        """Of those tracks, and 0 for the others."""
        self._find(self._waiting & wanted[self._track])
        return self._found * wanted[:, None]

    def of_all(self) -> Floats:
        """Of every track."""
        self._find(self._waiting)
        return self._found

    def _find(self, rows: Bools) -> None:
        if len(which := rows.nonzero()[0]):
            np.maximum.at(self._found, self._track[which], self._of_rows(which))
            self._waiting[which] = False


def pilot_level(probability: Floats, flags: Ints, age_s: Floats, threshold: float) -> Ints:
    """The highest level whose probability is over the threshold, before persistence."""
    vague = (flags & _VAGUE != 0) | (age_s < _YOUNG_S)
    thresholds = np.where(vague, _VAGUE_SHARE * threshold, threshold)
    level: Ints = np.add.reduce(probability > thresholds[:, None], axis=1)
    return level
