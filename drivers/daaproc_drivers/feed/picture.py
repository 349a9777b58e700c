"""A report as another program's map needs it: places on the Earth, and a number for each."""

import math
import re
from typing import NamedTuple

import numpy as np

from daaproc.config import Config
from daaproc.messages import ALERT_LEVELS, OwnshipState, Report, Track
from daaproc.tracking.maths.frames import EARTH_RADIUS_M, enu_axes, to_ecef_m, to_geodetic
from daaproc_drivers.addresses import SPARE_ADDRESSES, assign_addresses, icao_number, public_address

#: The most urgent ones are sent.
MAX_AIRCRAFT = 200
# With larger errors than these, an arrow on a screen would mislead.
_KNOWN_SPEED_MPS, _KNOWN_CLIMB_MPS = 30.0, 10.0
_COASTING_S = 5.0
_NAME_CHARACTERS = 8


class Aircraft(NamedTuple):
    """None is unknown."""

    address: int
    is_icao: bool
    name: str
    lat_deg: float
    lon_deg: float
    #: The ownship's altitude plus the height difference, so that an app gets that back.
    altitude_m: float | None
    speed_mps: float | None
    track_deg: float | None
    climb_mps: float | None
    sigma_m: float
    alerting: bool = False
    on_ground: bool = False
    coasting: bool = False
    uncrewed: bool = False


class Picture(NamedTuple):
    t: float
    degraded: bool
    own: OwnshipState
    ownship: Aircraft
    #: Most urgent first.
    traffic: list[Aircraft]


def picture_of(report: Report, config: Config, alert: str = "alert") -> Picture | None:
    """None while nothing can be judged: an empty picture would say that the sky is clear.

    `alert` names the field that flags an aircraft. What is shown goes by the bounded one.
    """
    own = report.ownship
    if report.status == "failed" or own is None:
        return None
    # Both formats carry pressure altitude. Without one, any base keeps the differences right.
    base_m = next((m for m in (own.alt_baro_m, own.alt_msl_m, own.alt_geo_m) if m is not None), 0.0)
    own_address = icao_number(config.ownship.address)
    east, north, up = own.vel_enu_mps
    ownship = Aircraft(
        address=own_address or SPARE_ADDRESSES[0],
        is_icao=own_address is not None,
        name="OWNSHIP",
        lat_deg=own.lat_deg,
        lon_deg=math.remainder(own.lon_deg, 360),
        altitude_m=base_m,
        speed_mps=math.hypot(east, north),
        track_deg=_track_deg(east, north),
        climb_mps=up,
        sigma_m=config.ownship.sigma_position_m,
    )
    shown = sorted(filter(_is_shown, report.tracks), key=_urgency)[:MAX_AIRCRAFT]
    addresses = assign_addresses(shown, report.tracks, ownship.address)
    traffic = [_aircraft(track, addresses[track.id], own, base_m, alert) for track in shown]
    return Picture(report.t, report.status != "ok", own, ownship, traffic)


def _is_shown(track: Track) -> bool:
    """A threat always is. An aircraft that forbids tracking is shown only then, with no name."""
    hidden = not track.confirmed or "own_shadow" in track.flags or "no_track" in track.flags
    return track.alert != "none" or not hidden


def _urgency(track: Track) -> tuple[int, float]:
    return -ALERT_LEVELS.index(track.alert), math.hypot(*track.rel_pos_enu_m)


def _aircraft(track: Track, address: int, own: OwnshipState, base_m: float, alert: str) -> Aircraft:
    east, north, up = np.add(own.vel_enu_mps, track.rel_vel_enu_mps).tolist()
    lat_deg, lon_deg = _place(track, own)
    # North at the aircraft is not quite north at the ownship.
    motion = np.array((east, north, 0.0)) @ enu_axes(own.lat_deg, own.lon_deg)
    east, north, _ = (enu_axes(lat_deg, lon_deg) @ motion).tolist()
    has_height = "no_altitude" not in track.flags
    has_speed = max(track.sigma_vel_enu_mps[:2]) <= _KNOWN_SPEED_MPS
    return Aircraft(
        address=address,
        is_icao=address == public_address(track),
        name=_name(track),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        altitude_m=base_m + track.rel_pos_enu_m[2] if has_height else None,
        speed_mps=math.hypot(east, north) if has_speed else None,
        track_deg=_track_deg(east, north) if has_speed else None,
        climb_mps=up if has_height and track.sigma_vel_enu_mps[2] <= _KNOWN_CLIMB_MPS else None,
        sigma_m=max(track.sigma_pos_enu_m[:2]),
        alerting=(getattr(track, alert) or track.alert) != "none",
        # An app may hide what is on the ground.
        on_ground="on_ground" in track.flags and track.alert == "none",
        coasting=track.coast_s > _COASTING_S and track.alert == "none",
        uncrewed="uncrewed" in track.flags,
    )


def _place(track: Track, own: OwnshipState) -> tuple[float, float]:
    """East and north lie in the ownship's tangent plane. The third part is a height difference."""
    east_m, north_m, up_m = track.rel_pos_enu_m
    own_m = next((m for m in (own.alt_geo_m, own.alt_msl_m, own.alt_baro_m) if m is not None), 0.0)
    drop_m = (east_m**2 + north_m**2) / (2 * EARTH_RADIUS_M)
    offset_m = np.array((east_m, north_m, up_m - drop_m)) @ enu_axes(own.lat_deg, own.lon_deg)
    lat_deg, lon_deg, _ = to_geodetic(to_ecef_m(own.lat_deg, own.lon_deg, own_m) + offset_m)
    return lat_deg, lon_deg


def _track_deg(east: float, north: float) -> float:
    return math.degrees(math.atan2(east, north)) % 360


def _name(track: Track) -> str:
    """Letters and digits only: a call sign is the sender's text, and a comma would end a field."""
    texts = () if "no_track" in track.flags else (track.callsign, track.address)
    names = (re.sub("[^A-Z0-9]", "", (text or "").upper()) for text in texts)
    # A drone's serial number starts with its maker, and differs at its end.
    return next(filter(None, names), f"TRK{track.id % 100_000}")[-_NAME_CHARACTERS:]
