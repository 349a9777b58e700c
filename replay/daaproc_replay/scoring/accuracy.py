"""How far an intruder's tracks were from its truth, and whether their published bounds held."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from daaproc.alerting.hazard import tail_quantile
from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.service.places import height_m
from daaproc_replay.scoring.words import Fields, rounded

#: The fault that was injected at a time, for an intruder by name, in words; or None.
Injected = Callable[[float, str], str | None]

# A track whose published risk is above this promises nothing that the truth could break.
_VOID_RISK = 0.5
# A manoeuvre this recent can still account for a track's error.
_MANOEUVRE_MEMORY_S, _VELOCITIES_KEPT = 3.0, 200
_RMS = ("rms_horizontal_m", "rms_vertical_m", "rms_velocity_mps")


class TrueState(NamedTuple):
    """An intruder relative to the ownship, and the zones that it is in."""

    name: str
    address: str
    callsign: str | None
    pos_m: list[float]
    vel_mps: list[float]
    level: int
    hazard: list[bool]
    may_alert: list[bool]


def errors_in_sigmas(track: ReportMap, true: TrueState) -> float:
    """The largest error of position or velocity on any axis, in the track's own sigmas."""
    estimate = (*track["rel_pos_enu_m"], *track["rel_vel_enu_mps"])
    sigmas = (*track["sigma_pos_enu_m"], *track["sigma_vel_enu_mps"])
    actual = (*true.pos_m, *true.vel_mps)
    triples = zip(estimate, actual, sigmas, strict=True)
    return float(max(abs(a - b) / max(sigma, 1e-3) for a, b, sigma in triples))


class Accuracy:
    """Of one intruder, in constant memory."""

    def __init__(self, name: str, injected: Injected | None) -> None:
        self._name, self._injected = name, injected
        self._compared = self._heights_compared = self._outside = 0
        self._squares = [0.0, 0.0, 0.0]
        self._worst_sigmas = 0.0
        self._velocities: deque[tuple[float, list[float]]] = deque(maxlen=_VELOCITIES_KEPT)
        self._outside_accel_mps2 = math.inf
        self._outside_s: list[float] = []
        self._causes: dict[str | None, None] = {}

    def update(self, t_s: float, tracks: list[ReportMap], true: TrueState) -> None:
        """Take one report's tracks of it, the highest alert first."""
        self._velocities.append((t_s, true.vel_mps))
        if not tracks:
            return
        # When sensors disagree there is a track for each, and one of them has to be right.
        track = min(tracks, key=lambda track: errors_in_sigmas(track, true))
        self._add_squares(track, true)
        sigmas = errors_in_sigmas(track, true)
        self._worst_sigmas = max(self._worst_sigmas, sigmas)
        if (risk := track["integrity"]["risk"]) < _VOID_RISK:
            # Six axes with two tails each share the risk.
            beyond = sigmas > tail_quantile(max(risk, 1e-15) / 12)
            unwarned = ALERT_LEVELS[true.level] == "warning" and tracks[0]["alert"] != "warning"
            if beyond or unwarned:
                self._count_outside(t_s)

    def as_map(self) -> Fields:
        """An encounter's `error` in the summary."""
        counts = (self._compared, self._heights_compared, self._compared)
        outside_s, causes = self._outside_s, self._causes
        fields: Fields = {
            name: round(math.sqrt(total / count), 2) if count else None
            for name, total, count in zip(_RMS, self._squares, counts, strict=True)
        }
        fields |= {
            "worst_sigmas": round(self._worst_sigmas, 2),
            "reports_outside_bounds": self._outside,
            "within_bounds": not self._outside,
            "outside_accel_mps2": round(self._outside_accel_mps2, 2) if self._outside else None,
            "first_outside_t": rounded(outside_s[0]) if outside_s else None,
            "last_outside_t": rounded(outside_s[-1]) if outside_s else None,
            # One report that no fault accounts for, and the bound has to answer for itself.
            "injected_fault": None if None in causes else "; ".join(map(str, causes)) or None,
        }
        return fields if self._compared else dict.fromkeys(fields)

    def _add_squares(self, track: ReportMap, true: TrueState) -> None:
        pos_m = track["rel_pos_enu_m"]
        self._compared += 1
        self._squares[0] += math.dist(pos_m[:2], true.pos_m[:2]) ** 2
        if height_m(track) is not None:
            self._heights_compared += 1
            self._squares[1] += (pos_m[2] - true.pos_m[2]) ** 2
        self._squares[2] += math.dist(track["rel_vel_enu_mps"], true.vel_mps) ** 2

    def _count_outside(self, t_s: float) -> None:
        self._outside += 1
        self._outside_s = [*self._outside_s[:1], t_s]
        self._causes.setdefault(self._injected(t_s, self._name) if self._injected else None)
        self._outside_accel_mps2 = min(self._outside_accel_mps2, self._recent_accel_mps2(t_s))

    def _recent_accel_mps2(self, t_s: float) -> float:
        """The truth's largest relative acceleration of late."""
        return max(
            (
                math.dist(before_mps, after_mps) / (after_s - before_s)
                for (before_s, before_mps), (after_s, after_mps) in pairwise(self._velocities)
                if after_s > max(before_s, t_s - _MANOEUVRE_MEMORY_S)
            ),
            default=0.0,
        )
