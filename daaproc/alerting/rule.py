"""The decision rule: an alert is withheld only when no state in a confidence region warrants it.

Each function is one step of the argument in docs/method.md, and `Rule.tested` takes them in order.
Arrays run over (direction, level, row), with length 1 where they do not vary.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from daaproc.alerting import budget
from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile
from daaproc.tracking.maths.envelope import ALONG, ANY_HEADING

# The directions, in order: a fixed fan, three that depend on the estimate, then up and down.
_FAN, _FITTED, _VERTICAL = slice(0, 12), slice(12, 15), slice(15, 17)
_HORIZONTAL = slice(0, 15)
_FORWARD, _LEFT, _BACK, _RIGHT = 0, 3, 6, 9
_IS_HORIZONTAL = np.arange(17) < _HORIZONTAL.stop
_FAN_RAD = np.arange(12) * math.tau / 12
_FIXED = np.zeros((1, 3, 17))
_FIXED[0, :2, _FAN] = np.cos(_FAN_RAD), np.sin(_FAN_RAD)
_FIXED[0, 2, _VERTICAL] = 1.0, -1.0
_SEEN_MARGIN = 1.5
_LEVELS = np.arange(1, 4)[:, None]


class Along(NamedTuple):
    """The guard's position s and velocity v, as seen along each direction n."""

    offset_m: Floats  # n.s
    rate_mps: Floats  # n.v
    offset_lag_m: Floats
    rate_lag_mps: Floats
    offset_var: Floats  # n' Pss n
    cross_var: Floats  # n' Psv n
    rate_var: Floats  # n' Pvv n


class Line(NamedTuple):
    """At time t ahead, the intruder is at least `clear_m + slope_mps * t` outside the volume."""

    clear_m: Floats
    slope_mps: Floats


class Times(NamedTuple):
    """An interval of the time ahead."""

    from_s: Floats
    until_s: Floats


def directions(guard: Floats, ahead_s: float) -> Floats:
    """(row, 3, direction): unit vectors. Any would be safe; these rule out the most.

    The fitted ones point to each side of the motion, and to where the intruder is `ahead_s` on.
    """
    x, y, vx, vy = guard[:, 0], guard[:, 1], guard[:, 3], guard[:, 4]
    aside_rad = np.arctan2(vx, -vy)
    ahead_rad = np.arctan2(y + ahead_s * vy, x + ahead_s * vx)
    fitted_rad = np.array((aside_rad, aside_rad + math.pi, ahead_rad)).T
    n = _FIXED.repeat(len(guard), axis=0)
    n[:, 0, _FITTED], n[:, 1, _FITTED] = np.cos(fitted_rad), np.sin(fitted_rad)
    return n


def lags_along(n: Floats, lag: Floats) -> Floats:
    """(row, 2, direction): how far a box plus a horizontal disc reach, in s and in v."""
    box, disc = lag[..., :ANY_HEADING], lag[..., ANY_HEADING:]
    reach: Floats = box @ np.abs(n) + disc * _IS_HORIZONTAL
    return reach


def variances_along(n: Floats, cov: Floats) -> Floats:
    """(row, 3, direction): n' P n for Pss, Psv and Pvv, as the sum of P[i, j] n[i] n[j]."""
    blocks = np.concatenate((cov[:, :3, :3], cov[:, :3, 3:], cov[:, 3:, 3:]), axis=1)
    products = n[:, :, None] * n[:, None, :]
    return blocks.reshape(-1, 3, 9) @ products.reshape(-1, 9, n.shape[-1])


def project(n: Floats, guard: Floats, cov: Floats, lag: Floats) -> Along:
    """The guard, its lag and its covariance along each direction."""
    parts = guard.reshape(-1, 2, 3) @ n, lags_along(n, lag), variances_along(n, cov)
    # Rows go last, where numpy is quickest, and the axis of levels is added.
    return Along(*np.concatenate(parts, axis=1).transpose(1, 2, 0).copy()[:, :, None])


def sigma_m(along: Along, t_s: Floats) -> Floats:
    """The standard deviation of n.(s + t v). Rounding can take a variance of 0 just below it."""
    return np.sqrt(np.abs(along.offset_var + t_s * (2 * along.cross_var + t_s * along.rate_var)))


