"""Flying one encounter in some cases, and scoring what happened."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.combining import WARNING
from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.arrays import Floats, Ints
from daaproc.config import Config, Profile
from daaproc_replay.campaign.allocation import Rates
from daaproc_replay.campaign.drawing import Candidate, choose
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.flight import Flight, fly
from daaproc_replay.campaign.plan import Plan
from daaproc_replay.campaign.published import Published
from daaproc_replay.campaign.record import Draw, Integrity, Outcome, Timing
from daaproc_replay.campaign.separation import separation_of
from daaproc_replay.scoring.timing import LevelTiming, Verdict, score_timing
from daaproc_replay.scoring.zones import zones_of
from daaproc_replay.simulation import SensorSimulator

_OPEN_LOOP = None


def outcomes_of(plan: Plan, cases: Sequence[int], index: int, rates: Rates) -> list[Outcome]:
    """One for each of those cases. The base case's has the open loop's alerts, if they are due."""
    candidate, draw = choose(plan, index, rates)
    scored = 0 in cases and index % plan.alerts_every == 0
    flights = flown(plan, [*cases, _OPEN_LOOP] if scored else cases, index, candidate)
    return [
        _outcome(plan, index, candidate, draw, flights[case], None if case else flights.get(None))
        for case in cases
    ]


def flown(
    plan: Plan, cases: Sequence[int | None], index: int, candidate: Candidate
) -> dict[int | None, Flight]:
    """Each case's flight; None is the open loop. All meet the same sensor noise."""
    by_sensors: dict[str, list[int | None]] = {}
    for case in cases:
        radars = plan.cases[case or 0].config.model_dump_json(include={"radar"})
        by_sensors.setdefault(radars, []).append(case)
    flights: dict[int | None, Flight] = {}
    for together in by_sensors.values():
        config = plan.cases[together[0] or 0].config
        sensors = SensorSimulator(config, plan.sensors, seed=(plan.seed, index))
        guided_by = [None if case is None else plan.cases[case].config for case in together]
        encounter, luck, whole = candidate.encounter, candidate.luck, plan.flies_whole(index)
        made = fly(encounter, config, sensors, guided_by, luck, whole=whole)
        flights.update(zip(together, made, strict=True))
    return flights


def _outcome(
    plan: Plan, index: int, candidate: Candidate, draw: Draw, closed: Flight, opened: Flight | None
) -> Outcome:
    config, encounter = plan.cases[0].config, candidate.encounter
    profile, published = config.profile, Published(encounter, closed)
    planned = _relative(encounter, encounter.own_pos_m, encounter.own_vel_mps)
    flew = _relative(encounter, closed.own_pos_m, closed.own_vel_mps)
    separation = separation_of(flew[0], profile)
    advised = [(t, each) for t, each in enumerate(closed.advice) if each != Manoeuvre()]
    changes = [(a, b) for (_, a), (_, b) in pairwise(advised) if a != b]
    tracked = np.flatnonzero(published.tracked[:, separation.intruder])
    timing, warnings = _alerts(encounter, opened, config) if opened else (None, None)
    return Outcome(
        index=index,
        weight=encounter.weight,
        open_loop=separation_of(planned[0], profile),
        closed_loop=separation,
        may_alert=bool(zones_of(*planned, profile).may_alert[..., 1].any()),
        first_track_s=tracked[0] if len(tracked) else None,
        first_advice_s=advised[0][0] if advised else None,
        changes=len(changes),
        reversals=sum(_reverses(*pair) for pair in changes),
        deviation_m=round(float(np.abs(closed.own_pos_m[: len(closed.advice), 0]).max()), 1),
        integrity=_integrity(*flew, published, profile),
        timing=timing,
        warnings=warnings,
        whole=plan.flies_whole(index),
        draw=draw,
    )


def _relative(
    encounter: Encounter, own_pos_m: Floats, own_vel_mps: Floats
) -> tuple[Floats, Floats]:
    return encounter.pos_m - own_pos_m[:, None], encounter.vel_mps - own_vel_mps[:, None]


def _reverses(a: Manoeuvre, b: Manoeuvre) -> bool:
    return a.turn * b.turn < 0 or (a.climb_mps or 0.0) * (b.climb_mps or 0.0) < 0


def _integrity(pos_m: Floats, vel_mps: Floats, published: Published, profile: Profile) -> Integrity:
    cycles = len(published.level)
    warranted = wellclear.alert_level(pos_m[:cycles], vel_mps[:cycles], profile) == WARNING
    tracked = warranted & published.tracked
    return Integrity(
        int(warranted.sum()),
        int(warranted.sum() - tracked.sum()),
        int((tracked & (published.level < WARNING)).sum()),
        float(f"{published.claimed_risk(tracked):.6g}"),
    )


def _alerts(
    encounter: Encounter, flight: Flight, config: Config
) -> tuple[list[list[Timing]], list[list[Verdict]]]:
    """For each intruder: `alert` at every level, and every rule's warning."""
    published, cycles = Published(encounter, flight), len(flight.verdicts)
    pos_m, vel_mps = (a[:cycles] for a in _relative(encounter, *encounter[:2]))
    may_alert = np.asarray(zones_of(pos_m, vel_mps, config.profile).may_alert.any(0)).tolist()
    warns = published.warnings(config)

    def scored(intruder: int, level: Ints) -> list[LevelTiming]:
        truth = pos_m[:, intruder], vel_mps[:, intruder]
        return score_timing(np.arange(float(cycles)), *truth, level, config.profile)

    timing, warnings = [], []
    for intruder, zones in enumerate(may_alert):
        levels = zip(scored(intruder, published.level[:, intruder]), zones, strict=True)
        timing.append([Timing(level.verdict, level.lead_s, zone) for level, zone in levels])
        warnings.append([scored(intruder, WARNING * w)[-1].verdict for w in warns[:, intruder].T])
    return timing, warnings
