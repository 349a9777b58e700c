"""How far above the ownship each track is, where either may have three kinds of altitude."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking.cooperative.altimeters import BARO, GEO, MSL
from daaproc.tracking.cooperative.offset import (
    CONTRADICTION_SIGMAS,
    PER_DISTANCE,
    PER_HEIGHT,
    Offset,
    Offsets,
)
from daaproc.tracking.maths.elementwise import pick, some, where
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
    its: Ints  # which kind of its altitude was used
    own: Ints  # and of the ownship's
    mixed: Bools  # unlike altitudes, or like ones that are in doubt
    across: Bools  # a pressure altitude against a GNSS height


class _Side(NamedTuple):
    """One aircraft's altitudes, by kind: NaN if unknown or not to be used."""

    alt_m: list[Any]
    sigma_m: list[Any]


def compare(
    alt_m: Floats,
    sigma_m: Floats,
    *,
    same_for_s: Floats,
    range_m: Floats,
    pose: Pose,
    offsets: Offsets,
    config: AdsbConfig,
) -> Compared:
    """The most accurate pairing of altitudes, widened where a datum is in doubt.

    `same_for_s` is how long ago each track last sent two altitudes that differ.
    """
    its = _Side(list(alt_m.T), list(sigma_m.T))
    own = _Side(pose.alt_m.tolist(), pose.sigma_alt_m.tolist())
    offset, geoid2 = offsets.best, config.sigma_geoid_m**2
    own_kinds = [kind for kind in (BARO, GEO, MSL) if not math.isnan(own.alt_m[kind])]
    if pose.baro_may_be_copy:
        own.alt_m[BARO] = where(_denies_own_baro(its, pose, offset), np.nan, own.alt_m[BARO])
    doubt2 = contradiction2(its, own, range_m, geoid2)
    if BARO not in own_kinds:
        # The GNSS height is most likely the copy, but the error must cover the other way too.
        copied = _has_copy(its, same_for_s)
        its.alt_m[GEO:] = [where(copied, np.nan, gnss_m) for gnss_m in its.alt_m[GEO:]]
        doubt2 = doubt2 + where(copied, offset.value_m**2, 0.0)

    its_kinds = [kind for kind in (BARO, GEO, MSL) if some(np.isfinite(its.alt_m[kind]))]
    # The first pairing also stands for a track that has none.
    pairings = sorted({(BARO, BARO), *product(its_kinds, own_kinds)})
    tried = [difference(its, own, i, o, offset, geoid2) for i, o in pairings]
    own_doubts2 = np.array([offsets.own_gap_m**2 if o == BARO else 0.0 for _, o in pairings])
    above_m, variance = (np.array(column).T for column in zip(*tried, strict=True))
    variance = variance + own_doubts2
    best = np.where(np.isnan(above_m), np.inf, variance).argmin(axis=-1)
    its_kind, own_kind = np.array(pairings)[best].T
    return Compared(
        above_m=pick(above_m, best),
        variance=pick(variance, best) + doubt2,
        its=its_kind,
        own=own_kind,
        mixed=(its_kind != own_kind) | (doubt2 + own_doubts2[best] > 0),
        across=(its_kind == BARO) != (own_kind == BARO),
    )


def difference(
    its: _Side, own: _Side, its_kind: int, own_kind: int, offset: Offset, geoid2: float
) -> tuple[Floats, Floats]:
    """Its altitude of one kind above the ownship's of another, and the variance of that."""
    above_m = its.alt_m[its_kind] - own.alt_m[own_kind]
    variance = its.sigma_m[its_kind] ** 2 + own.sigma_m[own_kind] ** 2
    if its_kind == own_kind:
        return above_m, variance
    if BARO not in (its_kind, own_kind):
        return above_m, variance + geoid2
    gnss_kind, sign = (own_kind, 1) if its_kind == BARO else (its_kind, -1)
    other_gnss2 = 0.0 if offset.kind in (None, gnss_kind) else geoid2
    return above_m + sign * offset.value_m, variance + (offset.variance + other_gnss2)


def contradiction2(its: _Side, own: _Side, range_m: Floats, geoid2: float) -> Floats:
    """The squared gap between the differences by pressure and by GNSS, if nothing explains it."""
    its_gnss_m, its_sigma_m = _gnss(its)
    own_gnss = MSL if math.isnan(own.alt_m[GEO]) else GEO
    by_baro_m, by_gnss_m = its.alt_m[BARO] - own.alt_m[BARO], its_gnss_m - own.alt_m[own_gnss]
    own2 = own.sigma_m[BARO] ** 2 + own.sigma_m[own_gnss] ** 2 + geoid2
    errors2 = its.sigma_m[BARO] ** 2 + its_sigma_m**2 + own2
    weather2 = (PER_HEIGHT * by_baro_m) ** 2 + (PER_DISTANCE * range_m) ** 2
    gap2 = (by_baro_m - by_gnss_m) ** 2
    return where(gap2 > CONTRADICTION_SIGMAS**2 * (errors2 + weather2), gap2, 0.0)


def _gnss(its: _Side) -> tuple[Floats, Floats]:
    """Its height above the ellipsoid, or else above sea level, and the sigma."""
    no_geo = np.isnan(its.alt_m[GEO])
    height_m = where(no_geo, its.alt_m[MSL], its.alt_m[GEO])
    return height_m, where(no_geo, its.sigma_m[MSL], its.sigma_m[GEO])


def _denies_own_baro(its: _Side, pose: Pose, offset: Offset) -> Bools:
    """Whether today's offset is too large for the ownship's equal heights to be two sensors'."""
    its_offset_m = _gnss(its)[0] - its.alt_m[BARO]
    # Equal heights are also what a standard day gives, so with no witness they are believed.
    unwitnessed_m = math.inf if pose.baro_is_doubted else offset.value_m
    return abs(where(np.isnan(its_offset_m), unwitnessed_m, its_offset_m)) > _BEARS_OUT_M


def _has_copy(its: _Side, same_for_s: Floats) -> Bools:
    baro_m, geo_m, msl_m = its.alt_m
    equal = (abs(geo_m - baro_m) <= SAME_HEIGHT_M) | (abs(msl_m - baro_m) <= SAME_HEIGHT_M)
    copied: Bools = equal & (same_for_s > _APART_MEMORY_S)
    return copied
