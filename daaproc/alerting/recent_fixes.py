"""Keeps each row's last fixes, for the test of a time to alert."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from daaproc.alerting.places import earlier_places
from daaproc.alerting.sustained import LONGEST_WINDOW_S, SAME_TIME_S, Window, in_window, summarise
from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.maths.fixes import LASTING_ERRORS, Fixes, no_fixes, turned
from daaproc.tracking.maths.level_axes import LevelAxes
from daaproc.tracking.ownship import Pose
from daaproc.tracking.sensor import MAX_SOURCES

_SLOTS = 22
_LEAST_STEP_S = 0.48
_LEAST_FIXES = 3
# The lasting error that stands for the ownship's climb rate, and room for its being unsteady.
_OWN_CLIMB, _UNSTEADY = LASTING_ERRORS - 1, 1.2
_OLDEST_TO_END = np.roll(np.arange(_SLOTS), -1)
_EMPTY = no_fixes(1, _SLOTS)


@dataclass(slots=True)
class Recent:
    """The rows' fixes in one cycle. Only those that would warn need be summarised."""

    fixes: Fixes  # (n, slots), from old to new
    usable: Bools
    t_s: float
    length_s: float

    def take(self, rows: Ints) -> "Recent":
        """Of those rows."""
        return Recent(self.fixes.take(rows, 0), self.usable[rows], self.t_s, self.length_s)

    def window(self, rows: Ints) -> Window:
        """Of those rows."""
        return summarise(self.fixes.take(rows, 0), self.t_s, self.length_s)


class RecentFixes:
    """Each row's fixes since it was last doubted, over the time to alert."""

    def __init__(self, time_to_alert_s: float) -> None:
        self._length_s = min(time_to_alert_s, LONGEST_WINDOW_S)
        # One entry for each row of the last cycle, and then an empty one.
        self._keys: list[int] = []
        self._born_t_s: Floats = np.array((np.nan,))
        self._profiles: Ints = np.zeros(1, dtype=np.intp)
        self._fixes = _EMPTY
        self._axes = LevelAxes()
        self._odometry_m: Floats | None = None
        self._climbed_m = 0.0

    def update(self, rows: Estimates, profiles: Ints, pose: Pose) -> Recent:
        """Take in the rows' fixes. `profiles` numbers the profile that applies to each row."""
        keys = (rows.track_id * MAX_SOURCES + rows.source).tolist()
        born_t_s = pose.t_s - rows.age_s
        has_fix = ~np.isnan(rows.fix["t_s"])
        trusted = _alone(keys) & (rows.fault_risk < 1) & (rows.flags & flag.UNCONFIRMED == 0)

        place = np.array(earlier_places(self._keys, keys))
        goes_on = trusted & (self._profiles[place] == profiles)
        goes_on &= np.abs(self._born_t_s[place] - born_t_s) < SAME_TIME_S
        goes_on &= ~has_fix | (self._fixes["basis"][place, -1] == rows.fix["basis"])
        empty = len(self._keys)
        self._fixes = self._fixes.take(np.append(np.where(goes_on, place, empty), empty), 0)
        self._keys = keys
        self._born_t_s, self._profiles = np.append(born_t_s, np.nan), np.append(profiles, 0)

        self._move_to(pose)
        fixes = self._fixes[:-1]
        # A comparison with NaN is false, so a row's first fix is never too soon.
        too_soon = rows.fix["t_s"] - fixes["t_s"][:, -1] < _LEAST_STEP_S
        if len(fresh := (trusted & has_fix & ~too_soon).nonzero()[0]):
            fixes[fresh] = self._extended(fixes.take(fresh, 0), rows.fix.take(fresh), pose)
        usable = in_window(pose.t_s - fixes["t_s"], self._length_s).sum(axis=1) >= _LEAST_FIXES
        return Recent(fixes, usable, pose.t_s, self._length_s)

    def _move_to(self, pose: Pose) -> None:
        self._axes.move_to(pose.enu, pose.t_s)
        if self._odometry_m is not None:
            self._climbed_m += float(pose.enu[2] @ (pose.odometry_m - self._odometry_m))
        self._odometry_m = pose.odometry_m

    def _extended(self, fixes: Fixes, new: Fixes, pose: Pose) -> Fixes:
        """With each row's new fix in place of its oldest."""
        fixes = fixes.take(_OLDEST_TO_END, axis=1)
        fixes[:, -1] = turned(new, self._axes.turn_from(pose.enu))
        # Kept less the climb, so that only its error changes.
        fixes["own_alt_m"][:, -1] -= self._climbed_m
        refer_to_newest_altitude(fixes, _UNSTEADY * pose.sigma_vel_mps[1] + pose.vel_lag_mps[1])
        return fixes


def refer_to_newest_altitude(fixes: Fixes, own_climb_sigma_mps: float) -> None:
    """Make earlier heights rest on the newest own altitude, less what was climbed since.

    The error of that altitude may step or drift in any way, and then still counts only once.
    """
    before, newest = fixes[:, -2], fixes[:, -1]
    rests_on_it = ~np.isnan(newest["own_alt_m"])
    if not np.count_nonzero(rests_on_it):
        return
    step_m, gap_s = newest["own_alt_m"] - before["own_alt_m"], newest["t_s"] - before["t_s"]
    step_m[np.isnan(step_m)] = gap_s[np.isnan(gap_s) | ~rests_on_it] = 0.0
    fixes["pos_m"][:, :-1, 2] -= step_m[:, None]
    fixes["lasting_m"][:, :-1, 2, _OWN_CLIMB] += own_climb_sigma_mps * gap_s[:, None]


def _alone(keys: list[int]) -> Bools:
    """False for the rows of one sensor that share a track: their fixes could be mixed up."""
    if len(set(keys)) == len(keys):
        return np.ones(len(keys), dtype=bool)
    counts = Counter(keys)
    return np.array([counts[key] == 1 for key in keys])
