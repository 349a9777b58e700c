"""Which profile applies to which row: the one in force here, or that for uncrewed aircraft."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daaproc.alerting.judge import Judge, Judged
from daaproc.alerting.pilot import row_probabilities
from daaproc.alerting.protection import Protection
from daaproc.alerting.recent_fixes import Recent
from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.ownship import Pose

_DOUBTED = flag.DISTRUSTED | flag.SENSORS_DISAGREE


def uncrewed_rows(rows: Estimates, partner: Ints) -> Bools:
    """A track is uncrewed only if all its rows say so, or surely match one that does."""
    says = rows.flags & (flag.UNCREWED | _DOUBTED) == flag.UNCREWED
    if not np.count_nonzero(says):
        return np.zeros(len(rows), dtype=bool)
    says |= ~rows.self_reported & (partner >= 0) & says[partner]
    return ~np.isin(rows.track_id, rows.track_id[~says])


class Panel(NamedTuple):
    """One cycle's rows and their judges. The one in force does all, and is then overruled."""

    rows: Estimates
    pose: Pose
    in_force: Judge
    of_uncrewed: Judge
    uncrewed: Bools

    def judge(self, recent: Recent | None) -> Judged:
        """Of every row."""
        judged = self.in_force.judge(self.rows, self.pose, recent)
        if len(small := self.uncrewed.nonzero()[0]):
            recent = recent.take(small) if recent else None
            judged.put(small, self.of_uncrewed.judge(self.rows.take(small), self.pose, recent))
        return judged

    def probabilities(self, which: Ints) -> Floats:
        """Of those rows."""
        rows, pose = self.rows, self.pose
        probability = row_probabilities(rows, which, self.in_force.profile, pose)
        if len(small := self.uncrewed[which].nonzero()[0]):
            profile = self.of_uncrewed.profile
            probability[small] = row_probabilities(rows, which[small], profile, pose)
        return probability

    def protect(self, judged: Judged, which: Ints) -> Protection:
        """Of those rows."""
        protection = self.in_force.protect(self.rows, judged, which)
        if len(small := self.uncrewed[which].nonzero()[0]):
            protection.put(small, self.of_uncrewed.protect(self.rows, judged, which[small]))
        return protection

    def names(self, which: Ints) -> NDArray[np.object_]:
        """Of those rows' profiles, or None where the one in force applies."""
        names = np.empty(len(which), dtype=object)
        names[self.uncrewed[which]] = self.of_uncrewed.name
        return names
