"""Which of two reported climb rates is fresh. A stale one cannot change, nor follow the heights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths.elementwise import maximum, some, where

# Two rates within two steps of 64 ft/min are one rate and its noise.
_SAME_MPS = 0.7
# The altitudes decide between two rates once these have come this far apart: over a 100 ft step.
_TELLING_M = 40.0


@dataclass
class Rivals(Table):
    """The two rates of each track's last report. They may swap places."""

    first_mps: Floats
    second_mps: Floats  # NaN if it had only one
    since_t_s: Floats  # when either last changed
    since_m: Floats  # and the height then
    doubted: Bools  # nothing has yet shown which is fresh


class Rate(NamedTuple):
    """The climb rate to go by. NaN where there is none."""

    mps: Floats
    doubt_mps: Floats  # how far off the other is, while either may be the true one
    switch_mps: Floats  # how far off the other is, where that was the one used before


def no_rivals(t_s: Floats) -> Rivals:
    """For new rows."""
    first, second, since_t_s, since_m = np.full((4, *t_s.shape), np.nan)
    return Rivals(first, second, since_t_s, since_m, np.zeros(t_s.shape, dtype=bool))


def fresher(
    old: Rivals, used_mps: Floats, new: AdsbReports, height_m: Floats
) -> tuple[Rate, Rivals]:
    """The rate that changed last, or else the one that the altitudes bear out."""
    first, second = new.climb_mps, new.other_climb_mps
    if not some(np.isfinite(second)):
        zero = 0 * new.t_s
        return Rate(first, zero, zero), Rivals(first, second, new.t_s, height_m, old.doubted)
    gap_mps = where(abs(first - second) > _SAME_MPS, abs(first - second), 0.0)
    # Where there was only one rate before, a second that appears is of unknown age.
    seen = ~np.isnan(old.second_mps)
    first_moved = seen & (first != old.first_mps) & (first != old.second_mps)
    second_moved = seen & (second != old.first_mps) & (second != old.second_mps)
    still = seen & ~(first_moved | second_moved)

    span_s, risen_m = where(still, new.t_s - old.since_t_s, 0.0), height_m - old.since_m
    told = (gap_mps * span_s > _TELLING_M) & ~np.isnan(risen_m)
    shown_mps = where(told, risen_m / maximum(span_s, 1e-3), used_mps)
    second_fits = abs(second - shown_mps) < abs(first - shown_mps)
    use_second = (gap_mps > 0) & chosen(still, second_fits, second_moved & ~first_moved)
    mps, spare_mps = where(use_second, second, first), where(use_second, first, second)

    doubted = ~seen | (still & old.doubted & ~told)
    switched = abs(spare_mps - used_mps) < abs(mps - used_mps)
    goes_on = still & ~np.isnan(old.since_m)
    since_t_s, since_m = (
        where(goes_on, old.since_t_s, new.t_s),
        where(goes_on, old.since_m, height_m),
    )
    rate = Rate(mps, where(doubted, gap_mps, 0.0), where(switched, gap_mps, 0.0))
    return rate, Rivals(first, second, since_t_s, since_m, doubted)
