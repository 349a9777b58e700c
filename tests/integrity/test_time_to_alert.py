"""The promise with a time to alert holds, and the study can refute a test that breaks it."""

import numpy as np
import pytest

from daaproc.alerting import budget
from daaproc.config import Config, with_overrides
from daaproc_replay.integrity import sustained
from daaproc_replay.integrity.suites import suites_of

CONFIG = with_overrides(Config(), alerting={"time_to_alert_s": 10})
SUITES = {suite.name: suite for suite in suites_of(CONFIG, with_thesis=True)}


@pytest.mark.parametrize("kind", ["easing", "slowing"])
def test_the_paths_are_flyable(kind):
    states = sustained.due_throughout(CONFIG, kind, 30.0, 1.0, np.random.default_rng(0)).states[
        :, 0
    ]
    flown_mps = -np.diff(states[:, :3], axis=0) / 0.05
    assert flown_mps == pytest.approx((states[1:, 3:] + states[:-1, 3:]) / 2, abs=0.05)
    assert np.ptp(states[:, 3:], axis=0).max() > 3


def misses(name, kind):
    trials = sustained.miss_trials(SUITES[name], kind, [1e-3], (0,))
    assert len(trials) >= 12 and max(trial.published_risk for trial in trials) < 2e-3
    return sum(not trial.warned for trial in trials)


@pytest.mark.parametrize(
    ("name", "kind"), [("thesis", "easing"), ("thesis", "grazing"), ("adsb", "easing")]
)
def test_no_warning_is_missed(name, kind):
    assert misses(name, kind) == 0


def test_a_test_with_no_margin_is_refuted(monkeypatch):
    sound = budget.sustained_multipliers
    monkeypatch.setattr(budget, "sustained_multipliers", lambda risk: (sound(risk)[0], 0.0))
    assert misses("thesis", "grazing") > 0
    assert sustained.rare_miss(SUITES["thesis"], "easing", 60.0, (0,)).probability > 0.1


def test_the_rare_miss_is_found_and_within_its_share_of_the_risk():
    assert 0 < sustained.rare_miss(SUITES["thesis"], "easing", 60.0, (0,)).probability < 5e-7
