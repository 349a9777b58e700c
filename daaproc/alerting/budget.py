"""How the allowed risk is shared among the errors that could cause a miss."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from daaproc.alerting.hazard import tail_quantile
from daaproc.arrays import Bools, Floats

# The rule gets this share of a level's risk. The rest is for ADS-B faults and wrong pairings.
RULE_SHARE = 0.8
# A self-report that can promise little anyway gets a margin that adds this share to its risk.
_FAULT_SHARE = 0.1
# The share of the rule's risk for the ownship's climb rate. A wide margin there costs very little.
_OWN_CLIMB_SHARE = 1e-6


def rule_risk(fault_risk: Floats, self_reported: Bools, least: float, most: float) -> Floats:
    """It rests on quality codes, never on the errors. A doubted row keeps the whole margin."""
    stated_risk = fault_risk * (self_reported & (fault_risk < 1))
    return np.maximum(np.minimum(_FAULT_SHARE * stated_risk, most), least)


def ellipse_quantile(risk: float) -> float:
    """The K whose ellipse a 2-D Gaussian error leaves with that chance, which is exp(-K^2 / 2)."""
    return math.sqrt(-2 * math.log(risk))


@lru_cache(maxsize=256)
def multipliers(risk: float, tau_mod_s: float) -> tuple[float, float]:
    """The K of the rule's horizontal and vertical tests, which take half the risk each.

    Horizontally a miss needs one of three 2-D errors outside its K-ellipse, or just one if the
    volume is a cylinder. Vertically it needs one of four 1-D errors (either side, now or then),
    or the ownship's climb rate to be beyond `own_climb_multiplier`.
    """
    ellipses = 3 if tau_mod_s else 1
    vertical_risk = risk / 2 - _OWN_CLIMB_SHARE * risk
    return ellipse_quantile(risk / 2 / ellipses), tail_quantile(vertical_risk / 4)


def own_climb_multiplier(risk: float) -> float:
    """The K of the ownship's climb rate, which may err to either side."""
    return tail_quantile(_OWN_CLIMB_SHARE * risk / 2)


@lru_cache(maxsize=256)
def sustained_multipliers(risk: float) -> tuple[float, float]:
    """The same for the test of a time to alert: two 2-D errors, and four 1-D ones."""
    return ellipse_quantile(risk / 2 / 2), tail_quantile(risk / 2 / 4)


def by_row(risks: Floats, of_risk: Callable[[float], Floats]) -> Floats:
    """`of_risk` for each row, joined on its last axis. If no rows differ, one stands for all."""
    each = risks.tolist()
    distinct = list(set(each))
    if len(distinct) == 1:
        return of_risk(distinct[0])
    values = np.concatenate([of_risk(risk) for risk in distinct], axis=-1)
    return values.take([distinct.index(risk) for risk in each], axis=-1)
