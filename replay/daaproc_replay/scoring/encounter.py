"""One intruder's passage, summed up report by report in constant memory."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from daaproc.config import Profile
from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.service.places import height_m
from daaproc_replay.scoring.accuracy import Accuracy, Injected, TrueState
from daaproc_replay.scoring.timing import AlertTimer, LevelTiming, Verdict
from daaproc_replay.scoring.words import highest, rounded, utc

Kind = Literal["truth", "track", "false_track"]

LEVELS = ALERT_LEVELS[1:]
_LONGEST_STEP_S = 10.0
_TRACK_IDS_KEPT = 20


def level_of(track: ReportMap) -> int:
    """A track's published alert, 0 to 3."""
    return ALERT_LEVELS.index(track["alert"])


def label(fields: dict[str, Any]) -> str:
    """An encounter's name, with the call sign where that adds something."""
    name, callsign = fields["name"], fields["callsign"]
    return str(name) if callsign in (None, name) else f"{name} {callsign}"


class _Closest(NamedTuple):
    distance_m: float = math.inf
    t_s: float | None = None
    horizontal_m: float | None = None
    vertical_m: float | None = None
    coast_s: float | None = None


class _Alerts:
    """One of an intruder's two alerts through time."""

    def __init__(self, profile: Profile) -> None:
        self.highest: str | None = None
        self._first_s: list[float | None] = [None] * len(LEVELS)
        self._timer = AlertTimer(profile)

    def update(self, t_s: float, alert: str | None, true: TrueState | None) -> None:
        self.highest = highest(self.highest, alert)
        level = ALERT_LEVELS.index(alert or "none")
        for index in range(level):
            if self._first_s[index] is None:
                self._first_s[index] = t_s
        if true:
            self._timer.update(t_s, level, true.level, true.hazard, true.may_alert)

    def levels(self, kind: Kind) -> dict[str, dict[str, Any]]:
        timings = self._timer.result()
        if kind != "truth":
            verdicts: list[Verdict] = ["quiet" if s is None else "nuisance" for s in self._first_s]
            timings = [LevelTiming(verdict, None, None, None, None, 0.0) for verdict in verdicts]
        return {
            name: {
                "first_t": rounded(first_s),
                "verdict": None if kind == "track" else timing.verdict,
                "due_t": rounded(timing.due_s),
                "entry_t": rounded(timing.entry_s),
                "lead_s": rounded(timing.lead_s),
                "longest_lapse_s": rounded(timing.longest_lapse_s) if kind == "truth" else None,
            }
            for name, first_s, timing in zip(LEVELS, self._first_s, timings, strict=True)
        }


