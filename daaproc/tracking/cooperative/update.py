"""What one more report makes of a track: its position, its height, and how far it is believed."""

from copy import copy
from dataclasses import replace

import numpy as np

from daaproc.arrays import Bools
from daaproc.config.cooperative import AdsbConfig
from daaproc.tracking.cooperative import height, position, repeats
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.rows import AdsbRows
from daaproc.tracking.maths import fault_detector
from daaproc.tracking.maths.consistency import DIMENSIONS, JUMP_DISTANCE2
from daaproc.tracking.maths.elementwise import maximum, some, where
from daaproc.tracking.maths.envelope import Envelope


def updated(
    old: AdsbRows, new: AdsbReports, envelope: Envelope, config: AdsbConfig
) -> tuple[AdsbRows, Bools]:
    """The new rows, and which reports jump too far to be of them. `old` is left as it is."""
    positions, level = position.update(repeats.without_stale(old, new), new, envelope)
    if some(new.speed_mps == 0):
        # A sender that writes 0 for an unknown speed does so for the climb too.
        false_zero = (new.speed_mps == 0) & ~positions.given & (new.climb_mps == 0)
        new = replace(new, climb_mps=where(false_zero, np.nan, new.climb_mps))
    heights, up = height.update(old.heights, new, envelope, config)

    evidence = fault_detector.fault_evidence(maximum(level.stray2, up.stray2), DIMENSIONS)
    labels = copy(old.labels)
    suspicion, distrusted = fault_detector.remember(labels.suspicion, labels.distrusted, evidence)
    labels.suspicion = where(new.suspect, fault_detector.CONVICTED, suspicion)
    labels.distrusted = distrusted | new.suspect
    labels.maybe_stale = repeats.may_be_stale(old, new)
    labels.moved_on = np.zeros(new.t_s.shape, dtype=bool)
    labels.latency_s, labels.fault_risk = new.latency_s, new.fault_risk
    labels.assumed, labels.certified, labels.relayed = new.assumed, new.certified, new.relayed
    labels.typical_pos_m, labels.typical_vel_mps = new.typical_pos_m, new.typical_vel_mps
    labels.says_ground = new.says_ground
    return AdsbRows(labels, positions, heights), maximum(level.jump2, up.jump2) > JUMP_DISTANCE2
