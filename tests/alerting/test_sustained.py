"""The time to alert: its lemma on wild true paths, its covariance by Monte Carlo, and in flight."""

import numpy as np
import pytest
from scipy import stats

from daaproc.alerting import budget, sustained, wellclear
from daaproc.alerting.sustained import cannot_have_been_due, mean_weights, summarise
from daaproc.config import PROFILES, with_overrides
from daaproc.processor import Processor
from daaproc.tracking.maths.fixes import no_fixes
from daaproc.units import FT
from daaproc_replay.integrity.suites import thesis_config
from daaproc_replay.simulation import SensorSettings, SensorSimulator
from support.traffic import T0, Sky, confirmed, only_track

TIMES_S = np.array([0, 1, 2, 3.5, 4, 6, 7, 8, 9.4, 10])


def fixes_at(pos_m):
    fixes = no_fixes(*pos_m.shape[:2])
    fixes["t_s"], fixes["pos_m"] = TIMES_S, pos_m
    return fixes


@pytest.mark.parametrize("name", ["do365", "f3442"])
def test_exact_fixes_never_clear_a_path_that_was_due_throughout(name):
    profile, rng, count = PROFILES[name], np.random.default_rng(0), 6000
    accel = rng.normal(0, (3, 3, 1), (count, 4, 3)) * rng.random((count, 1, 1))
    vel = rng.normal((0, -50, 0), (20, 30, 5), (count, 1, 3)) + accel.repeat(26, 1).cumsum(1) / 10
    pos = rng.normal((0, 1500, 0), (500, 1000, 150), (count, 1, 3))
    pos = pos + (vel.cumsum(1) - (vel + vel[:, :1]) / 2) / 10
    level = wellclear.alert_level(pos[:, :101], vel[:, :101], profile)
    due, never = (level == 3).all(axis=1), (level < 3).all(axis=1)
    window = summarise(fixes_at(pos[:, np.rint(TIMES_S * 10).astype(int)]), 10.0, 10.0)
    cleared = cannot_have_been_due(window, profile, np.full(count, 1e-6))
    assert due.sum() > 300 and not cleared[due].any()
    assert cleared[never].mean() > 0.8


def test_the_mean_velocity_is_the_slope_of_least_squares():
    held = np.arange(10) >= 3
    values = np.random.default_rng(1).normal(size=10)
    position, slope = mean_weights(10 - TIMES_S[None], held[None])[0]
    assert slope @ values == pytest.approx(np.polyfit(TIMES_S[3:], values[3:], 1)[0])
    assert position.sum() == pytest.approx(1) and position.min() >= 0 and not position[:4].any()


def test_the_covariance_is_that_of_drawn_errors_and_covers_a_wandering_one():
    rng, draws = np.random.default_rng(2), 20_000
    roots, lasting = rng.normal(size=(10, 3, 3)), rng.normal(size=(10, 3, 7)) / 3 + 1
    errors = np.einsum("kij,nkj->nki", roots, rng.normal(size=(draws, 10, 3)))
    errors += np.einsum("kij,nj->nki", lasting, rng.normal(size=(draws, 7)))
    fixes = fixes_at(np.zeros((1, 10, 3)))
    fixes["noise_m2"], fixes["lasting_m"] = roots @ roots.mT, lasting
    (cov,), (weights,) = (
        summarise(fixes, 10, 10).mean_cov,
        mean_weights(10 - TIMES_S[None], np.ones((1, 10), bool)),
    )
    scale = np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
    assert np.abs((np.cov((weights @ errors).reshape(-1, 6).T) - cov) / scale).max() < 0.04

    fixes = fixes_at(np.zeros((1, 10, 3)))
    fixes["lasting_m"][..., 2, 0], fixes["wander_m2ps"] = 20.0, 2 * 20.0**2 / 300
    markov = 20.0**2 * np.exp(-np.abs(TIMES_S[:, None] - TIMES_S) / 300)
    claimed = summarise(fixes, 10, 10).mean_cov[0, 2::3, 2::3]
    for ahead_s in (1, 10, 25, 45):
        step = np.array((1, ahead_s))
        assert 1 <= step @ claimed @ step / (step @ weights @ markov @ weights.T @ step) < 1.5


