"""The table of cooperative tracks: a row for each address on each link of each receiver."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Bools, Floats, Ints
from daaproc.tracking.cooperative.height import Heights, blank_heights
from daaproc.tracking.cooperative.position import Positions, blank_positions
from daaproc.tracking.cooperative.table import Selection, Table
from daaproc.tracking.maths.fault_detector import CONVICTED, TRUSTED


@dataclass
class Labels(Table):
    """Who each track is, and how far it is believed."""

    track_id: Ints
    identity: NDArray[np.object_]
    channel: NDArray[np.object_]  # the receiver's name and the link
    source: Ints
    born_t_s: Floats
    latency_s: Floats
    assumed: Bools
    typical_pos_m: Floats
    typical_vel_mps: Floats
    certified: Bools
    relayed: Bools
    maybe_stale: Bools  # it repeats one position, and gives no velocity
    moved_on: Bools  # its position has been repeated with a velocity that denies it
    says_ground: Bools
    vehicle: Bools
    uncrewed: Bools
    no_track: Bools
    fault_risk: Floats
    suspicion: Floats
    distrusted: Bools
    echo: Floats  # the score of shadow.py
    parked_ecef_m: Floats  # where it was first heard, if the ownship stood still; else NaN

    def distrust(self, rows: Selection) -> None:
        """At once, for a fault that needs no second look."""
        self.suspicion[rows], self.distrusted[rows] = CONVICTED, True


@dataclass
class AdsbRows(Table):
    """Three tables kept in step."""

    labels: Labels
    positions: Positions
    heights: Heights

    def __len__(self) -> int:
        return len(self.labels.track_id)


def blank_rows(t_s: Floats) -> AdsbRows:
    """Rows that know nothing, for reports at those times."""
    count = len(t_s)
    labels = Labels(
        track_id=np.zeros(count, dtype=np.intp),
        identity=np.empty(count, dtype=object),
        channel=np.empty(count, dtype=object),
        source=np.zeros(count, dtype=np.intp),
        born_t_s=t_s.copy(),
        latency_s=np.zeros(count),
        assumed=np.zeros(count, dtype=bool),
        typical_pos_m=np.full(count, np.inf),
        typical_vel_mps=np.full(count, np.inf),
        certified=np.zeros(count, dtype=bool),
        relayed=np.zeros(count, dtype=bool),
        maybe_stale=np.zeros(count, dtype=bool),
        moved_on=np.zeros(count, dtype=bool),
        says_ground=np.zeros(count, dtype=bool),
        vehicle=np.zeros(count, dtype=bool),
        uncrewed=np.zeros(count, dtype=bool),
        no_track=np.zeros(count, dtype=bool),
        fault_risk=np.zeros(count),
        suspicion=np.full(count, TRUSTED),
        distrusted=np.zeros(count, dtype=bool),
        echo=np.zeros(count),
        parked_ecef_m=np.full((count, 3), np.nan),
    )
    return AdsbRows(labels, blank_positions(t_s), blank_heights(t_s))
