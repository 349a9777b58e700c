"""Which tracks are traffic, and each as ADSB_VEHICLE and COLLISION."""

import math
import re
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from daaproc.config import Config
from daaproc.messages import ALERT_LEVELS, OwnshipState, Report, Track
from daaproc.tracking.maths.frames import enu_axes, to_ecef_m, to_geodetic
from daaproc_drivers.addresses import assign_addresses, icao_number, public_address
from daaproc_drivers.formats.mavlink import vehicles
from daaproc_drivers.formats.mavlink.vehicles import OWN_MARK

WARNING = ALERT_LEVELS.index("warning")
_FLAGS = vehicles.POSITION | vehicles.ALTITUDE | vehicles.HEADING | vehicles.SPEED
_FLAGS |= vehicles.CALLSIGN | vehicles.CLIMB
# The autopilot would dodge these, which the daemon takes for no aircraft.
_NOT_TRAFFIC = frozenset({"own_shadow", "filtered_small", "filtered_slow", "filtered_place"})


class Target(NamedTuple):
    """A track as the autopilot knows it. `level` counts in ALERT_LEVELS."""

    track: Track
    level: int
    address: int

    @property
    def private(self) -> bool:
        """Its owner forbids passing it on, and autopilots and ground stations log all they get."""
        return "no_track" in self.track.flags

    @property
    def has_own_address(self) -> bool:
        return self.address == public_address(self.track)

    @property
    def name(self) -> str:
        track = self.track
        given = None if self.private else track.callsign or track.address
        return (given or f"TRK{track.id % 100_000}")[:8]


def targets_of(report: Report, config: Config) -> list[Target]:
    """The report's traffic, the most urgent first."""
    chosen = config.bridge.mavlink.alert
    # An older daemon has no pilot_alert.
    levels = {t.id: ALERT_LEVELS.index(getattr(t, chosen) or t.alert) for t in report.tracks}
    traffic = [
        track
        for track in report.tracks
        if levels[track.id] or (track.confirmed and _NOT_TRAFFIC.isdisjoint(track.flags))
    ]
    addresses = assign_addresses(traffic, report.tracks, icao_number(config.ownship.address))
    return sorted((Target(t, levels[t.id], addresses[t.id]) for t in traffic), key=_urgency)


def vehicle_message(
    mav: ModuleType, target: Target, own: OwnshipState, own_m: float, ahead_s: float
) -> Any:
    """`own_m` is the ownship's altitude as the autopilot has it."""
    track = target.track
    velocity = np.add(own.vel_enu_mps, track.rel_vel_enu_mps)
    east_m, north_m, up_m = track.rel_pos_enu_m + velocity * ahead_s
    if "no_altitude" in track.flags:
        up_m = velocity[2] = 0.0  # Autopilots ignore an unknown altitude, so we say the worst.
    offset_m = np.array((east_m, north_m, up_m)) @ enu_axes(own.lat_deg, own.lon_deg)
    lat_deg, lon_deg, _ = to_geodetic(to_ecef_m(own.lat_deg, own.lon_deg, own_m) + offset_m)
    east, north, up = velocity.tolist()
    return mav.MAVLink_adsb_vehicle_message(
        ICAO_address=target.address,
        lat=round(lat_deg * 1e7),
        lon=round(lon_deg * 1e7),
        altitude_type=vehicles.GEOMETRIC,
        altitude=_clipped((own_m + up_m) * 1000, vehicles.UNKNOWN_I32 - 1),
        heading=round(math.degrees(math.atan2(east, north)) * 100) % 36_000,
        hor_velocity=_clipped(math.hypot(east, north) * 100, vehicles.UNKNOWN_U16 - 1),
        ver_velocity=_clipped(up * 100, vehicles.UNKNOWN_I16 - 1),
        callsign=ascii_bytes(target.name),
        emitter_type=0,
        tslc=0,
        flags=_FLAGS,
        squawk=OWN_MARK,
    )


def threat_message(mav: ModuleType, target: Target) -> Any:
    high = target.level == WARNING
    return mav.MAVLink_collision_message(
        mav.MAV_COLLISION_SRC_ADSB,
        target.address,
        mav.MAV_COLLISION_ACTION_REPORT,
        mav.MAV_COLLISION_THREAT_LEVEL_HIGH if high else mav.MAV_COLLISION_THREAT_LEVEL_LOW,
        *_closest_approach(target.track),
    )


def no_threat_message(mav: ModuleType, address: int) -> Any:
    nothing = mav.MAV_COLLISION_ACTION_NONE, mav.MAV_COLLISION_THREAT_LEVEL_NONE, 0, 0, 0
    return mav.MAVLink_collision_message(mav.MAV_COLLISION_SRC_ADSB, address, *nothing)


def ascii_bytes(text: str) -> bytes:
    return re.sub(r"[^ -~]", "?", text).encode()


def _urgency(target: Target) -> tuple[int, float, float]:
    left_s = target.track.time_to_violation_s
    distance_m = math.hypot(*target.track.rel_pos_enu_m)
    return -target.level, math.inf if left_s is None else left_s, distance_m


def _closest_approach(track: Track) -> tuple[float, float, float]:
    """In how many seconds, and how far apart vertically and horizontally."""
    (east, north, up), (v_east, v_north, v_up) = track.rel_pos_enu_m, track.rel_vel_enu_mps
    time_s = max(0.0, -(east * v_east + north * v_north) / max(v_east**2 + v_north**2, 1e-6))
    miss_m = math.hypot(east + v_east * time_s, north + v_north * time_s)
    return time_s, 0.0 if "no_altitude" in track.flags else abs(up + v_up * time_s), miss_m


def _clipped(value: float, limit: int) -> int:
    return round(max(-limit, min(float(value), limit)))
