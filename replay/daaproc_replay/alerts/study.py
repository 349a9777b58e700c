"""How often each alert is needless, late or missing, and whether the probabilities are true."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from daaproc.config import Config, with_overrides
from daaproc.config.profiles import enclosing
from daaproc.messages import ALERT_LEVELS
from daaproc_replay.alerts.cases import Case
from daaproc_replay.alerts.flight import RULES, fly
from daaproc_replay.alerts.scores import Bin, Rates, Scores, rates, reliability, score
from daaproc_replay.alerts.traffic import draw_stream
from daaproc_replay.campaign.encounters import Paths
from daaproc_replay.common.jobs import Runner, in_turn

# The encounters of one stream share a draw of the radar's and the ownship's biases.
STREAM_ENCOUNTERS = 100
# In a bin with fewer encounters than this, chance alone often makes a gap of 0.1.
LEAST_BIN_ENCOUNTERS = 30


@dataclass(frozen=True)
class Plan:
    """Every case is flown with the same encounters, and judged with every profile and time."""

    cases: Sequence[Case]
    profiles: Sequence[str]
    times_to_alert_s: Sequence[float]
    paths: Paths
    encounters: int
    own_speed_mps: float
    spacing_s: int
    seed: int

    def judged_by(self, case: Case) -> list[Config]:
        """The case's configuration with each profile and time to alert, and no terminal area."""
        return [
            with_overrides(
                case.config,
                alerting={"profile": profile, "time_to_alert_s": time_s, "terminal_area": {}},
            )
            for profile in self.profiles
            for time_s in self.times_to_alert_s
        ]


@dataclass(frozen=True)
class Column:
    """One case, with one profile and one time to alert."""

    case: str
    profile: str
    time_to_alert_s: float
    encounters: int
    rules: dict[str, Rates]
    reliability: dict[str, list[Bin]]  # by level

    def worst_gap(self, level: str) -> float | None:
        """Between probability and observed frequency, in the bins that are full enough."""
        full = [one for one in self.reliability[level] if one.encounters >= LEAST_BIN_ENCOUNTERS]
        return max((abs(one.observed - one.probability) for one in full), default=None)


def study_alerts(plan: Plan, run: Runner = in_turn) -> list[Column]:
    """Every stream has its own seed, so the result does not depend on `run`."""
    firsts = range(0, plan.encounters, STREAM_ENCOUNTERS)
    streams = list(run("flying", [partial(_fly_stream, plan, first) for first in firsts]))
    pooled = (first.joined(*rest) for first, *rest in zip(*streams, strict=True))
    columns = []
    for case in plan.cases:
        for profile in plan.profiles:
            timely = None
            for time_s in plan.times_to_alert_s:
                scores = next(pooled)
                timely = scores.in_time[:, RULES.index("alert")] if timely is None else timely
                rules = {name: rates(scores, i, timely) for i, name in enumerate(RULES)}
                bins = {
                    str(name): reliability(scores, i) for i, name in enumerate(ALERT_LEVELS[1:])
                }
                columns.append(Column(case.name, profile, time_s, len(scores), rules, bins))
    return columns


def _fly_stream(plan: Plan, first: int) -> list[Scores]:
    """The scores of the encounters from that one on, for each column."""
    indices = range(first, min(first + STREAM_ENCOUNTERS, plan.encounters))
    randoms = [Random(f"alerts/{plan.seed}/{index}") for index in indices]
    profile = enclosing([config.profile for config in plan.judged_by(plan.cases[0])])
    stream = draw_stream(plan.paths, profile, plan.own_speed_mps, randoms, plan.spacing_s)
    scores = []
    for case in plan.cases:
        own, configs = stream.own(weaves=case.weaves), plan.judged_by(case)
        flown = fly(stream, own, case, configs, (plan.seed, first))
        scores += [
            score(stream, own, published, config.profile)
            for published, config in zip(flown, configs, strict=True)
        ]
    return scores
