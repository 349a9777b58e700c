"""Watches the ownship's own input for jumps, freezes, drifts and bursts of noise."""

import math
from typing import Any

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths import consistency, fault_detector
from daaproc.tracking.maths.consistency import Misfit
from daaproc.tracking.maths.elementwise import maximum
from daaproc.tracking.ownship.pose import Pose
from daaproc.units import G

_EVERY_S = 0.9
# The velocities at the two ends of a longer gap say nothing of the way between them.
_LONGEST_GAP_S = 5.0
# No state of the own aircraft changes faster than this, and its time stamps are this good.
# What `StampJitter` finds beyond that is in the pose's sigmas.
_MOST_ACCEL_MPS2 = 2 * G
_TIMING_S = 0.1
_JOLT_SIGMAS = 8.0
# Configured errors can be zero; rounding in the messages is not.
_LEAST_SIGMA_M = 2.0
_LEAST_SIGMA_MPS = 0.2


class OwnshipMonitor:
    """Compares the reported position with the integral of the reported velocity."""

    def __init__(self) -> None:
        self._last: Pose | None = None
        self._forget_drift()
        self._suspicion: Any = fault_detector.TRUSTED
        self._distrusted: Any = False

    @property
    def distrusted(self) -> bool:
        """Set by a jump at once, by smaller errors when they persist; ends by itself."""
        return bool(self._distrusted)

    def is_due(self, newest_t_s: float) -> bool:
        """Whether a message of that time is worth a check."""
        return self._last is None or newest_t_s - self._last.t_s >= _EVERY_S

    def check(self, pose: Pose) -> None:
        """Take the pose at the time of the newest message."""
        last, self._last = self._last, pose
        if last is None or pose.t_s - last.t_s > _LONGEST_GAP_S:
            self._forget_drift()
            return
        change_mps = math.dist(pose.vel_enu_mps.tolist(), last.vel_enu_mps.tolist())
        level, up = self._misfits(last, pose, change_mps)
        self._level_drift_m, self._up_drift_m = level.drift_m, up.drift_m
        most_change_mps = _MOST_ACCEL_MPS2 * (pose.t_s - last.t_s)
        jolted = change_mps > most_change_mps + _JOLT_SIGMAS * pose.sigma_vel_mps[0]
        if jolted or maximum(level.jump2, up.jump2) > consistency.JUMP_DISTANCE2:
            self._suspicion, self._distrusted = fault_detector.CONVICTED, True
            self._forget_drift()
        stray2 = maximum(level.stray2, up.stray2)
        evidence = fault_detector.fault_evidence(stray2, consistency.DIMENSIONS)
        self._suspicion, self._distrusted = fault_detector.remember(
            self._suspicion, self._distrusted, evidence
        )

    def _misfits(self, last: Pose, pose: Pose, change_mps: float) -> tuple[Misfit, Misfit]:
        """Of the step in plan, and of the step in height."""
        dt_s: Any = np.float64(pose.t_s - last.t_s)
        level_step_m, up_step_m = _unexplained_step_m(last, pose)
        east_mps, north_mps, up_mps = pose.vel_enu_mps.tolist()
        sigma_level_mps, sigma_up_mps = pose.sigma_vel_mps
        unseen_m = (change_mps / 2 + max(dt_s - 1, 0.0)) * dt_s
        level = consistency.unexplained(
            level_step_m,
            self._level_drift_m,
            dt_s,
            max(pose.sigma_pos_m, _LEAST_SIGMA_M),
            max(sigma_level_mps, _LEAST_SIGMA_MPS),
            math.hypot(east_mps, north_mps) * _TIMING_S + unseen_m,
        )
        up = consistency.unexplained(
            up_step_m,
            self._up_drift_m,
            dt_s,
            max(*pose.sigma_alt_m.tolist(), _LEAST_SIGMA_M),
            max(sigma_up_mps, _LEAST_SIGMA_MPS),
            abs(up_mps) * _TIMING_S + unseen_m,
        )
        return level, up

    def _forget_drift(self) -> None:
        self._level_drift_m, self._up_drift_m = np.zeros(2), np.zeros(())


def _unexplained_step_m(last: Pose, pose: Pose) -> tuple[Floats, Floats]:
    """How far it moved, less how far it flew: in plan, and in the altitude that fits worst."""
    flown_m = pose.enu @ (pose.odometry_m - last.odometry_m)
    moved_m = pose.enu @ (pose.pos_ecef_m - last.pos_ecef_m)
    rises_m = [h - flown_m[2] for h in (pose.alt_m - last.alt_m).tolist() if not math.isnan(h)]
    return (moved_m - flown_m)[:2], max(rises_m, key=abs) if rises_m else np.zeros(())
