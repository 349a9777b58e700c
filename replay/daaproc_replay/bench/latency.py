"""From sending a scan to having its report, through a real daemon and its sockets."""

import contextlib
import gc
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import zmq

from daaproc.client import Sender, Subscriber
from daaproc.config import Config, with_overrides
from daaproc.messages import Report
from daaproc.service.launch import PrivateDaemon, private_daemon
from daaproc_replay.bench.figure import Figure, quantile, ratio, resident_mb
from daaproc_replay.bench.live import PATIENCE_S, Step, handled, paced, stamped
from daaproc_replay.bench.traffic import Traffic
from daaproc_replay.bench.workload import RADAR_ONLY, YARDSTICK_SCANS, every_feature, stone_soup_ms

_INTRUDERS = 30
_OWNSHIP_HZ, _SCAN_HZ = 50, 10
_SETTLING_S = 2.0
# Back to back, the scan that is sent is the one made for the present time, to within this.
_BURST_GRID_S = 0.001
_LONGEST_BURST_S = 5.0
_ECHO = """
import sys, zmq
context = zmq.Context()
pull, push = context.socket(zmq.PULL), context.socket(zmq.PUSH)
pull.bind(sys.argv[1] + "/in"), push.bind(sys.argv[1] + "/out")
while frame := pull.recv():
    push.send(frame)
"""


def at_10_hz(seed: int, seconds: float) -> Iterator[Figure]:
    """Between two scans, the last one goes through a process that only sends it back."""
    length_s, between = seconds + _SETTLING_S, _OWNSHIP_HZ // _SCAN_HZ
    _, steps = _steps(seed, length_s, 1 / _OWNSHIP_HZ, scan_period_s=1 / _SCAN_HZ)
    times_ms, echoes_ms, scan = [], [], b""
    with _echo() as echo_ms, _link() as link:
        for count, frames in enumerate(paced(steps, _OWNSHIP_HZ)):
            if len(frames) > 1:
                times_ms.append(link.answer_ms(frames))
                scan = frames[-1]
            else:
                link.send(frames)
                if count % between == between - 2:
                    echoes_ms.append(echo_ms(scan))
        size_mb = resident_mb(link.daemon.process.pid)
    settled = round(_SETTLING_S * _SCAN_HZ)
    p99_ms, echo_p99_ms = (quantile(each[settled:], 0.99) for each in (times_ms, echoes_ms))
    excess_ms = p99_ms and echo_p99_ms and p99_ms - echo_p99_ms
    yield Figure("Scan sent to report received, median", quantile(times_ms[settled:]), "ms")
    yield Figure("Scan sent to report received, p99", p99_ms, "ms", at_most=10)
    yield Figure("Bare socket echo, p99", echo_p99_ms, "ms")
    yield Figure("Scan to report, p99, over the echo's", excess_ms, "ms", at_most=8)
    yield Figure("Daemon under that load, resident", size_mb, "MB", at_most=120)


