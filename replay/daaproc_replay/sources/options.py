"""How the user wants the sources read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from daaproc.errors import InputError
from daaproc.service.recording import Recording
from daaproc_replay.sources.times import DateOrder, TimeReader
from daaproc_replay.sources.truth.columns import UnitSystem
from daaproc_replay.sources.truth.tables import Spelling
from daaproc_replay.sources.values import DamageError, DecimalMark


@dataclass(frozen=True)
class Options:
    """The flags of daaproc replay that decide which messages the processor gets."""

    ownship: str | None = None
    sensors: tuple[str, ...] | None = None
    exact: bool = False
    straight: bool = False
    seed: int = 0
    units: UnitSystem | None = None
    dates: DateOrder | None = None
    offsets_s: Mapping[str, float] = field(default_factory=dict)
    start: str | None = None
    end: str | None = None
    decimal: DecimalMark | None = None
    flight: str | None = None
    as_flown: bool = False

    @property
    def spelling(self) -> Spelling:
        """Those that concern tables."""
        return Spelling(self.units, self.dates, self.decimal)

    def chosen_runs(self, recordings: list[Recording]) -> dict[Recording, int]:
        """Those that --flight leaves, each with its number among them all."""
        numbers = {recording: number for number, recording in enumerate(recordings, 1)}
        if self.flight is None:
            return numbers
        if not recordings:
            raise InputError("--flight picks among recordings; for a log, give --from and --to")
        wanted = self.flight.strip().lower().replace("last", str(len(recordings)))
        if chosen := {run: number for run, number in numbers.items() if str(number) == wanted}:
            return chosen
        raise InputError(
            f"--flight {self.flight}: give 1 to {len(recordings)}, or last; --list shows them"
        )

    def window_s(self, first_s: float) -> tuple[float, float]:
        """The times of --from and --to, for data that begin at first_s."""
        start_s, end_s = (
            default if text is None else parse_time(text, flag) + first_s * text.startswith("+")
            for text, flag, default in (
                (self.start, "--from", -math.inf),
                (self.end, "--to", math.inf),
            )
        )
        if start_s > end_s:
            raise InputError("--from is later than --to")
        return start_s, end_s


def parse_time(text: str, flag: str) -> float:
    """Seconds, or an ISO time that is UTC unless it says otherwise."""
    try:
        return TimeReader(lambda _: None).read(text.strip())
    except (DamageError, InputError):
        raise InputError(
            f"{flag}: {text!r} is not a time; write seconds or 2024-06-30T12:00:00Z"
        ) from None
