"""A new track from one detection: its place as measured, and its velocity along the beam only."""

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.tracking.maths import kalman, lag
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.radar.filter import lasting_errors
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import AGILE, NOISE, QUIET, RadarRows, blank_rows

# Each filter's sigmas of the unknown velocity, as shares of the envelope's speeds.
_SPEED_SHARES = np.zeros((3, 1, 3))
_SPEED_SHARES[QUIET], _SPEED_SHARES[AGILE], _SPEED_SHARES[NOISE] = (0.25, 0.25, 0.5), 0.5, 0.0
_IDENTITY = np.eye(3)


def new_tracks(look: Look, detections: Ints, envelope: Envelope) -> RadarRows:
    """One row for each of those detections."""
    rows = blank_rows(len(detections), look.t_s)
    rows.serial = look.first_serial + detections
    measured, variance = look.measured.take(detections, 0), look.variance.take(detections, 0)
    sensor_axes = look.axes.take(detections, 0)
    axes = sensor_axes @ look.frd[:3, :3]
    errors = lasting_errors(look, detections, sensor_axes)
    lag.start(rows, look.enu, envelope)
    _place(rows, look, axes, measured[:, 0], variance, errors[:, :3])
    _set_velocity(rows, look, axes[:, 0], measured[:, 3], variance, errors[:, 3], envelope)
    return rows


def _place(
    rows: RadarRows, look: Look, axes: Floats, range_m: Floats, variance: Floats, errors: Floats
) -> None:
    """The errors of range and of the two arcs, each times its lever."""
    lever = axes.mT.copy()
    lever[:, :, 1:] *= range_m[:, None, None]
    noise = variance[:, :3].copy()
    # An error of angle moves a plot round an arc, which falls short of the straight lever.
    noise[:, 0] += (range_m * (noise[:, 1] + noise[:, 2])) ** 2 / 2
    rows.state[:, :, :3] = (look.sensor_state[:3] + range_m[:, None] * axes[:, 0])[:, None]
    rows.cov[:, :, :3, :3] = ((lever * noise[:, None]) @ lever.mT)[:, None]
    rows.lasting_response[:, :3] = lever @ errors


def _set_velocity(
    rows: RadarRows,
    look: Look,
    sight: Floats,
    rate_mps: Floats,
    variance: Floats,
    errors: Floats,
    envelope: Envelope,
) -> None:
    """A Kalman update of an unknown velocity with the range rate, at the agile filter's gain."""
    own_mps = look.sensor_state[3:]
    speeds_mps = (envelope.speed_mps, envelope.speed_mps, envelope.vertical_speed_mps)
    prior = (look.enu.T * (_SPEED_SHARES * speeds_mps) ** 2) @ look.enu
    # The beam's own direction is uncertain, so some of the velocity across it leaks in.
    across_m2ps2 = own_mps @ own_mps + envelope.speed_mps**2 / 4
    noise = variance[:, 3] + (variance[:, 1] + variance[:, 2]) * across_m2ps2
    cross = sight @ prior[AGILE]
    gain = cross / (np.vecdot(cross, sight) + noise)[:, None]
    kept = _IDENTITY - kalman.outer(gain, sight)

    rows.state[:, :, 3:] = (gain * (rate_mps + sight @ own_mps)[:, None])[:, None]
    from_noise = kalman.outer(gain, gain) * noise[:, None, None]
    rows.cov[:, :, 3:, 3:] = kalman.sandwich(kept[:, None], prior) + from_noise[:, None]
    rows.response[:, 3:] = kept @ rows.response[:, 3:]
    rows.lasting_response[:, 3:] = kalman.outer(gain, errors)
