"""daaproc replay."""

import contextlib
import itertools
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from daaproc.cli.common import config_option, print_json, profile_option, seed_option
from daaproc.errors import InputError
from daaproc_replay.cli.flags import (
    dates_option,
    decimal_option,
    ownship_option,
    sensors_option,
    units_option,
)

if TYPE_CHECKING:
    from daaproc_replay.running.offline import Cycle
    from daaproc_replay.scoring.scorer import Scorer
    from daaproc_replay.scoring.session import Session
    from daaproc_replay.sources.options import Options

_FILE = click.Path(path_type=Path)
_OUTPUTS = ("report", "geojson", "kml", "save")
_COMPUTING = {
    "config_path": "--config",
    "offsets": "--offset",
    **{key: f"--{key}" for key in ("profile", "ownship", "sensors", "live", "save")},
}


def _list_scenarios() -> None:
    from daaproc_replay.sources.scenarios import built_in_scenarios

    scenarios = built_in_scenarios()
    width = max(map(len, scenarios))
    for name, scenario in scenarios.items():
        click.echo(f"{name:{width}}  {scenario.description}")


def _are_recordings(sources: Sequence[str]) -> bool:
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.sources.recognise import open_source

    quiet = Progress(enabled=False)
    opened = (open_source(name, None, lambda _: None, quiet) for name in sources)
    return bool(sources) and all(source.account.format == "recording" for source in opened)


@click.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1)
@click.option(
    "--list",
    "listing",
    is_flag=True,
    help="Name the built-in scenarios, or the flights in a folder of recordings, and stop.",
)
@click.option(
    "--as-flown", is_flag=True, help="Show what a recording published, without computing it again."
)
@click.option("--flight", metavar="N|last", help="One flight of the recordings, as --list has it.")
@config_option
@profile_option
@ownship_option
@sensors_option
@click.option("--exact", is_flag=True, help="Simulate them without errors, misses or clutter.")
@click.option("--straight", is_flag=True, help="Join sparse samples by lines instead of curves.")
@seed_option
@click.option(
    "--from", "start", metavar="TIME", help="Unix or ISO time, or +SECONDS from the start."
)
@click.option("--to", "end", metavar="TIME", help="The same, for the end.")
@click.option(
    "--offset",
    "offsets",
    metavar="[SOURCE=]SECONDS",
    multiple=True,
    help="Add to the times of a source. May be repeated.",
)
@click.option(
    "--format",
    "formats",
    metavar="[SOURCE=]FORMAT",
    multiple=True,
    help="For a source that is not recognised. May be repeated.",
)
@units_option
@dates_option
@decimal_option
@click.option(
    "--speed",
    type=click.FloatRange(0.01, 1e6),
    metavar="FACTOR",
    help="Watch it at this multiple of real time. Without it, as fast as possible.",
)
@click.option(
    "--live",
    is_flag=True,
    help="Send the messages to a running daemon, in real time. Never to one that is in flight.",
)
@click.option(
    "--display",
    is_flag=True,
    help="Show it on the live page, at real time unless --speed is given.",
)
@click.option("--json", "as_json", is_flag=True, help="Print every report, one a line.")
@click.option(
    "--summary",
    type=click.Choice(["table", "json", "csv"], case_sensitive=False),
    help="How to print the encounters.  [default: table]",
)
@click.option("--report", type=_FILE, metavar="FILE.html", help="Write a page with the plots.")
@click.option("--geojson", type=_FILE, metavar="FILE", help="Write the tracks, for map programs.")
@click.option("--kml", type=_FILE, metavar="FILE", help="The same, for Google Earth.")
@click.option("--save", type=_FILE, metavar="FILE.jsonl", help="Write the messages as a log.")
@click.option(
    "--check",
    is_flag=True,
    help="Exit with status 1 if `alert` is missed or late. It needs a scenario or a trajectory.",
)
def replay(
    sources: tuple[str, ...],
    listing: bool,
    config_path: Path | None,
    profile: str | None,
    formats: tuple[str, ...],
    speed: float | None,
    live: bool,
    display: bool,
    as_json: bool,
    summary: str | None,
    check: bool,
    **reading: Any,
) -> None:
    """Run logs or scenarios through the processor, and say what came close.

    A SOURCE is a built-in scenario or a file, plain or gzipped: a recording (or its folder), a
    message log, a device capture, an autopilot's log, a .daa file, a trajectory CSV or a scenario.
    Several are merged by time. Nobody flies the advice: the aircraft keep to their paths.

    \b
      daaproc replay --list
      daaproc replay head-on --report head-on.html
      daaproc replay recordings --as-flown --flight last --report flight.html
      daaproc replay flight.tlog traffic.beast --offset traffic.beast=1717664319
      daaproc replay tracks.csv --ownship a50e83 --sensors adsb --check
    """
    from daaproc.cli.display import on_page
    from daaproc_replay.common.output import replacing
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.report.summary import overview
    from daaproc_replay.running.live import paced
    from daaproc_replay.scoring.session import Session

    sources = tuple(dict.fromkeys(sources))
    if listing and not _are_recordings(sources):
        _list_scenarios()
        return
    if not sources:
        raise click.UsageError("Missing argument 'SOURCE...'.")
    reading["as_flown"] |= listing
    _refuse_clashes(click.get_current_context().params | reading)
    outputs = {flag: path for flag in _OUTPUTS if (path := reading.pop(flag))}
    speed = 1.0 if display and speed is None else speed
    timed = live or speed is not None
    watching = timed and not as_json and summary in (None, "table")
    inputs = [*map(Path, sources), *filter(None, [config_path])]
    with contextlib.ExitStack() as stack:
        progress = stack.enter_context(Progress())
        files = {flag: stack.enter_context(replacing(outputs[flag], inputs)) for flag in outputs}
        session = Session(
            sources,
            _options(sources, **reading),
            progress,
            formats=_by_source(formats, sources, "--format"),
            config_path=config_path,
            profile=profile,
        )
        stack.enter_context(session)
        scorer = session.read(
            as_messages=live or "save" in files,
            keep_history="report" in files,
            keep_paths=bool(files.keys() - {"save"}),
        )
        if check and not scorer.has_truth:
            raise InputError("--check needs the truth: a scenario, a .daa file or a trajectory")
        progress.clear()
        progress.enabled = not (watching or (as_json and sys.stdout.isatty()))
        advise = watching or display or "report" in files
        cycles = session.cycles(live=live, advise=advise, log=files.get("save"))
        if speed is not None and not live:
            cycles = paced(cycles, speed)
        with contextlib.ExitStack() as showing:
            if display:
                period_s = session.config.alerting.period_s / (speed or 1.0)
                cycles = showing.enter_context(on_page("replay", period_s))(cycles)
            _follow(cycles, session if as_json else None, watching=watching, timed=timed)
        whole = overview(session, scorer)
        _write_files(files, whole, scorer, session)
        if not as_json:
            _print_summary(summary or ("flights" if listing else "table"), whole, scorer)
        if check and not scorer.totals["true_encounters"]:
            raise InputError("--check has nothing to judge: no intruder flies near the ownship")
    missed, late = whole["totals"]["missed"], whole["totals"]["late"]
    if check and (missed or late):
        progress.tell(f"check failed: {missed} missed and {late} late alerts")
        sys.exit(1)


