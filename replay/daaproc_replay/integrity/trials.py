"""Encounters flown through simulated sensors and the whole processor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daaproc.alerting import hazard, wellclear
from daaproc.alerting.picture import Picture
from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.messages import ReportMap, parse_message
from daaproc.processor import Processor
from daaproc.units import KT
from daaproc_replay.common.stream import SIMULATED_START_S
from daaproc_replay.integrity.encounters import (
    CLOSURES_KT,
    OWN_HEIGHT_M,
    OWN_VEL_MPS,
    at_boundary,
    faces_of,
    fly_backwards,
    own_manoeuvre,
)
from daaproc_replay.integrity.suites import Suite
from daaproc_replay.simulation.simulator import local_address

# Flown at once, spread round the ownship. They share one draw of the radar's and ownship's biases.
INTRUDERS = 20
_SETTLED_SCANS = 25
_RADAR_YOUNG_SCANS = 4
_COASTED_SCANS = 2
_CYCLE_EVERY_S = 10.0


@dataclass(frozen=True)
class Trial:
    """One intruder that warranted a warning, at one configured risk."""

    closure_kt: float
    risk: float
    published_risk: float  # 1 if there was no track
    warned: bool
    linearised_warned: bool | None  # None if that test was not tried


def miss_trials(
    suite: Suite, kind: str, risks: Sequence[float], seed: Sequence[int]
) -> list[Trial]:
    """One flight of INTRUDERS, judged by a processor at each risk."""
    rng = np.random.default_rng(seed)
    closures_kt = rng.permutation(np.resize(CLOSURES_KT, INTRUDERS))
    profile = suite.world.profile
    final = np.array(
        [
            at_boundary(profile, str(rng.choice(faces_of(kind))), closure_kt * KT, bearing, rng)
            for closure_kt, bearing in zip(closures_kt, bearings_rad(rng), strict=True)
        ]
    )
    assert (wellclear.alert_level(final[:, :3], final[:, 3:], profile) == 3).all()
    processors = [Processor(suite.at_risk(risk)) for risk in risks]
    reports = fly(suite, kind, final, processors, rng)
    trials = []
    for risk, processor, report in zip(risks, processors, reports, strict=True):
        linearised = _linearised_warnings(processor.picture, processor.config)
        for place, closure_kt in enumerate(closures_kt.tolist()):
            track = track_of(report, place, final[place])
            trials.append(
                Trial(
                    closure_kt,
                    risk,
                    published_risk=track["integrity"]["risk"] if track else 1.0,
                    warned=track is not None and track["alert"] == "warning",
                    linearised_warned=track is not None and track["id"] in linearised,
                )
            )
    return trials


def bearings_rad(rng: np.random.Generator) -> Floats:
    """Evenly round the ownship."""
    return (np.arange(INTRUDERS) + rng.random()) * (math.tau / INTRUDERS)


def fly(
    suite: Suite,
    kind: str,
    final: Floats,
    processors: Sequence[Processor],
    rng: np.random.Generator,
) -> list[ReportMap]:
    """Each processor's report at the instant when the intruders have their `final` states."""
    period_s = suite.period_s
    step_s = min(period_s, suite.settings.adsb_period_s)
    young = 0 if suite.settings.use == ("adsb",) else _RADAR_YOUNG_SCANS - 1
    seen_s = young * period_s if kind == "young" else _SETTLED_SCANS * max(period_s, 1.0)
    steps = round(seen_s / step_s)
    unseen_s = period_s * (0.95 * rng.random() + _COASTED_SCANS * (kind == "coasting"))
    length_s = steps * step_s + unseen_s
    histories = fly_backwards(final, kind, length_s, suite.world, rng)
    simulator = suite.simulator(int(rng.integers(1 << 62)))
    manoeuvre = own_manoeuvre(length_s, rng) if suite.own_manoeuvres else None

    def step(elapsed_s: float, *, seeing: bool) -> float:
        t_s = SIMULATED_START_S + elapsed_s
        own_m = OWN_VEL_MPS * elapsed_s + (0.0, 0.0, OWN_HEIGHT_M)
        states = histories.at(min(elapsed_s - length_s, 0.0))
        pos_m, vel_mps = states[:, :3] + own_m, states[:, 3:] + OWN_VEL_MPS
        own_mps, attitude_deg = OWN_VEL_MPS, None
        if manoeuvre:
            offset, angles = manoeuvre.at(min(elapsed_s - length_s, 0.0))
            own_m, own_mps = own_m + offset[:3], own_mps + offset[3:]
            attitude_deg = (angles[0], angles[1], angles[2])
        for fields in simulator.step_local(
            t_s, own_m, own_mps, pos_m, vel_mps, roll_pitch_yaw_deg=attitude_deg
        ):
            if seeing or fields["type"] == "ownship":
                message = parse_message(fields)
                for processor in processors:
                    processor.submit(message, t_s)
        return t_s

    # ADS-B is taken in at a cycle, but scans are tracked alike with cycles or without.
    every = 1 if "adsb" in suite.settings.use else max(int(_CYCLE_EVERY_S / step_s), 1)
    for count in range(steps + 1):
        t_s = step(count * step_s, seeing=True)
        for processor in processors if count % every == 0 else ():
            processor.cycle(t_s)
    t_s = step(length_s, seeing=False)
    return [processor.report(t_s) for processor in processors]


