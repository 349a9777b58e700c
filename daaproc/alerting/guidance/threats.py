"""The threats that a manoeuvre was advised for, followed until they have passed."""

import numpy as np

from daaproc.alerting.picture import Picture
from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.estimates import OUT_OF_VIEW

# Two tracks that are merged keep one id. A track this near, in position and velocity, is the heir.
_SAME_AIRCRAFT = np.array([300.0, 300.0, 300.0, 30.0, 30.0, np.inf])


class Threats:
    """Notices when one is no longer seen."""

    def __init__(self) -> None:
        self._states: dict[int, Floats] = {}  # relative position and velocity, by id
        self.passed_s = 0.0  # until the last of them is at its closest
        self._blind_s = 0.0  # until one whose track is gone should have passed
        self._out_of_view = self._vanished = False

    @property
    def awaited(self) -> bool:
        """Whether one that has yet to pass is out of view, or has no track."""
        return self._blind_s > 0 or self._out_of_view

    @property
    def lost(self) -> bool:
        """The same, or one vanished before it passed: that it should have by now is no proof."""
        return self._vanished or self._out_of_view

    def among(self, ids: Ints) -> Bools:
        """Which of those tracks they are."""
        return np.array([i in self._states for i in ids.tolist()], dtype=bool)

    def add(self, picture: Picture, rows: Ints | Bools) -> None:
        """Follow those tracks of the picture."""
        states = _states(picture)[rows]
        self._states.update(zip(picture.ids[rows].tolist(), states, strict=True))

    def advance(self, step_s: float, picture: Picture | None) -> None:
        """Let time pass; with no picture, nothing is known of them."""
        self.passed_s -= step_s
        self._blind_s -= step_s
        for state in self._states.values():
            state[:3] += state[3:] * step_s
        if picture is None:
            return
        pos_m, vel_mps = picture.rel_pos_enu_m, picture.rel_vel_enu_mps
        unseen, followed = picture.flagged(OUT_OF_VIEW), self.among(picture.ids)
        for gone in self._states.keys() - picture.ids.tolist():
            apart = np.abs(_states(picture) - self._states.pop(gone))
            heirs = (apart <= _SAME_AIRCRAFT).all(axis=1) & ~unseen
            followed |= heirs
            if not heirs.any() and self.passed_s > 0:
                self._blind_s, self._vanished = max(self._blind_s, self.passed_s), True
        self.add(picture, followed)
        closing = np.vecdot(pos_m[:, :2], vel_mps[:, :2]) < 0
        self._out_of_view = bool((followed & unseen & closing).any())


def _states(picture: Picture) -> Floats:
    return np.concatenate([picture.rel_pos_enu_m, picture.rel_vel_enu_mps], axis=1)
