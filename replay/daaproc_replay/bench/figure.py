"""What a benchmark gives, and on what it ran."""

import contextlib
import os
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Figure:
    """`value` is None where it could not be measured. At most one of the limits is set."""

    name: str
    value: float | None
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        """None with no target or no value."""
        if self.value is None:
            return None
        if self.at_most is not None:
            return self.value <= self.at_most
        return None if self.at_least is None else self.value >= self.at_least


@dataclass(frozen=True)
class Part:
    """One row of the profile of a cycle."""

    intruders: int
    name: str
    ms: float
    percent: float
    numpy_calls: float


def quantile(values: Sequence[float], level: float = 0.5) -> float | None:
    """None of no values."""
    return float(np.quantile(values, level)) if values else None


def ratio(above: float | None, below: float | None) -> float | None:
    """None unless both were measured."""
    return above / below if above and below else None


def hardware() -> str:
    """The processor, its cores, and the versions that matter."""
    model = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        named = re.search(
            r"^(?:model name|Model)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.M
        )
        model = named[1] if named else model
    return (
        f"{model} ({platform.machine()}), {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, numpy {version('numpy')}"
    )


def resident_mb(pid: int | str = "self") -> float | None:
    """From /proc, so None on other systems than Linux."""
    with contextlib.suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
    return None


def cpu_s(pid: int) -> float | None:
    """User and system time of a process, likewise."""
    with contextlib.suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return None
