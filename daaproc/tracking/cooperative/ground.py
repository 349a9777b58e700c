"""Whether an aircraft that says it is on the ground can be believed.

The bit comes from a switch or a speed threshold, and can be wrong in flight.
"""

from daaproc.arrays import Bools, Floats
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.maths.elementwise import length, maximum, some, where
from daaproc.tracking.ownship import Pose

TAXI_MPS = 25.0
CLIMBING_MPS = 2.5
_FRESH_S = 3.0
# The ownship flies, so what is not this far below it, by two sigmas, may be flying too.
_BELOW_M, _SIGMAS = 30.0, 2.0


def is_taxiing(rows: AdsbRows, above_m: Floats, sigma_m: Floats, pose: Pose) -> Bools:
    """It says so, and neither its speed, its climb nor its height (NaN if unknown) denies it."""
    labels, positions, heights = rows.labels, rows.positions, rows.heights
    if not some(labels.says_ground):
        return labels.says_ground
    said_mps = where(positions.given, length(positions.velocity.mps), 0.0)
    fast = maximum(said_mps, positions.least_speed_mps) > TAXI_MPS
    least_climb_mps = abs(heights.climb.mps) - _SIGMAS * heights.climb.sigma_mps
    climbs = (least_climb_mps > CLIMBING_MPS) & (positions.t_s - heights.t_s <= _FRESH_S)
    flies = climbs | is_too_high(above_m, sigma_m, pose)
    return labels.says_ground & ~fast & (labels.vehicle | ~flies)


def is_too_high(above_m: Floats, sigma_m: Floats, pose: Pose) -> Bools:
    """Whether a known height above the ownship leaves it in doubt that it is on the ground."""
    # With a rangefinder, the ground beneath a low or landed ownship is known.
    own_m = pose.message.height_above_ground_m
    highest_m = -_BELOW_M if own_m is None else max(-_BELOW_M, 2 * _BELOW_M - own_m)
    return above_m + _SIGMAS * sigma_m > highest_m
