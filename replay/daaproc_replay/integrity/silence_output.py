"""The counts of silent and needlessly degraded reports, as a verdict, tables and a plot."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from daaproc.cli.assess.output import TextTable, show
from daaproc_replay.integrity.silence import MOST_NEEDLESS, MOST_SILENT, Silence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEY = """
due: the truth warrants a warning of an aircraft that the radar has detected four times.
silent: a warning is due, and yet the status is ok, nothing warns and no risk is near 1.
needlessly degraded: the status is not ok, though every approaching aircraft is tracked."""


def show_silence(counts: Silence, *, as_json: bool, plot_path: Path | None) -> None:
    """Print them, and draw them if asked."""
    verdict = (
        f"{'Both limits are kept' if counts.holds else 'A limit is exceeded'}. "
        f"In {counts.flights} flights, {counts.silent} of {counts.due} due reports were silent "
        f"(the limit is 1 in {1 / MOST_SILENT:.0f}), and {counts.needless / counts.reports:.1%} of "
        f"the time was needlessly degraded (the limit is {MOST_NEEDLESS:.0%})."
    )
    rows = [
        ("warning due, and given", counts.warned, counts.due),
        ("warning due, and silent", counts.silent, counts.due),
        ("warning due, and silent or only of another track", counts.silent_or_masked, counts.due),
        ("not ok", counts.degraded, counts.reports),
        ("not ok, with no approaching aircraft lost", counts.needless, counts.reports),
        ("not ok, with none lost that warrants an alert", counts.needless_or_early, counts.reports),
        ("false tracks, in flights with no traffic", counts.false_tracks, counts.empty_reports),
    ]
    tables = [
        TextTable("Reports, one a second", ("", "count", "out of"), rows),
        TextTable(
            "Silent, or only of another track, because",
            ("cause", "count"),
            counts.causes.most_common(),
        ),
        TextTable("Needlessly degraded for", ("reason", "count"), counts.reasons.most_common()),
    ]
    show(
        "integrity",
        verdict,
        counts,
        [table for table in tables if table.rows],
        as_json=as_json,
        plot_path=plot_path,
        draw=partial(_draw, counts),
        key=_KEY,
    )


def _draw(counts: Silence, figure: "Figure") -> None:
    for place, (title, found) in enumerate(
        (("silent reports", counts.causes), ("needlessly degraded reports", counts.reasons)), 1
    ):
        axes = figure.add_subplot(2, 1, place)
        axes.barh(list(found), list(found.values()))
        axes.set(xlabel=title)
