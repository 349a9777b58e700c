"""Subset Simulation: the probability of a rare event, as a product of frequent ones.

The chains take preconditioned Crank-Nicolson steps, which leave the standard normal density
invariant, so that a move is accepted on its response alone. The result is an estimate, not a bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daaproc.alerting.steps import Steps, finished
from daaproc.arrays import Bools, Floats, Ints

_FIRST_STEP = 0.6
_TARGET_ACCEPTANCE = 0.44


@dataclass(frozen=True)
class SubsetEstimate:
    """The result of one run."""

    status: Literal["found", "nothing_found"]
    probability: float | None  # None when nothing was found, which is not the same as zero
    coefficient_of_variation: float | None
    evaluations: int
    level_probabilities: tuple[float, ...]  # of the region that each level sampled; the first is 1
    responses: Floats  # (levels, samples)
    points: Floats  # (k, dimension), the last level's samples that are in the event

    @property
    def levels(self) -> int:
        """How many levels were sampled. One level is direct Monte Carlo."""
        return len(self.level_probabilities)

    @property
    def resolution(self) -> float:
        """The probability that one sample of the last level stands for. It is not a bound."""
        return self.level_probabilities[-1] / int(self.responses.shape[1])

    def distribution(self) -> tuple[Floats, Floats]:
        """Responses b in rising order and P(response <= b), each from the deepest level with b."""
        samples = self.responses.shape[1]
        values, shares, covered = [], [], 0.0
        for reach, row in zip(self.level_probabilities[::-1], self.responses[::-1], strict=True):
            share = reach * np.arange(1, samples + 1) / samples
            new = share > covered * (1 + 1e-9)
            values.append(np.sort(row)[new])
            shares.append(share[new])
            covered = reach
        return np.concatenate(values), np.concatenate(shares)


def subset_simulation(
    response: Callable[[Floats], Floats],
    dimension: int,
    rng: np.random.Generator,
    *,
    threshold: float = 0.0,
    samples: int = 1000,
    chain_length: int = 10,
    max_levels: int = 14,
    event: Callable[[Floats], Bools] | None = None,
) -> SubsetEstimate:
    """Estimate P(response(z) <= threshold) for standard normal z.

    `response` maps points (n, dimension) to values (n,), and should fall steadily towards the
    event: a plateau that fills a whole level ends the search. Each level keeps 1 / chain_length of
    the one before, so the defaults reach 1e-13 with a full count of hits. `event`, if given, is the
    exact test and decides what counts; it must imply response <= threshold.
    """
    return finished(
        subset_steps(response, dimension, rng, threshold, samples, chain_length, max_levels, event)
    )


def subset_steps(
    response: Callable[[Floats], Floats],
    dimension: int,
    rng: np.random.Generator,
    threshold: float,
    samples: int,
    chain_length: int,
    max_levels: int,
    event: Callable[[Floats], Bools] | None,
) -> Steps[SubsetEstimate]:
    """The same, with a pause before each sweep of the chains."""
    chains, spare = divmod(samples, max(chain_length, 1))
    if chain_length < 2 or chains < 2 or spare or max_levels < 1:
        raise ValueError("needs a level, and samples that make two or more whole chains of steps")

    points = rng.standard_normal((samples, dimension))
    values = response(points)
    family = _Family(samples, chains)
    reaches, history, step = [1.0], [values], _FIRST_STEP
    while True:
        if np.isnan(values).any():
            raise ValueError("the response returned NaN")
        if len(reaches) == max_levels or np.count_nonzero(values <= threshold) >= chains:
            break
        bound, kept = next_level(values, chains)
        if not len(kept):
            break
        seeds = kept if len(kept) == chains else np.resize(rng.permutation(kept), chains)
        family.descend(kept, seeds)
        points, values, step = yield from _grow(
            response, points[seeds], values[seeds], bound, chain_length, step, rng
        )
        reaches.append(reaches[-1] * len(kept) / samples)
        history.append(values)

    hits = np.flatnonzero(values <= threshold if event is None else event(points))
    return _estimate(reaches, history, points[hits], family.coefficient_of_variation(hits), chains)


def next_level(values: Floats, count: int) -> tuple[float, Ints]:
    """The bound of the next level, and the samples below it: `count` of them unless some tie.

    Counting what lies strictly below a sample keeps the product right when they do.
    """
    bound = float(np.partition(values, count)[count])
    return bound, np.flatnonzero(values < bound)


def crank_nicolson(points: Floats, noise: Floats, step: float) -> Floats:
    """sqrt(1 - s^2) z + s w, which is standard normal if z and w are."""
    return math.sqrt(1 - step * step) * points + step * noise


def _estimate(
    reaches: list[float], history: list[Floats], hits: Floats, variation: float | None, chains: int
) -> SubsetEstimate:
    """The probability is that of the last level, times the share of its samples that are hits."""
    samples = len(history[0])
    return SubsetEstimate(
        status="found" if len(hits) else "nothing_found",
        probability=reaches[-1] * len(hits) / samples if len(hits) else None,
        coefficient_of_variation=variation,
        evaluations=samples + (len(reaches) - 1) * (samples - chains),
        level_probabilities=tuple(reaches),
        responses=np.array(history),
        points=hits,
    )


def _grow(
    response: Callable[[Floats], Floats],
    seeds: Floats,
    seed_values: Floats,
    bound: float,
    length: int,
    step: float,
    rng: np.random.Generator,
) -> Steps[tuple[Floats, Floats, float]]:
    """One chain from each seed, all below the bound. Sample i belongs to chain i % len(seeds)."""
    noise = rng.standard_normal((length, *seeds.shape))
    points, values = np.empty_like(noise), np.empty((length, len(seeds)))
    points[0], values[0] = seeds, seed_values
    for k in range(1, length):
        yield
        proposed = crank_nicolson(points[k - 1], noise[k], step)
        proposed_values = response(proposed)
        # Written so that a NaN is taken, and then reported, instead of passing as a rejection.
        stay = proposed_values >= bound
        points[k] = np.where(stay[:, None], points[k - 1], proposed)
        values[k] = np.where(stay, values[k - 1], proposed_values)
        acceptance = 1 - np.count_nonzero(stay) / len(seeds)
        step = min(1.0, step * math.exp(0.5 * (acceptance - _TARGET_ACCEPTANCE)))
    return points.reshape(-1, seeds.shape[1]), values.ravel(), step


class _Family:
    """Who descends from whom, which gives the error of the estimate.

    The usual sum of each level's variance takes levels as independent, and is too small once the
    chains mix slowly. Here a level's error is summed over the samples that share an ancestor some
    levels back, together with its covariance with the levels between.
    """

    _MEMORY = 3

    def __init__(self, samples: int, chains: int) -> None:
        self._samples = samples
        self._chain = np.arange(samples) % chains
        # For each recent level: every sample's ancestor there, and the error so far by ancestor.
        self._ancestors: list[Ints] = [np.arange(samples)]
        self._errors: list[Floats] = [np.zeros(samples)]
        self._log_variance = 0.0

    def descend(self, kept: Ints, seeds: Ints) -> None:
        self._count(kept)
        parents = seeds[self._chain]
        self._ancestors = [*(a[parents] for a in self._ancestors), self._chain][-self._MEMORY :]
        self._errors = [*self._errors, np.zeros(self._samples)][-self._MEMORY :]

    def coefficient_of_variation(self, hits: Ints) -> float | None:
        if not len(hits):
            return None
        self._count(hits)
        return math.sqrt(max(self._log_variance, 0.0))

    def _count(self, kept: Ints) -> None:
        residual = np.full(self._samples, -1 / self._samples)
        residual[kept] += 1 / len(kept)
        new = [np.bincount(a, residual, self._samples) for a in self._ancestors]
        self._log_variance += float(new[0] @ (new[0] + 2 * self._errors[0]))
        self._errors = [old + more for old, more in zip(self._errors, new, strict=True)]