def bounding_line(along: Along, k: Floats, limit_m: Floats, horizon_s: Floats) -> Line:
    """n.(s + t v) - lag(t) - K sigma(t) - limit, with sigma's chord to the horizon for sigma."""
    sigma_now_m = np.sqrt(np.abs(along.offset_var))
    chord_mps = (sigma_m(along, horizon_s) - sigma_now_m) / horizon_s
    return Line(
        clear_m=along.offset_m - along.offset_lag_m - k * sigma_now_m - limit_m,
        slope_mps=along.rate_mps - along.rate_lag_mps - k * chord_mps,
    )


def climb_limits(seen_mps: Floats, own_mps: float, own_error_mps: float, most_mps: float) -> Floats:
    """(2, row): the least that the relative climb rate can be, and that its negative can be.

    The intruder's is within the envelope's `most_mps`, with more room if it is seen to go beyond.
    """
    fastest_mps = np.maximum(_SEEN_MARGIN * np.abs(seen_mps + own_mps), most_mps) + own_error_mps
    return np.array((-own_mps - fastest_mps, own_mps - fastest_mps))


def limit_climb(line: Line, climb_limits_mps: Floats) -> None:
    """However vague the climb rate, no vertical line falls faster than aircraft can close."""
    line.slope_mps[_VERTICAL] = np.maximum(line.slope_mps[_VERTICAL], climb_limits_mps[:, None])


def times_within(line: Line, horizon_s: Floats) -> Times:
    """When each line is at or below 0: after it crosses if it falls, and before if it rises."""
    crossing_s = -line.clear_m / line.slope_mps
    # By its sign bit, so that a slope of -0 agrees with the infinity that dividing by it gives.
    falls = np.signbit(line.slope_mps)
    return Times(np.where(falls, crossing_s, 0.0), np.where(falls, horizon_s, crossing_s))


def common_times(times: Times, lines: slice) -> Times:
    """(level, row): the times that all those lines leave."""
    return Times(np.maximum.reduce(times.from_s[lines]), np.minimum.reduce(times.until_s[lines]))


def earliest_tau_s(along: Along, line: Line, k: Floats, profile: Profile) -> Floats:
    """The first t with `|s + (t + T/2) v| <= hypot(D, |v| T/2)` that the lines leave possible."""
    half_s, dmod_m = profile.tau_mod_s / 2, profile.dmod_m
    most_mps = along.rate_mps + along.rate_lag_mps + k * np.sqrt(np.abs(along.rate_var))
    speed_mps = np.hypot(
        np.maximum(most_mps[_FORWARD], most_mps[_BACK]),
        np.maximum(most_mps[_LEFT], most_mps[_RIGHT]),
    )
    # The second term covers an intruder that is inside DMOD and leaving.
    beyond_m = np.maximum(np.hypot(dmod_m, half_s * speed_mps) - dmod_m, half_s * most_mps)
    reaches_s = np.where(line.slope_mps < 0, (beyond_m - line.clear_m) / line.slope_mps, 0.0)
    earliest_s: Floats = np.maximum.reduce(reaches_s[_HORIZONTAL]) - half_s
    return earliest_s


def hazard_times(near: Times, level: Times, tau_mod_s: float, look_ahead_s: Floats) -> Times:
    """When it may be `level` with us, and `near` (within DMOD) then or at most tau later."""
    return Times(
        np.maximum(np.maximum(near.from_s - tau_mod_s, level.from_s), 0.0),
        np.minimum(np.minimum(near.until_s, level.until_s), look_ahead_s),
    )


def is_empty(times: Times) -> Bools:
    """Whether it starts after it ends."""
    return times.from_s > times.until_s


def least_range_m(guard: Floats, cov: Floats, lag: Floats, k: float, horizon_s: float) -> Floats:
    """(row,): the nearest that it can come along the first axis, which is its line of sight.

    This lies below the forward `bounding_line`, since sigma grows no faster than the rate's.
    """
    lag_m, lag_mps = (lag[..., ALONG] + lag[..., ANY_HEADING]).T
    offset_m = guard[:, 0] - lag_m - k * np.sqrt(np.abs(cov[:, 0, 0]))
    rate_mps = guard[:, 3] - lag_mps - k * np.sqrt(np.abs(cov[:, 3, 3]))
    least_m: Floats = offset_m + horizon_s * np.minimum(rate_mps, 0.0)
    return least_m


