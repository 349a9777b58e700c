"""Threats that are not being tracked well. One whose track was deleted has not gone away."""

from dataclasses import dataclass

import numpy as np

from daaproc.alerting.combining import WARNING
from daaproc.alerting.verdicts import Verdicts
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile
from daaproc.tracking import estimates as flag
from daaproc.tracking.linking import UNMODELLED_COV
from daaproc.tracking.maths import approach, frames, kalman
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.ownship import Pose

# A loss stays in the reasons at least this long, so that a slow subscriber sees it.
_SHORTEST_S = 5.0
_LONGEST_S = 60.0
_MAX_LOSSES = 100
_THREAT_SIGMAS = 1.0
# A look away is no loss: a yawing radar comes back to its tracks within this time.
_OUT_OF_VIEW_S = 10.0
_FOUND_GATE = 25.0
# What a lost aircraft is taken to have done since, when a new track may be the same one.
_DRIFT_M2PS3 = np.diag((4.0, 4.0, 1.0))


@dataclass
class _Seen(Columns):
    """Tracks as they were last published, fixed to the earth."""

    track_id: Ints
    t_s: Floats
    measured_t_s: Floats
    distrusted: Bools
    state_ecef: Floats
    cov: Floats  # in east, north and up


class Losses:
    """Tracks that vanished during a warning, until they should have passed or are found again."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._last: tuple[Verdicts, Pose] | None = None
        self._lost: _Seen | None = None
        #: The ids to name in the reasons.
        self.lost: list[int] = []
        self.out_of_view: list[int] = []
        self.unconfirmed: list[int] = []
        #: Whether a lost aircraft may still come near.
        self.threat_is_lost = False

    def update(self, verdicts: Verdicts | None, pose: Pose | None) -> None:
        """Take one report's tracks. With no ownship nothing is known, and all stays as it was."""
        if pose is None:
            return
        if self._last and (gone := self._gone(*self._last, verdicts)):
            both = self._lost.joined(gone) if self._lost else gone
            self._lost = both.take(np.arange(len(both))[-_MAX_LOSSES:])
        self._last = (verdicts, pose) if verdicts else None
        self.out_of_view, self.unconfirmed = [], []
        if verdicts and verdicts.any_flags & flag.OUT_OF_VIEW:
            away = (verdicts.flags & flag.OUT_OF_VIEW != 0) & (verdicts.coast_s > _OUT_OF_VIEW_S)
            self.out_of_view = self._threats(verdicts, away & (verdicts.level == WARNING))
        if verdicts and verdicts.any_flags & flag.PROBABLE:
            waiting = verdicts.flags & (flag.PROBABLE | flag.FILTERED) == flag.PROBABLE
            self.unconfirmed = self._threats(
                verdicts, waiting & (verdicts.coast_s <= _OUT_OF_VIEW_S)
            )
        self.lost, self.threat_is_lost = [], False
        if self._lost:
            self._follow(self._lost, verdicts, pose)

    def _gone(self, last: Verdicts, pose: Pose, now: Verdicts | None) -> _Seen | None:
        """The last report's warnings that have no track now, and had not passed."""
        if not (warned := (last.level == WARNING).nonzero()[0].tolist()):
            return None
        ids = set(now.track_id.tolist()) if now else ()
        rows = [row for row in warned if last.track_id[row] not in ids]
        if not rows:
            return None
        state = last.state[rows]
        closing = np.vecdot(state[:, :2], state[:, 3:5]) < 0
        inside = np.hypot(state[:, 0], state[:, 1]) <= self._profile.dmod_m
        seen = _Seen(
            last.track_id[rows],
            np.full(len(rows), pose.t_s),
            pose.t_s - last.coast_s[rows],
            last.flags[rows] & flag.DISTRUSTED != 0,
            state @ frames.for_state(pose.enu) + _own_ecef(pose),
            last.cov[rows],
        )
        return seen.take(np.flatnonzero(closing | inside))

    def _follow(self, lost: _Seen, verdicts: Verdicts | None, pose: Pose) -> None:
        since_s = pose.t_s - lost.t_s
        move = kalman.transition(since_s)
        state = kalman.apply(move, lost.state_ecef) - _own_ecef(pose)
        state = state @ frames.for_state(pose.enu).T
        cov = kalman.sandwich(move, lost.cov)
        threat = self._may_come_near(state, cov) & (since_s <= _LONGEST_S)
        kept = threat | (since_s <= _SHORTEST_S)
        if verdicts:
            cov += kalman.process_noise(since_s, _DRIFT_M2PS3)
            kept &= ~_is_found(lost, state, cov, verdicts, pose.t_s)
        self._lost = lost.take(np.flatnonzero(kept))
        self.lost, self.threat_is_lost = sorted(lost.track_id[kept].tolist()), bool(kept.any())

    def _threats(self, verdicts: Verdicts, among: Bools) -> list[int]:
        rows = among.nonzero()[0]
        if len(rows):
            rows = rows[self._may_come_near(verdicts.state[rows], verdicts.cov[rows])]
        ids: list[int] = verdicts.track_id[rows].tolist()
        return ids

    def _may_come_near(self, state: Floats, cov: Floats) -> Bools:
        profile = self._profile
        return approach.may_come_near(
            state,
            cov,
            (profile.dmod_m, profile.vertical_m),
            horizon_s=profile.corrective_time_s + profile.tau_mod_s,
            sigmas=_THREAT_SIGMAS,
        )


def _is_found(lost: _Seen, state: Floats, cov: Floats, verdicts: Verdicts, t_s: float) -> Bools:
    """Whether each lost aircraft has a track again: a new one, or the same under another id."""
    found = np.zeros(len(lost), dtype=bool)
    for row in range(len(lost)):
        fresher = t_s - verdicts.coast_s >= lost.measured_t_s[row] - 1e-6
        # An older track is another aircraft, unless the two were joined just now.
        same = (t_s - verdicts.age_s >= lost.measured_t_s[row]) | (t_s - lost.t_s[row] <= 1.5)
        others = np.flatnonzero(verdicts.may_alert & fresher & same)
        distance2 = kalman.distance2(
            verdicts.state[others] - state[row], verdicts.cov[others] + cov[row] + UNMODELLED_COV
        )
        # A faulty sensor put it in the wrong place, so any new warning may be of it.
        replaced = lost.distrusted[row] & (verdicts.level[others] == WARNING)
        found[row] = ((distance2 < _FOUND_GATE) | replaced).any()
    return found


def _own_ecef(pose: Pose) -> Floats:
    return np.concatenate((pose.pos_ecef_m, pose.vel_ecef_mps))
