"""A sender's track may rest on the very self-reports that we hear, so it is no check on them."""

from dataclasses import replace

import numpy as np

from daaproc.arrays import Bools
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.sensor import MAX_SOURCES


def as_linked(rows: Estimates, share: slice, secondhand: Bools) -> Estimates:
    """The rows as the linker must see them, where `share` are other trackers' tracks.

    A secondhand row counts as one more self-report: when it parts from another, nobody is
    convicted. And a radar's own tracks are a second view of its plots, though they share its name.
    """
    source, self_reported = rows.source.copy(), rows.self_reported.copy()
    source[share] += MAX_SOURCES
    self_reported[share] = secondhand
    return replace(rows, source=source, self_reported=self_reported)


def inherit_faults(rows: Estimates, share: slice, secondhand: Bools) -> None:
    """A secondhand row is false whenever a self-report of its track is."""
    ids, track = np.unique(rows.track_id, return_inverse=True)
    worst = np.zeros(len(ids))
    np.maximum.at(worst, track[rows.self_reported], rows.fault_risk[rows.self_reported])
    rows.fault_risk[share] = np.maximum(rows.fault_risk[share], worst[track[share]] * secondhand)
