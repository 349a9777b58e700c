"""What one cycle concludes, before it is made into a report."""

from typing import Literal, NamedTuple

from daaproc.alerting.verdicts import Verdicts
from daaproc.tracking.ownship import Pose


class Situation(NamedTuple):
    """For studies, which read a few arrays of each cycle and have no use for a report."""

    t_s: float
    status: Literal["ok", "degraded", "failed"]
    reasons: list[str]
    pose: Pose | None  # the ownship, if it is known
    verdicts: Verdicts | None  # None if there is no track

    @property
    def level(self) -> int:
        """The report's `alert`, 0 to 3."""
        return max(self.verdicts.level.tolist()) if self.verdicts else 0

    @property
    def pilot_level(self) -> int:
        """The report's `pilot_alert`, 0 to 3."""
        return max(self.verdicts.pilot_level.tolist()) if self.verdicts else 0
