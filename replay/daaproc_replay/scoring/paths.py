"""Where the ownship and the tracks went over the ground, kept on disk while the replay runs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import msgpack

from daaproc.messages import ReportMap
from daaproc.service.places import ALTITUDES, height_m, place_of
from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.scoring.encounter import Encounter
from daaproc_replay.scoring.words import shown_alert

OWNSHIP = -1
_EVERY_S, _LONGEST_STEP_S = 0.99, 10.0


class Point(NamedTuple):
    """One aircraft at one time."""

    t_s: float
    lat_deg: float
    lon_deg: float
    #: The ownship's altitudes plus the height above it. Empty if that is unknown.
    altitudes_m: dict[str, float]
    #: Of a track, its pilot_alert, or its alert where there is none. Of the ownship, the status.
    state: str
    range_m: float


class GroundPaths:
    """Each aircraft once a second, at each change of state, and where it was last seen."""

    def __init__(self) -> None:
        self._database = scratch_database(
            "CREATE TABLE points (flight, aircraft, stroke, packed);"
            "CREATE INDEX by_aircraft ON points (flight, aircraft);"
        )
        self._flight = self._strokes = 0
        self._kept: dict[int, tuple[int, float, str]] = {}
        self._newest: dict[int, tuple[ReportMap, ReportMap | None]] = {}

    def update(
        self, flight: int, report: ReportMap, seen: Mapping[Encounter, list[ReportMap]]
    ) -> None:
        """Take a report, with each encounter's tracks in it."""
        present: dict[int, ReportMap | None] = {}
        if report["ownship"]:
            present[OWNSHIP] = None
            present |= {one.number: tracks[0] for one, tracks in seen.items() if not one.withheld}
        for aircraft, (before, _) in list(self._newest.items()):
            if aircraft not in present or abs(report["t"] - before["t"]) > _LONGEST_STEP_S:
                self._end(aircraft)
        self._flight = flight
        for aircraft, track in present.items():
            self._newest[aircraft] = (report, track)
            kept = self._kept.get(aircraft)
            if not kept or report["t"] - kept[1] >= _EVERY_S or kept[2] != _state(report, track):
                self._keep(aircraft)

    def end_all(self) -> None:
        """The reports stop here, and no line leads on to the next."""
        for aircraft in list(self._newest):
            self._end(aircraft)

    def strokes(self, flight: int, aircraft: int) -> list[list[Point]]:
        """The unbroken parts of the path of an encounter, by its number, or of the OWNSHIP."""
        query = "SELECT stroke, packed FROM points WHERE flight = ? AND aircraft = ? ORDER BY rowid"
        strokes: dict[int, list[Point]] = {}
        for stroke, packed in self._database.execute(query, (flight, aircraft)):
            strokes.setdefault(stroke, []).append(Point(*msgpack.unpackb(packed)))
        return list(strokes.values())

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()

    def _end(self, aircraft: int) -> None:
        if self._newest[aircraft][0]["t"] != self._kept[aircraft][1]:
            self._keep(aircraft)
        del self._newest[aircraft], self._kept[aircraft]

    def _keep(self, aircraft: int) -> None:
        report, track = self._newest[aircraft]
        own = report["ownship"]
        place = place_of(own, track) if track else (own["lat_deg"], own["lon_deg"])
        above_m = height_m(track) if track else 0.0
        altitudes_m = {
            key: own[key] + above_m
            for key in ALTITUDES
            if own[key] is not None and above_m is not None
        }
        range_m = math.hypot(*track["rel_pos_enu_m"][:2]) if track else 0.0
        point = Point(report["t"], place[0], place[1], altitudes_m, _state(report, track), range_m)
        self._strokes += aircraft not in self._kept
        stroke = self._kept[aircraft][0] if aircraft in self._kept else self._strokes
        self._kept[aircraft] = (stroke, point.t_s, point.state)
        row = (self._flight, aircraft, stroke, msgpack.packb(point))
        self._database.execute("INSERT INTO points VALUES (?, ?, ?, ?)", row)


def _state(report: ReportMap, track: ReportMap | None) -> str:
    return shown_alert(track) if track else str(report["status"])
