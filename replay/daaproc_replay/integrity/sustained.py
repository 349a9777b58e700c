"""The promise with a time to alert: intruders that have only just warranted a warning throughout.

`grazing` ones fly straight, just inside the volume's side or top. `easing` ones approach its top,
and `slowing` ones its side, as slowly as a warning allows at every instant. `swerving` ones turn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.budget import RULE_SHARE
from daaproc.alerting.combining import WARNING
from daaproc.alerting.subset import subset_simulation
from daaproc.alerting.sustained import (
    LONGEST_WINDOW_S,
    cannot_have_been_due,
    mean_weights,
    summarise,
)
from daaproc.arrays import Bools, Floats
from daaproc.config import Config, Profile, with_overrides
from daaproc.messages import parse_message
from daaproc.processor import Processor
from daaproc.units import KT
from daaproc_replay.common.stream import SIMULATED_START_S
from daaproc_replay.integrity.encounters import (
    CLOSURES_KT,
    JUST_INSIDE,
    OWN_HEIGHT_M,
    OWN_VEL_MPS,
    STEP_S,
    Histories,
    at_boundary,
    fly_backwards,
)
from daaproc_replay.integrity.rare import RareEstimate, least_miss_factor
from daaproc_replay.integrity.suites import Suite
from daaproc_replay.integrity.trials import INTRUDERS, Trial, bearings_rad, track_of

KINDS = ("grazing", "easing", "slowing", "swerving")

_SETTLING_S = 15.0
_MAX_DRAWS = 200


def miss_trials(
    suite: Suite, kind: str, risks: Sequence[float], seed: Sequence[int]
) -> list[Trial]:
    """One flight of up to INTRUDERS, judged by a processor at each risk."""
    rng = np.random.default_rng(seed)
    closures_kt = rng.permutation(np.resize(CLOSURES_KT, INTRUDERS)).tolist()
    drawn = [
        (closure_kt, due_throughout(suite.world, kind, closure_kt * KT, bearing, rng))
        for closure_kt, bearing in zip(closures_kt, bearings_rad(rng), strict=True)
    ]
    flown = [(closure_kt, path) for closure_kt, path in drawn if path is not None]
    if not flown:
        return []
    histories = Histories(np.concatenate([path.states for _, path in flown], axis=1))
    processors = [Processor(_at_risk(suite, risk)) for risk in risks]
    for t_s in _fly(suite, histories, processors, rng):
        for processor in processors:
            processor.cycle(t_s)
    reports = [processor.last_report().as_map() for processor in processors]
    trials = []
    for risk, report in zip(risks, reports, strict=True):
        for place, (closure_kt, path) in enumerate(flown):
            track = track_of(report, place, path.at(0.0)[0])
            published_risk = track["integrity"]["risk"] if track else 1.0
            warned = track is not None and track["alert"] == "warning"
            trials.append(Trial(closure_kt, risk, published_risk, warned, linearised_warned=None))
    return trials


def rare_miss(suite: Suite, kind: str, closure_kt: float, seed: Sequence[int]) -> RareEstimate:
    """The chance that the test over the window clears one such intruder, at the configured risk.

    The fixes and their errors' sizes are the processor's own, from a flight with exact sensors.
    """
    rng = np.random.default_rng(seed)
    config = _at_risk(suite, suite.world.alerting.integrity_risk)
    path = due_throughout(suite.world, kind, closure_kt * KT, math.pi / 2, rng)
    processor, seen = Processor(config), {}
    exact = replace(suite, settings=suite.settings.model_copy(update={"exact": True}))
    for t_s in _fly(exact, path, [processor], rng) if path else ():
        processor.cycle(t_s)
        if (rows := processor.estimates) is not None and not np.isnan(rows.fix["t_s"][0]):
            seen[rows.fix["t_s"][0]] = rows.fix[0]
    length_s, end_s = min(config.alerting.time_to_alert_s, LONGEST_WINDOW_S), max(seen, default=0)
    fixes = np.array([fix for t_s, fix in seen.items() if end_s - t_s <= length_s])
    if len(fixes) < 3:
        return RareEstimate(None, None)

    window, count = summarise(fixes[None], end_s, length_s), len(fixes)
    (weights,) = mean_weights(end_s - fixes["t_s"][None], np.ones((1, count), dtype=bool))
    roots = np.linalg.cholesky(fixes["noise_m2"] + 1e-9 * np.eye(3))
    risk = RULE_SHARE * config.alerting.integrity_risk / 2

    def clears(z: Floats) -> Bools:
        new = np.einsum("kij,nkj->nki", roots, z[:, : 3 * count].reshape(-1, count, 3))
        pos_m = (
            fixes["pos_m"] + new + np.einsum("kij,nj->nki", fixes["lasting_m"], z[:, 3 * count :])
        )
        tried = replace(window, newest_m=pos_m[:, -1], mean=(weights @ pos_m).reshape(-1, 6))
        return cannot_have_been_due(tried, config.profile, np.array([risk]))

    dimensions = 3 * count + fixes["lasting_m"].shape[-1]
    found = subset_simulation(lambda z: least_miss_factor(clears, z), dimensions, rng, max_levels=9)
    return RareEstimate(found.probability, found.coefficient_of_variation)


def due_throughout(
    config: Config, kind: str, closure_mps: float, bearing_rad: float, rng: np.random.Generator
) -> Histories | None:
    """One intruder's past, by the exact geometry; None if this profile allows no such flight."""
    profile, due_s = config.profile, config.alerting.time_to_alert_s
    ago_s = np.arange(0.0, _length_s(config) + 3 * STEP_S, STEP_S)
    for _ in range(_MAX_DRAWS):
        if kind == "slowing":
            most_mps = config.envelope.turn_accel_mps2 * profile.warning_time_s
            states = _slowing(profile, min(closure_mps, most_mps), bearing_rad, ago_s, due_s)
        else:
            face = "arriving" if kind == "easing" else str(rng.choice(("miss", "height")))
            final = at_boundary(profile, face, closure_mps, bearing_rad, rng)
            how = "turning" if kind == "swerving" else "straight"
            states = fly_backwards(final[None], how, _length_s(config), config, rng).states[:, 0]
            if kind == "easing":
                _ease(states, ago_s, due_s, profile.warning_time_s)
        recent = states[ago_s <= due_s + STEP_S / 2]
        if (wellclear.alert_level(recent[:, :3], recent[:, 3:], profile) == WARNING).all():
            return Histories(states[:, None])
    return None


