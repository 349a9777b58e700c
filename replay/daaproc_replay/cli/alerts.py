"""daaproc assess alerts"""

import math
from pathlib import Path

import click

from daaproc.cli.assess.output import plot_option
from daaproc.cli.common import config_option, json_option, seed_option
from daaproc.errors import InputError
from daaproc.units import KT
from daaproc_replay.cli.flags import model_option, own_speed_option, workers_option


@click.command()
@config_option
@click.option(
    "--profile",
    "profiles",
    metavar="LIST",
    help="Well-clear profiles, such as do365,f3442. Without it, the configuration's.",
)
@click.option(
    "--cases",
    default="radar,adsb",
    metavar="LIST",
    help="The sensors to try, of the cases above.",
)
@click.option(
    "--encounters", type=click.IntRange(1, 1_000_000), default=200, help="For each of the cases."
)
@click.option(
    "--time-to-alert",
    "times_s",
    type=click.FloatRange(0, 30),
    multiple=True,
    metavar="SECONDS",
    help="Judge with this time to alert too. May be repeated.",
)
@model_option
@click.option(
    "--flown",
    multiple=True,
    metavar="FILE",
    help="Take the intruders' paths from a trajectory file, not a model. May be repeated.",
)
@own_speed_option
@click.option(
    "--spacing",
    "spacing_s",
    type=click.IntRange(1, 600),
    default=3,
    metavar="SECONDS",
    help="Between the starts of encounters. At 240 each is alone, and costs far more.",
)
@workers_option
@seed_option
@json_option
@plot_option
def alerts(
    config_path: Path | None,
    profiles: str | None,
    cases: str,
    encounters: int,
    times_s: tuple[float, ...],
    model_path: Path | None,
    flown: tuple[str, ...],
    own_speed_kt: float,
    spacing_s: int,
    workers: int | None,
    seed: int,
    as_json: bool,
    plot_path: Path | None,
) -> None:
    """How often is a warning needless, late or missing?

    Flies close passes in which nobody manoeuvres, and scores alert, pilot_alert and nominal_alert
    against the truth. It also checks that the published probability comes true as often as it
    says, which --plot draws.

    \b
    Cases:
      radar     the configured radars, with no clutter
      clutter   the same with their clutter
      weaving   the radars, on an ownship that turns, climbs and descends
      thesis    a fine radar: the 0.05 degree one of Jamoom (2016)
      adsb      ADS-B of usual quality: NACp 9 and NACv 2
      no-codes  the same with its quality codes taken off
      both      the radars with their clutter, and ADS-B

    \b
    daaproc assess alerts --config drone.toml --plot reliability.png
    daaproc assess alerts --cases thesis --profile do365,f3442 --time-to-alert 10
    """
    from daaproc.config import load_config
    from daaproc_replay.alerts.cases import case_of
    from daaproc_replay.alerts.flown import read_flown
    from daaproc_replay.alerts.output import show_alerts
    from daaproc_replay.alerts.study import Plan, study_alerts
    from daaproc_replay.campaign.encounters import Paths
    from daaproc_replay.campaign.model import parametric_model
    from daaproc_replay.campaign.model_file import read_model
    from daaproc_replay.common.jobs import pooled
    from daaproc_replay.common.progress import Progress

    if flown and model_path is not None:
        raise InputError("give the intruders' paths by --model or by --flown, not both")
    if any(map(math.isnan, times_s)):
        raise InputError("--time-to-alert takes a number from 0 to 30")
    config = load_config(config_path)
    chosen = [case_of(name, config) for name in _names("--cases", cases)]
    with Progress() as progress, pooled(workers, progress) as run:
        paths: Paths = parametric_model() if model_path is None else read_model(model_path)
        plan = Plan(
            cases=chosen,
            profiles=_names("--profile", config.alerting.profile if profiles is None else profiles),
            times_to_alert_s=list(dict.fromkeys((config.alerting.time_to_alert_s, *times_s))),
            paths=read_flown(flown, progress) if flown else paths,
            encounters=encounters,
            own_speed_mps=own_speed_kt * KT,
            spacing_s=spacing_s,
            seed=seed,
        )
        plan.judged_by(chosen[0])  # refuses an unknown profile
        radars = (radar for case in chosen for radar in case.config.radar.values())
        if any(radar.scan_period_s < 1 for radar in radars):
            progress.tell("this study scans once a second at most, so a faster radar looks worse")
        columns = study_alerts(plan, run)
    show_alerts(plan, columns, as_json=as_json, plot_path=plot_path)


def _names(flag: str, given: str) -> list[str]:
    names = list(dict.fromkeys(filter(None, given.lower().replace(",", " ").split())))
    if not names:
        raise InputError(f"{flag} takes one or more names, with commas between them")
    return names
