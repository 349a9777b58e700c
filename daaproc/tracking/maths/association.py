"""Global nearest neighbour on gated pairs, and the chance that a pairing is wrong."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from daaproc.arrays import Bools, Floats, Ints


def assign(rows: Ints, columns: Ints, gain: Floats) -> Ints:
    """Which of the candidate pairs to take, for the most gain with each row and column used once.

    Gains are positive. Only the pairs that compete go to the solver.
    """
    alone = (np.bincount(rows)[rows] == 1) & (np.bincount(columns)[columns] == 1)
    rivals = (~alone).nonzero()[0]
    if len(rivals):
        row, column = _renumbered(rows[rivals]), _renumbered(columns[rivals])
        pair = np.full((row.max() + 1, column.max() + 1), -1)
        pair[row, column] = rivals
        taken = pair[linear_sum_assignment(np.where(pair < 0, 0.0, gain[pair]), maximize=True)]
        alone[taken[taken >= 0]] = True
    chosen: Ints = alone.nonzero()[0]
    return chosen


def wrong_pairing(
    rows: Ints,
    columns: Ints,
    likelihood: Floats,
    taken: Ints,
    *,
    missed: Floats,
    clutter_density: float,
    is_aircraft: Bools,
) -> Floats:
    """For each taken pair, the chance that the detection is not of that track's aircraft.

    Either the aircraft is another detection in its gate, or it was missed and this one is clutter
    or a neighbour. That a neighbour needs its own detection is left out, which overstates the
    chance, and makes it depend on nothing outside the gate. For each track, `missed` is the chance
    that it has no detection; `clutter_density` is over the detection probability.
    """
    own, row, column = likelihood[taken], rows[taken], columns[taken]
    another_detection = np.bincount(rows, likelihood)[row] - own
    neighbours = (
        np.bincount(columns, likelihood * is_aircraft[rows])[column] - own * is_aircraft[row]
    )
    wrong = another_detection + missed[row] * (clutter_density + neighbours)
    chance: Floats = wrong / (wrong + own + 1e-300)
    return chance


def _renumbered(indices: Ints) -> Ints:
    place: Ints = (np.bincount(indices) > 0).cumsum() - 1
    return place[indices]
