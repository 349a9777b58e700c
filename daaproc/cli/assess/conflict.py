"""daaproc assess conflict"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.inputs import given_config, radar_config_option, study_command
from daaproc.cli.assess.output import TextTable, example_notice, plot_option, show
from daaproc.cli.common import json_option, seed_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.conflict import ConflictInputs, ConflictResult


@study_command("conflict", "daaproc.assess.conflict:ConflictInputs")
@seed_option
@radar_config_option
@json_option
@plot_option
def conflict(
    inputs: "ConflictInputs",
    seed: int,
    config_path: Path | None,
    as_json: bool,
    plot_path: Path | None,
) -> None:
    """Probability of conflict along an encounter.

    A conflict is coming within --radius-m. Subset Simulation, which finds rare events level by
    level, stands beside direct Monte Carlo at the same cost. The intruder is tracked by the radar
    of --config; without it, by accurate position fixes.
    """
    from daaproc.assess.conflict import assess_conflict

    result = assess_conflict(inputs, given_config(config_path), seed=seed)
    show(
        "conflict",
        _verdict(inputs, result),
        {"inputs": inputs, **vars(result)},
        [_table(inputs, result)],
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, result),
        key=example_notice(config_path, "Mishra (2016)"),
    )


def _verdict(inputs: "ConflictInputs", result: "ConflictResult") -> str:
    event = f"coming within {inputs.radius_m:g} m in the next {inputs.horizon_s:g} s"
    peak = max(result.instants, key=lambda instant: instant.probability or 0.0)
    if peak.probability is None:
        return (
            f"No run found a way of {event}, in up to {inputs.max_levels} levels. "
            "That suggests a very small probability, but does not bound it."
        )
    found = sum(instant.status == "found" for instant in result.instants)
    direct = sum(instant.direct_hits > 0 for instant in result.instants)
    uneven = ""
    if (peak.coefficient_of_variation or 0.0) > 1:
        uneven = " The runs differ widely; take more --runs and --samples."
    return (
        f"The probability of {event} is highest at {peak.t_s:g} s: {peak.probability:.3g}, with a "
        f"standard error of {peak.standard_error:.2g}. Subset Simulation found conflicts at "
        f"{found} of {len(result.instants)} times, and direct Monte Carlo at {direct} for the same "
        f"cost. These are estimates, not bounds.{uneven}"
    )


def _table(inputs: "ConflictInputs", result: "ConflictResult") -> TextTable:
    headings = ["Time,\ns", "Range,\nm", "Subset\nSimulation", "Standard\nerror", "Empty\nruns"]
    return TextTable(
        f"Means of {inputs.runs} runs",
        [*headings, "Evaluations", "Direct\nhits", "Direct\nestimate", "Direct, 95 %\nupper limit"],
        [
            [
                *(x.t_s, x.range_m, x.probability or "none found", x.standard_error, x.empty_runs),
                *(x.evaluations, x.direct_hits, x.direct_probability, x.direct_interval[1]),
            ]
            for x in result.instants
        ],
        'An empty run found no conflict. "none found" is neither zero nor a bound.',
    )


def _draw(figure: "Figure", result: "ConflictResult") -> None:
    axes, instants = figure.subplots(), result.instants
    times_s = [x.t_s for x in instants]
    axes.plot(times_s, [x.direct_interval[1] for x in instants], "v:", label="direct: 95 % limit")
    axes.plot(times_s, [x.direct_probability or math.nan for x in instants], "s", label="direct")
    axes.errorbar(
        times_s,
        [x.probability or math.nan for x in instants],
        [x.standard_error or 0.0 for x in instants],
        fmt="o-",
        label="Subset Simulation, with standard error",
    )
    axes.set(yscale="log", xlabel="Time, s", title="Probability of conflict (gaps: none found)")
    axes.legend()
