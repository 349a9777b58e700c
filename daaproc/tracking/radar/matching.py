"""Who gets each detection: the ownship and the confirmed tracks choose, then the guesses branch."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import RadarConfig
from daaproc.tracking.maths import fault_detector
from daaproc.tracking.maths.association import wrong_pairing
from daaproc.tracking.ownship import Pose
from daaproc.tracking.radar import association, hypotheses, twins
from daaproc.tracking.radar.clutter import Clutter
from daaproc.tracking.radar.filter import Prediction
from daaproc.tracking.radar.hypotheses import Branches
from daaproc.tracking.radar.life import TrackLife
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.own_return import OwnReturn
from daaproc.tracking.radar.pairs import Pairs, gate, straight_fit, straight_gain
from daaproc.tracking.radar.rows import RadarRows

# A range cell is at most the square root of 12 sigmas wide.
_ROUNDING_SIGMAS = 4.0
_AWAY_SCANS = 2.5
# Unseen for so long, any manoeuvre would fit clutter or another aircraft, and carry the track off.
_LONG_AWAY_S = 6.0
# What a repeated address adds to a guess, so that no rival without one outdoes it.
_ADDRESS_EVIDENCE = 12.0


class Match(NamedTuple):
    """What one scan's detections are taken to be."""

    gated: Pairs
    evidence: Floats  # of each of those: log odds against a stranger
    used: Pairs  # the confirmed tracks' pairs, then those of `branches`
    ambiguity: Floats  # of each of those: the chance that it is wrong
    named_again: Bools  # and whether it repeats its row's address
    updated: Ints  # the confirmed rows that have a used pair
    unseen: Bools  # the rows that took no detection for their own
    free: Bools  # the detections that nothing has taken
    branches: Branches


