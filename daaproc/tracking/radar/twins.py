"""One aircraft can give several plots in a scan: nose and tail, or two neighbouring beams."""

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import frames, kalman
from daaproc.tracking.maths.elementwise import length
from daaproc.tracking.radar import model
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.rows import NO_DETECTION, QUIET, RadarRows

_SAME_RATE_MPS = 10.0
# Two tracks that share out one aircraft's noisy plots settle 1.1 sigma of a plot's noise apart.
_JOIN_SIGMAS, _PART_SIGMAS = 1.5, 2.5
_JOIN_GATE, _PART_GATE = 12.0, 25.0
_VELOCITY_FLOOR = np.eye(3)


def extra_plots(look: Look, free: Bools, own: Bools, size_m: float) -> Bools:
    """The `free` plots that only repeat another: within an aircraft's size, or the noise.

    A plot that a track has taken is never extra. Beside the ownship's, only the size counts.
    """
    extra = np.zeros(len(free), dtype=bool)
    if not len(candidates := free.nonzero()[0]):
        return extra
    range_m, azimuth, elevation, rate_mps = look.measured.T
    which, other = (np.abs(range_m[candidates, None] - range_m) < size_m).nonzero()
    plot = candidates[which]
    # Of two free plots, the earlier one stays.
    may_repeat = ~free[other] | (other < plot)
    plot, other = plot[may_repeat], other[may_repeat]
    if not len(plot):
        return extra
    turned = frames.wrap_angles_rad(azimuth[plot] - azimuth[other])
    arcs = np.column_stack((turned * np.cos(elevation[plot]), elevation[plot] - elevation[other]))
    noise = np.sqrt(look.variance[other, 1:3]) * ~own[other, None]
    same = (np.abs(arcs) < np.maximum(noise, size_m / range_m[other, None])).all(axis=1)
    has_rates = look.has_rate[plot] & look.has_rate[other]
    same &= ~has_rates | (np.abs(rate_mps[plot] - rate_mps[other]) < _SAME_RATE_MPS)
    # A plot that tells more than the one that stays is no mere repeat.
    same &= look.has_height[other] | ~look.has_height[plot]
    if look.addresses is not None:
        named = look.addresses[plot].astype(bool)
        same &= ~named | (look.addresses[plot] == look.addresses[other])
    for repeat, stays in zip(plot[same].tolist(), other[same].tolist(), strict=True):
        extra[repeat] |= not extra[stays]
    return extra


def find_twins(rows: RadarRows, look: Look, noise: Floats, size_m: float) -> None:
    """Set `twin_of`: confirmed tracks that lie within a plot's `noise` (3,), and move alike.

    They are published as one track, but each keeps its filter and is judged, and they part at once
    when they come apart.
    """
    before, rows.twin_of = rows.twin_of, np.full(len(rows), NO_DETECTION)
    index = rows.confirmed.nonzero()[0]
    if len(index) < 2 or not size_m:
        return
    index = index[rows.serial[index].argsort()]
    state = rows.state[:, QUIET]
    pos_m = state[:, :3] + state[:, 3:] * (look.t_s - rows.t_s)[:, None] - look.sensor_state[:3]
    older, younger = _neighbours(pos_m.take(index, 0), noise, size_m)
    if not len(older):
        return
    first, second = index[older], index[younger]
    were = before[second] == rows.serial[first]
    sigmas = np.where(were, _PART_SIGMAS, _JOIN_SIGMAS)[:, None]
    same = _lie_together(pos_m[first], pos_m[second], look, sigmas * noise, size_m)
    if not same.any():
        return
    cov = rows.cov[first, QUIET, 3:, 3:] + rows.cov[second, QUIET, 3:, 3:] + _VELOCITY_FLOOR
    gate = np.where(were, _PART_GATE, _JOIN_GATE)
    same &= kalman.distance2(state[second, 3:] - state[first, 3:], cov) < gate
    for lead, twin in zip(first[same].tolist(), second[same].tolist(), strict=True):
        addresses = {rows.address[lead], rows.address[twin]} - {None}
        if len(addresses) < 2 and rows.twin_of[lead] == rows.twin_of[twin] == NO_DETECTION:
            rows.twin_of[twin] = rows.serial[lead]


def _neighbours(pos_m: Floats, noise: Floats, size_m: float) -> tuple[Ints, Ints]:
    """The pairs, earlier row first, that pass a cheap test of range and direction."""
    range_m = length(pos_m)
    near = np.abs(range_m[:, None] - range_m) < size_m + _PART_SIGMAS * noise[0]
    later, earlier = near.nonzero()
    later, earlier = later[earlier < later], earlier[earlier < later]
    widest_rad = np.minimum(2 * (_PART_SIGMAS * max(noise[1:]) + size_m / range_m[earlier]), np.pi)
    least = range_m[later] * range_m[earlier] * np.cos(widest_rad)
    aligned = np.vecdot(pos_m.take(later, 0), pos_m.take(earlier, 0)) > least
    return earlier[aligned], later[aligned]


def _lie_together(
    first_m: Floats, second_m: Floats, look: Look, reach: Floats, size_m: float
) -> Bools:
    """Whether they are within an aircraft's size and `reach` (n, 3) of range and of each angle."""
    frd = look.frd[:3, :3]
    seen = np.zeros((len(first_m), 6))
    seen[:, :3] = first_m @ frd.T
    measured = model.measure(seen)
    apart_m = np.abs(kalman.apply(model.sight_axes(measured) @ frd, second_m - first_m))
    reach_m = reach.copy()
    reach_m[:, 1:] *= measured[:, :1]
    return np.asarray((apart_m < size_m + reach_m).all(axis=1))


def twin_offsets(rows: RadarRows) -> Ints:
    """`Estimates.twin` of these rows."""
    offsets = np.zeros(len(rows), dtype=np.intp)
    for row in np.flatnonzero(rows.twin_of != NO_DETECTION).tolist():
        leads = np.flatnonzero(rows.confirmed & (rows.serial == rows.twin_of[row]))
        offsets[row] = leads[0] - row if len(leads) else 0
    return offsets
