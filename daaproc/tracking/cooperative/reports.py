"""A batch of position reports as arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Bools, Floats
from daaproc.config.cooperative import AdsbConfig
from daaproc.messages import Adsb
from daaproc.tracking.cooperative import links
from daaproc.tracking.cooperative.quality import Quality, qualities
from daaproc.tracking.cooperative.table import Table
from daaproc.tracking.maths import frames
from daaproc.tracking.maths.elementwise import scaled
from daaproc.tracking.ownship.place import place_at

# Fewer reports than this are placed sooner one by one than as arrays.
_FEW = 8
_NO_VELOCITY = (None, None, None)


@dataclass
class AdsbReports(Table):
    """What is unknown is NaN. See `Quality` for the last fields."""

    t_s: Floats
    message: NDArray[np.object_]
    lat_deg: Floats
    lon_deg: Floats
    pos_ecef_m: Floats
    vel_ecef_mps: Floats  # horizontal
    up: Floats  # (n, 3), the local vertical
    speed_mps: Floats  # horizontal
    alt_m: Floats  # (n, 3): pressure, ellipsoid, sea level
    climb_mps: Floats
    other_climb_mps: Floats
    latency_s: Floats
    suspect: Bools
    says_ground: Bools
    sigma_pos_m: Floats
    sigma_vel_mps: Floats
    sigma_alt_m: Floats  # (n, 3)
    sigma_climb_mps: Floats
    fault_risk: Floats
    typical_pos_m: Floats
    typical_vel_mps: Floats
    certified: Bools
    assumed: Bools
    relayed: Bools


def as_reports(timed: list[tuple[float, Adsb]], config: AdsbConfig) -> AdsbReports:
    """From (time, message) pairs."""
    messages = [message for _, message in timed]
    quality: Any = Quality._make(map(np.array, zip(*qualities(messages, config), strict=True)))
    lat_deg, lon_deg = (
        np.array([m.lat_deg for m in messages]),
        np.array([m.lon_deg for m in messages]),
    )
    alt_m = np.array([(m.alt_baro_m, m.alt_geo_m, m.alt_msl_m) for m in messages], dtype=float)
    vel_enu_mps = np.array([m.vel_enu_mps or _NO_VELOCITY for m in messages], dtype=float)
    placed = _placed_one_by_one if len(messages) < _FEW else _placed
    pos_ecef_m, vel_ecef_mps, up = placed(lat_deg, lon_deg, alt_m, vel_enu_mps)
    return AdsbReports(
        t_s=np.array([t_s for t_s, _ in timed], dtype=float),
        message=np.fromiter(messages, dtype=object),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        pos_ecef_m=pos_ecef_m,
        vel_ecef_mps=vel_ecef_mps,
        up=up,
        speed_mps=np.hypot(vel_enu_mps[:, 0], vel_enu_mps[:, 1]),
        alt_m=alt_m,
        climb_mps=np.array([_climb_mps(m) for m in messages], dtype=float),
        other_climb_mps=np.array([m.other_climb_mps for m in messages], dtype=float),
        latency_s=np.array([links.latency_s(m, config) for m in messages], dtype=float),
        suspect=np.array([m.suspect for m in messages], dtype=bool),
        says_ground=np.array([m.on_ground for m in messages], dtype=bool),
        sigma_pos_m=quality.sigma_pos_m,
        sigma_vel_mps=quality.sigma_vel_mps,
        sigma_alt_m=np.array((quality.sigma_baro_m, quality.sigma_gnss_m, quality.sigma_gnss_m)).T,
        sigma_climb_mps=quality.sigma_climb_mps,
        fault_risk=quality.fault_risk,
        typical_pos_m=quality.typical_pos_m,
        typical_vel_mps=quality.typical_vel_mps,
        certified=quality.certified,
        assumed=quality.assumed,
        relayed=quality.relayed,
    )


def _climb_mps(message: Adsb) -> float | None:
    _, _, climb_mps = message.vel_enu_mps or _NO_VELOCITY
    return message.other_climb_mps if climb_mps is None else climb_mps


def _placed(
    lat_deg: Floats, lon_deg: Floats, alt_m: Floats, vel_enu_mps: Floats
) -> tuple[Floats, Floats, Floats]:
    """In earth-fixed axes: the position at its highest altitude, the level velocity, and up."""
    pos_m = frames.to_ecef_m(lat_deg, lon_deg, np.fmax.reduce(alt_m, axis=1, initial=0.0))
    east, north, up = frames.enu_axes(lat_deg, lon_deg).swapaxes(0, 1)
    return pos_m, scaled(east, vel_enu_mps[:, 0]) + scaled(north, vel_enu_mps[:, 1]), up


def _placed_one_by_one(
    lat_deg: Floats, lon_deg: Floats, alt_m: Floats, vel_enu_mps: Floats
) -> tuple[Floats, Floats, Floats]:
    """The fast form of `_placed` for a few reports."""
    heights_m = [max([0.0] + [h for h in row if not math.isnan(h)]) for row in alt_m.tolist()]
    places = list(map(place_at, lat_deg.tolist(), lon_deg.tolist(), heights_m))
    velocities = zip(places, vel_enu_mps.tolist(), strict=True)
    return (
        np.array([place.pos_m for place in places]),
        np.array([place.to_ecef(east, north, 0.0) for place, (east, north, _) in velocities]),
        np.array([place.up for place in places]),
    )
