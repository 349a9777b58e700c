"""The fast forms of the cooperative tracker equal the plain ones."""

from collections import Counter

import numpy as np
import pytest

from daaproc.config import Config
from daaproc.messages import Adsb, Ownship
from daaproc.tracking.cooperative import calibration
from daaproc.tracking.cooperative.calibration import Calibration
from daaproc.tracking.maths import elementwise
from daaproc.tracking.tracker import Tracker


def test_the_written_out_calibration_is_the_textbook_kalman_filter():
    dt, rate, walk, sigma, memory, measured, noise = 1.7, 3.0, 2.5, 2.3, 40.0, 109.0, 6.0
    state, cov = np.array((100.0, -0.8)), np.array(((9.0, -1.5), (-1.5, 4.0)))
    old = Calibration(*state, cov[0, 0], cov[0, 1], cov[1, 1])
    prior = calibration.predict(old, dt, rate, walk_m2=walk, sigma_error_mps=sigma, memory_s=memory)
    new = calibration.correct(prior, measured, noise)

    kept = np.exp(-dt / memory)
    transition, seen = np.array(((1, -dt), (0, kept))), np.array((1.0, 0.0))
    state = transition @ state + (rate * dt, 0)
    cov = transition @ cov @ transition.T + np.diag((walk, (1 - kept**2) * sigma**2))
    gain = cov @ seen / (seen @ cov @ seen + noise)
    state, cov = state + gain * (measured - seen @ state), (np.eye(2) - np.outer(gain, seen)) @ cov
    assert (new.height_m, new.error_mps) == pytest.approx(state)
    assert (new.hh, new.he, new.ee) == pytest.approx((cov[0, 0], cov[0, 1], cov[1, 1]))


@pytest.mark.parametrize("name", ["maximum", "minimum"])
@pytest.mark.parametrize("a", [-1.0, 2.0, np.inf, np.nan])
@pytest.mark.parametrize("b", [0.0, 2.0, np.inf])
def test_a_scalar_is_treated_as_numpy_treats_it(name, a, b):
    found = getattr(elementwise, name)(np.float64(a), b)
    assert isinstance(found, np.float64)
    np.testing.assert_equal(found, getattr(np, name)(a, b))


def awkward_reports(seed):
    """One aircraft, whose reports lose and regain each field, repeat themselves and jump."""
    rng = np.random.default_rng(seed)
    north_m, height_m, lat_deg = 3000.0, 1200.0, 50.0
    for t in range(80):
        if t % 8 == 0:
            baro, geo, rival, repeats, ground = rng.random(5) < (0.7, 0.7, 0.3, 0.15, 0.2)
            climb_mps, nacv = float(rng.choice((0, 6))), [None, 1, 2][rng.integers(3)]
            said = [(0.0, -40.0, climb_mps), (0.0, -40.0, None), (0.0, 0.0, 0.0), None]
            vel = said[rng.choice(4, p=(0.55, 0.15, 0.15, 0.15))]
        north_m += -40 + 4000 * (t == 50)
        height_m += climb_mps + rng.normal(0, 1)
        lat_deg = lat_deg if repeats else 50 + north_m / 111_229
        yield {
            "t": t - 0.2,
            "lat_deg": lat_deg,
            "lon_deg": 0.01,
            "alt_baro_m": height_m if baro else None,
            "alt_geo_m": height_m + 30 if geo else None,
            "vel_enu_mps": vel,
            "other_climb_mps": 2.0 if rival else None,
            "on_ground": bool(ground),
            "nacp": 9,
            "nacv": nacv,
        }


def estimates_of(seed, own_altitudes, copies):
    tracker = Tracker(Config.model_validate({"alerting": {"time_to_alert_s": 5.0}}), Counter())
    for t, fields in enumerate(awkward_reports(seed)):
        own = Ownship(t=t, lat_deg=50, lon_deg=0, vel_enu_mps=(0, 0, 0), **own_altitudes)
        for message in (own, *(Adsb(address=f"A{i}", **fields) for i in range(copies))):
            tracker.take(message, message.t)
        if found := tracker.estimates(tracker.advance(t)):
            yield found[0].take(np.flatnonzero([who.address == "A0" for who in found[0].identity]))


@pytest.mark.parametrize(
    ("seed", "own_altitudes"),
    [
        (1, {"alt_baro_m": 1000, "alt_geo_m": 1030}),
        (2, {"alt_msl_m": 1000}),
        (3, {"alt_baro_m": 1000}),
        (4, {"alt_baro_m": 1000, "alt_geo_m": 1000}),
    ],
)
def test_a_lone_aircraft_in_scalars_is_tracked_as_one_of_many_in_arrays(seed, own_altitudes):
    lone, many = (list(estimates_of(seed, own_altitudes, copies)) for copies in (1, 9))
    assert len(lone) > 60
    for one, other in zip(lone, many, strict=True):
        for name in ("flags", "state", "cov", "likely_cov", "guard_cov", "lag", "fault_risk"):
            np.testing.assert_allclose(getattr(one, name), getattr(other, name), 1e-7, 1e-7)
        for name in one.fix.dtype.names:
            np.testing.assert_allclose(one.fix[name], other.fix[name], 1e-7, 1e-7)
