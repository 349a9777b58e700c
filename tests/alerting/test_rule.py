"""The decision rule against exact geometry, and its report against the thesis."""

import numpy as np
import pytest
from scipy import stats

from daaproc.alerting import budget, rule, wellclear
from daaproc.alerting.judge import Judge
from daaproc.alerting.protection import Protector
from daaproc.config import PROFILES, Config, Profile
from daaproc.units import FT
from support.traffic import T0, Sky

ALL_PROFILES = {
    **PROFILES,
    "own": Profile(dmod_m=300, vertical_m=40, tau_mod_s=10, warning_time_s=15),
}
NO_LIMIT = np.full((2, 1), -np.inf)


def states(profile, count, seed):
    """Most of them near the volume, at closures from a crawl to 400 kt."""
    rng = np.random.default_rng(seed)
    vel = rng.normal(size=(count, 3)) * (1, 1, 0.05) * 10 ** rng.uniform(-0.5, 2.2, (count, 1))
    size = (profile.dmod_m, profile.dmod_m, profile.vertical_m)
    return np.hstack(
        (rng.normal(size=(count, 3)) * size - vel * rng.uniform(-20, 110, (count, 1)), vel)
    )


def exact(state, profile):
    return wellclear.alert_level(state[:, :3], state[:, 3:], profile)


@pytest.mark.parametrize("profile", ALL_PROFILES.values(), ids=ALL_PROFILES)
def test_with_no_error_the_rule_is_the_profile(profile):
    state = states(profile, 10_000, 0)
    cov, lag = np.zeros((len(state), 6, 6)), np.zeros((len(state), 2, 4))
    level = rule.Rule(profile, (0.1, 0.01, 1e-6)).level(state, cov, lag, NO_LIMIT)
    assert (level >= exact(state, profile)).all()
    # A fan of directions stands a little outside a circle.
    assert np.mean(level != exact(state, profile)) < 0.01


@pytest.mark.parametrize("profile", ALL_PROFILES.values(), ids=ALL_PROFILES)
def test_no_truth_inside_the_confidence_region_is_missed(profile):
    rng, truth = np.random.default_rng(1), states(profile, 20_000, 2)
    count = len(truth)
    root = rng.normal(size=(count, 6, 6)) * np.array((10, 10, 3, 1, 1, 0.3))[:, None]
    root *= 10 ** rng.uniform(-2, 0.5, (count, 1, 1))
    direction = rng.normal(size=(count, 6, 1))
    radius = min(budget.multipliers(1e-6, profile.tau_mod_s))
    error = (root @ direction)[..., 0] * radius / np.linalg.norm(direction, axis=1)
    lag = rng.exponential(size=(count, 2, 4)) * ((10,), (1,)) * rng.random((count, 1, 1)) ** 3
    heading = rng.uniform(0, 7, (count, 2))
    lagged = lag[..., :3] * rng.choice((-1, 1), (count, 2, 3))
    lagged[..., :2] += lag[..., 3:] * np.stack((np.cos(heading), np.sin(heading)), -1)
    guard = truth + error + lagged.reshape(count, 6)
    level = rule.Rule(profile, (1e-6,) * 3).level(guard, root @ root.mT, lag, NO_LIMIT)
    assert (level >= exact(truth, profile)).all()
    assert (exact(guard, profile) < exact(truth, profile)).sum() > 200
    assert (level == 0).mean() > 0.2


def test_the_multipliers_spend_exactly_the_risk():
    horizontal, vertical = budget.multipliers(1e-6, 35.0)
    own_climb = 2 * stats.norm.sf(budget.own_climb_multiplier(1e-6))
    spent = 3 * stats.chi2.sf(horizontal**2, 2) + 4 * stats.norm.sf(vertical) + own_climb
    assert spent == pytest.approx(1e-6, rel=1e-8, abs=0)


def test_what_is_not_a_number_warns():
    state, cov = np.array([[9e4, 0, 3000, 50, 0, 0]]), np.full((1, 6, 6), np.nan)
    judge = rule.Rule(PROFILES["do365"], (0.1, 0.01, 1e-6))
    assert judge.level(state, cov, np.zeros((1, 2, 4)), NO_LIMIT).tolist() == [3]


