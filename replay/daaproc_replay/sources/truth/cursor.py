"""The true states at any time, by moving forward through a store."""

from collections import defaultdict, deque

from daaproc_replay.common.world import Aircraft
from daaproc_replay.sources.truth.between import Join, attitude_between, state_between
from daaproc_replay.sources.truth.store import Flight, Sample, TruthStore

SAME_TIME_S = 1e-4
# Between samples farther apart than this, a reported velocity no longer describes the straight
# line that joins them, and a simulated sensor would contradict itself.
_DENSE_STEP_S = 2.5


class TruthCursor:
    """In a flat store, lat_deg is north and lon_deg east, in m."""

    def __init__(
        self, store: TruthStore, start_s: float = -1e99, *, reported_velocity: bool = False
    ) -> None:
        self._store, self._reported = store, reported_velocity
        self._horizon_s = max((f.longest_gap_s for f in store.flights.values()), default=0.0)
        self._rows = store.read(start_s - self._horizon_s)
        self._next = next(self._rows, None)
        self._near: dict[int, deque[Sample]] = defaultdict(deque)
        self._passed: dict[int, Sample] = {}

    def states(self, t_s: float, *, between: bool = True) -> dict[int, Aircraft]:
        """By flight id, for times that never decrease. Without `between`, only samples at t_s."""
        while self._next and self._next[1].t_s <= t_s + self._horizon_s:
            if self._next[1].t_s >= t_s - self._horizon_s:
                self._near[self._next[0]].append(self._next[1])
            self._next = next(self._rows, None)
        found = {}
        for id_, samples in list(self._near.items()):
            while len(samples) > 1 and samples[1].t_s <= t_s + SAME_TIME_S:
                self._passed[id_] = samples.popleft()
            if len(samples) == 1 and samples[0].t_s < t_s - self._horizon_s:
                del self._near[id_]
                self._passed.pop(id_, None)
            elif state := self._state(self._store.flights[id_], samples, t_s, between):
                found[id_] = state
        return found

    def next_sample_s(self, t_s: float) -> float | None:
        """The first time after the last call of states at which any aircraft has a sample."""
        times_s = [s.t_s for near in self._near.values() for s in near if s.t_s > t_s + SAME_TIME_S]
        return min(times_s, default=self._next[1].t_s if self._next else None)

    def _state(
        self, flight: Flight, samples: deque[Sample], t_s: float, between: bool
    ) -> Aircraft | None:
        a = samples[0]
        at_sample = abs(a.t_s - t_s) <= SAME_TIME_S
        if not at_sample and (a.t_s > t_s or not between):
            return None
        if len(samples) > 1 and samples[1].t_s - a.t_s <= flight.longest_gap_s:
            b = samples[1]
        elif at_sample:
            before = self._passed.get(flight.id, a)
            a, b = before if a.t_s - before.t_s <= flight.longest_gap_s else a, a
        else:
            return None
        share = (t_s - a.t_s) / (b.t_s - a.t_s) if b is not a else 0.0
        share = round(share) if at_sample else share
        join: Join = "straight" if self._store.straight else "curved"
        # At a sample, the exact evaluation takes the file at its word.
        if flight.exact or b.t_s - a.t_s <= _DENSE_STEP_S or (self._reported and at_sample):
            join = "given"
        if (state := state_between(a, b, share, join, self._store.flat)) is None:
            return None
        latest = b if share == 1 else a
        equipage = flight.equipage
        if latest.callsign or latest.on_ground is not None:
            on_ground = None if latest.on_ground is None else bool(latest.on_ground)
            equipage = equipage._replace(callsign=latest.callsign, on_ground=on_ground)
        place, velocity = state
        return Aircraft(flight.name, *place, velocity, attitude_between(a, b, share), equipage)
