"""The processor that flight, replay and campaigns all run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from daaproc.alerting.alerter import Alerter
from daaproc.alerting.picture import Picture
from daaproc.alerting.verdicts import Verdicts
from daaproc.alerting.wellclear import miss_distance_m
from daaproc.config import Config
from daaproc.messages import (
    ALERT_LEVELS,
    Discards,
    Message,
    MessageError,
    ReportMap,
    decode_message,
    parse_message,
)
from daaproc.messages.reports import REPORT_VERSION
from daaproc.processor.advice import Advice, picture_of
from daaproc.processor.health import Health
from daaproc.processor.packed_report import PackedReport, ownship_map, packed_tracks
from daaproc.processor.situation import Situation
from daaproc.text import printable
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.ownship import Pose
from daaproc.tracking.tracker import Tracker

MAX_TRACKS = 1000
MAX_AHEAD_S = 1.0
MAX_BEHIND_S = 15.0
_COUNTERS = (
    "accepted",
    "rejected",
    "late",
    "repeated",
    "unusable",
    "own_echoes",
    "shed",
    "evicted",
)


class Processor:
    """Give it messages with `submit`, and ask for the whole state with `report`.

    Time is data: every call says what time it is, and the same calls give the same reports.
    """

    def __init__(self, config: Config | None = None) -> None:
        self.config = config = config or Config()
        self._counters = Counter(dict.fromkeys(_COUNTERS, 0))
        self._tracker = Tracker(config, self._counters)
        self._alerter = Alerter(config)
        self._health = Health(config.widest_profile)
        self._advice = Advice(config)
        self._last_rejection: str | None = None
        self._seq = 0
        # Each sensor's rows behind the last report, for studies of the bound.
        self.estimates: Estimates | None = None
        # Times inside are the caller's less this, so that they run on when the clock steps.
        self._clock_offset_s = 0.0
        self._latest_s = -np.inf
        self._last = Situation(0.0, "failed", [], None, None)

    def submit(self, message: Message | Mapping[str, Any] | bytes, now_s: float) -> bool:
        """Take a model, a map or a msgpack frame that arrived at `now_s`.

        A bad message is refused and counted, never raised. True means that a report is due at once.
        """
        try:
            if isinstance(message, bytes):
                message = decode_message(message)
            elif not isinstance(message, Message):
                message = parse_message(message)
            self._check(message, now_s)
            self._inner_time(now_s)
            t_s = message.t - self._clock_offset_s
            report_is_due = self._tracker.take(message, t_s)
        except MessageError as error:
            self.refuse(str(error))
            return False
        self._counters["accepted"] += 1
        if isinstance(message, Discards):
            self._health.discards.add(message, t_s)
        return report_is_due

    def refuse(self, reason: str) -> None:
        """Count a message that could not be used, and keep the reason for the report."""
        self._counters["rejected"] += 1
        self._last_rejection = printable(reason)

    def shift_clock(self, delta_s: float) -> None:
        """The caller's clock has stepped by this much. Tracks and alerts carry on."""
        self._clock_offset_s += delta_s

    def cycle(self, now_s: float, reasons: Sequence[str] = ()) -> Situation:
        """Track and judge up to `now_s`, as `report` does, but build no report."""
        return self._cycle(now_s, reasons, for_report=False)

    def _cycle(self, now_s: float, reasons: Sequence[str], *, for_report: bool) -> Situation:
        t_s = self._inner_time(now_s)
        pose = self._tracker.advance(t_s)
        self._health.look(t_s, self._tracker.ownship_sight(), self._tracker.sights(t_s, pose))
        failures = self._health.failures(pose)
        self.estimates = None
        self._alerter.locate(pose)
        verdicts = None
        if pose:
            verdicts = self._judge(pose, can_judge=not failures, for_report=for_report)
        self._health.losses.update(verdicts, pose)
        reasons = [*failures, *self._health.degradations(verdicts), *reasons]
        self._seq += 1
        self._last = Situation(
            now_s,
            "failed" if failures else "degraded" if reasons else "ok",
            reasons,
            pose,
            verdicts,
        )
        return self._last

    def report(
        self,
        now_s: float,
        *,
        counters: Mapping[str, int] | None = None,
        reasons: Sequence[str] = (),
    ) -> ReportMap:
        """The whole state at `now_s`. A shell may add counters, and reasons to be degraded."""
        return self.packed_report(now_s, counters or {}, reasons).as_map()

    def packed_report(
        self, now_s: float, counters: Mapping[str, int], reasons: Sequence[str]
    ) -> PackedReport:
        """The same, in the form that is quickest to publish."""
        self._cycle(now_s, reasons, for_report=True)
        return self.last_report(counters)

    def last_report(self, counters: Mapping[str, int] | None = None) -> PackedReport:
        """The report of the last cycle. Ask for it before the next message is submitted."""
        last, verdicts = self._last, self._last.verdicts
        summary = {
            "version": REPORT_VERSION,
            "seq": self._seq,
            "t": last.t_s,
            "status": last.status,
            "reasons": last.reasons,
            "sensors": self._health.sensors(),
            "counters": {**self._counters, **(counters or {})},
            "last_rejection": self._last_rejection,
            "profile": self._alerter.in_force.name,
            "ownship": ownship_map(last.pose) if last.pose else None,
            "alert": ALERT_LEVELS[last.level],
            "pilot_alert": ALERT_LEVELS[last.pilot_level],
            "time_to_alert_s": self.config.alerting.time_to_alert_s,
            "unlocated": self._health.unlocated(),
        }
        if verdicts is None:
            return PackedReport(summary, [], [], [])
        tracks = packed_tracks(verdicts, self.source_names, self._advice.conflicts)
        return PackedReport(summary, tracks, verdicts.level.tolist(), verdicts.track_id.tolist())

    @property
    def source_names(self) -> tuple[str, ...]:
        """The sensor that each bit of `Verdicts.sources` stands for."""
        return self._tracker.source_names

    @property
    def picture(self) -> Picture:
        """The traffic of the last report, as arrays."""
        last = self._last
        return picture_of(
            last.t_s,
            self._seq,
            last.pose,
            last.verdicts,
            can_judge=last.status != "failed",
            threat_lost=self._health.losses.threat_is_lost,
            source_names=self.source_names,
            profile=self._alerter.in_force.profile,
        )

    def advise(self) -> dict[str, Any] | None:
        """The slower work, for after a report is out: the map of topic `guidance`, or None.

        Probabilities of conflict are computed here too, and show in the reports that follow.
        """
        if not self._advice.in_hand:
            self.begin_advice()
        return self._advice.finish()

    def begin_advice(self) -> None:
        """Fix the last report as the one that the next `advise` is for, whatever comes between."""
        self._advice.begin(self.picture)

    def step_advice(self) -> bool:
        """Do a short piece of that advice. False once `advise` has nothing left to compute."""
        return self._advice.step()

    def _check(self, message: Message, now_s: float) -> None:
        ahead_s = message.t - now_s
        if not -MAX_BEHIND_S <= ahead_s <= MAX_AHEAD_S:
            side = "ahead of" if ahead_s > 0 else "behind"
            raise MessageError(f"{message.type}.t is {abs(ahead_s):.1f} s {side} the clock")

    def _inner_time(self, now_s: float) -> float:
        # A clock that steps back unannounced must not make stale data look fresh for ever.
        if now_s - self._clock_offset_s < self._latest_s - MAX_BEHIND_S:
            self._clock_offset_s = now_s - self._latest_s
        t_s = now_s - self._clock_offset_s
        self._latest_s = max(self._latest_s, t_s)
        return t_s

    def _judge(self, pose: Pose, *, can_judge: bool, for_report: bool) -> Verdicts | None:
        found = self._tracker.estimates(pose)
        if found is None:
            return None
        self.estimates = found[0]
        verdicts = self._alerter.judge(*found, pose, can_judge=can_judge, for_report=for_report)
        if len(verdicts.track_id) <= MAX_TRACKS:
            return verdicts
        self._evict(found[0], verdicts, pose)
        return self._judge(pose, can_judge=can_judge, for_report=for_report)

    def _evict(self, rows: Estimates, verdicts: Verdicts, pose: Pose) -> None:
        """Keep the alerting tracks, then those that would come nearest within a minute."""
        nearest_m = miss_distance_m(verdicts.state[:, :3], verdicts.state[:, 3:], 60.0)
        nearest_m += 5 * np.abs(verdicts.state[:, 2])
        kept = verdicts.track_id[np.lexsort((nearest_m, -verdicts.level))[:MAX_TRACKS]]
        self._counters["evicted"] += len(verdicts.track_id) - MAX_TRACKS
        self._tracker.keep(np.isin(rows.track_id, kept))
        self._health.overflowed(pose.t_s)
