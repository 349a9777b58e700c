"""Which way the airframe points at any time near its messages, and how well that is known."""

import math
from typing import NamedTuple

from daaproc.arrays import Floats
from daaproc.messages import Ownship
from daaproc.tracking.maths import frames
from daaproc.tracking.ownship.place import Triple
from daaproc.tracking.ownship.pose import Pose
from daaproc.tracking.ownship.sample import Sample
from daaproc.units import DEG

# Attitude between messages is guessed; an airframe's unforeseen turning sets the guess's noise.
_ANGULAR_ACCEL_RADPS2 = 1.0 * DEG
# With no attitude, a fixed-wing aircraft points roughly where it goes.
_COURSE_AS_YAW_ABOVE_MPS = 5.0
_GUESSED_SIGMA_RAD = 10 * DEG


class Attitude(NamedTuple):
    """The airframe's orientation at one time."""

    enu_from_frd: Floats
    sigma_rad: float  # lasting
    noise_rad: float  # of this instant
    guessed: bool


def attitude_at(pose: Pose, near: Sample, other: Sample, sigma_rad: float) -> Attitude | None:
    """The nearest sample's, turned on at the rates between the two. None if there is no guess."""
    angles, others = _angles_rad(near.message), _angles_rad(other.message)
    if angles is None:
        return _guessed(pose)
    (roll, pitch, yaw), dt_s = angles, pose.t_s - near.t_s
    noise_rad = _ANGULAR_ACCEL_RADPS2 * dt_s**2
    if dt_s and others is not None and other is not near:
        share = dt_s / (other.t_s - near.t_s)
        rolled, pitched, yawed = (
            frames.wrap_rad(b - a) * share for a, b in zip(angles, others, strict=True)
        )
        # A turn goes on, but a roll or a pitch-up soon ends: only yaw is extrapolated.
        if share > 0:
            roll, pitch = roll + rolled, pitch + pitched
        yaw += yawed
        noise_rad += math.hypot(rolled, pitched, yawed / 4)
    return Attitude(_enu_from_frd(roll, pitch, yaw), sigma_rad, noise_rad, guessed=False)


def _guessed(pose: Pose) -> Attitude | None:
    message = pose.message
    east, north, _ = pose.vel_enu_mps.tolist()
    if message.yaw_deg is None and math.hypot(east, north) < _COURSE_AS_YAW_ABOVE_MPS:
        return None
    yaw = math.atan2(east, north) if message.yaw_deg is None else message.yaw_deg * DEG
    roll, pitch = (message.roll_deg or 0.0) * DEG, (message.pitch_deg or 0.0) * DEG
    return Attitude(_enu_from_frd(roll, pitch, yaw), _GUESSED_SIGMA_RAD, 0.0, guessed=True)


def _angles_rad(message: Ownship) -> Triple | None:
    if message.roll_deg is None or message.pitch_deg is None or message.yaw_deg is None:
        return None
    return message.roll_deg * DEG, message.pitch_deg * DEG, message.yaw_deg * DEG


def _enu_from_frd(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Floats:
    return frames.ENU_FROM_NED @ frames.ned_from_frd(roll_rad, pitch_rad, yaw_rad)
