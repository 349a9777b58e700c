"""The rival rules against their published figures, and the comparison with ours."""

import numpy as np
import pytest

from daaproc.alerting import wellclear
from daaproc.config import with_overrides
from daaproc.units import KT
from daaproc_replay.campaign import rivals
from daaproc_replay.campaign.flight import fly
from daaproc_replay.campaign.output.words import against_rivals
from daaproc_replay.campaign.published import CURVE, RULES, Published
from daaproc_replay.campaign.record import Timing
from daaproc_replay.campaign.summary import summarise
from daaproc_replay.campaign.system import Luck
from daaproc_replay.simulation import SensorSettings, SensorSimulator
from support.campaigns import CONFIG, flights, outcome, plan_of, straight

PROFILE = CONFIG.profile


@pytest.mark.parametrize(
    ("north_m", "up_m", "warns"),
    [(3300, 400, True), (-3300, -400, True), (3350, 0, False), (0, 410, False)],
)
def test_px4_at_60_against_100_knots_is_3326_by_408_metres(north_m, up_m, warns):
    state = np.array([0, north_m, up_m, 0, -160 * KT, 0])
    assert rivals.px4_warns(state, np.array([0, 60 * KT, 0])) == warns


def random_states(rng, count):
    return rng.normal(size=(count, 6)) * [1500, 1500, 100, 40, 40, 3]


def test_with_no_error_the_mitigation_is_the_plain_geometry():
    state = random_states(np.random.default_rng(0), 3000)
    expected_s = wellclear.entry_times_s(state[:, :3], state[:, 3:], PROFILE)[1]
    assert np.isfinite(expected_s).sum() > 200
    found_s = rivals.widened_entry_s(state, np.zeros((3000, 6, 6)), PROFILE)
    assert found_s == pytest.approx(expected_s, abs=1e-4)


def test_no_state_within_the_mitigations_errors_enters_sooner():
    rng = np.random.default_rng(1)
    state, sigmas = random_states(rng, 1000), np.array([60, 60, 30, 6, 6, 1.0])
    found_s = rivals.widened_entry_s(state, np.tile(np.diag(sigmas**2), (1000, 1, 1)), PROFILE)
    a, b = rng.uniform(0, 2 * np.pi, (2, 200, 1))
    up, climb = rng.choice([-1, 1], (2, 200, 1))
    unit = np.stack([np.cos(a), np.sin(a), up, np.cos(b), np.sin(b), climb], axis=-1)
    moved = state + unit * sigmas * [1.5, 1.5, 0.75, 0.5, 0.5, 1.5]
    soonest_s = wellclear.entry_times_s(moved[..., :3], moved[..., 3:], PROFILE)[1].min(axis=0)
    assert (found_s <= soonest_s + 1e-6).all()
    assert (found_s < 25).sum() < 1.25 * (soonest_s < 25).sum()


def test_the_mitigation_needs_two_cycles_of_four_and_persists():
    inside = np.array([0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0], bool)
    state = np.zeros((len(inside), 6))
    state[:, 0] = np.where(inside, 100, 5000)
    t_s, cov = np.arange(len(inside), dtype=float), np.zeros((len(inside), 6, 6))
    assert np.flatnonzero(rivals.sum_warns(t_s, state, cov, PROFILE)).tolist() == [9, 10, 11, 12]


def test_each_rule_first_warns_of_a_head_on_when_its_figures_say():
    encounter = straight(seconds=30)
    warns = Published(encounter, *flights(encounter, [None])).warnings(CONFIG)[:, 0]
    first_s = dict(zip(RULES, warns.argmax(axis=0).tolist(), strict=False))
    # It loses well clear at 37.4 s, and is 610 + 33 * 80 m away at 4.4 s.
    assert first_s["nominal_alert"] in (12, 13, 14)
    assert first_s["px4"] in (4, 5, 6)
    assert first_s["alert"] <= first_s["pilot_alert"] <= first_s["nominal_alert"]
    assert first_s["alert"] < first_s["sum"] <= first_s["nominal_alert"] + 1


def test_a_point_of_the_curve_is_what_the_processor_gives_with_that_threshold():
    encounter, found = straight((640, 3000, 0), seconds=45), {}
    for threshold in (0.02, 0.35):
        config = with_overrides(CONFIG, alerting={"pilot_probability": threshold})
        sensors = SensorSimulator(config, SensorSettings(use=("radar",)), seed=2)
        (flight,) = fly(encounter, config, sensors, [None], Luck((True,)))
        warns = Published(encounter, flight).warnings(config)[:, 0]
        found[threshold] = warns[:, RULES.index("pilot_alert")].tolist()
        assert warns[:, len(RULES) + CURVE.index(threshold)].tolist() == found[threshold]
    assert sum(found[0.02]) > sum(found[0.35])


def scored(count, may_alert, usual, **verdicts):
    warnings = [verdicts.get(rule, usual) for rule in RULES] + [usual] * len(CURVE)
    return [outcome(timing=[[Timing(usual, None, may_alert)] * 3], warnings=[warnings])] * count


@pytest.mark.parametrize(("px4", "beaten"), [("timely", False), ("late", True)])
def test_rates_are_of_the_right_intruders_and_the_verdict_is_plain(px4, beaten):
    outcomes = scored(60, False, "quiet") + scored(
        40, False, "quiet", sum="nuisance", px4="nuisance"
    )
    outcomes += scored(150, True, "timely") + scored(50, True, "timely", sum="missed", px4=px4)
    outcomes += scored(300, True, "permitted")
    result = summarise(plan_of().described(), outcomes)
    assert tuple(result["rules"]) == ("alert", "pilot_alert", "nominal_alert", "sum", "px4")
    found = {kind: rate["estimate"] for kind, rate in result["rules"]["sum"].items()}
    assert found == {"nuisance": 0.4, "late": 0, "missed": 0.25, "late_or_missed": 0.25}
    assert result["rivals"]["sum"]["late_or_missed"]["estimate"] == -0.25
    assert (result["rivals"]["sum"]["beaten"], result["rivals"]["px4"]["beaten"]) == (True, beaten)
    assert ("NOT" in against_rivals(result)[-1]) != beaten
