"""Alerts per flight hour as a verdict, tables and a plot."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.output import TextTable, show
from daaproc_replay.alerts.hourly import Hourly
from daaproc_replay.report.tables import metres
from daaproc_replay.scoring.words import ALERTS_IN_WORDS, moment_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 30
_KEY = f"""
{ALERTS_IN_WORDS}
An encounter is one intruder's passage. raised counts every time that a track reached the level.
not due: the true paths never warranted that level. It takes a trajectory or a scenario to know.
To look at one: daaproc replay SOURCE --ownship OWNSHIP --report FILE.html"""


def show_hourly(result: Hourly, *, as_json: bool, plot_path: Path | None) -> None:
    """Print it, and draw it if asked."""
    show(
        "warning-rate",
        _verdict(result),
        result,
        [table for table in _tables(result) if table.rows],
        as_json=as_json,
        plot_path=plot_path,
        draw=partial(_draw, result),
        key=_KEY,
    )


def _digits(value: float) -> str:
    """Three significant digits, and no exponent for a large rate."""
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _verdict(result: Hourly) -> str:
    pilot, bounded = (rate for rate in result.rates if rate.level == "warning")
    sensors = result.simulated_sensors
    words = [
        f"Warnings per flight hour: {_digits(pilot.per_hour)} of pilot_alert and "
        f"{_digits(bounded.per_hour)} of alert, in {_digits(result.hours)} hours with "
        f"{result.encounters} encounter{'s' * (result.encounters != 1)}. "
        f"The profile is {result.profile}, and the sensors are "
        + ("the recorded ones." if sensors is None else f"simulated: {', '.join(sensors)}.")
    ]
    if result.ownships > 1:
        words.append(
            f"Each of {result.ownships} aircraft was the ownship in turn. Two that meet count "
            "twice, so the intervals are somewhat too narrow."
        )
    if result.degraded_hours:
        words.append(
            f"The status was degraded for {result.degraded_hours / result.hours:.1%} of that time, "
            "in which traffic may have gone unseen."
        )
    if result.failed_hours:
        words.append(f"It was failed for {result.failed_hours:.2g} hours more, which do not count.")
    return " ".join(words)


def _tables(result: Hourly) -> list[TextTable]:
    rates = [
        (
            *(one.rule, one.level, one.encounters, _digits(one.per_hour)),
            *(f"{_digits(one.low)} to {_digits(one.high)}", one.not_due, one.raised),
        )
        for one in result.rates
    ]
    warnings = [
        (
            *(one.ownship, one.intruder, moment_words(one.t), one.pilot_alert, one.due),
            *(metres(one.horizontal_m), metres(one.vertical_m)),
        )
        for one in result.warnings[:_MOST_ROWS]
    ]
    some = f"; the first {_MOST_ROWS}" * (len(result.warnings) > _MOST_ROWS)
    closest = ("closest,\nhorizontal m", "vertical m")
    return [
        TextTable(
            "Encounters that reached each level",
            ("rule", "level", "encounters", "an hour", "95 % interval", "not due", "raised"),
            rates,
        ),
        TextTable(
            f"Those in which alert was a warning{some}",
            ("ownship", "intruder", "from", "pilot_alert", "due", *closest),
            warnings,
        ),
        TextTable(
            f"Left out, as they cannot be the ownship: {len(result.left_out)}",
            ("aircraft", "why"),
            list(result.left_out.items())[:_MOST_ROWS],
        ),
    ]


def _draw(result: Hourly, figure: "Figure") -> None:
    rates, axes = result.rates[::-1], figure.add_subplot()
    below = [one.per_hour - one.low for one in rates]
    above = [one.high - one.per_hour for one in rates]
    names = [f"{one.rule}: {one.level}" for one in rates]
    axes.barh(names, [one.per_hour for one in rates], xerr=(below, above))
    axes.set(xlabel="encounters per flight hour, with 95 % intervals")
