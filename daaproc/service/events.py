"""What changed between reports, in words, for the log and for systemd."""

import logging
import re

import msgpack

from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.processor.packed_report import PackedReport
from daaproc.service.notify import Notifier

_log = logging.getLogger(__name__)
_REFUSAL_INTERVAL_S = 5.0


def track_name(track: ReportMap) -> str:
    """The track's number, with its address and call sign where known. Not yet safe to print."""
    return " ".join(filter(None, (f"#{track['id']}", track["address"], track["callsign"])))


def _stored_name(track: ReportMap) -> str:
    return f"#{track['id']} (no-track)" if "no_track" in track["flags"] else track_name(track)


def without_numbers(reasons: list[str]) -> list[str]:
    """Reasons quote ages and counts. Without those, they change only when something happens."""
    return [re.sub(r"[\d.,]+", "", reason) for reason in reasons]


class Events:
    """Logs changes of status, changes of alert, and refusals."""

    def __init__(self, notifier: Notifier) -> None:
        self._notifier = notifier
        self._health: object = None
        self._alerts: dict[int, tuple[int, str]] = {}  # each one's level and name, by id
        self._rejected = 0
        self._refusals_due_at = 0.0

    def note(self, alerts: PackedReport, now: float) -> None:
        """Look at what has been published on topic `alert`, at a monotonic time."""
        report = alerts.summary
        health = (report["status"], without_numbers(report["reasons"]))
        if health != self._health:
            self._health = health
            line = ": ".join(filter(None, (report["status"], "; ".join(report["reasons"]))))
            _log.info("status %s", line)
            self._notifier.status(line)
        self._note_alerts(alerts)
        refused = report["counters"]["rejected"] - self._rejected
        if refused and now >= self._refusals_due_at:
            self._rejected += refused
            self._refusals_due_at = now + _REFUSAL_INTERVAL_S
            _log.warning("refused %d messages; the last: %s", refused, report["last_rejection"])

    def _note_alerts(self, report: PackedReport) -> None:
        alerts = {}
        for number, level, packed in zip(report.ids, report.alerting, report.tracks, strict=True):
            before, name = self._alerts.get(number, (0, ""))
            # A track is unpacked only to be named, or if it may have asked not to be.
            if level != before or b"no_track" in packed:
                name = _stored_name(msgpack.unpackb(packed))
            if level != before:
                _log.warning("%s: track %s", ALERT_LEVELS[level], name)
            alerts[number] = level, name
        for number in self._alerts.keys() - alerts.keys():
            _log.info("alert ended: track %s", self._alerts[number][1])
        self._alerts = alerts