def highest(reached: Bools) -> Ints:
    """Of the (level, row) that are reached, 0 to 3."""
    level: Ints = np.maximum.reduce(reached * _LEVELS)
    return level


class Rule:
    """For one profile, with the risks of the preventive, corrective and warning levels."""

    def __init__(self, profile: Profile, risks: tuple[float, float, float]) -> None:
        self._profile, self._risks = profile, risks
        self._look_ahead_s = np.array(profile.times_s)[:, None]
        self._limit_m = _by_line(profile.dmod_m, np.array(profile.heights_m)[:, None])
        self._horizon_s = _by_line(self._look_ahead_s + profile.tau_mod_s, self._look_ahead_s)
        self._longest_s = max(profile.times_s) + profile.tau_mod_s

    def level(self, guard: Floats, cov: Floats, lag: Floats, climb_limits_mps: Floats) -> Ints:
        """The highest level, 0 to 3, that cannot be ruled out for each row."""
        return highest(self.reached(guard, cov, lag, climb_limits_mps))

    def reached(
        self,
        guard: Floats,
        cov: Floats,
        lag: Floats,
        climb_limits_mps: Floats,
        warning_risk: Floats | None = None,
    ) -> Bools:
        """(level, row): the levels that cannot be ruled out.

        The first arguments are those of `Estimates`, then come the `climb_limits`.
        `warning_risk` gives each row a risk of its own at that level.
        """
        k = self.multipliers(warning_risk)
        least_m = least_range_m(guard, cov, lag, float(k[_FORWARD].max()), self._longest_s)
        far = least_m > self._profile.dmod_m
        if not np.count_nonzero(far) or _has_nan(guard, cov, lag, climb_limits_mps):
            return self.tested(guard, cov, lag, climb_limits_mps, k)
        reached = np.zeros((3, len(guard)), dtype=bool)
        if len(near := (~far).nonzero()[0]):
            guard, cov, lag = guard.take(near, 0), cov.take(near, 0), lag.take(near, 0)
            limits_mps, k = _of_rows(climb_limits_mps, near), _of_rows(k, near)
            reached[:, near] = self.tested(guard, cov, lag, limits_mps, k)
        return reached

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def tested(
        self, guard: Floats, cov: Floats, lag: Floats, climb_limits_mps: Floats, k: Floats
    ) -> Bools:
        """The same, by the whole argument and with no shortcut for far rows."""
        profile = self._profile
        n = directions(guard, profile.warning_time_s + profile.tau_mod_s / 2)
        along = project(n, guard, cov, lag)
        line = bounding_line(along, k, self._limit_m, self._horizon_s)
        limit_climb(line, climb_limits_mps)
        within = times_within(line, self._horizon_s)
        near, level = common_times(within, _HORIZONTAL), common_times(within, _VERTICAL)
        hazard = hazard_times(near, level, profile.tau_mod_s, self._look_ahead_s)
        reached = ~(is_empty(near) | is_empty(hazard))
        if profile.tau_mod_s and np.count_nonzero(reached):
            reached &= ~is_empty(Times(earliest_tau_s(along, line, k, profile), hazard.until_s))
        # Whatever is not a number cannot be ruled out.
        reached |= np.isnan(np.maximum(*hazard))
        return reached

    def multipliers(self, warning_risk: Floats | None = None) -> Floats:
        """Each line's K."""

        def of_risk(risk: float) -> Floats:
            return _line_multipliers((*self._risks[:2], risk), self._profile.tau_mod_s)

        if warning_risk is None:
            return of_risk(self._risks[-1])
        return budget.by_row(warning_risk, of_risk)


@lru_cache(maxsize=256)
def _line_multipliers(risks: tuple[float, ...], tau_mod_s: float) -> Floats:
    horizontal, vertical = np.array([budget.multipliers(risk, tau_mod_s) for risk in risks]).T
    return _by_line(horizontal[:, None], vertical[:, None])


def _by_line(horizontal: Floats | float, vertical: Floats) -> Floats:
    """(direction, level, 1), from two (level, 1)."""
    return np.where(_IS_HORIZONTAL[:, None, None], horizontal, vertical)


def _of_rows(values: Floats, rows: Ints) -> Floats:
    return values if values.shape[-1] == 1 else values.take(rows, axis=-1)


def _has_nan(*arrays: Floats) -> bool:
    return math.isnan(sum([np.add.reduce(array, axis=None) for array in arrays]))
