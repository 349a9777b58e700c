"""Other trackers' tracks carried to the present, and seen from the ownship."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.config import Config
from daaproc.tracking import estimates as flag
from daaproc.tracking.cooperative import altitudes, ground
from daaproc.tracking.cooperative.offset import Offsets
from daaproc.tracking.cooperative.spread import LAG_SIGMAS, Lag, lag_array
from daaproc.tracking.estimates import Estimates, flags_where
from daaproc.tracking.external.own_track import SHADOW
from daaproc.tracking.external.source import Source
from daaproc.tracking.external.track import DOUBTED_S, Track
from daaproc.tracking.maths import kalman
from daaproc.tracking.maths.elementwise import length, scaled
from daaproc.tracking.maths.envelope import Envelope, is_level
from daaproc.tracking.maths.frames import EARTH_RADIUS_M, sight_rotation
from daaproc.tracking.ownship import Pose
from daaproc.tracking.ownship.pose import on_the_map

# A margin that grew for ever would warn of every track that ends. It stops growing this long
# after the filter's lag, and the track's risk says so.
_COVERED_S = 4.0
# For the best estimate's covariance: how much a filter's errors of position and velocity agree.
_USUAL_CORRELATION = 0.5


class _Fields:
    """Any field of all these objects, as an array."""

    def __init__(self, items: Sequence[object]) -> None:
        self._items = items

    def __call__(self, field: str) -> Any:
        return np.array(list(map(attrgetter(field), self._items)))


class _Present(NamedTuple):
    """The tracks at the pose's time."""

    dt_s: Floats  # since each state
    state: Floats  # (n, 6), as in `Estimates`
    sigma_m: Floats  # (n, 3): along and across each track's own axes, and up
    sigma_mps: Floats
    flat: Bools  # it has no height, or too old a one
    mixed: Bools  # its height is of another kind than the ownship's


def external_estimates(
    sources: Sequence[Source], tracks: Sequence[Track], pose: Pose, config: Config
) -> Estimates:
    """One row a track; `sources` has each one's sender."""
    count, envelope = len(tracks), Envelope(config.envelope)
    of_source, of_track, of = _Fields(sources), _Fields(tracks), _Fields([t.state for t in tracks])
    now = present(of, of_source("config.coast_s"), pose, config)
    level = is_level(of("t_s"), of_track("climbing_t_s")) & ~now.flat
    most_s = np.maximum(of("filter_lag_s") + _COVERED_S - of("age_s"), 0.0)
    covered_s, unseen = np.minimum(np.abs(now.dt_s), most_s), np.abs(now.dt_s) > most_s
    in_plan = level_lag(of, covered_s, pose, envelope)
    in_height = vertical_lag(of, covered_s, level, now.flat, pose, envelope)
    cov, guard_cov = covariances(of, now, in_plan, in_height, pose)

    distrusted = pose.t_s - of_track("doubted_t_s") <= DOUBTED_S
    shadowed = of_track("echo") >= SHADOW
    says_ground = of_track("message.on_ground").astype(bool)
    to_sight = sight_rotation(now.state)
    return Estimates(
        track_id=of_track("track_id"),
        source=of_source("number"),
        self_reported=np.zeros(count, dtype=bool),
        identity=np.fromiter((track.identity for track in tracks), dtype=object, count=count),
        flags=flags_where(
            (flag.UNCONFIRMED, ~of_track("confirmed")),
            (flag.OUT_OF_VIEW, unseen),
            (flag.LEVEL, level),
            (flag.NO_ALTITUDE, now.flat),
            (flag.NO_VELOCITY, ~of("velocity.given") | ~(of("climb.given") | now.flat)),
            (flag.MIXED_ALTITUDES, now.mixed & ~now.flat),
            (flag.DISTRUSTED, distrusted),
            (flag.OWN_SHADOW, shadowed),
            (flag.ON_GROUND, says_ground & _may_taxi(of, now, pose)),
        ),
        age_s=np.maximum(pose.t_s - of_track("born_t_s"), 0.0),
        coast_s=np.abs(now.dt_s) + of("age_s"),
        state=now.state,
        cov=cov,
        guard=kalman.apply(to_sight, now.state),
        guard_cov=kalman.sandwich(to_sight, guard_cov),
        lag=lag_array(in_plan, in_height),
        fault_risk=(distrusted | shadowed | unseen | of_track("maybe_stale")).astype(float),
        association_risk=of_source("config.association_risk"),
        joins=np.ones(count, dtype=bool),
        twin=np.zeros(count, dtype=np.intp),
    )


def present(of: _Fields, coast_s: Floats, pose: Pose, config: Config) -> _Present:
    """x + v dt, less the ownship's. Its sigma is that of x plus dt times that of v."""
    dt_s = pose.t_s - of("t_s")
    velocity_mps, climb_mps = of("velocity.value_mps"), of("climb.value_mps")[:, 0]
    own_m = np.where(of("on_board")[:, None], pose.odometry_m, pose.pos_ecef_m)
    rel_m = (of("pos_m") + scaled(velocity_mps, dt_s) - own_m) @ pose.enu.T
    state = np.hstack((on_the_map(rel_m), velocity_mps @ pose.enu.T - pose.vel_enu_mps))
    above_m, sigma_above_m, mixed = _heights(of, rel_m, pose, config)
    flat = np.isnan(above_m) | (dt_s + of("height_age_s") > coast_s)
    state[:, 2] = np.where(flat, 0.0, above_m + climb_mps * dt_s)
    state[:, 5] = np.where(flat, 0.0, climb_mps - pose.vel_enu_mps[2])

    sigma_mps = np.column_stack((of("velocity.sigma_mps"), of("climb.sigma_mps")[:, 0]))
    sigma_m = np.column_stack((of("sigma_m"), sigma_above_m)) + scaled(sigma_mps, np.abs(dt_s))
    sigma_m[flat, 2] = flag.UNKNOWN_HEIGHT_SIGMA_M
    sigma_mps[flat, 2] = config.envelope.vertical_speed_mps
    return _Present(dt_s, state, sigma_m, sigma_mps, flat, mixed)


