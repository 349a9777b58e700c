"""The best estimate of a confirmed radar track, by interacting multiple models.

It is fed the detections that the agile filter takes, and gives nothing back: association, track
life and the guard do not depend on it. Its covariance is meant to be true of ordinary traffic.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.maths import frames, kalman
from daaproc.tracking.maths.fixes import Fixes, no_fixes, turned
from daaproc.tracking.maths.imm import Modes
from daaproc.tracking.maths.level_axes import LevelAxes
from daaproc.tracking.maths.mixture import Mixtures
from daaproc.tracking.radar import forecast, mode_filter
from daaproc.tracking.radar.forecast import Forecasts
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.plots import Plots, place_plots
from daaproc.tracking.radar.rows import AGILE, RadarRows, has_height

# After a longer gap the agile filter knows as much, and the modes start again from it.
_LONGEST_GAP_S, _LONGEST_GAP_SCANS = 10.0, 3.5


@dataclass
class BestRows(Forecasts):
    """Each track as of its last detection: placed from the ownship, and moving over the ground."""

    serial: Ints  # of its row in the radar's table
    t_s: Floats
    origin_m: Floats  # the ownship then, in the frame of `Look`
    plan_mean: Floats
    plan_cov: Floats
    height_mean: Floats
    height_cov: Floats
    fix: Fixes


class Best(NamedTuple):
    """Of the rows that it follows: relative to the ownship, in east, north and height."""

    rows: Ints
    state: Floats
    cov: Floats
    mixture: Mixtures
    fix: Fixes


class BestFilter:
    """For one radar. Its table is in order of serial, and is None while it would be empty."""

    def __init__(self, period_s: float, *, with_fixes: bool) -> None:
        self._period_s, self._with_fixes = period_s, with_fixes
        self._longest_gap_s = max(_LONGEST_GAP_S, _LONGEST_GAP_SCANS * period_s)
        self._axes = LevelAxes()
        self._table: BestRows | None = None

    def follow_ownship(self, look: Look) -> None:
        """For every scan, before `update`."""
        self._axes.move_to(look.enu, look.t_s)

    def update(
        self, rows: RadarRows, look: Look, detections: Ints, widened: Floats, alive: Ints
    ) -> None:
        """`rows` have just had those detections, whose noise was `widened` as outliers.

        Other tracks are kept if their serials are among the `alive`.
        """
        level = self._axes.turn_from(look.enu) @ look.enu
        # A track with no height keeps the agile filter's account of that.
        used = np.flatnonzero(rows.confirmed & has_height(rows, self._period_s))
        used = used[rows.serial[used].argsort(kind="stable")]
        parts = []
        if len(used):
            plots = place_plots(look, detections[used], level, widened[used])
            parts = self._renewed(rows, used, plots, look, level)
        if self._table is not None:
            waiting = set(alive.tolist()).difference(rows.serial[used].tolist())
            if kept := [k for k, one in enumerate(self._table.serial.tolist()) if one in waiting]:
                parts.append(self._table.take(np.array(kept)))
        self._table = parts[0] if parts else None
        if len(parts) > 1:
            table = parts[0].joined(*parts[1:])
            self._table = table.take(table.serial.argsort(kind="stable"))

    def estimates(self, rows: RadarRows, t_s: float, own_state: Floats, enu: Floats) -> Best | None:
        """At that time, from an ownship with that state in the frame of `Look`."""
        if self._table is None:
            return None
        place, found = _find(self._table, rows.serial)
        which = np.flatnonzero(found & rows.confirmed & (self._table.t_s[place] == rows.t_s))
        if not len(which):
            return None
        then = self._table.take(place[which])
        dt_s, to_enu = t_s - then.t_s, self._axes.turn_from(enu).T
        now = forecast.carry_on(then, dt_s, to_enu)
        now["mean"][..., :3] -= ((own_state[:3] - then.origin_m) @ enu.T)[:, None]
        now["mean"][..., 3:] -= enu @ own_state[3:]
        fix = turned(then.fix, to_enu) if self._with_fixes else then.fix
        return Best(which, *forecast.published(then, now, dt_s, to_enu), now, fix)

    def _renewed(
        self, rows: RadarRows, used: Ints, plots: Plots, look: Look, level: Floats
    ) -> list[BestRows]:
        """The `used` rows after their plots: those that go on, and those that start."""
        if self._table is None:
            return [self._started(rows.take(used), plots, look, level)]
        place, found = _find(self._table, rows.serial[used])
        gap_s = look.t_s - self._table.t_s[place]
        goes_on = found & (gap_s > 0) & (gap_s <= self._longest_gap_s)
        known, new = goes_on.nonzero()[0], (~goes_on).nonzero()[0]
        if not len(new):
            return [self._followed(self._table.take(place), plots, look, level)]
        parts = [self._started(rows.take(used[new]), plots.take(new), look, level)]
        if len(known):
            old = self._table.take(place[known])
            parts.append(self._followed(old, plots.take(known), look, level))
        return parts

    def _followed(self, old: BestRows, plots: Plots, look: Look, level: Floats) -> BestRows:
        modes = mode_filter.follow(
            Modes(old.share[:, 0], old.plan_mean, old.plan_cov),
            Modes(old.share[:, 1], old.height_mean, old.height_cov),
            look.t_s - old.t_s,
            (look.own_state[:3] - old.origin_m) @ level.T,
            plots,
            level @ look.sensor_state[3:],
        )
        return self._rows(old.serial, *modes, plots, look, level)

    def _started(self, rows: RadarRows, plots: Plots, look: Look, level: Floats) -> BestRows:
        to_level = frames.for_state(level)
        state = rows.state[:, AGILE] @ to_level.T
        state[:, :3] -= level @ look.own_state[:3]
        cov = kalman.sandwich(to_level, rows.cov[:, AGILE])
        modes = mode_filter.start(state, cov, plots, level @ look.sensor_state[3:])
        return self._rows(rows.serial, *modes, plots, look, level)

    def _rows(
        self, serial: Ints, plan: Modes, height: Modes, plots: Plots, look: Look, level: Floats
    ) -> BestRows:
        count, antenna_mps = len(serial), level @ look.sensor_state[3:]
        fix = no_fixes(count)
        if self._with_fixes:
            fix["t_s"] = np.where(plots.has_height, look.t_s, np.nan)
            fix["pos_m"], fix["lasting_m"] = plots.pos_m, plots.lasting_m
            fix["noise_m2"] = plots.noise_m @ plots.noise_m.mT
        return BestRows(
            **vars(forecast.forecasts(plan, height, plots, antenna_mps, self._period_s)),
            serial=serial,
            t_s=np.full(count, look.t_s),
            origin_m=np.full((count, 3), look.own_state[:3]),
            plan_mean=plan.mean,
            plan_cov=plan.cov,
            height_mean=height.mean,
            height_cov=height.cov,
            fix=fix,
        )


def _find(table: BestRows, serial: Ints) -> tuple[Ints, Bools]:
    place = np.minimum(table.serial.searchsorted(serial), len(table) - 1)
    return place, table.serial[place] == serial
