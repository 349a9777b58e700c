"""From the modes at a track's last detection to its best estimate at any later time."""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths import kalman, mixture
from daaproc.tracking.maths.columns import Columns
from daaproc.tracking.maths.elementwise import length
from daaproc.tracking.maths.imm import Modes
from daaproc.tracking.maths.mixture import MODES, PART, Mixtures
from daaproc.tracking.radar.flight_modes import HEIGHT_SHARES, PLAN_SHARES, TURN_RATE, left_of
from daaproc.tracking.radar.plots import Plots, far_m
from daaproc.units import G

# Where each filter's parts go among position, velocity and horizontal acceleration.
_IN_PLAN, _IN_HEIGHT = np.array((0, 1, 3, 4, 6, 7)), np.array((2, 5))
_IDENTITY = np.eye(6)
_TURN_LASTS_S = 8.0
# Unseen, the modes' shares fall back to those of all traffic.
_USUAL_SHARES = np.array((PLAN_SHARES, HEIGHT_SHARES))
_FORGETS_S = 20.0
# The density of unseen acceleration, in plan and in height, by mode: of a spell that goes on, and
# of one that has begun since. It builds up for a while, and then fades, since speeds are limited.
_GOING_ON_M2PS3 = np.array(((0.03, 1.0, 8.0), (0.001, 0.15, 2.0)))
_BEGUN_M2PS3 = np.array(((0.0, 12.0, 150.0), (0.0, 1.0, 40.0)))
_BUILDS_UP_S, _FADES_S = 3.0, 12.0
# A pilot who breaks away pulls about this much. Until that shows in the plots no filter knows of
# it, so no sigma is published that it would pass by more than so many times.
_BREAK_MPS2, _BREAK_SIGMAS = 0.5 * G, 5.0
_BREAK_MOST_MPS = np.array((72.0, 72.0, 11.0))
_SHOWS_AT_SIGMAS = 3.0


@dataclass
class Forecasts(Columns):
    """Each track's modes at its last detection, with every lasting error."""

    share: Floats  # (n, 2, MODES)
    mean: Floats  # (n, MODES, 8): position, velocity, horizontal acceleration
    cov: Floats  # (n, MODES, 8, 8)
    sight_axes: Floats  # (n, 3, 3): along the bearing, across it, and up
    hidden_break: Floats  # (n, 2, 3): position and velocity, along those


def forecasts(
    plan: Modes, height: Modes, plots: Plots, antenna_mps: Floats, period_s: float
) -> Forecasts:
    """From the two filters, just updated with those plots."""
    count, sight_axes = len(plots), plots.bearing_axes
    # A turn rate becomes the acceleration that it makes, and the range rate's bias drops out.
    sideways_mps = left_of(plan.mean[..., 2:4])
    gradient = np.zeros(plan.cov.shape)
    gradient[..., :4, :4], gradient[..., 4:, TURN_RATE] = _IDENTITY[:4, :4], sideways_mps
    vel_mps = (plan.share[:, None] @ plan.mean[..., 2:4])[:, 0]
    lasting = _lasting_in_plan(plots, sight_axes[:, :2, :2], vel_mps - antenna_mps[:2])
    plan_cov = kalman.sandwich(gradient, plan.cov) + (lasting.mT @ lasting)[:, None]

    mean, cov = np.empty((count, MODES, 8)), np.zeros((count, MODES, 8, 8))
    mean[..., _IN_PLAN[:4]], mean[..., _IN_HEIGHT] = plan.mean[..., :4], height.mean[..., :2]
    mean[..., 6:] = plan.mean[..., TURN_RATE, None] * sideways_mps
    cov[..., _IN_PLAN[:, None], _IN_PLAN] = plan_cov
    cov[..., _IN_HEIGHT[:, None], _IN_HEIGHT] = height.cov[..., :2, :2]
    share = np.array((plan.share, height.share)).swapaxes(0, 1)
    return Forecasts(share, mean, cov, sight_axes, _hidden_break(plots, sight_axes, period_s))


