"""Where a cycle's time and its numpy calls go, by source file."""

import cProfile
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import daaproc
from daaproc_replay.bench.figure import Figure, Part
from daaproc_replay.bench.workload import SCANS, SETTLING_SCANS, Scans, every_feature

_PACKAGE = Path(daaproc.__file__).parent
_LIBRARIES = "Python code of libraries"
# A file with less of the time is listed with the rest of its folder.
_LEAST_SHARE = 0.02
_SECONDS = range(SETTLING_SCANS, SCANS)


def profile(seed: int) -> Iterator[Figure | Part]:
    """The cycle benchmark's work. The profiler gives the shares of a cycle timed without it."""
    for count in (30, 100):
        scans = Scans(count, seed)
        processor = scans.settled(every_feature())
        cycle_ms = statistics.median(scans.cycle_ms(processor, second) for second in _SECONDS)
        shares, calls = _shares(scans), _numpy_calls(count, seed)
        yield Figure(f"Numpy calls in a cycle, {count} intruders", sum(calls.values()), "calls")
        files: dict[str, list[str]] = defaultdict(list)
        for path in sorted(shares.keys() | calls.keys()):
            files[_part_of(path, shares.get(path, 0.0))].append(path)
        for name, paths in sorted(files.items()):
            share, made = (sum(of.get(path, 0.0) for path in paths) for of in (shares, calls))
            yield Part(count, name, share * cycle_ms, 100 * share, made)


def _shares(scans: Scans) -> Mapping[str, float]:
    """Compiled functions, numpy's among them, count towards the file that calls them."""
    processor = scans.settled(every_feature())
    with cProfile.Profile(builtins=False) as profiler:
        for second in _SECONDS:
            scans.cycle(processor, second)
    times_s: dict[str, float] = defaultdict(float)
    for entry in profiler.getstats():
        times_s[getattr(entry.code, "co_filename", "")] += entry.inlinetime
    return {path: time_s / sum(times_s.values()) for path, time_s in times_s.items()}


def _numpy_calls(intruders: int, seed: int) -> Mapping[str, float]:
    command = [sys.executable, "-P", "-m", "daaproc_replay.bench.counting"]
    calls: dict[str, float] = json.loads(
        subprocess.check_output([*command, str(intruders), str(seed)])
    )
    return calls


def _part_of(path: str, share: float) -> str:
    if not Path(path).is_relative_to(_PACKAGE):
        return _LIBRARIES
    file = Path(path).relative_to(_PACKAGE)
    return str(file) if share >= _LEAST_SHARE else f"{file.parent}/ (other files)"
