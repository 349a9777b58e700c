"""What a height that nothing measures does to a track's place on the map.

A plot with no height is put at the ownship's. If the aircraft is d higher, its slant range is read
wrongly, and from a banked antenna so is its bearing. The bound is about aircraft that warrant a
warning, and those can reach the volume within the look-ahead: that limits d. So the error has a
largest value, which is lag. docs/method.md has the argument.
"""

import math

import numpy as np

from daaproc.arrays import Floats
from daaproc.config import Config, RadarConfig
from daaproc.tracking.maths import frames
from daaproc.tracking.maths.elementwise import length
from daaproc.tracking.maths.envelope import ACROSS, ALONG, Envelope
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import AGILE, RadarRows, has_height
from daaproc.units import DEG, G

_COVERED_SCANS = 3
# Nearer to the point above the antenna than this, the error is taken to grow no more.
_LEAST_GROUND_RANGE_M = 50.0


class UnknownHeight:
    """For one radar."""

    def __init__(self, radar: RadarConfig, config: Config, envelope: Envelope) -> None:
        self._envelope, self._period_s = envelope, radar.scan_period_s
        self._limit_m = config.widest_profile.vertical_m
        self._reach_s = config.widest_profile.warning_time_s + _COVERED_SCANS * radar.scan_period_s
        self._elevation_limit_rad = radar.elevation_limit_deg * DEG

    def widen(self, rows: RadarRows, count: int, look: Look) -> None:
        """Add to the `lag` of the first rows, just measured, and set their `apparent_mps2`."""
        response = rows.height_response[:count]
        if not response.any():
            return
        climb_mps = self._envelope.vertical_speed_mps + abs(look.own_state[3:] @ look.enu[2])
        threat_m = self._limit_m + climb_mps * self._reach_s
        to_sight = frames.sight_rotation(rows.sight[:count] @ look.enu.T)
        to_sight = to_sight @ frames.for_state(look.enu)
        seen = (rows.state[:count, AGILE] - look.sensor_state) @ frames.for_state(look.enu).T
        slant_m = length(seen[:, :3])

        # To first order the filter is linear in d and in its rate.
        sizes = np.abs(to_sight @ response).reshape(count, 2, 3, 2)[:, :, :2]
        most_m = np.minimum(threat_m, 2 * slant_m)
        lag = sizes[..., 0] * most_m[:, None, None] + sizes[..., 1] * climb_mps

        # The rest lies along the ground range from the antenna.
        flat = ~has_height(rows, self._period_s)[:count]
        rest, apparent_mps2 = self._curvature(seen, slant_m, threat_m, climb_mps, look)
        outward = np.abs(to_sight[:, :2, :3] @ (seen[:, :2] @ look.enu[:2])[..., None])[..., 0]
        outward /= np.maximum(np.hypot(seen[:, :1], seen[:, 1:2]), 1e-9)
        lag += (rest * flat[:, None])[:, :, None] * outward[:, None]
        rows.lag[:count, :, ALONG : ACROSS + 1] += lag
        # The height's own acceleration shows through the slope that the first order has.
        slope = np.hypot(sizes[:, 0, 0, 0], sizes[:, 0, 1, 0])
        apparent_mps2 += slope * self._envelope.vertical_mps2
        rows.apparent_mps2[:count] = np.minimum(apparent_mps2, G) * flat

    def _curvature(
        self, seen: Floats, slant_m: Floats, threat_m: float, climb_mps: float, look: Look
    ) -> tuple[Floats, Floats]:
        """Ground range is sqrt(slant² - height²). Gives what is not linear in the height.

        That is an error of position and of velocity, as (n, 2), and an apparent acceleration.
        """
        tilt_rad = math.acos(min(abs(look.frd[2, :3] @ look.enu[2]), 1.0))
        highest_m = slant_m * math.sin(min(self._elevation_limit_rad + tilt_rad, math.pi / 2))
        assumed_m = np.abs(seen[:, 2])
        worst_m = np.maximum(np.minimum(assumed_m + threat_m, highest_m), assumed_m)

        def ground_m(height_m: Floats) -> Floats:
            return np.sqrt(np.maximum(slant_m**2 - height_m**2, _LEAST_GROUND_RANGE_M**2))

        assumed_ground_m, worst_ground_m = ground_m(assumed_m), ground_m(worst_m)
        slope = assumed_m / assumed_ground_m
        error_m = np.maximum(assumed_ground_m - worst_ground_m - slope * (worst_m - assumed_m), 0.0)
        steeper = worst_m / worst_ground_m - slope
        speed_mps = np.hypot(seen[:, 3], seen[:, 4])
        error_mps = steeper * climb_mps + error_m * speed_mps / worst_ground_m
        accel_mps2 = steeper * self._envelope.vertical_mps2 + climb_mps**2 / worst_ground_m
        return np.column_stack((error_m, error_mps)), accel_mps2
