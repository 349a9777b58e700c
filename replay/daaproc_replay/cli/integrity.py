"""daaproc assess integrity"""

from pathlib import Path

import click
from click.core import ParameterSource

from daaproc.cli.assess.output import plot_option
from daaproc.cli.common import config_option, json_option, profile_option, seed_option
from daaproc.errors import InputError
from daaproc_replay.cli.flags import config_with_profile, workers_option

_TRIALS_PER_RARE_CASE = 100


@click.command()
@config_option
@profile_option
@click.option(
    "--trials",
    type=click.IntRange(10, 1_000_000),
    default=100,
    help="Encounters of each kind for each set of sensors. 4000 can confirm a risk of 1e-3.",
)
@click.option(
    "--flights",
    type=click.IntRange(1, 1_000_000),
    help="Instead, fly this many whole flights with radars and manoeuvres of every kind, and count "
    "the reports that are silent or needlessly degraded.",
)
@click.option(
    "--nacp",
    type=click.IntRange(1, 11),
    default=9,
    help="The intruders' ADS-B position accuracy code: 9 is 30 m.",
)
@click.option(
    "--nacv", type=click.IntRange(1, 4), default=2, help="Their velocity accuracy code: 2 is 3 m/s."
)
@click.option(
    "--time-to-alert",
    "time_to_alert_s",
    type=float,
    metavar="SECONDS",
    help="In place of alerting.time_to_alert_s. Above 0, that promise is tried too.",
)
@click.option(
    "--no-manoeuvres",
    is_flag=True,
    help="Intruders fly straight, and the processor allows for no manoeuvre: the hardest check.",
)
@click.option(
    "--without-bias-terms",
    is_flag=True,
    help="Tell the processor that all errors average out, to see the check fail.",
)
@workers_option
@seed_option
@json_option
@plot_option
def integrity(
    config_path: Path | None,
    profile: str | None,
    trials: int,
    flights: int | None,
    nacp: int,
    nacv: int,
    time_to_alert_s: float | None,
    no_manoeuvres: bool,
    without_bias_terms: bool,
    workers: int | None,
    seed: int,
    as_json: bool,
    plot_path: Path | None,
) -> None:
    """Is the published risk true for these sensors?

    Flies intruders that end just inside the warning boundary through simulated sensors and the
    processor, and counts the missed warnings. The exit status is 1 if a claim is exceeded.
    """
    from daaproc.config import with_overrides
    from daaproc_replay.common.jobs import pooled
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.integrity.output import show_integrity
    from daaproc_replay.integrity.senders import sender_suites
    from daaproc_replay.integrity.silence import PROFILES, study_silence
    from daaproc_replay.integrity.silence_output import show_silence
    from daaproc_replay.integrity.study import Effort, study_integrity
    from daaproc_replay.integrity.suites import straight_only, suites_of

    config = config_with_profile(config_path, profile)
    if time_to_alert_s is not None:
        config = with_overrides(config, alerting={"time_to_alert_s": time_to_alert_s})
    config = straight_only(config) if no_manoeuvres else config
    if flights:
        _refuse_unused_flags()
        profiles = (config.alerting.profile,) if config_path or profile else PROFILES
        with Progress() as progress, pooled(workers, progress) as run:
            counts = study_silence(config, flights, profiles=profiles, seed=seed, run=run)
        show_silence(counts, as_json=as_json, plot_path=plot_path)
        holds = counts.holds
    else:
        suites = suites_of(config, with_thesis=config_path is None, nacp=nacp, nacv=nacv)
        suites += sender_suites(config, with_default=config_path is None)
        if without_bias_terms:
            suites = [suite.without_bias_terms() for suite in suites]
        effort = Effort(trials, max(trials // _TRIALS_PER_RARE_CASE, 1))
        with Progress() as progress, pooled(workers, progress) as run:
            study = study_integrity(suites, effort, seed=seed, run=run)
        show_integrity(study, as_json=as_json, plot_path=plot_path)
        holds = not study.failures
    if not holds:
        raise SystemExit(1)


def _refuse_unused_flags() -> None:
    context = click.get_current_context()
    for name in ("trials", "nacp", "nacv", "without_bias_terms"):
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise InputError(f"--{name.replace('_', '-')} has no effect with --flights")
