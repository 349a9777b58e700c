"""One ownship message, with the velocity and the odometry that follow from it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from daaproc.config import Config
from daaproc.messages import Ownship
from daaproc.tracking.ownship.place import Place, Triple, mean, minus, moved, place_at

# Rates are differences over at least this long, so that fast messages do not amplify noise.
RATE_SPAN_S = 0.45
# Two sensors do not agree this closely for long: one height is then a copy of the other.
SAME_HEIGHT_M = 0.001
_ALTITUDE_STEP_SIGMA_M = 2.5


class Velocity(NamedTuple):
    """Over the ground."""

    enu_mps: Triple
    sigma_mps: tuple[float, float]  # horizontal, vertical


@dataclass(slots=True)
class Sample:
    """The ownship at the time of one message."""

    t_s: float
    message: Ownship
    place: Place
    velocity: Velocity | None
    odometry_m: Triple


def reported_velocity(message: Ownship, config: Config) -> Velocity | None:
    """None unless the message has all three parts."""
    east, north, up = message.vel_enu_mps or (None, None, None)
    if east is None or north is None or up is None:
        return None
    return Velocity((east, north, up), _reported_sigma_mps(message, config))


def completed_velocity(
    message: Ownship, t_s: float, past: Sample | None, config: Config
) -> Velocity | None:
    """A missing part is the mean since the `past` sample, with the error that this brings."""
    east, north, up = message.vel_enu_mps or (None, None, None)
    horizontal, vertical = _reported_sigma_mps(message, config)
    envelope, span_s = config.envelope, t_s - past.t_s if past else 0.0
    if past is None or span_s < RATE_SPAN_S:
        if east is None or north is None:
            return None
        return Velocity((east, north, 0.0), (horizontal, envelope.vertical_speed_mps / 3))
    step_m = step_enu_m(past.message, message)
    if east is None or north is None:
        east, north = step_m[0] / span_s, step_m[1] / span_s
        sigma_m = config.ownship.sigma_position_m
        horizontal = _mean_rate_sigma(sigma_m, span_s, envelope.turn_accel_mps2)
    if up is None:
        up = step_m[2] / span_s
        vertical = _mean_rate_sigma(_ALTITUDE_STEP_SIGMA_M, span_s, envelope.vertical_accel_mps2)
    return Velocity((east, north, up), (horizontal, vertical))


def dead_reckon(start: Sample, t_s: float, place: Place, velocity: Velocity | None) -> Triple:
    """The odometry at t: x + (v0 + v) / 2 dt, in earth-fixed axes."""
    if velocity is None:
        return start.odometry_m
    mean_mps = mean((start.velocity or velocity).enu_mps, velocity.enu_mps)
    return moved(start.odometry_m, place.to_ecef(*mean_mps), t_s - start.t_s)


def step_enu_m(start: Ownship, end: Ownship) -> Triple:
    """From one reported position to another nearby; the height in a reference that both have."""
    here = place_at(end.lat_deg, end.lon_deg, height_m(end))
    there = place_at(start.lat_deg, start.lon_deg, height_m(end))
    east, north, _ = here.to_enu(*minus(here.pos_m, there.pos_m))
    for first, last in zip(altitudes_m(start), altitudes_m(end), strict=True):
        if first is not None and last is not None:
            return east, north, last - first
    return east, north, 0.0


def altitudes_m(message: Ownship) -> tuple[float | None, float | None, float | None]:
    """Pressure, ellipsoid, sea level."""
    return message.alt_baro_m, message.alt_geo_m, message.alt_msl_m


def height_m(message: Ownship) -> float:
    """What stands in for its height above the ellipsoid."""
    for height in (message.alt_geo_m, message.alt_msl_m):
        if height is not None:
            return height
    assert message.alt_baro_m is not None
    return message.alt_baro_m


def heights_differ(message: Ownship) -> bool | None:
    """Whether its pressure altitude is unlike its GNSS heights; None if it lacks either kind."""
    baro_m, geo_m, msl_m = altitudes_m(message)
    if baro_m is None or (geo_m is None and msl_m is None):
        return None
    return (geo_m is None or abs(geo_m - baro_m) > SAME_HEIGHT_M) and (
        msl_m is None or abs(msl_m - baro_m) > SAME_HEIGHT_M
    )


def sigma_position_m(message: Ownship, config: Config) -> float:
    """The configured error, or the message's own where that is larger."""
    return max(config.ownship.sigma_position_m, message.sigma_position_m or 0.0)


def _reported_sigma_mps(message: Ownship, config: Config) -> tuple[float, float]:
    least_mps, stated_mps = config.ownship.sigma_velocity_mps, message.sigma_velocity_mps or 0.0
    return max(least_mps, stated_mps), max(least_mps, message.sigma_climb_mps or stated_mps)


def _mean_rate_sigma(sigma_m: float, span_s: float, accel_mps2: float) -> float:
    # The mean velocity over the span lags by up to a T / 2, which three sigmas cover.
    return math.sqrt(2) * sigma_m / span_s + accel_mps2 * span_s / 6
