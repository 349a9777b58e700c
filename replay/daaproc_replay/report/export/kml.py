"""KML 2.2, whose altitudes are above sea level."""

import html
from typing import IO
from xml.etree.ElementTree import Element, tostring

from daaproc.text import printable
from daaproc_replay.report.export.aircraft import (
    AircraftPath,
    Line,
    aircraft_paths,
    placed_alerts,
)
from daaproc_replay.report.tables import flight_words
from daaproc_replay.scoring.paths import GroundPaths
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields, shown_alert, utc

_ALTITUDES = ("alt_msl_m", "alt_geo_m", "alt_baro_m")
_MEASURES = ("altitude", "closest_vertical_m")
# Opacity, blue, green, red.
_COLOURS = {
    "ownship": "ffc26917",
    "none": "ffffffff",
    "preventive": "ff8adfff",
    "corrective": "ff07c1ff",
    "warning": "ff2121d9",
}


def write_kml(file: IO[str], scorer: Scorer, paths: GroundPaths) -> None:
    """A folder for each flight, with a placemark for each aircraft and each alert."""

    def write(element: Element) -> None:
        file.write(tostring(element, encoding="unicode") + "\n")

    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n')
    for name, colour in _COLOURS.items():
        write(_style(name, colour))
    for flight in scorer.flights:
        file.write("<Folder>")
        write(_element("name", flight_words(flight)))
        for path in aircraft_paths(scorer, paths, flight, _ALTITUDES):
            write(_path(path))
        for event in placed_alerts(scorer, flight):
            write(_alert(event))
        file.write("</Folder>\n")
    file.write("</Document></kml>\n")


def _style(name: str, colour: str) -> Element:
    style = _element(
        "Style",
        _element("IconStyle", _element("color", colour)),
        _element("LineStyle", _element("color", colour), _element("width", "3")),
        # The usual balloon would show a name as HTML.
        _element("BalloonStyle", _element("text", "$[description]")),
    )
    style.set("id", name)
    return style


def _path(path: AircraftPath) -> Element:
    fields = path.properties
    style = "ownship" if fields["kind"] == "ownship" else shown_alert(fields)
    shape = _element("MultiGeometry", *map(_line, path.lines))
    return _placemark(fields["name"], fields, (fields["start_t"], fields["end_t"]), style, shape)


def _line(line: Line) -> Element:
    mode = "absolute" if len(line.coordinates[0]) == 3 else "clampToGround"
    places = " ".join(",".join(f"{value:.6f}" for value in place) for place in line.coordinates)
    return _element(
        "LineString" if len(line.coordinates) > 1 else "Point",
        _element("altitudeMode", mode),
        _element("coordinates", places),
    )


def _alert(event: Fields) -> Element:
    place = _element("coordinates", f"{event['lon_deg']:.6f},{event['lat_deg']:.6f}")
    return _placemark(
        f"{event['subject']}: {event['state']}",
        {key: event[key] for key in ("utc", "subject", "pilot_alert", "alert", "detail")},
        (event["t"], event["end_t"]),
        shown_alert(event),
        _element("Point", place),
    )


def _placemark(
    name: str, fields: Fields, span_s: tuple[float, float], style: str, shape: Element
) -> Element:
    facts = (
        f"{key}: {', '.join(value) if isinstance(value, list) else value}"
        for key, given in fields.items()
        if (value := "unknown" if given is None and key in _MEASURES else given) not in (None, [])
    )
    begin, end = map(utc, span_s)
    span = [_element("begin", begin), _element("end", end)] if begin and end else []
    return _element(
        "Placemark",
        _element("name", name),
        _element("description", "<br>".join(map(html.escape, facts))),
        *([_element("TimeSpan", *span)] if span else []),
        _element("styleUrl", f"#{style}"),
        shape,
    )


def _element(tag: str, *content: str | Element) -> Element:
    element = Element(tag)
    for part in content:
        if isinstance(part, str):
            element.text = printable(part)
        else:
            element.append(part)
    return element
