"""Holds an alert for a while after its cause, so that it does not flicker. It never delays one."""

import numpy as np

from daaproc.alerting.places import earlier_places
from daaproc.arrays import Floats, Ints

_LEVELS = np.arange(1, 4)
_NEVER = np.full((1, 3), -np.inf)


class Persistence:
    """When each track last reached each level."""

    def __init__(self, hold_s: float) -> None:
        self._hold_s = hold_s
        self._ids: list[int] = []
        self._reached_t_s: Floats = np.empty((0, 3))

    def held(self, ids: Ints, level: Ints, t_s: float) -> Ints:
        """The levels to publish for these tracks. Others are forgotten."""
        # Until the first alert there is nothing to hold.
        if not self._ids and not np.count_nonzero(level):
            return level
        if (now := ids.tolist()) != self._ids:
            places = earlier_places(self._ids, now)
            self._reached_t_s = np.concatenate((self._reached_t_s, _NEVER)).take(places, 0)
            self._ids = now
        self._reached_t_s[level[:, None] >= _LEVELS] = t_s
        held: Ints = np.add.reduce(t_s - self._reached_t_s <= self._hold_s, axis=1)
        return held
