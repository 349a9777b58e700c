"""What the pilot was told, in order: each alert, advice and loss of a sensor, with its span."""

import itertools
from collections.abc import Iterator, Mapping

import msgpack

from daaproc.messages import ReportMap
from daaproc.service.events import without_numbers
from daaproc.service.places import place_of
from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.running.offline import Cycle
from daaproc_replay.scoring.encounter import Encounter
from daaproc_replay.scoring.words import Fields, alert_words, highest, track_words, utc

_Lane = tuple[str, object]

_ADVICE = ("advice", None)


def is_advice(guidance: Fields) -> bool:
    """Whether it tells the pilot what to do."""
    return guidance["advice"] in ("maintain", "manoeuvre")


class EventLog:
    """An event lasts for as long as its subject stays in one state."""

    def __init__(self) -> None:
        self._database = scratch_database(
            "CREATE TABLE events (number INTEGER PRIMARY KEY, flight, packed);"
            "CREATE INDEX by_flight ON events (flight, number);"
        )
        self._open: dict[_Lane, tuple[object, int, Fields]] = {}
        self._numbers = itertools.count()
        self._flight, self._t_s = 0, 0.0
        self._present: set[_Lane] = set()

    def update(self, flight: int, cycle: Cycle, seen: Mapping[Encounter, list[ReportMap]]) -> None:
        """Take a cycle, with each encounter's tracks in it, the highest alert first."""
        report, guidance = cycle
        self._flight, self._t_s = flight, report["t"]
        # Guidance comes with only some reports, and stands until the next.
        self._present = set() if guidance else {_ADVICE}
        self._follow_health(report)
        for encounter, tracks in seen.items():
            self._follow_alert(report, encounter, tracks)
        for heard in report.get("unlocated", ()):
            if "id" not in heard:
                self._follow_unlocated(heard)
        if guidance and is_advice(guidance) and self._begins(_ADVICE, text := guidance["text"]):
            self._begin(_ADVICE, text, None, guidance["advice"], text)
        for lane in self._open.keys() - self._present:
            self._end(lane)

    def add_gap(self, flight: int, start_s: float, end_s: float, reason: str) -> None:
        """Note a time of which a recording holds nothing."""
        self.end_all()
        self._flight, self._t_s = flight, start_s
        self._begin(("gap", None), None, None, "not recorded", reason)
        self._t_s = end_s
        self.end_all()

    def end_all(self) -> None:
        """The reports stop here."""
        for lane in list(self._open):
            self._end(lane)

    def count(self, flight: int) -> int:
        """How many have ended."""
        query = "SELECT count(*) FROM events WHERE flight = ?"
        return int(self._database.execute(query, (flight,)).fetchone()[0])

    def of_flight(self, flight: int) -> Iterator[Fields]:
        """In order of their start; docs/review.md describes the fields."""
        query = "SELECT packed FROM events WHERE flight = ? ORDER BY number"
        return (msgpack.unpackb(packed) for (packed,) in self._database.execute(query, (flight,)))

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()

    def _follow_health(self, report: ReportMap) -> None:
        for name, health in report["sensors"].items():
            lane, state = ("sensor", name), health["state"]
            if state in ("stale", "distrusted") and self._begins(lane, state):
                silent = state == "stale" and health["age_s"] is not None
                self._begin(
                    lane, state, name, state, silent and f"silent for {health['age_s']:.0f} s"
                )
        lane, status = ("status", None), report["status"]
        if status != "ok":
            state = (status, without_numbers(report["reasons"]))
            if self._begins(lane, state):
                self._begin(lane, state, None, status, "; ".join(report["reasons"]))

    def _follow_alert(
        self, report: ReportMap, encounter: Encounter, tracks: list[ReportMap]
    ) -> None:
        track, lane = tracks[0], ("alert", encounter.number)
        levels = highest(*(one.get("pilot_alert") for one in tracks)), track["alert"]
        if track["alert"] != "none" and self._begins(lane, levels):
            words = "its place is not stored" if encounter.withheld else track_words(track)
            event = self._begin(lane, levels, encounter.label, alert_words(*levels), words)
            event["pilot_alert"], event["alert"] = levels
            if report["ownship"] and not encounter.withheld:
                place = place_of(report["ownship"], track)
                event["lat_deg"], event["lon_deg"] = (round(deg, 6) for deg in place)

    def _follow_unlocated(self, heard: Fields) -> None:
        lane = ("unlocated", (heard["sensor"], heard["address"], heard["alarm"]))
        if self._begins(lane, None):
            range_m, above_m = heard["range_m"], heard["rel_height_m"]
            words = (
                f"heard by {heard['sensor']}, bearing unknown, "
                f"range {'unknown' if range_m is None else f'about {range_m:.0f} m'}, "
                f"height {'unknown' if above_m is None else f'{round(above_m):+d} m'}"
            )
            name = heard["address"] or (
                "no-track aircraft" if heard.get("no_track") else "aircraft"
            )
            self._begin(lane, None, name, "alarm" if heard["alarm"] else "not placed", words)

    def _begins(self, lane: _Lane, state: object) -> bool:
        """Note that the lane is in that state, and say whether that is new."""
        self._present.add(lane)
        if lane in self._open and self._open[lane][0] != state:
            self._end(lane)
        return lane not in self._open

    def _begin(
        self, lane: _Lane, state: object, subject: str | None, words: str, detail: str | bool
    ) -> Fields:
        event = {
            "flight": self._flight,
            "kind": lane[0],
            "t": round(self._t_s, 3),
            "end_t": None,
            "utc": utc(self._t_s),
            "subject": subject,
            "state": words,
            "detail": detail or "",
            **dict.fromkeys(("pilot_alert", "alert", "lat_deg", "lon_deg")),
        }
        self._open[lane] = (state, next(self._numbers), event)
        return event

    def _end(self, lane: _Lane) -> None:
        _, number, event = self._open.pop(lane)
        row = (number, event["flight"], msgpack.packb(event | {"end_t": round(self._t_s, 3)}))
        self._database.execute("INSERT INTO events VALUES (?, ?, ?)", row)
