"""Quick, seeded versions of `daaproc assess integrity`, and proof that its checks can fail."""

import json
import math

import numpy as np
import pytest

from daaproc.config import Config
from daaproc_replay.integrity import rare, study, trials
from daaproc_replay.integrity.encounters import KINDS, OWN_HEIGHT_M, at_boundary
from daaproc_replay.integrity.suites import straight_only, suites_of

SUITES = {suite.name: suite for suite in suites_of(Config(), with_thesis=True)}
# Little noise, so that bias is most of the error and a few trials show it.
SHARP = Config.model_validate(
    {"radar": {"radar": {"sigma_azimuth_deg": 0.1, "sigma_elevation_deg": 0.1}}}
)
STRAIGHT = {suite.name: suite for suite in suites_of(straight_only(SHARP), with_thesis=False)}


@pytest.mark.parametrize("name", SUITES)
def test_no_family_misses_more_than_claimed(name):
    families = study.miss_families(SUITES[name], 20, seed=0)
    assert all(family.holds for family in families)
    assert all(family.observed["out_of"] >= 0.8 * family.trials for family in families)
    assert all(f.unpromised_misses <= f.unpromised_claimed for f in families)


@pytest.mark.study
@pytest.mark.parametrize("name", SUITES)
def test_the_check_fails_with_the_linearised_rule(name):
    # With ADS-B it misses about 1 % of levelling aircraft, which takes more trials to show.
    count, kinds = (400, ["levelling"]) if "adsb" in SUITES[name].settings.use else (20, KINDS)
    families = study.miss_families(SUITES[name], count, seed=0, kinds=kinds)
    assert all(family.holds for family in families)
    assert any(family.linearised["low"] > family.claimed for family in families)


@pytest.mark.study
@pytest.mark.parametrize("name", ["radar", "adsb"])
def test_the_check_fails_with_the_bias_terms_off(name):
    def holds(suite):
        return all(f.holds for f in study.miss_families(suite, 200, 0, kinds=["straight"]))

    assert holds(STRAIGHT[name])
    assert not holds(STRAIGHT[name].without_bias_terms())


@pytest.mark.parametrize("name", ["thesis", "radar", "adsb"])
def test_the_rule_keeps_one_in_a_million(name):
    families = study.rare_families(SUITES[name], 1, seed=0, kinds=["young", "turning"])
    assert all(family.holds for family in families)


def test_subset_simulation_finds_the_exact_tail_at_the_top_of_the_volume():
    # Leaving through the top, a miss is one Gaussian error beyond K: a tenth of the risk.
    runs = [rare.rare_miss(STRAIGHT["adsb"], "straight", "leaving", 60, (n,)) for n in range(3)]
    assert 3e-8 < sum(run.probability for run in runs) / 3 < 3e-7


@pytest.mark.parametrize("name", ["thesis", "adsb"])
def test_no_false_warning_beyond_the_protection_levels(name):
    found = study.false_alarms(SUITES[name], 80, seed=0)
    assert found.holds
    assert found.observed["out_of"] > 50


@pytest.mark.parametrize("beyond_m", [4000.0, 1e6])
def test_a_wide_margin_is_tried_in_the_sky_and_not_under_the_ground(beyond_m):
    for rng in map(np.random.default_rng, range(20)):
        state = at_boundary(Config().profile, "height", 100.0, 0.0, rng, beyond_m)
        assert 4000 < state[2] < 50_000 - OWN_HEIGHT_M


def test_a_position_too_poor_to_tell_aircraft_apart_is_scored_by_its_address():
    (suite,) = suites_of(Config(radar={}), with_thesis=False, nacp=1, nacv=1)
    (family, *_) = study.miss_families(suite, 20, seed=0, kinds=["straight"])
    assert (family.observed["out_of"], family.observed["events"]) == (20, 0)
    assert study.false_alarms(suite, 20, seed=0).holds
    # NACp 1 is 10 NM at 95 %, so five sigmas are twice the 20 km that is searched.
    assert rare.margin(suite, "miss", 150.0, (0,)) == math.inf


def test_clutter_far_overhead_is_not_taken_for_the_intruder():
    clutter = {"address": None, "confirmed": False, "rel_pos_enu_m": [1200.0, 0.0, 10_000.0]}
    real = clutter | {"rel_pos_enu_m": [1300.0, 100.0, -200.0]}
    state = np.array((1200.0, 0.0, 30.0, -5.0, 0.0, 0.0))
    assert trials.track_of({"tracks": [clutter]}, 0, state) is None
    assert trials.track_of({"tracks": [clutter, real]}, 0, state) is real


@pytest.mark.study
def test_the_command_checks_a_users_sensors(cli, tmp_path):
    config = tmp_path / "adsb.toml"
    config.write_text("radar = {}\n[adsb]\nsigma_alt_baro_m = 20\n")
    command = ("assess", "integrity", "--config", config, "--trials", 10, "--workers", 1)
    result = json.loads(cli(*command, "--json", "--plot", tmp_path / "plot.png").stdout)
    assert {row["suite"] for row in result["families"]} == {"adsb"}
    assert result["margins"][0]["height_m"] > 5 * 20
    assert (tmp_path / "plot.png").stat().st_size > 1000


@pytest.mark.study
def test_a_claim_that_fails_is_the_verdict_and_the_exit_status(cli, tmp_path):
    config = tmp_path / "adsb.toml"
    config.write_text("radar = {}\n[adsb]\nsigma_alt_baro_m = 200\n")
    options = ("--trials", 10, "--workers", 2, "--without-bias-terms")
    assert (
        "Do not rely" in cli("assess", "integrity", "--config", config, *options, status=1).stdout
    )
