"""The options that a search tries: pairs of a horizontal and a vertical path."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.alerting.guidance.outlook import Level, Outlook, Vertical
from daaproc.alerting.guidance.traffic import Passing
from daaproc.alerting.steps import Steps
from daaproc.arrays import Ints

# The particular manoeuvres that come first among the paths of both kinds.
HOLD, STANDING, RESUME, LEVEL_OFF = range(4)
# A turn is paired with a climb at about this spacing only, which keeps the pairs few.
_PAIRED_TURN_DEG = 5.0


class Options(NamedTuple):
    """Option i is horizontal path h[i] of `level` with vertical path v[i] of `vertical`."""

    level: Level
    vertical: Vertical
    h: Ints
    v: Ints
    runs: list[slice]  # stretches of options that are neighbours along one band


def options_of(
    outlook: Outlook, given: tuple[Level, Vertical], standing: Manoeuvre
) -> Steps[Options]:
    """Each allowed axis alone, and turns paired with a full climb, a full descent or levelling."""
    axes, levels, verticals = outlook.limits.axes, [given[0]], [given[1]]
    turns = "track" in axes and (not outlook.hovering or "ground_speed" in axes)
    if turns:
        levels.append((yield from outlook.tracks()))
    yield
    if "ground_speed" in axes:
        levels.append((yield from outlook.speeds()))
    if "vertical_speed" in axes:
        verticals.append(outlook.climbs)
    h_axes = _places([len(part.track_rad) for part in levels])[1:]
    v_axes = _places([len(part.climb_mps) for part in verticals])[1:]

    h_bases = [HOLD] + [STANDING] * (standing[:3] != Manoeuvre()[:3])
    v_bases = [HOLD] + [STANDING] * (standing.climb_mps is not None)
    pairs = [(h, np.full(len(h), base)) for h in h_axes for base in v_bases]
    pairs += [(np.full(len(v), base), v) for v in v_axes for base in h_bases]
    runs = [slice(*ends) for ends in pairwise(accumulate((len(h) for h, _ in pairs), initial=0))]

    few_h, few_v = np.array(h_bases), v_bases
    if v_axes:
        few_v = [*v_bases, LEVEL_OFF, v_axes[0][0], v_axes[0][-1]]
        if turns:
            stride = max(round(_PAIRED_TURN_DEG / outlook.limits.track_step_deg), 1)
            few_h = np.concatenate([few_h, h_axes[0][::stride]])
    pairs += [(few_h, np.full(len(few_h), v)) for v in few_v]
    h, v = map(np.concatenate, zip(*pairs, strict=True))
    vertical = Vertical(*map(np.hstack, zip(*verticals, strict=True)))
    return Options(_joined(levels), vertical, h, v, runs)


def _places(sizes: list[int]) -> list[Ints]:
    """Where parts of those sizes lie, once they are joined."""
    return [np.arange(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _joined(levels: list[Level]) -> Level:
    tracks, speeds, passings = zip(*levels, strict=True)
    passing = Passing(*map(np.hstack, zip(*passings, strict=True)))
    return Level(np.concatenate(tracks), np.concatenate(speeds), passing)