def _lasting_in_plan(plots: Plots, axes: Floats, relative_mps: Floats) -> Floats:
    """(n, 2, 6): one sigma of the biases of bearing and of range, which no manoeuvre reveals."""
    along, across = axes[:, 0], axes[:, 1]
    along_m, across_m = length(axes @ plots.lasting_m[:, :2]).T
    ground_m = far_m(plots.range_m * length(plots.sight[:, :2]))
    lasting = np.zeros((len(plots), 2, 6))
    # The first turns the whole relative motion; the second follows the line of sight.
    lasting[:, 0, :2] = across * across_m[:, None]
    lasting[:, 0, 2:4] = left_of(relative_mps) * (across_m / ground_m)[:, None]
    lasting[:, 1, :2] = along * along_m[:, None]
    lasting[:, 1, 2:4] = across * (along_m * np.vecdot(across, relative_mps) / ground_m)[:, None]
    return lasting


def _hidden_break(plots: Plots, sight_axes: Floats, period_s: float) -> Floats:
    """How far and how fast a break can take it before that shows, in place or in range rate."""
    shows_m = _SHOWS_AT_SIGMAS * length(sight_axes @ plots.noise_m)
    gained_mps = np.sqrt(2 * _BREAK_MPS2 * shows_m)
    gained_mps[:, 0] = np.minimum(gained_mps[:, 0], _SHOWS_AT_SIGMAS * np.sqrt(plots.rate_variance))
    gained_mps = np.minimum(gained_mps + _BREAK_MPS2 * period_s / 2, _BREAK_MOST_MPS)
    gained_m = np.minimum(shows_m, gained_mps**2 / (2 * _BREAK_MPS2))
    return np.array((gained_m, gained_mps)).swapaxes(0, 1)


def carry_on(then: Forecasts, dt_s: Floats, turn: Floats) -> Mixtures:
    """The modes that much later, in the axes that `turn` (3, 3) leads to."""
    unseen_s = np.abs(dt_s)
    gained_s = _TURN_LASTS_S * -np.expm1(unseen_s / -_TURN_LASTS_S)
    move: Floats = np.zeros((len(dt_s), 6, 8))
    move[..., :6] = kalman.transition(dt_s)
    move[:, 0, 6] = move[:, 1, 7] = _TURN_LASTS_S * (unseen_s - gained_s)
    move[:, 3, 6] = move[:, 4, 7] = np.copysign(gained_s, dt_s)
    move = (turn @ move.reshape(-1, 2, 3, 8)).reshape(-1, 1, 6, 8)

    now = mixture.no_mixtures(len(dt_s))
    forgotten = -np.expm1(unseen_s / -_FORGETS_S)[:, None, None]
    now["share"] = share = then.share + forgotten * (_USUAL_SHARES - then.share)
    now["mean"], now["cov"] = kalman.apply(move, then.mean), kalman.sandwich(move, then.cov)
    if unseen_s.any():
        density = _GOING_ON_M2PS3 + _BEGUN_M2PS3 * (forgotten * _USUAL_SHARES / share)
        density *= ((1 + unseen_s / _BUILDS_UP_S) / (1 + (unseen_s / _FADES_S) ** 2))[:, None, None]
        by_axis = density.take(PART[:3], axis=1).mT[..., None] * _IDENTITY[:3, :3]
        now["cov"] += kalman.process_noise(unseen_s[:, None], by_axis)
    return now


def published(then: Forecasts, now: Mixtures, dt_s: Floats, turn: Floats) -> tuple[Floats, Floats]:
    """The mixture's mean, and its covariance widened where it would not cover a hidden break."""
    state, cov = mixture.moments(now)
    axes, unseen_s = then.sight_axes @ turn.T, np.abs(dt_s)[:, None]
    hidden_m, hidden_mps = then.hidden_break[:, 0], then.hidden_break[:, 1]
    since_mps = np.minimum(hidden_mps + _BREAK_MPS2 * unseen_s, _BREAK_MOST_MPS)
    since_m = hidden_m + (hidden_mps + since_mps) / 2 * unseen_s
    for block, most in ((cov[:, :3, :3], since_m), (cov[:, 3:, 3:], since_mps)):
        short = np.maximum((most / _BREAK_SIGMAS) ** 2 - np.vecdot(axes @ block, axes), 0.0)
        block += (axes.mT * short[:, None]) @ axes
    return state, (cov + cov.mT) / 2
