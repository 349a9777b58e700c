"""Does silence ever look like clear sky, and does `degraded` mean something? Over whole flights.

A report is silent about an aircraft when a warning is due, the radar has detected it four times,
the status is ok, nothing warns, and no track of it has a risk near 1. A stricter count also takes
those in which the only warning is of another track.

A report is needlessly degraded when nothing is lost: every approaching aircraft that the radar has
detected has a fresh, confirmed track. A stricter count also takes those in which the lost aircraft
warrants no alert yet.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from daaproc.alerting.wellclear import alert_level
from daaproc.config import Config, with_overrides
from daaproc.processor import Processor
from daaproc_replay.common.jobs import Runner, in_turn
from daaproc_replay.common.stream import SIMULATED_START_S
from daaproc_replay.integrity.flights import STEP_S, Flight, draw_flight
from daaproc_replay.simulation import SensorSimulator
from daaproc_replay.simulation.simulator import local_address

MOST_SILENT = 1e-3
MOST_NEEDLESS = 0.02
PROFILES = ("do365", "f3442")
_LEAST_DETECTIONS = 4
_RISK_NEAR_1 = 0.9
_REPORT_STEPS = 10
_OWNSHIP_STEPS = 2
_FRESH_SCANS = 3
_CORRECTIVE, _WARNING = 2, 3


@dataclass
class Silence:
    """Counts of reports, one a second. `due` and `silent` count each aircraft in each."""

    flights: int = 0
    reports: int = 0
    due: int = 0
    warned: int = 0
    silent: int = 0
    silent_or_masked: int = 0  # the stricter count
    degraded: int = 0
    needless: int = 0
    needless_or_early: int = 0  # the stricter count
    false_tracks: int = 0  # confirmed in flights with no traffic
    empty_reports: int = 0  # of those flights
    causes: Counter[str] = field(default_factory=Counter)  # of the silent or masked
    reasons: Counter[str] = field(default_factory=Counter)  # of the needless

    @property
    def holds(self) -> bool:
        """Whether both shares are under their limits."""
        return (
            self.silent <= MOST_SILENT * self.due and self.needless <= MOST_NEEDLESS * self.reports
        )

    def add(self, other: "Silence") -> None:
        """Count those flights too."""
        for name, count in vars(other).items():
            setattr(self, name, getattr(self, name) + count)


def study_silence(
    config: Config, flights: int, *, profiles: Sequence[str], seed: int = 0, run: Runner = in_turn
) -> Silence:
    """The flights take the profiles in turn. Each has its own seed."""
    configs = [with_overrides(config, alerting={"profile": name}) for name in profiles]
    total = Silence()
    jobs = [partial(fly, configs[n % len(configs)], (seed, 4, n)) for n in range(flights)]
    for one in run("flying", jobs):
        total.add(one)
    return total


def fly(config: Config, seed: Sequence[int]) -> Silence:
    """Draw one flight, and count."""
    flight = draw_flight(config, np.random.default_rng(seed))
    processor = Processor(flight.config)
    simulator = SensorSimulator(flight.config, flight.settings, seed=seed, frame=flight.frame)
    judge = _Judge(flight)
    scan_steps = round(flight.config.radar["radar"].scan_period_s / STEP_S)
    for step, (own, others) in enumerate(zip(flight.own, flight.intruders, strict=True)):
        if step % _OWNSHIP_STEPS and step % scan_steps:
            continue
        t_s = SIMULATED_START_S + step * STEP_S
        roll, pitch, yaw = flight.attitude_deg[step].tolist()
        for message in simulator.step_local(
            t_s,
            own[:3],
            own[3:],
            others[:, :3],
            others[:, 3:],
            roll_pitch_yaw_deg=(roll, pitch, yaw),
        ):
            processor.submit(message, t_s)
        for place, steps in enumerate(judge.detected):
            if simulator.last_detection_s(local_address(place)) == t_s:
                steps.append(step)
        if step % _REPORT_STEPS == 0:
            judge.count(processor.report(t_s), step)
    return judge.counts


class _Judge:
    """Holds one flight's reports against its truth."""

    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._fresh_s = max(_FRESH_SCANS * flight.config.radar["radar"].scan_period_s, 1.0)
        self.detected: list[list[int]] = [[] for _ in flight.intruders[0]]
        self._was_confirmed = [False] * len(self.detected)
        self._false_ids: set[int] = set()
        self.counts = Silence(flights=1)

    def count(self, report: dict[str, Any], step: int) -> None:
        flight, counts, is_ok = self._flight, self.counts, report["status"] == "ok"
        apart = flight.intruders[step] - flight.own[step]
        levels = alert_level(apart[:, :3], apart[:, 3:], flight.config.profile)
        approaching = (np.vecdot(apart[:, :2], apart[:, 3:5]) < 0) | (levels >= _CORRECTIVE)
        is_lost = np.zeros(len(levels), dtype=bool)
        for place, level in enumerate(levels.tolist()):
            tracks = [track for track in report["tracks"] if self._is_of(track, place, step)]
            self._was_confirmed[place] |= any(track["confirmed"] for track in tracks)
            is_held = any(t["confirmed"] and t["coast_s"] <= self._fresh_s for t in tracks)
            is_lost[place] = bool(self.detected[place]) and not is_held
            if level == _WARNING and len(self.detected[place]) >= _LEAST_DETECTIONS:
                warned = any(track["alert"] == "warning" for track in tracks)
                doubted = any(track["integrity"]["risk"] >= _RISK_NEAR_1 for track in tracks)
                counts.due += 1
                counts.warned += warned
                if is_ok and not (warned or doubted):
                    counts.silent += report["alert"] != "warning"
                    counts.silent_or_masked += 1
                    counts.causes[self._cause(tracks, place, step)] += 1
        counts.reports += 1
        counts.degraded += not is_ok
        counts.needless_or_early += not (is_ok or (is_lost & (levels >= _CORRECTIVE)).any())
        if not (is_ok or (is_lost & approaching).any()):
            counts.needless += 1
            counts.reasons[re.sub(r": tracks? \d.*", "", report["reasons"][0])] += 1
        if not self.detected:
            self._false_ids |= {track["id"] for track in report["tracks"] if track["confirmed"]}
            counts.empty_reports, counts.false_tracks = counts.reports, len(self._false_ids)

    def _is_of(self, track: dict[str, Any], place: int, step: int) -> bool:
        """Whether the track was at that aircraft when it was last measured."""
        flight, coast_s = self._flight, track["coast_s"]
        then = max(step - round(coast_s / STEP_S), 0)
        own, true_m = flight.own[step], flight.intruders[then, place, :3]
        east_m, north_m, _ = own[:3] + track["rel_pos_enu_m"] - true_m
        east_m -= (own[3] + track["rel_vel_enu_mps"][0]) * coast_s
        north_m -= (own[4] + track["rel_vel_enu_mps"][1]) * coast_s
        antenna_m = flight.own[then, :3] if flight.antenna_m is None else flight.antenna_m
        within_m = 150.0 + 0.08 * float(np.linalg.norm(true_m - antenna_m))
        if "no_altitude" in track["flags"]:
            within_m += abs(true_m[2] - flight.own[then, 2])
        # An unconfirmed track must have a detection of it, or any clutter nearby would do.
        could_be = track["confirmed"] or then in self.detected[place]
        return could_be and bool(east_m**2 + north_m**2 < within_m**2)

    def _cause(self, tracks: list[dict[str, Any]], place: int, step: int) -> str:
        if tracks:
            kind = (
                "a confirmed" if any(track["confirmed"] for track in tracks) else "an unconfirmed"
            )
            return f"{kind} track of it is judged clear"
        in_view = (step - self.detected[place][-1]) * STEP_S <= self._fresh_s
        past = "its track was dropped" if self._was_confirmed[place] else "it was never confirmed"
        return f"{past}, and it {'is still being detected' if in_view else 'has left the view'}"
