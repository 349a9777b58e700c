"""daaproc assess range"""

import math
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daaproc.cli.assess.inputs import given_config, radar_config_option, study_command
from daaproc.cli.assess.output import TextTable, example_notice, plot_option, show
from daaproc.cli.common import json_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.detection_range import RangeInputs, RangeResult


@study_command("range", "daaproc.assess.detection_range:RangeInputs")
@radar_config_option
@json_option
@plot_option
def detection_range(
    inputs: "RangeInputs", config_path: Path | None, as_json: bool, plot_path: Path | None
) -> None:
    """Detection range needed, and the near-collision rate.

    The rule is to detect 2 tau + 15 s before collision, where tau is here the time that the last
    possible turn needs. A near collision is within 500 ft, and 100 ft in height.

    The radar's range and field of regard come from --config; without it, 3 nmi and 120 deg a side.
    """
    from daaproc.assess.detection_range import assess_range

    result = assess_range(inputs, given_config(config_path))
    show(
        "range",
        _verdict(inputs, result),
        {"inputs": inputs, **vars(result)},
        _tables(inputs, result),
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, inputs, result),
        key=example_notice(config_path, "Artacho (2018)"),
    )


def _verdict(inputs: "RangeInputs", result: "RangeResult") -> str:
    met = [bearing for bearing in result.bearings if not math.isnan(bearing.required_m)]
    worst = max(met, key=lambda bearing: bearing.required_m)
    text = (
        f"The rule of 2 tau + 15 s needs detection at {worst.required_m:.0f} m, on a bearing of "
        f"{worst.bearing_deg:g} deg. A radar of {result.radar_range_m:.0f} m and "
        f"{result.radar_azimuth_limit_deg:g} deg a side leaves {result.mitigated_per_h:.3g} near "
        f"collisions an hour, which {'meets' if result.meets_target else 'misses'} the target of "
        f"{inputs.target_per_h:.3g}. "
    )
    enough = [radar for radar in result.least_radars if radar.range_m is not None]
    if not result.needed_reduction:
        return text + "The traffic is thin enough to meet it with no radar."
    if not enough:
        return text + "No radar of this availability can meet it."
    least = next(
        (r for r in enough if r.azimuth_limit_deg >= result.radar_azimuth_limit_deg), enough[-1]
    )
    return text + (
        f"With {least.azimuth_limit_deg:g} deg a side, {math.ceil(least.range_m or 0)} m is enough."
    )


def _tables(inputs: "RangeInputs", result: "RangeResult") -> list[TextTable]:
    return [
        TextTable(
            "By bearing, either side of the nose",
            ["Bearing, deg", "Intruder, m/s", "Last moment, m", "Tau, s", "Range needed, m"],
            [astuple(bearing) for bearing in result.bearings[::15]],
            "Last moment: the distance at which a turn still keeps 500 ft. Tau: the time from "
            "then to collision. The range covers 2 tau + 15 s and the time to start a track.",
        ),
        TextTable(
            "Rates",
            ["", "Value"],
            [
                ["Passes within 3 nmi and 100 ft, an hour", result.encounters_per_h],
                ["Near collisions with no radar, an hour", result.unmitigated_per_h],
                ["Share that the radar avoids", result.reduction],
                ["Share that the target needs", result.needed_reduction],
                ["Near collisions with the radar, an hour", result.mitigated_per_h],
                ["Target, an hour", inputs.target_per_h],
            ],
        ),
        TextTable(
            "Least radar that meets the target",
            ["Azimuth limit, deg", "Range, m", "Rate at any range, an hour"],
            [astuple(radar) for radar in result.least_radars],
        ),
    ]


def _draw(figure: "Figure", inputs: "RangeInputs", result: "RangeResult") -> None:
    polar: Any = figure.add_subplot(1, 2, 1, projection="polar")
    polar.set(theta_offset=math.pi / 2, theta_direction=-1, title="Range by bearing, m")
    both = [*result.bearings[::-1], *result.bearings]
    half = len(result.bearings)
    angles = [math.radians(b.bearing_deg) * (-1 if i < half else 1) for i, b in enumerate(both)]
    polar.plot(angles, [b.required_m for b in both], label="2 tau + 15 s")
    polar.plot(angles, [b.threshold_m for b in both], label="last moment to turn")
    polar.legend(loc="lower left", bbox_to_anchor=(-0.3, -0.05))

    axes = figure.add_subplot(1, 2, 2)
    limits = [radar.azimuth_limit_deg for radar in result.least_radars]
    axes.plot(limits, [r.least_rate_per_h for r in result.least_radars], "o-", label="at any range")
    axes.plot(result.radar_azimuth_limit_deg, result.mitigated_per_h, "s", label="this radar")
    axes.axhline(inputs.target_per_h, color="black", linestyle="--", label="target")
    axes.set(title="Near collisions an hour", xlabel="Azimuth limit, deg")
    axes.legend()
