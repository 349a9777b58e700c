"""The decision rule at the configured risk, by Subset Simulation, and the width of its margins.

Covariance and lag are the processor's own, after an encounter. The estimate is the truth, plus the
lag that makes it look safest, plus a Gaussian error.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from daaproc.alerting.budget import RULE_SHARE
from daaproc.alerting.combining import WARNING
from daaproc.alerting.conflict import covariance_root, volume_scale
from daaproc.alerting.rule import Rule
from daaproc.alerting.subset import subset_simulation
from daaproc.arrays import Bools, Floats
from daaproc.config import Config
from daaproc.processor import Processor
from daaproc.tracking.maths.envelope import ANY_HEADING
from daaproc.units import KT
from daaproc_replay.integrity.encounters import at_boundary
from daaproc_replay.integrity.suites import Suite
from daaproc_replay.integrity.trials import fly

_SAMPLES = 1000
_LEVELS = 10
_LOG_FACTOR_SPAN = 4.0
_HALVINGS = 9
WIDEST = {"miss": 20_000.0, "height": 5_000.0, "time": 200.0}


@dataclass(frozen=True)
class RareEstimate:
    """`probability` is None when not even the last level held a miss."""

    probability: float | None
    coefficient_of_variation: float | None


def rare_miss(
    suite: Suite, kind: str, face: str, closure_kt: float, seed: Sequence[int]
) -> RareEstimate:
    """The chance that the rule misses one encounter at that face."""
    rng = np.random.default_rng(seed)
    config = suite.at_risk(suite.world.alerting.integrity_risk)
    truth = at_boundary(config.profile, face, closure_kt * KT, math.pi / 2, rng)
    clears, cov, lag = _rule_after(suite, kind, truth, config, rng)
    centre, root = truth + _safest_looking(truth, lag, config), covariance_root(cov)

    def response(z: Floats) -> Floats:
        return least_miss_factor(lambda scaled: clears(centre + scaled @ root.T), z)

    estimate = subset_simulation(response, 6, rng, samples=_SAMPLES, max_levels=_LEVELS)
    return RareEstimate(estimate.probability, estimate.coefficient_of_variation)


def least_miss_factor(clears: Callable[[Floats], Bools], z: Floats) -> Floats:
    """The logarithm of the factor by which each standard error must grow to cause a miss."""
    low = np.where(clears(z), -_LOG_FACTOR_SPAN, 0.0)
    width = _LOG_FACTOR_SPAN
    for _ in range(_HALVINGS):
        width /= 2
        low += width * ~clears(np.exp(low + width)[:, None] * z)
    # The second term breaks ties, and keeps the sign.
    return np.asarray(low + width / (1 + np.vecdot(z, z) / 10))


def margin(suite: Suite, face: str, closure_kt: float, seed: Sequence[int]) -> float:
    """How far beyond that face a settled, straight track's estimate must be not to warn.

    Infinite if that is more than WIDEST.
    """
    config = suite.at_risk(suite.world.alerting.integrity_risk)

    def state(beyond: float) -> Floats:
        rng = np.random.default_rng(seed)
        return at_boundary(config.profile, face, closure_kt * KT, math.pi / 2, rng, beyond)

    found = 0.0
    # The errors grow with range, so fly again where the margin was found to end.
    for _ in range(2):
        clears, _, _ = _rule_after(
            suite, "straight", state(found), config, np.random.default_rng(seed)
        )
        found, width = 0.0, WIDEST[face]
        for _ in range(14):
            width /= 2
            found += width * (not clears(state(found + width)[None])[0])
    return found if found + 2 * width <= WIDEST[face] else math.inf


def _rule_after(
    suite: Suite, kind: str, truth: Floats, config: Config, rng: np.random.Generator
) -> tuple[Callable[[Floats], Bools], Floats, Floats]:
    """Whether the rule clears given estimates, and the covariance and lag that it uses.

    The truth lies due east, so the rule's line-of-sight axes are east, north and up.
    """
    exact = suite.settings.model_copy(update={"exact": True})
    processor = Processor(config)
    fly(Suite(suite.name, exact, suite.world, suite.believed), kind, truth[None], [processor], rng)
    rows = processor.estimates
    assert rows is not None
    cov, lag = rows.guard_cov[0], rows.lag[0]
    risk = RULE_SHARE * config.alerting.integrity_risk
    rule = Rule(config.profile, (risk, risk, risk))
    fastest_mps = config.envelope.vertical_speed_mps

    def clears(guard: Floats) -> Bools:
        count = len(guard)
        covs, lags = np.broadcast_to(cov, (count, 6, 6)), np.broadcast_to(lag, (count, 2, 4))
        return rule.level(guard, covs, lags, np.full((2, 1), -fastest_mps)) < WARNING

    return clears, cov, lag


def _safest_looking(truth: Floats, lag: Floats, config: Config) -> Floats:
    """The corner of the lag that moves the truth furthest out of the warning volume."""
    corners = np.array(
        [
            (
                lag[:, :3] * signs + np.outer(lag[:, ANY_HEADING], (math.cos(a), math.sin(a), 0))
            ).ravel()
            for signs in itertools.product((-1.0, 1.0), repeat=3)
            for a in np.arange(24) * (math.tau / 24)
        ]
    )
    profile = config.profile
    warning = profile.model_copy(update={"corrective_time_s": profile.warning_time_s})
    moved = truth + corners
    safest: Floats = corners[volume_scale(moved[:, :3], moved[:, 3:], warning).argmax()]
    return safest
