"""Guidance never delays an alert. These tests judge the order of events, not their times."""

import math
import os
import signal
import threading
import time
from itertools import pairwise
from pathlib import Path

import msgpack
import pytest

from daaproc.client import Sender, Subscriber
from daaproc.processor import Processor
from daaproc.service import daemon, pacing
from daaproc.service.recording import open_recordings
from daaproc_replay.running.recorded import run_published, run_recorded
from daaproc_replay.sources.files import Account
from support.daemon_rig import PATIENCE_S, eventually, healthy_warning, says, scan, warns

# A daemon that writes down each thing that could wait, if its event loop does it once it is ready.
WATCHED = """
import os, sys, threading, time
from daaproc.cli import main
from daaproc.service.notify import Notifier

serving = False
def note(event, args=()):
    waits = event.startswith(("open", "import", "subprocess", "os.", "socket.conn", "time.sleep"))
    if waits and serving and threading.current_thread() is threading.main_thread():
        os.write(2, f"BLOCKS {event} {args}\\n".encode())
def switch(state):
    def method(self):
        global serving
        serving = state
        os.write(2, f"serving: {state}\\n".encode())
    return method
Notifier.ready, Notifier.stopping = switch(True), switch(False)
sleep = time.sleep
time.sleep = lambda seconds: note("time.sleep") or sleep(seconds)
sys.addaudithook(note)

from daaproc.processor import Processor
advise = Processor.advise
def fail_once_warned(self):
    guidance = advise(self)
    if guidance["recommendation"] and self.last_report().as_map()["tracks"][0].get("conflict"):
        Processor.advise = advise
        raise ValueError("a fault")
    return guidance
Processor.advise = fail_once_warned
main()
"""


@pytest.fixture
def deliver_scan(rig, monkeypatch):
    """For the daemon's own thread: send a scan, and return once it is in the input socket."""
    bound, sender, sockets = [], rig.keep(Sender(rig.config)), daemon.Sockets
    monkeypatch.setattr(daemon, "Sockets", lambda io: bound.append(sockets(io)) or bound[-1])

    def deliver():
        sender.send(scan(time.time()))
        bound[0].input.poll(PATIENCE_S * 1000)

    return deliver


def guidance_of(rig):
    subscriber = Subscriber(
        rig.config, topic="guidance", newest_only=False, stale_after_s=PATIENCE_S
    )
    return rig.keep(subscriber)


def test_a_scan_that_comes_during_guidance_is_reported_before_the_next_step(
    rig, monkeypatch, deliver_scan
):
    monkeypatch.setattr(pacing, "_PATIENCE_S", math.inf)
    calls, step, report = [], Processor.step_advice, Processor.packed_report

    def step_and_scan(self):
        calls.append("step")
        deliver_scan()
        return step(self) or calls.count("step") < 10

    monkeypatch.setattr(Processor, "step_advice", step_and_scan)
    monkeypatch.setattr(Processor, "packed_report", lambda *a: calls.append("report") or report(*a))
    stop = rig.thread()
    eventually(lambda: calls.count("step") >= 10)
    stop()
    assert ("step", "step") not in pairwise(calls)


def test_guidance_goes_on_when_a_scan_is_always_waiting(rig, monkeypatch, deliver_scan):
    report = Processor.packed_report
    monkeypatch.setattr(Processor, "packed_report", lambda *a: deliver_scan() or report(*a))
    guidance = guidance_of(rig)
    rig.thread()
    rig.sky().sensors.remove("radar")
    deadline = time.monotonic() + PATIENCE_S
    while guidance.receive().advice != "manoeuvre":
        assert time.monotonic() < deadline


def test_late_guidance_holds_up_no_warning_shows_and_replays_exactly(rig, monkeypatch):
    folder = rig.folder / "flight"
    rig.configure(
        recorder={"directory": str(folder), "min_free_mb": 0}, alerting={"conflict_tracks": 1}
    )
    endless, step = threading.Event(), Processor.step_advice
    monkeypatch.setattr(Processor, "step_advice", lambda self: endless.is_set() or step(self))
    guidance, stop, watch = guidance_of(rig), rig.thread(), rig.watch()
    rig.sky()
    heard = [guidance.receive_map()]
    watch.until(healthy_warning)
    endless.set()
    late = watch.until(says("guidance is late"))
    assert (late["status"], warns(late)) == ("degraded", True)
    endless.clear()
    while heard[-1]["seq"] <= late["seq"]:
        heard.append(guidance.receive_map())
    stop()

    (recording,) = open_recordings([folder])
    flown = [step.cycle for step in run_published(recording, Account(str(folder)))]
    again = [step.cycle for step in run_recorded(recording, rig.config, Account(str(folder)))]
    assert msgpack.packb(again) == msgpack.packb(flown)
    assert all(one in [cycle.guidance for cycle in flown] for one in heard)
    overtaken = [one for report, one in flown if one and one["t"] < report["t"] - 1]
    assert overtaken[0]["seq"] < late["seq"]
    assert overtaken[0]["threats"]


def test_the_event_loop_opens_imports_starts_and_sleeps_for_nothing(rig):
    rig.configure(
        recorder={"directory": str(rig.folder / "flight"), "min_free_mb": 0},
        alerting={"conflict_tracks": 1},
    )
    process, watch = rig.spawn("run", python=("-c", WATCHED)), rig.watch()
    rig.sky()
    rig.keep(sender := Sender(rig.config))
    sender.send(b"\xc1")
    sender.send({"type": "adsb", "t": time.time()})
    watch.until(says("guidance failed"))
    (scribe,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    os.kill(int(scribe), signal.SIGKILL)
    watch.until(says("recorder: its process stopped"))
    watch.until(lambda report: not says("recorder")(report))
    process.terminate()
    assert process.wait(PATIENCE_S) == 0
    assert "serving: True" in rig.log
    assert "ValueError: a fault" in rig.log
    assert "BLOCKS" not in rig.log
