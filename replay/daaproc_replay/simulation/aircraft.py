"""The ownship of a closed-loop run: a pilot who obeys late, and an aircraft with limits."""

import math
from collections import deque

import numpy as np

from daaproc.alerting.guidance.motion import (
    Course,
    Manoeuvre,
    horizontal_velocity,
    vertical_velocity,
)
from daaproc.arrays import Floats
from daaproc.config.guidance import GuidanceConfig
from daaproc.units import G

_SUBSTEPS = np.linspace(0.0, 1.0, 5)
_TRAPEZOID = np.array([0.5, 1.0, 1.0, 1.0, 0.5]) / 4
_ON_TARGET = 1e-9


class PilotedAircraft:
    """Flies each advice after the response delay, and its planned course while there is none."""

    def __init__(self, pos_m: Floats, vel_mps: Floats, limits: GuidanceConfig) -> None:
        self.pos_m, self.vel_mps = pos_m, vel_mps
        self.roll_pitch_yaw_deg = (0.0, 0.0, 0.0)
        self._limits = limits
        self._course = Course.of(vel_mps, 0.0)
        turn = int(self._course.speed_mps >= limits.hover_speed_mps)
        self._plan = self._flying = self._told = Manoeuvre(turn, *self._course)
        self._waiting: deque[tuple[float, Manoeuvre]] = deque()
        self._settled = True
        self._t_s = 0.0

    @property
    def on_plan(self) -> bool:
        """Whether it has its planned velocity, and no advice is on its way."""
        return self._settled and self._flying == self._plan and not self._waiting

    def tell(self, advice: Manoeuvre) -> None:
        """Give the advice of this moment. An axis that it leaves open follows the plan."""
        plan = self._plan
        command = Manoeuvre(
            plan.turn if advice.track_rad is None else advice.turn,
            *(plan[axis] if advice[axis] is None else advice[axis] for axis in (1, 2, 3)),
        )
        if command != self._told:
            self._told = command
            self._waiting.append((self._t_s + self._limits.response_delay_s, command))

    def fly(self, duration_s: float) -> None:
        """Move on by that long."""
        end_s = self._t_s + duration_s
        while self._waiting and self._waiting[0][0] < end_s:
            self._move(self._waiting[0][0])
            self._flying, self._settled = self._waiting.popleft()[1], False
        self._move(end_s)

    def _move(self, until_s: float) -> None:
        duration_s, self._t_s = until_s - self._t_s, until_s
        if self._settled or duration_s <= 0:
            self.pos_m = self.pos_m + self.vel_mps * duration_s
            return
        before, flying, t_s = self._course, self._flying, _SUBSTEPS * duration_s
        vel = np.concatenate(
            [f(before, flying, self._limits, t_s) for f in (horizontal_velocity, vertical_velocity)]
        )
        self.pos_m, self.vel_mps = self.pos_m + vel @ _TRAPEZOID * duration_s, vel[:, -1]
        self._course = now = Course.of(self.vel_mps)
        if now.speed_mps < _ON_TARGET:
            self._course = now = now._replace(track_rad=flying.target(before).track_rad)
        to_go = [abs(a - b) for a, b in zip(flying.target(now), now, strict=True)]
        self._settled = max(to_go) < _ON_TARGET

        # It banks for a coordinated turn, which tilts the radar's field of regard.
        roll_rad, pitch_rad = 0.0, 0.0
        if now.speed_mps >= self._limits.hover_speed_mps and not flying.direct:
            pitch_rad = math.atan2(now.climb_mps, now.speed_mps)
            if to_go[0] >= _ON_TARGET:
                rate_radps = math.remainder(now.track_rad - before.track_rad, math.tau) / duration_s
                roll_rad = math.atan(rate_radps * now.speed_mps / G)
        yaw_deg = self.roll_pitch_yaw_deg[2] if flying.direct else math.degrees(now.track_rad) % 360
        self.roll_pitch_yaw_deg = math.degrees(roll_rad), math.degrees(pitch_rad), yaw_deg
