"""Families of own paths that share their beginnings.

A turn of 40 degrees is a turn of 39 degrees and one more. So each axis is a few branches of nodes,
and an option follows its branch as far as one node and then goes straight. All the options of an
axis then cost about as much to judge as two segments each.
"""

import math
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.motion import (
    Course,
    Manoeuvre,
    departure_speed_mps,
    east_north,
    horizontal_duration_s,
    horizontal_velocity,
    turning_velocity,
    vertical_velocity,
)
from daaproc.arrays import Floats, Ints
from daaproc.config.guidance import GuidanceConfig
from daaproc.units import DEG

_DELAY_NODES = np.linspace(0.0, 1.0, 9)
_RAMP_NODES = np.linspace(0.0, 1.0, 37)
_DEPARTURE_NODES = np.linspace(0.0, 1.0, 5)
# A level-off is cut into chords that stray about this far from it, up to so many a ramp.
_CHORD_ERROR_M, _MOST_CHORDS = 0.5, 16
_LEAST_RATE_MPS = 1e-3


class LeadIn(NamedTuple):
    """What the aircraft does during the response delay, which no new advice can change."""

    t_s: Floats  # (nodes,)
    vel_mps: Floats  # (3, nodes)
    end: Course

    @classmethod
    def of(cls, own: Course, under_way: Manoeuvre, limits: GuidanceConfig) -> "LeadIn":
        """Carry on with the manoeuvre under way; with an empty one, fly straight."""
        if under_way == Manoeuvre():
            steady = [*east_north(own.track_rad, own.speed_mps).tolist(), own.climb_mps]
            return cls(np.array([0.0, limits.response_delay_s]), np.array([steady, steady]).T, own)
        t_s = limits.response_delay_s * _DELAY_NODES
        vel = np.concatenate(
            [f(own, under_way, limits, t_s) for f in (horizontal_velocity, vertical_velocity)]
        )
        end = Course.of(vel[:, -1], own.track_rad)
        turned = math.remainder(end.track_rad - own.track_rad, math.tau)
        return cls(t_s, vel, end._replace(track_rad=own.track_rad + turned))


class Fan(NamedTuple):
    """Branches of nodes, in two dimensions or in one, and the options that end on them."""

    t_s: Floats  # (branches, nodes)
    vel_mps: Floats  # (dimensions, branches, nodes)
    pos_m: Floats  # the same shape, from where the aircraft is now
    ends: Ints  # (options,), each one's last node as a flat index
    values: Floats  # (options,), each one's target on its axis, in increasing order


def grid(present: float, low: float, high: float, step: float) -> tuple[Floats, Ints]:
    """Offsets in whole steps down and up to the limits, (2, nodes), and their increasing order.

    The limits themselves are the last nodes, and the shorter side is padded with its last.
    """
    down, up = max(present - low, 0.0), max(high - present, 0.0)
    n_down, n_up = (math.ceil(span / step - 1e-9) for span in (down, up))
    steps = step * np.arange(max(n_down, n_up) + 1)
    offsets = np.array([-np.minimum(steps, down), np.minimum(steps, up)])
    return offsets, np.concatenate([np.arange(n_down, 0, -1), len(steps) + np.arange(n_up + 1)])


def track_grid(limits: GuidanceConfig) -> tuple[Floats, Ints]:
    """Half a circle each way."""
    return grid(0.0, -math.pi, math.pi, limits.track_step_deg * DEG)


def speed_grid(own: Course, limits: GuidanceConfig) -> tuple[Floats, Ints]:
    """From the least to the greatest speed, or the present one where that lies outside."""
    return grid(own.speed_mps, limits.min_speed_mps, limits.max_speed_mps, limits.speed_step_mps)


def climb_grid(own: Course, limits: GuidanceConfig) -> tuple[Floats, Ints]:
    """From the steepest descent to the steepest climb, or the present rate."""
    return grid(
        own.climb_mps, -limits.max_descent_mps, limits.max_climb_mps, limits.vertical_step_mps
    )


def altitude_grid(alt_m: float, limits: GuidanceConfig) -> Floats:
    """Whole multiples of the step, so that the edges stand still while the aircraft climbs."""
    step_m, span_m = limits.altitude_step_m, limits.altitude_span_m
    first, last = math.floor((alt_m - span_m) / step_m), math.ceil((alt_m + span_m) / step_m)
    return step_m * np.arange(first, last + 1.0)


def turns(lead: LeadIn, limits: GuidanceConfig) -> Fan:
    """Every track, by a turn at the present speed."""
    offsets, order = track_grid(limits)
    tracks = lead.end.track_rad + offsets
    t_s = np.abs(offsets) / (limits.turn_rate_dps * DEG)
    return _fan(lead, t_s, east_north(tracks, lead.end.speed_mps), order, tracks.ravel()[order])


def departures(lead: LeadIn, limits: GuidanceConfig) -> Fan:
    """Every track, by moving off from a hover."""
    offsets, order = track_grid(limits)
    tracks = lead.end.track_rad + offsets.ravel()[order]
    first = east_north(*lead.end[:2])[:, None]
    change = east_north(tracks, departure_speed_mps(limits)) - first
    t_s = np.hypot(*change)[:, None] / limits.horizontal_accel_mps2 * _DEPARTURE_NODES
    vel = first[..., None] + change[..., None] * _DEPARTURE_NODES
    return _fan(lead, t_s, vel, _last_nodes(t_s), tracks)


