"""What makes a whole system's risk ratio differ from that of its logic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

import numpy as np

from daaproc.arrays import Bools, Ints
from daaproc.config.table import suggest
from daaproc.errors import InputError

LINK = "link"


class Outage(NamedTuple):
    """Spells without one input, which come and go at random."""

    input: str  # adsb, ownship, a radar's name, or the link that carries advice to the aircraft
    share: float  # of the time
    mean_s: float  # of a spell

    def spells(self, seconds: float, random: Random) -> list[tuple[float, float]]:
        """Starts and ends. Times up and down are exponential, so no moment differs from another."""
        if self.share in (0, 1):
            return [(0.0, seconds)] if self.share else []
        mean_up_s = self.mean_s * (1 - self.share) / self.share
        spells = []
        t_s = 0.0 if random.random() < self.share else random.expovariate(1 / mean_up_s)
        while t_s < seconds:
            spells.append((t_s, t_s + random.expovariate(1 / self.mean_s)))
            t_s = spells[-1][1] + random.expovariate(1 / mean_up_s)
        return spells


class Luck(NamedTuple):
    """How the system stands in one encounter."""

    equipped: tuple[bool, ...]  # with ADS-B, for each intruder
    spells: tuple[tuple[str, float, float], ...] = ()  # the input that is out, from and until
    delay_s: float | None = None  # the pilot's, if not that of the configuration

    def works(self, name: str, t_s: int | Ints) -> Bools:
        """Whether that input is there at those seconds."""
        works = np.ones_like(t_s, bool)
        for which, start_s, end_s in self.spells:
            if which == name:
                works &= (t_s < start_s) | (t_s >= end_s)
        return works


@dataclass(frozen=True)
class System:
    """By default nothing fails, and the ratios are those of the logic and its sensors."""

    no_adsb_share: float = 0.0
    outages: tuple[Outage, ...] = ()
    delay_spread_s: float = 0.0  # the standard deviation of the pilot's delay

    def check(self, sensors: Sequence[str], mean_delay_s: float) -> None:
        """Refuse what could have no effect on a campaign with those sensors."""
        inputs = [*sensors, "ownship", LINK]
        for outage in self.outages:
            if outage.input not in inputs:
                hint = suggest(outage.input, inputs)
                raise InputError(f"--outage: no input '{outage.input}' is in use; {hint}")
        if self.no_adsb_share and "adsb" not in sensors:
            raise InputError("--no-adsb-share: ADS-B is not in use; add it to --sensors")
        if self.delay_spread_s and not mean_delay_s:
            raise InputError("--delay-spread-s: guidance.response_delay_s is the mean, and it is 0")

    def described(self) -> dict[str, Any]:
        """As it stands in a result."""
        return {
            "no_adsb_share": self.no_adsb_share,
            "outages": [outage._asdict() for outage in self.outages],
            "delay_spread_s": self.delay_spread_s,
        }

    def draw(self, intruders: int, steps: int, mean_delay_s: float, random: Random) -> Luck:
        """One encounter's luck. The delay is lognormal, which is never negative and has a tail."""
        equipped = tuple(random.random() >= self.no_adsb_share for _ in range(intruders))
        spells = tuple(
            (outage.input, *spell)
            for outage in self.outages
            for spell in outage.spells(steps, random)
        )
        if not self.delay_spread_s:
            return Luck(equipped, spells)
        variance = math.log1p((self.delay_spread_s / mean_delay_s) ** 2)
        factor = random.lognormvariate(-variance / 2, math.sqrt(variance))
        return Luck(equipped, spells, mean_delay_s * factor)
