"""Reading every source onto one clock: messages into a spool, true paths into a store."""

import math
from collections.abc import Container, Iterable, Iterator

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.service.recording import Recording, open_recordings
from daaproc_replay.common.stream import SIMULATED_START_S
from daaproc_replay.common.world import Equipage, LocalFrame
from daaproc_replay.sources import messages
from daaproc_replay.sources.climb import MessageClimbs, reversed_words
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.logs import read_log
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.recognise import OWN_FORMATS, Source
from daaproc_replay.sources.scenarios import Scenario
from daaproc_replay.sources.scenarios.flying import fly
from daaproc_replay.sources.scenarios.model import Origin, Path
from daaproc_replay.sources.spool import MessageSpool
from daaproc_replay.sources.truth.store import Flight, Row, Sample, TruthStore
from daaproc_replay.sources.truth.tables import TruthTable


class Gathering:
    """What has been read. Scenarios and flat tables wait until the ownship's place is known."""

    def __init__(self, config: Config, options: Options) -> None:
        self.spool, self.store = MessageSpool(), TruthStore(straight=options.straight)
        self.spans_s: dict[str, tuple[float, float]] = {}
        #: The ownship that the first .daa file or scenario names.
        self.named_ownship: Flight | None = None
        self.has_messages = False
        #: Each run of a daemon, from its first input to its last.
        self.run_spans_s: dict[Recording, tuple[float, float]] = {}
        self._config, self._options = config, options
        self._flat: list[tuple[Account, TruthTable]] = []
        self._scenarios: list[tuple[Account, Scenario]] = []

    def read(self, sources: list[Source], runs: Container[Recording] = ()) -> None:
        """Read all that has a place of its own. Of recordings, only those runs are read.

        Captures with no date join the others' time.
        """
        undated = []
        recorded: dict[float, list[Account]] = {}
        for account, file, scenario in sources:
            if scenario:
                self._scenarios.append((account, scenario))
            elif account.format == "recording":
                recorded.setdefault(self._offset_s(account), []).append(account)
            elif file and account.format == "log":
                self._add_messages(read_log(file, self._options.dates), account)
            elif file and account.format in OWN_FORMATS:
                table = TruthTable(file, self._options.spelling)
                if table.flat:
                    self._flat.append((account, table))
                else:
                    self._add_table(table, table.rows(), account)
            elif file and messages.is_dated(file, self._config):
                self._add_messages(messages.read_capture(file, self._config, 0.0, ""), account)
            elif file:
                undated.append(file)
        # The files of one run are read together, on the account of the first.
        for offset_s, accounts in recorded.items():
            found = open_recordings(account.name for account in accounts)
            if chosen := [run for run in found if run in runs]:
                spans_s: dict[Recording, tuple[float, float]] = {}
                read = messages.read_recordings(chosen, accounts[0], spans_s)
                self._add_messages(read, accounts[0])
                self.run_spans_s |= {
                    r: (a + offset_s, b + offset_s) for r, (a, b) in spans_s.items()
                }
        first_s = min((span[0] for span in self.spans_s.values()), default=None)
        for file in undated:
            start_s, words = 0.0, "time 0"
            if file.account.name in self._options.offsets_s:
                words = "its --offset"
            elif first_s is not None:
                start_s, words = first_s, "the other sources' start"
            read = messages.read_capture(file, self._config, start_s, words)
            self._add_messages(read, file.account)

    def place(self, anchor: Sample | None) -> None:
        """Read the rest, around the ownship's first state if another source gave one."""
        for account, table in self._flat:
            self._add_table(table, _laid_out(table.rows(), anchor), account)
        for account, scenario in self._scenarios:
            self._add_scenario(scenario, anchor, account)

    def close(self) -> None:
        """Free the disk space."""
        self.spool.close()
        self.store.close()

    def _offset_s(self, account: Account) -> float:
        return self._options.offsets_s.get(account.name, 0.0)

    def _add_messages(self, placed: Iterable[messages.Placed], account: Account) -> None:
        number, offset_s = len(self.spans_s), self._offset_s(account)
        climbs = MessageClimbs()
        for place, message in placed:
            # A broadcast's sign is fixed by its format, and its rate may lag its altitude.
            if message["type"] == "ownship" or account.format in OWN_FORMATS:
                climbs.add(message)
            if offset_s:
                message["t"] = round(message["t"] + offset_s, 6)
            self.spool.add(message, number, place)
            account.used += message["type"] != "discards"
        if names := climbs.reversed_names():
            account.note(f"{reversed_words(names)}; they are replayed as they were sent")
        for place in self.spool.drop_strays(number):
            account.skip(place, "its time is more than an hour from any other")
            account.used -= 1
        account.close()
        self.spans_s[account.name] = self.spool.span_s(number)
        self.has_messages = True

    def _add_table(self, table: TruthTable, rows: Iterable[Row], account: Account) -> None:
        if offset_s := self._offset_s(account):
            rows = (
                row._replace(sample=row.sample._replace(t_s=round(row.sample.t_s + offset_s, 6)))
                for row in rows
            )
        flights = self.store.add(rows, account)
        account.close()
        self.spans_s[account.name] = _span_s(flights)
        for flight in flights:
            flight.above_sea_level = table.above_sea_level
        if self._options.ownship is None:
            self.named_ownship = self.named_ownship or table.default_ownship(flights)

    def _add_scenario(self, scenario: Scenario, anchor: Sample | None, account: Account) -> None:
        origin, start_s = scenario.origin or Origin(), SIMULATED_START_S
        if anchor:
            start_s = anchor.t_s
            origin = scenario.origin or Origin.model_construct(
                lat_deg=anchor.north, lon_deg=anchor.east, alt_m=anchor.alt_m
            )
            account.note("its intruders meet the real ownship, which replaces its own")
        start_s = start_s if scenario.start_t is None else scenario.start_t
        start_s += self._offset_s(account)

        def add(name: str, path: Path, after_s: float = 0.0) -> Flight:
            samples = fly(path, origin, start_s + after_s, scenario.duration_s - after_s)
            try:
                return self.store.add((Row(name, one) for one in samples), account, exact=True)[0]
            except InputError as error:
                raise InputError(f"{account.name}: '{name}': {error}") from None

        if anchor is None and self.named_ownship is None:
            self.named_ownship = add("ownship", scenario.ownship)
        for name, one in zip(scenario.names, scenario.intruder, strict=True):
            flight = add(name, one, one.appears_s)
            address = one.address or flight.equipage.address
            flight.equipage = Equipage(address, one.name, one.adsb, one.radar, one.nacp, one.nacv)
        self.spans_s[account.name] = (start_s, start_s + scenario.duration_s)


def _span_s(flights: list[Flight]) -> tuple[float, float]:
    return min(flight.start_s for flight in flights), max(flight.end_s for flight in flights)


def _laid_out(rows: Iterator[Row], anchor: Sample | None) -> Iterator[Row]:
    """Flat positions on the ellipsoid: about the anchor, or else on the equator."""
    frame = None
    for row in rows:
        flat = row.sample
        if frame is None:
            lat_deg, lon_deg = (anchor.north, anchor.east) if anchor else (0.0, 0.0)
            frame = LocalFrame(lat_deg, lon_deg, 0.0 if math.isnan(flat.alt_m) else flat.alt_m)
        velocity = (flat.east_mps or 0.0, flat.north_mps or 0.0, 0.0)
        true = frame.place(row.name, (flat.east, flat.north, flat.alt_m), velocity)
        sample = flat._replace(north=true.lat_deg, east=true.lon_deg)
        if flat.east_mps is not None and flat.north_mps is not None:
            sample = sample._replace(east_mps=true.vel_enu_mps[0], north_mps=true.vel_enu_mps[1])
        yield row._replace(sample=sample)
