"""The daemon: frames from the socket to the processor, and its reports back out.

From the first report to the last, nothing here waits: not for a socket, a file or a timer.
"""

import asyncio
import contextlib
import gc
import logging
import signal
import time
from collections.abc import Iterator
from typing import cast

import msgpack
import uvloop
import zmq

from daaproc.config import Config
from daaproc.config.guidance import floor_notice
from daaproc.messages import MAX_MESSAGE_BYTES
from daaproc.processor import Processor
from daaproc.service.clock import Clock
from daaproc.service.events import Events
from daaproc.service.intake import Intake
from daaproc.service.log import logging_to_stderr
from daaproc.service.notify import Notifier
from daaproc.service.pacing import Pacing
from daaproc.service.recorder import Recorder
from daaproc.service.sockets import Sockets

_log = logging.getLogger(__name__)

# A turn is short, so that the timer and the radar are looked at often whatever floods in.
_READ_PER_TURN = 4000
_READ_BYTES_PER_TURN = 32 << 20
_SCAN_BYTES_PER_TURN = 16 << 10  # some 160 detections
_RATE_LIMITED_WAIT_S = 0.002
_LONGEST_WAIT_S = 0.25
_TROUBLE_SHOWN_S = 3.0
_LATE_ADVICE_S = 1.0
# Plain integers: arithmetic on pyzmq's enums costs microseconds.
_NOBLOCK, _SNDMORE = int(zmq.NOBLOCK), int(zmq.SNDMORE)
_EVENTS, _POLLIN = int(zmq.EVENTS), int(zmq.POLLIN)


