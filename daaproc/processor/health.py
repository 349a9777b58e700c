"""Whether a report can be believed, and if not, why, in words."""

import math
from collections.abc import Mapping
from typing import Any

from daaproc.alerting.verdicts import Verdicts
from daaproc.config import Profile
from daaproc.processor.discards import DiscardLedger
from daaproc.processor.losses import Losses
from daaproc.tracking import estimates as flag
from daaproc.tracking.ownship import Pose
from daaproc.tracking.sensor import Sight

# An event stays in the reasons for this long, so that a slow subscriber sees it.
_EVENT_S = 5.0
_MOST_NAMED = 5


class Health:
    """A sensor counts once it is heard, or from the start if the configuration expects it."""

    def __init__(self, profile: Profile) -> None:
        self._t_s = -math.inf
        self._ownship = Sight("ownship", -math.inf, 0.0)
        self._sensors: list[Sight] = []
        self.losses = Losses(profile)
        self.discards = DiscardLedger()
        self._overflow_t_s = -math.inf

    def look(self, t_s: float, ownship: Sight, sensors: list[Sight]) -> None:
        """Start a report: the other methods are about this time and these inputs."""
        self._t_s, self._ownship, self._sensors = t_s, ownship, sensors

    def overflowed(self, t_s: float) -> None:
        """Tracks were dropped for lack of room."""
        self._overflow_t_s = t_s

    def sensors(self) -> dict[str, dict[str, Any]]:
        """The report's `sensors`."""
        return {
            sight.name: {
                "state": self._state(sight),
                "age_s": max(self._t_s - sight.heard_t_s, 0.0) if sight.was_heard else None,
                "field_of_regard": sight.field_of_regard if sight.is_fresh(self._t_s) else None,
            }
            for sight in (self._ownship, *self._sensors)
        }

    def unlocated(self) -> list[Mapping[str, Any]]:
        """The report's `unlocated`. An unknown range may be the nearest."""
        heard = [aircraft for sight in self._sensors for aircraft in sight.unlocated]
        return sorted(heard, key=lambda aircraft: aircraft["range_m"] or 0.0)

    def failures(self, pose: Pose | None) -> list[str]:
        """Why nothing can be judged."""
        failures = []
        if not self._ownship.is_fresh(self._t_s):
            failures.append(self._silence(self._ownship))
        elif pose is None:
            failures.append("the ownship's velocity is not known yet")
        if not self._working():
            failures.append("no radar or ADS-B receiver is working: traffic cannot be seen")
        return failures

    def degradations(self, verdicts: Verdicts | None) -> list[str]:
        """Why the report is worth less than it should be."""
        reasons = self._of_inputs() + self.discards.reasons(self._t_s) + self._of_losses()
        if verdicts and verdicts.any_flags & (flag.SENSORS_DISAGREE | flag.DISTRUSTED):
            reasons += _of_faulty_tracks(verdicts)
        return reasons

    def _of_inputs(self) -> list[str]:
        reasons = []
        for sight in (self._ownship, *self._sensors):
            state = self._state(sight)
            if state == "distrusted":
                reasons.append(f"{sight.name} is distrusted: {sight.complaint}")
            elif sight is not self._ownship and (
                state == "stale" or (state == "unheard" and sight.expected)
            ):
                reasons.append(self._silence(sight))
            if sight.is_fresh(self._t_s):
                reasons += sight.shortfalls
        working = self._working()
        if working and all(sight.partial for sight in working):
            names = " and ".join(sight.name for sight in working)
            reasons.append(f"traffic comes only from {names}, whose coverage is unknown")
        return reasons

    def _of_losses(self) -> list[str]:
        reasons = []
        if self._t_s - self._overflow_t_s <= _EVENT_S:
            reasons.append("too many tracks: the least threatening are dropped")
        if self.losses.lost:
            reasons.append(f"lost during a warning: {_tracks(self.losses.lost)}")
        if self.losses.out_of_view:
            away = _tracks(self.losses.out_of_view)
            reasons.append(f"lost during a warning, and coasting out of the radar's view: {away}")
        if self.losses.unconfirmed:
            waiting = _tracks(self.losses.unconfirmed)
            reasons.append(f"clutter delays the confirming of a likely threat: {waiting}")
        return reasons

    def _working(self) -> list[Sight]:
        return [sight for sight in self._sensors if sight.is_fresh(self._t_s) and not sight.blind]

    def _state(self, sight: Sight) -> str:
        if not sight.is_fresh(self._t_s):
            return "stale" if sight.was_heard else "unheard"
        return "distrusted" if sight.complaint else "ok"

    def _silence(self, sight: Sight) -> str:
        if not sight.was_heard:
            return f"no {sight.name} message has arrived"
        return f"{sight.name} is stale: nothing for {self._t_s - sight.heard_t_s:.0f} s"


def _of_faulty_tracks(verdicts: Verdicts) -> list[str]:
    reasons, ids, flags = [], verdicts.track_id, verdicts.flags
    if disputed := ids[flags & flag.SENSORS_DISAGREE != 0].tolist():
        reasons.append(f"sensors disagree, and both are protected: {_tracks(disputed)}")
    # A faulty transponder far away is its owner's problem.
    if faulty := ids[(flags & flag.DISTRUSTED != 0) & (verdicts.level > 0)].tolist():
        reasons.append(f"inconsistent data: {_tracks(faulty)}")
    return reasons


def _tracks(ids: list[int]) -> str:
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return f"track{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:_MOST_NAMED]))}{more}"
