"""daaproc assess architecture"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from daaproc.cli.assess.output import TextTable, label, plot_option, show
from daaproc.cli.common import config_option, json_option, seed_option
from daaproc.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc.assess.architecture.study import ArchitectureResult, Pattern

_ROWS = 10


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--example",
    metavar="NAME",
    help="One of the examples above, in place of FILE.",
)
@click.option("--template", is_flag=True, help="Print the example's TOML, to edit as your own.")
@click.option("--crossing-deg", metavar="X", help="The angle between the tracks; 180 is head-on.")
@click.option("--prior-exposure-h", metavar="X", help="Time since all parts were known good.")
@click.option("--samples", default=200_000, help="Of the Monte Carlo solver; 0 skips it.")
@click.option(
    "--as-published",
    is_flag=True,
    help="Exchange the two aircraft's track errors, as Noh's program does, to get its figures.",
)
@seed_option
@config_option
@json_option
@plot_option
def architecture(
    file: Path | None,
    example: str | None,
    template: bool,
    samples: int,
    as_published: bool,
    seed: int,
    config_path: Path | None,
    as_json: bool,
    plot_path: Path | None,
    **overrides: str | None,
) -> None:
    """What is the risk of collision once components can fail?

    FILE describes the components, the layers of avoidance that act in turn, and what makes each
    layer fail, in TOML. The radar and the profile of a daaproc layer come from --config.

    \b
    All examples but the first are from Noh's thesis of 2020:
      drone                a drone with daaproc, and a light aircraft
      three-layer          three layers and seven components; the default
      afm, afm-tcas        an airliner that separates itself, and an unmanned aircraft
      aac, aac-tcas        the same, but the airliner is separated from the ground
    Reconstructed from its text, for two airliners:
      atc-crewed           separated by controllers
      afm-crewed           separating themselves
      aac-crewed           separated by automation on the ground
      aac-crewed-adsb-out  the same, with ADS-B sent apart from the transponder
    """
    from daaproc.assess.architecture import model, study
    from daaproc.config import load_config
    from daaproc.config.loading import validate_table

    if file and (example or template):
        raise InputError("give either FILE or --example and --template, not both")
    example = example or "three-layer"
    if template:
        click.echo(model.example_text(example), nl=False)
        return
    read = model.load_architecture(file) if file else model.load_example(example)
    table = read.model_dump() | {k: value for k, value in overrides.items() if value is not None}
    inputs = validate_table(table, model.Architecture, "")
    result = study.assess_architecture(
        inputs, load_config(config_path), samples=samples, seed=seed, as_published=as_published
    )
    show(
        "architecture",
        f"{inputs.note} {_verdict(result)}".strip(),
        {"inputs": inputs, **vars(result)},
        _tables(result),
        as_json=as_json,
        plot_path=plot_path,
        draw=lambda figure: _draw(figure, result),
    )


def _ranked(result: "ArchitectureResult") -> list[tuple[float, "Pattern"]]:
    risks = [(p.probability * p.conditional_risk, p) for p in result.patterns]
    return sorted((pair for pair in risks if pair[0] > 0), key=lambda pair: -pair[0])[:_ROWS]


def _down(result: "ArchitectureResult", pattern: "Pattern") -> str:
    several = len({layer.aircraft for layer in result.layers}) > 1
    names = [f"{x.aircraft} {x.name}" if several else x.name for x in result.layers]
    return ", ".join(n for n, up in zip(names, pattern.working, strict=True) if not up) or "none"


def _verdict(result: "ArchitectureResult") -> str:
    text = f"A collision course ends in collision with probability {result.cdet_pms:.3g}"
    if result.collisions_per_h is not None:
        text += f", or {result.collisions_per_h:.3g} a flight hour"
    text += "."
    for risk, pattern in _ranked(result)[:1]:
        state = "all hardware working"
        if not all(pattern.working):
            state = f"these layers down: {_down(result, pattern)}"
        text += f" {risk / result.cdet_pms:.0%} of it comes with {state}."
    for strongest in result.sensitivities[:1]:
        if max(abs(strongest.less), abs(strongest.more)) > 1e-9:
            text += f" It is most sensitive to the {strongest.quantity} of {strongest.name}."
    return text


def _tables(result: "ArchitectureResult") -> list[TextTable]:
    return [
        TextTable(
            "Solvers",
            ["Solver", "Risk", "Standard error", "Parts fail"],
            [
                ["cDET-PMS", result.cdet_pms, None, "at the start of a layer"],
                ["cDET", result.cdet, None, "at the start of the encounter"],
                ["PMS-BDD", result.pms_bdd, None, "at the start of a layer; can be too low"],
                ["Monte Carlo", result.monte_carlo, result.monte_carlo_error, "at any time"],
            ],
            "The verdict is that of cDET-PMS, an event tree in phases. It is cautious: a part that "
            "fails during a layer counts as down for all of it. Monte Carlo needs a part only "
            "until the conflict is detected, and so is often several times lower.",
        ),
        TextTable(
            "Layers",
            ["Aircraft", "Layer", "From, s", "To, s", "Hardware down", "Fails if up"],
            [
                [x.aircraft, x.name, x.start_s, x.end_s, x.unavailable, x.unresolved]
                for x in result.layers
            ],
            "Times count down to the collision. Fails if up: it works, but too late.",
        ),
        TextTable(
            "Largest contributions",
            ["Layers down", "Probability", "Risk if so", "Contribution"],
            [
                [_down(result, p), p.probability, p.conditional_risk, risk]
                for risk, p in _ranked(result)
            ],
        ),
        TextTable(
            "Strongest sensitivities, as change in risk",
            ["Of", "Input", "10 % less", "10 % more"],
            [
                [s.name, s.quantity, f"{s.less:+z8.2%}", f"{s.more:+z8.2%}"]
                for s in result.sensitivities[:_ROWS]
            ],
        ),
    ]


def _draw(figure: "Figure", result: "ArchitectureResult") -> None:
    import textwrap

    left, right = figure.subplots(1, 2)
    ranked = _ranked(result)[:8]
    left.barh(range(len(ranked)), [risk for risk, _ in ranked], log=bool(ranked))
    names = [textwrap.fill(label(_down(result, p)), 36, max_lines=3) for _, p in ranked]
    left.set_yticks(range(len(ranked)), names, fontsize="small")
    left.set(title="Risk by layers down", xlabel="Contribution to the probability of collision")
    strongest = result.sensitivities[:_ROWS]
    rows = range(len(strongest))
    right.barh(rows, [100 * s.less for s in strongest], label="input 10 % less")
    right.barh(rows, [100 * s.more for s in strongest], label="input 10 % more")
    right.set_yticks(rows, [f"{label(s.name)}:\n{s.quantity}" for s in strongest], fontsize="small")
    right.set(title="Sensitivity", xlabel="Change in risk, %")
    right.legend()
    left.invert_yaxis()
    right.invert_yaxis()
