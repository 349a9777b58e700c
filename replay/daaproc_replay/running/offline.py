"""The daemon's schedule without its clock: timed messages in, reports out, at full speed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from daaproc.config import Config
from daaproc.messages import Message, ReportMap
from daaproc.processor import Processor
from daaproc_replay.common.stream import IDLE_LIMIT_S

_SAME_TIME_S = 1e-5

Payload = Message | Mapping[str, Any] | bytes
Advising = bool | Callable[[ReportMap], bool]


class Cycle(NamedTuple):
    """What the daemon publishes at one time."""

    report: ReportMap
    guidance: dict[str, Any] | None


class OfflineDriver:
    """Reports at once after each radar scan, and otherwise every alerting.period_s.

    The clock never runs backwards, and jumps over what is left of a gap in the input after
    IDLE_LIMIT_S. The methods are generators: while a cycle is being handled, the processor is
    still in that cycle's state. `advise` may be a test of the report, to save needless guidance.
    """

    def __init__(self, config: Config, *, advise: Advising = False) -> None:
        self.processor = Processor(config)
        self._period_s = config.alerting.period_s
        self._advise = advise
        self._now_s: float | None = None
        self._heard_s = 0.0
        self._anchor_s = 0.0
        self._ticks = 0
        self._unreported = False

    def feed(self, message: Payload, arrival_s: float) -> Iterator[Cycle]:
        """The cycles due before the message arrives, and the one after it if it is a scan."""
        yield from self._tick_before(arrival_s - _SAME_TIME_S)
        if self._now_s is None or arrival_s - self._heard_s > IDLE_LIMIT_S:
            self._anchor_s, self._ticks = arrival_s, 0
        self._heard_s = arrival_s if self._now_s is None else max(self._now_s, arrival_s)
        self._now_s = self._heard_s
        self._unreported = True
        if self.processor.submit(message, self._now_s):
            self._anchor_s, self._ticks = self._now_s, 1
            yield self._cycle(self._now_s)

    def advance(self, t_s: float) -> Iterator[Cycle]:
        """The cycles due up to and including that time."""
        return self._tick_before(t_s + _SAME_TIME_S)

    def finish(self) -> Iterator[Cycle]:
        """The last cycle, if any message is not yet in a report."""
        if self._unreported:
            yield self._cycle(self._due_s)

    @property
    def _due_s(self) -> float:
        return round(self._anchor_s + self._ticks * self._period_s, 6)

    def _tick_before(self, end_s: float) -> Iterator[Cycle]:
        if self._now_s is None:
            return
        end_s = min(end_s, self._heard_s + max(IDLE_LIMIT_S, 2 * self._period_s))
        while (due_s := self._due_s) < end_s:
            self._ticks += 1
            yield self._cycle(due_s)

    def _cycle(self, t_s: float) -> Cycle:
        self._now_s = t_s if self._now_s is None else max(self._now_s, t_s)
        self._unreported = False
        report = self.processor.report(self._now_s)
        wanted = self._advise(report) if callable(self._advise) else self._advise
        return Cycle(report, self.processor.advise() if wanted else None)


def run_offline(
    config: Config, messages: Iterable[Mapping[str, Any]], *, advise: Advising = False
) -> Iterator[Cycle]:
    """The cycles for message maps in order of time, each arriving at its own t."""
    driver = OfflineDriver(config, advise=advise)
    for message in messages:
        yield from driver.feed(message, message["t"])
    yield from driver.finish()
