"""Watches the ownship's own input for jumps, freezes, drifts and bursts of noise."""

import math

import numpy as np

from daaproc.tracking.maths import consistency, fault_detector
from daaproc.tracking.ownship.pose import Pose
from daaproc.units import G

_EVERY_S = 0.9
# The velocities at the two ends of a longer gap say nothing of the way between them.
_LONGEST_GAP_S = 5.0
# No state of the own aircraft changes faster than this, and its time stamps are this good.
# What `StampJitter` finds beyond that is in the pose's sigmas.
_MOST_ACCEL_MPS2 = 2 * G
_TIMING_S = 0.1
# Configured errors can be zero; rounding in the messages is not.
_LEAST_SIGMA_M = 2.0
_LEAST_SIGMA_MPS = 0.2


class OwnshipMonitor:
    """Compares the reported position with the integral of the reported velocity."""

    def __init__(self) -> None:
        self._last: Pose | None = None
        self._drift_m = np.zeros((2, 2))
        self._suspicion = np.full(1, fault_detector.TRUSTED)
        self._distrusted = np.zeros(1, dtype=bool)

    @property
    def distrusted(self) -> bool:
        """Set by a jump at once, by smaller errors when they persist; ends by itself."""
        return bool(self._distrusted[0])

    def is_due(self, newest_t_s: float) -> bool:
        """Whether a message of that time is worth a check."""
        return self._last is None or newest_t_s - self._last.t_s >= _EVERY_S

    def check(self, pose: Pose) -> None:
        """Take the pose at the time of the newest message."""
        last, self._last = self._last, pose
        if last is None or pose.t_s - last.t_s > _LONGEST_GAP_S:
            self._drift_m[:] = 0.0
            return
        dt_s = pose.t_s - last.t_s
        flown_m = pose.enu @ (pose.odometry_m - last.odometry_m)
        moved_m = pose.enu @ (pose.pos_ecef_m - last.pos_ecef_m)
        climbs_m = [c - flown_m[2] for c in (pose.alt_m - last.alt_m).tolist() if not math.isnan(c)]
        step_m = np.array((moved_m[:2] - flown_m[:2], (max(climbs_m, key=abs, default=0.0), 0.0)))
        vel = pose.vel_enu_mps.tolist()
        change_mps = math.dist(vel, last.vel_enu_mps.tolist())
        speeds_mps = np.array((math.hypot(vel[0], vel[1]), abs(vel[2])))
        self._drift_m, step2, drift2 = consistency.unexplained(
            step_m,
            self._drift_m,
            np.array((dt_s, dt_s)),
            np.maximum((pose.sigma_pos_m, pose.sigma_alt_m.max()), _LEAST_SIGMA_M),
            np.maximum(pose.sigma_vel_mps, _LEAST_SIGMA_MPS),
            speeds_mps * _TIMING_S + (change_mps / 2 + max(dt_s - 1, 0.0)) * dt_s,
        )
        jumped = step2.max() > consistency.JUMP_DISTANCE2
        if jumped or change_mps > _MOST_ACCEL_MPS2 * dt_s + 8 * pose.sigma_vel_mps[0]:
            self._suspicion[:], self._distrusted[:] = fault_detector.CONVICTED, True
            self._drift_m[:] = 0.0
        worst2 = np.maximum(step2, drift2).max(keepdims=True)
        evidence = fault_detector.fault_evidence(worst2, consistency.DIMENSIONS)
        self._suspicion, self._distrusted = fault_detector.remember(
            self._suspicion, self._distrusted, evidence
        )
