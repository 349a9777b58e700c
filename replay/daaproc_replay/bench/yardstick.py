"""Stone Soup on the same scans: extended Kalman filter, Mahalanobis gate, 2-D assignment.

It is given its tracks at the start, and neither starts, ends nor judges any, which favours it.
"""

import datetime
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.nonlinear import CartesianToElevationBearingRangeRate
from stonesoup.models.transition import linear
from stonesoup.predictor.kalman import ExtendedKalmanPredictor
from stonesoup.types.angle import Bearing, Elevation
from stonesoup.types.array import StateVector
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import ExtendedKalmanUpdater

from daaproc.arrays import Floats
from daaproc.config import RadarConfig
from daaproc.units import DEG

_GATE_SIGMAS = 5.0


def scan_times_s(
    radar: RadarConfig, pos_m: Floats, vel_mps: Floats, scans: list[dict[str, Any]]
) -> Iterator[float]:
    """Seconds for each scan, from the first one's east-north-up states. The nose is north."""
    sigma = (
        radar.sigma_elevation_deg * DEG,
        radar.sigma_azimuth_deg * DEG,
        radar.sigma_range_m,
        radar.sigma_range_rate_mps,
    )
    model = CartesianToElevationBearingRangeRate(
        ndim_state=6, mapping=(0, 2, 4), noise_covar=np.diag(np.square(sigma))
    )
    motion = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(4.0)] * 3)
    updater = ExtendedKalmanUpdater(model)
    associator = GNNWith2DAssignment(
        DistanceHypothesiser(ExtendedKalmanPredictor(motion), updater, Mahalanobis(), _GATE_SIGMAS)
    )

    def when(scan: dict[str, Any]) -> datetime.datetime:
        return datetime.datetime.fromtimestamp(scan["t"], datetime.UTC)

    cov = np.diag(np.square((100.0, 10.0) * 3))
    states = np.stack((pos_m, vel_mps), axis=2).reshape(-1, 6)
    tracks = {Track([GaussianState(state, cov, when(scans[0]))]) for state in states}
    for scan in scans:
        began_s, now = time.perf_counter(), when(scan)
        detections = {
            Detection(_vector(d), now, measurement_model=model) for d in scan["detections"]
        }
        for track, hypothesis in associator.associate(tracks, detections, now).items():
            track.append(updater.update(hypothesis) if hypothesis else hypothesis.prediction)
        yield time.perf_counter() - began_s


def _vector(detection: dict[str, float]) -> Any:
    bearing = Bearing(math.pi / 2 - detection["azimuth_deg"] * DEG)
    elevation = Elevation(detection["elevation_deg"] * DEG)
    return StateVector([elevation, bearing, detection["range_m"], detection["range_rate_mps"]])
