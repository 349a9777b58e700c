"""The loop of `daaproc feed`: reports in, pictures out, and silence when there is none."""

import contextlib
import logging
import math
import signal
from collections.abc import Callable, Sequence
from typing import NamedTuple

from daaproc.client import StaleError, Subscriber
from daaproc.config import Config
from daaproc.messages import ALERT_LEVELS, Report, ReportMap
from daaproc.service.log import logging_to_stderr
from daaproc.service.notify import Notifier
from daaproc_drivers.feed import gdl90, sbs
from daaproc_drivers.feed.outlets import Outlet, open_outlet
from daaproc_drivers.feed.picture import Picture, picture_of

_log = logging.getLogger("daaproc.feed")


class FeedFormat(NamedTuple):
    encode: Callable[[Picture], list[bytes]]
    usual_scheme: str
    usual_port: int


FORMATS = {
    "sbs": FeedFormat(sbs.encode, "tcp", 30003),
    "gdl90": FeedFormat(gdl90.encode, "udp", 4000),
}


class Feed:
    """A picture goes out at the first report of each second, and at once when an alert rises."""

    def __init__(
        self, format_name: str, outlets: Sequence[Outlet], config: Config, alert: str = "alert"
    ) -> None:
        self._encode = FORMATS[format_name].encode
        self._outlets = outlets
        self._config, self._alert = config, alert
        self._second: int | None = None
        self._levels: dict[int, int] = {}
        #: In words. It is logged when it changes.
        self.state = "starting"

    def take(self, fields: ReportMap) -> None:
        """Every report, as a plain map: only those that are sent are worth validating."""
        try:
            picture = None
            if fields["status"] != "failed":
                if not self._is_due(fields):
                    return
                picture = picture_of(Report.model_validate(fields), self._config, self._alert)
            if picture is None:
                self.fall_silent(f"the status is failed: {'; '.join(fields['reasons'])}")
                return
            pieces = self._encode(picture)
        except (ValueError, LookupError, TypeError, OverflowError):
            self.fall_silent("the daemon's reports cannot be read")
            return
        for outlet in self._outlets:
            outlet.send(pieces)
        self._enter("sending, degraded" if picture.degraded else "sending")

    def fall_silent(self, why: str) -> None:
        self._second = None
        for outlet in self._outlets:
            outlet.fall_silent()
        self._enter(f"silent, since {why}")

    def _is_due(self, fields: ReportMap) -> bool:
        levels = {
            track["id"]: ALERT_LEVELS.index(track.get(self._alert) or track["alert"])
            for track in fields["tracks"]
        }
        risen = any(level > self._levels.get(track, 0) for track, level in levels.items())
        second, last = math.floor(fields["t"]), self._second
        self._second, self._levels = second, levels
        return risen or second != last

    def _enter(self, state: str) -> None:
        # The reasons hold ages, which change with every report.
        if state.partition(":")[0] != self.state.partition(":")[0]:
            _log.info("%s", state)
        self.state = state


def run_feed(format_name: str, destinations: Sequence[str], config: Config, alert: str) -> None:
    """Return on SIGTERM or SIGINT."""
    _, scheme, port = FORMATS[format_name]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        outlets = [
            stack.enter_context(contextlib.closing(open_outlet(destination, scheme, port)))
            for destination in destinations
        ]
        reports = stack.enter_context(Subscriber(config))
        stack.enter_context(logging_to_stderr())
        feed, notifier = Feed(format_name, outlets, config, alert), Notifier()
        notifier.ready()
        stack.callback(notifier.stopping)
        told = ""
        while True:
            try:
                feed.take(reports.receive_map())
            except StaleError:
                feed.fall_silent(f"no reports come from {reports.address}")
            notifier.feed_watchdog()
            if feed.state != told:
                notifier.status(told := feed.state)
