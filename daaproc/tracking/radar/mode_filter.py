"""The two filters of the best estimate: how they start, and how a plot updates them."""

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths import frames, imm, kalman
from daaproc.tracking.maths.elementwise import length
from daaproc.tracking.maths.imm import Modes
from daaproc.tracking.radar import flight_modes
from daaproc.tracking.radar.flight_modes import CLIMB, HEIGHT_BIAS, RATE_BIAS, TURN_RATE
from daaproc.tracking.radar.look import UNMEASURED_VARIANCE
from daaproc.tracking.radar.plots import Plots, far_m

_IN_PLAN, _IN_HEIGHT = np.array((0, 1, 3, 4)), np.array((2, 5))


def start(state: Floats, cov: Floats, plots: Plots, antenna_mps: Floats) -> tuple[Modes, Modes]:
    """The modes in plan and in height, from another filter's state after those plots.

    That filter took the biases for 0, so its error holds them.
    """
    count = len(state)
    mean, plan_cov = np.zeros((count, 3, 6)), np.zeros((count, 3, 6, 6))
    mean[..., :4] = state[:, None, _IN_PLAN]
    plan_cov[..., :4, :4] = cov[:, None, _IN_PLAN[:, None], _IN_PLAN]
    plan_cov[..., TURN_RATE, TURN_RATE] = flight_modes.TURN_VARIANCE
    bias = np.zeros((count, 1, 6))
    bias[:, 0, 2:4], bias[..., RATE_BIAS] = -plots.sight[:, :2] * plots.rate_bias_mps[:, None], 1.0
    plan_cov += kalman.outer(bias, bias)
    plan = Modes(np.tile(flight_modes.PLAN_SHARES, (count, 1)), mean, plan_cov)

    mean, height_cov = np.zeros((count, 3, 3)), np.zeros((count, 3, 3, 3))
    mean[..., :2] = state[:, None, _IN_HEIGHT]
    mean[..., 0] += np.vecdot(state[:, :2], state[:, :2])[:, None] / (2 * frames.EARTH_RADIUS_M)
    height_cov[..., :2, :2] = cov[:, None, _IN_HEIGHT[:, None], _IN_HEIGHT]
    reach_m = length(plots.lasting_m[:, 2])
    opening = np.vecdot(state[:, 3:] - antenna_mps, plots.sight) / far_m(plots.range_m)
    bias = np.column_stack((-reach_m, -reach_m * opening, np.ones(count)))[:, None]
    height_cov += kalman.outer(bias, bias)
    height = Modes(np.tile(flight_modes.HEIGHT_SHARES, (count, 1)), mean, height_cov)
    # Each mode's own spread of climb rates counts as one measurement of 0.
    climb = np.tile(np.eye(3)[CLIMB], (count, 1))
    weighed = imm.observe(height, climb, np.zeros(count), flight_modes.CLIMB_VARIANCE)
    return plan, imm.reweigh(*weighed)


def follow(
    plan: Modes, height: Modes, dt_s: Floats, moved_m: Floats, plots: Plots, antenna_mps: Floats
) -> tuple[Modes, Modes]:
    """One cycle of both filters. Meanwhile the ownship, which is the origin, has `moved_m`."""
    plan, height = flight_modes.predict_plan(plan, dt_s), flight_modes.predict_height(height, dt_s)
    plan.mean[..., :2] -= moved_m[:, None, :2]
    height.mean[..., 0] -= moved_m[:, None, 2]
    height = _observe_height(height, plots)
    return _observe_plan(plan, imm.moments(height), plots, antenna_mps), height


def _observe_height(height: Modes, plots: Plots) -> Modes:
    gradient = np.zeros((len(plots), 3))
    gradient[:, 0], gradient[:, HEIGHT_BIAS] = 1.0, length(plots.lasting_m[:, 2])
    variance = np.where(plots.has_height, length(plots.noise_m[:, 2]) ** 2, UNMEASURED_VARIANCE)
    return imm.reweigh(*imm.observe(height, gradient, plots.pos_m[:, 2], variance[:, None]))


def _observe_plan(
    plan: Modes, height: tuple[Floats, Floats], plots: Plots, antenna_mps: Floats
) -> Modes:
    """The place along the bearing and across it, then the range rate, linearised at the plot."""
    pos_m, sight = plots.pos_m[:, :2], plots.sight[:, :2]
    likelihood = np.zeros(plan.share.shape)
    for direction in (plots.bearing_axes[:, 0, :2], plots.bearing_axes[:, 1, :2]):
        gradient = np.zeros((len(plots), 6))
        gradient[:, :2] = direction
        variance = length((direction[:, None] @ plots.noise_m[:, :2])[:, 0]) ** 2
        plan, more = imm.observe(plan, gradient, np.vecdot(direction, pos_m), variance[:, None])
        likelihood += more

    vel_mps = (plan.share[:, None] @ plan.mean[..., 2:4])[:, 0] - antenna_mps[:2]
    climb_mps, climb_variance = height[0][:, CLIMB] - antenna_mps[2], height[1][:, CLIMB, CLIMB]
    up = plots.sight[:, 2]
    rate_mps = np.vecdot(sight, vel_mps) + up * climb_mps
    # How the range rate changes with the place: the line of sight swings across the velocity.
    swing = (vel_mps - rate_mps[:, None] * sight) / far_m(plots.range_m)[:, None]
    swing_up = (climb_mps - rate_mps * up) / far_m(plots.range_m)
    gradient = np.zeros((len(plots), 6))
    gradient[:, :2], gradient[:, 2:4], gradient[:, RATE_BIAS] = swing, sight, plots.rate_bias_mps
    measured = plots.rate_mps + np.vecdot(swing, pos_m) + sight @ antenna_mps[:2] - up * climb_mps
    variance = plots.rate_variance + up * up * climb_variance
    variance += (swing_up * length(plots.noise_m[:, 2])) ** 2
    plan, more = imm.observe(plan, gradient, measured, variance[:, None])
    return imm.reweigh(plan, likelihood + more)