def _refuse_clashes(given: dict[str, Any]) -> None:
    if given["as_json"] and given["summary"]:
        raise InputError("--json and --summary both use standard output; give one of them")
    if given["live"] and given["speed"] not in (None, 1.0):
        raise InputError("--live runs on the daemon's clock, at real time; leave out --speed")
    if given["speed"] is not None and math.isnan(given["speed"]):
        raise InputError("--speed takes a number, such as 5")
    for one, other in itertools.combinations((flag for flag in _OUTPUTS if given[flag]), 2):
        if given[one].resolve() == given[other].resolve():
            raise InputError(f"--{one} and --{other} name the same file")
    for key, flag in _COMPUTING.items() if given["as_flown"] else ():
        if given[key]:
            raise InputError(f"--as-flown computes nothing again, so {flag} would have no effect")


def _follow(
    cycles: "Iterable[Cycle]", printing: "Session | None", *, watching: bool, timed: bool
) -> None:
    from daaproc.cli.view import View

    with View() if watching else contextlib.nullcontext() as view:
        for report, guidance in cycles:
            if view:
                view.show(report, guidance)
            elif printing:
                print_json(printing.storable(report), flush=timed)


def _write_files(
    files: dict[str, IO[str]], whole: dict[str, Any], scorer: "Scorer", session: "Session"
) -> None:
    from daaproc_replay.report.export import write_geojson, write_kml
    from daaproc_replay.report.page import write_page

    if session.paths and session.history:
        write_page(files["report"], whole, scorer, session.history, session.paths)
    for flag, write in (("geojson", write_geojson), ("kml", write_kml)):
        if session.paths and flag in files:
            write(files[flag], scorer, session.paths)


def _print_summary(form: str, whole: dict[str, Any], scorer: "Scorer") -> None:
    from daaproc_replay.report import summary, terminal

    if form == "json":
        summary.write_json(sys.stdout, whole, scorer)
    elif form == "csv":
        summary.write_encounters_csv(sys.stdout, scorer)
    elif form == "flights":
        terminal.write_flights(sys.stdout, scorer)
    else:
        terminal.write_table(sys.stdout, whole, scorer)


def _options(sources: Sequence[str], offsets: Sequence[str], **rest: Any) -> "Options":
    from daaproc_replay.sources.options import Options, parse_time

    given = _by_source(offsets, sources, "--offset")
    offsets_s = {source: parse_time(text, "--offset") for source, text in given.items()}
    return Options(offsets_s=offsets_s, **rest)


def _by_source(values: Sequence[str], sources: Sequence[str], flag: str) -> dict[str, str]:
    """Values written as SOURCE=VALUE; the file's name alone will do where only one has it."""
    found = {}
    for text in values:
        name, _, value = text.rpartition("=")
        meant = [source for source in sources if source == name]
        meant = meant or [source for source in sources if name in ("", Path(source).name)]
        if len(meant) != 1:
            raise InputError(f"{flag} {text}: say which source, as in {flag} {sources[-1]}={value}")
        found[meant[0]] = value
    return found
