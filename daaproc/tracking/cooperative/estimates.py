"""Cooperative tracks carried to the present, and seen from the ownship."""

from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking import estimates as flag
from daaproc.tracking.cooperative import altitudes, ground, shadow, spread
from daaproc.tracking.cooperative.altitudes import Compared
from daaproc.tracking.cooperative.fix import height_fixes
from daaproc.tracking.cooperative.offset import Offsets
from daaproc.tracking.cooperative.position import Positions
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.estimates import Estimates, flags_where
from daaproc.tracking.maths import kalman
from daaproc.tracking.maths.elementwise import minimum, scaled, some, where
from daaproc.tracking.maths.envelope import Envelope, is_level
from daaproc.tracking.maths.frames import sight_rotation
from daaproc.tracking.ownship import Pose
from daaproc.tracking.ownship.pose import on_the_map

# A track that a barometer would clear: within a minute of passing near, and between these heights.
_SOON_S, _NEAR_M = 60.0, 2000.0
_CLEAR_M, _CLEARING_SIGMAS = 300.0, 5.0
_VAGUE_OFFSET_M = 100.0


class _Vertical(NamedTuple):
    """The tracks' heights at the pose's time."""

    compared: Compared
    flat: Bools  # it has no altitude, or too old a one
    climbed_s: Floats  # since its altitude; 0 if flat
    above_m: Floats  # NaN if flat
    level: Bools
    taxiing: Bools


def cooperative_estimates(
    table: AdsbRows,
    pose: Pose,
    offsets: Offsets,
    envelope: Envelope,
    config: AdsbConfig,
    *,
    with_fixes: bool,
) -> tuple[Estimates, Bools]:
    """One estimate a row, and which of them only the unknown offset keeps from being cleared.

    Best estimate and guard are the same here; only their covariances differ.
    """
    count = len(table)
    rows = table[0] if count == 1 else table
    labels, positions, heights = rows.labels, rows.positions, rows.heights
    state = state_in_plan(positions, pose)
    range_m = np.hypot(state[:, 0], state[:, 1])
    up = _vertical(rows, range_m[0] if count == 1 else range_m, pose, offsets, config)
    state[:, 2] = where(up.flat, 0.0, up.above_m)
    state[:, 5] = where(up.flat, 0.0, heights.climb.mps - pose.vel_enu_mps[2])

    guard_cov, cov, likely_cov, lag = _errors(rows, up, pose, envelope)
    estimates = Estimates(
        track_id=table.labels.track_id.copy(),
        source=table.labels.source,
        self_reported=np.ones(count, dtype=bool),
        identity=table.labels.identity,
        flags=_column(_flags(rows, up)),
        age_s=_column(pose.t_s - labels.born_t_s),
        coast_s=_column(abs(pose.t_s - positions.t_s)),
        state=state,
        cov=cov,
        likely_cov=likely_cov,
        guard=kalman.apply(sight_rotation(state), state),
        guard_cov=guard_cov,
        lag=lag,
        fault_risk=_column(fault_risk(rows, up, offsets)),
        association_risk=np.zeros(count),
        twin=np.zeros(count, dtype=np.intp),
        # Under another address, it may be an aircraft that is also heard directly.
        joins=_column(labels.relayed | ~labels.certified),
    )
    if with_fixes:
        estimates.fix = height_fixes(heights, up.compared, pose)
    return estimates, _column(_wants_offset(state, range_m, up, offsets))


def state_in_plan(positions: Positions, pose: Pose) -> Floats:
    """(n, 6): x + v dt and v, less the ownship's. The vertical parts are still to be filled in."""
    vel_mps = positions.velocity.mps
    ahead_m = positions.pos_ecef_m + scaled(vel_mps, pose.t_s - positions.t_s)
    state = np.empty((positions.t_s.size, 6))
    state[:, :3] = (ahead_m - pose.pos_ecef_m) @ pose.enu.T
    state[:, :3] = on_the_map(state[:, :3])
    state[:, 3:] = vel_mps @ pose.enu.T - pose.vel_enu_mps
    return state


