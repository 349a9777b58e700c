"""daaproc assess integrity"""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daaproc.cli.assess.output import TextTable, format_cell, label, plot_option, show
from daaproc.cli.common import config_option, json_option, profile_option, seed_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from daaproc_replay.campaign.intervals import Estimate
    from daaproc_replay.integrity.study import IntegrityStudy, Job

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
    "the reports that are silent or needlessly degraded. 2000 take 25 minutes of one core.",
)
@click.option("--nacp", type=click.IntRange(1, 11), default=9, help="Of the simulated intruders.")
@click.option("--nacv", type=click.IntRange(1, 4), default=2, help="Of the simulated intruders.")
@click.option(
    "--time-to-alert",
    "time_to_alert_s",
    type=float,
    metavar="SECONDS",
    help="In place of the configuration's. Above 0, that promise is tried too.",
)
@click.option("--no-manoeuvres", is_flag=True, help="Set the envelope's accelerations to 0.")
@click.option(
    "--without-bias-terms",
    is_flag=True,
    help="Tell the processor that all errors average out, to see the check fail.",
)
@click.option(
    "--workers", type=click.IntRange(1, 1024), help="Local processes. Without it, one a core."
)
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
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context
    from operator import call

    from daaproc.config import load_config, with_overrides
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.integrity.senders import sender_suites
    from daaproc_replay.integrity.study import Effort, study_integrity
    from daaproc_replay.integrity.suites import straight_only, suites_of

    config = load_config(config_path)
    if profile is not None:
        config = with_overrides(config, alerting={"profile": profile})
    if time_to_alert_s is not None:
        config = with_overrides(config, alerting={"time_to_alert_s": time_to_alert_s})
    config = straight_only(config) if no_manoeuvres else config
    suites = suites_of(config, with_thesis=config_path is None, nacp=nacp, nacv=nacv)
    suites += sender_suites(config, with_default=config_path is None)
    if without_bias_terms:
        suites = [suite.without_bias_terms() for suite in suites]
    effort = Effort(trials, max(trials // _TRIALS_PER_RARE_CASE, 1))
    workers = workers or os.cpu_count() or 1
    stages = iter(range(1, 1000))
    main = [suite for suite in suites if not suite.is_variant]
    total = 4 * len(main) - 2 * sum(len(suite.settings.use) > 1 for suite in main)
    total += total // 2 * (config.alerting.time_to_alert_s > 0)
    total = 1 if flights else total + len(suites) - len(main)

    with Progress() as progress, ProcessPoolExecutor(workers, get_context("spawn")) as pool:

        def run(jobs: Sequence["Job"]) -> Iterator[Any]:
            stage = next(stages)
            results = pool.map(call, jobs) if workers > 1 else map(call, jobs)
            for done, result in enumerate(results, start=1):
                progress.show(f"part {stage} of {total}", done / len(jobs))
                yield result

        if flights:
            from daaproc_replay.cli.silence import show_silence
            from daaproc_replay.integrity.silence import PROFILES, study_silence

            profiles = (config.alerting.profile,) if config_path or profile else PROFILES
            counts = study_silence(config, flights, profiles=profiles, seed=seed, run=run)
            progress.clear()
            show_silence(counts, as_json=as_json, plot_path=plot_path)
            return
        study = study_integrity(suites, effort, seed=seed, run=run)
    draw = partial(_draw, study)
    show(
        "integrity",
        _verdict(study),
        study,
        _tables(study),
        as_json=as_json,
        plot_path=plot_path,
        draw=draw,
    )
    if study.failures:
        raise SystemExit(1)


def _verdict(study: "IntegrityStudy") -> str:
    if study.failures:
        names = dict.fromkeys(row.suite for row in study.failures)
        return (
            f"The published risk is exceeded in {len(study.failures)} of the rows, with: "
            f"{', '.join(names)}. Do not rely on the bound with this configuration."
        )
    open_rows = sum((row.observed["high"] or 1.0) > (row.claimed or 0.0) for row in study.families)
    verdict = "No family of encounters misses, or warns falsely, more often than claimed."
    if open_rows:
        verdict += (
            f" In {open_rows} of {len(study.families)} rows the trials are too few to confirm the "
            "claim itself: raise --trials until the intervals end below it."
        )
    return verdict


def _tables(study: "IntegrityStudy") -> list[TextTable]:
    return [
        TextTable(
            "Missed warnings through the whole processor (promised: published risk within twice "
            "the configured)",
            (
                *("sensors", "family", "trials", "promised", "claimed", "missed"),
                *(
                    "observed,\n95 % interval",
                    "holds",
                    "missed, not\npromised",
                    "linearised\nmisses",
                ),
            ),
            [
                (
                    *(r.suite, r.family, r.trials, r.observed["out_of"], r.claimed),
                    *(r.observed["events"], _interval(r.observed), r.holds, r.unpromised_misses),
                    r.linearised["estimate"],
                )
                for r in study.families
            ],
        ),
        TextTable(
            "Missed warnings of the decision rule at the configured risk, by Subset Simulation",
            ("sensors", "family", "cases", "claimed", "worst", "c.o.v.", "at", "holds"),
            [
                (
                    *(r.suite, r.family, r.cases, r.claimed, r.worst or "none found"),
                    *(r.coefficient_of_variation, r.worst_case, r.holds),
                )
                for r in study.rare
            ],
        ),
        TextTable(
            "False warnings just beyond a protection level",
            ("sensors", "trials", "claimed", "warned", "observed,\n95 % interval", "holds"),
            [
                (
                    r.suite,
                    r.observed["out_of"],
                    r.claimed,
                    r.observed["events"],
                    _interval(r.observed),
                    r.holds,
                )
                for r in study.false_alarms
            ],
        ),
        TextTable(
            "Margins: how far beyond each limit a settled, straight track still warns",
            ("sensors", "closure, kt", "sideways, m", "vertically, m", "earlier, s"),
            [
                (
                    *(r.suite, r.closure_kt, _width(r.miss_m, "miss")),
                    *(_width(r.height_m, "height"), _width(r.time_s, "time")),
                )
                for r in study.margins
            ],
        ),
    ]


def _width(margin: float, face: str) -> float | str:
    from daaproc_replay.integrity.rare import WIDEST

    if margin > WIDEST[face]:
        return f"over {WIDEST[face]:.0f}"
    return round(margin, 1) if face == "time" else round(margin)


def _interval(estimate: "Estimate") -> str | None:
    if estimate["estimate"] is None:
        return None
    value, low, high = (format_cell(estimate[key]) for key in ("estimate", "low", "high"))
    return f"{value} ({low} to {high})"


def _draw(study: "IntegrityStudy", figure: "Figure") -> None:
    risks = sorted({row.risk for row in study.families}, reverse=True)
    for place, risk in enumerate(risks, start=1):
        axes = figure.add_subplot(1, len(risks), place)
        for suite in dict.fromkeys(row.suite for row in study.families):
            rows = [r for r in study.families if (r.suite, r.risk) == (suite, risk) and r.claimed]
            highs = [row.observed["high"] or 1.0 for row in rows]
            axes.plot([row.family for row in rows], highs, "v", label=label(suite))
        axes.axhline(risk, color="black", label="claimed")
        axes.set(yscale="log", ylabel="missed warnings, top of the 95 % interval")
        axes.tick_params(axis="x", rotation=60)
        axes.legend()
