"""A stream of reports for people: a live table in a terminal, and plain lines in a pipe."""

import math
import time
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from daaproc.cli.report_text import STYLES, pilot_level, report_line, report_table, table_notes
from daaproc.messages import ReportMap
from daaproc.messages.guidance import GuidanceMap
from daaproc.service.events import without_numbers
from daaproc.text import printable

_LINES_AROUND_TABLE = 13
_REFRESH_S = 0.1


class View:
    """Shows a stream of reports on standard output. Use it in a `with` block.

    In a pipe it prints a line on each change, and otherwise one every `every_s` of report time.
    """

    def __init__(self, *, every_s: float = 1.0, console: Console | None = None) -> None:
        self._console = console or Console()
        interactive = self._console.is_terminal and not self._console.is_dumb_terminal
        self._live = Live(console=self._console, auto_refresh=False) if interactive else None
        self._every_s = every_s
        self._shown: object = None
        self._shown_at = -math.inf
        self._undrawn: tuple[ReportMap, GuidanceMap | None] | None = None

    def show(self, report: ReportMap, guidance: GuidanceMap | None = None) -> None:
        """Show a report, with the newest guidance if there is any."""
        alerts = [
            (t["id"], t["alert"], pilot_level(t)) for t in report["tracks"] if t["alert"] != "none"
        ]
        alarms = sum(heard["alarm"] for heard in report.get("unlocated", ()))
        state = (report["status"], without_numbers(report["reasons"]), alerts, alarms)
        now, interval_s = (
            (time.monotonic(), _REFRESH_S) if self._live else (report["t"], self._every_s)
        )
        self._undrawn = (report, guidance)
        if state == self._shown and 0 <= now - self._shown_at < interval_s:
            return
        self._shown, self._shown_at = state, now
        self._draw()

    def stale(self, cause: str) -> None:
        """Say that nothing is known. The old picture goes, so that nobody can trust it."""
        self._undrawn = None
        if self._shown != cause:
            self._shown = cause
            line = printable(f"{cause}; nothing is known about traffic")
            if self._live:
                self._live.update(Text(line, STYLES["failed"]), refresh=True)
            else:
                print(line, file=self._console.file, flush=True)

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._draw()
            self._live.stop()

    def _draw(self) -> None:
        undrawn, self._undrawn = self._undrawn, None
        if undrawn and self._live:
            notes = len(table_notes(undrawn[0], undrawn[0]["tracks"]))
            rows = max(self._console.height - _LINES_AROUND_TABLE - notes, 3)
            self._live.update(report_table(*undrawn, rows, self._console.width), refresh=True)
        elif undrawn:
            file = self._console.file
            line = report_line(*undrawn).encode(self._console.encoding, "backslashreplace")
            print(line.decode(self._console.encoding), file=file, flush=True)
