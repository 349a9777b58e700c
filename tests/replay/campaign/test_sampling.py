"""Strata, their allocation, the estimator, and when to stop."""

from collections import Counter

import numpy as np
import pytest

from daaproc_replay.campaign.allocation import allocate
from daaproc_replay.campaign.drawing import candidate_of, choose
from daaproc_replay.campaign.output.progress import progress_line
from daaproc_replay.campaign.record import Draw
from daaproc_replay.campaign.risks import Events, key_figures
from daaproc_replay.campaign.runner import Standing
from daaproc_replay.campaign.stopping import Forecast, Precision, looks
from daaproc_replay.campaign.strata import stratum_of
from daaproc_replay.campaign.system import Luck
from daaproc_replay.simulation import SensorSettings
from support import synthetic_campaign as synthetic
from support.campaigns import CONFIG, NOTHING_FAILS, outcome, plan_of, straight


@pytest.mark.parametrize(
    ("start_m", "vel_mps", "sensor", "luck", "stratum"),
    [
        ((0, 5600, 0), (0, -50, 0), "radar", NOTHING_FAILS, "nmac, steady"),
        ((400, 5600, 0), (0, -50, 0), "adsb", NOTHING_FAILS, "loss, steady"),
        ((680, 5600, 0), (0, -50, 0), "adsb", NOTHING_FAILS, "near, steady"),
        ((0, 5600, 140), (0, -50, 0), "adsb", NOTHING_FAILS, "far, steady"),
        ((1500, 5600, 0), (0, -50, 0), "adsb", NOTHING_FAILS, "clear"),
        ((0, 1500, 0), (0, -50, 0), "adsb", NOTHING_FAILS, "nmac, sudden"),
        ((0, -2000, 0), (0, 60, 0), "radar", NOTHING_FAILS, "nmac, unseen"),
        ((0, 5600, 0), (0, -50, 0), "adsb", Luck((False,)), "nmac, unseen"),
        ((0, 5600, 0), (0, -50, 0), "adsb", Luck((True,), (("link", 0, 55),)), "nmac, sudden"),
    ],
)
def test_strata_say_what_would_happen_and_with_what_notice(start_m, vel_mps, sensor, luck, stratum):
    sensors = SensorSettings(use=(sensor,))
    assert stratum_of(straight(start_m, vel_mps), luck, CONFIG, sensors) == stratum


def test_a_stratum_counts_for_all_that_was_drawn_in_it():
    def flown(stratum, chance, passed_over, **fields):
        return outcome(before=True, draw=Draw(3, stratum, chance, passed_over), **fields)

    outcomes = [
        flown("a", 0.5, (("a", 1.0), ("b", 7.0)), after=True),
        flown("a", 0.25, (("a", 3.0),)),
        flown("b", 0.1, (("b", 6.0),)),
    ]
    # Stratum a weighs 6 of 20, and its flights stand for 2 and 4.
    assert key_figures(outcomes)["nmac"]["estimate"] == pytest.approx(6 / 20 * 2 / 6)


def test_real_draws_at_uneven_rates_give_what_plain_draws_give():
    """The event is one of the open loop that cuts across the strata: a pass within 900 m."""
    plan = plan_of("radar", seed=5)
    rates = {"clear": 0.15, "far, steady": 0.3, "loss, steady": 1.0, "nmac, steady": 2.0}

    def share(drawn):
        outcomes, close = [], []
        for (encounter, _), draw in drawn:
            outcomes.append(outcome(encounter.weight, draw=draw))
            planned = encounter.pos_m - encounter.own_pos_m[:, None]
            close.append(np.hypot(planned[..., 0], planned[..., 1]).min() < 900)
        return Events(outcomes).share(np.array(close), np.ones(len(close), bool))

    chosen = [choose(plan, index, rates) for index in range(400)]
    last = chosen[-1][1].candidate
    assert candidate_of(plan, 399, last).encounter.weight == chosen[-1][0].encounter.weight
    assert sum(draw.candidate for _, draw in chosen) > 400
    # Traffic is spread evenly over misses of up to 6,000 ft.
    for found in (share(chosen), share(choose(plan, index, {}) for index in range(400))):
        assert found["low"] < 900 / 1828.8 < found["high"] < found["low"] + 0.25


def test_flights_go_where_the_outcome_is_in_doubt_and_no_stratum_is_starved():
    outcomes = synthetic.campaign(0, 1600)
    rates = allocate(outcomes)
    assert min(rates["nmac, sudden"], rates["loss, sudden"]) > 5 * rates["clear"]
    late = outcomes[800:]
    assert 8 < np.mean([o.draw.candidate + 1 for o in late]) < 12.5
    assert min(Counter(o.draw.stratum for o in late).values()) > 10


def test_a_pilot_run_in_which_nothing_happened_still_gives_rates():
    rates = allocate([outcome(2.0, draw=Draw(stratum="clear"))] * 200)
    assert rates == {"clear": 0.05}


@pytest.mark.study
def test_stratified_intervals_cover_the_truth_and_are_narrower_than_plain_ones():
    (plain, _), (stratified, _) = (synthetic.trial(150, 1200, s) for s in ("plain", "stratified"))
    for name, rows in stratified.items():
        assert synthetic.coverage(name, rows) >= 0.92
        error = rows[:, 0] - synthetic.TRUTH[name]
        assert abs(error.mean()) < 3 * error.std() / 150**0.5
        assert np.median(np.ptp(rows, axis=1)) < np.median(np.ptp(plain[name], axis=1))


@pytest.mark.study
def test_intervals_still_cover_the_truth_after_stopping_for_a_precision():
    found, sizes = synthetic.trial(150, 20_000, "stratified", Precision(0.3, 0.07))
    assert len(set(sizes)) > 2
    assert all(synthetic.coverage(name, rows) >= 0.92 for name, rows in found.items())


def test_a_campaign_flies_until_it_has_its_precision_and_shows_its_progress():
    seen = []
    outcomes = synthetic.campaign(
        2, 50_000, precision=Precision(0.2, 0.05), on_progress=seen.append
    )
    assert 400 <= len(outcomes) < 50_000
    for figure in key_figures(outcomes).values():
        assert (figure["high"] - figure["low"]) / 2 <= max(0.2 * figure["estimate"], 0.05)
    assert seen[0].total is None
    assert seen[-1].done == seen[-1].total == len(outcomes)
    # With no precision, the same encounters are flown.
    assert synthetic.campaign(2, len(outcomes)) == outcomes


def test_a_precision_out_of_reach_ends_at_the_most_encounters():
    assert len(synthetic.campaign(0, 450, precision=Precision(0.01, 0.0))) == 450


@pytest.mark.parametrize(
    ("shortfalls", "stops_at"),
    [
        ([0.5] * 9, 400),  # never before the pilot run has doubled
        ([3, 3, 3, 3, 0.9, 0.9, 0.9, 0.9, 0.9], 800),  # not on a lucky look that none foretold
        ([1.4, 1.3, 1.2, 1.1, 1.05, 0.95, 0.9, 0.9, 0.9], 476),  # nor on a forecast that failed
    ],
)
def test_it_stops_only_at_a_size_that_was_foretold_and_proves_enough(shortfalls, stops_at):
    forecast = Forecast()
    steps = zip(looks(), shortfalls, strict=False)
    assert next(size for size, shortfall in steps if forecast.enough(size, shortfall)) == stops_at


def test_the_time_left_goes_by_this_runs_speed():
    line = progress_line(Standing(1000, 200, 7000, 2.5), 50.0, forecast=True)
    assert line == "1000 of about 7000 encounters, 25 min left; widths 2.50 x goal"
