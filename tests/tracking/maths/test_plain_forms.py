"""Each stacked form, held equal to the equation written out for one track."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from daaproc.tracking.maths import frames, imm, kalman, lag, mixture


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def random_covs(rng, *shape):
    roots = rng.normal(size=(*shape, shape[-1]))
    return roots @ roots.mT


def plain_moments(shares, means, covs):
    mean = sum(w * m for w, m in zip(shares, means, strict=True))
    parts = zip(shares, means, covs, strict=True)
    return mean, sum(w * (p + np.outer(m - mean, m - mean)) for w, m, p in parts)


def test_process_noise_is_van_loans_integral(rng):
    density, dt_s = random_covs(rng, 3), 2.5
    drift, driven = np.eye(6, k=3), np.zeros((6, 6))
    driven[3:, 3:] = density
    both = expm(np.block([[-drift, driven], [np.zeros((6, 6)), drift.T]]) * dt_s)
    move = both[6:, 6:].T
    assert np.allclose(kalman.transition(np.array([dt_s]))[0], move)
    assert np.allclose(kalman.process_noise(np.array([dt_s]), density)[0], move @ both[:6, 6:])


def test_two_merge_as_any_mixture_does(rng):
    means, covs, share = rng.normal(size=(2, 1, 6)), random_covs(rng, 2, 1, 6), 0.3
    mean, cov = kalman.merge(np.array([share]), (means[0], covs[0]), (means[1], covs[1]))
    expected = plain_moments((1 - share, share), means[:, 0], covs[:, 0])
    assert np.allclose(mean[0], expected[0]) and np.allclose(cov[0], expected[1])


def test_modes_far_from_the_origin_blend_with_no_loss(rng):
    means, covs = 1e7 + rng.normal(size=(3, 4)), random_covs(rng, 3, 4)
    shares = np.array((0.2, 0.5, 0.3))
    mean, cov = imm.moments(imm.Modes(shares[None], means[None], covs[None]))
    expected = plain_moments(shares, means, covs)
    assert np.allclose(mean[0], expected[0], rtol=0, atol=1e-6)
    assert np.allclose(cov[0], expected[1], rtol=0, atol=1e-6)


def test_three_modes_in_plan_and_three_in_height_stand_for_nine(rng):
    in_height = mixture.PART == 1
    same_part = in_height[:, None] == in_height
    means, covs = rng.normal(size=(3, 6)), random_covs(rng, 3, 6) * same_part
    shares = rng.dirichlet(np.ones(3), 2)
    nine = [(plan, height) for plan in range(3) for height in range(3)]
    expected = plain_moments(
        [shares[0, plan] * shares[1, height] for plan, height in nine],
        [np.where(in_height, means[height], means[plan]) for plan, height in nine],
        [np.where(in_height, covs[height], covs[plan]) for plan, height in nine],
    )
    packed = mixture.no_mixtures(1)
    packed["share"], packed["mean"], packed["cov"] = shares, means, covs
    mean, cov = mixture.moments(packed)
    assert np.allclose(mean[0], expected[0]) and np.allclose(cov[0], expected[1])


def test_the_sight_rotation_puts_the_heading_first_and_its_left_second():
    turn = Rotation.from_euler("z", np.arctan2(-4, 3)).inv().as_matrix()
    assert np.allclose(frames.sight_rotation(np.array([[3.0, -4.0]]))[0], np.kron(np.eye(2), turn))


def test_the_worst_error_is_reached_by_pushing_the_wrong_way_in_every_span(rng):
    response = rng.normal(size=(1, 6, 3, lag.SPANS))
    angles = np.linspace(0, 2 * np.pi, 2000)
    pushes = np.array([(np.cos(a), np.sin(a), up) for a in angles for up in (-1, 1)])
    searched = (pushes @ response[0]).max(axis=1).sum(axis=1)
    assert np.allclose(lag.worst_error(response)[0], 1.06 * searched, rtol=1e-5)
