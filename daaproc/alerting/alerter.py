"""From every sensor's rows to one verdict for each track: alerts, hazard states and risk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from daaproc.alerting import pilot
from daaproc.alerting.combining import WARNING, Combined, combine
from daaproc.alerting.judge import Judge, Judged
from daaproc.alerting.persistence import Persistence
from daaproc.alerting.protection import Protection
from daaproc.alerting.sustained import RecentFixes
from daaproc.alerting.terminal import TerminalAreas
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.ownship import Pose

_EN_ROUTE, _TERMINAL, _UNCREWED = range(3)
_DOUBTED = flag.DISTRUSTED | flag.SENSORS_DISAGREE


@dataclass(slots=True)
class Verdicts:
    """One row a track, in order of id."""

    track_id: Ints
    identity: NDArray[np.object_]
    sources: Ints  # a bit for each source
    flags: Ints
    may_alert: Bools
    age_s: Floats
    coast_s: Floats
    state: Floats
    cov: Floats
    level: Ints
    nominal_level: Ints
    pilot_level: Ints
    probability: Floats  # (n, 3): preventive, corrective, warning
    entry_s: Floats
    protection: Callable[[], Protection]  # it decides nothing, so only a report asks for it
    risk: Floats
    association_risk: Floats
    continuity_risk: Floats
    profile: NDArray[np.object_]  # its name, or None where the report's applies


class Alerter:
    """Geometry, risk and persistence, put together."""

    def __init__(self, config: Config) -> None:
        self._alerting = alerting = config.alerting
        names = (alerting.profile, alerting.terminal_profile, alerting.uncrewed_profile)
        self._judges = [Judge(config, name) for name in names if name is not None]
        self._areas = TerminalAreas(list(alerting.terminal_area.values()))
        self._place, self._own_timeout_s = _EN_ROUTE, config.ownship.timeout_s
        self._recent = RecentFixes(alerting.time_to_alert_s) if alerting.time_to_alert_s else None
        self._clearing_risk = alerting.integrity_risk if config.adsb.clears_radar else 0.0
        self._persistence = Persistence(alerting.persistence_s)
        self._pilot_persistence = Persistence(alerting.persistence_s)

    @property
    def in_force(self) -> Judge:
        """It has the profile that applies where the ownship is, and its name."""
        return self._judges[self._place]

    def locate(self, pose: Pose | None) -> None:
        """Choose the profile for the verdicts that follow."""
        known = pose is not None and pose.message_age_s <= self._own_timeout_s
        self._place = _TERMINAL if self._areas.hold(pose if known else None) else _EN_ROUTE

    def judge(self, rows: Estimates, partner: Ints, pose: Pose, *, can_judge: bool) -> Verdicts:
        """`partner` is the row that each row surely matches, or -1."""
        alerting = self._alerting
        profiles = self._profiles(rows, partner)
        judged = self._judge_rows(rows, profiles, pose)
        tracks = combine(rows, judged, partner, clearing_risk=self._clearing_risk)
        best, deciding = tracks.best, tracks.deciding
        ids, may_alert = rows.track_id[best], judged.may_alert[best]
        level = self._persistence.held(ids, tracks.level, pose.t_s) * may_alert

        probability = self._probabilities(rows, judged, tracks, profiles, pose)
        threshold = alerting.pilot_probability
        likely = pilot.pilot_level(probability, tracks.flags, tracks.age_s, threshold)
        pilot_level = self._pilot_persistence.held(ids, np.minimum(likely, level), pose.t_s)

        is_held = level > tracks.level
        unsound = (is_held & (level == WARNING)) | (rows.fault_risk[deciding] == 1)
        continuity_risk = rows.association_risk[deciding] + unsound + alerting.continuity_risk
        least_risk = alerting.integrity_risk if can_judge else 1.0
        return Verdicts(
            track_id=ids,
            identity=rows.identity[tracks.named],
            sources=tracks.sources,
            flags=tracks.flags + flag.HELD * is_held,
            may_alert=may_alert,
            age_s=tracks.age_s,
            coast_s=rows.coast_s[best],
            state=rows.state.take(best, 0),
            cov=rows.cov.take(best, 0),
            level=level,
            nominal_level=judged.nominal[best],
            pilot_level=np.minimum(pilot_level, level),
            probability=probability,
            entry_s=judged.entry_s[best],
            protection=partial(self._protection, self.in_force, rows, judged, deciding, profiles),
            risk=np.minimum(np.maximum(tracks.risk, least_risk), 1.0),
            association_risk=rows.association_risk[tracks.safest],
            continuity_risk=np.minimum(continuity_risk, 1.0),
            profile=np.array((None, None, alerting.uncrewed_profile), object)[profiles[best]],
        )

    def _profiles(self, rows: Estimates, partner: Ints) -> Ints:
        """Each row's. A track is uncrewed only if all its rows say so, or surely match one."""
        profiles = np.full(len(rows), self._place)
        if self._alerting.uncrewed_profile is not None:
            says = rows.flags & (flag.UNCREWED | _DOUBTED) == flag.UNCREWED
            says |= ~rows.self_reported & (partner >= 0) & says[partner]
            profiles[~np.isin(rows.track_id, rows.track_id[~says])] = _UNCREWED
        return profiles

    def _judge_rows(self, rows: Estimates, profiles: Ints, pose: Pose) -> Judged:
        window = self._recent.update(rows, profiles, pose) if self._recent else None
        judged = self.in_force.judge(rows, pose, window)
        if len(small := np.flatnonzero(profiles == _UNCREWED)):
            window = None if window is None else window.take(small)
            judged.put(small, self._judges[_UNCREWED].judge(rows.take(small), pose, window))
        return judged

    def _probabilities(
        self, rows: Estimates, judged: Judged, tracks: Combined, profiles: Ints, pose: Pose
    ) -> Floats:
        small = profiles == _UNCREWED
        possible, profile = judged.possible, self.in_force.profile
        probability = pilot.track_probabilities(rows, tracks, possible & ~small, profile, pose)
        if small.any():
            profile = self._judges[_UNCREWED].profile
            probability += pilot.track_probabilities(rows, tracks, possible & small, profile, pose)
        return probability

    def _protection(
        self, judge: Judge, rows: Estimates, judged: Judged, deciding: Ints, profiles: Ints
    ) -> Protection:
        protection = judge.protect(rows, judged, deciding)
        if len(small := np.flatnonzero(profiles[deciding] == _UNCREWED)):
            protection.put(small, self._judges[_UNCREWED].protect(rows, judged, deciding[small]))
        return protection
