"""The table of one radar's tracks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.maths.fault_detector import TRUSTED
from daaproc.tracking.maths.lag import SPANS

# Slots of `state` and `cov`. NOISE has no state: it is the covariance that measurement noise alone
# leaves in the agile filter.
QUIET, AGILE, NOISE = range(3)

# Range, azimuth, elevation and range rate, then attitude about three axes.
BIASES = 7
# A row remembers this many of its detections, to know which rows are its rivals.
HISTORY = 12
NO_DETECTION = -1
_HEIGHT_LASTS_SCANS = 3.5


@dataclass
class RadarRows(Columns):
    """Each track as of its last detection, in the frame of `Look`."""

    track_id: Ints  # 0 until it is first listed
    serial: Ints  # of its first detection; the radar's detections are numbered through
    history: Ints  # (n, HISTORY), the serials of its detections, newest first
    listed: Bools  # an unconfirmed row may be only a rival of the one that is published
    contested: Bools  # it has such a rival
    twin_of: Ints  # the serial of the track that it is published with, or NO_DETECTION
    address: NDArray[np.object_]
    born_t_s: Floats
    t_s: Floats
    height_t_s: Floats  # of the last detection with a height
    climbing_t_s: Floats
    hits: Ints
    evidence: Floats  # log odds of an aircraft against clutter
    confirmed: Bools
    looks: Floats  # scans that covered its place since its last detection
    misses: Floats  # those of them that are complete
    in_view: Bools
    last_plot: Floats  # (n, 2), its range and azimuth
    off_beam: Bools  # last detected with its assumed height outside the beam, which so says nothing
    needed_t_s: Floats  # when it was last detected, or out of view and a possible threat
    screened: Ints  # the flags of the filters that hold it
    power: Floats  # (n, 2): mean cross-section and signal to noise, not in decibels; NaN if unknown
    moves: Bools
    was_outside: Bools  # of all the fixed places
    apparent_mps2: Floats  # what an unknown height adds to the envelope's horizontal acceleration
    suspicion: Floats
    distrusted: Bools
    sigma_height_m: Floats
    state: Floats  # (n, 2, 6)
    cov: Floats  # (n, 3, 6, 6)
    agile_share: Floats  # the probability of a manoeuvre
    # These are `lag.Responses`, of the agile filter. See below for the end of `response`.
    response: Floats  # (n, 6, 3 SPANS + BIASES + 2)
    span_count: Ints
    span_t_s: Floats
    span_ambiguity: Floats
    sight: Floats
    lag: Floats
    relief: Floats

    @property
    def lasting_response(self) -> Floats:
        """A view of the two below, side by side."""
        return self.response[:, :, 3 * SPANS :]

    @property
    def bias_response(self) -> Floats:
        """(n, 6, BIASES), a view: the agile filter's error from one sigma of each bias."""
        return self.response[:, :, 3 * SPANS : -2]

    @property
    def height_response(self) -> Floats:
        """(n, 6, 2), a view: its error from being 1 m above a height that was only assumed.

        The second column is from passing through that height at 1 m/s.
        """
        return self.response[:, :, -2:]


def has_height(rows: RadarRows, period_s: float) -> Bools:
    """Whether recent detections gave the track's height."""
    return rows.t_s - rows.height_t_s < _HEIGHT_LASTS_SCANS * period_s


def blank_rows(count: int, t_s: float) -> RadarRows:
    """Rows born at that time, with no estimate yet."""
    rows = _BLANK.take(np.zeros(count, dtype=np.intp))
    rows.born_t_s[:] = rows.t_s[:] = rows.climbing_t_s[:] = t_s
    return rows


_BLANK = RadarRows(
    track_id=np.zeros(1, dtype=np.intp),
    serial=np.zeros(1, dtype=np.intp),
    history=np.full((1, HISTORY), NO_DETECTION),
    listed=np.zeros(1, dtype=bool),
    contested=np.zeros(1, dtype=bool),
    twin_of=np.full(1, NO_DETECTION),
    address=np.empty(1, dtype=object),
    born_t_s=np.zeros(1),
    t_s=np.zeros(1),
    height_t_s=np.full(1, -np.inf),
    climbing_t_s=np.zeros(1),
    hits=np.zeros(1, dtype=np.intp),
    evidence=np.zeros(1),
    confirmed=np.zeros(1, dtype=bool),
    looks=np.zeros(1),
    misses=np.zeros(1),
    in_view=np.ones(1, dtype=bool),
    last_plot=np.zeros((1, 2)),
    off_beam=np.zeros(1, dtype=bool),
    needed_t_s=np.zeros(1),
    screened=np.zeros(1, dtype=np.intp),
    power=np.full((1, 2), np.nan),
    moves=np.zeros(1, dtype=bool),
    was_outside=np.zeros(1, dtype=bool),
    apparent_mps2=np.zeros(1),
    suspicion=np.full(1, TRUSTED),
    distrusted=np.zeros(1, dtype=bool),
    sigma_height_m=np.zeros(1),
    state=np.zeros((1, 2, 6)),
    cov=np.zeros((1, 3, 6, 6)),
    agile_share=np.zeros(1),
    response=np.zeros((1, 6, 3 * SPANS + BIASES + 2)),
    span_count=np.zeros(1, dtype=np.intp),
    span_t_s=np.full((1, SPANS), -np.inf),
    span_ambiguity=np.zeros((1, SPANS)),
    sight=np.zeros((1, 3)),
    lag=np.zeros((1, 2, 4)),
    relief=np.zeros((1, 2, SPANS)),
)
