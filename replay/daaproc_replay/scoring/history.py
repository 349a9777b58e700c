"""What the HTML report draws, kept on disk while the replay runs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack

from daaproc.messages import ReportMap
from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.running.offline import Cycle
from daaproc_replay.scoring.accuracy import TrueState

_EVERY_S = 0.99
_FORGET_S = 120.0
_FIRST_LANES = ("pilot_alert", "alert", "not placed", "status", "sensor ownship")


class Moment(NamedTuple):
    """One intruder at one time."""

    t_s: float
    track: ReportMap | None
    true: TrueState | None
    own: ReportMap | None
    guidance: dict[str, Any] | None
    profile: str


class Spell(NamedTuple):
    """A time during which the alert, the status or a sensor stayed in one state."""

    start_s: float
    end_s: float
    state: str


class History:
    """Each intruder once a second and at each change of alert, and every change of health."""

    def __init__(self) -> None:
        self._database = scratch_database(
            "CREATE TABLE moments (encounter, t_s, packed);"
            "CREATE INDEX in_order ON moments (encounter, t_s);"
            "CREATE TABLE spells (flight, lane, start_s, end_s, state);"
        )
        self._kept: dict[int, tuple[float, object]] = {}
        self._flight = 0
        self._spells: dict[str, Spell] = {}
        self._guidance: tuple[float, dict[str, Any] | None] = (0.0, None)

    def add_intruder(
        self, encounter: int, cycle: Cycle, tracks: list[ReportMap], true: TrueState | None
    ) -> None:
        """Keep this report's view of one intruder, if it is due."""
        t_s, track = cycle.report["t"], tracks[0] if tracks else None
        if cycle.guidance:
            kept = {key: cycle.guidance[key] for key in ("advice", "text", "limited")}
            self._guidance = (t_s, kept)
        alerts = track and (track["alert"], track.get("pilot_alert"))
        last_s, last_alerts = self._kept.get(encounter, (None, None))
        if last_s is None or alerts != last_alerts or abs(t_s - last_s) >= _EVERY_S:
            self._kept[encounter] = (t_s, alerts)
            advised = track and track["alert"] != "none" and abs(t_s - self._guidance[0]) <= 1.5
            guidance = self._guidance[1] if advised else None
            moment = (t_s, track, true, cycle.report["ownship"], guidance, cycle.report["profile"])
            self._database.execute(
                "INSERT INTO moments VALUES (?, ?, ?)", (encounter, t_s, msgpack.packb(moment))
            )

    def add_report(self, flight: int, report: ReportMap) -> None:
        """Follow the lanes: the alerts, the status, and each sensor."""
        self._flight, t_s = flight, report["t"]
        self._kept = {key: one for key, one in self._kept.items() if abs(t_s - one[0]) < _FORGET_S}
        blind = report["status"] == "failed"
        states = {
            lane: "unknown" if blind and level == "none" else level
            for lane in ("pilot_alert", "alert")
            if (level := report.get(lane))
        }
        states["status"] = report["status"]
        states |= {f"sensor {name}": one["state"] for name, one in report["sensors"].items()}
        if heard := report.get("unlocated"):
            states["not placed"] = "alarm" if any(one["alarm"] for one in heard) else "heard"
        for lane, spell in list(self._spells.items()):
            self._spells[lane] = spell._replace(end_s=t_s)
            if states.get(lane) != spell.state:
                self._end(lane)
        for lane, state in states.items():
            self._spells.setdefault(lane, Spell(t_s, t_s, state))

    def end_all(self) -> None:
        """The reports stop here."""
        for lane in list(self._spells):
            self._end(lane)

    def lanes(self, flight: int) -> list[str]:
        """Their names: those of the whole report, and then the sensors."""
        query = "SELECT DISTINCT lane FROM spells WHERE flight = ?"
        names = {lane for (lane,) in self._database.execute(query, (flight,))}
        return [*(lane for lane in _FIRST_LANES if lane in names), *sorted(names - {*_FIRST_LANES})]

    def spells(self, flight: int, lane: str) -> Iterator[Spell]:
        """Those of one lane that have ended."""
        query = "SELECT start_s, end_s, state FROM spells WHERE flight = ? AND lane = ?"
        return (Spell(*row) for row in self._database.execute(query, (flight, lane)))

    def moments(self, encounter: int, start_s: float, end_s: float) -> list[Moment]:
        """Those of one encounter within a window, in order."""
        query = (
            "SELECT packed FROM moments WHERE encounter = ? AND t_s BETWEEN ? AND ? ORDER BY t_s"
        )
        rows = self._database.execute(query, (encounter, start_s, end_s))
        return [
            Moment(t_s, track, true and TrueState(*true), *rest)
            for t_s, track, true, *rest in (msgpack.unpackb(row[0]) for row in rows)
        ]

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()

    def _end(self, lane: str) -> None:
        row = (self._flight, lane, *self._spells.pop(lane))
        self._database.execute("INSERT INTO spells VALUES (?, ?, ?, ?, ?)", row)
