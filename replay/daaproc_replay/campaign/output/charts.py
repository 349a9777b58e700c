"""The page's charts, as inline SVG."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.output.words import FIGURES
from daaproc_replay.campaign.summary import Result
from daaproc_replay.report.page.markup import Content, Markup, tag

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 18, 14, 42
_LABEL_HEIGHT, _LABEL_WIDTH = 13, 7
_NUISANCE_TICKS = (0, 1, 5, 10, 25, 50, 75, 100)


class _Axis(NamedTuple):
    title: str
    ticks: Sequence[float]  # the first and the last are its ends
    scale: Callable[[float], float] = float

    def share(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        start, end, at = map(self.scale, (low, high, min(max(value, low), high)))
        return (at - start) / (end - start)


class _Chart(NamedTuple):
    x: _Axis
    y: _Axis
    width: int
    height: int

    def at(self, x: float, y: float) -> tuple[float, float]:
        return (
            _LEFT + self.x.share(x) * (self.width - _LEFT - _RIGHT),
            self.height - _BOTTOM - self.y.share(y) * (self.height - _TOP - _BOTTOM),
        )

    def line(self, points: Iterable[tuple[float, float]], style: str) -> Markup:
        places = " ".join("{:.1f},{:.1f}".format(*self.at(*point)) for point in points)
        return tag("polyline", points=places, class_=style)

    def figure(self, caption: str, *content: Content) -> Markup:
        (x0, *_, x1), (y0, *_, y1) = self.x.ticks, self.y.ticks
        frame: list[Markup] = []
        for tick in self.x.ticks:
            x, y = self.at(tick, y0)
            frame += self.line([(tick, y0), (tick, y1)], "grid"), _text(f"{tick:g}", x, y + 16, "x")
        for tick in self.y.ticks:
            x, y = self.at(x0, tick)
            frame += self.line([(x0, tick), (x1, tick)], "grid"), _text(f"{tick:g}", x - 6, y, "y")
        frame.append(_text(self.x.title, (_LEFT + self.width - _RIGHT) / 2, self.height - 6, "x"))
        upright = _text(self.y.title, (_BOTTOM - _TOP - self.height) / 2, 11, "x")
        frame.append(tag("g", upright, transform="rotate(-90)"))
        box = f"0 0 {self.width} {self.height}"
        svg = tag("svg", frame, content, viewBox=box, role="img", aria_label=caption)
        return tag("figure", tag("figcaption", caption), svg)


def convergence_chart(result: Result, figure: str) -> Markup | None:
    """One figure and its interval as the campaign grew. The early intervals run off the top."""
    known = [(p["encounters"], p[figure]) for p in result["convergence"] if p[figure]["out_of"]]
    if len(known) < 2:
        return None
    first, last = known[0][0], known[-1][0]
    sizes = sorted({first, round(math.sqrt(first * last)), last})
    top = max(2 * known[-1][1]["estimate"], 1.2 * known[-1][1]["high"])
    kind = "Share" if figure == "needless_manoeuvres" else "Risk ratio"
    chart = _Chart(_Axis("Encounters flown", sizes, math.log), _Axis(kind, _ticks(top)), 330, 220)
    low, middle, high = ([(n, e[part]) for n, e in known] for part in ("low", "estimate", "high"))
    band = chart.line(low + high[::-1], "spread")
    return chart.figure(FIGURES[figure], band, chart.line(middle, "ours"))


def rules_chart(result: Result) -> Markup | None:
    """Nuisance against lateness: a point for each rule, and a curve for `pilot_probability`."""
    rules = {name: _pair(rates) for name, rates in (result["rules"] or {}).items()}
    if not rules or any(not each["out_of"] for each in rules["alert"]):
        return None
    curve = {f"{point['pilot_probability']:g}": _pair(point) for point in result["pilot_curve"]}
    places = {name: _percent(pair, "estimate") for name, pair in (rules | curve).items()}
    latest = max(1.0, *(up for _, up in places.values()))
    x = _Axis("Nuisance warnings, %, on a square-root scale", _NUISANCE_TICKS, math.sqrt)
    chart = _Chart(x, _Axis("Late or missed, %", _ticks(1.1 * latest)), 680, 380)
    marks = [chart.line([places[name] for name in curve], "ours")]
    labelled: list[tuple[float, float, float]] = []
    for name, (across, up) in places.items():
        style = "theirs" if name in ("sum", "px4") else "ours"
        if name in rules:
            (x0, y0), (x1, y1) = _percent(rules[name], "low"), _percent(rules[name], "high")
            bars = [(x0, up), (x1, up)], [(across, y0), (across, y1)]
            marks += [chart.line(bar, f"bar {style}") for bar in bars]
        cx, cy = chart.at(across, up)
        marks.append(tag("circle", cx=cx, cy=cy, r=4.5 if name in rules else 2, class_=style))
        marks += _label(
            name, cx, cy, labelled, chart.width, f"name {style}" if name in rules else ""
        )
    caption = "Lower left is better. Bars are 95 % intervals; the curve sweeps pilot_probability"
    return chart.figure(caption, marks)


def _label(
    text: str, x: float, y: float, taken: list[tuple[float, float, float]], width: int, style: str
) -> list[Markup]:
    """Beside its point. One with a style moves up until it is clear; another is then left out."""
    length = _LABEL_WIDTH * len(text)
    x, y = x + 7 if x + 7 + length < width else x - 7 - length, max(y - 7, _TOP)
    while any(abs(y - at) < _LABEL_HEIGHT and a < x + length and x < b for a, b, at in taken):
        if not style:
            return []
        y -= _LABEL_HEIGHT
    taken.append((x, x + length, y))
    return [_text(text, x, y, style)]


def _pair(rates: dict[str, Estimate]) -> tuple[Estimate, Estimate]:
    return rates["nuisance"], rates["late_or_missed"]


def _percent(
    pair: tuple[Estimate, Estimate], part: Literal["estimate", "low", "high"]
) -> tuple[float, float]:
    return 100 * (pair[0][part] or 0.0), 100 * (pair[1][part] or 0.0)


def _ticks(top: float) -> list[float]:
    """From 0 to at least that, in round steps."""
    power = 10 ** math.floor(math.log10(top / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if 6 * power * factor >= top)
    return [step * place for place in range(math.ceil(top / step) + 1)]


def _text(words: str, x: float, y: float, style: str) -> Markup:
    return tag("text", words, x=x, y=y, class_=style or None)
