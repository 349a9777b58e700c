"""What a recording holds: the daemon's calls of its processor, and what it published."""

from dataclasses import dataclass
from typing import Any

from daaproc.messages import ReportMap
from daaproc.processor import Processor


@dataclass(frozen=True, slots=True)
class Submit:
    """An input, as the bytes that arrived."""

    now_s: float
    frame: bytes

    def apply(self, processor: Processor) -> None:
        processor.submit(self.frame, self.now_s)


@dataclass(frozen=True, slots=True)
class Refuse:
    """An input that the daemon refused unread."""

    now_s: float
    reason: str

    def apply(self, processor: Processor) -> None:
        processor.refuse(self.reason)


@dataclass(frozen=True, slots=True)
class ShiftClock:
    """A step of the system clock. `now_s` is on the new scale."""

    now_s: float
    delta_s: float

    def apply(self, processor: Processor) -> None:
        processor.shift_clock(self.delta_s)


@dataclass(frozen=True, slots=True)
class MakeReport:
    """A cycle, with what the daemon added to its report."""

    now_s: float
    counters: dict[str, int]
    reasons: list[str]

    def apply(self, processor: Processor) -> ReportMap:
        return processor.report(self.now_s, counters=self.counters, reasons=self.reasons)


@dataclass(frozen=True, slots=True)
class BeginAdvice:
    """The daemon began on guidance for the last report. More may go out before it has finished."""

    now_s: float

    def apply(self, processor: Processor) -> None:
        processor.begin_advice()


@dataclass(frozen=True, slots=True)
class Advise:
    """The guidance that was begun, or else that of the last report, is finished.

    Later reports depend on it, so a replay cannot skip it.
    """

    now_s: float

    def apply(self, processor: Processor) -> dict[str, Any] | None:
        return processor.advise()


@dataclass(frozen=True, slots=True)
class Published:
    """What the daemon sent on topic report or guidance, after the call that made it."""

    now_s: float
    topic: str
    fields: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Gap:
    """Records are missing here. The reason is a line for the user."""

    reason: str


Call = Submit | Refuse | ShiftClock | MakeReport | BeginAdvice | Advise
Entry = Call | Published | Gap
