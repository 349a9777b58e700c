"""Cooperative tracks through their lives. The address does the association, unless it jumps."""

import numpy as np

from daaproc.arrays import Bools, Ints
from daaproc.tracking.cooperative import height, repeats, shadow
from daaproc.tracking.cooperative.intake import Key, Timed, key_of
from daaproc.tracking.cooperative.receivers import Receivers
from daaproc.tracking.cooperative.reports import AdsbReports, as_reports
from daaproc.tracking.cooperative.rows import AdsbRows, Labels, blank_rows
from daaproc.tracking.cooperative.table import selection
from daaproc.tracking.cooperative.update import updated
from daaproc.tracking.estimates import Identity
from daaproc.tracking.maths.consistency import JUMP_DISTANCE2
from daaproc.tracking.maths.elementwise import length, scaled, some
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.ownship import Pose
from daaproc.tracking.sensor import Context

# After a jump either position may be the true one, so both are kept for a while.
_RIVAL_S = 5.0
_OWN_ADDRESS_SLACK = 5.0
# A report that is no newer than its row is of another place beyond this many sigmas.
_ELSEWHERE_SIGMAS = 8.0
_NEW, _IGNORED = -1, -2


class Lives:
    """The rows, and how reports make, change and end them."""

    def __init__(self, context: Context, receivers: Receivers) -> None:
        self._config, self._receivers = context.config, receivers
        self._ids, self._ownship, self._counters = context.ids, context.ownship, context.counters
        self._envelope = Envelope(context.config.envelope)
        self.rows = blank_rows(np.zeros(0))
        self._ended = repeats.LastPositions(context.config)
        self._rows_of: dict[Key, list[int]] = {}
        self._first_row_of: dict[tuple[str, str], int] = {}
        # For each row, the first row with its address; None while no address is on two links.
        self.aircraft: Ints | None = None
        self.addresses: set[str | None] = set()

    def forget(self, t_s: float) -> None:
        """Call it before taking a cycle's reports."""
        self._ended.advance(t_s)

    def take(self, timed: list[Timed], pose: Pose | None) -> None:
        """Work through a batch of reports."""
        new = as_reports(timed, self._config.adsb)
        row_of = self._associate(new, pose)
        (known,), (born,) = (row_of >= 0).nonzero(), (row_of == _NEW).nonzero()
        jumped = known[:0]
        if len(known):
            reports = new if len(known) == len(new) else new[known]
            jumped = known[self._carry_on(row_of[known], reports, pose)]
        if len(jumped) or len(born):
            self._start(new[np.concatenate((jumped, born))], row_of[jumped], pose)

    def expire(self, t_s: float) -> None:
        """Drop what has been silent too long. An address in two places stays distrusted."""
        if not self._rows_of:
            return
        silent_s = t_s - self.rows.positions.t_s
        alive = silent_s <= self._config.adsb.coast_s
        if len(self._rows_of) < len(self.rows):
            for rows in self._rows_of.values():
                if len(rows) > 1:
                    alive[rows] &= silent_s[rows] - silent_s[rows].min() <= _RIVAL_S
                    self.rows.labels.distrust(np.array(rows))
        if some(~alive):
            self._ended.remember(self.rows[~alive])
            self.keep(np.flatnonzero(alive))

    def keep(self, rows: Ints) -> None:
        """Drop all other rows."""
        self.rows = self.rows[rows]
        self._index()

    def _index(self) -> None:
        self._rows_of, self._first_row_of, aircraft = {}, {}, []
        labels = self.rows.labels
        for row, (name, channel) in enumerate(zip(labels.identity, labels.channel, strict=True)):
            self._rows_of.setdefault(name[:2] + channel, []).append(row)
            aircraft.append(self._first_row_of.setdefault(name[:2], row))
        several = len(self._first_row_of) < len(self._rows_of)
        self.aircraft = np.array(aircraft) if several else None
        self.addresses = {address for address, _ in self._first_row_of}

    def _associate(self, new: AdsbReports, pose: Pose | None) -> Ints:
        """The row of each report, or `_NEW`, or `_IGNORED`."""
        row_of, own_address = [], self._config.ownship.address
        for place, message in enumerate(new.message.tolist()):
            ours = self._rows_of.get(key_of(message), [_NEW])
            row = ours[0] if len(ours) == 1 else self._nearest(ours, new[place])
            # Another aircraft can wrongly carry the own address, so even this one must be near.
            if message.address == own_address and (
                pose is None
                or shadow.on_own_path(new[place], self._ownship, slack=_OWN_ADDRESS_SLACK)
            ):
                row = _IGNORED
                self._counters["own_echoes"] += 1
            elif row == _NEW and self._ended.is_repeat(message):
                row, t_s = _IGNORED, float(new.t_s[place])
                self._counters["repeated"] += 1
                if pose and (near := self._ended.as_unlocated(message, t_s, pose)):
                    self._receivers.hear(near, t_s)
            row_of.append(row)
        return np.array(row_of)

    def _nearest(self, rows: list[int], report: AdsbReports) -> int:
        old = self.rows.positions[np.array(rows)]
        expected_m = old.pos_ecef_m + scaled(old.velocity.mps, report.t_s - old.t_s)
        # A repeat belongs to the row that it repeats.
        apart_m = np.where(
            repeats.is_same(old, report), 0.0, length(expected_m - report.pos_ecef_m)
        )
        apart_m += np.nansum(np.abs(self.rows.heights.altitudes.alt_m[rows] - report.alt_m), axis=1)
        return rows[int(apart_m.argmin())]

    def _carry_on(self, rows: Ints, new: AdsbReports, pose: Pose | None) -> Ints:
        """Give each of those rows its report. Returns which reports are of another place."""
        old, reports = self.rows[selection(rows)], new[0] if len(rows) == 1 else new
        if some(~_is_newer(old, reports) | repeats.is_repeat(old, reports)):
            news, elsewhere = self._sort_out(rows, new)
            jumped = self._carry_on(rows[news], new[news], pose) if len(news) else news
            return np.concatenate((elsewhere, news[jumped]))
        after, jumps = updated(old, reports, self._envelope, self._config.adsb)
        if not some(jumps):
            self.rows[selection(rows)] = after
            self._label(self.rows.labels, rows, new, pose)
            return rows[:0]
        if some(~jumps):
            self.rows[rows[~jumps]] = after[~jumps]
            self._label(self.rows.labels, rows[~jumps], new[~jumps], pose)
        return np.flatnonzero(jumps)

    def _sort_out(self, rows: Ints, new: AdsbReports) -> tuple[Ints, Ints]:
        """Which reports are news of their rows, and which are no newer yet of another place."""
        old = self.rows[rows]
        dt_s = new.t_s - old.positions.t_s
        reach_m = _ELSEWHERE_SIGMAS * new.sigma_pos_m
        reach_m += self._envelope.speed_mps * (new.latency_s - dt_s)
        elsewhere = (dt_s <= 0) & (length(new.pos_ecef_m - old.positions.pos_ecef_m) > reach_m)
        newer = _is_newer(old, new)
        repeat: Bools = newer & repeats.is_repeat(old, new)
        news = newer & ~repeat
        late = int(np.count_nonzero((dt_s < 0) & ~elsewhere))
        self._counters["late"] += late
        self._counters["repeated"] += int(np.count_nonzero(~(news | elsewhere))) - late
        self.rows.labels.distrust(rows[new.suspect & (dt_s >= 0) & ~news])
        if some(repeat):
            self._take_repeats(rows[repeat], new[repeat])
        return np.flatnonzero(news), np.flatnonzero(elsewhere)

    def _take_repeats(self, rows: Ints, new: AdsbReports) -> None:
        """The position coasts. An altitude beside it is news only if it has changed."""
        labels, heights = self.rows.labels, self.rows.heights
        labels.moved_on[rows] |= repeats.says_moving(new)
        changed = np.nansum(np.abs(new.alt_m - heights.altitudes.alt_m[rows]), axis=1) > 0
        if some(changed):
            rows, new = rows[changed], new[changed]
            heights[rows], up = height.update(heights[rows], new, self._envelope, self._config.adsb)
            labels.distrust(rows[up.jump2 > JUMP_DISTANCE2])

    def _start(self, new: AdsbReports, left: Ints, pose: Pose | None) -> None:
        """A new row for each report. The first of them jumped away from the rows `left`."""
        born, _ = updated(blank_rows(new.t_s), new, self._envelope, self._config.adsb)
        labels = born.labels
        for row, message in enumerate(new.message.tolist()):
            labels.identity[row] = Identity(message.address, message.address_kind)
            labels.channel[row] = (message.sensor, message.link)
            labels.source[row] = self._receivers.source(message.sensor)
            labels.no_track[row] = message.address in self._receivers.no_track
            labels.vehicle[row] = message.address_kind == "vehicle"
            labels.maybe_stale[row] = self._ended.is_same(message) and not born.positions.given[row]
        self._label(labels, np.arange(len(new)), new, pose)
        self._adopt(born, left)

    def _label(self, labels: Labels, rows: Ints, new: AdsbReports, pose: Pose | None) -> None:
        """What the reports say of who those rows are, and whether they are the ownship's echo."""
        for row, message in zip(rows.tolist(), new.message.tolist(), strict=True):
            if message.callsign not in (None, labels.identity[row].callsign):
                labels.identity[row] = labels.identity[row]._replace(callsign=message.callsign)
            if message.uncrewed is not None:
                labels.uncrewed[row] = message.uncrewed
        if pose and some(labels.echo[rows] > shadow.REAL):
            shadow.rescore(labels, rows, new, self._ownship, pose)

    def _adopt(self, born: AdsbRows, left: Ints) -> None:
        """Add new rows. The first of them jumped away from the rows `left`."""
        labels, count = self.rows.labels, len(left)
        labels.distrust(left)
        born.labels.distrust(np.arange(count))
        # An address that is known already, from before a jump or from another link, is no newcomer.
        names = [identity[:2] for identity in born.labels.identity]
        kin = np.array([self._first_row_of.get(name, _NEW) for name in names])
        kin[:count] = left
        heirs, kin = np.flatnonzero(kin >= 0), kin[kin >= 0]
        newcomers = list(dict.fromkeys(name for name in names if name not in self._first_row_of))
        ids = dict(zip(newcomers, self._ids.new(len(newcomers)).tolist(), strict=True))
        born.labels.track_id[:] = [ids.get(name, 0) for name in names]
        born.labels.track_id[heirs] = labels.track_id[kin]
        born.labels.born_t_s[heirs] = labels.born_t_s[kin]
        born.labels.no_track[heirs] |= labels.no_track[kin]
        born.labels.echo[heirs] = np.minimum(labels.echo[kin], born.labels.echo[heirs])
        born.labels.echo[:count] = np.minimum(labels.echo[left], 0.0)
        # A key has at most two rows: a third position replaces the one heard longest ago.
        kept = np.ones(len(self.rows), dtype=bool)
        for name, channel in zip(names[:count], born.labels.channel, strict=False):
            rows = self._rows_of[name + channel]
            if len(rows) > 1:
                kept[rows[int(self.rows.positions.t_s[rows].argmin())]] = False
        self.rows = self.rows[kept].joined(born)
        self._index()


def _is_newer(old: AdsbRows, new: AdsbReports) -> Bools:
    return (new.t_s > old.positions.t_s) & (new.t_s > old.heights.t_s)
