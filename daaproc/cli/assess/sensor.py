"""daaproc assess sensor"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.inputs import given_config, radar_config_option, study_command
from daaproc.cli.assess.output import (
    TextTable,
    example_notice,
    format_cell,
    plot_option,
    show,
    side_by_side,
)
from daaproc.cli.common import json_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.sensor import SensorInputs, SensorResult

_WORDS = {"tau_s": "tau", "hmd_m": "miss distance", "vertical_m": "height"}
_STATE_ROWS = {
    "threshold": "Threshold",
    "integrity_multiplier": "Integrity multiplier k",
    "sigma_limit": "Limit on sigma",
    "sigma_at_deadline": "Sigma at the deadline",
    "meets": "Meets the limit",
    "margin": "Margin that would do",
    "least_risk": "Integrity risk that would do",
}
_STATE_LEGEND = (
    "These three numbers decide well clear. Tau is roughly the time to closest approach, and sigma "
    "is one standard deviation of the track's error. The margin is a share of the threshold "
    "(alerting.operational_margin), and the integrity risk is the chance of a missed warning."
)


@study_command("sensor", "daaproc.assess.sensor:SensorInputs")
@radar_config_option
@json_option
@plot_option
def sensor(
    inputs: "SensorInputs", config_path: Path | None, as_json: bool, plot_path: Path | None
) -> None:
    """Is this radar accurate enough, early enough?

    It flies straight paths that graze the well-clear volume, and tests whether the track's errors
    are small enough by a deadline. The radar, profile, risks and margin come from --config.

    FILE may also list [[intruder]] tables, with pos_frd_m and vel_frd_mps (forward, right, down),
    for the chance of pairing a detection with the wrong one.
    """
    from daaproc.assess.sensor import assess_sensor

    result = assess_sensor(inputs, given_config(config_path))
    show(
        "sensor",
        f"{_verdict(result)} {_association(inputs, result)}",
        {"inputs": inputs, **vars(result)},
        _tables(result),
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, result),
        key=example_notice(config_path, "Jamoom (2016)"),
    )


def _verdict(result: "SensorResult") -> str:
    when = f"{result.deadline_s:.1f} s before closest approach"
    if result.meets:
        return f"The radar meets every limit by {when}, for intruders that do not turn."
    missed = " and ".join(_WORDS[state.name] for state in result.states if not state.meets)
    text = f"The radar misses the limit on {missed} at {when}."
    if any(math.isinf(state.sigma_at_deadline) for state in result.states):
        text += " By then some intruders are not yet within its range."
    cures = [_cure(x.key, x.overall) for x in result.loosest if isinstance(x.overall, float)]
    if result.meets_if_reallocated:
        cures.append("an uneven split of the integrity risk")
    if not cures:
        return f"{text} No single change to the radar cures that."
    return f"{text} Any one of these cures that: {'; '.join(cures)}."


def _cure(key: str, value: float) -> str:
    """Rounded to the side that meets the limits, so that it can be typed in as it stands."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    steps = math.ceil(value / unit) if key == "max_range_m" else math.floor(value / unit)
    return f"{key} = {steps * unit:g}"


def _association(inputs: "SensorInputs", result: "SensorResult") -> str:
    who = "the given intruders" if inputs.intruder else "two head-on intruders 1,000 ft apart"
    bound = result.association
    if bound is None:
        return f"The radar never has two in view at once of {who}."
    text = (
        f"For {who}, a coarse bound on pairing a detection with the wrong one is {bound.risk:.3g}, "
        f"and on the total integrity risk {bound.total_integrity_risk:.3g}."
    )
    if bound.risk > 0.5:
        text += " That bound never forgets an ambiguous scan. The daemon's own is far tighter."
    return text


def _heading(state: str) -> str:
    return f"{_WORDS[state].capitalize()}, {state[-1]}"


def _tables(result: "SensorResult") -> list[TextTable]:
    words = [_WORDS[state.name].capitalize() for state in result.states]
    headings = [_heading(state.name) for state in result.states]
    return [
        side_by_side("On the worst path", headings, result.states, _STATE_ROWS, _STATE_LEGEND),
        TextTable(
            "Seconds to closest approach when sigma reaches its limit",
            ["Path", *words],
            [[path.name, *path.crossing_s.values()] for path in result.paths],
        ),
        TextTable(
            "Loosest value that meets the limit, one key at a time",
            ["Key", "Now", *words, "All"],
            [[x.key, x.value, *x.by_state.values(), x.overall] for x in result.loosest],
            '"any": every value searched will do. "none": this key alone cannot meet the limit.',
        ),
        TextTable(
            "Other hazard states at the deadline, as value (sigma)",
            ["Path", "Simple tau, s", "Entry, s", "Exit, s", "Entry height, m", "Exit height, m"],
            [
                [path.name, *(_with_sigma(*pair) for pair in path.alternates.values())]
                for path in result.paths
            ],
        ),
    ]


def _with_sigma(value: float, sigma: float) -> str | None:
    return None if math.isnan(sigma) else f"{value:.1f} ({format_cell(float(f'{sigma:.2g}'))})"


def _draw(figure: "Figure", result: "SensorResult") -> None:
    for axes, state in zip(figure.subplots(1, len(result.states)), result.states, strict=True):
        for path in result.paths:
            axes.plot(path.to_go_s, path.sigmas[state.name], linewidth=1, color="C0")
        top = 1000 * state.sigma_limit
        axes.fill_between([0, result.deadline_s], state.sigma_limit, top, color="0.5", alpha=0.3)
        axes.axhline(state.sigma_limit, color="black", linestyle="--", linewidth=1)
        axes.set(yscale="log", ylim=(state.sigma_limit / 30, top), title=_heading(state.name))
        axes.set(xlabel="Time to closest approach, s", xlim=(0, None))
        axes.invert_xaxis()
    figure.suptitle("Sigma of each hazard state on each path; the shaded corner is too late")
