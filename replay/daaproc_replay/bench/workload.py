"""The configuration and the scans that the benchmarks share."""

import importlib.util
import time
from collections.abc import Iterator
from typing import Any

import msgpack

from daaproc.config import Config, with_overrides
from daaproc.processor import Processor
from daaproc_replay.bench.traffic import Traffic
from daaproc_replay.simulation import SensorSettings

T0_S = 1_700_000_000.0
SCANS, SETTLING_SCANS, YARDSTICK_SCANS = 120, 20, 10
RADAR_ONLY = SensorSettings(use=("radar",))


def every_feature() -> Config:
    """The defaults, and each option that adds to the work of a cycle or of guidance's search."""
    aerodrome = {"lat_deg": 0.0, "lon_deg": 0.0, "elevation_m": 0.0}
    alerting = {
        "time_to_alert_s": 10.0,
        "uncrewed_profile": "f3442",
        "terminal_area": {"elsewhere": aerodrome},
    }
    return with_overrides(Config(), alerting=alerting, guidance={"floor_m": 0.0})


class Scans:
    """Two minutes of the default radar, once a second, with its misses and its clutter."""

    def __init__(self, intruders: int, seed: int) -> None:
        self._traffic = Traffic(Config(), intruders, SCANS, RADAR_ONLY, seed)
        self._seconds = [self._traffic.messages(T0_S, k) for k in range(SCANS)]
        self._frames = [[msgpack.packb(m) for m in second] for second in self._seconds]

    def cycle(self, processor: Processor, second: int) -> None:
        """From that second's message bytes to report bytes."""
        for frame in self._frames[second]:
            processor.submit(frame, T0_S + second)
        processor.packed_report(T0_S + second, {}, ()).frame()

    def cycle_ms(self, processor: Processor, second: int) -> float:
        """The same, timed."""
        began_s = time.perf_counter()
        self.cycle(processor, second)
        return 1e3 * (time.perf_counter() - began_s)

    def settled(self, config: Config) -> Processor:
        """A processor that is ready for second SETTLING_SCANS."""
        processor = Processor(config)
        for second in range(SETTLING_SCANS):
            self.cycle(processor, second)
        return processor

    def stone_soup_ms(self) -> Iterator[float]:
        """Its time for each of the first settled scans."""
        return stone_soup_ms(self._traffic, self._seconds[SETTLING_SCANS:], SETTLING_SCANS)


def stone_soup_ms(
    traffic: Traffic, steps: list[list[dict[str, Any]]], elapsed_s: float
) -> Iterator[float]:
    """One scan's time whenever asked, for steps that begin then; none if it is not installed."""
    if importlib.util.find_spec("stonesoup"):
        from daaproc_replay.bench.yardstick import scan_times_s

        scans = [messages[-1] for messages in steps[:YARDSTICK_SCANS]]
        for time_s in scan_times_s(Config().radar["radar"], *traffic.relative(elapsed_s), scans):
            yield 1e3 * time_s
