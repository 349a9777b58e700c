"""How many false detections a radar gives, and what that does to the time to confirm a track."""

import math
from collections import deque

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.config import RadarConfig
from daaproc.tracking.radar.look import UNMEASURED_VARIANCE, Look
from daaproc.tracking.radar.pairs import Pairs
from daaproc.units import DEG

# Clutter is taken as uniform over the field of regard and this span of range rate.
_RATE_SPAN_MPS = 200.0
_MEMORY_SCANS = 20.0
_LEAST_STRANGERS_PER_SCAN = 0.05
# A detection that no likely track holds after this many scans was false.
_TRIAL_SCANS = 1.75
_LEAST_COSINE = 0.05
_MAX_ON_TRIAL = 1024
# An unmeasured part enters a likelihood as a constant factor, which the densities must share.
_UNMEASURED_SPAN = math.sqrt(math.tau * UNMEASURED_VARIANCE)


class Clutter:
    """Measures as it goes. A stranger is a detection that no likely track explains."""

    def __init__(self, radar: RadarConfig, accel_mps2: float) -> None:
        self._radar = radar
        self._spans = np.array(
            (
                radar.max_range_m,
                2 * radar.azimuth_limit_deg * DEG,
                2 * radar.elevation_limit_deg * DEG,
                _RATE_SPAN_MPS,
            )
        )
        self._cells = np.maximum(self._spans / _settled_widths(radar, accel_mps2), 1.0)
        # Fading sums: scans, strangers, and the strangers that came to nothing.
        self._scans = self._strangers = self._false = 0.0
        self._burst = 0.0
        self._on_trial: deque[tuple[float, Ints]] = deque(maxlen=_MAX_ON_TRIAL)
        self._measured = np.ones(4, dtype=bool)

    @property
    def strangers_per_scan(self) -> float:
        """Clutter and new aircraft. A sudden rise counts at once."""
        return max(self._strangers / max(self._scans, 1.0), self._burst) + _LEAST_STRANGERS_PER_SCAN

    @property
    def false_per_scan(self) -> float:
        """Clutter alone."""
        return self._false / max(self._scans, 1.0)

    def count(self, look: Look, scans: float, strangers: Ints, explained: Ints) -> None:
        """Take a message that was that share of a scan. Detections go by their serial numbers."""
        kept, false = 1 - scans / _MEMORY_SCANS, 0
        due_t_s = look.t_s - _TRIAL_SCANS * self._radar.scan_period_s
        while self._on_trial and self._on_trial[0][0] <= due_t_s:
            false += len(set(self._on_trial.popleft()[1].tolist()).difference(explained.tolist()))
        if count := len(strangers):
            self._on_trial.append((look.t_s, strangers))
            half = len(look.measured) / 2
            self._measured[2] = np.count_nonzero(look.has_height) > half
            self._measured[3] = np.count_nonzero(look.has_rate) > half
        self._scans = kept * self._scans + scans
        self._strangers = kept * self._strangers + count
        self._false = kept * self._false + false
        self._burst = count - math.sqrt(count)

    def log_ratio(self, pairs: Pairs, look: Look) -> Floats:
        """Each pair's log likelihood, against one false detection a scan, anywhere."""
        range_m, azimuth_rad, elevation_rad, rate_mps = self._spans
        volume = range_m * azimuth_rad * np.where(pairs.has_height, elevation_rad, _UNMEASURED_SPAN)
        volume *= np.where(look.has_rate[pairs.detection], rate_mps, _UNMEASURED_SPAN)
        # Azimuth is measured as an arc, and the arcs of a field shrink towards the zenith.
        volume *= np.maximum(np.cos(look.measured[pairs.detection, 2]), _LEAST_COSINE)
        ratio: Floats = pairs.log_likelihood + np.log(volume)
        return ratio

    def scans_to_confirm(self, evidence: float) -> float:
        """How long an aircraft at half the radar's range takes to gather that evidence.

        After its first two, each detection adds on average the log of the field's volume over the
        volume of a settled track's innovations, less the log of the false detections in a scan.
        """
        cells = math.prod(self._cells[self._measured].tolist())
        hit = min(self._radar.detection_probability, 0.999)
        false = self.false_per_scan + _LEAST_STRANGERS_PER_SCAN
        per_scan = hit * math.log(hit * cells / false) + (1 - hit) * math.log(1 - hit)
        return 2 + evidence / per_scan if per_scan > 0 else math.inf


def _settled_widths(radar: RadarConfig, accel_mps2: float) -> Floats:
    """Of a settled track's four innovations, at half the radar's range."""
    period_s = radar.scan_period_s
    angles_rad = np.array((radar.sigma_azimuth_deg, radar.sigma_elevation_deg)) * DEG
    sigma = np.array((radar.sigma_range_m, *angles_rad, radar.sigma_range_rate_mps))
    drift_m, range_m = accel_mps2 * period_s**2 / 2, radar.max_range_m / 2
    drift = np.array((drift_m, drift_m / range_m, drift_m / range_m, accel_mps2 * period_s))
    widths: Floats = np.sqrt(math.tau * math.e * (2 * sigma**2 + drift**2))
    return widths
