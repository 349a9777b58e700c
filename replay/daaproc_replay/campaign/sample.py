"""Flown encounters as a sample of all that were drawn: double sampling for stratification."""

from collections.abc import Sequence

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc_replay.campaign.record import Outcome

_MOST_LEVERAGE = 0.9


class Sample:
    """Within a stratum, the flights' weights are scaled to add up to those of all its draws."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.strata = sorted({outcome.draw.stratum for outcome in outcomes})
        places = {name: place for place, name in enumerate(self.strata)}
        self.stratum = np.array([places[outcome.draw.stratum] for outcome in outcomes])
        self.drawn = sum(outcome.draw.candidate + 1 for outcome in outcomes)
        self.stratified = self.drawn > len(outcomes)
        self.drawn_weight = np.array([outcome.weight for outcome in outcomes])
        #: Unbiased by themselves, and so for any part of the flights that is fixed beforehand.
        self.raw_weight = self.drawn_weight / [outcome.draw.chance for outcome in outcomes]
        others = [
            (flight, places[name], weight)
            for flight, outcome in enumerate(outcomes)
            for name, weight in outcome.draw.passed_over
            if name in places
        ]
        flight, stratum, self._other_weight = np.array(others).reshape(-1, 3).T
        self._other_flight, self._other_stratum = flight.astype(int), stratum.astype(int)
        self.totals = self.sums(self.drawn_weight)
        np.add.at(self.totals, self._other_stratum, self._other_weight)
        self.weight = self.raw_weight * (self.totals / self.sums(self.raw_weight))[self.stratum]

    def sums(self, values: Floats) -> Floats:
        """By stratum."""
        return np.bincount(self.stratum, values).astype(float)

    def means(self, values: Floats | Bools) -> Floats:
        """Weighted, by stratum."""
        return self.sums(self.weight * values) / self.totals

    def variance(self, residual: Floats) -> float:
        """Of `weight @ residual`, which is 0 on average.

        Flights are independent. Each brings its own difference from its stratum's mean, and the
        strata's means for all that were drawn on the way to it.
        """
        means = self.means(residual)
        stands_for = np.maximum(self.weight - self.drawn_weight, 0.0)
        # A flight pulls its stratum's mean towards itself, which hides some of the difference.
        leverage = np.minimum(stands_for / self.totals[self.stratum], _MOST_LEVERAGE)
        brought = self.weight * (residual - means[self.stratum]) / np.sqrt(1 - leverage)
        brought += self.drawn_weight * means[self.stratum]
        np.add.at(brought, self._other_flight, self._other_weight * means[self._other_stratum])
        return float(brought @ brought)
