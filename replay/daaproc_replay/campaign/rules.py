"""Five rules for a warning, scored on the same tracks, and ours set against the two rivals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc_replay.campaign import intervals
from daaproc_replay.campaign.published import CURVE, RULES
from daaproc_replay.campaign.record import Outcome

RIVALS = ("sum", "px4")
AXES = ("nuisance", "late_or_missed")
_ENTERED = ("timely", "early", "late", "missed")


def compared(outcomes: Sequence[Outcome], weights: Floats) -> dict[str, Any]:
    """The result's `rules`, `pilot_curve` and `rivals`; all None if no rule was scored."""
    rows = [
        (weight, not levels[-1].may_alert, verdicts)
        for weight, outcome in zip(weights.tolist(), outcomes, strict=True)
        for levels, verdicts in zip(outcome.timing or (), outcome.warnings or (), strict=False)
    ]
    if not rows:
        return dict.fromkeys(("rules", "pilot_curve", "rivals"))
    weight, far, verdicts = map(np.array, zip(*rows, strict=True))
    entered = np.isin(verdicts[:, 0], _ENTERED)
    events = [_events(column, far, entered) for column in verdicts.T]
    rates = [{k: intervals.share(weight, *pair) for k, pair in each.items()} for each in events]
    rules = dict(zip(RULES, rates, strict=False))
    curve = list(zip(CURVE, rates[len(RULES) :], strict=True))
    ours, rivals = events[RULES.index("pilot_alert")], {}
    for name in RIVALS:
        theirs = events[RULES.index(name)]
        axes = {k: intervals.difference(weight, ours[k][0], *theirs[k]) for k in AXES}
        rivals[name] = {
            **{axis: {**gap, "verdict": _verdict(gap)} for axis, gap in axes.items()},
            "beaten": all(_verdict(gap) == "better" for gap in axes.values()),
            "ahead_at": [point for point, its in curve if _ahead(its, rules[name])],
        }
    points = [{"pilot_probability": point, **its} for point, its in curve]
    return {"rules": rules, "pilot_curve": points, "rivals": rivals}


def _events(verdict: np.ndarray, far: Bools, entered: Bools) -> dict[str, tuple[Bools, Bools]]:
    """Each rate's events, and those among which it is a share."""
    return {
        "nuisance": (verdict == "nuisance", far),
        "late": (verdict == "late", entered),
        "missed": (verdict == "missed", entered),
        "late_or_missed": (np.isin(verdict, ("late", "missed")), entered),
    }


def _verdict(gap: intervals.Estimate) -> str:
    if gap["low"] is None or gap["high"] is None or gap["low"] <= 0 <= gap["high"]:
        return "undecided"
    return "better" if gap["high"] < 0 else "worse"


def _ahead(ours: dict[str, intervals.Estimate], theirs: dict[str, intervals.Estimate]) -> bool:
    """By the estimates alone: worse on neither axis, and better on one."""
    gaps = [(ours[k]["estimate"] or 0.0) - (theirs[k]["estimate"] or 0.0) for k in AXES]
    return max(gaps) <= 0 and min(gaps) < 0
