"""A stream of encounters with one ownship. A cycle's cost is mostly fixed, so they share cycles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from daaproc.alerting import wellclear
from daaproc.arrays import Floats
from daaproc.config import Profile
from daaproc.units import G
from daaproc_replay.campaign.encounters import Paths, boxes_m, draw_encounter
from daaproc_replay.common.world import Vector

_OWN_HEIGHT_M = 3000.0
# The weave: sideways at up to 0.24 g and 13 degrees of bank, and up and down at 440 ft/min.
_WEAVE_M = np.array((150.0, 0.0, 25.0))
_WEAVE_RADPS = math.tau / np.array((50.0, 1.0, 70.0))


class Pass(NamedTuple):
    """One intruder, from when it appears until it has passed and no alert is due."""

    start: int  # the second at which it appears
    state: Floats  # (seconds, 6), in the ownship's flat frame
    weight: float
    apart_m: Floats  # the miss distance and the height difference of the plan


class Own(NamedTuple):
    """The ownship's path."""

    state: Floats  # (seconds, 6)
    roll_pitch_yaw_deg: list[Vector]


@dataclass(frozen=True)
class Stream:
    """Encounters that begin at even intervals."""

    passes: list[Pass]
    own_speed_mps: float

    @property
    def seconds(self) -> int:
        """Until the last has ended."""
        return max(one.start + len(one.state) for one in self.passes)

    def own(self, *, weaves: bool) -> Own:
        """North, straight and level, or weaving about that."""
        t_s = np.arange(float(self.seconds))[:, None]
        state = _planned(t_s, self.own_speed_mps)
        phase, weave_m = _WEAVE_RADPS * t_s, _WEAVE_M * weaves
        state[:, :3] += weave_m * np.sin(phase)
        state[:, 3:] += weave_m * _WEAVE_RADPS * np.cos(phase)
        east_mps2 = -weave_m[0] * _WEAVE_RADPS[0] ** 2 * np.sin(phase[:, 0])
        yaw = np.arctan2(state[:, 3], state[:, 4])
        pitch = np.arctan2(state[:, 5], np.maximum(np.hypot(state[:, 3], state[:, 4]), 20.0))
        angles = np.degrees((np.arctan(east_mps2 * np.cos(yaw) / G), pitch, yaw % math.tau))
        return Own(state, [(roll, pitch, yaw) for roll, pitch, yaw in angles.T.tolist()])


def is_close(one: Pass, profile: Profile) -> bool:
    """Whether a campaign with that profile could have drawn it."""
    return bool((one.apart_m <= boxes_m(profile)[-1]).all())


def draw_stream(
    paths: Paths, profile: Profile, own_speed_mps: float, randoms: Sequence[Random], spacing_s: int
) -> Stream:
    """One of a campaign's encounters for each source of randomness."""
    passes = []
    for place, random in enumerate(randoms):
        drawn = draw_encounter(paths, profile, own_speed_mps, 1, random)
        pos_m, vel_mps = (
            drawn.pos_m[:, 0] - drawn.own_pos_m,
            drawn.vel_mps[:, 0] - drawn.own_vel_mps,
        )
        range_m = np.hypot(pos_m[:, 0], pos_m[:, 1])
        closest = int(range_m.argmin())
        due = np.flatnonzero(wellclear.alert_level(pos_m, vel_mps, profile))
        seconds = min(max(closest, due.max(initial=0)) + 2, len(pos_m))
        t_s = place * spacing_s + np.arange(float(seconds))[:, None]
        state = np.hstack((pos_m, vel_mps))[:seconds] + _planned(t_s, own_speed_mps)
        apart_m = np.array((range_m[closest], abs(pos_m[closest, 2])))
        passes.append(Pass(place * spacing_s, state, drawn.weight, apart_m))
    return Stream(passes, own_speed_mps)


def _planned(t_s: Floats, speed_mps: float) -> Floats:
    start = np.array((0.0, 0.0, _OWN_HEIGHT_M, 0.0, speed_mps, 0.0))
    states: Floats = start + t_s * np.array((0.0, speed_mps, 0.0, 0.0, 0.0, 0.0))
    return states
