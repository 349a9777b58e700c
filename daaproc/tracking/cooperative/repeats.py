"""A position given again to the digit, though the aircraft has moved on, is no news.

Receivers that cannot decode a new position repeat the last one, some of them for minutes.
"""

import math
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.config import Config
from daaproc.messages import Adsb, Proximity
from daaproc.tracking.cooperative.intake import Key, key_of
from daaproc.tracking.cooperative.position import MOVING_MPS, Positions, blank_positions
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.cooperative.table import chosen
from daaproc.tracking.maths.elementwise import length, some
from daaproc.tracking.ownship import Pose

# With no velocity to go by, a repeat is ignored for this long. Then the aircraft may truly be at
# rest, so the repeat is taken, with no promise.
_IGNORED_S = 6.0
_KNOWN_SLOW_MPS = 30.0
# A position that was repeated, and is followed by one this far off, was stale.
_STALE_M = 100.0
_MAX_REMEMBERED = 1000
# A position that has not been repeated for this long is forgotten.
_REMEMBERED_S = 3600.0


def is_repeat(old: AdsbRows, new: AdsbReports) -> Bools:
    """Whether each report is to be ignored as a position."""
    labels, positions = old.labels, old.positions
    same = is_same(positions, new)
    if not some(same):
        return same
    young = (new.t_s - positions.t_s <= _IGNORED_S) & ~labels.maybe_stale
    likely = _surely_moves(positions) | labels.moved_on | (_may_be_fast(positions) & young)
    # A speed of exactly 0 may stand for an unknown one.
    return same & chosen(new.speed_mps > 0, says_moving(new), likely)


def is_same(old: Positions, new: AdsbReports) -> Bools:
    """Whether each report has its row's position."""
    same: Bools = (old.lat_deg == new.lat_deg) & (old.lon_deg == new.lon_deg)
    return same


def says_moving(new: AdsbReports) -> Bools:
    """Whether each report has a velocity at which no position is given twice."""
    return new.speed_mps > MOVING_MPS


def may_be_stale(old: AdsbRows, new: AdsbReports) -> Bools:
    """Of the reports that are taken: the repeats that only a hover would make true."""
    same = is_same(old.positions, new)
    if not some(same):
        return same
    return same & np.isnan(new.speed_mps) & (old.labels.maybe_stale | _may_be_fast(old.positions))


def without_stale(old: AdsbRows, new: AdsbReports) -> Positions:
    """The rows' positions, blank where the new report shows that a repeat was stale."""
    positions = old.positions
    if not some(old.labels.maybe_stale):
        return positions
    far = length(new.pos_ecef_m - positions.pos_ecef_m) > _STALE_M
    stale = old.labels.maybe_stale & far & ~is_same(positions, new)
    return chosen(stale, blank_positions(new.t_s), positions)


def _may_be_fast(old: Positions) -> Bools:
    return length(old.velocity.mps) + old.velocity.lag_mps > _KNOWN_SLOW_MPS


def _surely_moves(old: Positions) -> Bools:
    return length(old.velocity.mps) - old.velocity.lag_mps > MOVING_MPS


class _Last(NamedTuple):
    t_s: float
    lat_lon_deg: tuple[float, float]
    pos_ecef_m: Floats
    moved: bool
    heard_t_s: float


class LastPositions:
    """Of the tracks that have ended, so that a repeat does not start one anew."""

    def __init__(self, config: Config) -> None:
        self._config = config
        # In the order in which they were last heard of.
        self._last: dict[Key, _Last] = {}
        self._t_s = -math.inf

    def advance(self, t_s: float) -> None:
        """Forget what nobody repeats any more."""
        self._t_s = t_s
        while self._last and next(iter(self._last.values())).heard_t_s < t_s - _REMEMBERED_S:
            del self._last[next(iter(self._last))]

    def remember(self, ended: AdsbRows) -> None:
        """When there are too many, the oldest go."""
        labels, positions = ended.labels, ended.positions
        for row, moved in enumerate((_surely_moves(positions) | labels.moved_on).tolist()):
            key = labels.identity[row][:2] + labels.channel[row]
            place = float(positions.lat_deg[row]), float(positions.lon_deg[row])
            self._last.pop(key, None)
            self._last[key] = _Last(
                float(positions.t_s[row]), place, positions.pos_ecef_m[row].copy(), moved, self._t_s
            )
        while len(self._last) > _MAX_REMEMBERED:
            del self._last[next(iter(self._last))]

    def is_same(self, message: Adsb) -> bool:
        """Whether it has the position at which its aircraft's last track ended."""
        last = self._last.get(key_of(message))
        return last is not None and last.lat_lon_deg == (message.lat_deg, message.lon_deg)

    def is_repeat(self, message: Adsb) -> bool:
        """As the function `is_repeat`, for an aircraft with no track."""
        if not self.is_same(message):
            return False
        east, north, _ = message.vel_enu_mps or (None, None, None)
        last = self._last.pop(key := key_of(message))._replace(heard_t_s=self._t_s)
        self._last[key] = last
        if said_mps := math.hypot(east or 0.0, north or 0.0):
            last = self._last[key] = last._replace(moved=said_mps > MOVING_MPS)
        return last.moved

    def as_unlocated(self, message: Adsb, t_s: float, pose: Pose) -> Proximity | None:
        """A repeat, as an aircraft that is heard and not placed; None if it cannot be near."""
        last, adsb = self._last[key_of(message)], self._config.adsb
        reach_m = self._config.envelope.speed_mps * (t_s - last.t_s) + adsb.unlocated_range_m
        its_m = np.array((message.alt_baro_m, message.alt_geo_m, message.alt_msl_m), dtype=float)
        like_m, unlike_m = its_m - pose.alt_m, its_m - pose.height_m
        known_m = [h for h in (*like_m.tolist(), *unlike_m.tolist()) if not math.isnan(h)]
        above_m = known_m[0] if known_m else None
        if (
            math.dist(last.pos_ecef_m, pose.pos_ecef_m) > reach_m
            or abs(above_m or 0.0) > adsb.unlocated_height_m
        ):
            return None
        return Proximity(
            t=message.t, sensor=message.sensor, address=message.address, rel_height_m=above_m
        )
