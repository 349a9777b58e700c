"""When each own path is too close to each of the intruders within reach.

The horizontal and the vertical condition are judged apart, as a span of time each, so that any
turn can be paired with any climb at the cost of one comparison. Arrays are (intruders, options).
"""

from typing import NamedTuple

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.guidance.fans import Fan
from daaproc.alerting.guidance.intruders import CORRECTIVE, WARNING, Intruders, within_reach
from daaproc.alerting.guidance.legs import Legs, Span, along, hull
from daaproc.alerting.guidance.motion import Course
from daaproc.alerting.picture import Picture
from daaproc.alerting.steps import Steps, pieces
from daaproc.alerting.wellclear import LOOKAHEAD_S
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile
from daaproc.config.guidance import GuidanceConfig

_LEAST_VAGUE_M = 500.0
_STILL_MPS2 = 1e-12  # added to a squared speed, so that it can divide
_EVERY = slice(None)
_TOP_AND_BOTTOM = np.array([1.0, -1.0])[:, None, None]


class Passing(NamedTuple):
    """How own paths pass the intruders in plan."""

    start_s: Floats  # the first and the last time at which the horizontal conditions hold
    end_s: Floats
    miss_m: Floats
    closest_s: Floats
    speed_mps: Floats  # relative, once the manoeuvre is complete

    @property
    def span(self) -> Span:
        """The first two."""
        return self.start_s, self.end_s


