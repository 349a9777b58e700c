"""The ownship's own path: from its own transmitter, or back from the ground.

Nearness alone must never drop a target, or a real collision threat would go with it. A shadow is a
track that has followed the own path, in position and velocity, from its first report on, and that
has been seen to move with it.
"""

import math

import numpy as np

from daaproc.arrays import Ints
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.rows import Labels
from daaproc.tracking.maths.elementwise import length
from daaproc.tracking.ownship import OwnshipHistory, Pose

# A track's score starts at 0. At this it is a shadow; below REAL it is real for good.
SHADOW = 2.0
REAL = -1.5
_MOST = 5.0
# The most that a neighbour can earn by hovering beside the ownship.
_UNDECIDED = 0.9
_LONGEST_DELAY_S = 4.0
_FARTHEST_M = 2000.0
# Slower than this the own path is a point, and only the ground can be trusted to echo it.
_MOVING_MPS = 5.0
_MOVED_OFF_M = 75.0
# How far from the own state an echo may be: in plan two sigmas within these limits, in height, and
# in velocity and in climb rate.
_NARROWEST_GATE_M, _WIDEST_GATE_M = 30.0, 150.0
_HEIGHT_GATE_M, _GATE_MPS = 60.0, 5.0


def rescore(
    labels: Labels, rows: Ints, new: AdsbReports, ownship: OwnshipHistory, pose: Pose
) -> None:
    """Give each of those rows its score after one more report."""
    open_case = (labels.echo[rows] > REAL) & (
        length(new.pos_ecef_m - pose.pos_ecef_m) < _FARTHEST_M
    )
    labels.echo[rows[~open_case]] = REAL
    hovering = math.hypot(*pose.vel_enu_mps[:2]) < _MOVING_MPS
    for place in np.flatnonzero(open_case).tolist():
        row, report = rows[place], new[place]
        if hovering and report.t_s == labels.born_t_s[row] and not report.relayed:
            labels.parked_ecef_m[row] = report.pos_ecef_m
        moved_m = math.dist(report.pos_ecef_m, labels.parked_ecef_m[row])
        if moved_m > min(_gate_m(report), _MOVED_OFF_M):
            labels.parked_ecef_m[row] = np.nan
        most = _MOST if np.isnan(labels.parked_ecef_m[row, 0]) else _UNDECIDED
        step = 1 if on_own_path(report, ownship) else -2
        labels.echo[row] = min(labels.echo[row] + step, most)


def on_own_path(report: AdsbReports, ownship: OwnshipHistory, *, slack: float = 1.0) -> bool:
    """Whether one report is the ownship's state of a moment ago, within the report's errors."""
    t_s = float(report.t_s)
    now = ownship.pose(t_s)
    if now is None:
        return False
    speed2 = float(now.vel_ecef_mps @ now.vel_ecef_mps)
    behind_s = (now.pos_ecef_m - report.pos_ecef_m) @ now.vel_ecef_mps / max(speed2, 1.0)
    then = ownship.pose(t_s - min(max(float(behind_s), 0.0), _LONGEST_DELAY_S)) or now
    east_m, north_m, _ = then.enu @ (report.pos_ecef_m - then.pos_ecef_m)
    east_mps, north_mps, _ = then.enu @ (report.vel_ecef_mps - then.vel_ecef_mps)
    # A part that is unknown (NaN) passes: it is no evidence of another aircraft.
    return not (
        math.hypot(east_m, north_m) > slack * _gate_m(report)
        or np.fmin.reduce(np.abs(report.alt_m - then.alt_m)) > slack * _HEIGHT_GATE_M
        or math.hypot(east_mps, north_mps) > slack * max(3 * float(report.sigma_vel_mps), _GATE_MPS)
        or abs(report.climb_mps - then.vel_enu_mps[2]) > slack * _GATE_MPS
    )


def _gate_m(report: AdsbReports) -> float:
    return min(max(2 * float(report.sigma_pos_m), _NARROWEST_GATE_M), _WIDEST_GATE_M)
