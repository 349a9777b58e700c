"""daaproc campaign: risk ratios from many simulated encounters."""

import contextlib
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from daaproc.cli.assess.output import plot_option, save_plot
from daaproc.cli.common import config_option, json_option, print_json, profile_option, seed_option
from daaproc.errors import InputError
from daaproc.units import KT
from daaproc_replay.cli import flags
from daaproc_replay.common.output import replacing
from daaproc_replay.common.progress import Progress

if TYPE_CHECKING:
    from daaproc_replay.campaign.plan import Plan
    from daaproc_replay.campaign.record import Outcome
    from daaproc_replay.campaign.stopping import Precision
    from daaproc_replay.campaign.summary import Result
    from daaproc_replay.campaign.system import Outage

_INTERRUPTED = 130
_USUAL_ENCOUNTERS, _MOST_FOR_A_PRECISION = 200, 200_000
# Unless told otherwise, a figure below this need be no more exact than this is.
_NEAR_ZERO = 0.1
_USUAL_OUTAGE_S, _SHORTEST_OUTAGE_S, _LONGEST_OUTAGE_S = 10.0, 0.1, 86_400.0


def _a_number(_: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise InputError(f"{option.opts[0]} takes a number")
    return value


@click.command()
@click.option(
    "--encounters",
    type=click.IntRange(1, 1_000_000),
    help=f"How many to fly: {_USUAL_ENCOUNTERS} unless told. With --precision it is the most, "
    f"and {_MOST_FOR_A_PRECISION} unless told.",
)
@click.option(
    "--precision",
    type=click.FloatRange(0.001, 1),
    callback=_a_number,
    metavar="SHARE",
    help="Fly until both ratios and the rate of needless manoeuvres have this relative half-width.",
)
@click.option(
    "--absolute-precision",
    type=click.FloatRange(0, 1),
    callback=_a_number,
    metavar="HALF_WIDTH",
    help="What is enough for a figure near 0. Without it, a tenth of --precision.",
)
@click.option(
    "--sampling",
    type=click.Choice(["stratified", "plain"], case_sensitive=False),
    default="stratified",
    help="plain flies every encounter that is drawn, and all of it: slower, and a check.",
)
@seed_option
@config_option
@profile_option
@click.option(
    "--sensors",
    default="radar,adsb",
    metavar="LIST",
    help="The simulated sensors: adsb, radar, or radars by name.",
)
@flags.model_option
@click.option("--intruders", type=click.IntRange(1, 10), default=1, help="In each encounter.")
@flags.own_speed_option
@click.option(
    "--no-adsb-share",
    type=click.FloatRange(0, 1),
    default=0.0,
    callback=_a_number,
    metavar="SHARE",
    help="Of intruders that have no ADS-B.",
)
@click.option(
    "--outage",
    "outages",
    multiple=True,
    metavar="INPUT=SHARE[,SECONDS]",
    help="adsb, a radar's name, ownship or link is out for that share of the time, in spells of "
    f"that mean length, or of {_USUAL_OUTAGE_S:g} s. May be repeated.",
)
@click.option(
    "--delay-spread-s",
    type=click.FloatRange(0, 60),
    default=0.0,
    callback=_a_number,
    help="The standard deviation of the pilot's delay, about guidance.response_delay_s.",
)
@click.option(
    "--alerts-every",
    type=click.IntRange(min=1),
    default=5,
    metavar="N",
    help="Score open-loop alerts and the rules in 1 of every N encounters; each costs more.",
)
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="KEY=A,B,...",
    help="Fly again for each value of max_range_m, azimuth_limit_deg, elevation_limit_deg, "
    "turn_rate_dps or start_probability. May be repeated.",
)
@flags.workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster, not local processes.")
@click.option(
    "--results",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Keep the outcomes, the summary and the worst encounters there, and resume from them.",
)
@click.option(
    "--as-flown",
    is_flag=False,
    flag_value="",
    metavar="[NAME]",
    help="Fly nothing: give the result of the last campaign in --results, or of that one, "
    "whichever version flew it.",
)
@click.option(
    "--worst", type=click.IntRange(0, 1000), default=5, help="Encounters to list, and to save."
)
@click.option(
    "--report",
    "report_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="Also write the result as one page, to attach to an application.",
)
@plot_option
@json_option
def campaign(
    encounters: int | None,
    precision: float | None,
    absolute_precision: float | None,
    sampling: Literal["stratified", "plain"],
    seed: int,
    config_path: Path | None,
    profile: str | None,
    sensors: str,
    model_path: Path | None,
    intruders: int,
    own_speed_kt: float,
    no_adsb_share: float,
    outages: tuple[str, ...],
    delay_spread_s: float,
    alerts_every: int,
    sweeps: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    results: Path | None,
    as_flown: str | None,
    worst: int,
    report_path: Path | None,
    plot_path: Path | None,
    as_json: bool,
) -> None:
    """Measure the collision risk that guidance removes, by Monte Carlo.

    Each encounter is flown as planned, and again by a pilot who follows the guidance within the
    limits of the [guidance] table. The result is the same for any number of workers.

    \b
    daaproc campaign --profile f3442 --sensors adsb --encounters 100
    daaproc campaign --precision 0.05 --results case --report case.html
    daaproc campaign --sensors radar --sweep max_range_m=2000,4000 --plot range.png
    """
    from daaproc.config.guidance import floor_notice
    from daaproc_replay.campaign.model import parametric_model
    from daaproc_replay.campaign.model_file import read_model
    from daaproc_replay.campaign.output.page import page_of
    from daaproc_replay.campaign.output.plots import draw_result
    from daaproc_replay.campaign.output.tables import result_text
    from daaproc_replay.campaign.plan import Plan, cases_of
    from daaproc_replay.campaign.summary import Point, summarise
    from daaproc_replay.campaign.system import System
    from daaproc_replay.simulation import SensorSettings

    if scheduler is not None and workers is not None:
        raise InputError("--workers counts local processes; leave it out with --scheduler")
    goal = _goal(precision, absolute_precision)
    config = flags.config_with_profile(config_path, profile)
    plan = Plan(
        cases_of(config, _parse_sweeps(sweeps)),
        parametric_model() if model_path is None else read_model(model_path),
        SensorSettings(use=tuple(name.strip() for name in sensors.split(","))),
        seed,
        own_speed_kt * KT,
        intruders,
        alerts_every,
        System(no_adsb_share, tuple(map(_parse_outage, outages)), delay_spread_s),
        sampling,
    )
    with contextlib.ExitStack() as stack:
        progress = stack.enter_context(Progress())
        page = None
        if report_path is not None:
            if results is not None and as_flown is None:
                results.mkdir(parents=True, exist_ok=True)
            _check_report(report_path)
            inputs = [path for path in (config_path, model_path) if path]
            page = stack.enter_context(replacing(report_path, inputs))
        if as_flown is not None:
            result = _stored_result(results, as_flown, plan, worst, goal, progress)
        else:
            if floor_notice(config.guidance):
                progress.tell(
                    "[guidance] has no floor: here the ownship may descend, but in flight it "
                    "would not"
                )
            most = encounters or (_MOST_FOR_A_PRECISION if goal else _USUAL_ENCOUNTERS)
            base, *others = _fly(plan, most, goal, workers, scheduler, results, progress)
            swept = zip(plan.cases[1:], others, strict=True)
            points = [Point(case.key, case.value, outcomes) for case, outcomes in swept]
            result = summarise(plan.described(), base, points, worst, goal)
        if goal and not result["precision"]["reached"]:
            progress.tell(f"the precision was not reached in {result['encounters']} encounters")
        if as_json:
            print_json(result)
        else:
            click.echo(result_text(result))
        if as_flown is None and results is not None:
            _keep(results, result, plan, base, progress)
        if page is not None:
            page.write(page_of(result))
    if plot_path is not None:
        save_plot(lambda figure: draw_result(result, figure), plot_path)