@pytest.mark.parametrize("which", range(3), ids=["tau", "miss distance", "height"])
def test_thresholds_are_where_the_rule_switches_when_the_thesis_holds(which):
    config = Config()
    profile, lag = config.profile, np.zeros((2000, 2, 4))
    cov = np.tile(np.diag(np.square((20, 20, 4, 0.3, 0.2, 0.05))), (2000, 1, 1))
    sweep = np.linspace(0, 1, 2000)
    state = np.tile((9000.0, 0, 0, -190, 0, 0), (2000, 1))
    state[:, which] = (11_000 + 2000 * sweep, 1200 + 300 * sweep, 130 + 60 * sweep)[which]
    level = rule.Rule(profile, (1e-6,) * 3).level(state, cov, lag, NO_LIMIT)
    last = np.flatnonzero(level == 3)[-1]
    found = Protector(profile, config.alerting, 1e-6).protect(state, cov, lag)
    tested = found.estimate[last, which]
    if which == 0:
        then = state[last, :3] + 25 * state[last, 3:]
        tested = wellclear.modified_tau_s(then, state[last, 3:], profile.dmod_m)
    limit = (35, profile.dmod_m, 450 * FT)[which]
    sigma = found.sigma[last, which]
    assert tested - limit == pytest.approx(found.threshold[last, which] - limit, rel=0.2)
    assert found.threshold[last, which] == pytest.approx(limit + 4.971 * sigma, rel=1e-4)
    assert found.level[last, which] == pytest.approx(limit + 8.061 * sigma, rel=1e-4)


def test_availability_is_the_operational_limit():
    config, lag = Config(), np.zeros((2, 2, 4))
    state = np.tile((9000.0, 300, 50, -190, 0, 0), (2, 1))
    # The thesis's limit for height is 5.58 ft; the rule's larger multiplier takes 2 % of that.
    cov = np.array([np.diag(np.square((2, 2, ft * FT, 0.1, 0.1, 0))) for ft in (5.4, 5.6)])
    found = Protector(config.profile, config.alerting, 1e-6).protect(state, cov, lag)
    assert found.available.tolist() == [True, False]


def test_the_projection_is_its_equations():
    rng, count = np.random.default_rng(3), 20
    guard, lag = rng.normal(size=(count, 6)), rng.exponential(size=(count, 2, 4))
    cov = (root := rng.normal(size=(count, 6, 6))) @ root.mT
    directions = rule.directions(guard, 40.0)
    along = rule.project(directions, guard, cov, lag)
    sigma_m = rule.sigma_m(along, np.array(7.0))
    for row, which in np.ndindex(count, directions.shape[-1]):
        n = directions[row, :, which]
        ahead = np.concatenate((n, 7.0 * n))
        reach = [np.abs(n) @ part[:3] + np.hypot(*n[:2]) * part[3] for part in lag[row]]
        blocks = (cov[row, :3, :3], cov[row, :3, 3:], cov[row, 3:, 3:])
        plain = [n @ guard[row, :3], n @ guard[row, 3:], *reach, *(n @ p @ n for p in blocks)]
        assert n @ n == pytest.approx(1)
        assert [each[which, 0, row] for each in along] == pytest.approx(plain)
        assert sigma_m[which, 0, row] ** 2 == pytest.approx(ahead @ cov[row] @ ahead)


@pytest.mark.parametrize("slope_mps", [-3.0, -0.0, 0.0, 3.0])
@pytest.mark.parametrize("clear_m", [-50.0, 50.0])
def test_a_line_leaves_the_times_at_which_it_is_inside(clear_m, slope_mps):
    t_s = np.arange(60) + 0.5
    with np.errstate(divide="ignore"):
        times = rule.times_within(rule.Line(np.array(clear_m), np.array(slope_mps)), np.array(60.0))
    left = (times.from_s <= t_s) & (t_s <= times.until_s)
    assert left.tolist() == (clear_m + slope_mps * t_s <= 0).tolist()


