"""One scan's way from detections to updated, new and ended tracks."""

import math
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import RadarConfig
from daaproc.tracking.maths import fault_detector, lag
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.ownship import Pose
from daaproc.tracking.radar import hypotheses, twins
from daaproc.tracking.radar.best import BestFilter
from daaproc.tracking.radar.birth import new_tracks
from daaproc.tracking.radar.clutter import Clutter
from daaproc.tracking.radar.filter import Prediction, RadarFilter
from daaproc.tracking.radar.life import TrackLife, note_detections
from daaproc.tracking.radar.look import Look
from daaproc.tracking.radar.matching import Match, Matcher, suspect_near_misses
from daaproc.tracking.radar.own_return import OwnReturn
from daaproc.tracking.radar.rows import AGILE, RadarRows, has_height
from daaproc.tracking.radar.screen import Screen
from daaproc.tracking.radar.unknown_height import UnknownHeight
from daaproc.tracking.radar.view import View
from daaproc.tracking.sensor import Context
from daaproc.units import DEG

_NO_SERIALS = np.zeros(0, dtype=np.intp)


class Cover(NamedTuple):
    """How well a scan looked at each track's place."""

    in_view: Bools  # surely
    inside: Floats  # the chance of that
    missed: Floats  # the chance that the scan has no detection of it


