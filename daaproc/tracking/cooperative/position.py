"""The horizontal part of a cooperative track.

A GNSS error lasts for minutes, so averaging reports would add lag and remove nothing. The estimate
is the newest report, and the older ones serve to check it.
"""

from dataclasses import dataclass, replace

import numpy as np

from daaproc.arrays import Bools, Floats
from daaproc.tracking.cooperative import differencing
from daaproc.tracking.cooperative.differencing import LONG_AGO_S, Anchors, Point, Velocity
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths import consistency
from daaproc.tracking.maths.consistency import Misfit
from daaproc.tracking.maths.elementwise import length, maximum, minimum, scaled, some, where
from daaproc.tracking.maths.envelope import Envelope

# Position is broadcast in steps of about 5 m, so a slower aircraft may truly repeat one.
MOVING_MPS = 2.5
_JITTER_M = 15.0


@dataclass
class Positions(Table):
    """As of each track's newest report."""

    t_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    pos_ecef_m: Floats
    sigma_pos_m: Floats
    pos_lag_m: Floats
    velocity: Velocity  # horizontal, in earth-fixed axes
    given: Bools  # the velocity is the reported one
    least_speed_mps: Floats  # by the positions alone
    drift_m: Floats
    anchors: Anchors


def blank_positions(t_s: Floats) -> Positions:
    """Rows that know nothing, for reports at those times."""
    each, vectors = t_s.shape, (*t_s.shape, 3)
    return Positions(
        t_s=t_s - LONG_AGO_S,
        lat_deg=np.full(each, np.nan),
        lon_deg=np.full(each, np.nan),
        pos_ecef_m=np.zeros(vectors),
        sigma_pos_m=np.zeros(each),
        pos_lag_m=np.zeros(each),
        velocity=Velocity(np.zeros(vectors), np.zeros(each), np.zeros(each)),
        given=np.zeros(each, dtype=bool),
        least_speed_mps=np.zeros(each),
        drift_m=np.zeros(vectors),
        anchors=differencing.no_anchors(t_s, 3),
    )


def update(old: Positions, new: AdsbReports, envelope: Envelope) -> tuple[Positions, Misfit]:
    """The rows after one more report each, and how badly those fit."""
    last, accel_mps2 = Point(old.t_s, old.pos_ecef_m), envelope.horizontal_mps2
    anchors = differencing.anchored(old.anchors, last)
    given, least_mps = ~np.isnan(new.speed_mps), 0 * new.t_s
    if some(new.says_ground | (new.speed_mps == 0)):
        least_mps = least_speed_mps(new, (last, anchors.older, anchors.newer))
        # Some senders write 0 for an unknown speed. What an earlier 0 said is then void too.
        false_zero = (new.speed_mps == 0) & (least_mps > MOVING_MPS)
        given = given & ~false_zero
        void_mps = where(false_zero & old.given, envelope.speed_mps, old.velocity.lag_mps)
        old = replace(old, velocity=replace(old.velocity, lag_mps=void_mps))

    vel_mps = chosen(given, new.vel_ecef_mps, old.velocity.mps)
    velocity = Velocity(vel_mps, new.sigma_vel_mps, accel_mps2 * new.latency_s)
    misfit = check(old, new, vel_mps, given, accel_mps2)
    if some(~given):
        velocity = chosen(given, velocity, velocity_from_positions(old, new, anchors, envelope))
    rows = Positions(
        t_s=new.t_s,
        lat_deg=new.lat_deg,
        lon_deg=new.lon_deg,
        pos_ecef_m=new.pos_ecef_m,
        sigma_pos_m=new.sigma_pos_m,
        pos_lag_m=(length(velocity.mps) + velocity.lag_mps) * new.latency_s,
        velocity=velocity,
        given=given,
        least_speed_mps=least_mps,
        # Steps measured against a velocity that came from steps say nothing of drift.
        drift_m=scaled(misfit.drift_m, where(given & old.given, 1.0, 0.0)),
        anchors=anchors,
    )
    return rows, misfit


def check(
    old: Positions, new: AdsbReports, vel_mps: Floats, given: Bools, accel_mps2: float
) -> Misfit:
    """The step against (v0 + v) dt / 2, and the change of velocity against the envelope."""
    before, dt_s = old.velocity, new.t_s - old.t_s
    step_m = new.pos_ecef_m - old.pos_ecef_m - scaled(before.mps + vel_mps, dt_s / 2)
    swerve_mps = length(vel_mps - before.mps)
    if some(first := dt_s >= LONG_AGO_S / 2):
        step_m, swerve_mps = scaled(step_m, ~first), where(first, 0.0, swerve_mps)
    carried_lag_mps = before.lag_mps + accel_mps2 * dt_s
    # A velocity at both ends halves what an acceleration between them can hide.
    hidden_m = (before.lag_mps + carried_lag_mps) / 2 * dt_s * where(given, 0.5, 1.0)
    sigma_mps = maximum(new.sigma_vel_mps, before.sigma_mps)
    drift_m, jump2, stray2 = consistency.unexplained(
        _horizontal(step_m, new.up),
        old.drift_m,
        dt_s,
        maximum(new.sigma_pos_m, old.sigma_pos_m),
        sigma_mps,
        allowance_m=length(vel_mps) * new.latency_s + hidden_m,
    )
    swerve2 = consistency.beyond2(swerve_mps, carried_lag_mps, 2 * sigma_mps**2)
    return Misfit(drift_m, jump2, maximum(stray2, swerve2))


def velocity_from_positions(
    old: Positions, new: AdsbReports, anchors: Anchors, envelope: Envelope
) -> Velocity:
    """The old velocity with its lag grown by a dt, or a mean one where that is surer."""
    before, dt_s = old.velocity, new.t_s - old.t_s
    most_lag_mps = envelope.speed_mps + length(before.mps)
    lag_mps = minimum(before.lag_mps + envelope.horizontal_mps2 * dt_s, most_lag_mps)
    lag_mps = where(dt_s < LONG_AGO_S / 2, lag_mps, most_lag_mps)
    found = differencing.best_velocity(
        Velocity(before.mps, before.sigma_mps, lag_mps),
        anchors,
        Point(new.t_s, new.pos_ecef_m),
        sigma_pos_m=new.sigma_pos_m,
        latency_s=new.latency_s,
        accel_mps2=envelope.horizontal_mps2,
    )
    return Velocity(_horizontal(found.mps, new.up), found.sigma_mps, found.lag_mps)


def least_speed_mps(new: AdsbReports, earlier: tuple[Point, ...]) -> Floats:
    """The least speed that would have carried it here from each of those points."""
    least_mps = 0 * new.t_s
    for past in earlier:
        span_s = new.t_s - past.t_s
        way_m = length(_horizontal(new.pos_ecef_m - past.pos_m, new.up)) - _JITTER_M
        speed_mps = where(span_s < LONG_AGO_S / 2, way_m / (span_s + new.latency_s), 0.0)
        least_mps = maximum(least_mps, speed_mps)
    return least_mps


def _horizontal(vector: Floats, up: Floats) -> Floats:
    return vector - scaled(up, np.vecdot(vector, up))
