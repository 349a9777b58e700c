"""How long a campaign flies.

To stop at the first sight of a narrow interval would favour the runs that had been lucky. So the
figures are looked at only at set sizes, and a campaign stops only at a size that its first half
had foretold to be enough, and that proves to be.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import NamedTuple

from daaproc_replay.campaign.intervals import Estimate

PILOT = 200
_LOOKS_PER_DOUBLING = 4


class Precision(NamedTuple):
    """A half-width is enough if it is within either."""

    relative: float
    absolute: float

    def shortfall(self, figures: Iterable[Estimate]) -> float:
        """The largest half-width, as a multiple of what would be enough for its figure."""
        return max(map(self._shortfall, figures))

    def _shortfall(self, figure: Estimate) -> float:
        value, low, high = figure["estimate"], figure["low"], figure["high"]
        if value is None or low is None or high is None:
            return math.inf
        enough = max(self.relative * value, self.absolute)
        return (high - low) / 2 / enough if enough else math.inf


def looks() -> Iterator[int]:
    """The sizes, from the pilot run's up. Every doubling of that is among them."""
    return (round(PILOT * 2 ** (look / _LOOKS_PER_DOUBLING)) for look in count())


class Forecast:
    """Follows one campaign from look to look."""

    def __init__(self) -> None:
        self._needed: list[float] = []  # the size that each look foretold

    def enough(self, flown: int, shortfall: float) -> bool:
        """Take the next look. Half-widths fall as the root of the size."""
        self._needed.append(flown * shortfall**2)
        return self._foretold(len(self._needed) - 1) <= flown and shortfall <= 1

    def end(self, most: int) -> int | None:
        """The size at which it should stop; None before there is anything to go on."""
        if not self._needed or math.isinf(self._needed[-1]):
            return None
        to_come = islice(enumerate(looks()), len(self._needed), None)
        return next(
            min(size, most)
            for look, size in to_come
            if size >= min(max(self._foretold(look), self._needed[-1]), most)
        )

    def _foretold(self, look: int) -> float:
        """By the look at half that one's size, or by the latest if that is yet to come."""
        earlier = min(look - _LOOKS_PER_DOUBLING, len(self._needed) - 1)
        return self._needed[earlier] if earlier >= 0 else math.inf
