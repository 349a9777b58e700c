"""One replay, from the names of its sources to its scored cycles."""

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

from daaproc.config import Config, load_config, with_overrides
from daaproc.errors import InputError
from daaproc.messages import ReportMap
from daaproc.service.recording import Recording, open_recordings
from daaproc.service.withholding import Withholder
from daaproc_replay.common.progress import Progress
from daaproc_replay.common.scratch import scratch_errors
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.running.live import run_live
from daaproc_replay.running.offline import Cycle, run_offline
from daaproc_replay.running.recorded import run_published, run_recorded, stored_config
from daaproc_replay.scoring.events import is_advice
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.history import History
from daaproc_replay.scoring.paths import GroundPaths
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import moment_words
from daaproc_replay.simulation.timeline import Simulated, Timeline
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.messages import require_recordable
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.recognise import open_source

# A silence this long in a log ends a flight.
_BETWEEN_FLIGHTS_S = 1800.0


class Session(contextlib.ExitStack):
    """Open it in a `with` block, call `read`, go through `cycles`, then take the summary."""

    def __init__(
        self,
        names: Sequence[str],
        options: Options,
        progress: Progress,
        *,
        formats: Mapping[str, str] | None = None,
        config_path: Path | None = None,
        profile: str | None = None,
        least_period_s: float = 0.0,
    ) -> None:
        """`least_period_s` saves time by fewer reports between scans; not in a recording."""
        super().__init__()
        self.enter_context(scratch_errors())
        self._options, self._progress, self._profile = options, progress, profile
        self._least_period_s = least_period_s
        self._given = None if config_path is None else load_config(config_path)
        self._sources = [
            open_source(name, (formats or {}).get(name), progress.tell, progress) for name in names
        ]
        self.accounts = [source.account for source in self._sources]
        recorded = [source for source in self._sources if source.account.format == "recording"]
        for source in recorded:
            require_recordable(source.file)
        self._only_recordings = len(recorded) == len(self._sources)
        if options.as_flown and not self._only_recordings:
            other = next(source.account for source in self._sources if source not in recorded)
            raise InputError(
                f"{other.name}: --as-flown shows what a recording published, and this is not one "
                f"(its format is {other.format})"
            )
        self._runs = options.chosen_runs(open_recordings(s.account.name for s in recorded))
        scenarios = (s.scenario.config for s in self._sources if s.scenario and s.scenario.config)
        first = next(iter(self._runs), None)
        self.config = self._config_of(first) if first else self._configured(next(scenarios, None))
        self.history: History | None = None
        self.paths: GroundPaths | None = None
        self._timeline: Timeline | None = None
        self._withholder = Withholder()

    @property
    def as_flown(self) -> bool:
        """Whether the reports are those that a recording published."""
        return self._options.as_flown

    @property
    def simulated(self) -> Simulated | None:
        """None if every message is real. It is known once the sources are read."""
        return self._timeline.simulated if self._timeline else None

    def read(
        self, *, as_messages: bool = False, keep_history: bool = False, keep_paths: bool = False
    ) -> Scorer:
        """Read the sources. Recordings alone run call by call, unless their messages are wanted."""
        options = self._options
        changed = options.ownship is not None or options.offsets_s or options.sensors
        if as_messages or changed or not self._only_recordings:
            self._timeline = Timeline(self._sources, self.config, options, self._runs)
            self.callback(self._timeline.close)
        if keep_history:
            self.history = self.enter_context(contextlib.closing(History()))
        if keep_paths:
            self.paths = self.enter_context(contextlib.closing(GroundPaths()))
        self._scorer = Scorer(
            self._timeline.scene() if self._timeline else None,
            all_simulated=bool(self._timeline and self._timeline.all_simulated),
            injected=self._timeline.injected_fault if self._timeline else None,
            history=self.history,
            paths=self.paths,
        )
        self.callback(self._scorer.close)
        return self._scorer

    def cycles(
        self, *, live: bool = False, advise: bool = False, log: IO[str] | None = None
    ) -> Iterator[Cycle]:
        """Run, score and give each cycle. The messages go to `log` as they are used."""
        yield from self._merged(live, advise, log) if self._timeline else self._recorded()
        self._scorer.finish()
        self._progress.clear()
        if not self._scorer.reports:
            if self._options.start is None and self._options.end is None:
                raise InputError("nothing to replay: the recording ends before its first report")
            raise InputError("nothing to replay: no message lies between --from and --to")

    def messages(self, log: IO[str] | None = None) -> Iterator[MessageMap]:
        """The merged messages."""
        assert self._timeline
        start_s, length_s = self._timeline.start_s, self._timeline.end_s - self._timeline.start_s
        for message in self._timeline.messages():
            self._progress.show("replaying", (message["t"] - start_s) / max(length_s, 1.0))
            kept = self._withholder.message(message, message["t"])
            if log:
                log.write(json.dumps(kept, separators=(",", ":")) + "\n")
            yield message

    def storable(self, report: ReportMap) -> ReportMap:
        """The report as it may be saved: with stand-ins for no-track aircraft."""
        return self._withholder.report(report)

    def _configured(self, stored: Config | None) -> Config:
        config = self._given or stored or Config()
        if self._profile is None:
            return config
        return with_overrides(config, alerting={"profile": self._profile})

    def _config_of(self, recording: Recording) -> Config:
        if self._options.as_flown and stored_config(recording) is None:
            self._account_of(recording).note(
                "its configuration is not one that this release reads; plots have default limits"
            )
        elif self._given is None:
            try:
                return self._configured(recording.config)
            except InputError as error:
                if stored_config(recording):
                    raise
                raise InputError(f"{error}; give --as-flown, or --config") from None
        return self._configured(None)

    def _account_of(self, recording: Recording) -> Account:
        first = recording.files[0]
        own = (one for one in self.accounts if Path(one.name) in (first, first.parent))
        return next(own, self.accounts[0])

    def _merged(self, live: bool, advise: bool, log: IO[str] | None) -> Iterator[Cycle]:
        assert self._timeline
        # Guidance also computes the conflict probabilities, which later reports carry.
        always, advising = self.config.alerting.conflict_tracks > 0, False

        def worth_advice(report: ReportMap) -> bool:
            return always or (advise and (advising or report["alert"] != "none"))

        messages, runs = self.messages(log), list(self._timeline.runs)
        period_s = max(self.config.alerting.period_s, self._least_period_s)
        config = with_overrides(self.config, alerting={"period_s": period_s})
        flight, last_s = None, 0.0
        for cycle in (
            run_live(self.config, messages)
            if live
            else run_offline(config, messages, advise=worth_advice)
        ):
            t_s, run = cycle.report["t"], None
            while runs and runs[0][0] <= t_s:
                run = runs.pop(0)[1]
            if flight is None or run or (t_s - last_s > _BETWEEN_FLIGHTS_S and not self._runs):
                number = self._runs[run] if run else len(self._scorer.flights) + 1
                origin_s = t_s if flight else self._timeline.first_s
                flight = FlightLog(
                    number, origin_s, self.config, run, advised=advise or live or always
                )
                self._scorer.begin(flight)
            if cycle.guidance:
                advising = is_advice(cycle.guidance)
            self._scorer.update(cycle._replace(report=self.storable(cycle.report)))
            last_s = t_s
            yield cycle

    def _recorded(self) -> Iterator[Cycle]:
        """The window only hides reports: each depends on all that came before."""
        window_s = None
        for recording, number in self._runs.items():
            account, config = self._account_of(recording), self._config_of(recording)
            origin_s, begun = None, False
            for cycle, t_s, gap in (
                run_published(recording, account)
                if self._options.as_flown
                else run_recorded(recording, config, account)
            ):
                origin_s = t_s if origin_s is None else origin_s
                window_s = window_s or self._options.window_s(t_s)
                self._progress.show(f"replaying {moment_words(t_s)}")
                if window_s[0] <= t_s <= window_s[1]:
                    if not begun:
                        self._scorer.begin(
                            FlightLog(number, origin_s, config, recording), anew=True
                        )
                    elif gap:
                        self._scorer.skip(gap, until_s=t_s)
                    begun = True
                    report = self.storable(cycle.report) | {"t": t_s}
                    self._scorer.update(cycle._replace(report=report))
                    yield cycle
