"""Following a stream of reports: which track is which intruder, and how healthy the run was."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import msgpack

from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.service.events import without_numbers
from daaproc.units import NMI
from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.common.stream import IDLE_LIMIT_S
from daaproc_replay.running.offline import Cycle
from daaproc_replay.scoring.accuracy import Injected, TrueState
from daaproc_replay.scoring.encounter import LEVELS, Encounter, Kind, level_of
from daaproc_replay.scoring.events import EventLog
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.history import History
from daaproc_replay.scoring.matching import GATE_SIGMAS, misfit
from daaproc_replay.scoring.paths import GroundPaths
from daaproc_replay.scoring.words import highest
from daaproc_replay.scoring.zones import zones_of
from daaproc_replay.sources.truth.scene import Scene, relative_states

FAULTS = ("missed", "late", "early", "nuisance")
_OF_INTEREST_M = 50 * NMI
_ENDED_AFTER_S = 30.0
_REASONS_KEPT = 20
_BATCH = 16  # reports whose true geometry is worked out together, which is several times quicker


class Scorer:
    """Finished encounters go to disk, so that memory does not grow with the log."""

    def __init__(
        self,
        scene: Scene | None = None,
        *,
        all_simulated: bool = False,
        injected: Injected | None = None,
        history: History | None = None,
        paths: GroundPaths | None = None,
    ) -> None:
        self.has_truth = scene is not None
        self.flights: list[FlightLog] = []
        self.events = EventLog()
        self.last: ReportMap | None = None
        self.rejected = 0
        self.last_rejection: str | None = None
        self.unlocated_s = self.unrecorded_s = 0.0
        #: The first wording of each reason for a status other than ok.
        self.reasons: dict[object, str] = {}
        self._scene, self._injected, self._history, self._paths = scene, injected, history, paths
        self._stray_kind: Kind = "false_track" if all_simulated else "track"
        self._open: dict[tuple[str, object], Encounter] = {}
        self._of_track: dict[int, Encounter] = {}
        self._waiting: list[Cycle] = []
        #: The report that the next one follows on from, if it does.
        self._before: ReportMap | None = None
        self._counted_rejected = 0
        self._numbers = itertools.count()
        self._database = scratch_database(
            "CREATE TABLE encounters (number, flight, start_s, name, concern, distance_m, packed);"
            "CREATE INDEX by_flight ON encounters (flight, start_s, name);"
        )

    @property
    def reports(self) -> int:
        """Of all flights."""
        return sum(flight.reports for flight in self.flights)

    @property
    def totals(self) -> Counter[str]:
        """Of all flights."""
        return sum((flight.totals for flight in self.flights), Counter[str]())

    def begin(self, flight: FlightLog, *, anew: bool = False) -> None:
        """The reports from now on are of this flight; `anew`, of another processor too."""
        self.finish()
        self.flights.append(flight)
        self._counted_rejected *= not anew

    def update(self, cycle: Cycle) -> None:
        """Take the next report, with stand-ins for any no-track aircraft."""
        self._waiting.append(cycle)
        if len(self._waiting) == _BATCH:
            self._score_waiting()

    def skip(self, reason: str, until_s: float) -> None:
        """Records are missing, so nothing is known of the time before the next report."""
        self._score_waiting()
        assert self.last
        self._break_off()
        self.unrecorded_s += max(until_s - self.last["t"], 0.0)
        self.events.add_gap(self.flights[-1].number, self.last["t"], until_s, reason)

    def finish(self) -> None:
        """End the encounters that are still open. Until then the figures lag behind."""
        self._score_waiting()
        self._close(math.inf)
        self._break_off()

    def encounters(self) -> Iterator[dict[str, Any]]:
        """By flight, and then in order of their start."""
        return (fields for flight in self.flights for _, fields in self.numbered(flight.number))

    def numbered(self, flight: int) -> Iterator[tuple[int, dict[str, Any]]]:
        """Those of one flight with their numbers, in order of their start."""
        return self._select(flight, "start_s, name", -1)

    def most_serious(self, flight: int, count: int) -> list[tuple[int, dict[str, Any]]]:
        """With their numbers: missed and late alerts first, then by level, then the nearest."""
        return list(self._select(flight, "concern DESC, distance_m", count))

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()
        self.events.close()

    def _select(self, flight: int, order: str, most: int) -> Iterator[tuple[int, dict[str, Any]]]:
        query = f"SELECT number, packed FROM encounters WHERE flight = ? ORDER BY {order} LIMIT ?"
        rows = self._database.execute(query, (flight, most))
        return ((number, msgpack.unpackb(packed)) for number, packed in rows)

    def _break_off(self) -> None:
        self._before = None
        for follower in (self.events, self._history, self._paths):
            if follower:
                follower.end_all()

    def _score_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for name, group in itertools.groupby(waiting, key=lambda cycle: cycle.report["profile"]):
            cycles, self._profile = list(group), self.flights[-1].profile(name)
            truths = self._true_states([cycle.report["t"] for cycle in cycles])
            for cycle, true_states in zip(cycles, truths, strict=True):
                self._score(cycle, true_states)

    def _score(self, cycle: Cycle, truths: list[TrueState]) -> None:
        report, flight = cycle.report, self.flights[-1].number
        t_s = report["t"]
        self._account_for(report)
        truth_of = {self._encounter("truth", one.name, one.name, t_s): one for one in truths}
        seen = self._tracks_by_encounter(report, truth_of)
        for encounter in truth_of | seen:
            tracks, true = seen.get(encounter, []), truth_of.get(encounter)
            encounter.update(t_s, tracks, true)
            if self._history and not encounter.withheld:
                self._history.add_intruder(encounter.number, cycle, tracks, true)
        self.events.update(flight, cycle, seen)
        if self._history:
            self._history.add_report(flight, report)
        if self._paths:
            self._paths.update(flight, report, seen)

    def _tracks_by_encounter(
        self, report: ReportMap, truth_of: dict[Encounter, TrueState]
    ) -> dict[Encounter, list[ReportMap]]:
        """The highest alert first."""
        seen: dict[Encounter, list[ReportMap]] = {}
        of_track = {}
        for track in report["tracks"]:
            if track["confirmed"] or track["alert"] != "none":
                of_track[track["id"]] = encounter = self._owner(track, truth_of, report["t"])
                seen.setdefault(encounter, []).append(track)
        self._of_track = of_track
        for tracks in seen.values():
            tracks.sort(key=lambda track: (-level_of(track), track["coast_s"]))
        for heard in report.get("unlocated", ()):
            if "id" in heard:
                name = f"no-track {heard['id']}"
                encounter = self._encounter("track", name, name, report["t"])
                encounter.withheld, seen[encounter] = True, [heard]
        return seen

    def _account_for(self, report: ReportMap) -> None:
        flight, before = self.flights[-1], self._before
        if before:
            step_s = report["t"] - before["t"]
            # A restarted daemon numbers its tracks afresh, and a stepped clock ends every story.
            broken = step_s < -1.0 or report["seq"] < before["seq"]
            self._close(math.inf if broken else before["t"] - _ENDED_AFTER_S)
            if broken or step_s > IDLE_LIMIT_S:
                self._break_off()
            elif step_s > 0:
                flight.status_s[before["status"]] += step_s
                self.unlocated_s += step_s * bool(before.get("unlocated"))
        self._before = self.last = report
        flight.start_s = flight.start_s if flight.reports else report["t"]
        flight.end_s = report["t"]
        flight.reports += 1
        flight.alert = highest(flight.alert, report["alert"])
        flight.pilot_alert = highest(flight.pilot_alert, report.get("pilot_alert"))
        rejected = report["counters"].get("rejected", 0)
        self.rejected += max(rejected - self._counted_rejected, 0)
        self._counted_rejected = rejected
        self.last_rejection = report["last_rejection"] or self.last_rejection
        for reason in report["reasons"]:
            if len(self.reasons) < _REASONS_KEPT:
                self.reasons.setdefault(str(without_numbers([reason])), reason)

    def _true_states(self, times_s: list[float]) -> list[list[TrueState]]:
        found: list[list[TrueState]] = [[] for _ in times_s]
        scenes = [self._scene.at(t_s) for t_s in times_s] if self._scene else []
        pairs = [(i, own, one) for i, (own, others) in enumerate(scenes) if own for one in others]
        if pairs:
            _, owns, intruders = zip(*pairs, strict=True)
            pos_m, vel_mps = relative_states(owns, intruders)
            columns = (pos_m, vel_mps, *zones_of(pos_m, vel_mps, self._profile))
            rows = zip(pairs, *(column.tolist() for column in columns), strict=True)
            for (index, _, one), *state in rows:
                if one.equipage and math.hypot(*state[0][:2]) <= _OF_INTEREST_M:
                    found[index].append(TrueState(one.name, *one.equipage[:2], *state))
        return found

    def _owner(
        self, track: ReportMap, truth_of: dict[Encounter, TrueState], t_s: float
    ) -> Encounter:
        address, before = track["address"], self._of_track.get(track["id"])
        if address is not None:
            for encounter, true in truth_of.items():
                if true.address == address:
                    return encounter
        else:
            misfits = {one: misfit(track, true.pos_m) for one, true in truth_of.items()}
            # A track stays with its intruder unless another fits clearly better.
            if before in misfits:
                misfits[before] = min(misfits[before] - 1.0, GATE_SIGMAS)
            best = min(misfits, key=misfits.__getitem__, default=None)
            if best and misfits[best] <= GATE_SIGMAS:
                return best
        if before:
            return before
        key = (address, track["address_kind"]) if address else track["id"]
        kind = "track" if address else self._stray_kind
        return self._encounter(kind, key, address or f"track {track['id']}", t_s)

    def _encounter(self, kind: Kind, key: object, name: str, t_s: float) -> Encounter:
        if (kind, key) not in self._open:
            self._open[kind, key] = Encounter(
                next(self._numbers), name, kind, t_s, self._profile, self._injected
            )
        return self._open[kind, key]

    def _close(self, before_s: float) -> None:
        for key in [key for key, one in self._open.items() if one.end_s < before_s]:
            encounter = self._open.pop(key)
            self._of_track = {k: one for k, one in self._of_track.items() if one is not encounter}
            flight = self.flights[-1]
            fields = encounter.summary(flight.number, piloted=flight.pilot_alert is not None)
            verdicts = [fields[level]["verdict"] for level in LEVELS]
            totals = flight.totals
            totals["encounters"] += 1
            totals["true_encounters"] += encounter.kind == "truth"
            totals["alerted"] += fields["alert"] != "none"
            totals["pilot_alerted"] += fields["pilot_alert"] not in (None, "none")
            totals["false_tracks"] += encounter.kind == "false_track"
            totals["outside_bounds"] += fields["error"]["within_bounds"] is False
            totals.update(verdict for verdict in verdicts if verdict in FAULTS)
            concern = ALERT_LEVELS.index(fields["alert"])
            concern += 4 * ALERT_LEVELS.index(fields["pilot_alert"] or "none")
            concern += 32 * ("missed" in verdicts) + 16 * ("late" in verdicts)
            distance_m = fields["closest"]["distance_m"]
            order = (encounter.start_s, encounter.name, concern)
            self._database.execute(
                "INSERT INTO encounters VALUES (?, ?, ?, ?, ?, coalesce(?, 1e99), ?)",
                (encounter.number, flight.number, *order, distance_m, msgpack.packb(fields)),
            )
