"""Level axes that do not turn as the ownship travels. East and north do, fastest near a pole."""

import math

import numpy as np

from daaproc.arrays import Floats


class LevelAxes:
    """Two horizontal axes and up. They start as east, north and up."""

    def __init__(self) -> None:
        self._first: Floats | None = None
        self._t_s = -math.inf

    def move_to(self, enu: Floats, t_s: float) -> None:
        """Carry them to where the ownship is at that time, unless they are past it."""
        if t_s > self._t_s:
            self._first, self._t_s = self.turn_from(enu)[0] @ enu, t_s

    def turn_from(self, enu: Floats) -> Floats:
        """(3, 3): from a nearby place's east, north and up to these axes."""
        east, north = (1.0, 0.0) if self._first is None else (enu[:2] @ self._first).tolist()
        cos, sin = math.cos(angle := math.atan2(north, east)), math.sin(angle)
        return np.array(((cos, sin, 0.0), (-sin, cos, 0.0), (0.0, 0.0, 1.0)))
