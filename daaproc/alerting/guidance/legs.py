"""Own paths as straight legs, for which the well-clear geometry is exact."""

from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.fans import Fan
from daaproc.arrays import Floats

Span = tuple[Floats, Floats]  # the first and the last time; an empty one is (inf, -inf)


class Legs(NamedTuple):
    """On a leg the aircraft is at origin_m + vel_mps t, for t from from_s to to_s."""

    origin_m: Floats  # (dimensions, legs)
    vel_mps: Floats
    from_s: Floats | float = 0.0  # (legs,)
    to_s: Floats | float = np.inf
    # Where the leg is the chord of a curve: the velocity's whole change along that curve, and how
    # far the curve can stray from the chord.
    change_mps: Floats | float = 0.0
    stray_m: Floats | float = 0.0

    @classmethod
    def straight(cls, vel_mps: Floats) -> "Legs":
        """Velocities, (dimensions, legs), that are taken up at once and kept."""
        return cls(np.zeros((len(vel_mps), 1)), vel_mps)

    @classmethod
    def of(cls, fan: Fan, longest_s: float) -> "Legs":
        """The chord into each node of the fan, then each option's last leg, which has no end."""
        dimensions, branches, nodes = fan.vel_mps.shape
        every_node = np.arange(branches * nodes)
        from_node = np.concatenate([every_node - (every_node % nodes > 0), fan.ends])
        to_node = np.concatenate([every_node, fan.ends])
        from_s, to_s = fan.t_s.take(from_node), fan.t_s.take(to_node)
        to_s[len(every_node) :] = np.inf
        vel_mps, pos_m = fan.vel_mps.reshape(dimensions, -1), fan.pos_m.reshape(dimensions, -1)
        first_mps, last_mps = vel_mps.take(from_node, axis=1), vel_mps.take(to_node, axis=1)
        mean_mps = (first_mps + last_mps) / 2
        origin_m = pos_m.take(from_node, axis=1) - mean_mps * from_s
        change_mps = np.sqrt(((last_mps - first_mps) ** 2).sum(axis=0))
        stray_m = change_mps * np.minimum(to_s - from_s, longest_s) / 8
        return cls(origin_m, mean_mps, from_s, to_s, change_mps, stray_m)

    @property
    def size(self) -> int:
        """How many legs."""
        return int(self.vel_mps.shape[1])

    def during(self, start_s: Floats, end_s: Floats) -> Span:
        """The part of each span, (intruders, legs), for which its leg is flown."""
        start_s, end_s = np.maximum(start_s, self.from_s), np.minimum(end_s, self.to_s)
        empty = start_s >= end_s
        start_s[empty], end_s[empty] = np.inf, -np.inf
        return start_s, end_s


def along(reduce: np.ufunc, each: Floats, fan: Fan) -> Floats:
    """From (intruders, legs) to (intruders, options): over an option's chords and its last leg."""
    rows, count = len(each), fan.t_s.size
    chords = reduce.accumulate(each[:, :count].reshape(rows, *fan.t_s.shape), axis=-1)
    whole: Floats = reduce(chords.reshape(rows, count).take(fan.ends, axis=1), each[:, count:])
    return whole


def hull(span: Span, fan: Fan) -> Span:
    """For each option, the one span that holds those of all its legs."""
    return along(np.minimum, span[0], fan), along(np.maximum, span[1], fan)
