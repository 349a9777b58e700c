"""All true trajectories of a replay, sorted on disk."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from daaproc_replay.common.adsb import address_for
from daaproc_replay.common.scratch import scratch_database
from daaproc_replay.common.world import Equipage, Vector, dot, earth_fixed, local_axes
from daaproc_replay.sources.climb import ClimbCheck, reversed_words
from daaproc_replay.sources.files import Account

_LEAST_GAP_BRIDGED_S, _MOST_GAP_BRIDGED_S = 35.0, 600.0
_ROWS_SURVEYED = 5000


class Sample(NamedTuple):
    """One aircraft at one time. In a flat file, north and east are metres; else degrees."""

    t_s: float
    north: float
    east: float
    alt_m: float
    east_mps: float | None
    north_mps: float | None
    up_mps: float | None
    roll_deg: float | None = None
    pitch_deg: float | None = None
    yaw_deg: float | None = None
    callsign: str | None = None
    on_ground: bool | None = None


class Row(NamedTuple):
    """A sample as a source gives it. An unknown altitude is NaN."""

    name: str
    sample: Sample
    other_alt_m: float | None = None  # for an aircraft that never gives the usual altitude
    merit: float = 0.0  # of rows for one time the best counts, and of equals the last
    line: int = 0


@dataclass
class Flight:
    """One aircraft of the store."""

    id: int
    name: str
    equipage: Equipage
    exact: bool = False  # its velocities are those of its positions
    above_sea_level: bool = False  # its source says so of its altitudes
    start_s: float = 0.0
    end_s: float = 0.0
    longest_gap_s: float = _LEAST_GAP_BRIDGED_S  # it is absent during a longer one


def chord_velocity(a: Sample, b: Sample, flat: bool) -> Vector:
    """The steady velocity that leads from one sample to the other."""
    duration_s = b.t_s - a.t_s
    east_m, north_m = b.east - a.east, b.north - a.north
    if not flat:
        axes = local_axes((a.north + b.north) / 2, a.east + math.remainder(east_m, 360.0) / 2)
        start, end = (earth_fixed(local_axes(s.north, s.east)[2], a.alt_m) for s in (a, b))
        east_m, north_m = (dot(end, axis) - dot(start, axis) for axis in axes[:2])
    return east_m / duration_s, north_m / duration_s, (b.alt_m - a.alt_m) / duration_s


def velocity_mismatch(a: Sample, b: Sample, chord: Vector) -> float:
    """How far the mean reported velocity is from the chord's, as a share of the speed."""
    if a.east_mps is None or a.north_mps is None or b.east_mps is None or b.north_mps is None:
        return math.inf
    mean = (a.east_mps + b.east_mps) / 2, (a.north_mps + b.north_mps) / 2
    speeds_mps = math.hypot(a.east_mps, a.north_mps), math.hypot(b.east_mps, b.north_mps)
    return math.dist(mean, chord[:2]) / max(*speeds_mps, 10.0)


