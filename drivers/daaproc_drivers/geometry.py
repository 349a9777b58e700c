"""The little geometry that decoders need."""

import math
from typing import NamedTuple

from daaproc.tracking.maths.frames import EARTH_RADIUS_M

#: A part that is unknown is None.
Vector = tuple[float | None, float | None, float | None]


class Position(NamedTuple):
    lat_deg: float
    lon_deg: float


def distance_m(a: Position, b: Position) -> float:
    """Along a great circle. Good enough to judge plausibility, and no more."""
    lat_a, lat_b = math.radians(a.lat_deg), math.radians(b.lat_deg)
    across = math.cos(lat_a) * math.cos(lat_b)
    haversine = (
        math.sin((lat_b - lat_a) / 2) ** 2
        + across * math.sin(math.radians(b.lon_deg - a.lon_deg) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(1.0, max(0.0, haversine))))


def partly_known(x: float | None, y: float | None, z: float | None) -> Vector | None:
    """The vector, unless nothing of it is known."""
    return None if x is None and y is None and z is None else (x, y, z)


def velocity_enu(
    speed_mps: float | None, track_deg: float | None, up_mps: float | None
) -> Vector | None:
    """East, north and up, with None for what is unknown. At rest no track is needed."""
    if speed_mps == 0:
        return 0.0, 0.0, up_mps
    if speed_mps is None or track_deg is None or speed_mps < 0:
        return partly_known(None, None, up_mps)
    track = math.radians(track_deg)
    return speed_mps * math.sin(track), speed_mps * math.cos(track), up_mps


def scaled(value: float | None, unit: float) -> float | None:
    """In SI, if it is known."""
    return None if value is None else value * unit
