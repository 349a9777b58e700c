"""A self-report's bare height, for the test of a time to alert.

Its place in plan is left out: latency moves that so far that the test could show nothing.
"""

import numpy as np

from daaproc.tracking.cooperative.altimeters import ALTITUDE_MEMORY_S
from daaproc.tracking.cooperative.altitudes import Compared
from daaproc.tracking.cooperative.height import Heights, step_variance_m2
from daaproc.tracking.maths.elementwise import pick, where
from daaproc.tracking.maths.fixes import Fixes, no_fixes
from daaproc.tracking.ownship import Pose

_UNKNOWN_M2 = 1e12
# The ownship is carried back to the report's time at its present climb rate, for no longer.
_OLDEST_S = 1.5


def height_fixes(heights: Heights, compared: Compared, pose: Pose) -> Fixes:
    """Only between like altitudes, whose errors stay the same from one report to the next."""
    its, own, altitudes, climb = compared.its, compared.own, heights.altitudes, heights.climb
    age_s = pose.t_s - heights.t_s
    usable = ~compared.mixed & np.isfinite(compared.above_m) & (abs(age_s) <= _OLDEST_S)
    usable = usable & (pick(altitudes.sent_t_s, its) == heights.t_s)
    latency_m = heights.latency_s * (abs(climb.mps) + climb.sigma_mps + climb.lag_mps)

    fixes = no_fixes(heights.t_s.size)
    fixes["t_s"], fixes["basis"] = where(usable, heights.t_s, np.nan), 3 * its + own
    fixes["pos_m"][:, 2] = where(usable, compared.above_m + pose.vel_enu_mps[2] * age_s, 0.0)
    fixes["noise_m2"][:, 0, 0] = fixes["noise_m2"][:, 1, 1] = _UNKNOWN_M2
    fixes["noise_m2"][:, 2, 2] = step_variance_m2(heights) + latency_m**2
    fixes["lasting_m"][:, 2, 0] = np.sqrt(compared.variance)
    fixes["lasting_m"][:, 2, 1] = latency_m
    fixes["own_alt_m"] = pose.alt_m[own]
    fixes["wander_m2ps"] = 2 * pick(altitudes.sigma_m, its) ** 2 / ALTITUDE_MEMORY_S[its]
    return fixes