class Matcher:
    """For one radar."""

    def __init__(
        self,
        radar: RadarConfig,
        *,
        rate_discount: Floats,
        life: TrackLife,
        clutter: Clutter,
        own_return: OwnReturn | None,
        counters: Counter[str],
    ) -> None:
        self._radar, self._rate_discount = radar, rate_discount
        self._life, self._clutter, self._own_return = life, clutter, own_return
        self._counters = counters
        self.hit = min(radar.detection_probability, 0.999)

    def match(
        self, rows: RadarRows, predicted: Prediction, missed: Floats, look: Look, pose: Pose
    ) -> Match:
        """`missed` is the chance, for each row, that this scan has no detection of it."""
        pairs = gate(rows, predicted, look, self._rate_discount, self._radar.scan_period_s)
        log_ratio = self._clutter.log_ratio(pairs, look)
        evidence = log_ratio + math.log(self.hit / self._clutter.strangers_per_scan)
        self._convict_frozen(rows, pairs, predicted, look)

        taken, free, extra = self._share_out(rows, predicted, pairs, evidence, missed, look, pose)
        unseen = np.bincount(pairs.track[taken], minlength=len(rows)) == 0
        # A track that is already past this scan only claims its detection, so that no twin is born.
        is_news = rows.t_s[pairs.track] < look.t_s
        taken = taken[is_news[taken]]
        fits_guess = ~rows.confirmed[pairs.track] & (pairs.distance2 < hypotheses.GATE)
        free[pairs.detection[fits_guess & ~is_news]] = False

        named_again = _named_again(rows, pairs, look)
        extends = fits_guess & is_news & free[pairs.detection]
        gained = evidence + _ADDRESS_EVIDENCE * named_again
        branches = self._branch(rows, predicted, pairs, extends, gained, look)

        used = np.concatenate((taken, branches.pairs))
        ambiguity = wrong_pairing(
            pairs.track,
            pairs.detection,
            np.exp(log_ratio) * ~extra[pairs.detection],
            used,
            missed=missed,
            clutter_density=self._clutter.false_per_scan / self.hit,
            is_aircraft=rows.confirmed,
        )
        return Match(
            gated=pairs,
            evidence=evidence,
            used=pairs.take(used),
            ambiguity=ambiguity,
            named_again=named_again[used],
            updated=pairs.track[taken],
            unseen=unseen,
            free=free,
            branches=branches,
        )

    def _convict_frozen(
        self, rows: RadarRows, pairs: Pairs, predicted: Prediction, look: Look
    ) -> None:
        """A track's plot that repeats to the digit, though it has moved more than any rounding."""
        same = look.measured[:, :2].take(pairs.detection, 0) == rows.last_plot.take(pairs.track, 0)
        if len(index := pairs.track[same[:, 0] & same[:, 1] & rows.confirmed[pairs.track]]):
            moved_m = np.abs(predicted.measured[index, 3] * (look.t_s - rows.t_s[index]))
            frozen = index[moved_m > _ROUNDING_SIGMAS * self._radar.sigma_range_m]
            rows.suspicion[frozen], rows.distrusted[frozen] = fault_detector.CONVICTED, True

    def _share_out(
        self,
        rows: RadarRows,
        predicted: Prediction,
        pairs: Pairs,
        evidence: Floats,
        missed: Floats,
        look: Look,
        pose: Pose,
    ) -> tuple[Ints, Bools, Bools]:
        """The confirmed tracks' pairs, the plots that are left, and those that only repeat."""
        own = np.zeros(len(look.measured), dtype=bool)
        free = ~own
        if self._own_return:
            from_own2 = self._own_return.distances2(look, pose)
            own = self._own_return.claim(from_own2, free, look.t_s, first=True)
        open_ = rows.confirmed[pairs.track] & ~own[pairs.detection]
        unseen_s, away_s = look.t_s - rows.t_s, _AWAY_SCANS * self._radar.scan_period_s
        long_away = unseen_s > max(away_s, _LONG_AWAY_S)
        if len(index := (open_ & long_away[pairs.track]).nonzero()[0]):
            open_[index] = straight_fit(pairs.take(index), predicted, look)[0] < hypotheses.GATE
        away = ~rows.in_view & (unseen_s > away_s)
        taken = association.choose(pairs, open_, evidence, missed, away)
        free[pairs.detection[taken]] = False
        if self._own_return:
            own |= self._own_return.claim(from_own2, free & ~own, look.t_s, first=False)
            self._counters["own_echoes"] += int(np.count_nonzero(own))
            free &= ~own
        extra = twins.extra_plots(look, free, own, self._radar.aircraft_size_m)
        return taken, free & ~extra, extra

    def _branch(
        self,
        rows: RadarRows,
        predicted: Prediction,
        pairs: Pairs,
        extends: Bools,
        gained: Floats,
        look: Look,
    ) -> Branches:
        """Each pair that `extends` a guess makes a new one, which has `gained` so much evidence."""
        so_far = rows.evidence + self._life.miss_evidence * self._life.misses_before(rows, look.t_s)
        gathered = so_far[pairs.track] + gained
        if len(index := extends.nonzero()[0]):
            gathered[index] += straight_gain(pairs.take(index), rows, predicted, look)
        return hypotheses.branch(pairs, extends, gathered, (len(rows), len(look.measured)))


def suspect_near_misses(rows: RadarRows, match: Match, missed: Floats, look: Look) -> None:
    """A detection just outside a track's gate is an outlier too, though it updates nothing."""
    pairs, expected = match.gated, match.unseen & rows.in_view & rows.confirmed
    if len(strays := (expected[pairs.track] & match.free[pairs.detection]).nonzero()[0]):
        pairs = pairs.take(strays)
        dimensions, index = look.dimensions[pairs.detection], np.unique(pairs.track)
        fault = association.near_miss_evidence(pairs, match.evidence[strays], dimensions, missed)
        rows.suspicion[index], rows.distrusted[index] = fault_detector.remember(
            rows.suspicion[index], rows.distrusted[index], fault[index]
        )


def _named_again(rows: RadarRows, pairs: Pairs, look: Look) -> Bools:
    """The pairs whose detection has the address that the row has."""
    if look.addresses is None:
        return np.zeros(len(pairs), dtype=bool)
    addresses = look.addresses[pairs.detection]
    return np.asarray(addresses.astype(bool) & (addresses == rows.address[pairs.track]))