class Scanner:
    """The steps for one radar. The table of tracks is the caller's."""

    def __init__(self, radar: RadarConfig, context: Context) -> None:
        config = context.config
        self._radar, self._ids = radar, context.ids
        self.envelope = Envelope(config.envelope)
        self.filter = RadarFilter(radar, self.envelope)
        self.best = BestFilter(radar.scan_period_s, with_fixes=config.alerting.time_to_alert_s > 0)
        self.view = View(radar, 0.0 if radar.site else config.ownship.sigma_attitude_deg * DEG)
        self.life = TrackLife(radar, config)
        self.clutter = Clutter(radar, self.envelope.horizontal_mps2)
        self._matcher = Matcher(
            radar,
            rate_discount=self.filter.rate_discount,
            life=self.life,
            clutter=self.clutter,
            own_return=OwnReturn(radar, config, self.view) if radar.site else None,
            counters=context.counters,
        )
        self._screen = Screen(radar)
        self._unknown_height = UnknownHeight(radar, config, self.envelope)
        self._noise = np.array(
            (radar.sigma_range_m, radar.sigma_azimuth_deg * DEG, radar.sigma_elevation_deg * DEG)
        )
        self._t_s = -math.inf

    @property
    def confirming_evidence(self) -> float:
        """In the present clutter."""
        false_per_s = self.clutter.false_per_scan / self._radar.scan_period_s
        return hypotheses.confirming_evidence(false_per_s)

    def step(self, old: RadarRows, look: Look, pose: Pose) -> RadarRows:
        """The table after that scan. One older than the last can only fill in."""
        scans = min(max(look.t_s - self._t_s, 0.0) / self._radar.scan_period_s, 1.0)
        self._t_s = max(look.t_s, self._t_s)
        self.best.follow_ownship(look)
        if scans:
            self.life.follow_ownship(look)
        if not len(old) and not len(look.measured):
            self.clutter.count(look, scans, _NO_SERIALS, _NO_SERIALS)
            return old

        predicted = self.filter.predict(old, look)
        cover = self._cover(old, predicted)
        match = self._matcher.match(old, predicted, cover.missed, look, pose)
        changed, widened = self._updated(old, match, predicted, look)
        winners, held = hypotheses.confirm(changed, match.named_again, self.confirming_evidence)

        if scans:
            self._count_misses(old, match, cover, scans, predicted, look)
        kept = self._waiting(old, match, look)
        lost = old.confirmed & match.unseen
        kept[self.life.succeed(changed, winners, old, predicted, lost)] = False
        self.best.update(changed, look, match.used.detection, widened, old.serial[kept])

        born = self._born(look, (match.free & match.branches.may_start).nonzero()[0])
        waiting = [old.take(kept.nonzero()[0])] if kept.any() else []
        rows = changed.joined(*born, *waiting) if born or waiting else changed
        self._measure_lag(rows, len(rows) - sum(map(len, waiting)), look)
        if winners:
            rows = rows.take((~hypotheses.refuted(rows, held)).nonzero()[0])
        self._take_stock(rows, match, scans, look)
        return rows

    def _cover(self, rows: RadarRows, predicted: Prediction) -> Cover:
        # A track with no height is looked for at the ownship's, where it would be a threat.
        place, variance = predicted.measured[:, :3].copy(), predicted.spread[:, :3].copy()
        place[rows.off_beam, 2] = variance[~has_height(rows, self._radar.scan_period_s), 2] = 0.0
        in_view = self.view.is_surely_inside(place, variance)
        inside = np.where(in_view & rows.confirmed, 1.0, self.view.chance_inside(place, variance))
        return Cover(in_view, inside, 1 - self._matcher.hit * inside)

    def _updated(
        self, old: RadarRows, match: Match, predicted: Prediction, look: Look
    ) -> tuple[RadarRows, Floats]:
        """A row for each pair that is used, and by how much its detection's variance is widened."""
        pairs = match.used
        rows = old.take(pairs.track)
        fault = fault_detector.fault_evidence(pairs.distance2, look.dimensions[pairs.detection])
        rows.suspicion, rows.distrusted = fault_detector.remember(
            rows.suspicion, rows.distrusted, fault
        )
        weight = fault_detector.fault_weight(0.0, fault)
        widened = 1 + weight * (fault_detector.FAULT_VARIANCE_RATIO - 1)
        variance = pairs.variance * widened[:, None]
        self.filter.update(
            rows, predicted.take(pairs.track), look, pairs.detection, pairs.innovation, variance
        )
        rows.span_ambiguity[np.arange(len(rows)), rows.span_count % lag.SPANS] += match.ambiguity
        rows.evidence[len(match.updated) :] = match.branches.evidence
        self._note(rows, look, pairs.detection)
        return rows, widened

    def _count_misses(
        self,
        rows: RadarRows,
        match: Match,
        cover: Cover,
        scans: float,
        predicted: Prediction,
        look: Look,
    ) -> None:
        rows.in_view = cover.in_view
        looked = np.where(rows.confirmed, cover.in_view, cover.inside)
        self.life.count_looks(rows, scans * looked, look.t_s)
        self.life.keep_threats(rows, predicted, look)
        suspect_near_misses(rows, match, cover.missed, look)

    def _waiting(self, rows: RadarRows, match: Match, look: Look) -> Bools:
        """The rows that go on as they were. A guess may, beside those that extend it."""
        kept = self.life.survivors(rows, look.t_s)
        if (guesses := kept & ~rows.confirmed).any():
            score = self.life.score(rows)
            kept &= rows.confirmed | hypotheses.worth_waiting(score, guesses, match.branches)
        kept[match.updated] = False
        return kept

    def _take_stock(self, rows: RadarRows, match: Match, scans: float, look: Look) -> None:
        """Choose what is published, and count the clutter."""
        score = self.life.score(rows)
        hypotheses.choose_listed(rows, score, self.life.worth_listing(rows), self._ids)
        twins.find_twins(rows, look, self._noise, self._radar.aircraft_size_m)
        strangers = (match.free & (match.branches.best < hypotheses.LIKELY)).nonzero()[0]
        likely = rows.confirmed | (score >= hypotheses.LIKELY)
        self.clutter.count(look, scans, look.first_serial + strangers, rows.history[likely].ravel())

    def _born(self, look: Look, detections: Ints) -> list[RadarRows]:
        if not len(detections):
            return []
        rows = new_tracks(look, detections, self.envelope)
        rows.agile_share[:] = self.filter.usual_agile_share
        self._note(rows, look, detections)
        return [rows]

    def _note(self, rows: RadarRows, look: Look, detections: Ints) -> None:
        note_detections(rows, look, detections)
        if not look.all_have_height:
            rows.off_beam = self.view.is_off_beam(look.measured[detections, 2])
        rows.off_beam &= ~look.has_height[detections]
        self._screen.judge(rows, look, detections)

    def _measure_lag(self, rows: RadarRows, fresh: int, look: Look) -> None:
        from_own_m = rows.state[:fresh, AGILE, :3] - look.own_state[:3]
        lag.measure(rows, from_own_m, look.enu, self.envelope)
        self._unknown_height.widen(rows, fresh, look)