def level_lag(of: _Fields, covered_s: Floats, pose: Pose, envelope: Envelope) -> Lag:
    """The sender's, carried on, with what a manoeuvre since then may have added."""
    lag_mps, (stray_m, stray_mps) = of("velocity.lag_mps"), envelope.level_stray(covered_s)
    lag_m = of("lag_m") + lag_mps * covered_s + stray_m
    return Lag(lag_m, lag_mps + stray_mps + pose.vel_lag_mps[0])


def vertical_lag(
    of: _Fields, covered_s: Floats, level: Bools, flat: Bools, pose: Pose, envelope: Envelope
) -> Lag:
    """The same in height. A level track is not taken to have begun a climb within `onset_s`."""
    lag_mps = of("climb.lag_mps")
    stray_m, stray_mps = envelope.vertical_stray(covered_s, np.zeros_like(level))
    lag_m = of("height_lag_m") + lag_mps * covered_s + stray_m
    relief_mps = _onset_relief_mps(covered_s + of("height_age_s"), of("filter_lag_s"), envelope)
    lag_mps = lag_mps + stray_mps - np.where(level, relief_mps, 0.0)
    return Lag(np.where(flat, 0.0, lag_m), np.where(flat, 0.0, lag_mps) + pose.vel_lag_mps[1])


def covariances(
    of: _Fields, now: _Present, in_plan: Lag, in_height: Lag, pose: Pose
) -> tuple[Floats, Floats]:
    """The best estimate's and the guard's, both east, north and up."""
    from_axes = sight_rotation(of("axes")[:, 0] @ pose.enu.T).mT
    own_cov = _ownship_cov(of("on_board"), pose)
    best, guard = (
        kalman.sandwich(from_axes, joint_cov(now.sigma_m, now.sigma_mps, correlation)) + own_cov
        for correlation in (_USUAL_CORRELATION, 1.0)
    )
    lags = (in_plan.m, in_plan.m, in_height.m, in_plan.mps, in_plan.mps, in_height.mps)
    kalman.diagonal(best)[:] += (np.column_stack(lags) / LAG_SIGMAS) ** 2
    return best, guard


def joint_cov(sigma_m: Floats, sigma_mps: Floats, correlation: float) -> Floats:
    """(n, 6, 6). At a correlation of 1 the error t ahead has a sigma of sigma_m + t sigma_mps.

    No other correlation gives more, so that one bounds whatever the sender's filter has.
    """
    sigmas = np.hstack((sigma_m, sigma_mps))
    pattern = np.eye(6) + correlation * (np.eye(6, k=3) + np.eye(6, k=-3))
    return sigmas[:, :, None] * pattern * sigmas[:, None, :]


def _ownship_cov(on_board: Bools, pose: Pose) -> Floats:
    """The error of its altitude is already in that of the height above it."""
    level_mps, up_mps = pose.sigma_vel_mps
    sigmas = np.tile((0.0, 0.0, 0.0, level_mps, level_mps, up_mps), (len(on_board), 1))
    sigmas[~on_board, :2] = pose.sigma_pos_m
    cov: Floats = sigmas[:, :, None] ** 2 * np.eye(6)
    return cov


def _onset_relief_mps(unseen_s: Floats, filter_lag_s: Floats, envelope: Envelope) -> Floats:
    """The part of a level track's lag in climb that is due to the last `onset_s` alone.

    That is the time unseen, and then what a filter that forgets exponentially has not yet followed.
    """
    followed_s = np.maximum(envelope.onset_s - unseen_s, 0.0)
    trailing_s = filter_lag_s * -np.expm1(-followed_s / np.maximum(filter_lag_s, 1e-9))
    relief_mps: Floats = envelope.vertical_mps2 * (envelope.onset_s - followed_s + trailing_s)
    return relief_mps


def _heights(
    of: _Fields, rel_m: Floats, pose: Pose, config: Config
) -> tuple[Floats, Floats, Bools]:
    """How far above the ownship (NaN if unknown), the sigma, and whether the datums are unlike."""
    range_m = np.hypot(rel_m[:, 0], rel_m[:, 1])
    compared = altitudes.compare(
        of("alt_m"),
        of("sigma_alt_m"),
        same_for_s=np.full(len(rel_m), np.inf),
        range_m=range_m,
        pose=pose,
        offsets=Offsets(config),
        config=config.adsb,
    )
    sigma_m = np.sqrt(np.where(np.isnan(compared.above_m), np.inf, compared.variance))
    seen = (sigma_rise_m := of("sigma_rise_m")) < sigma_m
    rise_m = rel_m[:, 2] + range_m**2 / (2 * EARTH_RADIUS_M)
    above_m = np.where(seen, rise_m, compared.above_m)
    return above_m, np.minimum(sigma_rise_m, sigma_m), compared.mixed & ~seen


def _may_taxi(of: _Fields, now: _Present, pose: Pose) -> Bools:
    """Whether its speed bears out a ground flag, and no known climb or height denies it."""
    slow = of("velocity.given") & (length(of("velocity.value_mps")) <= ground.TAXI_MPS)
    climbs = np.abs(of("climb.value_mps")[:, 0]) > ground.CLIMBING_MPS
    high = ground.is_too_high(now.state[:, 2], now.sigma_m[:, 2], pose) & ~now.flat
    taxiing: Bools = slow & ~(climbs | high)
    return taxiing
