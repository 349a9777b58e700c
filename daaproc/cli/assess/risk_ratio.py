"""daaproc assess risk-ratio"""

from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.inputs import given_config, radar_config_option, study_command
from daaproc.cli.assess.output import TextTable, example_notice, plot_option, show, side_by_side
from daaproc.cli.common import json_option, seed_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.risk_ratio import RiskRatioInputs, RiskRatioResult

_DECISION_ROWS = {
    "unresolved": "Unresolved",
    "induced": "Induced",
    "risk_ratio": "Risk ratio",
    "simulated": "  simulated",
    "simulated_error": "  its standard error",
    "missed_detection": "Missed detection",
    "alert": "Alert",
    "nuisance": "Nuisance",
}
_DECISION_LEGEND = (
    "Each is a count for each collision that there would be with no avoidance: collisions that "
    "remain, and that the move causes; their sum; collision courses with no alert; alerts; and "
    "alerts for aircraft that would pass far off. Laplace errors have longer tails than Gaussian."
)
_AXIS_ROWS = {
    "achievable_m": "Achievable separation, m",
    "angle_rate_error_dps": "Angle rate error, deg/s",
    "risk_ratio": "Risk ratio, in view",
    "risk_ratio_without_error": "  with no error",
    "risk_ratio_all_round": "  with those out of view",
    "missed_detection": "Missed detection, if it only alerts",
    "needed_angle_rate_error_dps": "Angle rate error for the target, deg/s",
    "needed_sigma_angle_deg": "  as noise of one scan, deg",
    "inertial_risk_ratio": "Risk ratio with reported velocities",
    "needed_velocity_error_mps": "Velocity error for the target, m/s",
}


@study_command("risk-ratio", "daaproc.assess.risk_ratio:RiskRatioInputs")
@seed_option
@radar_config_option
@json_option
@plot_option
def risk_ratio(
    inputs: "RiskRatioInputs",
    seed: int,
    config_path: Path | None,
    as_json: bool,
    plot_path: Path | None,
) -> None:
    """Share of collisions left by a given tracking accuracy.

    The risk ratio is collisions with avoidance over collisions without it. It is given for one
    decision to move aside, then averaged over encounters, with the accuracy that --target needs.
    The radar comes from --config.
    """
    from daaproc.assess.risk_ratio import assess_risk_ratio

    result = assess_risk_ratio(inputs, given_config(config_path), seed=seed)
    show(
        "risk-ratio",
        _verdict(inputs, result),
        {"inputs": inputs, **vars(result)},
        _tables(result),
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, inputs, result),
        key=example_notice(config_path, "Edwards and Mackay (2018)"),
    )


def _verdict(inputs: "RiskRatioInputs", result: "RiskRatioResult") -> str:
    gaussian, laplace = result.decisions
    text = (
        f"The one decision leaves {gaussian.risk_ratio:.3g} of the collisions with Gaussian errors "
        f"and {laplace.risk_ratio:.3g} with Laplace errors."
    )
    if not result.share_in_view:
        return f"{text} No encounter is within the radar's view at the time of decision."
    text += f" Over the {result.share_in_view:.1%} of encounters that are in view at the decision,"
    for axis, doing in zip(result.axes, ("turning", "Climbing"), strict=True):
        meets = axis.risk_ratio <= inputs.target
        text += f" {doing} leaves {axis.risk_ratio:.3g}, which {'meets' if meets else 'misses'}"
        text += f" the target of {inputs.target:g}"
        if axis.needed_angle_rate_error_dps is None:
            text += "; no accuracy would meet it."
        else:
            text += "." if meets else f"; that needs {axis.needed_angle_rate_error_dps:.3g} deg/s."
    return text


def _tables(result: "RiskRatioResult") -> list[TextTable]:
    return [
        side_by_side(
            "One decision",
            ["Gaussian", "Laplace"],
            result.decisions,
            _DECISION_ROWS,
            _DECISION_LEGEND,
        ),
        side_by_side("Average over encounters", ["Turn", "Climb"], result.axes, _AXIS_ROWS),
    ]


def _draw(figure: "Figure", inputs: "RiskRatioInputs", result: "RiskRatioResult") -> None:
    axes = figure.subplots()
    for axis in result.axes:
        (line,) = axes.semilogx(axis.curve_error_dps, axis.curve_risk_ratio, label=axis.name)
        axes.plot(axis.angle_rate_error_dps, axis.risk_ratio, "o", color=line.get_color())
    axes.axhline(inputs.target, color="black", linestyle="--", label="target")
    axes.set(xlabel="Angle rate error, deg/s (dots: this sensor)", ylabel="Average risk ratio")
    axes.set_title(f"Encounters in view, decided {inputs.decision_s:g} s before collision")
    axes.legend()
