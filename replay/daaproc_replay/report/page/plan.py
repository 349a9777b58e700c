"""The plan view: north up, with the ownship held at one place."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from daaproc.alerting import wellclear
from daaproc.config import Profile
from daaproc_replay.report.page.charts import legend, round_step
from daaproc_replay.report.page.markup import Content, Markup, tag
from daaproc_replay.scoring.history import Moment
from daaproc_replay.scoring.words import shown_alert

_SIZE = 400
_SIGMAS = 3
_ELLIPSES = 12
_OUTLINE_POINTS = 9


class _View:
    def __init__(self, points_m: Iterable[Sequence[float]], dmod_m: float) -> None:
        east_m, north_m = np.array([(-dmod_m,) * 2, (dmod_m,) * 2, *(p[:2] for p in points_m)]).T
        self.span_m = 1.2 * float(max(np.ptp(east_m), np.ptp(north_m)))
        self.scale = _SIZE / self.span_m
        self._centre_m = (east_m.min() + east_m.max()) / 2, (north_m.min() + north_m.max()) / 2

    def at(self, pos_m: Sequence[float]) -> tuple[float, float]:
        return (
            _SIZE / 2 + self.scale * (pos_m[0] - self._centre_m[0]),
            _SIZE / 2 - self.scale * (pos_m[1] - self._centre_m[1]),
        )

    def points(self, positions_m: Iterable[Sequence[float]]) -> str:
        return " ".join("{:.1f},{:.1f}".format(*self.at(pos_m)) for pos_m in positions_m)


def plan_view(moments: list[Moment], frames: list[Moment], shown: int, profile: Profile) -> Markup:
    """The whole passage, and over it each of the frames, of which one is shown."""
    tracked = [moment.track for moment in moments if moment.track]
    true_m = [moment.true.pos_m for moment in moments if moment.true]
    view = _View([*true_m, *(track["rel_pos_enu_m"] for track in tracked)], profile.dmod_m)
    x, y = view.at((0.0, 0.0))
    bar_m = round_step(view.span_m / 8)
    drawing: list[Content] = [
        tag("circle", cx=x, cy=y, r=view.scale * profile.dmod_m, class_="volume"),
        [_ellipse(view, track, "band") for track in tracked[:: len(tracked) // _ELLIPSES + 1]],
        tag("polyline", points=view.points(true_m), class_="truth"),
        _path(view, moments),
        [
            tag(
                "g",
                _instant(view, moment, profile),
                class_="frame on" if index == shown else "frame",
            )
            for index, moment in enumerate(frames)
        ],
        tag("path", d=f"M14,{_SIZE - 18}v5h{view.scale * bar_m:.1f}v-5", class_="scale"),
        tag("text", f"{bar_m / 1000:g} km", x=14, y=_SIZE - 24),
        tag("text", "N \u2191", x=14, y=24),
    ]
    keys = [("volume", "well-clear volume"), ("band", f"{_SIGMAS}\u03c3, east and north")]
    keys += [("truth", "truth")] * bool(true_m) + [("estimate", "track, coloured by its alert")]
    title = "Plan view, relative to the ownship"
    return tag(
        "figure",
        tag("figcaption", title),
        tag("svg", drawing, viewBox=f"0 0 {_SIZE} {_SIZE}", role="img", aria_label=title),
        legend(keys),
        class_="plan",
    )


def _path(view: _View, moments: list[Moment]) -> Iterator[Markup]:
    steps = ((a.track, b.track) for a, b in itertools.pairwise(moments) if a.track and b.track)
    for alert, run in itertools.groupby(steps, key=lambda step: shown_alert(step[0])):
        points = view.points(track["rel_pos_enu_m"] for step in run for track in step)
        yield tag(
            "polyline", points=points, class_="estimate" if alert == "none" else f"path {alert}"
        )


def _ellipse(view: _View, track: dict[str, list[float]], style: str) -> Markup:
    x, y = view.at(track["rel_pos_enu_m"])
    rx, ry = (min(view.scale * _SIGMAS * s, 10.0 * _SIZE) for s in track["sigma_pos_enu_m"][:2])
    return tag("ellipse", cx=x, cy=y, rx=rx, ry=ry, class_=style)


def _instant(view: _View, moment: Moment, profile: Profile) -> Iterator[Markup]:
    if moment.track:
        pos_m, vel_mps = moment.track["rel_pos_enu_m"], moment.track["rel_vel_enu_mps"]
        yield tag("polygon", points=view.points(_outline(vel_mps, profile)), class_="reach")
        yield _ellipse(view, moment.track, "now")
    if moment.true:
        x, y = view.at(moment.true.pos_m)
        yield tag("circle", cx=x, cy=y, r=2.5, class_="true")
    if moment.own:
        east_mps, north_mps, _ = moment.own["vel_enu_mps"]
        yield marker(view.at((0.0, 0.0)), east_mps, north_mps, "own")
        if moment.track:
            alert = shown_alert(moment.track)
            motion = east_mps + vel_mps[0], north_mps + vel_mps[1]
            yield marker(view.at(pos_m), *motion, f"intruder {alert}")


def marker(at: tuple[float, float], east_mps: float, north_mps: float, style: str) -> Markup:
    """An arrowhead along the aircraft's own track, or a dot if it stands still."""
    if math.hypot(east_mps, north_mps) < 1.0:
        return tag("circle", cx=at[0], cy=at[1], r=5, class_=style)
    track_deg = math.degrees(math.atan2(east_mps, north_mps))
    place = f"translate({at[0]:.1f} {at[1]:.1f})rotate({track_deg:.0f})"
    return tag("path", d="M0,-9L6,7L0,3L-6,7Z", transform=place, class_=style)


def _outline(vel_mps: Sequence[float], profile: Profile) -> list[Sequence[float]]:
    """The positions at which that relative velocity is a loss of well clear."""
    velocity = np.array(vel_mps[:2])
    if (speed_mps := float(np.hypot(*velocity))) < 0.1:
        return []
    aside_m = 0.999 * profile.dmod_m * np.cos(np.linspace(0, np.pi, _OUTLINE_POINTS))
    abeam_m = np.outer(aside_m, (velocity[1], -velocity[0])) / speed_mps
    start_s, end_s = wellclear.horizontal_interval(
        abeam_m, velocity, profile.dmod_m, profile.tau_mod_s
    )
    front_m, back_m = (abeam_m + np.outer(when_s, velocity) for when_s in (start_s, end_s))
    return [*front_m.tolist(), *back_m[::-1].tolist()]
