"""Campaigns whose outcomes are dice with known odds, through the real rounds and estimators.

Run it to print each figure's coverage and bias: python -m support.synthetic_campaign RUNS
"""

import sys
from bisect import bisect
from collections import defaultdict
from itertools import accumulate
from random import Random
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from daaproc_replay.campaign.allocation import chance_of
from daaproc_replay.campaign.record import Draw
from daaproc_replay.campaign.risks import key_figures
from daaproc_replay.campaign.runner import run_campaign
from daaproc_replay.campaign.stopping import Precision


class Kind(NamedTuple):
    drawn: float  # share of the draws
    weight: float  # mean
    before: int  # without guidance: 0 clear, 1 a loss, 2 a near collision
    manoeuvre: float  # these three are chances, and each holds the next
    loss: float
    nmac: float


# Roughly ADS-B, with induced collisions too rare for a pilot run to meet, in the heaviest strata.
KINDS = {
    "clear": Kind(0.17, 2.0, 0, 0.005, 0.0001, 0.00001),
    "far": Kind(0.16, 1.0, 0, 0.1, 0.001, 0.00005),
    "near": Kind(0.09, 0.6, 0, 0.5, 0.006, 0.0004),
    "conflict": Kind(0.06, 0.6, 0, 0.95, 0.02, 0.002),
    "loss": Kind(0.27, 0.22, 1, 1.0, 0.01, 0.0003),
    "loss, sudden": Kind(0.06, 0.2, 1, 1.0, 0.3, 0.008),
    "nmac": Kind(0.17, 0.05, 2, 1.0, 0.01, 0.001),
    "nmac, sudden": Kind(0.02, 0.045, 2, 1.0, 0.65, 0.12),
}
_NAMES = list(KINDS)
_EDGES = list(accumulate(kind.drawn for kind in KINDS.values()))[:-1]


def _mass(chance):
    return sum(kind.drawn * kind.weight * chance(kind) for kind in KINDS.values())


TRUTH = {
    "nmac": _mass(lambda k: k.nmac) / _mass(lambda k: k.before == 2),
    "loss_of_well_clear": _mass(lambda k: k.loss) / _mass(lambda k: k.before > 0),
    "needless_manoeuvres": _mass(lambda k: k.manoeuvre * (k.before == 0))
    / _mass(lambda k: k.before == 0),
}


def _loop(nmac, loss):
    return SimpleNamespace(nmac_s=90.0 if nmac else None, loss_s=80.0 if loss else None)


_LOOPS = _loop(False, False), _loop(False, True), _loop(True, True)


def _outcome(index, rates, random):
    passed_over, number = defaultdict(float), 0
    while True:
        name = _NAMES[bisect(_EDGES, random.random())]
        kind = KINDS[name]
        weight = kind.weight * (0.2 + 1.6 * random.random())
        chance = chance_of(rates, name, weight)
        if random.random() < chance:
            break
        passed_over[name] += weight
        number += 1
    dice = random.random()
    return SimpleNamespace(
        index=index,
        weight=weight,
        open_loop=_LOOPS[kind.before],
        closed_loop=_LOOPS[(dice < kind.loss) + (dice < kind.nmac)],
        first_advice_s=30.0 if dice < kind.manoeuvre else None,
        draw=Draw(number, name, chance, tuple(passed_over.items())),
    )


def campaign(seed, encounters, sampling="stratified", precision=None, **more):
    """The outcomes of one."""
    random = Random(seed)
    plan = SimpleNamespace(cases=[None], fingerprint=str, sampling=sampling)

    def workers(batches):
        for flights, rates in batches:
            yield from ((0, _outcome(index, rates, random)) for index, _ in flights)

    return run_campaign(plan, encounters, workers, precision=precision, **more)[0]


def trial(runs, *arguments):
    """For each figure, (runs, 3) of estimate, low and high; and the runs' sizes."""
    found, sizes = defaultdict(list), []
    for seed in range(runs):
        outcomes = campaign(seed, *arguments)
        sizes.append(len(outcomes))
        for name, figure in key_figures(outcomes).items():
            found[name].append([figure[part] for part in ("estimate", "low", "high")])
    return {name: np.array(rows) for name, rows in found.items()}, np.array(sizes)


def coverage(name, rows):
    return np.mean((rows[:, 1] <= TRUTH[name]) & (TRUTH[name] <= rows[:, 2]))


if __name__ == "__main__":
    for case in (
        (3000, "plain"),
        (3000, "stratified"),
        (50_000, "stratified", Precision(0.2, 0.02)),
    ):
        figures, flown = trial(int(sys.argv[1]), *case)
        print(case, f"median size {np.median(flown):.0f}")
        for figure, rows in figures.items():
            error = rows[:, 0] / TRUTH[figure] - 1
            print(
                f"  {figure} {TRUTH[figure]:.4f}: covered {coverage(figure, rows):.3f}, bias "
                f"{error.mean():+.3f} +- {error.std() / len(error) ** 0.5:.3f}, spread "
                f"{error.std():.3f}, half-width {np.median(rows[:, 2] - rows[:, 1]) / 2:.4f}"
            )
