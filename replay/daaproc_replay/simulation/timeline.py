"""All sources as one stream of messages, with the truth beside it where there is any."""

import heapq
import math
from collections.abc import Container, Iterator
from pathlib import Path
from typing import NamedTuple

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.service.recording import Recording
from daaproc_replay.common.stream import IDLE_LIMIT_S, SIMULATED_START_S, MessageMap, message_order
from daaproc_replay.simulation import Aircraft, Fault, SensorSettings, SensorSimulator
from daaproc_replay.sources import ownship
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.gathering import Gathering
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.plotted import PlotFollower
from daaproc_replay.sources.recognise import Source
from daaproc_replay.sources.truth.cursor import SAME_TIME_S
from daaproc_replay.sources.truth.scene import Scene
from daaproc_replay.sources.truth.store import Flight, Sample

# A track has forgotten its false measurements by then.
_AFTER_A_FAULT_S = 10.0


class Simulated(NamedTuple):
    """What a replay makes up, in words."""

    scenarios: list[str]  # their descriptions
    sensors: list[str]
    exact: bool
    faults: list[str]


class Timeline:
    """Reads the sources and settles who the ownship is. Close it to free its disk space.

    The ownship is, in this order: what --ownship names; the one in the messages; the one that a
    .daa file or a scenario names.
    """

    def __init__(
        self,
        sources: list[Source],
        config: Config,
        options: Options,
        runs: Container[Recording] = (),
    ) -> None:
        self._config, self._options = config, options
        self._accounts = [source.account for source in sources]
        self._gathered = gathered = Gathering(config, options)
        self._fixed = ownship.parse_position(options.ownship, self._accounts[0].note)
        self._adopted: str | None = None
        self._own: Flight | Aircraft | None = None
        try:
            gathered.read(sources, runs)
            #: When each recorded flight begins, in order.
            self.runs = self._run_starts()
            gathered.place(self._find_ownship())
            self._own_is_simulated = self._settle_ownship()
            self.first_s = min(span[0] for span in gathered.spans_s.values())
            self.start_s, self.end_s = self._window_s()
            self._settings, self._faults = self._sensors(sources)
            self.simulated = self._in_words(sources)
        except BaseException:
            gathered.close()
            raise

    @property
    def has_truth(self) -> bool:
        """Whether any intruder's true path is known."""
        return any(flight is not self._own for flight in self._gathered.store.flights.values())

    @property
    def all_simulated(self) -> bool:
        """Whether the truth holds everything that a sensor could really have seen."""
        spool = self._gathered.spool
        return self.has_truth and not any(map(spool.has, ("adsb", "radar", "track")))

    def scene(self) -> Scene | None:
        """A fresh reader of the truth."""
        if self._own is None or not self.has_truth:
            return None
        return Scene(self._gathered.store, self._own, self.start_s)

    def messages(self) -> Iterator[MessageMap]:
        """In order of time, within the window."""
        logged = self._logged(self.start_s, self.end_s)
        simulated = self._simulated()
        # Real traffic has a real barometer and geoid, which a sea-level height is neither of.
        if isinstance(self._own, Flight) and self._own.above_sea_level and not self.all_simulated:
            simulated = map(ownship.above_sea_level, simulated)
        merged = heapq.merge(logged, simulated, key=message_order)
        if self._fixed is None:
            return iter(merged)
        # Simulated intruders have both altitudes, in the reference that the position is given in.
        real = self._gathered.has_messages
        altitudes = ("alt_msl_m",) if real else ("alt_geo_m", "alt_baro_m")
        return ownship.with_fixed_ownship(merged, self._fixed, altitudes)

    def injected_fault(self, t_s: float, name: str) -> str | None:
        """The false data that were being injected, or just had been, about that intruder."""
        began_s = self._own.start_s if isinstance(self._own, Flight) else self.first_s
        elapsed_s = t_s - max(began_s, self.first_s)
        for fault in self._faults:
            end_s = fault.start_s + (fault.duration_s or math.inf)
            # The bound has to hold through an outage.
            lies = fault.kind != "outage" and (fault.target or name).casefold() == name.casefold()
            if lies and fault.start_s - SAME_TIME_S <= elapsed_s <= end_s + _AFTER_A_FAULT_S:
                return _fault_words(fault)
        return None

    def close(self) -> None:
        """Free the disk space."""
        self._gathered.close()

    def _run_starts(self) -> list[tuple[float, Recording]]:
        """Runs that overlap are one flight, as two computers saw it; unless one made them both."""
        starts: list[tuple[float, Recording]] = []
        ends_s: dict[Path, float] = {}
        for run, (start_s, end_s) in sorted(self._gathered.run_spans_s.items(), key=lambda r: r[1]):
            folder = run.files[0].parent
            if start_s < ends_s.get(folder, -math.inf):
                raise InputError(
                    f"{folder}: its flights overlap in time, as they do when the computer has no "
                    "clock; pick one with --flight"
                )
            if start_s >= max(ends_s.values(), default=-math.inf):
                # The first flight has all that comes before it.
                starts.append((start_s if starts else -math.inf, run))
            ends_s[folder] = end_s
        return starts

    def _logged(self, start_s: float = -1e99, end_s: float = 1e99) -> Iterator[MessageMap]:
        messages = self._gathered.spool.read(start_s, end_s)
        if self._adopted:
            plots = PlotFollower(
                self._config, self._adopted, self._gathered.spool.read(kind="radar")
            )
            return ownship.with_adopted_ownship(messages, self._adopted, plots, self._config)
        if self._options.ownship is not None:
            return (message for message in messages if message["type"] != "ownship")
        return messages

    def _find_ownship(self) -> Sample | None:
        """Look in the sources that have a place of their own; give the ownship's first state."""
        gathered, name = self._gathered, self._options.ownship
        if fixed := self._fixed:
            self._own = fixed
            first_s = min(
                (span[0] for span in gathered.spans_s.values()), default=SIMULATED_START_S
            )
            return Sample(first_s, fixed.lat_deg, fixed.lon_deg, fixed.alt_m, 0.0, 0.0, 0.0)
        if name is not None:
            self._own = gathered.store.named(name)
            heard = ownship.heard_candidates(gathered.spool.read())
            if self._own is None and name.upper() in heard:
                self._adopted = name.upper()
        elif not gathered.spool.has("ownship"):
            self._own = gathered.named_ownship
        if isinstance(self._own, Flight):
            return next(gathered.store.samples_of(self._own))
        first = next(ownship.logged_rows(self._logged()), None)
        if first is None and self._adopted:
            raise InputError(f"--ownship {name}: too few plots of it; its radar needs a site")
        return first.sample if first else None

    def _settle_ownship(self) -> bool:
        """Give the truth its ownship. True if the ownship's messages are to be simulated."""
        gathered, name = self._gathered, self._options.ownship
        store = gathered.store
        if self._own is None and (
            self._adopted or (name is None and gathered.spool.has("ownship"))
        ):
            if store.flights:
                rows = (row._replace(name="\0own") for row in ownship.logged_rows(self._logged()))
                (self._own,) = store.add(rows, Account("ownship"), exact=True)
            return False
        if self._own is None:
            self._own = gathered.named_ownship if name is None else store.named(name)
        if self._own is None:
            heard = ownship.heard_candidates(gathered.spool.read())
            raise ownship.no_ownship(name, heard + ownship.flight_candidates(store))
        return self._fixed is None

    def _window_s(self) -> tuple[float, float]:
        spans_s = self._gathered.spans_s
        start_s, end_s = self._options.window_s(self.first_s)
        first_s, last_s = self.first_s, max(span[1] for span in spans_s.values())
        whose = "the data"
        if isinstance(self._own, Flight):
            first_s, last_s, whose = self._own.start_s, self._own.end_s, "the ownship's data"
        if start_s > last_s or end_s < first_s:
            raise InputError(
                f"--from and --to leave nothing: {whose} run from {first_s:.0f} to {last_s:.0f}; "
                "write +SECONDS to count from the start"
            )
        for account in (account for account in self._accounts if account.name in spans_s):
            begins_s, ends_s = spans_s[account.name]
            others = [span for name, span in spans_s.items() if name != account.name]
            apart_s = [max(span[0] - ends_s, begins_s - span[1]) for span in others]
            if apart_s and min(apart_s) > IDLE_LIMIT_S:
                account.note(
                    f"it runs from {begins_s:.0f} to {ends_s:.0f}, when no other source does; "
                    f"--offset {account.name}=SECONDS moves it"
                )
        return max(start_s, first_s), min(end_s, last_s)

    def _sensors(self, sources: list[Source]) -> tuple[SensorSettings, list[Fault]]:
        scenarios = [source.scenario for source in sources if source.scenario]
        settings = scenarios[0].sensors if scenarios else SensorSettings()
        faults = [fault for scenario in scenarios for fault in scenario.fault]
        changes: dict[str, object] = {"exact": settings.exact or self._options.exact}
        if (use := self._options.sensors) is not None:
            if isinstance(self._own, Flight) and not self.has_truth:
                raise InputError(
                    f"the trajectory holds no other aircraft than the ownship, '{self._own.name}', "
                    "so --sensors has nothing to see"
                )
            if not self.has_truth:
                raise InputError("--sensors simulates the sensors for a trajectory or a scenario")
            changes["use"] = use
        if not self.has_truth:
            changes["use"] = settings.use if scenarios else ()
            if not (scenarios or self._gathered.has_messages):
                self._accounts[0].note("it holds no other aircraft than the ownship")
        elif not self._own_is_simulated and isinstance(self._own, Flight):
            changes["baro_offset_m"] = ownship.baro_offset_m(self._logged())
            samples = self._gathered.store.samples_of(self._own)
            if use is None and all(sample.yaw_deg is None for sample in samples):
                changes["use"] = ("adsb",)
                self._accounts[0].note("the ownship has no attitude, so only ADS-B is simulated")
        return settings.model_copy(update=changes), faults

    def _in_words(self, sources: list[Source]) -> Simulated | None:
        sensors = self._simulator().sensors
        scenarios = [source.scenario for source in sources if source.scenario]
        if not (scenarios or self.has_truth):
            return None
        acting = [fault for fault in self._faults if fault.input in ("ownship", *sensors)]
        return Simulated(
            [scenario.description for scenario in scenarios if scenario.description],
            sensors,
            self._settings.exact,
            list(map(_fault_words, acting)),
        )

    def _simulator(self) -> SensorSimulator:
        options = self._options
        return SensorSimulator(self._config, self._settings, seed=options.seed, faults=self._faults)

    def _next_chance_s(self, scene: Scene, t_s: float) -> float | None:
        """When there is next something to simulate."""
        if not isinstance(self._own, Flight):
            return scene.cursor.next_sample_s(t_s)
        later = self._gathered.store.samples_of(self._own, t_s + SAME_TIME_S)
        return next((sample.t_s for sample in later), None)

    def _simulated(self) -> Iterator[MessageMap]:
        if self._own is None or not self._gathered.store.flights:
            return
        # From the start whatever the window, so that a window shows a part of the same run.
        scene = Scene(self._gathered.store, self._own, self.first_s)
        simulator = self._simulator()
        t_s: float | None = self.first_s
        while t_s is not None and t_s <= self.end_s + SAME_TIME_S:
            own, intruders = scene.at(t_s)
            if own is not None and self._fixed and not intruders:
                next_s = scene.cursor.next_sample_s(t_s)
                own = own if (next_s or math.inf) - t_s < IDLE_LIMIT_S else None
            if own is None:
                t_s = self._next_chance_s(scene, t_s)
                continue
            for message in sorted(simulator.step(t_s, own, intruders), key=message_order):
                wanted = self._own_is_simulated or message["type"] != "ownship"
                if wanted and t_s >= self.start_s - SAME_TIME_S:
                    yield message
            t_s = simulator.next_due_s


def _fault_words(fault: Fault) -> str:
    until = "on" if fault.duration_s is None else f"to {fault.start_s + fault.duration_s:g} s"
    return f"{fault.input} {fault.kind} from {fault.start_s:g} s {until}"
