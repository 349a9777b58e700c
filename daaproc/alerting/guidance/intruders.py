"""The intruders' states as guidance uses them, and which of them are within reach."""

from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.motion import Course
from daaproc.alerting.picture import Picture
from daaproc.arrays import Floats, Ints
from daaproc.config import Profile
from daaproc.config.guidance import GuidanceConfig
from daaproc.tracking.estimates import NO_ALTITUDE

CORRECTIVE, WARNING = 2, 3
# A height is vague if its sigma is as much as a climb gains in an encounter: 500 ft/min for 40 s.
_VAGUE_HEIGHT_M = 100.0
# Only this many sigmas of a vague height set it apart from ours, whatever uncertainty_sigmas is.
_VAGUE_HEIGHT_SIGMAS = 2.5


class Intruders(NamedTuple):
    """One row each. The last axis, of length 1, broadcasts over the own aircraft's options."""

    pos_m: Floats  # (3, n, 1), from the own aircraft
    vel_mps: Floats  # (3, n, 1), over the ground
    plan_terms: Floats  # (3, n, 1): a variance is terms[0] + terms[1] t + terms[2] t^2
    height_terms: Floats
    vague_m: Floats  # (n, 1)

    @classmethod
    def of(cls, picture: Picture) -> "Intruders":
        """Every track of the picture."""
        cov = picture.cov
        terms = np.array([cov[:, :3, :3], cov[:, :3, 3:] + cov[:, 3:, :3], cov[:, 3:, 3:]])
        east, north, both = terms[..., 0, 0], terms[..., 1, 1], terms[..., 0, 1]
        # Each term's largest eigenvalue, so their sum bounds the variance in every direction.
        largest = (east + north) / 2 + np.hypot((east - north) / 2, both)
        return cls(
            picture.rel_pos_enu_m.T[..., None],
            (picture.rel_vel_enu_mps + picture.own_vel_enu_mps).T[..., None],
            largest[..., None],
            terms[..., 2, 2, None],
            vague_height_m(picture)[:, None],
        )

    def take(self, rows: Ints | slice) -> "Intruders":
        """Only those."""
        return Intruders(*(field[..., rows, :] for field in self))

    def plan_variance(self, t_s: Floats | float) -> Floats:
        """Of each one's position at those times, in its worst direction."""
        return _polynomial(self.plan_terms, t_s)

    def height_variance(self, t_s: Floats | float) -> Floats:
        """Of each one's height at those times."""
        return _polynomial(self.height_terms, t_s)

    def reach_s(self, own: Course, profile: Profile, limits: GuidanceConfig) -> Floats:
        """A time, (n,), before which no manoeuvre can enter each one's widened volume."""
        ends_s = np.array([0.0, profile.corrective_time_s])
        plan_m, height_m = (
            limits.uncertainty_sigmas * np.sqrt(variance(ends_s).max(axis=1, keepdims=True))
            for variance in (self.plan_variance, self.height_variance)
        )
        plan_gap_m = np.hypot(*self.pos_m[:2]) - profile.dmod_m - plan_m
        height_gap_m = np.abs(self.pos_m[2]) - profile.vertical_m
        height_gap_m -= np.maximum(height_m, self.vague_m)
        closing_mps = np.hypot(*self.vel_mps[:2]) + max(own.speed_mps, limits.max_speed_mps)
        climb_mps = max(abs(own.climb_mps), limits.max_climb_mps, limits.max_descent_mps, 1e-3)
        plan_s = plan_gap_m / closing_mps - profile.tau_mod_s
        height_s = height_gap_m / (np.abs(self.vel_mps[2]) + climb_mps)
        return np.asarray(np.maximum(plan_s, height_s)[:, 0])


def vague_height_m(picture: Picture) -> Floats:
    """How far each vague height may be wrong, and 0 for the others."""
    sigma_m = np.sqrt(np.abs(picture.cov[:, 2, 2]))
    vague_m = np.where(sigma_m > _VAGUE_HEIGHT_M, _VAGUE_HEIGHT_SIGMAS * sigma_m, 0.0)
    vague_m[picture.flagged(NO_ALTITUDE)] = np.inf
    return vague_m


def within_reach(
    picture: Picture, everyone: Intruders, own: Course, profile: Profile, limits: GuidanceConfig
) -> tuple[Ints, int]:
    """The rows that alert or that a manoeuvre could meet, and how many more did not fit."""
    level = picture.worst_level
    alerting = level >= CORRECTIVE
    if len(level) <= limits.max_tracks and alerting.all():
        return np.arange(len(level)), 0
    reach_s = everyone.reach_s(own, profile, limits)
    rows = np.flatnonzero((reach_s < profile.corrective_time_s) | alerting)
    if len(rows) <= limits.max_tracks:
        return rows, 0
    urgency = np.lexsort((reach_s[rows], -picture.nominal_level[rows], -level[rows]))
    return np.sort(rows[urgency[: limits.max_tracks]]), len(rows) - limits.max_tracks


def _polynomial(terms: Floats, t_s: Floats | float) -> Floats:
    variance: Floats = np.abs(terms[0] + t_s * (terms[1] + t_s * terms[2]))
    return variance