def test_rows_with_their_own_risks_are_judged_as_if_alone():
    profile, count = PROFILES["do365"], 600
    state, lag = states(profile, count, 4), np.zeros((count, 2, 4))
    cov = np.tile(np.diag(np.square((50, 50, 20, 3, 3, 1.0))), (count, 1, 1))
    risks = np.resize((1e-9, 1e-2, 1e-5), count)
    mixed = rule.Rule(profile, (0.1, 0.01, 1e-6)).reached(state, cov, lag, NO_LIMIT, risks)[-1]
    alone = [
        rule.Rule(profile, (0.1, 0.01, risk)).reached(state, cov, lag, NO_LIMIT)[-1]
        for risk in risks[:3]
    ]
    assert mixed.tolist() == [alone[row % 3][row] for row in range(count)]
    assert alone[0].sum() > alone[2].sum() > alone[1].sum()


@pytest.mark.parametrize("profile", ALL_PROFILES.values(), ids=ALL_PROFILES)
def test_the_shortcut_for_far_rows_changes_nothing(profile):
    rng, count = np.random.default_rng(5), 4000
    guard = states(profile, count, 6)
    guard[:, 0], guard[:, 1] = np.abs(guard[:, 0]) + rng.uniform(0, 2 * profile.dmod_m, count), 0.0
    root = rng.normal(size=(count, 6, 6)) * np.array((10, 10, 3, 1, 1, 0.3))[:, None]
    cov = root @ root.mT * rng.random((count, 1, 1)) ** 4
    lag = rng.exponential(size=(count, 2, 4)) * ((30,), (1,))
    risks = rng.choice((1e-9, 1e-3), count)
    judge = rule.Rule(profile, (1e-9, 1e-9, 1e-9))
    whole = judge.tested(guard, cov, lag, NO_LIMIT, judge.multipliers(risks))
    assert (judge.reached(guard, cov, lag, NO_LIMIT, risks) == whole).all()
    far = rule.least_range_m(guard, cov, lag, 7.0, 90.0) > profile.dmod_m
    assert far.mean() > 0.1 and whole.any(axis=0).mean() > 0.1


@pytest.mark.parametrize("broken", range(4), ids=["guard", "cov", "lag", "climb limits"])
def test_a_far_row_with_any_part_that_is_not_a_number_warns(broken):
    judge = rule.Rule(PROFILES["do365"], (0.1, 0.01, 1e-6))
    parts = [
        np.array([[9e4, 0, 0, 50, 0, 0]]),
        np.eye(6)[None],
        np.ones((1, 2, 4)),
        -np.ones((2, 1)),
    ]
    assert judge.level(*parts).tolist() == [0]
    parts[broken].flat[-2 if broken == 2 else -1] = np.nan
    assert judge.level(*parts).tolist() == [3]


@pytest.mark.parametrize(("risk", "warns"), [(1e-15, True), (1e-3, False)])
def test_the_margin_on_the_own_climb_rate_follows_the_risk(risk, warns):
    """It dives at the envelope's limit, unseen, and we climb faster than we know. Q(7) is 1e-12."""
    sky = Sky({"alerting": {"integrity_risk": risk}})
    sky.own(0, (0, 0, 1000), (0, 30, 0))
    sky.adsb(0, (0, 2000, 2000), (0, -40, 0))
    sky.report(0)
    config, rows, pose = sky.processor.config, sky.processor.estimates, sky.processor.cycle(T0).pose
    closing_mps = config.envelope.vertical_speed_mps + 7 * pose.sigma_vel_mps[1]
    height_m = config.profile.vertical_m + closing_mps * config.profile.warning_time_s - 0.1
    assert exact(np.array([[2000, 0, height_m, -70, 0, -closing_mps]]), config.profile) == 3

    rows.guard[0], rows.lag[0], rows.fault_risk[0] = (2000, 0, height_m, -70, 0, 0), 0.0, 0.0
    rows.guard_cov[0] = np.diag((1, 1, 0, 1, 1, 100.0**2))
    judged = Judge(config, config.alerting.profile).judge(rows, pose, None)
    assert (judged.level[0] == 3) == warns