def _goal(relative: float | None, absolute: float | None) -> "Precision | None":
    from daaproc_replay.campaign.stopping import Precision

    if relative is None:
        if absolute is not None:
            raise InputError("--absolute-precision is for figures near 0; give --precision too")
        return None
    return Precision(relative, round(_NEAR_ZERO * relative, 12) if absolute is None else absolute)


def _check_report(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {path}: end the name in .html")


def _parse_outage(text: str) -> "Outage":
    from daaproc_replay.campaign.system import Outage

    name, _, listed = text.partition("=")
    try:
        share, *rest = map(float, listed.split(","))
        (mean_s,) = rest or [_USUAL_OUTAGE_S]
    except ValueError:
        raise InputError(
            f"--outage {text}: write an input, a share and perhaps seconds, as in link=0.02,10"
        ) from None
    if not 0 <= share <= 1:
        raise InputError(f"--outage {text}: the share of the time is from 0 to 1")
    if not _SHORTEST_OUTAGE_S <= mean_s <= _LONGEST_OUTAGE_S:
        span = f"{_SHORTEST_OUTAGE_S:g} to {_LONGEST_OUTAGE_S:g} s"
        raise InputError(f"--outage {text}: the mean length of a spell is from {span}")
    return Outage(name.strip(), share, mean_s)


def _parse_sweeps(sweeps: tuple[str, ...]) -> dict[str, list[float]]:
    values: dict[str, list[float]] = {}
    for sweep in sweeps:
        key, _, listed = sweep.partition("=")
        try:
            numbers = [float(word) for word in listed.split(",")]
        except ValueError:
            raise InputError(
                f"--sweep {sweep}: write a key and numbers, as in max_range_m=2000,4000"
            ) from None
        values.setdefault(key.strip().lower().replace("-", "_"), []).extend(numbers)
    return values


def _fly(
    plan: "Plan",
    encounters: int,
    goal: "Precision | None",
    workers: int | None,
    scheduler: str | None,
    results: Path | None,
    progress: Progress,
) -> "list[list[Outcome]]":
    from daaproc_replay.campaign import folder
    from daaproc_replay.campaign.journal import Journal
    from daaproc_replay.campaign.output.progress import Watch
    from daaproc_replay.campaign.runner import run_campaign
    from daaproc_replay.campaign.workers import dask_workers, local_workers
    from daaproc_replay.common.jobs import usable_cores

    with contextlib.ExitStack() as stack:
        journal = None
        if results is not None:
            results.mkdir(parents=True, exist_ok=True)
            journal = stack.enter_context(Journal(results / folder.JOURNAL))
            if journal.damaged:
                progress.tell(f"{results}: {journal.damaged} damaged outcomes will be flown again")
            for stored in folder.stored_in(results, journal):
                if (stored.settings or {}).get("code") != plan.code:
                    progress.tell(
                        f"{results}: {len(journal.of(stored.name))} outcomes of another processor "
                        f"are kept apart; --as-flown {stored.name} gives their result"
                    )
            folder.record_plan(results, plan)
        pool = stack.enter_context(
            local_workers(plan, workers or usable_cores())
            if scheduler is None
            else dask_workers(plan, scheduler, progress.tell)
        )
        watch = Watch(progress, forecast=goal is not None)
        try:
            outcomes = run_campaign(plan, encounters, pool, journal, goal, watch)
        except KeyboardInterrupt:
            advice = "run it again to resume" if journal else "with --results DIR it could resume"
            progress.tell(f"interrupted; {advice}")
            sys.exit(_INTERRUPTED)
    watch.finish()
    return outcomes


def _keep(
    results: Path, result: "Result", plan: "Plan", base: "list[Outcome]", progress: Progress
) -> None:
    from daaproc_replay.campaign import folder
    from daaproc_replay.campaign.worst import save_encounter

    if aside := folder.write_result(results, result):
        progress.tell(f"the result of another processor is now in {aside}")
    for entry in result["worst"]:
        save_encounter(plan, base[entry["index"]], results / folder.WORST)


def _stored_result(
    results: Path | None,
    name: str,
    plan: "Plan",
    worst: int,
    goal: "Precision | None",
    progress: Progress,
) -> "Result":
    from daaproc_replay.campaign import folder
    from daaproc_replay.campaign.summary import summarise

    if results is None:
        raise InputError("--as-flown reads a stored campaign; name its folder with --results")
    journal = folder.read_journal(results)
    if journal.damaged:
        progress.tell(f"{results}: {journal.damaged} damaged outcomes are left out")
    campaigns = folder.stored_in(results, journal)
    stored = folder.named(campaigns, name)
    if others := [other.name for other in campaigns if other is not stored]:
        progress.tell(f"this is campaign {stored.name}; {results} also holds {', '.join(others)}")
    if stored.settings is None:
        progress.tell("its settings were not recorded, so they are taken from this command")
    settings = stored.settings or folder.basic_settings(plan.described())
    return summarise(settings, journal.of(stored.name), stored.points(journal), worst, goal)
