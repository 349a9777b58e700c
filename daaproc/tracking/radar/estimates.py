"""A radar's tracks carried to the present, and seen from the ownship."""

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking import estimates as flag
from daaproc.tracking.estimates import Estimates, flags_where
from daaproc.tracking.maths import frames, kalman, lag
from daaproc.tracking.maths.envelope import ANY_HEADING, UP, is_level
from daaproc.tracking.ownship import Pose
from daaproc.tracking.radar import hypotheses
from daaproc.tracking.radar.best import Best
from daaproc.tracking.radar.look import Mounting
from daaproc.tracking.radar.rows import AGILE, NOISE, QUIET, RadarRows, has_height
from daaproc.tracking.radar.scan import Scanner
from daaproc.tracking.radar.twins import twin_offsets

# Out of the field of regard no detection will come, and a margin that grew for ever would warn of
# every aircraft that passes. It stops growing, and the track's risk says so.
_UNSEEN_COVER_SCANS = 2.0
_IDENTITY, _IDENTITY_OF_STATE = np.eye(3), np.eye(6)


class Presenter:
    """For one radar. The errors that do not average are added here, outside the filter."""

    def __init__(self, source: int, mounting: Mounting, scanner: Scanner, period_s: float) -> None:
        self._source, self._mounting, self._scanner = source, mounting, scanner
        self._period_s = period_s

    def estimates(self, rows: RadarRows, pose: Pose, *, distrusted: bool) -> Estimates:
        """At the pose's time. `distrusted` is said of the whole radar."""
        count, dt_s = len(rows), pose.t_s - rows.t_s
        to_enu, own_state = frames.for_state(pose.enu), self._mounting.ownship_state(pose)
        move = to_enu @ kalman.transition(dt_s)
        state = _from_ownship(kalman.apply(move[:, None], rows.state), to_enu @ own_state)
        cov = self._scanner.filter.moved(rows, dt_s, move, _IDENTITY)
        flat, own_cov = ~has_height(rows, self._period_s), self._ownship_cov(pose)
        lasting = lasting_cov(rows, move, flat) + own_cov
        # For linking, and for the rows that the best filter leaves: unconfirmed, or with no height.
        mixed, mixed_cov = kalman.merge(
            rows.agile_share, (state[:, QUIET], cov[:, QUIET]), (state[:, AGILE], cov[:, AGILE])
        )
        to_sight = frames.sight_rotation(rows.sight @ pose.enu.T)
        coast_s, level = np.abs(dt_s), is_level(rows.t_s, rows.climbing_t_s)
        unseen = ~rows.in_view & (coast_s > _UNSEEN_COVER_SCANS * self._period_s)
        doubted = rows.distrusted | distrusted
        found = Estimates(
            track_id=rows.track_id.copy(),
            source=np.full(count, self._source),
            self_reported=np.zeros(count, dtype=bool),
            identity=_identities(rows),
            flags=self._flags(rows, unseen=unseen, level=level, flat=flat, doubted=doubted),
            age_s=pose.t_s - rows.born_t_s,
            coast_s=coast_s,
            state=mixed,
            cov=mixed_cov + lasting,
            guard=kalman.apply(to_sight, state[:, AGILE]),
            guard_cov=kalman.sandwich(to_sight, cov[:, NOISE] + lasting),
            lag=self._lag(rows, pose, coast_s, unseen, level),
            fault_risk=(doubted | unseen | rows.contested | (rows.screened > 0)).astype(float),
            association_risk=np.minimum(rows.span_ambiguity.sum(axis=1), 1.0),
            twin=twin_offsets(rows),
            joins=np.ones(count, dtype=bool),
        )
        if best := self._scanner.best.estimates(rows, pose.t_s, own_state, pose.enu):
            self._put_best(found, best, own_cov)
        return found

    def _ownship_cov(self, pose: Pose) -> Floats:
        """A radar on board measures from the ownship, whose error of position so drops out."""
        level_m = up_m = 0.0
        if not self._mounting.on_board:
            level_m, up_m = pose.sigma_pos_m, pose.sigma_alt_m[1]
        level_mps, up_mps = pose.sigma_vel_mps
        cov: Floats = _IDENTITY_OF_STATE * np.square(
            (level_m, level_m, up_m, level_mps, level_mps, up_mps)
        )
        return cov

    def _lag(
        self, rows: RadarRows, pose: Pose, coast_s: Floats, unseen: Bools, level: Bools
    ) -> Floats:
        """The intruder's lag, and that of the ownship's velocity."""
        covered_s = np.where(unseen, _UNSEEN_COVER_SCANS * self._period_s, coast_s)
        total = lag.carried(rows, covered_s, level, self._scanner.envelope)
        horizontal_mps, vertical_mps = pose.vel_lag_mps
        total[:, 1, ANY_HEADING] += horizontal_mps
        total[:, 1, UP] += vertical_mps
        return total

    def _flags(
        self, rows: RadarRows, *, unseen: Bools, level: Bools, flat: Bools, doubted: Bools
    ) -> Ints:
        return rows.screened + flags_where(
            (flag.UNCONFIRMED, ~rows.confirmed),
            (flag.PROBABLE, hypotheses.probable(rows, self._scanner.clutter.false_per_scan)),
            (flag.OUT_OF_VIEW, unseen),
            (flag.LEVEL, level),
            (flag.NO_ALTITUDE, flat),
            (flag.DISTRUSTED, doubted),
        )

    def _put_best(self, found: Estimates, best: Best, own_cov: Floats) -> None:
        found.state, found.cov = found.state.copy(), found.cov.copy()
        found.state[best.rows], found.cov[best.rows] = best.state, best.cov + own_cov
        if self._mounting.on_board:
            # From the ground, a fix would hold the ownship's error of position, which can step.
            found.fix[best.rows] = best.fix
        else:
            # On board, the ownship's error of velocity cancels: plots measure the relative motion.
            best.mixture["cov"] += own_cov
        found.mixture[best.rows] = best.mixture


def lasting_cov(rows: RadarRows, move: Floats, flat: Bools) -> Floats:
    """(F B)(F B)', where B is the response to one sigma of each bias; and the height's own."""
    response = move @ rows.bias_response
    cov: Floats = response @ response.mT
    cov[:, 2, 2] += np.where(flat, flag.UNKNOWN_HEIGHT_SIGMA_M, rows.sigma_height_m) ** 2
    return cov


def _from_ownship(state: Floats, own_state: Floats) -> Floats:
    """The difference, with the tangent plane's up made into the difference in height."""
    relative = state - own_state
    slope = relative[..., :2] / frames.EARTH_RADIUS_M
    relative[..., 2] += np.vecdot(slope, relative[..., :2]) / 2
    relative[..., 5] += np.vecdot(slope, state[..., 3:5])
    return relative


def _identities(rows: RadarRows) -> NDArray[np.object_]:
    if not any(rows.address.tolist()):
        return np.empty(len(rows), dtype=object)
    named = (flag.Identity(address, "icao") if address else None for address in rows.address)
    return np.fromiter(named, dtype=object, count=len(rows))
