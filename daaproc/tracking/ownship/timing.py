"""Positions whose time stamps are off by up to a second, as with whole seconds or arrival times.

Such a position is ahead or behind along the path, by a time that stays within one second. A drift
or a freeze soon leaves that band, and is then the monitor's business.
"""

import math
from collections import deque

from daaproc.config import Config
from daaproc.tracking.ownship.place import mean
from daaproc.tracking.ownship.sample import Sample, sigma_position_m, step_enu_m

_EVERY_S = 0.9
_MEMORY_S = 20.0
_WIDEST_S = 1.0
_LONGEST_STEP_S = 5.0
_SLOWEST_MPS = 3.0
# A step is out of the ordinary beyond this much time, and this many sigmas of position.
_USUAL_S, _USUAL_SIGMAS = 0.1, 2.0
# The whole spread of the time stamps counts as this many sigmas.
_SPREAD_SIGMAS = 3.0


class StampJitter:
    """`sigma_s` is the error of the time stamps: 0 unless the positions' ages lately differed."""

    def __init__(self, config: Config) -> None:
        self.sigma_s = 0.0
        self._config = config
        self._last: Sample | None = None
        self._stepped_t_s = -math.inf
        # Time, and how far ahead of its stamp the position was, from an unknown zero.
        self._leads: deque[tuple[float, float]] = deque()

    def add(self, new: Sample) -> None:
        """About once a second, see how far along its path the position is from its time."""
        old = self._last
        if new.velocity is None or (old and new.t_s - old.t_s < _EVERY_S):
            return
        self._last = new
        if old is None or old.velocity is None:
            return
        east_mps, north_mps, _ = mean(old.velocity.enu_mps, new.velocity.enu_mps)
        speed_mps, dt_s = math.hypot(east_mps, north_mps), new.t_s - old.t_s
        if dt_s > _LONGEST_STEP_S or speed_mps < _SLOWEST_MPS:
            self._leads.clear()
            self.sigma_s = 0.0
            return
        east_m, north_m, _ = step_enu_m(old.message, new.message)
        gained_s = (east_m * east_mps + north_m * north_mps) / speed_mps**2 - dt_s
        noise_s = _USUAL_SIGMAS * sigma_position_m(new.message, self._config) / speed_mps
        if abs(gained_s) > _USUAL_S + noise_s:
            self._stepped_t_s = new.t_s
        self._remember(new.t_s, dt_s, gained_s)
        spread_s = self._spread_s() if new.t_s - self._stepped_t_s <= _MEMORY_S else 0.0
        self.sigma_s = spread_s / _SPREAD_SIGMAS if spread_s <= _WIDEST_S + noise_s else 0.0

    def _remember(self, t_s: float, dt_s: float, gained_s: float) -> None:
        leads = self._leads
        if not leads:
            leads.append((t_s - dt_s, 0.0))
        leads.append((t_s, leads[-1][1] + gained_s))
        while t_s - leads[0][0] > _MEMORY_S:
            leads.popleft()

    def _spread_s(self) -> float:
        leads_s = [lead_s for _, lead_s in self._leads]
        return max(leads_s) - min(leads_s)