def track_of(report: ReportMap, intruder: int, state: Floats) -> dict[str, Any] | None:
    """The nearest track with that intruder's address, or with none and near; confirmed first."""
    range_m, address, near = math.hypot(*state[:3]), local_address(intruder), []
    for place, track in enumerate(report["tracks"]):
        east_m, north_m, up_m = track["rel_pos_enu_m"] - state[:3]
        apart_m = math.hypot(east_m, north_m)
        # Height is the poorest measured, so it only rules out clutter far above or below.
        is_near = apart_m < 0.25 * range_m and abs(up_m) < range_m
        if track["address"] == address or (track["address"] is None and is_near):
            near.append((not track["confirmed"], apart_m, place))
    return report["tracks"][min(near)[2]] if near else None


def _linearised_warnings(picture: Picture, config: Config) -> set[int]:
    """The thesis's test on the best estimates: each state within its limit plus k sigma.

    Its errata are mended, so that what it misses is due to linearisation and to manoeuvres.
    """
    profile = config.profile
    pos_m, vel_mps, ahead_s = picture.rel_pos_enu_m, picture.rel_vel_enu_mps, profile.warning_time_s
    state = np.concatenate((pos_m, vel_mps), axis=1)
    values, gradient = hazard.hazard_states(state, profile.dmod_m, ahead_s)
    k = hazard.integrity_multiplier(config.alerting.integrity_risk)
    tau_s, miss_m, height_m = k * np.sqrt(np.vecdot(gradient @ picture.cov, gradient)).T
    # Inside DMOD now, or at the end of the look-ahead, tau is no test.
    reach_m = profile.dmod_m + k * np.sqrt(picture.cov[:, 0, 0] + picture.cov[:, 1, 1])
    inside = np.hypot(pos_m[:, 0], pos_m[:, 1]) <= reach_m
    tau_then_s = wellclear.modified_tau_s(pos_m + ahead_s * vel_mps, vel_mps, profile.dmod_m)
    soon = (values[:, 0] >= 0) & ~(tau_then_s > profile.tau_mod_s + tau_s)
    near = np.abs(values[:, 1]) <= profile.dmod_m + miss_m
    now_m, then_m = pos_m[:, 2], values[:, 2]
    level = np.minimum(np.abs(now_m), np.abs(then_m)) * (now_m * then_m > 0)
    warns = (inside | (soon & near)) & (level <= profile.vertical_m + height_m)
    return set(picture.ids[warns].tolist())
