"""One report of a track, in earth-fixed axes and with its errors.

The errors of a filtered state last, so reports are never averaged: the newest is the estimate.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.config.external import TrackSourceConfig
from daaproc.messages import ExternalTrack
from daaproc.tracking.cooperative.altimeters import BARO, GEO, MSL
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.ownship.place import place_at

# In recorded CAT062, heights that the sender doubts are up to 1,260 m from the flight level.
_DOUBTFUL_SIGMA_M = 600.0
# Weather parts pressure altitude from geometric height by no more than this.
_WEATHER_M, _WEATHER_SHARE = 450.0, 0.1
_MARGIN_SIGMAS = 5.0


class Rate(NamedTuple):
    """A level velocity (3,) or a climb rate (1,). The error is Gaussian plus at most `lag_mps`."""

    value_mps: Floats
    sigma_mps: tuple[float, float]  # along and across; a climb rate has one sigma twice
    lag_mps: float
    given: bool = False  # by the sender

    @property
    def size_mps(self) -> float:
        """Of the value."""
        return math.hypot(*self.value_mps.tolist())

    @property
    def margin_mps(self) -> float:
        """About what the rule will allow for its error."""
        return _MARGIN_SIGMAS * max(self.sigma_mps) + self.lag_mps


@dataclass(slots=True)
class State:
    """Vectors have ECEF axes. For a radar on board, `pos_m` is in the ownship's odometry."""

    t_s: float
    age_s: float  # from its last measurement to t_s
    height_age_s: float
    filter_lag_s: float
    on_board: bool
    pos_m: Floats
    axes: Floats  # (3, 3), at the target: along, across and up
    sigma_m: tuple[float, float]  # along and across
    lag_m: float
    alt_m: Floats  # pressure, ellipsoid, sea level; NaN if unknown
    sigma_alt_m: Floats
    sigma_rise_m: float  # of the height that pos_m itself has; infinite unless on board and seen
    height_lag_m: float
    velocity: Rate
    climb: Rate

    def ahead_m(self, t_s: float) -> Floats:
        """Where its level velocity takes it by then."""
        return self.pos_m + self.velocity.value_mps * (t_s - self.t_s)

    def level(self, vector: Floats) -> Floats:
        """The vector without its upward part."""
        flat: Floats = vector - (vector @ self.axes[2]) * self.axes[2]
        return flat


def unknown_rate(guess_mps: Floats, fastest_mps: float) -> Rate:
    """Nothing measures it, so only the envelope bounds it."""
    return Rate(guess_mps, (0.0, 0.0), fastest_mps + math.hypot(*guess_mps.tolist()))


def unknown_velocity(envelope: Envelope) -> Rate:
    """With not even a guess."""
    return unknown_rate(np.zeros(3), envelope.speed_mps)


def unknown_climb(envelope: Envelope) -> Rate:
    """With not even a guess."""
    return unknown_rate(np.zeros(1), envelope.vertical_speed_mps)


def trailing(accel_mps2: float, behind_s: float) -> tuple[float, float]:
    """The most by which a filter that is so far behind misses a position, and a velocity."""
    return accel_mps2 * behind_s**2 / 2, accel_mps2 * behind_s


def at_least(configured: float, stated: float | None) -> float:
    """A sender's own sigma leaves out its biases, so it can only raise the configured one."""
    return max(configured, stated or 0.0)


def height_age_s(message: ExternalTrack, filter_lag_s: float) -> float:
    """A flight level is the last one heard, so with no age it may be an update old."""
    unsaid_s = 0.0 if message.alt_baro_m is None else filter_lag_s / 4
    said_s = unsaid_s if message.altitude_age_s is None else message.altitude_age_s
    return max(said_s, message.measured_age_s or 0.0)


def altitudes(message: ExternalTrack, config: TrackSourceConfig) -> tuple[Floats, Floats]:
    """Its three altitudes and their sigmas. Two that no weather reconciles are both in doubt."""
    alt_m = np.array((message.alt_baro_m, message.alt_geo_m, message.alt_msl_m), dtype=float)
    geometric_m = at_least(config.sigma_altitude_m, message.sigma_altitude_m)
    sigma_m = np.array((at_least(config.sigma_baro_m, message.sigma_baro_m), *[geometric_m] * 2))
    if not config.measures_height:
        alt_m[[GEO, MSL]] = np.nan
    if message.geo_doubtful:
        sigma_m[GEO] = max(geometric_m, _DOUBTFUL_SIGMA_M)
        if message.alt_baro_m is not None:
            alt_m[GEO] = np.nan
    gaps_m = np.abs(alt_m - alt_m[BARO])
    unexplained = gaps_m > _WEATHER_M + _WEATHER_SHARE * abs(alt_m[BARO])
    return alt_m, np.hypot(sigma_m, gaps_m[unexplained].max(initial=0.0))


def geodetic_state(
    message: ExternalTrack,
    t_s: float,
    filter_lag_s: float,
    own_height_m: float,
    config: TrackSourceConfig,
    envelope: Envelope,
) -> State:
    """Of a track with a latitude and a longitude."""
    assert message.lat_deg is not None and message.lon_deg is not None
    alt_m, sigma_alt_m = altitudes(message, config)
    height_m = next((alt for alt in alt_m.tolist() if not math.isnan(alt)), own_height_m)
    place = place_at(message.lat_deg, message.lon_deg, height_m)
    age_s, old_s = message.measured_age_s or 0.0, height_age_s(message, filter_lag_s)
    lag_m, lag_mps = trailing(envelope.horizontal_mps2, filter_lag_s + age_s)
    height_lag_m, climb_lag_mps = trailing(envelope.vertical_mps2, filter_lag_s + old_s)

    east, north, up = message.vel_enu_mps or (None, None, None)
    sigma_mps = at_least(config.sigma_velocity_mps, message.sigma_velocity_mps)
    velocity, climb = unknown_velocity(envelope), unknown_climb(envelope)
    if east is not None and north is not None:
        vel_mps = np.array(place.to_ecef(east, north, 0.0))
        velocity = Rate(vel_mps, (sigma_mps, sigma_mps), lag_mps, given=True)
    if up is not None and (config.measures_height or message.alt_baro_m is not None):
        sigma_up_mps = at_least(config.sigma_climb_mps, message.sigma_climb_mps)
        climb = Rate(np.array((up,)), (sigma_up_mps, sigma_up_mps), climb_lag_mps, given=True)

    sigma_m = at_least(config.sigma_position_m + sigma_mps * age_s, message.sigma_position_m)
    return State(
        t_s=t_s,
        age_s=age_s,
        height_age_s=old_s,
        filter_lag_s=filter_lag_s,
        on_board=False,
        pos_m=np.array(place.pos_m),
        axes=np.array((place.east, place.north, place.up)),
        sigma_m=(sigma_m, sigma_m),
        lag_m=lag_m,
        alt_m=alt_m,
        sigma_alt_m=sigma_alt_m,
        sigma_rise_m=math.inf,
        height_lag_m=height_lag_m,
        velocity=velocity,
        climb=climb,
    )
