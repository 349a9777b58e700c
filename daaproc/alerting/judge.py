"""Each row judged by itself, against one profile."""

from dataclasses import dataclass

import numpy as np

from daaproc.alerting import budget, rule, wellclear
from daaproc.alerting.protection import Protection, Protector
from daaproc.alerting.recent_fixes import Recent
from daaproc.alerting.sustained import cannot_have_been_due
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config
from daaproc.config.profiles import find_profile
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.ownship import Pose


@dataclass
class Judged(Columns):
    """One entry a row."""

    may_alert: Bools
    level: Ints
    nominal: Ints
    entry_s: Floats
    risk: Floats
    present_risk: Floats  # the part of it that sets the margins about the present state
    possible: Bools  # the present state may warrant some level, whether or not it may alert


class Judge:
    """The rule, the nominal level and the protection levels of one profile."""

    def __init__(self, config: Config, name: str) -> None:
        alerting = config.alerting
        self.name, self.profile = name, find_profile(name, config.profiles)
        levels = (alerting.preventive_risk, alerting.corrective_risk, alerting.integrity_risk)
        preventive, corrective, warning = (budget.RULE_SHARE * risk for risk in levels)
        self._least_risk, self._most_risk = warning, corrective
        self._rule = rule.Rule(self.profile, (preventive, corrective, warning))
        # One margin serves every level, and a time to alert may halve the warning's risk.
        self._own_climb_k = budget.own_climb_multiplier(min(preventive, corrective, warning / 2))
        self._most_climb_mps = config.envelope.vertical_speed_mps
        self._protector = Protector(self.profile, alerting, self._least_risk)
        self._silent = flag.UNCONFIRMED | flag.OWN_SHADOW | flag.FILTERED
        self._silent |= 0 if config.adsb.alert_on_ground else flag.ON_GROUND

    def judge(self, rows: Estimates, pose: Pose, recent: Recent | None) -> Judged:
        """`recent` has the rows' last fixes, if there is a time to alert."""
        may_alert = rows.flags & self._silent == 0
        entries_s = wellclear.entry_times_s(rows.state[:, :3], rows.state[:, 3:], self.profile)
        nominal = wellclear.level_of(*entries_s, self.profile)

        rule_risk = budget.rule_risk(
            rows.fault_risk, rows.self_reported, self._least_risk, self._most_risk
        )
        # Either test may withhold a warning, so a row that has both gives each half the risk.
        present_risk = np.where(recent.usable, rule_risk / 2, rule_risk) if recent else rule_risk
        limits_mps = self._climb_limits(rows, pose)
        reached = self._rule.reached(rows.guard, rows.guard_cov, rows.lag, limits_mps, present_risk)
        level = np.maximum(rule.highest(reached), nominal)
        possible = level > 0
        if recent and len(tested := (reached[-1] & recent.usable).nonzero()[0]):
            window, other_half = recent.window(tested), (rule_risk - present_risk)[tested]
            reached[-1, tested] = ~cannot_have_been_due(window, self.profile, other_half)
            level = np.maximum(rule.highest(reached), nominal)

        return Judged(
            may_alert=may_alert,
            level=level * may_alert,
            nominal=nominal * may_alert,
            entry_s=entries_s[1],
            risk=row_risk(rows, rule_risk, silenced=reached[-1] & ~may_alert),
            present_risk=present_risk,
            possible=possible,
        )

    def protect(self, rows: Estimates, judged: Judged, which: Ints) -> Protection:
        """The hazard states of those rows."""
        fields = (rows.guard, rows.guard_cov, rows.lag, judged.present_risk)
        guard, cov, lag, risk = (field.take(which, 0) for field in fields)
        return self._protector.protect(guard, cov, lag, risk)

    def _climb_limits(self, rows: Estimates, pose: Pose) -> Floats:
        own_mps = float(pose.vel_enu_mps[2])
        own_error_mps = self._own_climb_k * pose.sigma_vel_mps[1] + pose.vel_lag_mps[1]
        return rule.climb_limits(rows.state[:, 5], own_mps, own_error_mps, self._most_climb_mps)


def row_risk(rows: Estimates, rule_risk: Floats, *, silenced: Bools) -> Floats:
    """A miss needs a fault, a wrong pairing or an error beyond the margin.

    A `silenced` row would warn, were it allowed to, and so promises nothing.
    """
    risk = rows.fault_risk + rows.association_risk + rule_risk
    risk[silenced] = 1.0
    return risk
