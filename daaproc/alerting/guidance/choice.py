"""Choosing the manoeuvre: the least danger plus effort, among the clear options if there are any.

Costs are on the scale of danger.py, where 1 is a certain loss of well clear.
"""

import math
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.danger import Verdicts, judge
from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.alerting.guidance.options import HOLD, RESUME, STANDING, Options, options_of
from daaproc.alerting.guidance.outlook import Level, Outlook, Vertical
from daaproc.alerting.steps import Steps, pieces
from daaproc.arrays import Bools, Floats, Ints
from daaproc.units import DEG

_UNCLEAR_COST = 0.02
_PER_AXIS = 0.02
_PER_RADIAN = 0.06
_LEFT_FACTOR = 1.15
_PER_SPEED_MPS = 0.015
_PER_CLIMB_MPS = 0.015
_DESCENT_FACTOR = 1.05
_PER_DEPARTURE = 0.05
_REVERSAL = 0.15
# Of leaving a threat out of the radar's view all the way to the pass; and the most danger that is
# accepted to keep it in view.
_BLIND_COST = 0.4
_DANGER_FOR_VIEW = 0.2
# Short of half a circle, so that the short way round to the advised track is the advised way.
_MAX_TURN_RAD = 170 * DEG
# Judging one option's view of one threat costs about as much as this many cells of other work.
_VIEW_CELLS = 40
_SAME = 1e-9


class Choice(NamedTuple):
    """An option and its verdict."""

    manoeuvre: Manoeuvre
    cost: float  # of the cheapest option, before the radar's view is weighed
    clear: bool
    clear_of_sharp: bool
    passed_s: float


def best(
    outlook: Outlook,
    given: tuple[Level, Vertical],
    standing: Manoeuvre,
    threats: Bools,
    *,
    may_reverse: bool = True,
) -> Steps[Choice]:
    """The best option, with effort counted from the standing manoeuvre (empty if none stands)."""
    options = yield from options_of(outlook, given, standing)
    level, vertical, h, v, _ = options
    verdicts = yield from judge(outlook, level, vertical, h, v, threats)
    yield
    cost = (
        verdicts.danger
        + _level_effort(outlook, level, standing)[h]
        + _vertical_effort(outlook, vertical, standing)[v]
        + _UNCLEAR_COST * ~verdicts.clear
    )
    # A climb that the aircraft was in anyway is not ours to forbid.
    unadvised = (v == HOLD) & (standing.climb_mps is None)
    onward = standing.turn * (level.track_rad[h] - outlook.own.track_rad) >= -_SAME
    allowed = np.isfinite(cost) & (verdicts.within_heights | unadvised)
    allowed &= onward | may_reverse | _nothing_new(h)
    pool = _clearest(options, verdicts, allowed, onward)
    i = int(np.where(pool, cost, np.inf).argmin())
    least_cost = float(cost[i])
    # The view decides which change to make, never whether to make one.
    changes = ~(_nothing_new(h) & _nothing_new(v))
    if changes[i]:
        rivals = pool & changes & (verdicts.danger <= verdicts.danger[i] + _DANGER_FOR_VIEW)
        rivals &= onward | ~onward[i]
        i = yield from _best_in_view(outlook, options, np.where(rivals, cost, np.inf), threats)
    return Choice(
        _manoeuvre(outlook, options, i, standing),
        least_cost,
        bool(verdicts.clear[i]),
        bool(verdicts.clear_of_sharp[i]),
        float(verdicts.passed_s[i]),
    )


def _nothing_new(paths: Ints) -> Bools:
    return np.asarray((paths == HOLD) | (paths == STANDING))


def _clearest(options: Options, verdicts: Verdicts, allowed: Bools, onward: Bools) -> Bools:
    """The allowed options inside a clear band; failing that the clear ones; failing that all."""
    # Clearing all that a vague track could be would take a huge turn, so that is only preferred.
    clear = verdicts.clear_of_sharp
    inside_band = clear.copy()
    for run in options.runs:
        inside_band[run][1:] &= clear[run][:-1]
        inside_band[run][:-1] &= clear[run][1:]
    # The pilot will fly some of a turn once it is advised, so reversing it crosses the collision
    # course again. That a reversal is just clear does not rule out going on: it must win on cost.
    pools = allowed & inside_band, allowed & clear
    return next((pool for pool in pools if (pool & onward).any()), allowed)


