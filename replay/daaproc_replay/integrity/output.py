"""The integrity study as a verdict, tables and a plot."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.output import TextTable, format_cell, label, show
from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.integrity.rare import WIDEST
from daaproc_replay.integrity.results import FalseAlarms, Family, IntegrityStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEY = """
family: how the intruders flew, or how fast they closed. Each trial is in one row of each sort.
claimed: the chance of a miss that the processor published. The first table sets it to 0.01 and to
0.001, so that a miss can be seen; the second reaches the configured risk by rare-event sampling.
promised: the trials whose published risk was within twice that setting. In the others the intruder
had no track, or its track said that it could not be relied on.
holds: the claim is not refuted. It is confirmed where the whole interval is below it.
linearised: what the simpler test of Jamoom (2016) would have missed; not daaproc's misses.
c.o.v.: the estimate's standard deviation, as a share of it.
thesis: the 0.05 degree radar of Jamoom (2016)."""


def show_integrity(study: IntegrityStudy, *, as_json: bool, plot_path: Path | None) -> None:
    """Print it, and draw it if asked."""
    show(
        "integrity",
        _verdict(study),
        study,
        [table for table in _tables(study) if table.rows],
        as_json=as_json,
        plot_path=plot_path,
        draw=partial(_draw, study),
        key=_KEY,
    )


def _verdict(study: IntegrityStudy) -> str:
    if study.failures:
        names = dict.fromkeys(row.suite for row in study.failures)
        return (
            f"The published risk is exceeded in {len(study.failures)} of the rows, with: "
            f"{', '.join(names)}. Do not rely on the bound with this configuration."
        )
    tested = [row for row in study.families if row.observed["out_of"]]
    open_rows = sum((row.observed["high"] or 1.0) > (row.claimed or 0.0) for row in tested)
    verdict = "No family of encounters misses, or warns falsely, more often than claimed."
    if open_rows:
        verdict += (
            f" In {open_rows} of {len(study.families)} rows the trials are too few to confirm the "
            "claim itself: raise --trials until the intervals end below it."
        )
    if untested := len(study.families) - len(tested):
        verdict += f" In {untested} rows nothing was promised, so there is no bound to rely on."
    if missing := sum(row.unpromised_misses > 0 for row in study.families):
        verdict += f" In {missing} rows, intruders with no track or a raised risk went unwarned."
    return verdict


def _tables(study: IntegrityStudy) -> list[TextTable]:
    return [
        TextTable(
            "Missed warnings through the whole processor",
            (
                *("sensors", "family", "trials", "promised", "claimed", "missed"),
                *(
                    "observed,\n95 % interval",
                    "holds",
                    "missed, not\npromised",
                    "linearised\nmisses",
                ),
            ),
            [
                (
                    *(r.suite, r.family, r.trials, r.observed["out_of"], r.claimed),
                    *(r.observed["events"], _interval(r.observed), _holds(r), r.unpromised_misses),
                    r.linearised["estimate"],
                )
                for r in study.families
            ],
        ),
        TextTable(
            "Missed warnings of the decision rule at the configured risk, by Subset Simulation",
            ("sensors", "family", "cases", "claimed", "worst", "c.o.v.", "at", "holds"),
            [
                (
                    *(r.suite, r.family, r.cases, r.claimed, r.worst or "none found"),
                    *(r.coefficient_of_variation, r.worst_case, r.holds),
                )
                for r in study.rare
            ],
        ),
        TextTable(
            "False warnings just beyond a protection level",
            ("sensors", "trials", "claimed", "warned", "observed,\n95 % interval", "holds"),
            [
                (
                    r.suite,
                    r.observed["out_of"],
                    r.claimed,
                    r.observed["events"],
                    _interval(r.observed),
                    _holds(r),
                )
                for r in study.false_alarms
            ],
        ),
        TextTable(
            "Margins: how far beyond each limit a settled, straight track still warns",
            ("sensors", "closure, kt", "sideways, m", "vertically, m", "earlier, s"),
            [
                (
                    *(r.suite, r.closure_kt, _width(r.miss_m, "miss")),
                    *(_width(r.height_m, "height"), _width(r.time_s, "time")),
                )
                for r in study.margins
            ],
        ),
    ]


def _holds(row: Family | FalseAlarms) -> bool | str:
    return row.holds if row.observed["out_of"] else "untested"


def _width(margin: float, face: str) -> float | str:
    if margin > WIDEST[face]:
        return f"over {WIDEST[face]:.0f}"
    return round(margin, 1) if face == "time" else round(margin)


def _interval(estimate: Estimate) -> str | None:
    if estimate["estimate"] is None:
        return None
    value, low, high = (format_cell(estimate[key]) for key in ("estimate", "low", "high"))
    return f"{value} ({low} to {high})"


def _draw(study: IntegrityStudy, figure: "Figure") -> None:
    risks = sorted({row.risk for row in study.families}, reverse=True)
    for place, risk in enumerate(risks, start=1):
        axes = figure.add_subplot(1, len(risks), place)
        for suite in dict.fromkeys(row.suite for row in study.families):
            rows = [r for r in study.families if (r.suite, r.risk) == (suite, risk) and r.claimed]
            highs = [row.observed["high"] or 1.0 for row in rows]
            axes.plot([row.family for row in rows], highs, "v", label=label(suite))
        axes.axhline(risk, color="black", label="claimed")
        axes.set(yscale="log", ylabel="missed warnings, top of the 95 % interval")
        axes.tick_params(axis="x", rotation=60)
        axes.legend()