def test_the_sums_over_fixes_are_their_equations():
    rng = np.random.default_rng(3)
    weights, lasting = rng.normal(size=(2, 10)), rng.normal(size=(10, 3, 7))
    noise = (roots := rng.normal(size=(10, 3, 3))) @ roots.mT
    into_mean = [np.kron(weight[:, None], np.eye(3)) for weight in weights.T]
    plain_noise = sum(w @ r @ w.T for w, r in zip(into_mean, noise, strict=True))
    summed = sum(w @ b for w, b in zip(into_mean, lasting, strict=True))
    assert sustained.noise_cov(weights[None], noise[None])[0] == pytest.approx(plain_noise)
    assert sustained.lasting_cov(weights[None], lasting[None])[0] == pytest.approx(
        summed @ summed.T
    )


def test_the_multipliers_spend_exactly_the_risk():
    across, up = budget.sustained_multipliers(1e-6)
    assert 2 * stats.chi2.sf(across**2, 2) + 4 * stats.norm.sf(up) == pytest.approx(1e-6)


def radar_alerts(time_to_alert_s, height_at, seconds=40):
    config = with_overrides(thesis_config(), alerting={"time_to_alert_s": time_to_alert_s})
    processor = Processor(config)
    simulator = SensorSimulator(config, SensorSettings(use=("radar",)), seed=1)
    for t in range(seconds):
        up_m, climb_mps = height_at(t)
        there = (0, 4500 - 40 * t, 1000 + up_m), (0, -40, climb_mps)
        for message in simulator.step_local(T0 + t, (0, 30 * t, 1000), (0, 30, 0), *there):
            processor.submit(message, T0 + t)
        report = processor.report(T0 + t)
        assert report["time_to_alert_s"] == time_to_alert_s
        yield from confirmed(report)


def test_level_traffic_just_above_is_cleared_at_the_same_risk_and_warns_when_it_descends():
    def height_at(t):
        late_s = max(t - 28, 0)
        return 750 * FT - late_s**2, -2 * late_s

    at_once, later = (list(radar_alerts(time_s, height_at)) for time_s in (0, 10))
    assert {track["alert"] for track in at_once[16:26]} == {"warning"}
    assert "warning" not in {track["alert"] for track in later[16:26]}
    assert later[20]["integrity"]["risk"] == pytest.approx(1e-6)
    assert {track["alert"] for track in later[-6:]} == {"warning"}


@pytest.mark.parametrize(("time_s", "alert"), [(0, "warning"), (10, "corrective")])
def test_altitudes_alone_clear_an_aircraft_that_sends_no_climb_rate(time_s, alert):
    sky = Sky({"alerting": {"time_to_alert_s": time_s}})
    for t in range(20):
        sky.own(t, (0, 30 * t, 1000), (0, 30, 0))
        sky.adsb(t, (0, 4000 - 40 * t, 1000 + 1100 * FT), (0, -40, 0), vel_enu_mps=[0, -40, None])
        track = only_track(sky.report(t))
    assert (track["alert"] == "warning") == (alert == "warning")


def test_the_window_starts_again_when_the_profile_changes():
    area = {"lat_deg": 47.0, "lon_deg": 8.0, "elevation_m": 700.0, "radius_m": 450.0}
    sky = Sky(
        {
            "alerting": {
                "time_to_alert_s": 10,
                "terminal_area": {"a": area},
                "terminal_profile": "f3442",
            }
        }
    )
    seen = []
    for t in range(18):
        sky.own(t, (0, 30 * t, 1000), (0, 30, 0))
        sky.adsb(t, (0, 3000 - 40 * t, 1000 + 1100 * FT), (0, -40, 0), vel_enu_mps=[0, -40, None])
        report = sky.report(t)
        seen.append((report["profile"], report["alert"] == "warning"))
    assert seen[14] == ("f3442", False) and seen[-1] == ("do365", True)


def test_a_step_in_the_own_altimeter_does_not_pass_for_a_climb():
    """It descends so as to stay due, and the altimeter's step would make it seem to hold off."""
    sky = Sky(
        {
            "alerting": {"time_to_alert_s": 10, "persistence_s": 0},
            "ownship": {"sigma_alt_baro_m": 15},
        }
    )
    for t in range(20):
        own_m, excess_m = 1000.0 - 45 * (t >= 14), 340 * np.exp(-t / 25)
        sky.own(t, (0, 30 * t, own_m), (0, 30, 0), alt_geo_m=None)
        sky.adsb(t, (0, 3000 - 40 * t, 1136 + excess_m), (0, -40, -excess_m / 25), alt_geo_m=None)
        assert only_track(sky.report(t))["alert"] == "warning"
        assert not np.isnan(sky.processor.estimates.fix["t_s"][0])
