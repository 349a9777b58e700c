"""How far an intruder inside the manoeuvre envelope can stray while nothing measures it."""

import math

from daaproc.arrays import Bools, Floats
from daaproc.config.alerting import EnvelopeConfig
from daaproc.tracking.maths.elementwise import maximum, where

# Columns of a lag: a box about the line of sight, plus a horizontal disc.
ALONG, ACROSS, UP, ANY_HEADING = range(4)

# A track is level once its climb rate has been this small, and this well known, for a while.
_LEVEL_CLIMB_MPS = 3.0
_LEVEL_SIGMA_MPS = 1.5
_LEVEL_AFTER_S = 3.0


class Envelope:
    """The configured envelope, in the terms that the trackers use."""

    def __init__(self, config: EnvelopeConfig) -> None:
        self.horizontal_mps2 = math.hypot(config.turn_accel_mps2, config.along_accel_mps2)
        self.vertical_mps2 = config.vertical_accel_mps2
        self.speed_mps = config.speed_mps
        self.vertical_speed_mps = config.vertical_speed_mps
        self.onset_s = config.climb_onset_s

    def coast(self, lag: Floats, horizontal_s: Floats, vertical_s: Floats, level: Bools) -> Floats:
        """Lag (n, 2, 4) at a measurement, carried on for those times."""
        lag = lag.copy()
        elapsed_s = horizontal_s[:, None].repeat(4, axis=1)
        elapsed_s[:, UP] = vertical_s
        lag[:, 0] += lag[:, 1] * elapsed_s
        up_m, up_mps = self.vertical_stray(vertical_s, level)
        level_m, level_mps = self.level_stray(horizontal_s)
        lag[:, 0, UP] += up_m
        lag[:, 1, UP] += up_mps
        lag[:, 0, ANY_HEADING] += level_m
        lag[:, 1, ANY_HEADING] += level_mps
        return lag

    def level_stray(self, unseen_s: Floats) -> tuple[Floats, Floats]:
        """How far a manoeuvre takes position and velocity in that time: a t² / 2 and a t."""
        stray_mps = self.horizontal_mps2 * unseen_s
        return stray_mps * unseen_s / 2, stray_mps

    def vertical_stray(self, unseen_s: Floats, level: Bools) -> tuple[Floats, Floats]:
        """The same in height. A level track is not taken to have begun a climb within `onset_s`."""
        blind_s = maximum(unseen_s - where(level, self.onset_s, 0.0), 0.0)
        stray_mps = self.vertical_mps2 * blind_s
        # A manoeuvre that ended where the onset allowance begins still displaces through it.
        return stray_mps * (unseen_s - blind_s / 2), stray_mps


def may_be_climbing(climb_mps: Floats, variance: Floats) -> Bools:
    """Whether a measured climb rate rules out calling the track level."""
    return (abs(climb_mps) > _LEVEL_CLIMB_MPS) | (variance > _LEVEL_SIGMA_MPS**2)


def is_level(t_s: Floats, climbing_t_s: Floats) -> Bools:
    """Given the last measurement's time, and the last time that the track may have climbed."""
    return t_s - climbing_t_s >= _LEVEL_AFTER_S - 1e-3
