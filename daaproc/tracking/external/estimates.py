"""Other trackers' tracks carried to the present, and seen from the ownship."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.config import Config
from daaproc.tracking import estimates as flag
from daaproc.tracking.cooperative import altitudes
from daaproc.tracking.cooperative.offset import Offsets
from daaproc.tracking.estimates import Estimates, flags_where
from daaproc.tracking.external.own_track import SHADOW
from daaproc.tracking.external.source import Source
from daaproc.tracking.external.steps import MOVING_MPS
from daaproc.tracking.external.track import DOUBTED_S, Track
from daaproc.tracking.maths import kalman
from daaproc.tracking.maths.envelope import ANY_HEADING, UP, Envelope, is_level
from daaproc.tracking.maths.frames import EARTH_RADIUS_M, sight_rotation
from daaproc.tracking.ownship import Pose

# A margin that grew for ever would warn of every track that ends. It stops growing this long
# after the filter's lag, and the track's risk says so.
_COVERED_S = 4.0
# For the best estimate's covariance: the largest lag counts as this many sigmas, and a filter's
# errors of position and velocity go together this much.
_LAG_SIGMAS, _USUAL_CORRELATION = 3.0, 0.5
# Past this far below the tangent plane, distance within the plane starts to shrink again.
_OVER_THE_HORIZON_M = -1e6
_TAXI_MPS, _BELOW_M, _GROUND_SIGMAS = 25.0, 30.0, 2.0


class _Rows:
    """Fields of all tracks, as arrays."""

    def __init__(self, items: Sequence[object]) -> None:
        self._items = items

    def __call__(self, field: str) -> Any:
        return np.array(list(map(attrgetter(field), self._items)))


def external_estimates(
    sources: Sequence[Source], tracks: Sequence[Track], pose: Pose, config: Config
) -> Estimates:
    """One row a track; `sources` has each one's sender."""
    count, envelope = len(tracks), Envelope(config.envelope)
    of_source, of_track, of = _Rows(sources), _Rows(tracks), _Rows([t.state for t in tracks])
    t_s, on_board, filter_lag_s = of("t_s"), of("on_board"), of("filter_lag_s")
    dt_s, age_s, height_age_s = pose.t_s - t_s, of("age_s"), of("height_age_s")
    velocity_mps, climb_mps = of("velocity.value_mps"), of("climb.value_mps")[:, 0]

    own_m = np.where(on_board[:, None], pose.odometry_m, pose.pos_ecef_m)
    rel_m = (of("pos_m") + velocity_mps * dt_s[:, None] - own_m) @ pose.enu.T
    state = np.hstack((_on_the_map(rel_m), velocity_mps @ pose.enu.T - pose.vel_enu_mps))
    above_m, sigma_above_m, mixed = _heights(of, rel_m, pose, config)
    flat = np.isnan(above_m) | (dt_s + height_age_s > of_source("config.coast_s"))
    state[:, 2] = np.where(flat, 0.0, above_m + climb_mps * dt_s)
    state[:, 5] = np.where(flat, 0.0, climb_mps - pose.vel_enu_mps[2])

    # Along and across each track's own axes, and up.
    sigma_m = np.column_stack((of("sigma_m"), sigma_above_m))
    sigma_mps = np.column_stack((of("velocity.sigma_mps"), of("climb.sigma_mps")[:, 0]))
    sigma_m += sigma_mps * np.abs(dt_s)[:, None]
    sigma_m[flat, 2], sigma_mps[flat, 2] = flag.UNKNOWN_HEIGHT_SIGMA_M, envelope.vertical_speed_mps
    from_axes = sight_rotation(of("axes")[:, 0] @ pose.enu.T).mT
    own_cov = _ownship_cov(on_board, pose)

    def cov_at(correlation: float) -> Floats:
        return kalman.sandwich(from_axes, _joint_cov(sigma_m, sigma_mps, correlation)) + own_cov

    most_s = np.maximum(filter_lag_s + _COVERED_S - age_s, 0.0)
    covered_s = np.minimum(np.abs(dt_s), most_s)
    level = is_level(t_s, of_track("climbing_t_s")) & ~flat
    lag = np.zeros((count, 2, 4))
    lag[:, 0, ANY_HEADING], lag[:, 1, ANY_HEADING] = of("lag_m"), of("velocity.lag_mps")
    lag[:, 0, UP], lag[:, 1, UP] = of("height_lag_m"), of("climb.lag_mps")
    lag = envelope.coast(lag, covered_s, covered_s, np.zeros(count, dtype=bool))
    lag[:, 1, UP] -= level * _onset_relief_mps(covered_s + height_age_s, filter_lag_s, envelope)
    lag[flat, :, UP] = 0.0
    lag[:, 1, UP:] += pose.vel_lag_mps[::-1]
    lag_sigmas = lag[:, :, (ANY_HEADING, ANY_HEADING, UP)].reshape(-1, 6, 1) / _LAG_SIGMAS

    given, unseen = of("velocity.given"), np.abs(dt_s) > most_s
    distrusted = pose.t_s - of_track("doubted_t_s") <= DOUBTED_S
    shadowed = of_track("echo") >= SHADOW
    says_ground = np.array([bool(track.message.on_ground) for track in tracks])
    highest_m = np.where(flat, np.nan, state[:, 2] + _GROUND_SIGMAS * sigma_m[:, 2])
    taxiing = says_ground & _may_taxi(velocity_mps, given, climb_mps, highest_m, pose)
    to_sight = sight_rotation(state)
    return Estimates(
        track_id=of_track("track_id"),
        source=of_source("number"),
        self_reported=np.zeros(count, dtype=bool),
        identity=np.fromiter((track.identity for track in tracks), dtype=object, count=count),
        flags=flags_where(
            (flag.UNCONFIRMED, ~of_track("confirmed")),
            (flag.OUT_OF_VIEW, unseen),
            (flag.LEVEL, level),
            (flag.NO_ALTITUDE, flat),
            (flag.NO_VELOCITY, ~given | ~(of("climb.given") | flat)),
            (flag.MIXED_ALTITUDES, mixed & ~flat),
            (flag.DISTRUSTED, distrusted),
            (flag.OWN_SHADOW, shadowed),
            (flag.ON_GROUND, taxiing),
        ),
        age_s=np.maximum(pose.t_s - of_track("born_t_s"), 0.0),
        coast_s=np.abs(dt_s) + age_s,
        state=state,
        cov=cov_at(_USUAL_CORRELATION) + lag_sigmas**2 * np.eye(6),
        guard=kalman.apply(to_sight, state),
        guard_cov=kalman.sandwich(to_sight, cov_at(1.0)),
        lag=lag,
        fault_risk=(distrusted | shadowed | unseen | of_track("maybe_stale")).astype(float),
        association_risk=of_source("config.association_risk"),
        joins=np.ones(count, dtype=bool),
        twin=np.zeros(count, dtype=np.intp),
    )


