"""From outcomes, in order of index, to the result of a campaign."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.messages import ALERT_LEVELS
from daaproc_replay.campaign import intervals
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.campaign.risks import headline, key_figures
from daaproc_replay.campaign.rules import compared
from daaproc_replay.campaign.sample import Sample
from daaproc_replay.campaign.stopping import Precision

RESULT_VERSION = 1
_CONVERGENCE_POINTS = 12

Result = dict[str, Any]


class Point(NamedTuple):
    """One point of a sweep."""

    key: str | None
    value: float | None
    outcomes: Sequence[Outcome]


def summarise(
    settings: Result,
    base: Sequence[Outcome],
    sweeps: Sequence[Point] = (),
    worst: int = 0,
    precision: Precision | None = None,
) -> Result:
    """The result, from a plan's description. It holds nothing that depends on how it was run."""
    sample, delay_s = Sample(base), settings["guidance"]["response_delay_s"]
    weight = sample.weight
    return {
        "version": RESULT_VERSION,
        **settings,
        "encounters": len(base),
        "drawn_encounters": sample.drawn,
        "effective_encounters": round(weight.sum() ** 2 / (weight @ weight), 1),
        "confidence": intervals.CONFIDENCE,
        "precision": _precision(precision, [base, *(point.outcomes for point in sweeps)]),
        **headline(base, delay_s),
        "alerts": _alerts(base, sample.raw_weight),
        **compared(base, sample.raw_weight),
        "integrity": _integrity(base),
        "convergence": _convergence(base),
        "worst": [_worst_entry(outcome) for outcome in worst_of(base, worst)],
        "sweeps": [
            {"key": key, "value": value, **headline(flown, delay_s)} for key, value, flown in sweeps
        ],
    }


def worst_of(outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
    """The closed-loop losses of well clear that came closest."""
    lost = [o for o in outcomes if o.closed_loop[:2] != (None, None)]
    return sorted(lost, key=lambda o: (o.closed_loop.cylinders, o.index))[:count]


def _precision(precision: Precision | None, cases: Sequence[Sequence[Outcome]]) -> Result | None:
    if precision is None:
        return None
    reached = all(precision.shortfall(key_figures(case).values()) <= 1 for case in cases)
    return precision._asdict() | {"reached": reached}


def _convergence(outcomes: Sequence[Outcome]) -> list[Result]:
    """The key figures as they stood earlier, at two sizes to a doubling."""
    sizes = {max(round(len(outcomes) / 2 ** (k / 2)), 1) for k in range(_CONVERGENCE_POINTS)}
    return [{"encounters": size, **key_figures(outcomes[:size])} for size in sorted(sizes)]


def _alerts(outcomes: Sequence[Outcome], weights: Floats) -> Result:
    """Open loop, one entry for each intruder of the encounters that were scored."""
    pairs = zip(weights.tolist(), outcomes, strict=True)
    scored = [(weight, levels) for weight, outcome in pairs for levels in outcome.timing or ()]
    weight = np.array([each for each, _ in scored])
    alerts: Result = {}
    for index, name in enumerate(ALERT_LEVELS[1:]):
        timings = [levels[index] for _, levels in scored]
        verdict = np.array([timing.verdict for timing in timings], dtype=str)
        lead_s = np.array([timing.lead_s for timing in timings], dtype=float)
        far = np.array([not timing.may_alert for timing in timings], dtype=bool)
        kinds = ("timely", "early", "late", "missed")
        entered, led = np.isin(verdict, kinds), ~np.isnan(lead_s)
        alerts[name] = {
            **{kind: intervals.share(weight, verdict == kind, entered) for kind in kinds},
            "nuisance": intervals.share(weight, verdict == "nuisance", far),
            "mean_lead_s": intervals.mean(weight[led], lead_s[led]),
            "lead_5th_percentile_s": intervals.quantile(weight[led], lead_s[led], 0.05),
        }
    return alerts


def _integrity(outcomes: Sequence[Outcome]) -> Result:
    """Plain counts: the bound is claimed for every cycle, however likely its encounter."""
    warranted, untracked, missed, claimed = np.sum([o.integrity for o in outcomes], axis=0).tolist()
    tracked = warranted - untracked
    return {
        "warranted_cycles": int(warranted),
        "untracked_cycles": int(untracked),
        "missed_cycles": int(missed),
        "encounters_with_a_miss": sum(o.integrity.missed > 0 for o in outcomes),
        "observed_risk": float(f"{missed / tracked:.6g}") if tracked else None,
        "mean_claimed_risk": float(f"{claimed / tracked:.6g}") if tracked else None,
    }


def _worst_entry(outcome: Outcome) -> Result:
    closed, event = (
        outcome.closed_loop,
        "loss_s" if outcome.closed_loop.nmac_s is None else "nmac_s",
    )
    return {
        "index": outcome.index,
        "nmac": closed.nmac_s is not None,
        "induced": getattr(outcome.open_loop, event) is None,
        "horizontal_m": closed.horizontal_m,
        "vertical_m": closed.vertical_m,
        "closest_s": closed.closest_s,
        "first_track_s": outcome.first_track_s,
        "first_advice_s": outcome.first_advice_s,
    }
