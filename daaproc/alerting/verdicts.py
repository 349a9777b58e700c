"""What alerting concludes about each track."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daaproc.alerting.protection import Protection
from daaproc.arrays import Bools, Floats, Ints


@dataclass(slots=True)
class Details:
    """What explains the verdicts and decides nothing, so that only a report needs it."""

    identity: NDArray[np.object_]
    profile: NDArray[np.object_]  # its name, or None where the report's applies
    entry_s: Floats
    protection: Protection
    risk: Floats
    association_risk: Floats
    continuity_risk: Floats


@dataclass(slots=True)
class Verdicts:
    """One row a track, in order of id.

    `details` and `probability` are worked out on demand: ask before the next message is submitted.
    """

    track_id: Ints
    sources: Ints  # a bit for each source
    flags: Ints
    any_flags: int  # the bits that some track has
    may_alert: Bools
    age_s: Floats
    coast_s: Floats
    state: Floats
    cov: Floats
    level: Ints
    nominal_level: Ints
    pilot_level: Ints
    alerting_probability: Floats  # as `probability`, but 0 for a track that may not alert
    whole_probability: Callable[[], Floats]
    details: Callable[[], Details]

    @property
    def probability(self) -> Floats:
        """(n, 3): of the preventive, corrective and warning levels."""
        return self.whole_probability()
