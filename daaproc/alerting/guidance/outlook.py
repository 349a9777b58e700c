"""One cycle's view of what the own aircraft could do. Each axis is worked out when first asked."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance import fans
from daaproc.alerting.guidance.fans import Fan, LeadIn
from daaproc.alerting.guidance.heights import Room
from daaproc.alerting.guidance.motion import Course, Manoeuvre, departure_speed_mps
from daaproc.alerting.guidance.traffic import Passing, Traffic
from daaproc.alerting.guidance.view import Radars, View
from daaproc.alerting.picture import Picture
from daaproc.alerting.steps import Steps
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile
from daaproc.config.guidance import GuidanceConfig
from daaproc.tracking.estimates import NO_ALTITUDE

# Only the threats that would pass nearest are kept in view, which bounds the cost.
_MOST_WATCHED = 3


class Level(NamedTuple):
    """Horizontal options, and how they pass the traffic."""

    track_rad: Floats  # (options,), not wrapped: less than the own track is to the left
    speed_mps: Floats
    passing: Passing


class Vertical(NamedTuple):
    """Vertical options, and when they are at the traffic's height."""

    climb_mps: Floats  # (options,)
    settled_s: Floats  # when the rate is reached
    settled_m: Floats  # and the height gained by then
    start_s: Floats  # (intruders, options)
    end_s: Floats


class Outlook:
    """The options within the aircraft's limits, judged against the traffic."""

    def __init__(
        self,
        picture: Picture,
        own: Course,
        under_way: Manoeuvre,
        profile: Profile,
        limits: GuidanceConfig,
        radars: Radars,
    ) -> None:
        self.picture, self._radars = picture, radars
        self.own, self.alt_m, self.limits = own, picture.own_alt_m, limits
        self.room = Room.of(picture, limits)
        self.traffic = Traffic(picture, own, profile, limits)
        self.lead = LeadIn.of(own, under_way, limits)
        self.hovering = self.lead.end.speed_mps < limits.hover_speed_mps
        self._speeds: Level | None = None

    @cached_property
    def track_fan(self) -> Fan:
        """Every track: by a turn, or by moving off from a hover."""
        return (fans.departures if self.hovering else fans.turns)(self.lead, self.limits)

    def tracks(self) -> Steps[Level]:
        """How each of those passes, which only a search needs."""
        fan = self.track_fan
        speed = departure_speed_mps(self.limits) if self.hovering else self.lead.end.speed_mps
        passing = yield from self.traffic.plan(fan)
        return Level(fan.values, np.full(len(fan.values), speed), passing)

    def speeds(self) -> Steps[Level]:
        """Every speed."""
        if self._speeds is None:
            fan = fans.speeds(self.lead, self.limits)
            track = np.full(len(fan.values), self.lead.end.track_rad)
            self._speeds = Level(track, fan.values, (yield from self.traffic.plan(fan)))
        return self._speeds

    @cached_property
    def climbs(self) -> Vertical:
        """Every vertical speed."""
        return self._vertical(fans.climbs(self.lead, self.limits))

    def given(self, manoeuvres: list[Manoeuvre]) -> Steps[tuple[Level, Vertical]]:
        """Particular manoeuvres, one option each."""
        level, vertical = fans.given(self.lead, self.limits, manoeuvres)
        speed = np.array([m.target(self.lead.end).speed_mps for m in manoeuvres])
        passing = yield from self.traffic.plan(level)
        yield
        return Level(level.values, speed, passing), self._vertical(vertical)

    def watched(self, threats: Bools, miss_m: Floats) -> Ints:
        """The threats that would be lost if the radars on board looked away."""
        rows = np.flatnonzero(threats & self._radars.alone_see(self.picture)[self.traffic.rows])
        return rows[miss_m[rows].argsort(kind="stable")[:_MOST_WATCHED]]

    def blind_share(
        self, watched: Ints, level: Level, vertical: Vertical, h: Ints, v: Ints
    ) -> Floats:
        """For how much of the way to the pass each option leaves one of them out of view."""
        them = self.traffic.intruders
        pos_m, vel_mps = them.pos_m[:, watched, 0], them.vel_mps[:, watched, 0]
        unknown = self.picture.flagged(NO_ALTITUDE)[self.traffic.rows[watched]]
        pos_m[2, unknown] = vel_mps[2, unknown] = 0.0
        targets = np.array([level.track_rad[h], level.speed_mps[h], vertical.climb_mps[v]])
        view = View(self._radars, self.picture, self.own, self.lead, self.limits)
        return view.blind_share(pos_m, vel_mps, level.passing.closest_s[watched][:, h], targets)

    def _vertical(self, fan: Fan) -> Vertical:
        settled_s, settled_m = fan.t_s.take(fan.ends), fan.pos_m.take(fan.ends)
        return Vertical(fan.values, settled_s, settled_m, *self.traffic.height(fan))
