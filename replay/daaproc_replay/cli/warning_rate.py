"""daaproc assess warning-rate"""

from pathlib import Path
from typing import Any

import click

from daaproc.cli.assess.output import plot_option
from daaproc.cli.common import config_option, json_option, profile_option, seed_option
from daaproc.errors import InputError
from daaproc_replay.cli.flags import (
    dates_option,
    decimal_option,
    sensors_option,
    units_option,
    workers_option,
)


@click.command("warning-rate")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@config_option
@profile_option
@click.option(
    "--ownship",
    "ownships",
    multiple=True,
    metavar="ID|LAT,LON,ALT",
    help="An aircraft of the sources, or a fixed place. May be repeated.",
)
@sensors_option
@units_option
@dates_option
@decimal_option
@workers_option
@seed_option
@json_option
@plot_option
def warning_rate(
    sources: tuple[str, ...],
    config_path: Path | None,
    profile: str | None,
    ownships: tuple[str, ...],
    workers: int | None,
    as_json: bool,
    plot_path: Path | None,
    **reading: Any,
) -> None:
    """How many warnings per flight hour, in your own traffic?

    A SOURCE is anything that daaproc replay reads. If the sources have an ownship, as recordings
    do, its flights are counted. If not, each aircraft in them is the ownship in turn.

    \b
    daaproc assess warning-rate recordings
    daaproc assess warning-rate tracks.csv --sensors adsb --profile f3442
    daaproc assess warning-rate traffic.beast --ownship 47.4,8.5,600
    """
    from daaproc_replay.alerts.hourly import Traffic, study_hourly
    from daaproc_replay.alerts.hourly_output import show_hourly
    from daaproc_replay.common.jobs import pooled
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.sources.options import Options

    for path in map(Path, (*sources, config_path or ".")):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path}: it is read once for each ownship, so it cannot be a pipe")
    traffic = Traffic(list(dict.fromkeys(sources)), Options(**reading), config_path, profile)
    with Progress() as progress, pooled(workers, progress) as run:
        result = study_hourly(traffic, list(dict.fromkeys(ownships)), progress, run)
    show_hourly(result, as_json=as_json, plot_path=plot_path)
