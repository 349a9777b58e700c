"""daaproc assess alerts"""

import math
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from daaproc.cli.assess.output import TextTable, label, plot_option, show
from daaproc.cli.common import config_option, json_option, seed_option
from daaproc.errors import InputError
from daaproc.units import KT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc_replay.alerts.scores import Scores
    from daaproc_replay.alerts.study import Column, Job
    from daaproc_replay.campaign.intervals import Estimate

_LEVELS = ("preventive", "corrective", "warning")
_CALIBRATED_WITHIN = 0.1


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
    help="Of radar, thesis, adsb, no-codes, clutter, weaving and both.",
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
@click.option(
    "--model",
    "model_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="An uncorrelated model of MIT Lincoln Laboratory. Without it, the built-in one.",
)
@click.option(
    "--flown",
    multiple=True,
    metavar="FILE",
    help="Take the intruders' paths from a trajectory file, not a model. May be repeated.",
)
@click.option(
    "--own-speed-kt", type=click.FloatRange(0, 600), default=60.0, help="0 is a hovering ownship."
)
@click.option(
    "--spacing",
    "spacing_s",
    type=click.IntRange(1, 600),
    default=3,
    metavar="SECONDS",
    help="Between the starts of encounters. At 240 each is alone, and costs far more.",
)
@click.option(
    "--workers", type=click.IntRange(1, 1024), help="Local processes. Without it, one a core."
)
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
    """How sharp are the three alerts, and is the probability true?

    Flies close passes, open loop, and counts the warnings that were needless, late or missing.
    --plot draws the reliability diagram.

    \b
    daaproc assess alerts --config drone.toml --plot reliability.png
    daaproc assess alerts --cases thesis --profile do365,f3442 --time-to-alert 10
    """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context
    from operator import call

    from daaproc.config import load_config
    from daaproc_replay.alerts.cases import case_of
    from daaproc_replay.alerts.flown import read_flown
    from daaproc_replay.alerts.study import Plan, study_alerts
    from daaproc_replay.campaign.encounters import Paths
    from daaproc_replay.campaign.model import parametric_model
    from daaproc_replay.campaign.model_file import read_model
    from daaproc_replay.common.progress import Progress

    if flown and model_path is not None:
        raise InputError("give the intruders' paths by --model or by --flown, not both")
    if any(map(math.isnan, (own_speed_kt, *times_s))):
        raise InputError("--own-speed-kt and --time-to-alert take numbers")
    config = load_config(config_path)
    chosen = [case_of(name, config) for name in _names("--cases", cases)]
    workers = workers or os.cpu_count() or 1
    with Progress() as progress, ProcessPoolExecutor(workers, get_context("spawn")) as pool:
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

        def run(jobs: Sequence["Job"]) -> Iterator[list["Scores"]]:
            results = pool.map(call, jobs) if min(workers, len(jobs)) > 1 else map(call, jobs)
            for done, result in enumerate(results, start=1):
                progress.show("flying", done / len(jobs))
                yield result

        columns = study_alerts(plan, run)
    result = {"paths": plan.paths.name, "seed": seed, "spacing_s": spacing_s, "columns": columns}
    show(
        "alerts",
        _verdict(columns),
        result,
        _tables(columns),
        as_json=as_json,
        plot_path=plot_path,
        draw=partial(_draw, columns),
    )


def _names(flag: str, given: str) -> list[str]:
    names = list(dict.fromkeys(filter(None, given.lower().replace(",", " ").split())))
    if not names:
        raise InputError(f"{flag} takes one or more names, with commas between them")
    return names


def _first_times(columns: Sequence["Column"]) -> list["Column"]:
    """The time to alert does not change a probability."""
    return [one for one in columns if one.time_to_alert_s == columns[0].time_to_alert_s]


def _verdict(columns: Sequence["Column"]) -> str:
    gaps = [(one.worst_gap("warning"), one.case, one.profile) for one in _first_times(columns)]
    known = [(gap, case, profile) for gap, case, profile in gaps if gap is not None]
    if not known:
        return "The encounters are too few to judge the probability: raise --encounters."
    gap, case, profile = max(known)
    return (
        f"A warning's probability is {'within' if gap <= _CALIBRATED_WITHIN else 'not within'} "
        f"{_CALIBRATED_WITHIN} of its observed frequency in every bin that is full enough: the "
        f"widest gap is {gap:.2f}, for {case} and {profile}. Chance alone can make a gap of 0.1 "
        "below about 2,000 encounters. Every encounter is a close one, so the rates are not those "
        "of a flight hour."
    )


def _tables(columns: Sequence["Column"]) -> list[TextTable]:
    return [
        TextTable(
            "Warnings, in per cent, with 95 % intervals",
            (
                *("case", "profile", "time to\nalert, s", "rule", "nuisance"),
                *("late where\nalert was not", "and the truth\nwas not", "due reports\nmissed"),
            ),
            [
                (
                    *(one.case, one.profile, one.time_to_alert_s, name),
                    *map(
                        _per_cent,
                        (rates.nuisance, rates.late, rates.late_if_foreseen, rates.missed),
                    ),
                )
                for one in columns
                for name, rates in one.rules.items()
            ],
        ),
        TextTable(
            "The widest gap between a probability and its observed frequency, in ten bins",
            ("case", "profile", "encounters", *_LEVELS),
            [
                (one.case, one.profile, one.encounters, *map(partial(_gap, one), _LEVELS))
                for one in _first_times(columns)
            ],
        ),
    ]


def _gap(column: "Column", level: str) -> str | None:
    gap = column.worst_gap(level)
    return None if gap is None else f"{gap:.2f}"


def _per_cent(rate: "Estimate") -> str | None:
    value, low, high = rate["estimate"], rate["low"], rate["high"]
    if value is None or low is None or high is None:
        return None
    return f"{100 * value:.1f} ({100 * low:.1f} to {100 * high:.1f})"


def _draw(columns: Sequence["Column"], figure: "Figure") -> None:
    for place, level in enumerate(_LEVELS, start=1):
        axes = figure.add_subplot(1, len(_LEVELS), place)
        ends, within = (0.0, 1.0), _CALIBRATED_WITHIN
        axes.fill_between(ends, (-within, 1 - within), (within, 1 + within), color="0.9")
        for one in _first_times(columns):
            bins = one.reliability[level]
            name = label(f"{one.case}, {one.profile}")
            axes.plot([b.probability for b in bins], [b.observed for b in bins], ".-", label=name)
        axes.set(title=level, xlabel="probability", xlim=ends, ylim=ends, aspect="equal")
        if place == 1:
            axes.set_ylabel("observed frequency")
            axes.legend()
