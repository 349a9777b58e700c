"""Benchmarks of the processor in this process."""

import gc
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import islice, pairwise

import msgpack

from daaproc.config import Config, with_overrides
from daaproc.processor import Processor
from daaproc_replay.bench.figure import Figure, quantile, ratio, resident_mb
from daaproc_replay.bench.traffic import Traffic
from daaproc_replay.bench.workload import (
    SCANS,
    SETTLING_SCANS,
    T0_S,
    YARDSTICK_SCANS,
    Scans,
    every_feature,
)
from daaproc_replay.simulation import SensorSettings

_TIMES_FASTER = {30: 50.0, 100: 200.0}
_SOAK_TRAFFIC_S, _SOAK_INTRUDERS = 120, 8
_CAMPAIGN_ENCOUNTERS = (4, 64)


def cycle(seed: int) -> Iterator[Figure]:
    """Message bytes to report bytes, with every feature on and with the defaults."""
    full_ms = {}
    for count in (30, 100, 300):
        target = _TIMES_FASTER.get(count)
        full_ms[count], default_ms, theirs_ms = _in_turns(Scans(count, seed), target is not None)
        yield Figure(f"Cycle, {count} intruders", full_ms[count], "ms")
        yield Figure(f"Cycle, {count} intruders, defaults", default_ms, "ms")
        if target:
            name = f"Faster than Stone Soup, {count}"
            yield Figure(f"Stone Soup, {count} intruders", theirs_ms, "ms")
            yield Figure(name, ratio(theirs_ms, full_ms[count]), "times", at_least=target)
            yield Figure(f"{name}, defaults", ratio(theirs_ms, default_ms), "times")
    yield Figure("Cycle, 300 against 30", ratio(full_ms[300], full_ms[30]), "times", at_most=10)


def _in_turns(scans: Scans, compare: bool) -> list[float | None]:
    """The three medians. They take turns, so that a change in the machine's speed meets all."""
    processors = scans.settled(every_feature()), scans.settled(Config())
    ours_ms: tuple[list[float], ...] = ([], [])
    theirs_ms: list[float] = []
    theirs = scans.stone_soup_ms() if compare else iter(())
    a_turn = (SCANS - SETTLING_SCANS) // YARDSTICK_SCANS
    for first in range(SETTLING_SCANS, SCANS, a_turn):
        theirs_ms += islice(theirs, 1)
        gc.freeze()  # as the daemon does
        for processor, times_ms in zip(processors, ours_ms, strict=True):
            times_ms.extend(scans.cycle_ms(processor, first + k) for k in range(a_turn))
    return [quantile(times_ms) for times_ms in (*ours_ms, theirs_ms)]


def guidance(seed: int) -> Iterator[Figure]:
    """Both sets of bands and the recommendation, for the cycle's 30 intruders."""
    scans = Scans(30, seed)
    processor = scans.settled(every_feature())
    whole_ms, steps_ms = [], []
    gc.freeze()
    for second in range(SETTLING_SCANS, SCANS):
        scans.cycle(processor, second)
        times_s = [time.perf_counter()]
        processor.begin_advice()
        while processor.step_advice():
            times_s.append(time.perf_counter())
        msgpack.packb(processor.advise())
        times_s.append(time.perf_counter())
        whole_ms.append(1e3 * (times_s[-1] - times_s[0]))
        steps_ms += [1e3 * (end_s - start_s) for start_s, end_s in pairwise(times_s)]
    yield Figure("Guidance, 30 intruders, median", quantile(whole_ms), "ms")
    yield Figure("Guidance, 30 intruders, p99", quantile(whole_ms, 0.99), "ms", at_most=25)
    yield Figure("One step of guidance, median", quantile(steps_ms), "ms")
    yield Figure("One step of guidance, p99", quantile(steps_ms, 0.99), "ms")


def soak(seed: int, hours: float) -> Iterator[Figure]:
    """New radar and ADS-B traffic every two minutes, and clutter throughout."""
    config = with_overrides(every_feature(), alerting={"conflict_tracks": 1})
    processor, sizes_mb = Processor(config), []
    spells = max(round(hours * 3600 / _SOAK_TRAFFIC_S), 2)
    for spell in range(spells):
        traffic = Traffic(config, _SOAK_INTRUDERS, _SOAK_TRAFFIC_S, SensorSettings(), seed + spell)
        start_t_s = T0_S + spell * _SOAK_TRAFFIC_S
        for elapsed_s in range(_SOAK_TRAFFIC_S):
            for message in traffic.messages(start_t_s, elapsed_s):
                if "address" in message:
                    message["address"] += f"-{spell}"
                processor.submit(message, start_t_s + elapsed_s)
            processor.report(start_t_s + elapsed_s)
        processor.advise()
        sizes_mb.append(resident_mb())
    early_mb, last_mb = sizes_mb[spells // 24], sizes_mb[-1]
    growth_mb = None if early_mb is None or last_mb is None else last_mb - early_mb
    yield Figure(f"Memory growth over {hours:g} simulated hours", growth_mb, "MB", at_most=2)


def campaign(seed: int) -> Iterator[Figure]:
    """The difference between a short and a long campaign, so that start-up does not count."""
    for sensors in ("adsb", "radar"):
        took_s = []
        for count in _CAMPAIGN_ENCOUNTERS:
            options = f"--profile f3442 --sensors {sensors} --encounters {count} --seed {seed}"
            command = [sys.executable, "-m", "daaproc", "campaign", "--workers", "1", "--json"]
            began_s = time.perf_counter()
            json.loads(
                subprocess.check_output(command + options.split(), stderr=subprocess.DEVNULL)
            )
            took_s.append(time.perf_counter() - began_s)
        rate = (_CAMPAIGN_ENCOUNTERS[1] - _CAMPAIGN_ENCOUNTERS[0]) / (took_s[1] - took_s[0])
        yield Figure(f"Campaign on one core, {sensors}", rate, "encounters/s", at_least=4)