class Traffic:
    """The tracks of a picture that some manoeuvre could bring into conflict."""

    def __init__(self, picture: Picture, own: Course, profile: Profile, limits: GuidanceConfig):
        self.profile, self._sigmas = profile, limits.uncertainty_sigmas
        everyone = Intruders.of(picture)
        rows, self.left_out = within_reach(picture, everyone, own, profile, limits)
        self.intruders = everyone if len(rows) == len(picture.ids) else everyone.take(rows)
        self.rows: Ints = rows  # of the picture
        self.ids: Ints = picture.ids[rows]
        self.alerting: Bools = picture.worst_level[rows] >= CORRECTIVE
        self.predicted: Bools = picture.nominal_level[rows] >= CORRECTIVE

        own_mps = picture.own_vel_enu_mps[:, None]
        plan, closest_s, _, _ = self._plan_span(Legs.straight(own_mps[:2]), self.intruders)
        self.sharp = self._sharp(closest_s)
        self.maybe_level = self._maybe_level(own_mps[2], closest_s)
        self._height_m, self._spread_mps = self._height_limit()
        self.present = plan, self.height_span(Legs.straight(own_mps[2:]))
        entry_s = wellclear.first_overlap(*self.present)
        self._warning_s = _horizon_s(entry_s, profile.warning_time_s)
        self._corrective_s = _horizon_s(entry_s, profile.corrective_time_s)

    def _sharp(self, closest_s: Floats) -> Bools:
        """A track is vague if, when it passes, it could be anywhere across the volume or beyond."""
        when_s = np.minimum(closest_s, self.profile.corrective_time_s)
        variance = self.intruders.plan_variance(when_s)[:, 0]
        return variance < max(self.profile.dmod_m, _LEAST_VAGUE_M) ** 2

    def _maybe_level(self, own_climb_mps: Floats, closest_s: Floats) -> Bools:
        """Those whose vague height may be ours before they pass."""
        them = self.intruders
        vague = them.vague_m > 0
        if not vague.any():
            return vague
        from_s, to_s = wellclear.vertical_interval(
            them.pos_m[2], them.vel_mps[2] - own_climb_mps, self.profile.vertical_m + them.vague_m
        )
        return vague & (from_s <= closest_s) & (to_s >= 0)

    def _height_limit(self) -> tuple[Floats, Floats]:
        """Half the height of each widened volume now, and the rate at which that grows."""
        # It grows along the chord of the margin's convex curve, which lies above the curve.
        growth_s = self.profile.corrective_time_s
        margin_m = self._sigmas * np.sqrt(self.intruders.height_variance(np.array([0.0, growth_s])))
        now_m, then_m = margin_m[:, :1], margin_m[:, 1:]
        height_m = self.profile.vertical_m + np.maximum(now_m, self.intruders.vague_m)
        # One that may be level with us is level with us, whatever we fly.
        height_m[self.maybe_level] = np.inf
        return height_m, np.maximum(then_m - now_m, 0.0) / growth_s

    def levels(self, plan: Span, height: Span) -> Ints:
        """The alert that each option leads to: none, corrective or warning."""
        return self._levels(wellclear.first_overlap(plan, height), _EVERY)

    def levels_in_plan(self, paths: Fan | Legs, height: Span) -> Steps[Ints]:
        """The same for many horizontal options, all with one vertical span, (intruders, 1)."""
        fan = paths if isinstance(paths, Fan) else None
        legs = Legs.of(paths, LOOKAHEAD_S) if isinstance(paths, Fan) else paths
        level = np.zeros(len(fan.ends) if fan else legs.size, dtype=np.intp)
        for rows in self._soon_enough(height, legs):
            yield
            plan = self._plan_span(legs, self.intruders.take(rows))[0]
            plan = hull(plan, fan) if fan else plan
            entry_s = wellclear.first_overlap(plan, (height[0][rows], height[1][rows]))
            level = np.maximum(level, self._levels(entry_s, rows))
        return level

    def levels_in_height(self, fan: Fan, plan: Span) -> Steps[Ints]:
        """The same for a vertical fan with one option a branch, which may cross a height twice."""
        legs, level = Legs.of(fan, LOOKAHEAD_S), np.zeros(len(fan.ends), dtype=np.intp)
        for rows in self._soon_enough(plan, legs):
            yield
            height = self.height_span(legs, rows)
            entry_s = wellclear.first_overlap((plan[0][rows], plan[1][rows]), height)
            level = np.maximum(level, self._levels(along(np.minimum, entry_s, fan), rows))
        return level

    def _soon_enough(self, held: Span, legs: Legs) -> list[Ints]:
        """In pieces, the intruders whose span on the axis that is held begins in time to alert."""
        rows = np.flatnonzero(held[0] < self._corrective_s)
        return [rows[piece] for piece in pieces(len(rows), legs.size)] if len(rows) else []

    def _levels(self, entry_s: Floats, rows: Ints | slice) -> Ints:
        warning = (entry_s < self._warning_s[rows]).any(axis=0)
        corrective = (entry_s < self._corrective_s[rows]).any(axis=0)
        return np.where(warning, WARNING, CORRECTIVE * corrective)

    def conflicts(self, entry_s: Floats) -> Bools:
        """Which entries to each intruder's volume come soon enough to count."""
        return entry_s < self._corrective_s

    def plan(self, fan: Fan) -> Steps[Passing]:
        """How each option of a horizontal fan passes."""
        legs, parts = Legs.of(fan, LOOKAHEAD_S), []
        for rows in pieces(len(self.ids), legs.size):
            yield
            each = self._passing(legs, self.intruders.take(rows))
            # Complex numbers order by their real part, so the time rides with the least distance.
            closest = along(np.minimum, each.miss_m + 1j * each.closest_s, fan)
            last_leg_mps = each.speed_mps[:, fan.t_s.size :]
            parts.append(Passing(*hull(each.span, fan), closest.real, closest.imag, last_leg_mps))
        if len(parts) == 1:
            return parts[0]
        return Passing(*map(np.concatenate, zip(*parts, strict=True)))

    def height(self, fan: Fan) -> Span:
        """The vertical span of each option of a vertical fan."""
        return hull(self.height_span(Legs.of(fan, LOOKAHEAD_S)), fan)

    def _passing(self, legs: Legs, them: Intruders) -> Passing:
        span, closest_s, pos, vel = self._plan_span(legs, them)
        miss = pos + vel * closest_s
        speed2 = vel[0] ** 2 + vel[1] ** 2 + _STILL_MPS2
        return Passing(*span, np.sqrt(miss[0] ** 2 + miss[1] ** 2), closest_s, np.sqrt(speed2))

    def _plan_span(self, legs: Legs, them: Intruders) -> tuple[Span, Floats, Floats, Floats]:
        """When each leg is within each volume, widened by the track's error at its closest.

        Then the time of that, and the relative position and velocity, (2, intruders, legs).
        """
        profile = self.profile
        pos = them.pos_m[:2] - legs.origin_m[:, None]
        vel = them.vel_mps[:2] - legs.vel_mps[:, None]
        x, y, vx, vy = pos[0], pos[1], vel[0], vel[1]
        closest_s = np.minimum(-(x * vx + y * vy) / (vx * vx + vy * vy + _STILL_MPS2), LOOKAHEAD_S)
        closest_s = np.minimum(np.maximum(closest_s, legs.from_s), legs.to_s)
        sigma_m = np.sqrt(them.plan_variance(np.minimum(closest_s, profile.corrective_time_s)))
        # A chord's velocity is off by up to half the change, which modified tau carries forward.
        slack_m = legs.stray_m + legs.change_mps * (profile.tau_mod_s / 2)
        radius_m = self._sigmas * sigma_m + (profile.dmod_m + slack_m)
        span = wellclear.horizontal_interval(
            pos.transpose(1, 2, 0), vel.transpose(1, 2, 0), radius_m, profile.tau_mod_s
        )
        return legs.during(*span), closest_s, pos, vel

    def height_span(self, legs: Legs, rows: Ints | slice = _EVERY) -> Span:
        """When each vertical leg is within each widened volume's height."""
        above_m = self.intruders.pos_m[2, rows] - legs.origin_m
        rising_mps = self.intruders.vel_mps[2, rows] - legs.vel_mps
        # The limit widens with time, so each face of the slab is crossed at its own rate.
        room_m = self._height_m[rows] + legs.stray_m - _TOP_AND_BOTTOM * above_m
        rate_mps = _TOP_AND_BOTTOM * rising_mps - self._spread_mps[rows]
        rate_mps[np.abs(rate_mps) < 1e-12] = 1e-12
        crossing_s, leaving = room_m / rate_mps, rate_mps > 0
        enters_s = np.where(leaving, -np.inf, crossing_s)
        leaves_s = np.where(leaving, crossing_s, np.inf)
        return legs.during(
            np.maximum(enters_s[0], enters_s[1]), np.minimum(leaves_s[0], leaves_s[1])
        )


def _horizon_s(entry_s: Floats, alerting_time_s: float) -> Floats:
    """An intruder that alerts must be cleared for good, not merely put off. As in DAIDALUS."""
    return np.where(entry_s < alerting_time_s, max(LOOKAHEAD_S, alerting_time_s), alerting_time_s)
