"""How ordinary traffic flies, as two sets of modes: one in plan and one in height.

The two are filtered apart, so that three modes of each cost six filters and stand for nine. The
figures were fitted to MIT Lincoln Laboratory's model of VFR traffic and to flown intercepts. They
shape the best estimate only: the guard, and so the bound, does not use them.
"""

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths import imm, kalman
from daaproc.tracking.maths.imm import Modes
from daaproc.units import DEG

# In plan the state is x, y, their rates, the turn rate, and the range rate's bias in sigmas.
TURN_RATE, RATE_BIAS = 4, 5
_X, _Y = slice(0, 4, 2), slice(1, 4, 2)  # each with its rate
# The modes are straight, turning, and manoeuvring hard.
PLAN_SHARES = np.array((0.7, 0.27, 0.03))
_PLAN_LASTS_S = np.array((100.0, 35.0, 6.0))
_PLAN_GOES_TO = np.array(((0.0, 0.65, 0.35), (0.6, 0.0, 0.4), (0.2, 0.8, 0.0)))
_PLAN_DENSITY_M2PS3 = np.array((0.03, 0.4, 15.0))
TURN_VARIANCE = (np.array((0.0, 3.0, 9.0)) * DEG) ** 2
_TURN_LASTS_S = np.array((1e-9, 30.0, 15.0))

# In height the state is the height, its rate, and the lasting error of height in sigmas.
CLIMB, HEIGHT_BIAS = 1, 2
# The modes are level, climbing or descending, and pulling up or pushing over.
HEIGHT_SHARES = np.array((0.65, 0.32, 0.03))
_HEIGHT_LASTS_S = np.array((150.0, 60.0, 6.0))
_HEIGHT_GOES_TO = np.array(((0.0, 0.65, 0.35), (0.7, 0.0, 0.3), (0.2, 0.8, 0.0)))
CLIMB_VARIANCE = np.array((0.25, 3.0, 9.0)) ** 2
_CLIMB_LASTS_S = np.array((200.0, 120.0, 30.0))
# Attitude errors wander, and a bias counts differently as the bearing and the bank change.
_HEIGHT_BIAS_LASTS_S = 150.0
_RATE_BIAS_LASTS_S = 1000.0
# What a new spell adds at once, as shares of the variances above; by the mode that it follows.
_NEW_TURN = np.array(((0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.3, 0.3, 0.0)))
_NEW_CLIMB = np.array(((0.0, 0.0, 0.0), (0.6, 0.0, 0.0), (0.1, 0.1, 0.0)))
_QUARTER_TURN = np.array(((0.0, 1.0), (-1.0, 0.0)))


def left_of(vector: Floats) -> Floats:
    """(..., 2) turned a quarter turn anticlockwise."""
    turned: Floats = vector @ _QUARTER_TURN
    return turned


def predict_plan(modes: Modes, dt_s: Floats) -> Modes:
    """Coordinated turns, at a rate that each mode estimates. The straight mode's is 0."""
    (share, mean, cov), weights = imm.mix(modes, imm.switching(dt_s, _PLAN_LASTS_S, _PLAN_GOES_TO))
    cov[..., TURN_RATE, TURN_RATE] += np.vecdot(weights, _NEW_TURN) * TURN_VARIANCE
    dt = dt_s[:, None]
    kept, bias_kept = np.exp(dt / -_TURN_LASTS_S), np.exp(dt / -_RATE_BIAS_LASTS_S)
    turning_s = _TURN_LASTS_S * (1 - kept)
    angle = mean[..., TURN_RATE] * turning_s
    # As complex factors on the velocity: the chord that is flown, and the turn.
    half = np.exp(0.5j * angle)
    shortening = np.divide(half.imag, angle / 2, out=np.ones(angle.shape), where=angle != 0)
    chord_s, turn = dt * shortening * half, half * half

    move = np.zeros(cov.shape)
    move[..., 0, 0] = move[..., 1, 1] = 1.0
    move[..., :2, 2:4], move[..., 2:4, 2:4] = _as_matrix(chord_s), _as_matrix(turn)
    move[..., TURN_RATE, TURN_RATE], move[..., RATE_BIAS, RATE_BIAS] = kept, bias_kept
    moved = kalman.apply(move, mean)
    move[..., :2, TURN_RATE] = left_of(moved[..., :2] - mean[..., :2]) * turning_s[..., None] / 2
    move[..., 2:4, TURN_RATE] = left_of(moved[..., 2:4]) * turning_s[..., None]

    cov = kalman.sandwich(move, cov)
    noise = kalman.white_acceleration(dt) * _PLAN_DENSITY_M2PS3[:, None, None]
    cov[..., _X, _X] += noise
    cov[..., _Y, _Y] += noise
    cov[..., TURN_RATE, TURN_RATE] += TURN_VARIANCE * (1 - kept * kept)
    cov[..., RATE_BIAS, RATE_BIAS] += 1 - bias_kept * bias_kept
    return Modes(share, moved, cov)


def predict_height(modes: Modes, dt_s: Floats) -> Modes:
    """A climb rate that fades and is renewed. The level mode's is mostly the ownship's error."""
    chances = imm.switching(dt_s, _HEIGHT_LASTS_S, _HEIGHT_GOES_TO)
    (share, mean, cov), weights = imm.mix(modes, chances)
    mean[:, :1], cov[:, :1] = imm.blend(weights[:, :1], _levelled(modes))
    cov[..., CLIMB, CLIMB] += np.vecdot(weights, _NEW_CLIMB) * CLIMB_VARIANCE
    dt = dt_s[:, None]
    kept, bias_kept = np.exp(dt / -_CLIMB_LASTS_S), np.exp(dt / -_HEIGHT_BIAS_LASTS_S)
    move = np.zeros(cov.shape)
    move[..., 0, 0], move[..., 0, CLIMB] = 1.0, _CLIMB_LASTS_S * (1 - kept)
    move[..., CLIMB, CLIMB], move[..., HEIGHT_BIAS, HEIGHT_BIAS] = kept, bias_kept
    cov = kalman.sandwich(move, cov)
    density_m2ps3 = CLIMB_VARIANCE * (1 - kept * kept) / dt
    cov[..., :2, :2] += kalman.white_acceleration(dt) * density_m2ps3[..., None, None]
    cov[..., HEIGHT_BIAS, HEIGHT_BIAS] += 1 - bias_kept * bias_kept
    return Modes(share, kalman.apply(move, mean), cov)


def _levelled(modes: Modes) -> Modes:
    """What each mode would be, had the aircraft just levelled off."""
    mean, cov = modes.mean.copy(), modes.cov.copy()
    mean[:, 1:, CLIMB] = cov[:, 1:, CLIMB] = cov[:, 1:, :, CLIMB] = 0.0
    cov[:, 1:, CLIMB, CLIMB] = CLIMB_VARIANCE[0]
    return Modes(modes.share, mean, cov)


def _as_matrix(factor: Floats) -> Floats:
    """The (..., 2, 2) that does to a vector what a complex factor does."""
    matrix = np.empty((*factor.shape, 2, 2))
    matrix[..., 0, 0], matrix[..., 0, 1] = factor.real, -factor.imag
    matrix[..., 1, 0], matrix[..., 1, 1] = factor.imag, factor.real
    return matrix