def fault_risk(rows: AdsbRows, up: _Vertical, offsets: Offsets) -> Floats:
    """That of its codes, plus that of a witness on whose offset its height rests; or 1."""
    labels = rows.labels
    risk = labels.fault_risk + where(up.compared.across & ~up.flat, offsets.best.risk, 0.0)
    unbelieved = labels.distrusted | labels.maybe_stale | (labels.echo >= shadow.SHADOW)
    return where(unbelieved, 1.0, minimum(risk, 1.0))


def _vertical(
    rows: AdsbRows, range_m: Floats, pose: Pose, offsets: Offsets, config: AdsbConfig
) -> _Vertical:
    heights = rows.heights
    compared = altitudes.compare(
        heights.altitudes.alt_m,
        heights.altitudes.sigma_m,
        same_for_s=heights.t_s - heights.altitudes.apart_t_s,
        range_m=range_m,
        pose=pose,
        offsets=offsets,
        config=config,
    )
    age_s = pose.t_s - heights.t_s
    flat = np.isnan(compared.above_m) | (age_s > config.coast_s)
    above_m = where(flat, np.nan, compared.above_m + heights.climb.mps * age_s)
    level = is_level(heights.t_s, heights.climbing_t_s) & ~flat
    taxiing = ground.is_taxiing(rows, above_m, np.sqrt(compared.variance), pose)
    return _Vertical(compared, flat, where(flat, 0.0, age_s), above_m, level, taxiing)


def _errors(
    rows: AdsbRows, up: _Vertical, pose: Pose, envelope: Envelope
) -> tuple[Floats, Floats, Floats, Floats]:
    """The guard's covariance, the best estimate's, the likely one, and the lag."""
    labels, positions, heights = rows.labels, rows.positions, rows.heights
    dt_s, above_m2 = pose.t_s - positions.t_s, up.compared.variance
    level = spread.level_axis(positions.sigma_pos_m, positions.velocity.sigma_mps, dt_s, pose)
    vertical = spread.vertical_axis(heights, above_m2, up.climbed_s, up.flat, pose, envelope)
    level_lag = spread.level_lag(positions, dt_s, pose, envelope)
    vertical_lag = spread.vertical_lag(heights, up.climbed_s, up.level, pose, envelope)
    best_vertical = spread.with_lag(vertical, vertical_lag)
    cov = likely_cov = spread.covariance(spread.with_lag(level, level_lag), best_vertical)
    if some((labels.typical_pos_m < np.inf) | (labels.typical_vel_mps < np.inf)):
        typical = spread.typical_level_axis(rows, dt_s, pose)
        likely_cov = spread.covariance(spread.with_lag(typical, level_lag), best_vertical)
    lag = spread.lag_array(level_lag, vertical_lag)
    return spread.covariance(level, vertical), cov, likely_cov, lag


def _flags(rows: AdsbRows, up: _Vertical) -> Ints:
    labels, has_height = rows.labels, ~up.flat
    no_climb = np.isnan(rows.heights.reported_mps) & has_height
    return flags_where(
        (flag.LEVEL, up.level),
        (flag.NO_ALTITUDE, up.flat),
        (flag.NO_VELOCITY, ~rows.positions.given | no_climb),
        (flag.MIXED_ALTITUDES, up.compared.mixed & has_height),
        (flag.ASSUMED_QUALITY, labels.assumed),
        (flag.DISTRUSTED, labels.distrusted),
        (flag.OWN_SHADOW, labels.echo >= shadow.SHADOW),
        (flag.ON_GROUND, up.taxiing),
        (flag.NO_TRACK, labels.no_track),
        (flag.UNCREWED, labels.uncrewed),
    )


def _wants_offset(state: Floats, range_m: Floats, up: _Vertical, offsets: Offsets) -> Bools:
    """Whether a track comes near at a height that a known offset would clear."""
    across = up.compared.across
    if not some(across):
        return across
    beyond_m = abs(up.above_m) - _CLEAR_M
    unsure = (beyond_m > 0) & (beyond_m < _CLEARING_SIGMAS * np.sqrt(up.compared.variance))
    near = range_m < _NEAR_M + _SOON_S * np.hypot(state[:, 3], state[:, 4])
    wants: Bools = across & unsure & near & ~up.taxiing
    return wants & (offsets.best.variance > _VAGUE_OFFSET_M**2)


def _column(values: Any) -> Any:
    """A lone track's number, as an array of one."""
    return np.array(values, ndmin=1)
