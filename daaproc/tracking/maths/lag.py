"""The most that a manoeuvre can mislead a linear filter.

The filter is linear in the intruder's acceleration, so its error is a sum over the past of
response times acceleration. The past is cut into spans, each with its own response. The worst
intruder pushes the wrong way in every span, so the lag is the sum of the responses' sizes.
"""

from typing import Protocol

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import frames
from daaproc.tracking.maths.envelope import ALONG, UP, Envelope
from daaproc.tracking.maths.frames import sight_rotation

SPANS = 16
# A span lasts this share of the filter's time constant, so the ring forgets only a 1 % tail.
_SPAN_SHARE = 0.4
_SHORTEST_SPAN_S = 0.95
# Covers that tail, and a response that changes sign within a span.
_SUM_WITH_ALLOWANCE = np.full(SPANS, 1.06)
_NEXT_SPAN = np.roll(np.arange(SPANS), -1)
# A wrong pairing counts until it is this many spans old, when its effect has fallen to 3 %.
AMBIGUITY_SPANS = 12


class Responses(Protocol):
    """The columns that a table of tracks keeps for this module."""

    t_s: Floats  # of the last measurement
    # (n, 6, 3 SPANS or more): the error from the largest acceleration east, north and up in each
    # span. Further columns are the table's own.
    response: Floats
    span_count: Ints
    span_t_s: Floats  # (n, SPANS), when each began; a ring
    span_ambiguity: Floats  # (n, SPANS), the chance of a wrong pairing in each
    sight: Floats  # (n, 3), the horizontal line of sight, which `lag` refers to
    lag: Floats  # (n, 2, 4)
    relief: Floats  # (n, 2, SPANS): what a level track's vertical lag loses without each span


def start(rows: Responses, enu: Floats, envelope: Envelope) -> None:
    """A new track's first span holds its unknown velocity."""
    speeds = (envelope.speed_mps, envelope.speed_mps, envelope.vertical_speed_mps)
    _by_span(rows.response)[:, 3:, :, 0] = enu.T * speeds


def advance(
    rows: Responses, dt_s: Floats, time_constant_s: Floats, enu: Floats, accel_mps2: Floats
) -> None:
    """Add the acceleration since the last measurement to `response`, already moved on by dt.

    `accel_mps2` (n, 3) is the most that each track can have east, north and up.
    """
    row = np.arange(len(dt_s))
    span, opens = _current_span(rows, row, dt_s, time_constant_s)
    # An acceleration a, held for dt, adds a dt to the velocity and a dt² / 2 to the position.
    gained = (dt_s[:, None] * accel_mps2)[:, None] * enu.T
    push = np.concatenate((gained * (dt_s / 2)[:, None, None], gained), axis=1)
    by_span = _by_span(rows.response)
    by_span[row, :, :, span] = by_span[row, :, :, span] * ~opens[:, None, None] + push


def _current_span(
    rows: Responses, row: Ints, dt_s: Floats, time_constant_s: Floats
) -> tuple[Ints, Bools]:
    """Each row's place in its ring, and whether it has just moved there, over the oldest span."""
    length_s = np.maximum(_SPAN_SHARE * time_constant_s, _SHORTEST_SPAN_S)
    began_t_s = rows.span_t_s[row, rows.span_count % SPANS]
    opens = rows.t_s + dt_s / 2 - began_t_s >= length_s
    rows.span_count = rows.span_count + opens
    span = rows.span_count % SPANS
    rows.span_t_s[row, span] = np.where(opens, rows.t_s, began_t_s)
    rows.span_ambiguity[row, (span - AMBIGUITY_SPANS) % SPANS] = 0.0
    return span, opens


def measure(rows: Responses, from_own_m: Floats, enu: Floats, envelope: Envelope) -> None:
    """Set `sight`, `lag` and `relief` of the first rows, which are at those offsets."""
    count = len(from_own_m)
    to_sight = sight_rotation(from_own_m @ enu.T) @ frames.for_state(enu)
    rows.sight[:count] = to_sight[:, 0, :3]
    response = _by_span(to_sight @ rows.response[:count])
    rows.lag[:count, :, :3] = worst_error(response).reshape(count, 2, 3)
    # Range is tracked so fast that its response does change sign within the shortest span.
    rows.lag[:count, 0, ALONG] += envelope.horizontal_mps2 * _SHORTEST_SPAN_S**2 / 8
    since_s = np.minimum(rows.t_s[:count, None] - rows.span_t_s[:count], 1e6)
    rows.relief[:count] = _relief(response[:, (UP, 3 + UP), UP], since_s, envelope.vertical_mps2)


def worst_error(response: Floats) -> Floats:
    """(n, 6): the sum over spans of hypot(east, north) + |up|, from `response` (n, 6, 3, SPANS).

    In each span the acceleration may point any way within a horizontal disc, and up or down.
    """
    east, north, up = np.ascontiguousarray(response.transpose(2, 0, 1, 3))
    worst: Floats = (np.sqrt(east * east + north * north) + np.abs(up)) @ _SUM_WITH_ALLOWANCE
    return worst


def carried(rows: Responses, coast_s: Floats, level: Bools, envelope: Envelope) -> Floats:
    """(n, 2, 4): the lag so long after the last measurement.

    A level track is allowed the onset of a climb, so the spans within that time do not count.
    """
    recent = rows.span_t_s >= (rows.t_s + coast_s - envelope.onset_s - 1e-3)[:, None]
    lag = rows.lag.copy()
    lag[:, :, UP] -= np.vecdot(rows.relief, (recent & level[:, None])[:, None])
    return envelope.coast(lag, coast_s, coast_s, level)


def _relief(vertical: Floats, since_s: Floats, accel_mps2: float) -> Floats:
    """What the errors of height and climb rate (n, 2, SPANS) lose, if a span's climb is let off.

    The truth then stays put, and the error is what the filter made of the span.
    """
    until_s = since_s.take(_NEXT_SPAN, 1)
    until_s *= until_s < since_s
    true = np.empty(vertical.shape)
    true[:, 1] = climb_mps = accel_mps2 * (since_s - until_s)
    true[:, 0] = climb_mps * (since_s + until_s) / 2
    saved: Floats = np.abs(vertical) - np.abs(vertical - true)
    return saved * (saved[:, 1:] > 0)


def _by_span(response: Floats) -> Floats:
    """A view, as (n, 6, 3 axes, SPANS)."""
    return response[:, :, : 3 * SPANS].reshape(len(response), 6, 3, SPANS)
