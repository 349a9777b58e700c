"""The best estimate: its steps against their definitions, and its sigmas against the truth."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from daaproc.config import Config, with_overrides
from daaproc.processor import Processor
from daaproc.tracking.maths import imm
from daaproc.tracking.maths.imm import Modes
from daaproc.tracking.radar import flight_modes
from daaproc_replay.simulation import LocalFrame, SensorSettings, SensorSimulator
from daaproc_replay.sources.truth.scene import relative_states
from support import intercepts
from support.traffic import T0, WIDE_OPEN, confirmed


def some_modes(rng, size):
    root = rng.normal(size=(1, 3, size, size))
    return Modes(rng.dirichlet((2, 2, 2), 1), rng.normal(size=(1, 3, size)), root @ root.mT)


def test_a_cycle_is_the_textbooks():
    rng = np.random.default_rng(0)
    modes, chances = some_modes(rng, 4), rng.dirichlet((1, 1, 1), 3)
    gradient, noise, measured = rng.normal(size=(2, 4)), np.array((0.5, 2.0)), np.array((1, -1))
    found, likelihood = imm.mix(modes, chances[None])[0], 0
    for row in range(2):
        found, more = imm.observe(found, gradient[None, row], measured[None, row], noise[row])
        likelihood += more
    found = imm.reweigh(found, likelihood)

    (share,), (means,), (covs,) = modes
    posterior = []
    for to in range(3):
        weights = chances[:, to] * share / (chances[:, to] @ share)
        x = weights @ means
        p = sum(
            w * (c + np.outer(m - x, m - x)) for w, m, c in zip(weights, means, covs, strict=True)
        )
        s = gradient @ p @ gradient.T + np.diag(noise)
        k = p @ gradient.T @ np.linalg.inv(s)
        assert found.mean[0, to] == pytest.approx(x + k @ (measured - gradient @ x))
        assert found.cov[0, to] == pytest.approx(p - k @ s @ k.T)
        posterior.append(
            chances[:, to] @ share * multivariate_normal(gradient @ x, s).pdf(measured)
        )
    assert found.share[0] == pytest.approx(np.divide(posterior, sum(posterior)))


def test_the_turns_jacobian_is_that_of_its_motion():
    def turned(state, cov):
        modes = Modes(
            np.array([[0, 1.0, 0]]) + 1e-15, np.tile(state, (1, 3, 1)), np.tile(cov, (1, 3, 1, 1))
        )
        moved = flight_modes.predict_plan(modes, np.array([2.0]))
        return moved.mean[0, 1], moved.cov[0, 1]

    state, zero = np.array((100, 200, 50, -30, 0.08, 0.3)), np.zeros((6, 6))
    base, noise = turned(state, zero)
    assert np.hypot(*base[2:4]) == pytest.approx(np.hypot(50, 30))
    assert np.arctan2(*base[3:1:-1]) - np.arctan2(-30, 50) == pytest.approx(0.16, rel=0.05)
    for step in np.eye(6):
        column = (turned(state + 1e-6 * step, zero)[0] - base) / 1e-6
        spread = turned(state, np.outer(step, step))[1] - noise
        assert spread == pytest.approx(np.outer(column, column), abs=0.03 * (column @ column))


def errors(rate_dps, climb_mps, radar, latitude=47.0):
    """Of twelve aircraft round a turning ownship, which manoeuvre from 20 s: and their sigmas."""
    config = with_overrides(Config(), radar={"radar": WIDE_OPEN | {"clutter_per_scan": 0} | radar})
    processor, frame = Processor(config), LocalFrame(latitude, 8.0, 1000.0)
    simulator = SensorSimulator(config, SensorSettings(use=("radar",)), seed=3)
    place = np.linspace(2500, 6000, 12) * np.exp(2.4j * np.arange(12))
    speed, height_m, found = 50 * np.exp(1.1j * np.arange(12)), 1000.0, []
    for t in range(45):
        own_at, own_vel = 600 * (np.exp(0.05j * t) - 1), 30j * np.exp(0.05j * t)
        own = frame.place("own", (own_at.real, own_at.imag, 1000), (own_vel.real, own_vel.imag, 0))
        up_mps = climb_mps * np.clip((t - 20) / 4, 0, 1)
        others = [
            frame.place(str(i), (p.real, p.imag, height_m), (v.real, v.imag, up_mps))
            for i, (p, v) in enumerate(zip(place, speed, strict=True))
        ]
        for message in simulator.step(T0 + t, own, others):
            processor.submit(message, T0 + t)
        truth = np.hstack(relative_states([own], others))
        for track in confirmed(processor.report(T0 + t)) if t > 10 else ():
            apart = np.add(track["rel_pos_enu_m"] + track["rel_vel_enu_mps"], -truth)
            nearest = apart[np.linalg.norm(apart[:, :3], axis=1).argmin()]
            found.append((nearest, track["sigma_pos_enu_m"] + track["sigma_vel_enu_mps"]))
        turn = np.exp(1j * np.radians(rate_dps) * (t >= 20))
        place, speed = place + speed * (1 + turn) / 2, speed * turn
        height_m += (up_mps + climb_mps * np.clip((t - 19) / 4, 0, 1)) / 2
    assert len(found) > 350
    return np.array(found).transpose(1, 0, 2)


SITE = {"site": {"lat_deg": 47.02, "lon_deg": 8.0, "alt_geo_m": 400.0}}


@pytest.mark.parametrize(
    ("rate_dps", "climb_mps", "radar", "latitude"),
    [(0, 0, {}, 47), (6, 6, {}, 47), (0, 0, {}, 89.9), (4, -4, SITE, 47)],
)
def test_the_sigmas_are_true(rate_dps, climb_mps, radar, latitude):
    error, sigma = errors(rate_dps, climb_mps, radar, latitude)
    scaled = error / sigma
    assert np.abs(scaled).max() < 5.2
    assert 0.5 < np.sqrt(np.mean(scaled[:, :3] ** 2)) < 1.5
    if not climb_mps:
        assert np.sqrt(np.mean(error[:, 5] ** 2)) < 0.8


@pytest.mark.parametrize("sensor", ["radar", "adsb"])
@pytest.mark.parametrize("number", [3, 22, 67])
def test_the_flown_intercepts(data, sensor, number):
    path = data / "more" / "encounters" / f"NRC_Intercept{number}.daa"
    result = intercepts.fly(path, sensor, "f3442", seed=0, last_s=85)
    assert result.verdict in ("timely", "early")
    assert max(result.position_sigmas, result.velocity_sigmas) < 5.2
