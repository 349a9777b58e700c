"""One encounter's outcome: all that the summary needs, small enough to keep for every encounter."""

from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from daaproc_replay.campaign.separation import Separation
from daaproc_replay.scoring.timing import Verdict


class Timing(NamedTuple):
    """One intruder at one alert level, open loop."""

    verdict: Verdict
    lead_s: float | None
    may_alert: bool  # it came within the zone where an alert is no nuisance


class Integrity(NamedTuple):
    """Cycles in which the truth warranted a warning, counted for each intruder."""

    warranted: int
    untracked: int  # no track stood for the intruder, so no bound was claimed
    missed: int  # tracked, and no warning
    claimed: float  # the sum of the tracked cycles' risks: a bound on the expected misses


class Draw(NamedTuple):
    """How an encounter came to be flown. Candidates are drawn until one is chosen."""

    candidate: int = 0  # its number, and so the count of those before it
    stratum: str = ""
    chance: float = 1.0  # that it would be chosen
    passed_over: tuple[tuple[str, float], ...] = ()  # the others' weight, by stratum


class Outcome(BaseModel):
    """What became of one encounter in one case. Format 1 has none of the fields with a default."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    index: int
    weight: float = Field(gt=0)  # as drawn, before the choice of what to fly
    open_loop: Separation
    closed_loop: Separation
    may_alert: bool  # open loop, some intruder came within the corrective level's wider zone
    first_track_s: float | None  # of the intruder that came closest, closed loop
    first_advice_s: float | None
    changes: int  # of the advised manoeuvre, after the first
    reversals: int  # of its side or its vertical sense
    deviation_m: float  # the farthest from the planned path, sideways
    integrity: Integrity
    timing: list[list[Timing]] | None  # by intruder and level; None if not scored
    warnings: list[list[Verdict]] | None = None  # by intruder, then RULES and CURVE
    whole: bool = True  # flown until the ownship was back on its plan
    draw: Draw = Draw()
