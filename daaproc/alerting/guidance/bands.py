"""Bands: for each value of one axis, the alert that flying it leads to."""

import math
from typing import Any

import numpy as np

from daaproc.alerting.guidance import fans
from daaproc.alerting.guidance.legs import Legs
from daaproc.alerting.guidance.motion import Course, departure_speed_mps, east_north
from daaproc.alerting.guidance.outlook import Outlook
from daaproc.alerting.steps import Steps
from daaproc.arrays import Floats, Ints
from daaproc.config.guidance import GuidanceConfig
from daaproc.messages import ALERT_LEVELS

BandList = list[dict[str, Any]]
_DECIMALS = 6


def clear_bands(own: Course, alt_m: float, limits: GuidanceConfig) -> dict[str, BandList]:
    """The bands when no traffic is within reach."""
    speeds = min(own.speed_mps, limits.min_speed_mps), max(own.speed_mps, limits.max_speed_mps)
    climbs = min(own.climb_mps, -limits.max_descent_mps), max(own.climb_mps, limits.max_climb_mps)
    lowest_m, highest_m = fans.altitude_grid(alt_m, limits)[[0, -1]].tolist()
    return {
        "track_deg": [_band(0.0, 360.0, 0)],
        "ground_speed_mps": [_band(*speeds, 0)],
        "vertical_speed_mps": [_band(*climbs, 0)],
        "altitude_m": [_band(lowest_m, highest_m, 0)],
    }


def instantaneous_bands(outlook: Outlook) -> Steps[dict[str, BandList]]:
    """As if the velocity could change at once."""
    own, limits, traffic = outlook.own, outlook.limits, outlook.traffic
    tracks = _values(own.track_rad, fans.track_grid(limits))
    speeds = _values(own.speed_mps, fans.speed_grid(own, limits))
    climbs = _values(own.climb_mps, fans.climb_grid(own, limits))
    altitudes = fans.altitude_grid(outlook.alt_m, limits)
    speed_mps = departure_speed_mps(limits) if outlook.hovering else own.speed_mps
    velocities = np.hstack([east_north(tracks, speed_mps), east_north(own.track_rad, speeds)])
    plan, height = traffic.present
    level = yield from traffic.levels_in_plan(Legs.straight(velocities), height)
    yield
    climbing = traffic.height_span(Legs.straight(climbs[None]))
    staying = traffic.height_span(Legs(altitudes[None] - outlook.alt_m, np.zeros((1, 1))))
    return {
        "track_deg": _round_the_compass(tracks, level[: len(tracks)]),
        "ground_speed_mps": _along_a_line(speeds, level[len(tracks) :]),
        "vertical_speed_mps": _along_a_line(climbs, traffic.levels(plan, climbing)),
        "altitude_m": _along_a_line(altitudes, traffic.levels(plan, staying)),
    }


def limited_bands(outlook: Outlook) -> Steps[dict[str, BandList]]:
    """After the response delay and at the aircraft's rates: the way there must be clear too."""
    speeds = yield from outlook.speeds()
    yield
    traffic, climbs = outlook.traffic, outlook.climbs
    # While one axis changes, the other is held as it is.
    held = np.abs(speeds.speed_mps - outlook.lead.end.speed_mps).argmin(0, keepdims=True)
    plan = speeds.passing.start_s[:, held], speeds.passing.end_s[:, held]
    held = np.abs(climbs.climb_mps - outlook.lead.end.climb_mps).argmin(0, keepdims=True)
    height = climbs.start_s[:, held], climbs.end_s[:, held]
    yield
    track_levels = yield from traffic.levels_in_plan(outlook.track_fan, height)
    yield
    altitudes = fans.altitude_grid(outlook.alt_m, outlook.limits)
    level_offs = fans.level_offs(outlook.lead, outlook.limits, altitudes - outlook.alt_m)
    altitude_levels = yield from traffic.levels_in_height(level_offs, plan)
    yield
    levels = traffic.levels
    return {
        "track_deg": _round_the_compass(outlook.track_fan.values, track_levels),
        "ground_speed_mps": _along_a_line(speeds.speed_mps, levels(speeds.passing.span, height)),
        "vertical_speed_mps": _along_a_line(
            climbs.climb_mps, levels(plan, (climbs.start_s, climbs.end_s))
        ),
        "altitude_m": _along_a_line(altitudes, altitude_levels),
    }


def _values(present: float, grid: tuple[Floats, Ints]) -> Floats:
    offsets, order = grid
    return present + offsets.ravel()[order]


def _runs(values: Floats, level: Ints) -> list[tuple[float, float, int]]:
    """The cell between two neighbours takes the worse of their levels; equal cells join."""
    if len(values) == 1:
        return [(float(values[0]), float(values[0]), int(level[0]))]
    cells = np.maximum(level[:-1], level[1:])
    first = [0, *(np.flatnonzero(cells[1:] != cells[:-1]) + 1).tolist()]
    edges = values[[*first, -1]].tolist()
    return list(zip(edges[:-1], edges[1:], cells[first].tolist(), strict=True))


def _along_a_line(values: Floats, level: Ints) -> BandList:
    return [_band(*run) for run in _runs(values, level)]


def _round_the_compass(tracks_rad: Floats, level: Ints) -> BandList:
    degrees = np.degrees(tracks_rad)
    degrees -= 360 * math.floor(degrees[0] / 360)
    runs = _runs(degrees, level)
    bands: BandList = []
    for shift in (360.0, 0.0):
        for low, high, run_level in runs:
            band = _band(max(low - shift, 0.0), min(high - shift, 360.0), run_level)
            if band["high"] <= band["low"]:
                continue
            if bands and bands[-1]["level"] == band["level"]:
                bands[-1]["high"] = band["high"]
            else:
                bands.append(band | {"low": bands[-1]["high"] if bands else 0.0})
    bands[-1]["high"] = 360.0
    return bands


def _band(low: float, high: float, level: int) -> dict[str, Any]:
    return {
        "low": round(low, _DECIMALS),
        "high": round(high, _DECIMALS),
        "level": ALERT_LEVELS[level],
    }
