"""The truth as seen from the ownship."""

from collections.abc import Sequence

import numpy as np

from daaproc.arrays import Floats
from daaproc.tracking.maths import frames
from daaproc_replay.common.world import Aircraft
from daaproc_replay.sources.truth.cursor import TruthCursor
from daaproc_replay.sources.truth.store import Flight, TruthStore


class Scene:
    """The ownship, a flight of the store or standing still, and everything else in the store."""

    def __init__(self, store: TruthStore, own: Flight | Aircraft, start_s: float) -> None:
        self.cursor = TruthCursor(store, start_s)
        self._own = own

    def at(self, t_s: float) -> tuple[Aircraft | None, list[Aircraft]]:
        """The ownship if it is present, and the intruders by name, for times that never fall."""
        states = self.cursor.states(t_s)
        own = self._own if isinstance(self._own, Aircraft) else states.pop(self._own.id, None)
        return own, sorted(states.values(), key=lambda aircraft: aircraft.name.casefold())


def relative_states(
    owns: Sequence[Aircraft], intruders: Sequence[Aircraft], *, flat: bool = False
) -> tuple[Floats, Floats]:
    """Intruder minus ownship as in a report: the ownship's east and north, and the height.

    There is one ownship for each intruder, or one for all.
    """
    own, other = (
        np.array([(*aircraft[1:4], *aircraft.vel_enu_mps) for aircraft in group]).reshape(-1, 6)
        for group in (owns, intruders)
    )
    difference = other - own
    if flat:
        return difference[:, [1, 0, 2]], difference[:, 3:]
    own_axes, other_axes = (frames.enu_axes(*group.T[:2]) for group in (own, other))
    sight_m = frames.to_ecef_m(*other.T[:3]) - frames.to_ecef_m(*own.T[:3])
    moving_mps = np.vecmat(other[:, 3:5], other_axes[:, :2])
    # Along the surface, or the far side of the Earth would project onto the ownship.
    apart_rad = np.arccos(np.clip(np.vecdot(own_axes[:, 2], other_axes[:, 2]), -1.0, 1.0))
    pos_m, vel_mps = difference[:, :3], difference[:, 3:]
    pos_m[:, :2] = np.matvec(own_axes[:, :2], sight_m) / np.sinc(apart_rad / np.pi)[:, None]
    vel_mps[:, :2] = np.matvec(own_axes[:, :2], moving_mps) - own[:, 3:5]
    return pos_m, vel_mps
