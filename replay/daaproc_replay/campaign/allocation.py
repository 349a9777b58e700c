"""How often to fly each stratum, from the flights so far: Neyman's allocation.

The rates are fixed before the flights that use them, so they cannot bias a figure.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.campaign.risks import Events

#: For each stratum, the chance that an encounter is flown, for each unit of its weight.
Rates = Mapping[str, float]

_DRAWS_PER_FLIGHT = 10
# Of the mean rate. It bounds the weights, and leaves harmless passes for the rules to be scored on.
_LEAST_SHARE = 0.25
# A figure below this counts by its absolute error.
_NEAR_ZERO = 0.1
# Near collisions are too rare to count in a stratum. About this share of losses end in one.
_NMAC_PER_LOSS = 0.03


def chance_of(rates: Rates, stratum: str, weight: float) -> float:
    """In proportion to the weight, so that a stratum's flights count alike. 1 if it is new."""
    return min(rates[stratum] * weight, 1.0) if stratum in rates else 1.0


def allocate(outcomes: Sequence[Outcome]) -> Rates:
    """Rates that make the summed relative variance of the three key figures least."""
    events = Events(outcomes)
    flights = events.sums(np.ones(len(outcomes)))
    # An event that a stratum has not yet shown is taken to be about as rare as it could well be.
    unmet = 1 / (2 * flights + 4)
    manoeuvres = events.means(events.manoeuvred) + unmet
    losses = events.means(events.after["loss_of_well_clear"])
    unmet_loss = manoeuvres / (2 * flights + 50)
    unmet_nmac = manoeuvres * (_NMAC_PER_LOSS * losses + 1 / (2 * len(outcomes)))
    variance = (
        _variance(events, events.manoeuvred & ~events.needed, ~events.needed, unmet)
        + _variance(events, events.after["loss_of_well_clear"], events.needed, unmet_loss)
        + _variance(events, events.after["nmac"], events.before["nmac"], unmet_nmac)
    )
    shares = events.totals / events.totals.sum()
    rates = np.maximum(np.sqrt(variance), _LEAST_SHARE * shares @ np.sqrt(variance))
    rates *= events.drawn / _DRAWS_PER_FLIGHT / (rates @ events.totals)
    # Rounded, so that a last digit that differs between machines changes no choice.
    return {name: float(f"{rate:.2g}") for name, rate in zip(events.strata, rates, strict=True)}


def _variance(events: Events, event: Bools, base: Bools, unmet: Floats) -> Floats:
    """Within each stratum, of the event, over the square of what its figure is measured against."""
    chance = events.means(event)
    scale = max(events.weight @ event, _NEAR_ZERO * (events.weight @ base))
    if not scale:
        return np.zeros_like(chance)
    variance: Floats = (np.maximum(chance * (1 - chance), 0.0) + unmet) / scale**2
    return variance