def _best_in_view(outlook: Outlook, options: Options, cost: Floats, threats: Bools) -> Steps[int]:
    """The cheapest option once the time for which it blinds the radar is added to its cost."""
    level, vertical, h, v, _ = options
    cheapest = np.array([cost.argmin()])
    watched = outlook.watched(threats, level.passing.miss_m[:, RESUME])
    if not len(watched):
        return int(cheapest[0])

    def with_view(rows: Ints) -> Floats:
        blind = outlook.blind_share(watched, level, vertical, h[rows], v[rows])
        return cost[rows] + _BLIND_COST * blind

    yield
    rows = np.flatnonzero(cost <= with_view(cheapest))
    if len(rows) <= 1:
        return int(cheapest[0])
    costs = []
    for piece in pieces(len(rows), _VIEW_CELLS * len(watched)):
        yield
        costs.append(with_view(rows[piece]))
    return int(rows[np.concatenate(costs).argmin()])


def _level_effort(outlook: Outlook, level: Level, standing: Manoeuvre) -> Floats:
    start = outlook.lead.end
    base = standing.target(start)
    speed_change = np.abs(level.speed_mps - base.speed_mps)
    turn = level.track_rad - base.track_rad
    changed = (np.abs(turn) > _SAME) | (speed_change > _SAME)
    sided = np.where(turn < 0, -_LEFT_FACTOR * turn, turn)
    if outlook.hovering:
        return changed * (_PER_AXIS + _PER_DEPARTURE + _PER_RADIAN / 20 * sided)
    effort = _PER_AXIS * changed + _PER_RADIAN * sided + _PER_SPEED_MPS * speed_change
    from_own = level.track_rad - outlook.own.track_rad
    effort += _REVERSAL * (changed & (standing.turn * from_own < -_SAME))
    return np.where(changed & (np.abs(from_own) > _MAX_TURN_RAD), np.inf, effort)


def _vertical_effort(outlook: Outlook, vertical: Vertical, standing: Manoeuvre) -> Floats:
    change = vertical.climb_mps - standing.target(outlook.lead.end).climb_mps
    sided = np.where(change < 0, -_DESCENT_FACTOR * change, change)
    reverses = vertical.climb_mps * (standing.climb_mps or 0.0) < -_SAME
    return np.asarray(_PER_AXIS * (sided > _SAME) + _PER_CLIMB_MPS * sided + _REVERSAL * reverses)


def _manoeuvre(outlook: Outlook, options: Options, i: int, standing: Manoeuvre) -> Manoeuvre:
    """Option i as targets. An axis that was advised stays in the advice, so that it is not lost."""
    start, h, v = outlook.lead.end, options.h[i], options.v[i]
    climb: float | None = float(options.vertical.climb_mps[v])
    if standing.climb_mps is None and abs(options.vertical.climb_mps[v] - start.climb_mps) < _SAME:
        climb = None
    if h == STANDING:
        return standing._replace(climb_mps=climb)
    track, speed = float(options.level.track_rad[h]), float(options.level.speed_mps[h])
    turned = abs(track - start.track_rad) > _SAME
    new_speed = abs(speed - start.speed_mps) > _SAME or standing.speed_mps is not None
    if outlook.hovering and "track" in outlook.limits.axes and (turned or new_speed):
        return Manoeuvre(0, track % math.tau, speed, climb)
    if not turned and standing.track_rad is None:
        return Manoeuvre(0, None, speed if new_speed else None, climb)
    off_own = track - outlook.own.track_rad
    side = (standing.turn or 1) if abs(off_own) < _SAME else int(math.copysign(1, off_own))
    return Manoeuvre(side, track % math.tau, speed if new_speed else None, climb)
