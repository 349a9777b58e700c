"""A running campaign's progress and time left, on standard error."""

import time

from daaproc_replay.campaign.runner import Standing
from daaproc_replay.common.progress import Progress


class Watch:
    """Takes each standing as it comes."""

    def __init__(self, progress: Progress, *, forecast: bool) -> None:
        self._progress, self._forecast = progress, forecast
        self._started_s = time.monotonic()
        self._last: Standing | None = None

    def __call__(self, standing: Standing) -> None:
        """The first tells what was resumed."""
        if self._last is None and standing.done:
            total = "" if self._forecast else f" of {standing.total}"
            self._progress.tell(f"resuming: {standing.done}{total} encounters are already flown")
        self._last = standing
        taken_s = time.monotonic() - self._started_s
        self._progress.show(progress_line(standing, taken_s, forecast=self._forecast))

    def finish(self) -> None:
        """Tell the speed."""
        flown, taken_s = self._last.flown if self._last else 0, time.monotonic() - self._started_s
        speed = f"{flown / taken_s:.1f} a second"
        self._progress.tell(f"flew {flown} encounters in {taken_s:.1f} s, {speed}")


def progress_line(standing: Standing, taken_s: float, *, forecast: bool) -> str:
    """The time left is at the speed of this run so far."""
    done, flown, total, shortfall = standing
    if total is None:
        return f"{done} encounters, too few to tell how many it will take"
    line = f"{done} of {'about ' if forecast else ''}{total} encounters"
    if flown:
        line += f", {_duration(max(total - done, 0) * taken_s / flown)} left"
    return line if shortfall is None else f"{line}; widths {shortfall:.2f} x goal"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