class TruthStore:
    """Flights, and their samples in order of time. `straight` asks for no curves between them."""

    def __init__(self, *, flat: bool = False, straight: bool = False) -> None:
        self.flat, self.straight = flat, straight
        self.flights: dict[int, Flight] = {}
        self._ids = itertools.count()
        self._fields = ", ".join(Sample._fields)
        self._database = scratch_database(
            f"CREATE TABLE samples (flight, {self._fields}, other_alt_m, merit, line);"
            "CREATE UNIQUE INDEX by_flight ON samples (flight, t_s);"
            "CREATE INDEX by_time ON samples (t_s);"
        )

    def add(self, rows: Iterable[Row], account: Account, *, exact: bool = False) -> list[Flight]:
        """Store one source; return its flights in order of appearance.

        A name that an earlier source used is the same aircraft, unless their times overlap.
        """
        added: dict[str, Flight] = {}
        columns = (*Sample._fields, "other_alt_m", "merit", "line")
        insert = (
            f"INSERT INTO samples VALUES (?{', ?' * len(columns)}) ON CONFLICT (flight, t_s) DO"
            f" UPDATE SET {', '.join(f'{c} = excluded.{c}' for c in columns)}"
            " WHERE excluded.merit >= merit"
        )
        used_before = account.used
        for name, sample, *rest in rows:
            if (flight := added.get(name.casefold())) is None:
                flight = Flight(next(self._ids), name, Equipage(address_for(name)), exact)
                added[name.casefold()] = flight
            self._database.execute(insert, (flight.id, *sample, *rest))
            account.used += 1
        flights = [flight for flight in added.values() if self._settle(flight, account)]
        if flights and not exact:
            self._survey(flights, account)
            self._right_climbs(flights, account)
            if account.used - used_before > 4 * sum(map(self.count, flights)):
                account.note(
                    "most rows repeat an aircraft and a time, and replace each other; "
                    "the times may have lost digits"
                )
        return [self._admit(flight, account) for flight in flights]

    def named(self, name: str) -> Flight | None:
        """The flight with that name or address, in any letter case."""
        wanted = name.casefold()
        by_name = (f for f in self.flights.values() if f.name.casefold() == wanted)
        by_address = (f for f in self.flights.values() if f.equipage.address.casefold() == wanted)
        return next(itertools.chain(by_name, by_address), None)

    def read(self, start_s: float = -1e99) -> Iterator[tuple[int, Sample]]:
        """Flight ids and samples, in order of time from then on."""
        query = f"SELECT flight, {self._fields} FROM samples WHERE t_s >= ? ORDER BY t_s"
        return ((row[0], Sample(*row[1:])) for row in self._database.execute(query, (start_s,)))

    def samples_of(self, flight: Flight, after_s: float = -1e99) -> Iterator[Sample]:
        """One flight's samples after a time, in order."""
        query = f"SELECT {self._fields} FROM samples WHERE flight = ? AND t_s > ? ORDER BY t_s"
        return itertools.starmap(Sample, self._database.execute(query, (flight.id, after_s)))

    def count(self, flight: Flight) -> int:
        """How many samples a flight has."""
        query = "SELECT count(*) FROM samples WHERE flight = ?"
        return int(self._database.execute(query, (flight.id,)).fetchone()[0])

    def close(self) -> None:
        """Free the disk space."""
        self._database.close()

    def _settle(self, flight: Flight, account: Account) -> bool:
        """Deal with unknown altitudes, and find the flight's span; False if nothing is left."""
        execute, key = self._database.execute, (flight.id,)
        # Mixing two altitude references would put steps in the truth.
        if not execute("SELECT count(alt_m) FROM samples WHERE flight = ?", key).fetchone()[0]:
            execute("UPDATE samples SET alt_m = other_alt_m WHERE flight = ?", key)
        unknown = "FROM samples WHERE flight = ? AND alt_m IS NULL"
        for (line,) in execute(f"SELECT line {unknown} ORDER BY line", key):
            account.skip(f"line {line}", "it has no altitude")
            account.used -= 1
        execute(f"DELETE {unknown}", key)
        span = execute("SELECT min(t_s), max(t_s) FROM samples WHERE flight = ?", key).fetchone()
        flight.start_s, flight.end_s = span
        return span[0] is not None

    def _survey(self, flights: list[Flight], account: Account) -> None:
        """Find the source's usual step, and say if its velocities contradict its positions."""
        ordered = sorted(flights, key=lambda flight: flight.name.casefold())
        pairs = (pair for f in ordered for pair in itertools.pairwise(self.samples_of(f)))
        steps_s, mismatches = [], []
        for a, b in itertools.islice(pairs, _ROWS_SURVEYED):
            steps_s.append(b.t_s - a.t_s)
            if (mismatch := velocity_mismatch(a, b, chord_velocity(a, b, self.flat))) < math.inf:
                mismatches.append(mismatch)
        if mismatches and statistics.median(mismatches) > 0.4:
            account.note(
                "its velocities do not match its positions and times; check their units "
                "(--units, or a unit in the header), and that vx is east and vy north"
            )
        usual_s = statistics.median(steps_s or [0.0])
        for flight in flights:
            flight.longest_gap_s = min(
                max(_LEAST_GAP_BRIDGED_S, 1.5 * usual_s), _MOST_GAP_BRIDGED_S
            )

    def _right_climbs(self, flights: list[Flight], account: Account) -> None:
        """Turn over the climb rates of each flight that gives them as positive down."""
        names = []
        for flight in flights:
            check = ClimbCheck()
            for sample in self.samples_of(flight):
                check.add(sample.t_s, sample.alt_m, sample.up_mps)
            if check.is_reversed:
                names.append(flight.name)
                query = "UPDATE samples SET up_mps = 0.0 - up_mps WHERE flight = ?"
                self._database.execute(query, (flight.id,))
        if names:
            account.note(f"{reversed_words(names)}; they are read with the opposite sign")

    def _admit(self, flight: Flight, account: Account) -> Flight:
        name = flight.name
        for count in itertools.count(2):
            if (earlier := self.named(flight.name)) is None:
                break
            if earlier.end_s < flight.start_s or flight.end_s < earlier.start_s:
                query = "UPDATE samples SET flight = ? WHERE flight = ?"
                self._database.execute(query, (earlier.id, flight.id))
                earlier.start_s = min(earlier.start_s, flight.start_s)
                earlier.end_s = max(earlier.end_s, flight.end_s)
                return earlier
            flight.name = f"{name} ({count})"
        if flight.name != name:
            account.note(f"an earlier source also has '{name}'; this one is '{flight.name}'")
            flight.equipage = Equipage(address_for(flight.name))
        self.flights[flight.id] = flight
        return flight
