"""What a track's earlier states are good for: to check the newest, and to give a missing rate."""

import math
from collections.abc import Sequence

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.external.state import (
    Rate,
    State,
    unknown_climb,
    unknown_rate,
    unknown_velocity,
)
from daaproc.tracking.maths.envelope import Envelope

MOVING_MPS = 2.5
_GATE_SIGMAS = 5.0
_JITTER_M = 15.0
_SHORTEST_SPAN_S = 0.05


def follows(old: State, new: State, envelope: Envelope) -> bool:
    """Whether one aircraft within the envelope can have given both."""
    if old.on_board != new.on_board:
        return False
    dt_s, velocity = new.t_s - old.t_s, old.velocity
    # A speed of exactly 0 may stand for an unknown one.
    stray_mps = velocity.margin_mps if velocity.size_mps else envelope.speed_mps
    reach_m = _GATE_SIGMAS * math.hypot(max(old.sigma_m), max(new.sigma_m)) + old.lag_m + new.lag_m
    reach_m += (stray_mps + envelope.horizontal_mps2 * dt_s / 2) * dt_s
    if np.linalg.norm(new.level(new.pos_m - old.ahead_m(new.t_s))) > reach_m:
        return False
    if (rise := _rise(old, new)) is None:
        return True
    reach_m = _GATE_SIGMAS * rise[1] + old.height_lag_m + new.height_lag_m
    reach_m += (old.climb.margin_mps + envelope.vertical_mps2 * dt_s / 2) * dt_s
    reach_m += old.climb.size_mps * new.height_age_s
    return bool(abs(rise[0] - old.climb.value_mps[0] * dt_s) <= reach_m)


def settle(new: State, earlier: Sequence[State], envelope: Envelope) -> bool:
    """Give the state the least uncertain rates that can be had. False if its own were refuted."""
    earlier = [old for old in earlier if new.t_s - old.t_s >= _SHORTEST_SPAN_S]
    velocities = [_mean_velocity(old, new, envelope) for old in earlier]
    climbs = [climb for old in earlier if (climb := _mean_climb(old, new, envelope))]
    false_velocity, false_climb = (
        is_refuted(new.velocity, velocities),
        is_refuted(new.climb, climbs),
    )
    if false_velocity or _is_false_zero(new, earlier):
        new.velocity = unknown_velocity(envelope)
    if false_climb:
        new.climb = unknown_climb(envelope)
    extrapolated = new.velocity.given
    new.velocity = _best(new.velocity, velocities, envelope.speed_mps)
    new.climb = _best(new.climb, climbs, envelope.vertical_speed_mps)

    # With no velocity a sender cannot have brought its place up to date. A height may never be.
    if not extrapolated:
        new.lag_m += (new.velocity.size_mps + new.velocity.margin_mps) * new.age_s
    unsure_mps = new.climb.margin_mps - (new.climb.lag_mps if new.climb.given else 0.0)
    new.height_lag_m += (new.climb.size_mps + unsure_mps) * new.height_age_s
    return not (false_velocity or false_climb)


def _best(own: Rate, means: Sequence[Rate], fastest_mps: float) -> Rate:
    """The sender's rate stands unless its lag alone is more than another's whole margin."""
    guess_mps = np.zeros_like(own.value_mps) if own.given else own.value_mps
    other = min((*means, unknown_rate(guess_mps, fastest_mps)), key=lambda rate: rate.margin_mps)
    if not own.given and other.sigma_mps == (0.0, 0.0) and means:
        # However rough, a step says more than nothing of where it is going.
        return unknown_rate(means[0].value_mps, fastest_mps)
    return own if own.given and own.lag_mps <= other.margin_mps else other


def is_refuted(said: Rate, means: Sequence[Rate]) -> bool:
    """Whether it differs from a mean rate by more than their two margins."""
    return said.given and any(
        math.dist(said.value_mps, mean.value_mps) > said.margin_mps + mean.margin_mps
        for mean in means
    )


def _is_false_zero(new: State, earlier: Sequence[State]) -> bool:
    """Some senders write 0 for an unknown speed."""
    return (new.velocity.given and new.velocity.size_mps == 0) and any(
        np.linalg.norm(new.level(new.pos_m - old.pos_m))
        > _JITTER_M + MOVING_MPS * (new.t_s - old.t_s)
        for old in earlier
    )


def _mean_velocity(old: State, new: State, envelope: Envelope) -> Rate:
    sigma_m = math.hypot(max(old.sigma_m), max(new.sigma_m))
    step_m, span_s = new.level(new.pos_m - old.pos_m), new.t_s - old.t_s
    lag_m = old.lag_m + new.lag_m
    return mean_rate(step_m, sigma_m, lag_m, span_s, new.age_s, envelope.horizontal_mps2)


def _mean_climb(old: State, new: State, envelope: Envelope) -> Rate | None:
    if (rise := _rise(old, new)) is None:
        return None
    lag_m, span_s = old.height_lag_m + new.height_lag_m, new.t_s - old.t_s
    step_m = np.array((rise[0],))
    return mean_rate(step_m, rise[1], lag_m, span_s, new.height_age_s, envelope.vertical_mps2)


def mean_rate(
    step_m: Floats, sigma_m: float, lag_m: float, span_s: float, age_s: float, accel_mps2: float
) -> Rate:
    """The mean rate over a span trails the present one by up to a T / 2.

    The step may have ended `age_s` early, and then took less time than it seems to have.
    """
    value_mps, least_s = step_m / span_s, max(span_s - age_s, _SHORTEST_SPAN_S)
    stretch_m = math.hypot(*value_mps.tolist()) * age_s
    lag_mps = (lag_m + stretch_m) / least_s + accel_mps2 * (span_s + age_s) / 2
    return Rate(value_mps, (sigma_m / least_s, sigma_m / least_s), lag_mps)


def _rise(old: State, new: State) -> tuple[float, float] | None:
    """How much higher it is, and the sigma of that, by the best kind of height that both have."""
    rises_m = [*(new.alt_m - old.alt_m).tolist(), float((new.pos_m - old.pos_m) @ new.axes[2])]
    sigmas_m = np.hypot(old.sigma_alt_m, new.sigma_alt_m).tolist()
    sigmas_m.append(math.hypot(old.sigma_rise_m, new.sigma_rise_m))
    known = [pair for pair in zip(rises_m, sigmas_m, strict=True) if math.isfinite(sum(pair))]
    return min(known, key=lambda pair: pair[1], default=None)
