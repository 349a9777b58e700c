"""Charts against time. Lines stretch with the page, and their labels keep their size."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from daaproc_replay.report.page.markup import Content, Markup, percent, tag
from daaproc_replay.scoring.history import Spell
from daaproc_replay.scoring.words import clock, utc

_UNITS = 1000
_BINS = 500
_CURSOR = tag("line", y1=0, y2="100%", class_="cursor")
# Where one bin of a lane holds several states, the last of these wins.
_SEVERITY = ("none", "ok", "unheard", "untracked", "heard", "unknown", "preventive", "stale")
_GRAVER = ("degraded", "distrusted", "alarm", "corrective", "failed", "warning")
_SEVERITY_OF = {state: rank for rank, state in enumerate((*_SEVERITY, *_GRAVER))}


class Axis(NamedTuple):
    """A range of values."""

    low: float
    high: float

    def share(self, value: float) -> float:
        """How far along the value lies, from 0 to 1."""
        return (value - self.low) / max(self.high - self.low, 1e-9)

    def ticks(self, most: int = 5) -> list[float]:
        """Round values within the range."""
        step = round_step(max(self.high - self.low, 1e-3) / most)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        return [count * step for count in counts]


class Line(NamedTuple):
    """One series; None breaks it. The style is a CSS class."""

    label: str
    style: str
    values: Sequence[float | None]


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def chart(
    title: str,
    times_s: Sequence[float],
    y: Axis,
    lines: Sequence[Line],
    *,
    band: tuple[Sequence[float | None], Sequence[float | None]] | None = None,
    powers_of_ten: bool = False,
) -> Markup:
    """A figure. `band` is the lower and upper edge of a shaded area."""
    x = Axis(times_s[0], times_s[-1])

    def runs(values: Sequence[float | None]) -> list[list[str]]:
        points = [
            value is not None
            and f"{_UNITS * x.share(t_s):.0f},{_UNITS * (1 - min(max(y.share(value), -9), 9)):.0f}"
            for t_s, value in zip(times_s, values, strict=True)
        ]
        return [list(map(str, run)) for known, run in itertools.groupby(points, key=bool) if known]

    lines = [line for line in lines if any(value is not None for value in line.values)]
    shapes = [
        tag("polygon", points=" ".join(lower + upper[::-1]), class_="band")
        for lower, upper in (zip(*map(runs, band), strict=True) if band else ())
    ]
    shapes += [
        tag("polyline", points=" ".join([*run, run[-1]]), class_=line.style)
        for line in lines
        for run in runs(line.values)
    ]
    grid = [
        (
            tag(
                "line", x1=0, x2="100%", y1=(at := percent(1 - y.share(tick))), y2=at, class_="grid"
            ),
            tag("text", _number(tick, powers_of_ten), x=-6, y=at, class_="y"),
        )
        for tick in y.ticks()
    ]
    plot = tag("svg", shapes, viewBox=f"0 0 {_UNITS} {_UNITS}", preserveAspectRatio="none")
    keys = [(line.style, line.label) for line in lines if line.label]
    return tag(
        "figure",
        tag("figcaption", title),
        tag(
            "svg",
            grid,
            plot,
            _time_ticks(x, "100%"),
            _CURSOR,
            class_="chart",
            role="img",
            aria_label=title,
        ),
        legend(keys + [("band", "\u00b12\u03c3")] * bool(band)),
    )


def lanes(
    x: Axis, named: Iterable[tuple[str, Iterable[Spell]]], origin_s: float, *, cursor: bool
) -> Markup:
    """Bars that show, for each name, its state at each time from `origin_s`."""
    rows = []
    states: set[str] = set()
    for name, spells in named:
        bins = _binned(x, spells)
        states.update(filter(None, bins))
        bars, start = [], 0
        for state, run in itertools.groupby(bins):
            count = len(list(run))
            if state:
                place = {"x": percent(start / _BINS), "width": percent(count / _BINS)}
                bars.append(tag("rect", tag("title", state), **place, height="100%", class_=state))
            start += count
        rows += [tag("span", name), tag("svg", bars, _CURSOR if cursor else None, class_="lane")]
    rows += [tag("span", "time, s"), tag("svg", _time_ticks(x, "0"), class_="ticks")]
    if utc(origin_s):
        ticks = [
            tag("text", clock(origin_s + tick), x=percent(x.share(tick)), dy=13, class_="x")
            for tick in x.ticks()
        ]
        rows += [tag("span", "UTC"), tag("svg", ticks, class_="clock")]
    keys = [(state, state) for state in sorted(states, key=_severity)]
    return tag("figure", tag("div", rows, class_="lanes"), legend(keys), class_="wide")


def legend(keys: Iterable[tuple[str, str]]) -> Markup:
    """Styles and what they mean."""
    items = (tag("span", tag("i", class_=style), label) for style, label in keys)
    return tag("p", items, class_="legend")


def _severity(state: str | None) -> int:
    return _SEVERITY_OF.get(state or "", -1)


def _binned(x: Axis, spells: Iterable[Spell]) -> list[str | None]:
    """However short a spell is, it shows."""
    bins: list[str | None] = [None] * _BINS
    for spell in spells:
        first = min(max(math.floor(x.share(spell.start_s) * _BINS), 0), _BINS - 1)
        last = _BINS if x.high <= x.low else min(math.ceil(x.share(spell.end_s) * _BINS), _BINS)
        for index in range(first, max(last, first + 1)):
            bins[index] = max(spell.state, bins[index], key=_severity)
    return bins


def _time_ticks(x: Axis, y: str) -> Content:
    return [
        tag("text", f"{tick:.10g}", x=percent(x.share(tick)), y=y, dy=15, class_="x")
        for tick in x.ticks()
    ]


def _number(value: float, as_power: bool) -> str:
    if as_power:
        return f"1e{value:.0f}" if value else "1"
    return f"{value:g}".replace("-", "\u2212")
