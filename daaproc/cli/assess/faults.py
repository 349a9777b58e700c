"""daaproc assess faults"""

from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.inputs import study_command
from daaproc.cli.assess.output import Cell, TextTable, plot_option, show, side_by_side
from daaproc.cli.common import json_option, seed_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.faults.inputs import FaultsInputs
    from daaproc.assess.faults.study import FaultResult, FaultsResult

_OUTCOME_ROWS = {
    "height_error_m": "Height error, m",
    "airspeed_error_mps": "Airspeed error, m/s",
    "pitch_error_deg": "Pitch error, deg",
    "height_error_sigmas": "Height error, in claimed sigmas",
    "strayed_m": "Strayed from its path, m",
    "false_flags": "Healthy readings flagged",
    "lost_at_s": "Out of the model's envelope at, s",
}
_TRIM_ROWS = {
    "alpha_deg": "Angle of attack, deg",
    "elevator_deg": "Elevator, deg",
    "thrust_n": "Thrust, N",
}


@study_command("faults", "daaproc.assess.faults:FaultsInputs")
@seed_option
@json_option
@plot_option
def faults(inputs: "FaultsInputs", seed: int, as_json: bool, plot_path: Path | None) -> None:
    """How soon pitot, vane and inertial faults are caught.

    Flies a simulated light aircraft, a Navion, with each fault alone and then with all. It studies
    an autopilot's own sensors: the daemon has no such detector. FILE may list [[fault]] tables,
    with sensor, kind and start_s, in place of the eleven built in.
    """
    from daaproc.assess.faults import assess_faults

    result = assess_faults(inputs, seed=seed)
    show(
        "faults",
        _verdict(inputs, result),
        {"inputs": inputs, **vars(result)},
        _tables(result),
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, result),
    )


def _verdict(inputs: "FaultsInputs", result: "FaultsResult") -> str:
    delays = [x.alone["sequential"].distrust_delay_s for x in result.faults]
    caught = [delay for delay in delays if delay is not None]
    text = (
        f"Flown alone, each with {inputs.fault_noise:g} times the usual noise, {len(caught)} of "
        f"{len(delays)} faults make the sequential detector distrust their sensor"
    )
    text += f", the slowest after {max(caught):g} s." if caught else "."
    plain, sequential, parallel = result.together.values()
    text += (
        f" With all faults together the height error is {sequential.height_error_m:.3g} m, against "
        f"{parallel.height_error_m:.3g} m with the parallel detector and "
        f"{plain.height_error_m:.3g} m with none."
    )
    if sequential.height_error_sigmas > 3:
        text += (
            f" That is {sequential.height_error_sigmas:.0f} times the filter's own sigma: catching "
            "a fault does not make the estimate trustworthy."
        )
    outcomes = [result.healthy, result.together, *(x.outcome for x in result.faults)]
    if lost := sum(x.lost_at_s is not None for each in outcomes for x in each.values()):
        text += f" In {lost} flights the model's envelope was left, and the figures end there."
    return text


def _name(x: "FaultResult") -> list[Cell]:
    return [f"{x.fault.sensor} {x.fault.kind}", x.fault.start_s]


def _delays(x: "FaultResult") -> list[Cell]:
    *delays, flagged = astuple(x.alone["sequential"])
    delays += [x.alone["parallel"].delay_s, x.together["sequential"].delay_s]
    return [*("never" if delay is None else delay for delay in delays), flagged]


def _tables(result: "FaultsResult") -> list[TextTable]:
    delays = ["First\nflag", "With no\nprior", "Until\ndistrust", "Parallel,\nfirst flag"]
    columns = [f"{case}:\n{name}" for case in ("No fault", "All") for name in result.together]
    outcomes = [*result.healthy.values(), *result.together.values()]
    return [
        TextTable(
            "Detection delay, s (sequential detector, each fault alone, unless headed otherwise)",
            ["Fault", "Start, s", *delays, "Among all,\nfirst flag", "Share\nflagged"],
            [[*_name(x), *_delays(x)] for x in result.faults],
            "pitot: an airspeed probe. aoa: an angle-of-attack vane. imu: the inertial unit. A "
            "reading is flagged when it is more likely faulty than not, and flags that persist "
            "bring distrust. The sequential detector weighs one sensor after another, and the "
            "parallel one all at once.",
        ),
        TextTable(
            "Error of the estimate, each fault alone: no detector / sequential / parallel",
            ["Fault", "Start, s", "Height, m", "Airspeed, m/s", "Pitch, deg"],
            [
                _name(x)
                + [
                    " / ".join(f"{getattr(each, key):5.2f}" for each in x.outcome.values())
                    for key in list(_OUTCOME_ROWS)[:3]
                ]
                for x in result.faults
            ],
        ),
        side_by_side("No fault, and all together, by detector", columns, outcomes, _OUTCOME_ROWS),
        side_by_side(
            "Trim", ["Approximate", "Exact"], [result.approximate_trim, result.trim], _TRIM_ROWS
        ),
        TextTable(
            "Modes, 1/s",
            ["Mode", "Real", "Imaginary"],
            [[name.replace("_", " "), *root] for name, root in result.modes.items()],
        ),
    ]


def _draw(figure: "Figure", result: "FaultsResult") -> None:
    left, right = figure.subplots(1, 2)
    for name, trace in result.traces.items():
        (line,) = left.plot(result.t_s, trace.height_m, label=f"detector: {name}")
        left.plot(result.t_s, trace.estimated_height_m, ":", color=line.get_color())
    left.set(xlabel="Time, s", title="Height with all faults, m (dotted: estimated)")
    left.legend()
    weights = result.traces["sequential"].fault_probability
    mesh = right.pcolormesh(
        result.t_s, range(len(weights)), list(weights.values()), cmap="Reds", vmin=0, vmax=1
    )
    for x in result.faults:
        right.plot(x.fault.start_s, list(weights).index(x.fault.sensor), "k>", mec="white")
    right.set_yticks(range(len(weights)), list(weights))
    right.set(xlabel="Time, s", title="Probability of fault, sequential (arrows: onset)")
    right.grid(False)
    figure.colorbar(mesh)
