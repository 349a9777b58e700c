"""The study of the alerts as a verdict, tables and a reliability diagram."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.output import TextTable, label, show
from daaproc_replay.alerts.study import Column, Plan
from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.scoring.encounter import LEVELS
from daaproc_replay.scoring.words import ALERTS_IN_WORDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CALIBRATED_WITHIN = 0.1
_KEY = f"""
{ALERTS_IN_WORDS}
nominal_alert takes the best estimate at its word, with no margin.
nuisance: of the intruders that stayed far enough off that DO-365 allows no warning.
late: or absent; of the losses of well clear for which alert was in time, and then of those for
which perfect sensors would have been in time too.
missed: of the reports in which a tracked intruder warranted a warning."""


def show_alerts(
    plan: Plan, columns: Sequence[Column], *, as_json: bool, plot_path: Path | None
) -> None:
    """Print it, and draw it if asked."""
    result = {"paths": plan.paths.name, "seed": plan.seed, "spacing_s": plan.spacing_s}
    show(
        "alerts",
        _verdict(columns),
        result | {"columns": columns},
        _tables(columns),
        as_json=as_json,
        plot_path=plot_path,
        draw=partial(_draw, columns),
        key=_KEY,
    )


def _first_times(columns: Sequence[Column]) -> list[Column]:
    """The time to alert does not change a probability."""
    return [one for one in columns if one.time_to_alert_s == columns[0].time_to_alert_s]


def _verdict(columns: Sequence[Column]) -> str:
    gaps = [(one.worst_gap("warning"), one.case, one.profile) for one in _first_times(columns)]
    known = [(gap, case, profile) for gap, case, profile in gaps if gap is not None]
    if not known:
        return "The encounters are too few to judge the probability: raise --encounters."
    gap, case, profile = max(known)
    return (
        f"A warning's probability is {'within' if gap <= _CALIBRATED_WITHIN else 'not within'} "
        f"{_CALIBRATED_WITHIN} of its observed frequency in every bin that is full enough: the "
        f"widest gap is {gap:.2f}, for {case} and {profile}. Chance alone can make a gap of 0.1 "
        "below about 2,000 encounters. Every encounter is a close one, so the rates are not those "
        "of a flight hour."
    )


def _tables(columns: Sequence[Column]) -> list[TextTable]:
    return [
        TextTable(
            "Warnings, in per cent, with 95 % intervals",
            (
                *("case", "profile", "time to\nalert, s", "rule", "nuisance"),
                *("late", "late, though\nforeseeable", "missed"),
            ),
            [
                (
                    *(one.case, one.profile, one.time_to_alert_s, name),
                    *map(
                        _per_cent,
                        (rates.nuisance, rates.late, rates.late_if_foreseen, rates.missed),
                    ),
                )
                for one in columns
                for name, rates in one.rules.items()
            ],
        ),
        TextTable(
            "The widest gap between a probability and its observed frequency, in ten bins",
            ("case", "profile", "encounters", *LEVELS),
            [
                (one.case, one.profile, one.encounters, *map(partial(_gap, one), LEVELS))
                for one in _first_times(columns)
            ],
        ),
    ]


def _gap(column: Column, level: str) -> str | None:
    gap = column.worst_gap(level)
    return None if gap is None else f"{gap:.2f}"


def _per_cent(rate: Estimate) -> str | None:
    value, low, high = rate["estimate"], rate["low"], rate["high"]
    if value is None or low is None or high is None:
        return None
    return f"{100 * value:.1f} ({100 * low:.1f} to {100 * high:.1f})"


def _draw(columns: Sequence[Column], figure: "Figure") -> None:
    for place, level in enumerate(LEVELS, start=1):
        axes = figure.add_subplot(1, len(LEVELS), place)
        ends, within = (0.0, 1.0), _CALIBRATED_WITHIN
        axes.fill_between(ends, (-within, 1 - within), (within, 1 + within), color="0.9")
        for one in _first_times(columns):
            bins = one.reliability[level]
            name = label(f"{one.case}, {one.profile}")
            axes.plot([b.probability for b in bins], [b.observed for b in bins], ".-", label=name)
        axes.set(title=level, xlabel="probability", xlim=ends, ylim=ends, aspect="equal")
        if place == 1:
            axes.set_ylabel("observed frequency")
            axes.legend()
