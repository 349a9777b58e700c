"""The report's hazard states, with sigmas, thresholds and protection levels that match the rule."""

from dataclasses import dataclass

import numpy as np

from daaproc.alerting import budget, hazard
from daaproc.arrays import Bools, Floats
from daaproc.config import Profile
from daaproc.config.alerting import AlertingConfig
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.maths.envelope import ANY_HEADING

# With a velocity margin above this share of the relative speed, tau and miss distance have no
# useful linearisation, and no protection level is claimed for them.
_LINEAR_BELOW = 0.5
_TAU, _MISS, _HEIGHT = range(3)


@dataclass
class Protection(Columns):
    """(n, 3) arrays over modified tau, miss distance and height. NaN where undefined."""

    estimate: Floats
    sigma: Floats
    threshold: Floats
    level: Floats
    available: Bools  # (n,)


def linear_sigma(gradient: Floats, cov: Floats) -> Floats:
    """(n, 3): the thesis's sqrt(A P A')."""
    variance: Floats = np.vecdot(gradient @ cov, gradient)
    return np.sqrt(np.maximum(variance, 0.0))


def linear_lag(gradient: Floats, lag: Floats) -> Floats:
    """(n, 3): the most that the lag's box and horizontal disc can move each hazard state."""
    by_part = gradient.reshape(-1, 3, 2, 3)
    disc = np.hypot(by_part[..., :1], by_part[..., 1:2])
    reach = np.concatenate((np.abs(by_part), disc), axis=-1)
    moved: Floats = np.vecdot(reach.reshape(-1, 3, 8), lag.reshape(-1, 1, 8))
    return moved


def velocity_doubt(guard: Floats, cov: Floats, lag: Floats, k: Floats) -> Floats:
    """The margin on the horizontal velocity, as a share of the relative speed."""
    sigma_mps = np.sqrt(np.abs(np.maximum(cov[:, 3, 3], cov[:, 4, 4])))
    lag_mps = np.maximum(lag[:, 1, 0], lag[:, 1, 1]) + lag[:, 1, ANY_HEADING]
    doubt: Floats = (k * sigma_mps + lag_mps) / np.maximum(np.hypot(guard[:, 3], guard[:, 4]), 1e-9)
    return doubt


def least_height_m(now_m: Floats, then_m: Floats) -> Floats:
    """The least size of a height difference that goes steadily from one to the other."""
    least_m: Floats = np.minimum(np.abs(now_m), np.abs(then_m)) * (now_m * then_m > 0)
    return least_m


class Protector:
    """For the warning volume of one profile."""

    def __init__(self, profile: Profile, config: AlertingConfig, rule_risk: float) -> None:
        self._profile = profile
        self._k = hazard.integrity_multiplier(config.integrity_risk)
        self._l = hazard.continuity_multiplier(config.continuity_risk)
        self._rule_risk = np.array((rule_risk,))
        self._limits = np.array((profile.tau_mod_s, profile.dmod_m, profile.vertical_m))
        self._allowed = config.operational_margin * self._limits
        # A plain cylinder has no tau to protect.
        self._unused = self._limits == 0

    def protect(
        self, guard: Floats, cov: Floats, lag: Floats, rule_risk: Floats | None = None
    ) -> Protection:
        """From the fields of `Estimates`, and each row's own risk in the rule if it has one.

        Sigma is the thesis's, widened so that k + l of them span the rule's K sigma, l sigma
        more, and the lag twice: once in the rule's margin and once in the error itself.
        """
        profile = self._profile
        rule_k = budget.by_row(self._rule_risk if rule_risk is None else rule_risk, self._rule_k).T
        estimate, gradient = hazard.hazard_states(guard, profile.dmod_m, profile.warning_time_s)
        span = (rule_k + self._l) * linear_sigma(gradient, cov) + 2 * linear_lag(gradient, lag)

        closing = np.vecdot(guard[:, :2], guard[:, 3:5]) < 0
        doubt = velocity_doubt(guard, cov, lag, rule_k[:, _MISS])
        span[:, :_HEIGHT] /= np.where(closing & (doubt < _LINEAR_BELOW), 1 - doubt, np.nan)[:, None]

        range_m = np.hypot(guard[:, 0], guard[:, 1])
        no_tau = ~(closing & (range_m >= profile.dmod_m))
        estimate[no_tau, _TAU] = span[no_tau, _TAU] = np.nan
        estimate[:, _MISS] = np.where(closing, np.abs(estimate[:, _MISS]), range_m)
        estimate[:, _HEIGHT] = least_height_m(guard[:, 2], estimate[:, _HEIGHT])

        sigma = span / (self._k + self._l)
        return Protection(
            estimate=estimate,
            sigma=sigma,
            threshold=self._limits + self._k * sigma,
            level=self._limits + span,
            available=np.logical_and.reduce((span <= self._allowed) | self._unused, axis=1),
        )

    def _rule_k(self, risk: float) -> Floats:
        """(3, 1): the rule's K for each hazard state."""
        horizontal, vertical = budget.multipliers(risk, self._profile.tau_mod_s)
        return np.array((horizontal, horizontal, vertical))[:, None]
