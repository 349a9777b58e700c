"""What the processor said of each intruder in a flight, and each rule's warnings on its tracks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from daaproc.alerting.combining import WARNING
from daaproc.alerting.pilot import pilot_level
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config
from daaproc.tracking.estimates import UNCONFIRMED
from daaproc_replay.campaign import rivals
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.flight import Flight
from daaproc_replay.scoring.matching import GATE_SIGMAS, misfit

RULES = ("alert", "pilot_alert", "nominal_alert", "sum", "px4")
#: The values of `pilot_probability` on the curve.
CURVE = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7)
_FRESH_S = 1.0


class Sighting(NamedTuple):
    """One row of one cycle's verdicts, and the intruder that it stands for."""

    step: int
    row: int
    intruder: int


class Published:
    """The arrays are (cycles, intruders). Of an intruder's several tracks, the highest counts."""

    def __init__(self, encounter: Encounter, flight: Flight) -> None:
        self._flight = flight
        self._tracks = _tracks_of(encounter, flight)
        shape = len(flight.verdicts), encounter.pos_m.shape[1]
        self.tracked, self.level = np.zeros(shape, bool), np.zeros(shape, np.intp)
        for track in self._tracks:
            steps, _, intruders = np.array(track).T
            at = steps, intruders
            self.tracked[at] = True
            self.level[at] = np.maximum(self.level[at], self._column(track, "level"))

    def claimed_risk(self, when: Bools) -> float:
        """Summed over those of the cycles with a warning due: the least of an intruder's risks."""
        least = np.where(when, 1.0, 0.0)
        for track in self._tracks:
            for step, row, intruder in track:
                if when[step, intruder]:
                    risk = self._flight.risks[step][row]
                    least[step, intruder] = min(least[step, intruder], risk)
        return float(least.sum())

    def warnings(self, config: Config) -> Bools:
        """(cycles, intruders, rules): those of RULES, then `pilot_alert` at each point of CURVE."""
        warns = np.zeros((*self.level.shape, len(RULES) + len(CURVE)), bool)
        for track in self._tracks:
            steps, _, intruders = np.array(track).T
            warns[steps, intruders] |= self._track_warnings(track, steps, config)
        return warns

    def _track_warnings(self, track: list[Sighting], steps: Ints, config: Config) -> Bools:
        ours = [
            self._column(track, name) == WARNING
            for name in ("level", "pilot_level", "nominal_level")
        ]
        state, cov, may_alert, probability, flags, age_s = (
            self._column(track, name)
            for name in ("state", "cov", "may_alert", "alerting_probability", "flags", "age_s")
        )
        t_s = steps.astype(float)
        theirs = [
            may_alert & rivals.sum_warns(t_s, state, cov, config.profile),
            may_alert & rivals.px4_warns(state, self._flight.own_vel_mps[steps]),
        ]
        levels = (pilot_level(probability, flags, age_s, point) for point in CURVE)
        hold_s, alert = config.alerting.persistence_s, ours[0]
        curve = [alert & _held(t_s, alert & (level == WARNING), hold_s) for level in levels]
        return np.column_stack(ours + theirs + curve)

    def _column(self, track: list[Sighting], name: str) -> np.ndarray:
        verdicts = self._flight.verdicts
        return np.array([getattr(verdicts[step], name)[row] for step, row, _ in track])


def _held(t_s: Floats, reached: Bools, hold_s: float) -> Bools:
    return t_s - np.maximum.accumulate(np.where(reached, t_s, -np.inf)) <= hold_s


def _tracks_of(encounter: Encounter, flight: Flight) -> list[list[Sighting]]:
    """A track that drifts off stays its intruder's, or its misses would go uncounted.

    A coasting one gains no owner, since in time its uncertainty would reach anyone.
    """
    true_m = (encounter.pos_m - flight.own_pos_m[:, None]).tolist()
    owners: dict[int, int] = {}
    tracks: dict[int, list[Sighting]] = defaultdict(list)
    for step, verdicts in enumerate(flight.verdicts):
        if verdicts is None:
            continue
        for row, track_id in enumerate(verdicts.track_id.tolist()):
            if verdicts.flags[row] & UNCONFIRMED and not verdicts.level[row]:
                continue
            settled = track_id in owners and len(true_m[step]) == 1
            if not settled and verdicts.coast_s[row] < _FRESH_S:
                track = {
                    "rel_pos_enu_m": verdicts.state[row, :3],
                    "sigma_pos_enu_m": np.sqrt(verdicts.cov[row].diagonal()[:3]),
                }
                sigmas, nearest = min((misfit(track, pos), i) for i, pos in enumerate(true_m[step]))
                if sigmas <= GATE_SIGMAS:
                    owners[track_id] = nearest
            if track_id in owners:
                tracks[track_id].append(Sighting(step, row, owners[track_id]))
    return list(tracks.values())
