"""The rules of a radar track's life: misses, time out of view, succession and deletion."""

import math

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config, RadarConfig
from daaproc.tracking.maths import approach, frames, kalman
from daaproc.tracking.radar.filter import Prediction
from daaproc.tracking.radar.hypotheses import LIKELY
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import AGILE, QUIET, RadarRows

_FATAL_MISSES = (6, 20)
# Scans come a little early or late.
_SLACK_SCANS = 0.25
# Nothing useful is known of a track that has not been seen for longer.
LONGEST_UNSEEN_S = 120.0
_THREAT_SIGMAS = 3.0
_OWN_MEMORY_S = 20.0
_GUESS_LASTS_SCANS = 12
_LISTED_MISSES = 1.5
_ANY_MANOEUVRE_S = 10.0
_SUCCESSOR_GATE = 25.0
_SUCCEEDED_AFTER_SCANS = 2.5


class TrackLife:
    """For one radar."""

    def __init__(self, radar: RadarConfig, config: Config) -> None:
        self._period_s, self._profile = radar.scan_period_s, config.widest_profile
        miss = max(1 - radar.detection_probability, 1e-3)
        self.miss_evidence = math.log(miss)
        # An aircraft in view is given up only when so many misses are rarer than the allowed risk.
        needed = math.log(config.alerting.integrity_risk) / math.log(miss)
        self._fatal_misses = min(max(math.ceil(needed - 1e-9), _FATAL_MISSES[0]), _FATAL_MISSES[1])
        self._coast_s = max(radar.coast_s, self._fatal_misses * radar.scan_period_s)
        # The ownship's mean velocity of late.
        self._own_mps: Floats = np.zeros(3)
        self._own_t_s = -math.inf

    def misses_before(self, rows: RadarRows, t_s: float) -> Floats:
        """What each row would have missed, were it detected now."""
        return np.minimum(rows.looks, np.maximum(self._periods(rows, t_s) - 1, 0))

    def count_looks(self, rows: RadarRows, looked: Floats, t_s: float) -> None:
        """Add a message that looked at each row's place for that share of a scan."""
        rows.looks = rows.looks + looked
        # A turning antenna reports sector by sector: only a whole period without a track is a miss.
        rows.misses = np.minimum(rows.looks, self._periods(rows, t_s))

    def score(self, rows: RadarRows) -> Floats:
        """Each row's evidence, less what its misses since have cost."""
        return rows.evidence + self.miss_evidence * rows.misses

    def follow_ownship(self, look: Look) -> None:
        """Take that scan's own velocity into the mean of late."""
        renewed = 1 - math.exp(min(self._own_t_s - look.t_s, 0.0) / _OWN_MEMORY_S)
        self._own_mps = self._own_mps + renewed * (look.own_state[3:] - self._own_mps)
        self._own_t_s = look.t_s

    def keep_threats(self, rows: RadarRows, predicted: Prediction, look: Look) -> None:
        """A track out of view lasts for as long as it may still come near."""
        if rows.in_view.all():
            return
        # An ownship that is turning may be heading anywhere by the time that it matters.
        profile, turned_mps = self._profile, math.dist(look.own_state[3:], self._own_mps)
        wander_m = turned_mps * (profile.corrective_time_s + profile.tau_mod_s)
        known = rows.confirmed | ((rows.evidence >= LIKELY) & (rows.hits > 2))
        # However slow the scans, a guess gets a number of them to come back into view.
        waiting = ~known & ~rows.in_view & (self._periods(rows, look.t_s) <= _GUESS_LASTS_SCANS)
        rows.needed_t_s[waiting] = look.t_s
        away = np.flatnonzero(known & ~rows.in_view)
        if len(away):
            to_enu = frames.for_state(look.enu)
            own_state = np.concatenate((look.own_state[:3], self._own_mps))
            state = (predicted.state[away, QUIET] - own_state) @ to_enu.T
            cov = kalman.sandwich(to_enu, predicted.cov[away, QUIET])
            threat = approach.may_come_near(
                state,
                cov,
                (profile.dmod_m + wander_m, profile.heights_m[0]),
                horizon_s=LONGEST_UNSEEN_S,
                sigmas=_THREAT_SIGMAS,
            )
            rows.needed_t_s[away[threat]] = look.t_s

    def survivors(self, rows: RadarRows, t_s: float) -> Bools:
        """The rows that have not been missed too often, or unseen too long."""
        weak = ~rows.confirmed & (rows.evidence < LIKELY)
        given_up = weak & (self._periods(rows, t_s) > _GUESS_LASTS_SCANS)
        missed = rows.misses >= self._fatal_misses - _SLACK_SCANS
        return ~(given_up | missed | self.expired(rows, t_s))

    def expired(self, rows: RadarRows, t_s: float) -> Bools:
        """The rows whose time is up, scans or none."""
        longest_s = max(LONGEST_UNSEEN_S, self._coast_s)
        return (rows.needed_t_s < t_s - self._coast_s) | (rows.t_s < t_s - longest_s)

    def worth_listing(self, rows: RadarRows) -> Bools:
        """The guesses that have hardly been missed, or are still better than chance."""
        return (rows.misses < _LISTED_MISSES) | ((rows.hits > 1) & (self.score(rows) > 0))

    def succeed(
        self, new: RadarRows, winners: list[int], old: RadarRows, predicted: Prediction, lost: Bools
    ) -> list[int]:
        """A newly confirmed row takes the id of the `lost` one that it continues. Gives those."""
        ended: list[int] = []
        for row in winners:
            unseen_s = new.t_s[row] - old.t_s
            fits = lost & (old.t_s < new.born_t_s[row])
            fits &= unseen_s > _SUCCEEDED_AFTER_SCANS * self._period_s
            fits[ended] = False
            if len(candidates := fits.nonzero()[0]):
                # After long, any manoeuvre would fit anything: it must have flown on as it was.
                slot = np.where(unseen_s[candidates] <= _ANY_MANOEUVRE_S, AGILE, QUIET)
                offset = predicted.state[candidates, slot] - new.state[row, AGILE]
                cov = predicted.cov[candidates, slot] + new.cov[row, AGILE]
                distance2 = kalman.distance2(offset, cov)
                if distance2.min() < _SUCCESSOR_GATE:
                    ended.append(int(candidates[distance2.argmin()]))
                    new.track_id[row] = old.track_id[ended[-1]]
                    new.born_t_s[row] = old.born_t_s[ended[-1]]
        return ended

    def _periods(self, rows: RadarRows, t_s: float) -> Floats:
        return np.floor((t_s - rows.t_s) / self._period_s + _SLACK_SCANS)


def note_detections(rows: RadarRows, look: Look, detections: Ints) -> None:
    """Each row has had that detection: keep what came with it."""
    rows.hits += 1
    rows.last_plot = look.measured[detections, :2]
    rows.looks[:] = rows.misses[:] = 0.0
    rows.in_view[:], rows.needed_t_s[:] = True, look.t_s
    rows.history = np.concatenate(
        (look.first_serial + detections[:, None], rows.history[:, :-1]), 1
    )
    if look.addresses is not None:
        addresses = look.addresses[detections]
        named = addresses.astype(bool)
        rows.address[named] = addresses[named]
    known = slice(None) if look.all_have_height else look.has_height[detections]
    rows.height_t_s[known] = look.t_s
    rows.sigma_height_m[known] = look.sigma_height_m[detections[known]]
