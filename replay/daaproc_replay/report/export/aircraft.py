"""What both formats hold: each aircraft's path, in lines that a map draws truly."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from daaproc_replay.scoring.encounter import label
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.paths import OWNSHIP, GroundPaths, Point
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields, utc

_OF_AN_ENCOUNTER = ("address", "callsign", "sources", "pilot_alert", "alert", "flags")


class Line(NamedTuple):
    """Longitude, latitude and, where it is known, altitude; and the time of each."""

    coordinates: list[list[float]]
    times_s: list[float]


class AircraftPath(NamedTuple):
    """One aircraft of one flight."""

    properties: Fields
    lines: list[Line]


def aircraft_paths(
    scorer: Scorer, paths: GroundPaths, flight: FlightLog, altitudes: tuple[str, ...]
) -> Iterator[AircraftPath]:
    """The ownship and then the tracks, each in the first of those altitudes that it has."""
    tracks = (
        (
            number,
            {"kind": "track", "name": label(one)}
            | {key: one[key] for key in _OF_AN_ENCOUNTER}
            | {f"closest_{key}": one["closest"][key] for key in ("horizontal_m", "vertical_m")}
            | {"closest_utc": one["closest_utc"]},
        )
        for number, one in scorer.numbered(flight.number)
    )
    ownship = {"kind": "ownship", "name": "ownship"}
    ownship_too = [(OWNSHIP, ownship | {"pilot_alert": flight.pilot_alert, "alert": flight.alert})]
    for number, properties in itertools.chain(ownship_too, tracks):
        if strokes := paths.strokes(flight.number, number):
            had = {key for stroke in strokes for point in stroke for key in point.altitudes_m}
            key = next((key for key in altitudes if key in had), None)
            start_s, end_s = strokes[0][0].t_s, strokes[-1][-1].t_s
            span = {"start_t": start_s, "end_t": end_s}
            yield AircraftPath(
                {"flight": flight.number, **properties, "altitude": key, **span}
                | {"start_utc": utc(start_s), "end_utc": utc(end_s)},
                [line for stroke in strokes for line in _lines(stroke, key)],
            )


def placed_alerts(scorer: Scorer, flight: FlightLog) -> Iterator[Fields]:
    """The events that have a place: where a track was when its alert began or changed."""
    return (one for one in scorer.events.of_flight(flight.number) if one["lat_deg"] is not None)


def _lines(stroke: list[Point], key: str | None) -> Iterator[Line]:
    """A line ends at longitude 180, and where the altitude becomes known or unknown."""
    line = Line([], [])
    for point in stroke:
        place = [round(point.lon_deg, 6), round(point.lat_deg, 6)]
        if key in point.altitudes_m:
            place.append(round(point.altitudes_m[key], 1))
        last = line.coordinates[-1] if line.coordinates else place
        if len(last) != len(place) or abs(last[0] - place[0]) > 180:
            yield line
            line = Line([], [])
        line.coordinates.append(place)
        line.times_s.append(round(point.t_s, 3))
    yield line
