"""The climb rate's sigma must hold whatever the error's true wander, which the filter measures."""

import numpy as np
import pytest
from scipy.stats import norm

from daaproc.config import Config
from daaproc.messages import Adsb
from daaproc.tracking.cooperative import height
from daaproc.tracking.cooperative.reports import as_reports
from daaproc.tracking.maths.envelope import Envelope

TRACKS, SIGMA_MPS = 2000, 15.2 / 1.96


@pytest.mark.parametrize("wander", [0.05, 0.15, 2 * SIGMA_MPS**2 / 300])
def test_the_tails_of_a_nacv_1_climb_rate_are_within_a_gaussians(wander):
    config, rng = Config(), np.random.default_rng(5)
    message = Adsb(t=0, address="A", lat_deg=0, lon_deg=0, alt_baro_m=0, nacv=1)
    reports = as_reports([(0.0, message)], config.adsb)[np.zeros(TRACKS, dtype=int)]
    rows, sigmas_off = height.blank_heights(reports.t_s), []
    start_m, start_mps = rng.normal(0, 10, TRACKS), rng.uniform(-2.5, 2.5, TRACKS)
    # Gentle manoeuvres are the ones that a wander can hide.
    accel_mps2, onset_s = rng.choice([0, 0.05, -0.2, 0.6], TRACKS), rng.uniform(10, 55, TRACKS)
    kept, error_mps = np.exp(-wander / (2 * SIGMA_MPS**2)), rng.normal(0, SIGMA_MPS, TRACKS)
    for t in range(60):
        since_s = np.maximum(t - onset_s, 0)
        true_mps = start_mps + accel_mps2 * since_s
        true_m = start_m + start_mps * t + accel_mps2 * since_s**2 / 2
        error_mps = kept * error_mps + rng.normal(0, SIGMA_MPS * np.sqrt(1 - kept**2), TRACKS)
        reports.t_s = np.full(TRACKS, float(t))
        reports.alt_m[:, 0] = np.round((true_m + rng.normal(0, 1, TRACKS)) / 7.62) * 7.62
        reports.climb_mps = np.round((true_mps + error_mps) / 0.325) * 0.325
        rows, _ = height.update(rows, reports, Envelope(config.envelope), config.adsb)
        if t >= 5:
            sigmas_off.append(np.abs(rows.climb.mps - true_mps) / rows.climb.sigma_mps)
    for sigmas in (2, 3, 4):
        assert np.mean(np.array(sigmas_off) > sigmas) <= 2 * norm.sf(sigmas)


def test_no_climb_is_made_of_two_datums_when_the_datum_changes_between_gaps_in_the_rate():
    config, rows = Config(), height.blank_heights(np.zeros(1))
    for t in range(16):
        altitude = {"alt_baro_m": 1000} if t < 6 else {"alt_geo_m": 1300}
        vel = (50, 0, 0 if t in (5, 6) else None)
        level = Adsb(t=t, address="A", lat_deg=0, lon_deg=0, vel_enu_mps=vel, nacp=9, **altitude)
        reports = as_reports([(t, level)], config.adsb)
        rows, _ = height.update(rows, reports, Envelope(config.envelope), config.adsb)
        assert rows.climb.mps == pytest.approx([0])
