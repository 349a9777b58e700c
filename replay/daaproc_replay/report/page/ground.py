"""The whole flight over the ground, north up, with its traffic."""

import itertools
import math
from collections.abc import Iterator

from daaproc.tracking.maths.frames import EARTH_RADIUS_M
from daaproc_replay.report.page.charts import legend, round_step
from daaproc_replay.report.page.markup import Content, Markup, tag
from daaproc_replay.report.page.plan import marker
from daaproc_replay.scoring.encounter import label
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.paths import OWNSHIP, GroundPaths, Point
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields, clock, utc

_WIDTH, _HEIGHT, _MARGIN = 500, 400, 40
_LEAST_SPAN_M = 2000.0
_MOST_DRAWN, _MOST_NAMED, _QUIET_FRAMED = 200, 12, 3
_FINEST = 1.5  # steps shorter than this on the drawing are joined
_LETTER, _LINE = 6.6, 14
_CLOCK_STEPS_S = (10, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 86_400)
_CLOCK_MARKS = 8

_Place = tuple[float, float]


class _Sheet:
    """Equal distances from its centre, so that it holds at the poles and across longitude 180."""

    def __init__(self, centre: Point, framed: list[Point]) -> None:
        self._centre = math.radians(centre.lat_deg), centre.lon_deg
        east_m, north_m = zip(*map(self._metres, framed), strict=True)
        self._middle_m = (min(east_m) + max(east_m)) / 2, (min(north_m) + max(north_m)) / 2
        self.scale = min(
            (size - 2 * _MARGIN) / max(max(values) - min(values), _LEAST_SPAN_M)
            for size, values in ((_WIDTH, east_m), (_HEIGHT, north_m))
        )
        self._taken: list[tuple[float, float, float]] = []

    def at(self, point: Point) -> _Place:
        east_m, north_m = self._metres(point)
        return (
            _WIDTH / 2 + self.scale * (east_m - self._middle_m[0]),
            _HEIGHT / 2 - self.scale * (north_m - self._middle_m[1]),
        )

    def caption(self, place: _Place, text: str, style: str | None = None) -> Content:
        """The text beside that place, wherever there is still room."""
        width = _LETTER * len(text)
        for down, across in itertools.product((4, -11, 19), (10, -10 - width)):
            left, y = place[0] + across, place[1] + down
            inside = 0 < left < _WIDTH - width and _LINE < y < _HEIGHT
            if inside and not any(
                abs(y - row) < _LINE and left < end and start < left + width
                for start, end, row in self._taken
            ):
                self._taken.append((left, left + width, y))
                return tag("text", text, x=left, y=y, class_=style)
        return None

    def _metres(self, point: Point) -> _Place:
        (lat0, lon0_deg), lat = self._centre, math.radians(point.lat_deg)
        lon = math.radians(point.lon_deg - lon0_deg)
        east = math.cos(lat) * math.sin(lon)
        north = math.cos(lat0) * math.sin(lat) - math.sin(lat0) * math.cos(lat) * math.cos(lon)
        up = math.sin(lat0) * math.sin(lat) + math.cos(lat0) * math.cos(lat) * math.cos(lon)
        aside = math.hypot(east, north)
        stretch_m = EARTH_RADIUS_M * (math.atan2(aside, up) / aside if aside else 1.0)
        return stretch_m * east, stretch_m * north