def _joint_cov(sigma_m: Floats, sigma_mps: Floats, correlation: float) -> Floats:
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


def _on_the_map(rel_m: Floats) -> Floats:
    """The far side of the earth is straight below, and must not come out as near."""
    far = rel_m[:, 2] < _OVER_THE_HORIZON_M
    bearing, chord_m = np.arctan2(rel_m[:, 1], rel_m[:, 0]), np.linalg.norm(rel_m, axis=1)
    unrolled_m = np.column_stack(
        (chord_m * np.cos(bearing), chord_m * np.sin(bearing), rel_m[:, 2])
    )
    return np.where(far[:, None], unrolled_m, rel_m)


def _heights(of: _Rows, rel_m: Floats, pose: Pose, config: Config) -> tuple[Floats, Floats, Bools]:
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


def _may_taxi(
    velocity_mps: Floats, given: Bools, climb_mps: Floats, highest_m: Floats, pose: Pose
) -> Bools:
    """Whether its speed bears out a ground flag, and no known climb or height denies it."""
    slow = given & (np.linalg.norm(velocity_mps, axis=1) <= _TAXI_MPS)
    own_m = pose.message.height_above_ground_m
    ceiling_m = -_BELOW_M if own_m is None else max(-_BELOW_M, 2 * _BELOW_M - own_m)
    taxiing: Bools = slow & (np.abs(climb_mps) <= MOVING_MPS) & ~(highest_m > ceiling_m)
    return taxiing
