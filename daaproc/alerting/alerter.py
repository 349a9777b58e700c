"""From every sensor's rows to one verdict for each track: alerts, hazard states and risk."""

from functools import partial

import numpy as np

from daaproc.alerting import pilot
from daaproc.alerting.combining import WARNING, Combined, combine
from daaproc.alerting.judge import Judge, Judged
from daaproc.alerting.panel import Panel, uncrewed_rows
from daaproc.alerting.persistence import Persistence
from daaproc.alerting.recent_fixes import RecentFixes
from daaproc.alerting.terminal import TerminalAreas
from daaproc.alerting.verdicts import Details, Verdicts
from daaproc.arrays import Floats, Ints
from daaproc.config import Config
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.ownship import Pose

__all__ = ["Alerter", "Verdicts"]

_EN_ROUTE, _TERMINAL, _UNCREWED = range(3)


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

    def judge(
        self,
        rows: Estimates,
        partner: Ints,
        pose: Pose,
        *,
        can_judge: bool,
        for_report: bool = False,
    ) -> Verdicts:
        """`partner` is the row that each row surely matches, or -1.

        `for_report` changes no result: it finds all probabilities in one pass, not on demand.
        """
        panel = self._panel(rows, partner, pose)
        judged = self._judge_rows(panel)
        tracks = combine(rows, judged, partner, clearing_risk=self._clearing_risk)
        ids, may_alert = rows.track_id[tracks.best], judged.may_alert[tracks.best]
        level = self._persistence.held(ids, tracks.level, pose.t_s) * may_alert
        flags = tracks.flags + flag.HELD * (level > tracks.level)

        chances = pilot.TrackProbabilities(rows, tracks, judged.possible, panel.probabilities)
        if for_report:
            chances.of_all()
        probability = chances.of(may_alert)
        return Verdicts(
            track_id=ids,
            sources=tracks.sources,
            flags=flags,
            any_flags=int(np.bitwise_or.reduce(flags)),
            may_alert=may_alert,
            age_s=tracks.age_s,
            coast_s=rows.coast_s[tracks.best],
            state=rows.state.take(tracks.best, 0),
            cov=rows.cov.take(tracks.best, 0),
            level=level,
            nominal_level=judged.nominal[tracks.best],
            pilot_level=self._pilot_level(ids, level, probability, tracks, pose.t_s),
            alerting_probability=probability,
            whole_probability=chances.of_all,
            details=partial(self._details, panel, judged, tracks, level, can_judge=can_judge),
        )

    def _panel(self, rows: Estimates, partner: Ints, pose: Pose) -> Panel:
        if self._alerting.uncrewed_profile is None:
            return Panel(rows, pose, self.in_force, self.in_force, np.zeros(len(rows), dtype=bool))
        uncrewed = uncrewed_rows(rows, partner)
        return Panel(rows, pose, self.in_force, self._judges[_UNCREWED], uncrewed)

    def _judge_rows(self, panel: Panel) -> Judged:
        if self._recent is None:
            return panel.judge(None)
        profiles = np.where(panel.uncrewed, _UNCREWED, self._place)
        return panel.judge(self._recent.update(panel.rows, profiles, panel.pose))

    def _pilot_level(
        self, ids: Ints, level: Ints, probability: Floats, tracks: Combined, t_s: float
    ) -> Ints:
        """Never above the alert, either before or after its own persistence."""
        likely = level
        if np.count_nonzero(level):
            threshold = self._alerting.pilot_probability
            probable = pilot.pilot_level(probability, tracks.flags, tracks.age_s, threshold)
            likely = np.minimum(probable, level)
        return np.minimum(self._pilot_persistence.held(ids, likely, t_s), level)

    def _details(
        self, panel: Panel, judged: Judged, tracks: Combined, level: Ints, *, can_judge: bool
    ) -> Details:
        rows, alerting = panel.rows, self._alerting
        held_warning = (level == WARNING) & (tracks.level < WARNING)
        unsound = held_warning | (rows.fault_risk[tracks.deciding] == 1)
        needless = rows.association_risk[tracks.deciding] + unsound + alerting.continuity_risk
        least_risk = alerting.integrity_risk if can_judge else 1.0
        return Details(
            identity=rows.identity[tracks.named],
            profile=panel.names(tracks.best),
            entry_s=judged.entry_s[tracks.best],
            protection=panel.protect(judged, tracks.deciding),
            risk=np.minimum(np.maximum(tracks.risk, least_risk), 1.0),
            association_risk=rows.association_risk[tracks.safest],
            continuity_risk=np.minimum(needless, 1.0),
        )