def back_to_back(seed: int, seconds: float) -> Iterator[Figure]:
    """Each scan is sent when the last one's report is in. Stone Soup runs before and after."""
    length_s = min(seconds, _LONGEST_BURST_S) + _SETTLING_S
    # Five false detections in each scan would be a thousand a second, and a test of those.
    traffic, steps = _steps(
        seed, length_s, _BURST_GRID_S, scan_period_s=_BURST_GRID_S, clutter_per_scan=0.0
    )
    theirs = stone_soup_ms(traffic, steps[:: len(steps) // YARDSTICK_SCANS], 0.0)
    theirs_ms, times_ms = list(islice(theirs, YARDSTICK_SCANS // 2)), []
    with (
        _link() as link,
        Subscriber(link.daemon.config, topic="guidance", newest_only=False) as sub,
    ):
        start_s, k, advised_s = time.time(), 0, []
        while (k := max(k + 1, int((time.time() - start_s) / _BURST_GRID_S))) < len(steps):
            took_ms = link.answer_ms(stamped(steps[k], start_s))
            settled = k * _BURST_GRID_S >= _SETTLING_S
            times_ms += [took_ms] * settled
            if sub.poll_map():
                advised_s.append(time.perf_counter())
    theirs_ms += theirs
    median_ms, p99_ms, soup_ms = quantile(times_ms), quantile(times_ms, 0.99), quantile(theirs_ms)
    gap_s = max((b - a for a, b in pairwise(advised_s)), default=None)
    name = "Back to back"
    yield Figure(f"{name}, scan to report, median", median_ms, "ms")
    yield Figure(f"{name}, scan to report, p99", p99_ms, "ms")
    yield Figure(f"{name}, Stone Soup", soup_ms, "ms")
    yield Figure(f"{name}, faster than Stone Soup", ratio(soup_ms, median_ms), "times", at_least=40)
    yield Figure(f"{name}, faster than Stone Soup, at p99", ratio(soup_ms, p99_ms), "times")
    yield Figure(f"{name}, longest time without guidance", gap_s, "s")
    yield Figure(f"{name}, tracks in the last report", link.tracks, "tracks")


def _steps(
    seed: int, length_s: float, step_s: float, **radar_keys: float
) -> tuple[Traffic, list[Step]]:
    # Unvalidated, since no real radar scans as fast as the back-to-back one.
    radar = Config().radar["radar"].model_copy(update=radar_keys)
    config = Config().model_copy(update={"radar": {"radar": radar}})
    traffic = Traffic(config, _INTRUDERS, length_s, RADAR_ONLY, seed)
    steps = [traffic.messages(0.0, k * step_s) for k in range(round(length_s / step_s))]
    gc.freeze()  # or a collection of all these would be timed as the daemon's
    return traffic, steps


class _Link:
    def __init__(self, daemon: PrivateDaemon, sender: Sender, reports: Subscriber[Report]) -> None:
        self.daemon, self._sender, self._reports = daemon, sender, reports
        self._sent = self.tracks = 0

    def send(self, frames: list[bytes]) -> None:
        self._sent += sum(map(self._sender.send, frames))

    def answer_ms(self, frames: list[bytes]) -> float:
        """Until the first report that has taken in those frames is received and unpacked."""
        began_s = time.perf_counter()
        self.send(frames)
        while handled(report := self._reports.receive_map()) < self._sent:
            pass
        took_ms = 1e3 * (time.perf_counter() - began_s)
        self.tracks = len(report["tracks"])
        return took_ms


@contextlib.contextmanager
def _link() -> Iterator[_Link]:
    """To a new daemon, with the recorder on."""
    with tempfile.TemporaryDirectory(prefix="daaproc-") as folder:
        radars: dict[str, object] = {"radar": {"scan_period_s": 1 / _SCAN_HZ}}
        config = with_overrides(every_feature(), radar=radars, recorder={"directory": folder})
        with (
            private_daemon(config) as daemon,
            Sender(daemon.config) as sender,
            Subscriber(daemon.config, stale_after_s=PATIENCE_S) as reports,
        ):
            reports.receive_map()
            yield _Link(daemon, sender, reports)


@contextlib.contextmanager
def _echo() -> Iterator[Callable[[bytes], float]]:
    """A function that times one frame's way there and back."""
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()

    def time_ms(frame: bytes) -> float:
        began_s = time.perf_counter()
        push.send(frame)
        pull.recv()
        return 1e3 * (time.perf_counter() - began_s)

    with (
        tempfile.TemporaryDirectory(prefix="daaproc-") as folder,
        subprocess.Popen([sys.executable, "-c", _ECHO, f"ipc://{folder}"]) as echo,
    ):
        try:
            push, pull = context.socket(zmq.PUSH), context.socket(zmq.PULL)
            pull.rcvtimeo = round(1e3 * PATIENCE_S)
            push.connect(f"ipc://{folder}/in")
            pull.connect(f"ipc://{folder}/out")
            time_ms(b"ready")
            yield time_ms
        finally:
            context.destroy(linger=0)
            echo.kill()