def ground_view(scorer: Scorer, paths: GroundPaths, flight: FlightLog) -> Markup:
    """It frames the own path and the traffic that mattered; other traffic may run off it."""
    own = paths.strokes(flight.number, OWNSHIP)
    if not own:
        return tag("p", "The ownship's position was never known, so there is no map.")
    serious = scorer.most_serious(flight.number, _MOST_DRAWN)
    framed = [point for stroke in own for point in stroke]
    nearest: list[tuple[Fields, Point]] = []
    for rank, (number, fields) in enumerate(serious[:_MOST_NAMED]):
        if points := [p for stroke in paths.strokes(flight.number, number) for p in stroke]:
            nearest.append((fields, min(points, key=lambda point: point.range_m)))
            framed += [point for point in points if point.state != "none"]
            if fields["alert"] != "none" or (rank < _QUIET_FRAMED and not flight.totals["alerted"]):
                framed.append(nearest[-1][1])
    start = own[0][0]
    sheet = _Sheet(start, framed)
    bar_m = round_step(_WIDTH / sheet.scale / 10)
    drawing: list[Content] = [
        [_track(sheet, paths.strokes(flight.number, n), one) for n, one in reversed(serious)],
        [_lines(sheet, stroke, "flown") for stroke in own],
        _arrow(sheet, own[-1], "own"),
        tag("path", d=f"M14,{_HEIGHT - 18}v5h{sheet.scale * bar_m:.1f}v-5", class_="scale"),
        sheet.caption((4, _HEIGHT - 28), f"{bar_m / 1000:g} km"),
        sheet.caption((4, 20), "N \u2191"),
        sheet.caption(sheet.at(start), f"start {_time(start.t_s, flight)}", "name"),
        [_closest(sheet, point, label(fields)[:24]) for fields, point in nearest],
        _clock_marks(sheet, own, flight),
    ]
    keys = [("flown ok", "ownship"), ("flown degraded", "degraded"), ("flown failed", "failed")]
    keys += [("traffic none", "traffic")]
    keys += [(f"traffic {level}", level) for level in ("preventive", "corrective", "warning")]
    title = "The flight over the ground"
    aside = (
        f"It starts at {start.lat_deg:.5f}, {start.lon_deg:.5f}. Traffic has the colour of its "
        f"{'pilot_alert' if flight.pilot_alert else 'alert'}, and a ring where its range was least."
    )
    aside += " Far traffic may be off the map, and no-track aircraft are never on it."
    if (left := flight.totals["encounters"] - len(serious)) > 0:
        aside += f" {left} farther tracks are left out."
    return tag(
        "figure",
        tag("figcaption", title),
        tag("svg", drawing, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=title),
        legend(keys),
        tag("p", aside, class_="aside"),
        class_="ground",
    )


def _track(sheet: _Sheet, strokes: list[list[Point]], fields: Fields) -> Content:
    if not strokes:
        return None
    lines = [_lines(sheet, stroke, "traffic") for stroke in strokes]
    arrow = _arrow(sheet, strokes[-1], f"intruder {strokes[-1][-1].state}")
    return tag("g", tag("title", label(fields)), lines, arrow)


def _lines(sheet: _Sheet, stroke: list[Point], style: str) -> Iterator[Markup]:
    """One for each state, with no more points than show, and none for what is far off the sheet."""
    steps = itertools.pairwise([*stroke, stroke[-1]])
    for state, run in itertools.groupby(steps, key=lambda step: step[0].state):
        first, *rest = run
        places = [sheet.at(first[0])]
        for _, point in (first, *rest):
            if math.dist(place := sheet.at(point), places[-1]) >= _FINEST:
                places.append(place)
        places.append(place)
        for near, part in itertools.groupby(itertools.pairwise(places), key=_is_near):
            if near:
                pairs = list(part)
                points = " ".join(
                    f"{x:.1f},{y:.1f}" for x, y in [pairs[0][0], *(b for _, b in pairs)]
                )
                yield tag("polyline", points=points, class_=f"{style} {state}")


def _is_near(step: tuple[_Place, _Place]) -> bool:
    return any(math.dist(place, (_WIDTH / 2, _HEIGHT / 2)) < _WIDTH for place in step)


def _arrow(sheet: _Sheet, stroke: list[Point], style: str) -> Markup:
    """Where the path ends, and which way it was going."""
    (x0, y0), (x, y) = sheet.at(stroke[max(len(stroke) - 4, 0)]), sheet.at(stroke[-1])
    return marker((x, y), (x - x0) / sheet.scale, (y0 - y) / sheet.scale, style)


def _closest(sheet: _Sheet, point: Point, name: str) -> Content:
    x, y = sheet.at(point)
    return tag("circle", cx=x, cy=y, r=5, class_="closest"), sheet.caption((x, y), name, "name")


def _clock_marks(sheet: _Sheet, own: list[list[Point]], flight: FlightLog) -> Iterator[Content]:
    length_s = flight.end_s - flight.start_s
    step_s = next((s for s in _CLOCK_STEPS_S if length_s / s <= _CLOCK_MARKS), length_s)
    last = sheet.at(own[0][0])
    yield tag("circle", cx=last[0], cy=last[1], r=4, class_="own")
    for before, point in itertools.chain.from_iterable(map(itertools.pairwise, own)):
        if before.t_s // step_s != point.t_s // step_s:
            place = sheet.at(point)
            if math.dist(place, last) > _LINE:
                last = place
                yield tag("circle", cx=place[0], cy=place[1], r=2.5, class_="own")
                yield sheet.caption(place, _time(point.t_s, flight))


def _time(t_s: float, flight: FlightLog) -> str:
    return clock(t_s) if utc(t_s) else f"{t_s - flight.origin_s:.0f} s"