def speeds(lead: LeadIn, limits: GuidanceConfig) -> Fan:
    """Every speed, on the present track."""
    offsets, order = speed_grid(lead.end, limits)
    values = lead.end.speed_mps + offsets
    t_s = np.abs(offsets) / limits.horizontal_accel_mps2
    return _fan(lead, t_s, east_north(lead.end.track_rad, values), order, values.ravel()[order])


def climbs(lead: LeadIn, limits: GuidanceConfig) -> Fan:
    """Every vertical speed."""
    offsets, order = climb_grid(lead.end, limits)
    values = lead.end.climb_mps + offsets
    t_s = np.abs(offsets) / limits.vertical_accel_mps2
    return _fan(lead, t_s, values[None], order, values.ravel()[order])


def level_offs(lead: LeadIn, limits: GuidanceConfig, gained_m: Floats) -> Fan:
    """To each height: take up the full climb or descent, hold it, and level off there.

    A near height is reached before the full rate is, and one too near to stop at by coming back.
    """
    accel, start_mps = limits.vertical_accel_mps2, lead.end.climb_mps
    to_go_m = gained_m - np.trapezoid(lead.vel_mps[2], lead.t_s)
    sense = np.where(to_go_m >= start_mps * abs(start_mps) / (2 * accel), 1.0, -1.0)
    full_mps = np.where(sense > 0, limits.max_climb_mps, limits.max_descent_mps)
    reachable_mps = np.sqrt(np.maximum(accel * sense * to_go_m + start_mps**2 / 2, 0.0))
    peak_mps = sense * np.maximum(np.minimum(full_mps, reachable_mps), _LEAST_RATE_MPS)
    into_s, out_s = np.abs(peak_mps - start_mps) / accel, np.abs(peak_mps) / accel
    ramps_m = (start_mps + peak_mps) / 2 * into_s + peak_mps / 2 * out_s
    held_s = np.maximum((to_go_m - ramps_m) / peak_mps, 0.0)
    chords = math.ceil(max(into_s.max(), out_s.max()) / math.sqrt(8 * _CHORD_ERROR_M / accel))
    nodes = np.linspace(0.0, 1.0, min(chords, _MOST_CHORDS) + 1)
    t_s = np.hstack([np.outer(into_s, nodes), (into_s + held_s)[:, None] + np.outer(out_s, nodes)])
    climb_mps = np.hstack(
        [start_mps + np.outer(peak_mps - start_mps, nodes), np.outer(peak_mps, 1 - nodes)]
    )
    return _fan(lead, t_s, climb_mps[None], _last_nodes(t_s), gained_m)


def given(lead: LeadIn, limits: GuidanceConfig, manoeuvres: list[Manoeuvre]) -> tuple[Fan, Fan]:
    """The horizontal and the vertical paths of particular manoeuvres, one option each."""
    start = lead.end
    track_rad, speed_mps, climb_mps = np.array([m.target(start) for m in manoeuvres]).T
    t_s = np.array([[horizontal_duration_s(start, m, limits)] for m in manoeuvres]) * _RAMP_NODES
    vel_mps = turning_velocity(start, track_rad[:, None], speed_mps[:, None], limits, t_s)
    for i, manoeuvre in enumerate(manoeuvres):
        if manoeuvre.direct:
            vel_mps[:, i] = horizontal_velocity(start, manoeuvre, limits, t_s[i])
    horizontal = _fan(lead, t_s, vel_mps, _last_nodes(t_s), track_rad)
    change_mps = (climb_mps[:, None] - start.climb_mps) * _DELAY_NODES
    t_s = np.abs(change_mps) / limits.vertical_accel_mps2
    vertical = _fan(lead, t_s, start.climb_mps + change_mps[None], _last_nodes(t_s), climb_mps)
    return horizontal, vertical


def _last_nodes(t_s: Floats) -> Ints:
    return np.arange(t_s.shape[1] - 1, t_s.size, t_s.shape[1])


def _fan(lead: LeadIn, ramp_s: Floats, ramp_mps: Floats, ends: Ints, values: Floats) -> Fan:
    """Put the lead-in before each branch; its last node is the branch's first."""
    dimensions, branches, nodes = ramp_mps.shape
    before = len(lead.t_s) - 1
    t_s = np.empty((branches, before + nodes))
    t_s[:, :before] = lead.t_s[:-1]
    t_s[:, before:] = lead.t_s[-1] + ramp_s
    vel = np.empty((dimensions, branches, before + nodes))
    vel[..., :before] = (lead.vel_mps[:2] if dimensions == 2 else lead.vel_mps[2:])[:, None, :-1]
    vel[..., before:] = ramp_mps
    pos = np.zeros(vel.shape)
    pos[..., 1:] = ((vel[..., 1:] + vel[..., :-1]) * ((t_s[:, 1:] - t_s[:, :-1]) / 2)).cumsum(-1)
    return Fan(t_s, vel, pos, ends + (ends // nodes + 1) * before, values)
