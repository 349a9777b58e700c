"""Weighted estimates with 95 % confidence intervals that stay honest when events are few."""

from collections.abc import Callable
from typing import TypedDict

import numpy as np
from scipy import special

from daaproc.arrays import Bools, Floats

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
#: From each one's residual to the variance of their weighted sum, where they were not drawn alike.
Variance = Callable[[Floats], float]


class Estimate(TypedDict):
    """The values are None where there was nothing to divide by."""

    estimate: float | None
    low: float | None
    high: float | None
    events: int  # unweighted, as is the next
    out_of: int


def share(weight: Floats, event: Bools, among: Bools, design: Variance | None = None) -> Estimate:
    """The weighted share of those among which the event happened.

    The interval is Clopper and Pearson's at an effective sample size, after Korn and Graubard.
    A design's variance gets one more event's, for a stratum in which none happened to be seen.
    """
    if not among.any():
        return _estimate(None, None, None, 0, 0)
    total = weight[among].sum()
    everyone, weight, event = event, weight[among] / total, event[among]
    value = min(float(weight @ event), 1.0)
    size = 1 / float(weight @ weight)
    if event.any() and not event.all():
        if design:
            variance = design(among * (everyone - value) / total) + float(np.mean(weight**2))
            size = value * (1 - value) / variance
        else:
            size = min(size, value * (1 - value) / float(weight**2 @ (event - value) ** 2))
    hits, misses = size * value, size * (1 - value)
    low = special.betaincinv(hits, misses + 1, _TAIL) if event.any() else 0.0
    high = 1.0 if event.all() else special.betaincinv(hits + 1, misses, 1 - _TAIL)
    return _estimate(value, low, high, int(event.sum()), len(weight))


def ratio(
    weight: Floats, event: Bools, base: Bools, possible: Bools, design: Variance | None = None
) -> Estimate:
    """The weight of the events over that of the base events, which may be other encounters.

    The interval is a gamma one with the ratio's linearised variance. As in Tiwari, Clegg and Zou's
    form, its upper end allows for one more event among the encounters where one was possible.
    """
    if not base.any():
        return _estimate(None, None, None, int(event.sum()), 0)
    total = weight[base].sum()
    weight = weight / total
    value = float(weight @ event)
    residual = event - value * base
    variance = design(residual / total) if design else float(weight**2 @ residual**2)
    low = _gamma_quantile(value, variance, _TAIL) if value > 0 else 0.0
    spare = weight[possible] if possible.any() else weight
    high = _gamma_quantile(value + spare.mean(), variance + np.mean(spare**2), 1 - _TAIL)
    return _estimate(value, low, high, int(event.sum()), int(base.sum()))


def difference(weight: Floats, event: Bools, other: Bools, among: Bools) -> Estimate:
    """One share less another of the same encounters. `events` counts those where they differ."""
    if not among.any():
        return _estimate(None, None, None, 0, 0)
    weight, gap = weight[among] / weight[among].sum(), (event.astype(float) - other)[among]
    value = float(weight @ gap)
    variance = float(weight**2 @ (gap - value) ** 2 + np.mean(weight**2))
    half = special.ndtri(1 - _TAIL) * variance**0.5
    low, high = max(value - half, -1.0), min(value + half, 1.0)
    return _estimate(value, low, high, int(np.count_nonzero(gap)), len(gap))


def mean(weight: Floats, values: Floats) -> float | None:
    """The weighted mean; None of nothing."""
    return _rounded(np.average(values, weights=weight)) if len(values) else None


def quantile(weight: Floats, values: Floats, level: float) -> float | None:
    """A weighted quantile; None of nothing."""
    if not len(values):
        return None
    return _rounded(np.quantile(values, level, weights=weight, method="inverted_cdf"))


def _gamma_quantile(mean_value: float, variance: float, level: float) -> float:
    if variance <= 1e-12 * mean_value**2:
        return mean_value
    return float(special.gammaincinv(mean_value**2 / variance, level) * variance / mean_value)


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")


def _estimate(
    value: float | None, low: float | None, high: float | None, events: int, out_of: int
) -> Estimate:
    return Estimate(
        estimate=_rounded(value),
        low=_rounded(low),
        high=_rounded(high),
        events=events,
        out_of=out_of,
    )
