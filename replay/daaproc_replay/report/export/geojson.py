"""RFC 7946, whose altitudes are above the ellipsoid."""

import json
from collections.abc import Iterator
from typing import IO

from daaproc.service.places import ALTITUDES
from daaproc_replay.report.export.aircraft import (
    AircraftPath,
    aircraft_paths,
    placed_alerts,
)
from daaproc_replay.scoring.paths import GroundPaths
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields


def write_geojson(file: IO[str], scorer: Scorer, paths: GroundPaths) -> None:
    """One feature for each aircraft of each flight, and one for each alert."""
    file.write('{"type":"FeatureCollection","features":[')
    for count, feature in enumerate(_features(scorer, paths)):
        text = json.dumps({"type": "Feature", **feature}, allow_nan=False, separators=(",", ":"))
        file.write(("," if count else "") + "\n" + text)
    file.write("\n]}\n")


def _features(scorer: Scorer, paths: GroundPaths) -> Iterator[Fields]:
    for flight in scorer.flights:
        yield from map(_path, aircraft_paths(scorer, paths, flight, ALTITUDES))
        for event in placed_alerts(scorer, flight):
            place = [event.pop("lon_deg"), event.pop("lat_deg")]
            yield {"geometry": {"type": "Point", "coordinates": place}, "properties": event}


def _path(path: AircraftPath) -> Fields:
    # A line has at least two positions.
    lines = [line.coordinates * (2 if len(line.times_s) == 1 else 1) for line in path.lines]
    times_s = [line.times_s * (2 if len(line.times_s) == 1 else 1) for line in path.lines]
    whole = len(lines) == 1
    return {
        "geometry": {
            "type": "LineString" if whole else "MultiLineString",
            "coordinates": lines[0] if whole else lines,
        },
        "properties": path.properties | {"times": times_s[0] if whole else times_s},
    }
