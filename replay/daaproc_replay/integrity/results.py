"""What the integrity study finds, and when a claim holds."""

from dataclasses import dataclass

from daaproc_replay.campaign.intervals import Estimate


@dataclass(frozen=True)
class Family:
    """Misses through the whole processor, for one kind of flight or one closure."""

    suite: str
    family: str
    risk: float
    trials: int
    claimed: float | None  # the mean published risk of the promised trials
    observed: Estimate  # among the promised trials
    unpromised_misses: int
    unpromised_claimed: float  # the sum of their published risks
    linearised: Estimate  # of the thesis's test, among the promised trials

    @property
    def holds(self) -> bool:
        """False when the misses are significantly more than was claimed."""
        return (self.observed["low"] or 0.0) <= (self.claimed or 0.0)


@dataclass(frozen=True)
class RareFamily:
    """The likeliest miss of the rule at the configured risk, over the cases tried."""

    suite: str
    family: str
    claimed: float
    cases: int
    worst: float | None  # None if no case had a miss in reach
    coefficient_of_variation: float | None
    worst_case: str | None

    @property
    def holds(self) -> bool:
        """Whether the estimate is within the claim."""
        return (self.worst or 0.0) <= self.claimed


@dataclass(frozen=True)
class FalseAlarms:
    """Warnings for truths just beyond a protection level."""

    suite: str
    claimed: float
    observed: Estimate

    @property
    def holds(self) -> bool:
        """False when they are significantly more than was claimed."""
        return (self.observed["low"] or 0.0) <= self.claimed


@dataclass(frozen=True)
class Margin:
    """How far beyond each limit a straight, level intruder still draws a warning.

    A margin too wide to find is infinite, and null in JSON.
    """

    suite: str
    closure_kt: float
    miss_m: float
    height_m: float
    time_s: float


@dataclass(frozen=True)
class IntegrityStudy:
    """Claimed against observed risk."""

    families: list[Family]
    rare: list[RareFamily]
    false_alarms: list[FalseAlarms]
    margins: list[Margin]

    @property
    def failures(self) -> list[Family | RareFamily | FalseAlarms]:
        """The rows whose claim does not hold."""
        rows: list[Family | RareFamily | FalseAlarms]
        rows = [*self.families, *self.rare, *self.false_alarms]
        return [row for row in rows if not row.holds]
