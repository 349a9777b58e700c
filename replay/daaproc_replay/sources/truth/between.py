"""Where an aircraft is between two of its samples."""

import math
from typing import Literal

from daaproc_replay.common.world import LocalFrame, Vector
from daaproc_replay.sources.truth.store import Sample, chord_velocity, velocity_mismatch

#: given: a straight line, with the reported velocities blended. It suits samples close together.
#: straight: a straight line at the steady velocity that it implies.
#: curved: the cubic that also meets both reported velocities; straight where they contradict it.
Join = Literal["given", "straight", "curved"]

_MOST_MISMATCH = 0.5
_FASTEST_MPS = 1900.0  # a glitch in a position must not give a speed that no message can hold


def state_between(
    a: Sample, b: Sample, share: float, join: Join, flat: bool
) -> tuple[Vector, Vector] | None:
    """North, east and altitude as in a sample, and the velocity. None if that cannot be known."""
    east = _mix(a.east, b.east, share) if flat else _turn(a.east, b.east, share)
    place = (_mix(a.north, b.north, share), east, _mix(a.alt_m, b.alt_m, share))
    ends = list(zip(a[4:7], b[4:7], strict=True))
    given = [
        None if start is None or end is None else _mix(start, end, share) for start, end in ends
    ]
    if share in (0, 1):
        given = [pair[int(share)] for pair in ends]
    east_mps, north_mps, up_mps = given
    if east_mps is not None and north_mps is not None:
        if b is a or (join == "given" and up_mps is not None):
            return place, (east_mps, north_mps, up_mps or 0.0)
    elif b is a:
        return None
    chord = chord_velocity(a, b, flat)
    velocity = list(chord)
    if join == "given":
        velocity = [
            moved if known is None else known for known, moved in zip(given, chord, strict=True)
        ]
    elif join == "curved" and velocity_mismatch(a, b, chord) < _MOST_MISMATCH:
        place, velocity = _bent(place, chord, ends, share, b.t_s - a.t_s, flat)
    east_mps, north_mps, up_mps = (max(-_FASTEST_MPS, min(v, _FASTEST_MPS)) for v in velocity)
    return place, (east_mps, north_mps, up_mps)


def attitude_between(a: Sample, b: Sample, share: float) -> Vector | None:
    """Roll, pitch and yaw, if both samples have them."""
    angles = [
        _turn(start, end, share)
        for start, end in zip(a[7:10], b[7:10], strict=True)
        if start is not None and end is not None
    ]
    return (angles[0], angles[1], angles[2]) if len(angles) == 3 else None


def _bent(
    place: Vector,
    chord: Vector,
    ends: list[tuple[float | None, float | None]],
    s: float,
    duration_s: float,
    flat: bool,
) -> tuple[Vector, list[float]]:
    """Hermite's cubic, as a departure from the straight line."""
    off_m, velocity = [], []
    for (start, end), steady in zip(ends, chord, strict=True):
        first, last = (0.0, 0.0) if start is None or end is None else (start - steady, end - steady)
        off_m.append(duration_s * s * (1 - s) * ((1 - s) * first - s * last))
        velocity.append(steady + (1 - s) * (1 - 3 * s) * first + s * (3 * s - 2) * last)
    north, east = place[0] + off_m[1], place[1] + off_m[0]
    if not flat:
        north, east = LocalFrame(*place).locate(off_m[0], off_m[1])
    return (north, east, place[2] + off_m[2]), velocity


def _mix(start: float, end: float, share: float) -> float:
    return start + share * (end - start)


def _turn(start_deg: float, end_deg: float, share: float) -> float:
    """Between two angles, the short way round."""
    return math.remainder(start_deg + share * math.remainder(end_deg - start_deg, 360.0), 360.0)
