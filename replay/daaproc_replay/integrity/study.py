"""The whole study: which trials to run, and how they are grouped."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from daaproc_replay.campaign.intervals import Estimate, share
from daaproc_replay.common.jobs import Runner, in_turn
from daaproc_replay.integrity import continuity, rare, sustained, trials
from daaproc_replay.integrity.encounters import CLOSURES_KT, KINDS, faces_of
from daaproc_replay.integrity.results import FalseAlarms, Family, IntegrityStudy, Margin, RareFamily
from daaproc_replay.integrity.suites import Suite

RISKS = (1e-2, 1e-3)
MARGIN_CLOSURES_KT = (150.0, 370.0)
# A trial counts as promised if its published risk is within this factor of the configured one.
_PROMISED_WITHIN = 2.0
# A variant gets one trial for this many of the other suites.
_VARIANT_SHARE = 4
_CONTINUITY_KINDS = ("straight", "turning")


@dataclass(frozen=True)
class Effort:
    """How much to run."""

    trials: int  # of each suite and kind, through the whole processor
    rare_cases: int  # of each suite and kind, and geometries for each margin


def study_integrity(
    suites: Sequence[Suite], effort: Effort, *, seed: int = 0, run: Runner = in_turn
) -> IntegrityStudy:
    """Every job has its own seed, so the result does not depend on `run`."""
    # Together, the bound rests on one sensor's row at a time, and the rule sees nothing new.
    variants = [suite for suite in suites if suite.is_variant]
    suites = [suite for suite in suites if not suite.is_variant]
    single = [suite for suite in suites if len(suite.settings.use) == 1]
    study = IntegrityStudy(
        families=[row for s in suites for row in miss_families(s, effort.trials, seed, run)],
        rare=[row for s in single for row in rare_families(s, effort.rare_cases, seed, run)],
        false_alarms=[false_alarms(suite, effort.trials, seed, run) for suite in suites],
        margins=[row for suite in single for row in margins(suite, effort.rare_cases, seed, run)],
    )
    for suite in variants:
        study.families.extend(miss_families(suite, -(-effort.trials // _VARIANT_SHARE), seed, run))
    for suite in suites:
        if suite.world.alerting.time_to_alert_s:
            study.families.extend(sustained_families(suite, effort.trials, seed, run))
            if suite in single:
                study.rare.extend(rare_sustained(suite, effort.rare_cases, seed, run))
    return study


def miss_families(
    suite: Suite, count: int, seed: int, run: Runner = in_turn, kinds: Sequence[str] = KINDS
) -> list[Family]:
    """`count` trials of each kind, tabled by kind and again by closure."""
    flights = list(itertools.product(kinds, range(-(-count // trials.INTRUDERS))))
    jobs = [
        partial(trials.miss_trials, suite, kind, RISKS, (seed, 0, KINDS.index(kind), flight))
        for kind, flight in flights
    ]
    groups: dict[tuple[str, float], list[trials.Trial]] = {
        (family, risk): []
        for risk in RISKS
        for family in (*kinds, *(f"{closure:.0f} kt" for closure in CLOSURES_KT))
    }
    for (kind, _), flown in zip(flights, run(f"{suite.name}: missed warnings", jobs), strict=True):
        for trial in flown:
            groups[kind, trial.risk].append(trial)
            groups[f"{trial.closure_kt:.0f} kt", trial.risk].append(trial)
    return [_family(suite.name, family, risk, group) for (family, risk), group in groups.items()]


def rare_families(
    suite: Suite, count: int, seed: int, run: Runner = in_turn, kinds: Sequence[str] = KINDS
) -> list[RareFamily]:
    """Up to `count` cases of each kind."""
    rng = np.random.default_rng((seed, 1))
    cases: list[tuple[str, str, float]] = []
    for kind in kinds:
        every = list(itertools.product(faces_of(kind), CLOSURES_KT))
        cases += [(kind, *every[int(place)]) for place in rng.permutation(len(every))[:count]]
    jobs = [partial(rare.rare_miss, suite, *case, (seed, 1, n)) for n, case in enumerate(cases)]
    results = list(zip(cases, run(f"{suite.name}: rare misses", jobs), strict=True))
    claimed = suite.world.alerting.integrity_risk
    return [
        _rare_family(
            suite.name,
            kind,
            claimed,
            [(f"{face}, {kt:.0f} kt", found) for (its, face, kt), found in results if its == kind],
        )
        for kind in kinds
    ]


def sustained_families(suite: Suite, count: int, seed: int, run: Runner = in_turn) -> list[Family]:
    """`count` trials of each kind in which a warning has been due throughout the time to alert."""
    flights = list(
        itertools.product(enumerate(sustained.KINDS), range(-(-count // trials.INTRUDERS)))
    )
    jobs = [
        partial(sustained.miss_trials, suite, kind, RISKS, (seed, 4, number, flight))
        for (number, kind), flight in flights
    ]
    groups: dict[tuple[str, float], list[trials.Trial]] = {}
    for ((_, kind), _), flown in zip(
        flights, run(f"{suite.name}: time to alert", jobs), strict=True
    ):
        for trial in flown:
            groups.setdefault((_sustained_name(suite, kind), trial.risk), []).append(trial)
    return [_family(suite.name, family, risk, group) for (family, risk), group in groups.items()]


def rare_sustained(suite: Suite, count: int, seed: int, run: Runner = in_turn) -> list[RareFamily]:
    """The test over the time to alert, with its half of the risk, in up to `count` cases a kind."""
    closures_kt = np.resize(CLOSURES_KT[::-1], min(count, 4 * len(CLOSURES_KT))).tolist()
    cases = list(itertools.product(sustained.KINDS, closures_kt))
    jobs = [
        partial(sustained.rare_miss, suite, kind, kt, (seed, 5, n))
        for n, (kind, kt) in enumerate(cases)
    ]
    results = list(zip(cases, run(f"{suite.name}: rare misses, time to alert", jobs), strict=True))
    return [
        _rare_family(
            suite.name,
            _sustained_name(suite, kind),
            suite.world.alerting.integrity_risk / 2,
            [(f"{kt:.0f} kt", found) for (its, kt), found in results if its == kind],
        )
        for kind in sustained.KINDS
    ]


def _sustained_name(suite: Suite, kind: str) -> str:
    return f"{kind} for {suite.world.alerting.time_to_alert_s:g} s"


def false_alarms(suite: Suite, count: int, seed: int, run: Runner = in_turn) -> FalseAlarms:
    """From about `count` encounters of each kind, less those that ended short of the level."""
    series = range(-(-count // (trials.INTRUDERS * continuity.FLIGHTS)))
    jobs = [
        partial(continuity.false_alarm_trials, suite, kind, (seed, 2, KINDS.index(kind), number))
        for kind in _CONTINUITY_KINDS
        for number in series
    ]
    warned = [
        trial.warned for flown in run(f"{suite.name}: false warnings", jobs) for trial in flown
    ]
    return FalseAlarms(suite.name, suite.world.alerting.continuity_risk, _share(warned))


def margins(suite: Suite, geometries: int, seed: int, run: Runner = in_turn) -> list[Margin]:
    """The median over that many geometries."""
    cases = itertools.product(MARGIN_CLOSURES_KT, ("miss", "height", "time"), range(geometries))
    jobs = [partial(rare.margin, suite, face, closure, (seed, 3, n)) for closure, face, n in cases]
    medians = np.median(
        np.reshape(list(run(f"{suite.name}: margins", jobs)), (-1, 3, geometries)), axis=2
    ).tolist()
    return [
        Margin(suite.name, kt, *row) for kt, row in zip(MARGIN_CLOSURES_KT, medians, strict=True)
    ]


def _family(suite: str, family: str, risk: float, group: list[trials.Trial]) -> Family:
    promised = [t for t in group if t.published_risk <= _PROMISED_WITHIN * risk]
    others = [t for t in group if t.published_risk > _PROMISED_WITHIN * risk]
    return Family(
        suite,
        family,
        risk,
        trials=len(group),
        claimed=float(np.mean([t.published_risk for t in promised])) if promised else None,
        observed=_share([not t.warned for t in promised]),
        unpromised_misses=sum(not t.warned for t in others),
        unpromised_claimed=sum(t.published_risk for t in others),
        linearised=_share(
            [not t.linearised_warned for t in promised if t.linearised_warned is not None]
        ),
    )


def _rare_family(
    suite: str, family: str, claimed: float, cases: list[tuple[str, rare.RareEstimate]]
) -> RareFamily:
    case, worst = max(cases, key=lambda pair: pair[1].probability or 0.0)
    return RareFamily(
        suite,
        family,
        claimed,
        cases=len(cases),
        worst=worst.probability,
        coefficient_of_variation=worst.coefficient_of_variation,
        worst_case=case if worst.probability else None,
    )


def _share(events: list[bool]) -> Estimate:
    count = len(events)
    return share(np.ones(count), np.array(events, dtype=bool), np.ones(count, dtype=bool))
