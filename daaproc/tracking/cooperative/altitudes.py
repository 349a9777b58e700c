"""How far above the ownship each track is, where either may have three kinds of altitude."""

from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking.cooperative.height import Heights
from daaproc.tracking.cooperative.offset import (
    BARO,
    CONTRADICTION_SIGMAS,
    GEO,
    MSL,
    PER_DISTANCE,
    PER_HEIGHT,
    Offset,
    Offsets,
)
from daaproc.tracking.ownship import Pose
from daaproc.tracking.ownship.sample import SAME_HEIGHT_M

# An aircraft whose two altitudes have differed this lately has two sensors.
_APART_MEMORY_S = 60.0
# Equal own altitudes are borne out by an aircraft whose two are this near: 3 sigmas of GVA 2.
_BEARS_OUT_M = 70.0


class Compared(NamedTuple):
    """One entry a track, at the time of its newest altitude. NaN where it has none."""

    above_m: Floats
    variance: Floats
    mixed: Bools  # unlike altitudes, or like ones that are in doubt
    across: Bools  # a pressure altitude against a GNSS height
    risk: Floats
    pairing: Ints  # 3 times its kind of altitude, plus the ownship's


def compare(
    heights: Heights, range_m: Floats, pose: Pose, offsets: Offsets, config: AdsbConfig
) -> Compared:
    """The most accurate of the nine pairings of altitudes, widened where a datum is in doubt."""
    offset_m, offset2 = _between_kinds(offsets.best, config)
    above_m = heights.alt_m[:, :, None] - pose.alt_m - offset_m
    errors2 = heights.sigma_alt_m[:, :, None] ** 2 + pose.sigma_alt_m**2
    variance = errors2 + offset2
    row = np.arange(len(heights))
    its_gnss = np.where(np.isnan(heights.alt_m[:, GEO]), MSL, GEO)
    own_gnss = MSL if np.isnan(pose.alt_m[GEO]) else GEO

    if pose.baro_may_be_copy:
        its_offset_m = heights.alt_m[row, its_gnss] - heights.alt_m[:, BARO]
        # Equal heights are also what a standard day gives, so with no witness they are believed.
        unwitnessed_m = np.inf if pose.baro_is_doubted else offsets.best.value_m
        its_offset_m[np.isnan(its_offset_m)] = unwitnessed_m
        above_m[np.abs(its_offset_m) > _BEARS_OUT_M, :, BARO] = np.nan
    gap2 = _contradiction2(
        above_m[:, BARO, BARO],
        above_m[row, its_gnss, own_gnss],
        errors2[:, BARO, BARO] + errors2[row, its_gnss, own_gnss] + config.sigma_geoid_m**2,
        range_m,
    )
    doubt2 = np.zeros_like(variance) + gap2[:, None, None]
    doubt2[:, :, BARO] += offsets.own_gap_m**2
    if np.isnan(pose.alt_m[BARO]):
        # The GNSS height is most likely the copy, but the error must cover the other way too.
        copied = _has_copy(heights)
        above_m[copied, GEO:] = np.nan
        doubt2[copied] += offsets.best.value_m**2

    variance += doubt2
    pairing = np.where(np.isnan(above_m), np.inf, variance).reshape(-1, 9).argmin(axis=1)
    its, own = np.divmod(pairing, 3)
    across = (its == BARO) != (own == BARO)
    return Compared(
        above_m=above_m[row, its, own],
        variance=variance[row, its, own],
        mixed=(its != own) | (doubt2[row, its, own] > 0),
        across=across,
        risk=offsets.best.risk * across,
        pairing=pairing,
    )


def _between_kinds(offset: Offset, config: AdsbConfig) -> tuple[Floats, Floats]:
    """(3, 3): by how much one kind of altitude exceeds another at one place, and the variance."""
    geoid2 = config.sigma_geoid_m**2
    geo2 = offset.variance + geoid2 * (offset.kind == MSL)
    msl2 = offset.variance + geoid2 * (offset.kind == GEO)
    level_m = np.array((0.0, offset.value_m, offset.value_m))
    variance = np.array(((0.0, geo2, msl2), (geo2, 0.0, geoid2), (msl2, geoid2, 0.0)))
    return level_m[:, None] - level_m, variance


def _contradiction2(
    by_baro_m: Floats, by_gnss_m: Floats, errors2: Floats, range_m: Floats
) -> Floats:
    """The squared gap between two like differences, where no weather or error explains it."""
    gap2 = (by_baro_m - by_gnss_m) ** 2
    usual2 = errors2 + (PER_HEIGHT * by_baro_m) ** 2 + (PER_DISTANCE * range_m) ** 2
    return np.where(gap2 > CONTRADICTION_SIGMAS**2 * usual2, gap2, 0.0)


def _has_copy(heights: Heights) -> Bools:
    equal = (np.abs(heights.alt_m[:, GEO:] - heights.alt_m[:, :GEO]) <= SAME_HEIGHT_M).any(axis=1)
    copied: Bools = equal & (heights.t_s - heights.apart_t_s > _APART_MEMORY_S)
    return copied
