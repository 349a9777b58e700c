"""Errors that last, and injected faults."""

import math
from collections.abc import Iterator, Sequence
from random import Random

from daaproc_replay.common.stream import MessageMap
from daaproc_replay.sources.scenarios.sensors import Fault

CORRELATION_TIME_S = 300.0  # of navigation errors, as in the DO-365 sensor models


def normals(random: Random) -> Iterator[float]:
    """Standard normal numbers. Not a generator, since a campaign copies its sensors."""
    return iter(random.gauss, None)


class WanderingError:
    """Independent first-order Gauss-Markov errors, each with a steady sigma."""

    def __init__(self, sigmas: Sequence[float], noise: Iterator[float]) -> None:
        self._sigmas = sigmas
        self._noise = noise
        self._values = [0.0] * len(sigmas)
        self._t_s = -math.inf

    def at(self, t_s: float) -> list[float]:
        """The errors at a time no earlier than the last."""
        kept = math.exp((self._t_s - t_s) / CORRELATION_TIME_S)
        fresh = math.sqrt(1 - kept * kept)
        self._t_s = t_s
        self._values = [
            kept * value + fresh * sigma * normal
            for value, sigma, normal in zip(self._values, self._sigmas, self._noise, strict=False)
        ]
        return list(self._values)


class Faults:
    """The faults of one input. A target of None stands for the input as a whole."""

    def __init__(self, faults: Sequence[Fault], quantities: Sequence[str], random: Random) -> None:
        self._faults = faults
        self._quantities = quantities
        self._random = random
        self._acting: list[Fault] = []
        self._elapsed_s = 0.0
        self._freezes = any(fault.kind == "freeze" for fault in faults)
        self._held: dict[str | None, MessageMap] = {}

    def advance(self, elapsed_s: float) -> None:
        """Move to that time from the start."""
        self._elapsed_s = elapsed_s
        self._acting = [fault for fault in self._faults if fault.acts_at(elapsed_s)]

    def silences(self, target: str | None) -> bool:
        """Whether an outage hides the target now."""
        return bool(self._acting) and self._has("outage", target)

    def distort(self, values: list[float], target: str | None) -> None:
        """Add the jumps, drifts and noise to values, which are in the order of the quantities."""
        for fault in self._acting:
            if fault.target not in (None, target):
                continue
            for quantity, size in fault.size.items():
                if fault.kind == "drift":
                    size *= self._elapsed_s - fault.start_s
                elif fault.kind == "noise":
                    size *= self._random.gauss()
                values[self._quantities.index(quantity)] += size

    def hold(self, fields: MessageMap, target: str | None) -> MessageMap:
        """The fields, or during a freeze a copy of the last ones from before it."""
        if not self._freezes:
            return fields
        if target not in self._held or not self._has("freeze", target):
            self._held[target] = fields
        return dict(self._held[target])

    def _has(self, kind: str, target: str | None) -> bool:
        return any(fault.kind == kind and fault.target in (None, target) for fault in self._acting)
