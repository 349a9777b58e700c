"""Today's offset between GNSS height and pressure altitude at the ownship.

Every aircraft that sends both is a witness of it. Their errors are not independent, so nothing is
averaged: the best witness gives the offset, and the others can only widen its error.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.config import Config
from daaproc.tracking.cooperative.altimeters import BARO, GEO, MSL
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.maths.elementwise import length, some
from daaproc.tracking.ownship import Pose

# How the offset changes (1 sigma): with height, in air 15 K off the standard; with distance, under
# a geostrophic wind of 30 m/s; and with time, at 2 hPa an hour.
PER_HEIGHT, PER_DISTANCE, _PER_TIME_MPS = 0.05, 0.3e-3, 17 / 3600
# Two measures of the offset this many sigmas apart are not of the same two datums.
CONTRADICTION_SIGMAS = 3.5
_EVERY_S = 1.0
_FRESH_S = 5.0
_MAX_WITNESSES = 16
_MOST_RISK = 2.5e-3


class Offset(NamedTuple):
    """A GNSS height of that kind, less the pressure altitude."""

    value_m: float
    variance: float
    kind: int | None = None  # None: the variance covers either
    risk: float = 0.0  # that its witness is at fault


class _Witness(NamedTuple):
    """An aircraft's last word on the offset. Each field is a number, or an array for several."""

    t_s: Any
    pos_ecef_m: Any
    height_m: Any
    kind: Any
    offset_m: Any
    variance: Any
    risk: Any


class Offsets:
    """`best` is learnt, configured or assumed, whichever has the least error."""

    def __init__(self, config: Config) -> None:
        own, self._geoid2 = config.ownship, config.adsb.sigma_geoid_m**2
        self._given = Offset(0.0, config.adsb.sigma_baro_offset_m**2)
        if own.baro_offset_m is not None:
            self._given = Offset(own.baro_offset_m, own.sigma_baro_offset_m**2, MSL)
        self.best = self._given
        # By how much all witnesses contradict the ownship's own two altitudes; 0 if they do not.
        self.own_gap_m = 0.0
        self._t_s = -math.inf
        self._witnesses: dict[tuple[str, str], _Witness] = {}

    def learn(self, rows: AdsbRows, pose: Pose) -> None:
        """Hear the witnesses among these tracks, and remember the best after they have gone."""
        if abs(pose.t_s - self._t_s) < _EVERY_S:
            return
        self._t_s = pose.t_s
        self._hear(rows, pose)
        said = {name: _as_offset(witness, pose) for name, witness in self._witnesses.items()}
        names = sorted(said, key=lambda name: said[name].variance)[:_MAX_WITNESSES]
        self._witnesses = {name: self._witnesses[name] for name in names}
        offsets = [said[name] for name in names]
        self.best = self._best(offsets) if offsets else self._given
        self.own_gap_m = self._own_gap_m(offsets[:2], pose) if len(offsets) >= 2 else 0.0

    def _best(self, offsets: list[Offset]) -> Offset:
        """The surest witness's or the given one, widened by whatever contradicts it."""
        first, given = offsets[0], self._given
        gap2 = max((self._gap_m(other, first) ** 2 for other in offsets[1:]), default=0.0)
        learnt = Offset(first.value_m, first.variance + gap2, first.kind, first.risk)
        if learnt.variance < given.variance:
            return learnt
        return given._replace(variance=given.variance + self._gap_m(learnt, given) ** 2)

    def _own_gap_m(self, best_two: list[Offset], pose: Pose) -> float:
        """It takes the two best witnesses, since one alone is as likely to be the wrong one."""
        alt_m, sigma_m = pose.alt_m.tolist(), pose.sigma_alt_m.tolist()
        gnss = MSL if math.isnan(alt_m[GEO]) else GEO
        own = Offset(alt_m[gnss] - alt_m[BARO], sigma_m[gnss] ** 2 + sigma_m[BARO] ** 2)
        first_m, second_m = (self._gap_m(offset, own) for offset in best_two)
        return abs(first_m) if first_m * second_m > 0 else 0.0

    def _gap_m(self, a: Offset, b: Offset) -> float:
        """a - b where the two contradict each other, and else 0."""
        gap_m, variance = a.value_m - b.value_m, a.variance + b.variance + self._geoid2
        return gap_m if gap_m**2 > CONTRADICTION_SIGMAS**2 * variance else 0.0

    def _hear(self, rows: AdsbRows, pose: Pose) -> None:
        labels, heights = rows.labels, rows.heights
        for identity in labels.identity[labels.distrusted].tolist():
            self._witnesses.pop(identity[:2], None)
        sends_both = heights.altitudes.apart_t_s == heights.t_s
        if not some(sends_both):
            return
        sound = labels.certified & ~(labels.relayed | labels.distrusted | labels.says_ground)
        sound &= (labels.fault_risk <= _MOST_RISK) & (pose.t_s - heights.t_s <= _FRESH_S)
        (heard,) = (sound & sends_both).nonzero()
        witnesses = _witnesses(rows, heard)
        if len(heard) > 1:
            away_m = length(witnesses.pos_ecef_m - pose.pos_ecef_m)
            variance = variance_at_ownship(witnesses, away_m, pose)
            heard = heard[variance.argsort(kind="stable")[:_MAX_WITNESSES]]
            witnesses = _witnesses(rows, heard)
        each = zip(*[column.tolist() for column in witnesses], strict=True)
        for identity, fields in zip(labels.identity[heard].tolist(), each, strict=True):
            self._witnesses[identity[:2]] = _Witness(*fields)


def variance_at_ownship(witness: _Witness, away_m: Floats | float, pose: Pose) -> Any:
    """Its own errors, and the weather between there and then and here and now."""
    return (
        witness.variance
        + (PER_HEIGHT * (witness.height_m - pose.height_m)) ** 2
        + (PER_DISTANCE * away_m) ** 2
        + (_PER_TIME_MPS * (pose.t_s - witness.t_s)) ** 2
    )


def _as_offset(one: _Witness, pose: Pose) -> Offset:
    away_m = math.dist(one.pos_ecef_m, pose.pos_ecef_m.tolist())
    return Offset(one.offset_m, variance_at_ownship(one, away_m, pose), one.kind, one.risk)


def _witnesses(rows: AdsbRows, heard: Ints) -> _Witness:
    heights, altitudes = rows.heights, rows.heights.altitudes
    t_s = heights.t_s[heard]
    kind = np.where(altitudes.sent_t_s[heard, GEO] == t_s, GEO, MSL)
    height_m = altitudes.alt_m[heard, kind]
    errors2 = altitudes.sigma_m[heard, kind] ** 2 + altitudes.sigma_m[heard, BARO] ** 2
    return _Witness(
        t_s=t_s,
        pos_ecef_m=rows.positions.pos_ecef_m[heard],
        height_m=height_m,
        kind=kind,
        offset_m=height_m - altitudes.alt_m[heard, BARO],
        # The two altitudes may be of moments a second or two apart.
        variance=errors2 + heights.climb.mps[heard] ** 2,
        risk=rows.labels.fault_risk[heard],
    )
