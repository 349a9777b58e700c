"""A campaign's result as a figure: the risk ratios, one panel a sweep, and the rules."""

from typing import TYPE_CHECKING

import numpy as np

from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.plan import SWEEPS
from daaproc_replay.campaign.rules import AXES, RIVALS
from daaproc_replay.campaign.summary import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EVENTS = (
    ("nmac", "Near collision", "#c0392b"),
    ("loss_of_well_clear", "Loss of well clear", "#d68910"),
)
_PARTS = {"risk_ratio": "Total", "unresolved": "Unresolved", "induced": "Induced"}


def draw_result(result: Result, figure: "Figure") -> None:
    """Bars show the confidence intervals."""
    keys = list(dict.fromkeys(point["key"] for point in result["sweeps"]))
    ratios = 1 + len(keys)
    columns = ratios + bool(result["rules"])
    figure.set_size_inches(4.6 * columns + 1, 4.4)
    panels = figure.subplots(1, columns, squeeze=False)[0]
    first, *others = panels[:ratios]
    for axes in others:
        axes.sharey(first)
    if result["rules"]:
        _draw_rules(result, panels[-1])
    for shift, (event, name, colour) in zip((-0.1, 0.1), _EVENTS, strict=True):
        places = [place + shift for place in range(len(_PARTS))]
        _points(first, places, [result[event][part] for part in _PARTS], name, colour, "o")
    first.set_xticks(range(len(_PARTS)), _PARTS.values())
    first.set(ylabel="Risk ratio, with 95 % interval", xlim=(-0.5, len(_PARTS) - 0.5))
    for axes, key in zip(others, keys, strict=True):
        points = [point for point in result["sweeps"] if point["key"] == key]
        values = [point["value"] for point in points]
        for event, name, colour in _EVENTS:
            _points(
                axes, values, [point[event]["risk_ratio"] for point in points], name, colour, "o-"
            )
        needless = [point["manoeuvres"]["when_not_needed"] for point in points]
        _points(axes, values, needless, "Share manoeuvring without need", "#5d6d7e", "s:")
        axes.set_xlabel(SWEEPS[key])
    # A small campaign's intervals are huge: they run off the top rather than flatten the rest.
    cases = (result, *result["sweeps"])
    largest = max(
        case[event]["risk_ratio"]["estimate"] or 0 for case in cases for event, *_ in _EVENTS
    )
    first.set_ylim(0, min(first.get_ylim()[1], 1.2 * max(largest, 1.0)))
    handles, labels = [first, *others][-1].get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
    figure.suptitle(f"{result['encounters']} encounters a point")


def _draw_rules(result: Result, axes: "Axes") -> None:
    def percent(rates: Result, part: str = "estimate") -> list[float]:
        return [100 * np.array(rates[axis][part], dtype=float) for axis in AXES]

    curve = result["pilot_curve"]
    axes.plot(
        *zip(*map(percent, curve), strict=True), ".-", color="grey", label="pilot_probability"
    )
    for point in (curve[0], curve[-1]):
        x, y = percent(point)
        label = f"{point['pilot_probability']:g}"
        axes.annotate(label, (x, y), (4, 4), textcoords="offset points", color="grey", size="small")
    for name, rates in result["rules"].items():
        at = np.array(percent(rates))
        across, up = np.abs([percent(rates, "low") - at, percent(rates, "high") - at]).T[..., None]
        axes.errorbar(
            at[0], at[1], up, across, fmt="s" if name in RIVALS else "o", lw=0.8, label=name
        )
    axes.set(xlabel="Nuisance warnings, %", ylabel="Late or missed warnings, %")
    axes.legend()


def _points(
    axes: "Axes", places: list[float], estimates: list[Estimate], name: str, colour: str, style: str
) -> None:
    known = [
        (place, e["estimate"], e["estimate"] - (e["low"] or 0), (e["high"] or 0) - e["estimate"])
        for place, e in zip(places, estimates, strict=True)
        if e["estimate"] is not None
    ]
    if known:
        x, y, below, above = zip(*known, strict=True)
        bars = [[max(length, 0.0) for length in side] for side in (below, above)]
        axes.errorbar(x, y, bars, fmt=style, color=colour, capsize=3, label=name)
