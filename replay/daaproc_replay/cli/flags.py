"""Flags that several commands share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from daaproc.errors import InputError

if TYPE_CHECKING:
    from daaproc.config import Config


def config_with_profile(config_path: Path | None, profile: str | None) -> "Config":
    """What --config and --profile ask for."""
    from daaproc.config import load_config, with_overrides

    config = load_config(config_path)
    return config if profile is None else with_overrides(config, alerting={"profile": profile})


def _sensor_names(
    _: click.Context, __: click.Parameter, text: str | None
) -> tuple[str, ...] | None:
    if text is None:
        return None
    kinds = {"adsb": "adsb", "ads-b": "adsb", "radar": "radar"}
    return tuple(kinds.get(name.lower(), name) for name in map(str.strip, text.split(",")))


def _own_speed(_: click.Context, __: click.Parameter, speed_kt: float) -> float:
    if math.isnan(speed_kt):
        raise InputError("--own-speed-kt takes a number from 0 to 600")
    return speed_kt


ownship_option = click.option(
    "--ownship",
    metavar="ID|LAT,LON,ALT",
    help="An aircraft of the sources, or a fixed place: degrees, and metres above sea level.",
)
units_option = click.option(
    "--units",
    type=click.Choice(["metric", "aviation"], case_sensitive=False),
    help="Of trajectory columns that name none: m and m/s, or ft, kt, ft/min and nmi.",
)
dates_option = click.option(
    "--dates",
    type=click.Choice(["dmy", "mdy"], case_sensitive=False),
    help="Whether a date like 01/02/2024 has the day or the month first.",
)
decimal_option = click.option(
    "--decimal",
    type=click.Choice(["point", "comma"], case_sensitive=False),
    help="The decimal mark of a table in which 1,050 or 2.400 could be read in two ways.",
)
sensors_option = click.option(
    "--sensors",
    metavar="LIST",
    callback=_sensor_names,
    help="Those simulated for a scenario or a trajectory: adsb, radar, or radars by name. "
    "Without it, the scenario's, or all.",
)
model_option = click.option(
    "--model",
    "model_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="An uncorrelated encounter model of MIT Lincoln Laboratory. Without it, the built-in one.",
)
own_speed_option = click.option(
    "--own-speed-kt",
    type=click.FloatRange(0, 600),
    default=60.0,
    callback=_own_speed,
    help="0 is a hovering ownship.",
)
workers_option = click.option(
    "--workers", type=click.IntRange(1, 1024), help="Local processes. Without it, one a core."
)