class Encounter:
    """Separation comes from the truth where it is known, and otherwise from the track."""

    def __init__(
        self,
        number: int,
        name: str,
        kind: Kind,
        t_s: float,
        profile: Profile,
        injected: Injected | None = None,
    ) -> None:
        self.number, self.name, self.kind = number, name, kind
        self.start_s = self.end_s = t_s
        #: Of a no-track aircraft there are only the stand-ins of its tracks.
        self.withheld = False
        self._identity: dict[str, str | None] = {"address": None, "callsign": None}
        self._track_ids: list[int] = []
        self._sources: set[str] = set()
        self._flags: set[str] = set()
        self._detected_s: float | None = None
        self._alerts, self._pilot_alerts = _Alerts(profile), _Alerts(profile)
        self._closest = _Closest()
        self._longest_coast_s: float | None = None
        self._previous: tuple[float, Sequence[float]] | None = None
        self._accuracy = Accuracy(name, injected)
        self._worst_risk: float | None = None

    @property
    def label(self) -> str:
        """Its name for people, as far as it is known yet."""
        return label({"name": self.name, **self._identity})

    def update(self, t_s: float, tracks: list[ReportMap], true: TrueState | None) -> None:
        """Take one report's tracks of this intruder, the highest alert first."""
        self.end_s = t_s
        alert = tracks[0]["alert"] if tracks else "none"
        self._alerts.update(t_s, alert, true)
        self._pilot_alerts.update(t_s, highest(*(t.get("pilot_alert") for t in tracks)), true)
        for track in tracks:
            self._note(t_s, track)
        ages_s = (track["age_s" if self.withheld else "coast_s"] for track in tracks)
        if (coast_s := min(ages_s, default=None)) is not None:
            self._longest_coast_s = max(self._longest_coast_s or 0.0, coast_s)
        if true:
            self._identity = {"address": true.address, "callsign": true.callsign}
            self._approach(t_s, true.pos_m, coast_s)
            self._accuracy.update(t_s, tracks, true)
        elif self.kind != "truth" and not self.withheld:
            axes = 2 if height_m(tracks[0]) is None else 3
            self._approach(t_s, tracks[0]["rel_pos_enu_m"][:axes], coast_s)

    def summary(self, flight: int, *, piloted: bool) -> dict[str, Any]:
        """The entry of the summary; docs/replay.md describes its fields.

        `piloted` is false for the reports of a release that had no pilot_alert.
        """
        closest, risk = self._closest, self._worst_risk
        distance_m = None if closest.t_s is None else closest.distance_m
        return {
            "name": self.name,
            "kind": self.kind,
            **self._identity,
            "track_ids": self._track_ids,
            "sources": sorted(self._sources),
            "start_t": rounded(self.start_s),
            "end_t": rounded(self.end_s),
            "first_detection_t": rounded(self._detected_s),
            "alert": self._alerts.highest or "none",
            **self._alerts.levels(self.kind),
            "closest": {
                "t": rounded(closest.t_s),
                "distance_m": rounded(distance_m, 1),
                "horizontal_m": rounded(closest.horizontal_m, 1),
                "vertical_m": rounded(closest.vertical_m, 1),
            },
            "worst_risk": None if risk is None else float(f"{risk:.3g}"),
            "error": self._accuracy.as_map(),
            "flight": flight,
            "start_utc": utc(self.start_s),
            "end_utc": utc(self.end_s),
            "closest_utc": utc(closest.t_s),
            "closest_coast_s": rounded(closest.coast_s, 1),
            "longest_coast_s": rounded(self._longest_coast_s, 1),
            "flags": sorted(self._flags),
            "pilot_alert": self._pilot_alerts.highest or "none" if piloted else None,
            "pilot": self._pilot_alerts.levels(self.kind if piloted else "track"),
        }

    def _note(self, t_s: float, track: ReportMap) -> None:
        born_s = t_s if self.withheld else t_s - track["age_s"]
        self._detected_s = born_s if self._detected_s is None else min(self._detected_s, born_s)
        if track["id"] not in self._track_ids and len(self._track_ids) < _TRACK_IDS_KEPT:
            self._track_ids.append(track["id"])
        if self.withheld:
            self._sources.add(track["sensor"])
            self._flags.add("no_track")
            return
        self._sources.update(track["sources"])
        self._flags.update(track["flags"])
        self._worst_risk = max(self._worst_risk or 0.0, track["integrity"]["risk"])
        if self.kind != "truth":
            self._identity = {key: track[key] or old for key, old in self._identity.items()}
            self.name = self._identity["address"] or self.name

    def _approach(self, t_s: float, pos_m: Sequence[float], coast_s: float | None) -> None:
        """The least distance on the straight line from the last position to this one.

        A position of unknown height has two components, and may be at the ownship's own.
        """
        when_s, point_m = t_s, pos_m
        before_s, before_m = self._previous or (t_s, ())
        if len(before_m) == len(pos_m) and 0 < t_s - before_s <= _LONGEST_STEP_S:
            step_m = [now - was for now, was in zip(pos_m, before_m, strict=True)]
            towards = -sum(was * step for was, step in zip(before_m, step_m, strict=True))
            if 0 < towards < (length2 := sum(step * step for step in step_m)):
                share = towards / length2
                when_s = before_s + share * (t_s - before_s)
                point_m = [was + share * step for was, step in zip(before_m, step_m, strict=True)]
        self._previous = (t_s, pos_m)
        if (distance_m := math.hypot(*point_m)) < self._closest.distance_m:
            vertical_m = abs(point_m[2]) if len(point_m) == 3 else None
            self._closest = _Closest(
                distance_m, when_s, math.hypot(*point_m[:2]), vertical_m, coast_s
            )
