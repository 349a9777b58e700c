"""daaproc bench"""

import dataclasses
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import click

from daaproc.cli.assess.output import TextTable, format_table
from daaproc.cli.common import json_option, print_json, seed_option

if TYPE_CHECKING:
    from daaproc_replay.bench.figure import Figure, Part

_BENCHMARKS = (
    "start",
    "latency",
    "burst",
    "adsb",
    "cycle",
    "profile",
    "guidance",
    "campaign",
    "soak",
)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(_BENCHMARKS))
@click.option(
    "--seconds",
    type=click.IntRange(1, 3600),
    default=60,
    help="How long the latency benchmark runs; the other live ones run for at most this.",
)
@click.option(
    "--soak-hours", type=click.IntRange(0, 1000), default=24, help="Simulated hours of the soak."
)
@seed_option
@json_option
def bench(names: tuple[str, ...], seconds: int, soak_hours: int, seed: int, as_json: bool) -> None:
    """Measure speed and memory on this computer.

    With no names it runs every benchmark, which takes about 15 minutes. Leave the computer
    otherwise idle. The comparison with Stone Soup needs: pip install stonesoup

    \b
    start     time to the first report, and the idle daemon's memory
    latency   from a scan to its report, at 10 Hz
    burst     the same with scans back to back, against Stone Soup
    adsb      5,000 messages a second
    cycle     the processor alone, against Stone Soup
    profile   that cycle's time and numpy calls, by source file
    guidance  its whole time, and that of one step
    campaign  encounters a second
    soak      growth of memory
    """
    from daaproc_replay.bench import latency, live, offline, parts
    from daaproc_replay.bench.figure import Figure, Part, hardware

    benchmarks: dict[str, Callable[[], Iterator[Figure | Part]]] = {
        "start": lambda: live.start(seconds),
        "latency": lambda: latency.at_10_hz(seed, seconds),
        "burst": lambda: latency.back_to_back(seed, seconds),
        "adsb": lambda: live.adsb(seed, seconds),
        "cycle": lambda: offline.cycle(seed),
        "profile": lambda: parts.profile(seed),
        "guidance": lambda: offline.guidance(seed),
        "campaign": lambda: offline.campaign(seed),
        "soak": lambda: offline.soak(seed, soak_hours),
    }
    results: list[Figure | Part] = []
    for name in dict.fromkeys(names or _BENCHMARKS):
        click.echo(f"daaproc: measuring {name}", err=True)
        results += benchmarks[name]()
    figures = [result for result in results if isinstance(result, Figure)]
    profile = [result for result in results if isinstance(result, Part)]
    if as_json:
        rows = [dataclasses.asdict(figure) | {"met": figure.met} for figure in figures]
        shares = list(map(dataclasses.asdict, profile))
        print_json({"version": 1, "hardware": hardware(), "figures": rows, "profile": shares})
        return
    cells = [(f.name, f.value, f.unit, _target(f), f.met) for f in figures]
    headings = ("figure", "measured", "unit", "target", "met")
    click.echo(format_table(TextTable(hardware(), headings, cells)))
    if profile:
        click.echo("\n" + format_table(_profile_table(profile)))
    if any("Stone Soup" in figure.name and figure.value is None for figure in figures):
        click.echo("\nStone Soup is not installed, so its rows are empty: pip install stonesoup")


def _profile_table(profile: "list[Part]") -> TextTable:
    headings = ("intruders", "part", "ms", "% of the time", "numpy calls")
    return TextTable("One cycle", headings, list(map(dataclasses.astuple, profile)))


def _target(figure: "Figure") -> str:
    if figure.at_most is not None:
        return f"at most {figure.at_most:g}"
    return "" if figure.at_least is None else f"at least {figure.at_least:g}"
