"""The probability against closed forms and against plain Monte Carlo, and the pilot's alert."""

from statistics import NormalDist

import numpy as np
import pytest

from daaproc.alerting import wellclear
from daaproc.alerting.probability import level_probabilities, mixture_probabilities, warranted
from daaproc.config import PROFILES
from daaproc.messages import ALERT_LEVELS
from daaproc.tracking.maths import mixture
from support.traffic import Sky, line, only_track

DO365, F3442 = PROFILES["do365"], PROFILES["f3442"]
PHI = NormalDist().cdf
OWN = line((0, 0, 1000), (0, 30, 0))


@pytest.mark.parametrize("height_m", [0, 100, 150, 200, 260])
def test_an_uncertain_height_gives_the_normal_integral(height_m):
    state = np.array([[0, 3000, height_m, 0, -100, 0.0]])
    found = level_probabilities(state, np.diag((0, 0, 40.0**2, 0, 0, 0))[None], DO365)[0]
    expected = [PHI((h - height_m) / 40) - PHI((-h - height_m) / 40) for h in DO365.heights_m]
    assert found == pytest.approx(expected, abs=0.005)


def test_a_mixture_agrees_with_random_draws():
    rng, count, draws = np.random.default_rng(1), 30, 8000
    mixtures = mixture.no_mixtures(count)
    mixtures["share"] = rng.dirichlet((4, 2, 1), (count, 2))
    centre = rng.normal((0, 1900, 0, 0, -70, 0), (500, 400, 70, 8, 10, 1), (count, 1, 6))
    sigma = np.outer((1, 2, 4), (30, 15, 15, 2, 1, 0.7))
    mixtures["mean"] = centre + rng.normal(size=(count, 3, 6)) * sigma / 2
    mixtures["cov"] = sigma[..., None] ** 2 * np.eye(6)
    expected, states = [], []
    for one in mixtures:
        plan, height = (rng.choice(3, draws, p=share) for share in one["share"])
        state = rng.normal(one["mean"][plan], sigma[plan])
        state[:, 2::3] = rng.normal(one["mean"][height], sigma[height])[:, 2::3]
        level = wellclear.alert_level(state[:, :3], state[:, 3:], F3442)
        expected.append([(level > k).mean() for k in range(3)])
        states.append(state)
    error = mixture_probabilities(mixtures, F3442) - expected
    assert np.ptp(expected) > 0.8 and np.abs(error).max() < 0.05 and error.std() < 0.015
    mean, cov = mixture.moments(mixtures)
    scale = np.sqrt(cov[0].diagonal())
    assert np.abs(states[0].mean(axis=0) - mean[0]).max() < 0.05 * scale.max()
    assert np.abs((np.cov(states[0].T) - cov[0]) / np.outer(scale, scale)).max() < 0.1


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_the_fast_geometry_is_the_exact_one(profile):
    rng, size_m = np.random.default_rng(2), (profile.dmod_m, profile.dmod_m, profile.vertical_m)
    vel = rng.normal(0, (40, 40, 3), (4, 2000, 3))
    vel[1, :, 2] = vel[2, :, :2] = vel[3] = 0.0
    pos = rng.normal(size=vel.shape) * size_m - vel * rng.uniform(-20, 110, (4, 2000, 1))
    level = wellclear.alert_level(pos, vel, profile)
    found = warranted(np.concatenate((pos, vel), axis=2).mT, profile)
    assert (found == [level >= 1, level >= 2, level == 3]).all()
    assert ((level == 0).any(axis=1) & (level == 3).any(axis=1)).all()


def test_a_singular_covariance_changes_no_other_rows_figure():
    state = np.tile((300, 5000, 100, 0, -70, 0.0), (2, 1))
    root = np.random.default_rng(3).normal(size=(6, 6)) * np.array((99, 99, 20, 5, 5, 1))[:, None]
    both = level_probabilities(state, np.array((root @ root.T, np.zeros((6, 6)))), DO365)
    alone = level_probabilities(state[:1], (root @ root.T)[None], DO365)
    # Exactly known, it enters the volume in 30 s: too late for a warning.
    assert both.tolist() == [*alone.tolist(), [1, 1, 0]] and 0 < alone[0, 2] < 1


def test_what_is_not_a_number_is_not_called_clear():
    state = np.array([[np.nan, 0, 0, 0, 0, 0], [9e4, 0, 0, 0, 0, 0]])
    found = level_probabilities(state, np.tile(np.eye(6), (2, 1, 1)), DO365)
    assert found.tolist() == [[1, 1, 1], [0, 0, 0]]


def tracks(path, seconds, config=None, **fields):
    sky = Sky(config)
    for t in range(seconds):
        sky.own(t, *OWN(t))
        sky.adsb(t, *path(t), **fields)
        report = sky.report(t)
        assert report["pilot_alert"] == only_track(report)["pilot_alert"]
        yield only_track(report)


def test_the_pilots_alert_rises_with_the_probability_and_never_above_the_alert():
    seen = list(tracks(line((100, 11_000, 1000), (0, -70, 0)), 60))
    for track in seen[5:]:
        chances = list(track["probability"].values())
        assert chances == sorted(chances, reverse=True)
        level = ALERT_LEVELS.index(track["pilot_alert"])
        assert sum(chance > 0.05 for chance in chances) == level
        assert level <= ALERT_LEVELS.index(track["alert"])
    assert (seen[5]["pilot_alert"], seen[-1]["pilot_alert"]) == ("none", "warning")


def test_it_is_quiet_for_a_near_pass_of_which_the_alert_warns():
    seen = list(tracks(line((1600, 5000, 1000), (0, -70, 0)), 25))[-1]
    assert (seen["alert"], seen["pilot_alert"]) == ("warning", "none")


def test_it_falls_only_after_the_persistence():
    def turning_away(t):
        late_s = max(t - 10, 0)
        return (2.0 * late_s**2, 5000 - 70 * t, 1000), (4.0 * late_s, -70, 0)

    seen = list(tracks(turning_away, 32))
    last = max(t for t, track in enumerate(seen) if track["probability"]["warning"] > 0.05)
    assert [t for t, track in enumerate(seen) if track["pilot_alert"] == "warning"] == list(
        range(last + 5)
    )
    assert last + 5 < len(seen)


def test_an_aircraft_with_no_height_is_taken_to_be_at_ours():
    path = line((0, 4000, 3000), (0, -70, 0))
    seen = list(tracks(path, 8, alt_geo_m=None, alt_baro_m=None))[-1]
    assert (seen["probability"]["warning"], seen["pilot_alert"]) == (1, "warning")


def test_a_young_track_has_a_lower_threshold():
    seen = next(tracks(line((0, 4000, 1290), (0, -70, 0)), 1, nacv=1, gva=None))
    strict = {"alerting": {"pilot_probability": 2 * seen["probability"]["warning"]}}
    young = next(tracks(line((0, 4000, 1290), (0, -70, 0)), 1, strict, nacv=1, gva=None))
    assert 0 < young["probability"]["warning"] < 0.5 and young["pilot_alert"] == "warning"


def test_both_places_of_an_aircraft_that_jumped_count():
    def jumping(t):
        return (3000.0 * (t >= 10), 4000 - 70 * t, 1000), (0, -70, 0)

    sky = Sky({"alerting": {"persistence_s": 0}})
    for t in range(13):
        sky.own(t, *OWN(t))
        sky.adsb(t, *jumping(t))
        assert sky.report(t)["pilot_alert"] == "warning"
