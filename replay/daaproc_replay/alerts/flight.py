"""A stream flown through simulated sensors and the tracker once, and judged in several ways."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daaproc.alerting.alerter import Alerter, Verdicts
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config
from daaproc.messages import parse_message
from daaproc.tracking.tracker import Tracker
from daaproc_replay.alerts.cases import Case
from daaproc_replay.alerts.traffic import Own, Stream
from daaproc_replay.common.stream import SIMULATED_START_S
from daaproc_replay.scoring.matching import GATE_SIGMAS
from daaproc_replay.simulation import Equipage, SensorSimulator
from daaproc_replay.simulation.simulator import local_address

RULES = ("alert", "pilot_alert", "nominal_alert")
_CODES = ("nacp", "nacv", "nic", "sil", "sda", "gva")
_FRESH_S = 1.0
# Keeps a track that is merely overconfident from being called false, which would hide its error.
_FLOOR = np.diag(np.square((50.0, 50.0, 50.0, 10.0, 10.0, 10.0)))


class Published(NamedTuple):
    """What was said of each intruder, as (seconds, intruders, ...). Untracked, all is 0."""

    tracked: Bools
    level: Ints  # (..., RULES)
    probability: Floats  # (..., 3)


def fly(
    stream: Stream, own: Own, case: Case, judged_by: Sequence[Config], seed: Sequence[int]
) -> list[Published]:
    """One report a second, for each of those configurations. They differ only in [alerting]."""
    sensors = SensorSimulator(case.config, case.sensors, seed=seed)
    longest = max(judged_by, key=lambda config: config.alerting.time_to_alert_s)
    tracker = Tracker(longest, Counter())
    alerters = [Alerter(config) for config in judged_by]
    shape = stream.seconds, len(stream.passes)
    truth = np.full((*shape, 6), np.nan)
    for place, one in enumerate(stream.passes):
        truth[one.start : one.start + len(one.state), place] = one.state
    equipage = [Equipage(local_address(place)) for place in range(shape[1])]
    results = [_nothing(shape) for _ in alerters]
    owners: dict[int, int] = {}
    for step, (own_state, attitude) in enumerate(zip(*own, strict=True)):
        t_s, present = SIMULATED_START_S + step, np.flatnonzero(~np.isnan(truth[step, :, 0]))
        states, fitted = truth[step, present], [equipage[place] for place in present]
        for fields in sensors.step_local(
            t_s,
            *(own_state[:3], own_state[3:], states[:, :3], states[:, 3:]),
            roll_pitch_yaw_deg=attitude,
            equipage=fitted,
        ):
            if not case.with_codes:
                fields = {key: value for key, value in fields.items() if key not in _CODES}
            tracker.take(parse_message(fields), t_s)
        pose = tracker.advance(t_s)
        if pose is None or not len(present) or (found := tracker.estimates(pose)) is None:
            continue
        verdicts = [alerter.judge(*found, pose, can_judge=True) for alerter in alerters]
        relative = truth[step] - own_state
        _find_owners(verdicts[0], relative, present, owners)
        owner = np.array([owners.get(track, -1) for track in verdicts[0].track_id.tolist()])
        rows = np.flatnonzero(verdicts[0].may_alert & np.isin(owner, present))
        for result, its in zip(results, verdicts, strict=True):
            _note(result, step, its, rows, owner[rows])
    return results


def _nothing(shape: tuple[int, int]) -> Published:
    levels = np.zeros((*shape, len(RULES)), dtype=np.intp)
    return Published(np.zeros(shape, dtype=bool), levels, np.zeros((*shape, 3)))


def _find_owners(
    verdicts: Verdicts, relative: Floats, present: Ints, owners: dict[int, int]
) -> None:
    """A track that drifts off stays its intruder's, or its misses would go uncounted.

    A coasting one gains no owner, since in time its uncertainty would reach anyone.
    """
    fresh = np.flatnonzero(verdicts.may_alert & (verdicts.coast_s < _FRESH_S))
    offset = relative[present] - verdicts.state[fresh, None]
    distance2 = np.vecdot(offset @ np.linalg.inv(verdicts.cov[fresh] + _FLOOR), offset)
    fits = distance2.min(axis=1) <= GATE_SIGMAS**2
    nearest = present[distance2.argmin(axis=1)]
    owners.update(zip(verdicts.track_id[fresh[fits]].tolist(), nearest[fits].tolist(), strict=True))


def _note(result: Published, step: int, verdicts: Verdicts, rows: Ints, owner: Ints) -> None:
    """Where an intruder has several tracks, the highest alerts count, and the freshest estimate."""
    result.tracked[step, owner] = True
    levels = np.column_stack((verdicts.level, verdicts.pilot_level, verdicts.nominal_level))
    np.maximum.at(result.level[step], owner, levels[rows])
    order = np.argsort(-verdicts.coast_s[rows], kind="stable")
    result.probability[step, owner[order]] = verdicts.probability[rows[order]]
