"""Where several sensors' rows are one track: which of them counts for what."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daaproc.alerting.judge import Judged
from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates

WARNING = 3
# A row this much staler than another of its track no longer speaks for it.
_SUPERSEDED_S = 3.0
# Rows are ranked by their variance 10 s ahead, with a metre of height counting as five of distance.
_RANKING = np.outer((1.0, 10.0**2), (1.0, 1.0, 5.0**2)).ravel()
# These say something of the track if any row has them; the others are the deciding row's.
_OF_ANY_ROW = flag.DISTRUSTED | flag.SENSORS_DISAGREE | flag.ON_GROUND | flag.NO_TRACK
_TOO_VAGUE = flag.NO_ALTITUDE | flag.NO_VELOCITY | flag.MIXED_ALTITUDES


@dataclass(slots=True)
class Combined:
    """One entry a track, in order of id. From `best` to `named` they are indices of rows."""

    of_row: Ints  # but this has one entry a row: its track
    best: Ints  # gives the state
    deciding: Ints  # gives the alert and the hazard states
    safest: Ints  # gives the risk: the alert is the highest, so any one row's bound holds
    named: Ints
    level: Ints
    risk: Floats
    flags: Ints
    sources: Ints
    age_s: Floats


class _Tracks(NamedTuple):
    """The rows, grouped by track."""

    of_row: Ints  # each row's track
    order: Ints  # the rows in order of track
    starts: Ints  # where each track begins in that order

    def reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """One value a track, from one a row."""
        return operation.reduceat(values[self.order], self.starts)

    def least(self, *keys: Ints | Floats | Bools) -> Ints:
        """Each track's row with the least first key; later keys break ties."""
        return np.lexsort((*reversed(keys), self.of_row))[self.starts]


def combine(rows: Estimates, judged: Judged, partner: Ints, *, clearing_risk: float) -> Combined:
    """A self-report whose risk is within `clearing_risk` replaces its partners' margins."""
    order = rows.track_id.argsort(kind="stable")
    ids = rows.track_id[order]
    sources = 1 << rows.source | rows.also_heard
    if np.count_nonzero(repeats := ids[1:] == ids[:-1]):
        starts = np.concatenate(((True,), ~repeats)).nonzero()[0]
        tracks = _Tracks(ids[starts].searchsorted(rows.track_id), order, starts)
        speaks = _speaking(rows, judged.may_alert, tracks)
        cleared = cleared_by_self_report(rows, judged, partner, speaks, clearing_risk)
        return _choose(rows, judged, tracks, speaks, cleared, sources)
    # Each track is one row.
    level, risk = judged.level[order], judged.risk[order]
    flags, sources, age_s = rows.flags[order], sources[order], rows.age_s[order]
    return Combined(order.argsort(), order, order, order, order, level, risk, flags, sources, age_s)


def cleared_by_self_report(
    rows: Estimates, judged: Judged, partner: Ints, speaks: Bools, clearing_risk: float
) -> Bools:
    """The measured rows whose only match is a self-report that can bear the risk alone."""
    trusted = rows.self_reported & ~rows.joins & speaks & judged.may_alert
    trusted &= (judged.risk <= clearing_risk) & (rows.flags & _TOO_VAGUE == 0)
    cleared: Bools = (partner >= 0) & ~rows.self_reported & trusted[partner]
    return cleared


def _speaking(rows: Estimates, may_alert: Bools, tracks: _Tracks) -> Bools:
    """False for a coasting row whose track another, trusted, sensor still sees."""
    coast_s = np.where(may_alert & (rows.fault_risk < 1), rows.coast_s, np.inf)
    freshest_s = tracks.reduce(np.minimum, coast_s)
    speaks: Bools = rows.coast_s <= freshest_s[tracks.of_row] + _SUPERSEDED_S
    return speaks


def _choose(
    rows: Estimates, judged: Judged, tracks: _Tracks, speaks: Bools, cleared: Bools, sources: Ints
) -> Combined:
    # Even if it is cleared, a warning on the radar's own best estimate stands.
    level = np.where(cleared, WARNING * (judged.nominal == WARNING), judged.level * speaks)
    risk = np.where(cleared | ~speaks, 1.0, judged.risk)
    spread = rows.cov.diagonal(axis1=1, axis2=2) @ _RANKING
    silent, faulty = ~(speaks & judged.may_alert), rows.fault_risk == 1
    unnamed = ~rows.identity.astype(bool)

    deciding = tracks.least(-level, silent, faulty, cleared, spread)
    safest = tracks.least(risk, spread)
    named = tracks.least(unnamed, ~rows.self_reported, rows.source, rows.joins)
    flags = rows.flags[deciding] | rows.flags[named] & flag.UNSEEN_BY_RADAR
    return Combined(
        of_row=tracks.of_row,
        best=tracks.least(silent, faulty, spread),
        deciding=deciding,
        safest=safest,
        named=named,
        level=level[deciding],
        risk=risk[safest],
        flags=flags | tracks.reduce(np.bitwise_or, rows.flags & _OF_ANY_ROW),
        sources=tracks.reduce(np.bitwise_or, sources * speaks),
        age_s=tracks.reduce(np.maximum, rows.age_s),
    )