class Daemon:
    """One processor behind two sockets."""

    def __init__(self, config: Config, clock: Clock | None = None) -> None:
        self._config = config
        self._clock = clock or Clock()
        self._processor = Processor(config)
        self._intake = Intake(config.io.max_adsb_per_s)
        self._pacing = Pacing(config.alerting.period_s)
        self._recorder = Recorder(config)
        self._notifier = Notifier()
        self._events = Events(self._notifier)
        self._received = 0
        self._dropped: dict[str, int] = {}
        self._troubles: dict[str, tuple[str, float]] = {}
        self._wake = asyncio.Event()
        self._stopping = False

    def stop(self) -> None:
        """End `serve` after the turn in hand. Call it from the daemon's own event loop."""
        self._stopping = True
        self._wake.set()

    async def serve(self) -> None:
        """Bind, and publish until stopped."""
        loop = asyncio.get_running_loop()
        with self._opened():
            self._cycle()
            self._notifier.ready()
            while not self._stopping:
                timer = loop.call_later(self._turn(), self._wake.set)
                await self._wake.wait()
                self._wake.clear()
                timer.cancel()
            self._notifier.stopping()
            self._show_trouble("stop", "the daemon is shutting down")
            self._cycle()

    @contextlib.contextmanager
    def _opened(self) -> Iterator[None]:
        loop, io = asyncio.get_running_loop(), self._config.io
        with contextlib.ExitStack() as stack:
            self._sockets = stack.enter_context(contextlib.closing(Sockets(io)))
            stack.enter_context(contextlib.closing(self._recorder))
            self._recorder.open(list(self._counters()))
            loop.add_reader(self._sockets.input.fileno(), self._wake.set)
            stack.callback(loop.remove_reader, self._sockets.input.fileno())
            _log.info("messages in at %s, reports out at %s", io.input, io.output)
            if notice := floor_notice(self._config.guidance):
                _log.info(notice)
            yield

    def _turn(self) -> float:
        """Do one bounded round of work, and return how long to sleep if nothing arrives."""
        began_at = time.monotonic()
        self._follow_clock()
        self._read()
        report_is_due = self._submit_waiting() or time.monotonic() >= self._pacing.report_due_at
        if report_is_due:
            self._cycle()
        self._recorder.flush_if_due(after_report=report_is_due)
        if self._pacing.advising:
            self._advise(turn_s=time.monotonic() - began_at)
        return 0.0 if self._input_waits() else self._sleep_s()

    def _input_waits(self) -> bool:
        # The socket signals only once, so it must be found empty before the loop sleeps.
        unread = cast(int, self._sockets.input.get(_EVENTS)) & _POLLIN
        return bool(unread) or self._intake.may_take

    def _sleep_s(self) -> float:
        now, pacing = time.monotonic(), self._pacing
        if pacing.spare_s(now):
            return 0.0
        until = pacing.report_due_at
        if pacing.advising:
            until = min(until, pacing.delivered_at)
        longest_s = _RATE_LIMITED_WAIT_S if self._intake.waiting else _LONGEST_WAIT_S
        return min(longest_s, max(until - now, 0.001))

    def _read(self) -> None:
        """Move frames from the socket to their lanes."""
        receive, put, now = self._sockets.input.recv, self._intake.put, time.monotonic()
        budget = _READ_BYTES_PER_TURN
        for _ in range(_READ_PER_TURN):
            try:
                frame = receive(_NOBLOCK, copy=False)
            except zmq.Again:
                return
            self._received += 1
            if frame.more:
                while frame.more:
                    frame = receive(_NOBLOCK, copy=False)
                self._refuse("a message is one frame, and this had more")
            elif (size := len(frame)) > MAX_MESSAGE_BYTES:
                self._refuse(f"{size} bytes is over the limit of {MAX_MESSAGE_BYTES}")
            else:
                put(frame.bytes, now)
                budget -= size
                if budget < 0:
                    return

    def _submit_waiting(self) -> bool:
        """Give the processor a share of each lane. True if a report is due at once."""
        now, scanned = time.monotonic(), False
        for lane in filter(None, self._intake.quick_lanes):
            until = time.monotonic() + self._pacing.intake_s
            for frame in lane.take(now, len(lane)):
                scanned |= self._submit(frame)
                if time.monotonic() > until:
                    break
        # A scan needs the attitude that came before it.
        if not self._intake.ownship.may_take or now >= self._pacing.report_due_at:
            scanned |= self._submit_scans(now)
        return scanned

    def _submit_scans(self, now: float) -> bool:
        radar, scanned, budget = self._intake.radar, False, _SCAN_BYTES_PER_TURN
        for frame in radar.take(now, self._pacing.scans_to_take(radar.waited_s(now))):
            scanned |= self._submit(frame)
            budget -= len(frame)
            if budget < 0:
                break
        return scanned

    def _submit(self, frame: bytes) -> bool:
        now_s = self._clock.now_s()
        self._recorder.add("submit", now_s, frame)
        return self._processor.submit(frame, now_s)

    def _refuse(self, reason: str) -> None:
        self._recorder.add("refuse", self._clock.now_s(), reason)
        self._processor.refuse(reason)

    def _follow_clock(self) -> None:
        if step_s := self._clock.take_step():
            self._recorder.add("shift_clock", self._clock.now_s(), step_s)
            self._processor.shift_clock(step_s)
            self._show_trouble("clock", f"the system clock stepped by {step_s:+.1f} s")

    def _cycle(self) -> None:
        """Publish a report. All else waits until it is out."""
        began_at, now_s = time.monotonic(), self._clock.now_s()
        counters, reasons = self._counters(), self._reasons(began_at)
        self._recorder.add("report", now_s, {"counters": counters, "reasons": reasons})
        report = self._processor.packed_report(now_s, counters, reasons)
        self._publish(b"report", frame := report.frame())
        alerts = report.alerts_only()
        self._publish(b"alert", alerts.frame())
        self._recorder.add("/report", now_s, frame)
        self._pacing.reported(began_at, time.monotonic(), report.summary["alert"])
        self._events.note(alerts, began_at)
        if self._pacing.advice_due(now := time.monotonic()):
            self._recorder.add("begin_advice", now_s, None)
            self._processor.begin_advice()
            self._pacing.advice_begun(now)
        self._notifier.feed_watchdog()

    def _advise(self, turn_s: float) -> None:
        """Work on the guidance in hand, and publish it if that finishes it."""
        try:
            if not self._step_advice(turn_s):
                return
            guidance = self._processor.advise()
        except Exception:
            # Advice is optional. A fault in it must not take the warnings down.
            _log.exception("guidance failed")
            self._show_trouble("guidance", "guidance failed; see the daemon's log")
            guidance = None
        self._pacing.advice_ended()
        self._recorder.add("advise", now_s := self._clock.now_s(), None)
        if guidance is not None:
            self._publish(b"guidance", frame := msgpack.packb(guidance))
            self._recorder.add("/guidance", now_s, frame)

    def _step_advice(self, turn_s: float) -> bool:
        """Take the steps that are owed, then more until a message comes. True after the last."""
        now = time.monotonic()
        owed_until = now + self._pacing.owed_s(now, turn_s)
        spare_until = now + self._pacing.spare_s(now)
        while now < owed_until or (now < spare_until and not self._input_waits()):
            if not self._processor.step_advice():
                return True
            now = time.monotonic()
        return False

    def _publish(self, topic: bytes, frame: bytes) -> None:
        # A PUB socket never waits: it drops for a subscriber whose queue is full.
        self._sockets.output.send(topic, _SNDMORE)
        self._sockets.output.send(frame)

    def _counters(self) -> dict[str, int]:
        return {
            "received": self._received,
            "waiting": self._intake.waiting,
            "dropped": sum(lane.dropped for lane in self._intake.lanes),
            "denied": self._sockets.keys.denied,
            "unrecorded": self._recorder.lost,
        }

    def _reasons(self, now: float) -> list[str]:
        for lane in self._intake.lanes:
            if lane.dropped > self._dropped.get(lane.name, 0):
                self._dropped[lane.name] = lane.dropped
                self._show_trouble(lane.name, f"overloaded: dropping {lane.name} messages")
        if (age_s := self._pacing.advice_age_s(now)) > _LATE_ADVICE_S:
            self._show_trouble("late", f"guidance is late: {age_s:.1f} s behind the traffic")
        reasons = [reason for reason, until in self._troubles.values() if now < until]
        if trouble := self._recorder.trouble:
            reasons.append(f"recorder: {trouble}")
        return reasons

    def _show_trouble(self, kind: str, reason: str) -> None:
        shown_s = max(_TROUBLE_SHOWN_S, 2 * self._config.alerting.period_s)
        self._troubles[kind] = (reason, time.monotonic() + shown_s)


def run_daemon(config: Config, clock: Clock | None = None) -> None:
    """Be the daemon, in the main thread, until SIGTERM or SIGINT."""

    async def main() -> None:
        daemon = Daemon(config, clock)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, daemon.stop)
        # A full collection would walk every imported module in the middle of a cycle.
        gc.freeze()
        gc.set_threshold(20_000)
        await daemon.serve()

    with logging_to_stderr():
        uvloop.run(main())
