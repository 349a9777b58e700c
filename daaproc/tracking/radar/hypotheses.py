"""How tracks start: several hypotheses at once, until one has the evidence to be confirmed.

An unconfirmed row is one guess at which detections belong together. It claims none: each detection
that no confirmed track takes starts a guess of its own, and extends every guess that it fits. So
clutter cannot take a detection from a real aircraft. A guess's evidence is its log likelihood
against clutter, and Wald's test confirms it.
"""

import math
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.estimates import TrackIds
from daaproc.tracking.radar.pairs import Pairs
from daaproc.tracking.radar.rows import NO_DETECTION, RadarRows

# At most one false detection in e^12 grows into a confirmed track, over all the guesses that it is
# part of. A count of detections would confirm clutter near the antenna, where gates are wide.
_CONFIRMING = 12.0
# That is for this many false detections a second. More of them raise the threshold to match.
_USUAL_FALSE_PER_S = 5.0
_CONFIRMING_HITS = 3
# With this evidence a guess is more likely an aircraft than not, in any usual clutter.
LIKELY = 5.0
_PROBABLE_AFTER_S = 2.5
_WEAK = 2.0
HOPELESS = -4.0
# A guess goes when a rival for the same detection has this much more evidence.
_OUTDONE = 7.0
GATE = 25.0
_RIVALS_PER_DETECTION = 3
_MAX_RIVALS = 200
_MAX_WAITING = 1000


class Branches(NamedTuple):
    """What one scan makes of the guesses."""

    pairs: Ints  # those that become rows
    evidence: Floats  # of those rows
    best: Floats  # for each detection, the most evidence of a guess that ends in it, or 0
    best_child: Floats  # for each row, the most evidence of a guess that extends it

    @property
    def may_start(self) -> Bools:
        """The detections that could still be an aircraft's first."""
        return self.best < _OUTDONE


def confirming_evidence(false_per_s: float) -> float:
    """The threshold that keeps false tracks as rare in time, whatever the clutter."""
    return _CONFIRMING + math.log(max(false_per_s / _USUAL_FALSE_PER_S, 1.0))


def probable(rows: RadarRows, false_per_scan: float) -> Bools:
    """The guesses that only clutter keeps waiting, and that it would seldom have made."""
    waiting = (rows.hits >= _CONFIRMING_HITS) & (rows.t_s - rows.born_t_s >= _PROBABLE_AFTER_S)
    return (
        ~rows.confirmed & waiting & (rows.evidence >= LIKELY + math.log(max(false_per_scan, 1.0)))
    )


def branch(pairs: Pairs, open_: Bools, evidence: Floats, shape: tuple[int, int]) -> Branches:
    """Choose among the `open_` pairs, given the evidence of the guess that each would make.

    `shape` is the number of rows and of detections.
    """
    index = np.flatnonzero(open_ & (evidence > HOPELESS))
    best_child, best = np.full(shape[0], -np.inf), np.zeros(shape[1])
    if not len(index):
        return Branches(index, evidence[index], best, best_child)
    index = index[np.lexsort((-evidence[index], pairs.detection[index]))]
    detection, evidence = pairs.detection[index], evidence[index]
    np.maximum.at(best, detection, evidence)
    rank = np.arange(len(index)) - detection.searchsorted(detection)
    kept = (rank < _RIVALS_PER_DETECTION) & (evidence > best[detection] - _OUTDONE)
    rivals = np.flatnonzero(kept & (rank > 0))
    kept[rivals[np.argsort(-evidence[rivals], kind="stable")[_MAX_RIVALS:]]] = False
    np.maximum.at(best_child, pairs.track[index[kept]], evidence[kept])
    return Branches(index[kept], evidence[kept], best, best_child)


def worth_waiting(score: Floats, candidates: Bools, branches: Branches) -> Bools:
    """Of the guesses that this scan may have missed, those to keep. `score` counts the misses."""
    kept = candidates & (score > HOPELESS) & (score > branches.best_child - _OUTDONE)
    if np.count_nonzero(kept) > _MAX_WAITING:
        kept[np.argsort(np.where(kept, -score, np.inf), kind="stable")[_MAX_WAITING:]] = False
    return kept


def confirm(rows: RadarRows, named_again: Bools, threshold: float) -> tuple[list[int], Ints]:
    """Confirm the best of the rows that are due. Gives them, and the detections that they hold."""
    # Clutter never repeats an address.
    due = ((rows.hits >= _CONFIRMING_HITS) & (rows.evidence >= threshold)) | named_again
    candidates = np.flatnonzero(due & ~rows.confirmed)
    if not len(candidates):
        return [], candidates
    winners, held = [], set[int]()
    for row in candidates[np.argsort(-rows.evidence[candidates], kind="stable")].tolist():
        detections = set(rows.history[row].tolist()) - {NO_DETECTION}
        if held.isdisjoint(detections):
            winners.append(row)
            held |= detections
    rows.confirmed[winners] = True
    return winners, np.array(sorted(held), dtype=np.intp)


def refuted(rows: RadarRows, held: Ints) -> Bools:
    """The guesses that rest on a detection which a confirmed track holds."""
    return np.asarray(np.isin(rows.history, held).any(axis=1) & ~rows.confirmed)


def choose_listed(rows: RadarRows, score: Floats, worth_listing: Bools, ids: TrackIds) -> None:
    """Set `listed`, `contested` and `track_id`: each detection is shown by its best guess."""
    rows.listed, rows.contested = rows.confirmed.copy(), np.zeros(len(rows), dtype=bool)
    guesses = np.flatnonzero(worth_listing & ~rows.confirmed)
    if not len(guesses):
        return
    # A weak guess may have been dragged far from its detection, so that is then shown by itself.
    merit = np.where(rows.hits > 1, score - _WEAK, np.minimum(score, 0.0))[guesses]
    guesses = guesses[np.argsort(-merit, kind="stable")]
    used_ids, shown_by = set(rows.track_id[rows.confirmed].tolist()), dict[int, int]()
    unnamed = []
    for row, track_id, history in zip(
        guesses.tolist(),
        rows.track_id[guesses].tolist(),
        rows.history[guesses].tolist(),
        strict=True,
    ):
        if (leader := shown_by.get(history[0])) is not None:
            # A guess that only stops sooner is no other account of the same detection.
            rows.contested[leader] |= history[0] == rows.history[leader, 0]
            continue
        rows.listed[row] = True
        for detection in set(history):
            shown_by.setdefault(detection, row)
        if track_id in used_ids or not track_id:
            unnamed.append(row)
        used_ids.add(track_id)
    rows.track_id[unnamed] = ids.new(len(unnamed))
