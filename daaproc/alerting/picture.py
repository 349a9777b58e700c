"""What the processor hands to its advisers after a report."""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Profile


@dataclass(frozen=True)
class Picture:
    """The traffic at one report's time: the n tracks that may alert, in order of id."""

    t_s: float
    seq: int
    can_judge: bool  # False when the report's status is failed
    own_vel_enu_mps: Floats  # (3,), over the ground
    own_yaw_rad: float | None
    own_alt_m: float  # above sea level if known, else the ellipsoid, else pressure altitude
    ids: Ints  # (n,)
    rel_pos_enu_m: Floats  # (n, 3)
    rel_vel_enu_mps: Floats  # (n, 3)
    cov: Floats  # (n, 6, 6), of relative position then velocity, lasting errors included
    level: Ints  # (n,), the published alert, 0 to 3
    nominal_level: Ints  # (n,)
    threat_lost: bool = False  # a threat is out of view, overdue, or was deleted unseen
    own_alt_kind: str = "msl"  # or geo, or baro
    own_above_takeoff_m: float | None = None
    own_above_ground_m: float | None = None
    own_pitch_rad: float | None = None
    flags: Ints | int = 0  # (n,), the bits of tracking.estimates
    sources: Ints | int = 0  # (n,), a bit for each of source_names
    source_names: tuple[str, ...] = ()
    pilot_level: Ints | None = None  # (n,)
    probability: Floats | None = None  # (n, 3), of the preventive, corrective and warning levels
    profile: Profile | None = None  # the one that applies here, if not the configuration's

    @property
    def worst_level(self) -> Ints:
        """Each track's published alert or its nominal one, whichever is higher."""
        return np.maximum(self.level, self.nominal_level)

    def flagged(self, flag: int) -> Bools:
        """Which tracks carry that flag."""
        return np.asarray(np.full(len(self.ids), flag) & self.flags != 0)
