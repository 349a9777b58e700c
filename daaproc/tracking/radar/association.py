"""Which detection each confirmed track takes: global nearest neighbour."""

import math

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import association, fault_detector
from daaproc.tracking.radar.pairs import Pairs

_GATE = 50.0
_PREFERENCE = 5.0
# A track that has been out of view has a wide gate, which clutter would sooner or later enter. If
# the aircraft returns and is not plainly the same, it starts a new track, which takes over the old.
_AWAY_ODDS = 1e-2


def choose(pairs: Pairs, open_: Bools, evidence: Floats, missed: Floats, away: Bools) -> Ints:
    """Of the `open_` pairs, those of the assignment with the greatest likelihood.

    `evidence` is each pair's log odds against a stranger. For each track, `missed` is the chance
    that this scan has no detection of it, and `away` says that it has been out of view.
    """
    gain = evidence + np.where(away, math.log(_AWAY_ODDS), -np.log(missed))[pairs.track]
    gated = np.flatnonzero(open_ & (pairs.distance2 < _GATE) & (gain > 0))
    if len(gated) < 2:
        return gated
    taken = association.assign(
        pairs.track[gated], pairs.detection[gated], gain[gated] + _PREFERENCE
    )
    return gated[taken]


def near_miss_evidence(
    pairs: Pairs, evidence: Floats, dimensions: Floats, missed: Floats
) -> Floats:
    """For each track: log odds that one of these stray detections is its own, and an outlier.

    The other explanation is a miss beside a false detection, which in clutter is the likelier.
    """
    as_outlier = evidence + fault_detector.fault_evidence(pairs.distance2, dimensions)
    faulty, healthy = (
        missed + np.bincount(pairs.track, np.exp(log_odds), len(missed))
        for log_odds in (as_outlier, evidence)
    )
    odds: Floats = np.log(faulty / healthy)
    return odds
