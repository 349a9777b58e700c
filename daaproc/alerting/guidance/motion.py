"""How the own aircraft is taken to move: each axis goes to its target at its limiting rate."""

import math
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.config.guidance import GuidanceConfig
from daaproc.units import DEG

_STANDING_STILL_MPS = 0.3


class Course(NamedTuple):
    """A velocity over the ground."""

    track_rad: float
    speed_mps: float
    climb_mps: float

    @classmethod
    def of(cls, vel_enu_mps: Floats, yaw_rad: float | None = None) -> "Course":
        """The course of a velocity. With next to no speed, the nose gives the direction."""
        east, north, up = vel_enu_mps.tolist()
        speed = math.hypot(east, north)
        if speed < _STANDING_STILL_MPS and yaw_rad is not None:
            return cls(yaw_rad, speed, up)
        return cls(math.atan2(east, north), speed, up)


class Manoeuvre(NamedTuple):
    """Targets; None leaves an axis as it is. A track with no turn is a move off from a hover."""

    turn: int = 0  # -1 left, 1 right
    track_rad: float | None = None
    speed_mps: float | None = None
    climb_mps: float | None = None

    def target(self, start: Course) -> Course:
        """Where it leads from that start. The track is unwrapped to lie the short way round."""
        track = start.track_rad
        if self.track_rad is not None:
            track += math.remainder(self.track_rad - track, math.tau)
        return Course(
            track,
            start.speed_mps if self.speed_mps is None else self.speed_mps,
            start.climb_mps if self.climb_mps is None else self.climb_mps,
        )

    @property
    def direct(self) -> bool:
        """Whether it accelerates in a straight line instead of turning."""
        return self.track_rad is not None and self.turn == 0


def east_north(track_rad: Floats | float, speed_mps: Floats | float) -> Floats:
    """Horizontal velocity, with east and north on the first axis."""
    return np.array([speed_mps * np.sin(track_rad), speed_mps * np.cos(track_rad)])


def approach(start: float, target: Floats | float, rate: float, t_s: Floats) -> Floats:
    """A value on its way to a target, at each time."""
    reach = rate * t_s
    return start + np.minimum(np.maximum(target - start, -reach), reach)


def horizontal_velocity(
    start: Course, manoeuvre: Manoeuvre, limits: GuidanceConfig, t_s: Floats
) -> Floats:
    """East and north velocity, (2, times), from the first movement on."""
    target = manoeuvre.target(start)
    if not manoeuvre.direct:
        return turning_velocity(start, target.track_rad, target.speed_mps, limits, t_s)
    first, last = (east_north(*course[:2])[:, None] for course in (start, target))
    needed_s = max(horizontal_duration_s(start, manoeuvre, limits), 1e-9)
    return np.asarray(first + (last - first) * np.minimum(t_s / needed_s, 1.0))


def turning_velocity(
    start: Course,
    track_rad: Floats | float,
    speed_mps: Floats | float,
    limits: GuidanceConfig,
    t_s: Floats,
) -> Floats:
    """The same on the way to those tracks and speeds, by a turn. They broadcast with the times."""
    return east_north(
        approach(start.track_rad, track_rad, limits.turn_rate_dps * DEG, t_s),
        approach(start.speed_mps, speed_mps, limits.horizontal_accel_mps2, t_s),
    )


def vertical_velocity(
    start: Course, manoeuvre: Manoeuvre, limits: GuidanceConfig, t_s: Floats
) -> Floats:
    """Climb rate, (1, times), from the first movement on."""
    target_mps = manoeuvre.target(start).climb_mps
    return approach(start.climb_mps, target_mps, limits.vertical_accel_mps2, t_s)[None]


def horizontal_duration_s(start: Course, manoeuvre: Manoeuvre, limits: GuidanceConfig) -> float:
    """How long until the track and the speed have reached their targets."""
    target = manoeuvre.target(start)
    if manoeuvre.direct:
        change = east_north(*target[:2]) - east_north(*start[:2])
        return math.hypot(*change) / limits.horizontal_accel_mps2
    return max(
        abs(target.track_rad - start.track_rad) / (limits.turn_rate_dps * DEG),
        abs(target.speed_mps - start.speed_mps) / limits.horizontal_accel_mps2,
    )


def departure_speed_mps(limits: GuidanceConfig) -> float:
    """The speed to move off from a hover at."""
    return min(limits.departure_speed_mps, limits.max_speed_mps)