def _ease(states: Floats, ago_s: Floats, due_s: float, ahead_s: float) -> None:
    """Make the climb rate fade as exp(-t / look-ahead), which keeps the arrival that far off."""
    eased_s = np.minimum(ago_s, due_s + STEP_S)
    climb_mps = states[0, 5] * np.exp(eased_s / ahead_s)
    states[:, 2] = (
        states[0, 2] - ahead_s * (climb_mps - states[0, 5]) - climb_mps * (ago_s - eased_s)
    )
    states[:, 5] = climb_mps


def _slowing(
    profile: Profile, closure_mps: float, bearing_rad: float, ago_s: Floats, due_s: float
) -> Floats:
    """Head on, always at the range at which its speed only just warrants a warning."""
    half_s, ahead_s = profile.tau_mod_s / 2, profile.warning_time_s * (1 - JUST_INSIDE)
    speeds_mps, speed_mps = [], max(closure_mps, 1.0)
    for before_s in ago_s.tolist():
        speeds_mps.append(speed_mps)
        reach_m = math.hypot(half_s * speed_mps, profile.dmod_m)
        range_per_speed_s = ahead_s + half_s + half_s**2 * speed_mps / reach_m
        speed_mps *= math.exp(STEP_S / range_per_speed_s) if before_s <= due_s else 1.0
    speed = np.array(speeds_mps)
    range_m = (ahead_s + half_s) * speed + np.hypot(half_s * speed, profile.dmod_m)
    range_m += speed * np.maximum(ago_s - due_s - STEP_S, 0.0)
    towards = np.array((math.sin(bearing_rad), math.cos(bearing_rad), 0.0))
    return np.hstack((np.outer(range_m, towards), np.outer(-speed, towards)))


def _length_s(config: Config) -> float:
    periods_s = [radar.scan_period_s for radar in config.radar.values()]
    return config.alerting.time_to_alert_s + _SETTLING_S * max([1.0, *periods_s])


def _at_risk(suite: Suite, risk: float) -> Config:
    time_s = suite.world.alerting.time_to_alert_s
    return with_overrides(suite.at_risk(risk), alerting={"time_to_alert_s": time_s})


def _fly(
    suite: Suite, histories: Histories, processors: Sequence[Processor], rng: np.random.Generator
) -> Iterator[float]:
    """Feeds the processors, and gives each time at which they should cycle."""
    step_s = min(suite.period_s, suite.settings.adsb_period_s)
    steps = math.floor(_length_s(suite.world) / step_s)
    simulator = suite.simulator(int(rng.integers(1 << 62)))
    for count in range(steps + 1):
        t_s = SIMULATED_START_S + count * step_s
        own_m = OWN_VEL_MPS * count * step_s + (0, 0, OWN_HEIGHT_M)
        states = histories.at((count - steps) * step_s)
        pos_m, vel_mps = states[:, :3] + own_m, states[:, 3:] + OWN_VEL_MPS
        for fields in simulator.step_local(t_s, own_m, OWN_VEL_MPS, pos_m, vel_mps):
            message = parse_message(fields)
            for processor in processors:
                processor.submit(message, t_s)
        yield t_s
