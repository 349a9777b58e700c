"""Stretches of real flights, to stand in for an encounter model."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.errors import InputError
from daaproc_replay.common.progress import Progress
from daaproc_replay.sources.gathering import Gathering
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.recognise import open_source
from daaproc_replay.sources.truth.cursor import TruthCursor

# Slower than this for long, it is parked or hovering, and no closest approach can be placed.
_LEAST_MEAN_SPEED_MPS = 5.0
_MAX_SECONDS = 2_000_000
_MAX_DRAWS = 1000


@dataclass(frozen=True)
class FlownPaths:
    """Each source counts alike, so that one long recording does not drown the others."""

    name: str
    sources: list[list[Floats]]  # the velocities, (seconds, 3), of each unbroken stretch

    def fly(self, seconds: int, random: Random) -> tuple[Floats, Floats]:
        """A random part of a stretch, turned to a random heading. Its positions are integrated."""
        sources = [[one for one in source if len(one) > seconds] for source in self.sources]
        sources = [source for source in sources if source]
        for _ in range(_MAX_DRAWS if sources else 0):
            source = random.choice(sources)
            (stretch,) = random.choices(source, [len(one) - seconds for one in source])
            first = random.randrange(len(stretch) - seconds)
            vel_mps = stretch[first : first + seconds + 1].copy()
            level = (vel_mps[:, 0] + 1j * vel_mps[:, 1]) * np.exp(1j * math.tau * random.random())
            if np.abs(level).mean() >= _LEAST_MEAN_SPEED_MPS:
                vel_mps[:, 0], vel_mps[:, 1] = level.real, level.imag
                return vel_mps.cumsum(axis=0) - (vel_mps + vel_mps[0]) / 2, vel_mps
        raise InputError(f"{self.name}: no aircraft there flies for {seconds} s without a gap")


def read_flown(names: Sequence[str], progress: Progress) -> FlownPaths:
    """From any trajectories that `daaproc replay` reads."""
    return FlownPaths(", ".join(names), [_stretches(name, progress) for name in names])


def _stretches(name: str, progress: Progress) -> list[Floats]:
    with contextlib.closing(Gathering(Config(), Options())) as gathered:
        gathered.read([open_source(name, None, progress.tell, progress)])
        gathered.place(None)
        flights = gathered.store.flights.values()
        if not flights:
            raise InputError(f"--flown {name}: it holds no trajectory")
        t_s: float | None = min(flight.start_s for flight in flights)
        cursor = TruthCursor(gathered.store)
        flying: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        ended, taken = [], 0
        while t_s is not None and taken < _MAX_SECONDS:
            states = cursor.states(t_s)
            ended += [flying.pop(flight) for flight in list(flying) if flight not in states]
            for flight, state in states.items():
                flying[flight].append(state.vel_enu_mps)
            taken += len(states)
            t_s = t_s + 1 if states else cursor.next_sample_s(t_s)
        return [np.array(stretch) for stretch in (*ended, *flying.values())]
