"""A real daemon's start, its memory, and its intake of ADS-B."""

import time
from collections.abc import Iterator
from typing import Any

import msgpack

from daaproc.client import Sender, StaleError, Subscriber
from daaproc.service.launch import private_daemon
from daaproc_replay.bench.figure import Figure, cpu_s, resident_mb
from daaproc_replay.bench.traffic import Traffic
from daaproc_replay.bench.workload import every_feature
from daaproc_replay.simulation import SensorSettings

_ADSB_AIRCRAFT, _ADSB_HZ = 500, 10
PATIENCE_S = 10.0

Step = list[dict[str, Any]]  # the messages of one instant, with times from 0


def adsb(seed: int, seconds: float) -> Iterator[Figure]:
    """500 aircraft at 10 Hz."""
    config, seconds = every_feature(), min(seconds, 20.0)
    settings = SensorSettings(use=("adsb",), adsb_period_s=1 / _ADSB_HZ)
    traffic = Traffic(config, _ADSB_AIRCRAFT, seconds, settings, seed)
    steps = [traffic.messages(0.0, k / _ADSB_HZ) for k in range(round(seconds * _ADSB_HZ))]
    with (
        private_daemon(config) as daemon,
        Sender(daemon.config) as sender,
        Subscriber(daemon.config, stale_after_s=PATIENCE_S) as reports,
    ):
        reports.receive_map()
        before_s, began_s, sent = cpu_s(daemon.process.pid), time.perf_counter(), 0
        for frames in paced(steps, _ADSB_HZ):
            for frame in frames:
                sender.send(frame)
            sent += len(frames)
        deadline_s = time.perf_counter() + PATIENCE_S
        while handled(report := reports.receive_map()) < sent - sender.dropped:
            if time.perf_counter() > deadline_s:
                break
        load = _load_percent(before_s, daemon.process.pid, time.perf_counter() - began_s)
    taken = report["counters"]["accepted"] - report["counters"]["shed"]
    yield Figure("ADS-B intake", (taken - len(steps)) / seconds, "messages/s", at_least=5000)
    yield Figure("ADS-B messages dropped", sent - taken, "messages", at_most=0)
    yield Figure("Daemon under that load", load, "% of a core")


def start(seconds: float) -> Iterator[Figure]:
    """A daemon with nothing connected."""
    began_s = time.perf_counter()
    with (
        private_daemon(every_feature(), wait=False) as daemon,
        Subscriber(daemon.config) as reports,
    ):
        while daemon.process.poll() is None:
            try:
                reports.receive_map()
                break
            except StaleError:
                continue
        yield Figure("First report", time.perf_counter() - began_s, "s", at_most=1.5)
        before_s = cpu_s(daemon.process.pid)
        time.sleep(seconds := min(seconds, 10.0))
        idle = _load_percent(before_s, daemon.process.pid, seconds)
        yield Figure("Daemon idle", idle, "% of a core", at_most=2)
        yield Figure("Daemon idle, resident", resident_mb(daemon.process.pid), "MB", at_most=120)


def paced(steps: list[Step], rate_hz: float) -> Iterator[list[bytes]]:
    """Each step's frames when its time comes, stamped with the clock."""
    start_s = time.time() + 0.1
    for count, step in enumerate(steps):
        frames = stamped(step, start_s)
        time.sleep(max(start_s + count / rate_hz - time.time(), 0.0))
        yield frames


def stamped(step: Step, start_s: float) -> list[bytes]:
    """Its frames, for a run that began then."""
    return [msgpack.packb(message | {"t": start_s + message["t"]}) for message in step]


def handled(report: dict[str, Any]) -> int:
    """How many messages the daemon had dealt with."""
    counters = report["counters"]
    return int(counters["accepted"] + counters["rejected"] + counters["dropped"])


def _load_percent(before_s: float | None, pid: int, seconds: float) -> float | None:
    after_s = cpu_s(pid)
    return None if before_s is None or after_s is None else 100 * (after_s - before_s) / seconds
