"""Choosing what to fly. To draw an encounter costs about a hundredth of its flight."""

from collections import defaultdict
from random import Random
from typing import NamedTuple

from daaproc_replay.campaign.allocation import Rates, chance_of
from daaproc_replay.campaign.encounters import Encounter, draw_encounter
from daaproc_replay.campaign.plan import Plan
from daaproc_replay.campaign.record import Draw
from daaproc_replay.campaign.strata import stratum_of
from daaproc_replay.campaign.system import Luck


class Candidate(NamedTuple):
    """An encounter that may be flown, and how the system stands in it."""

    encounter: Encounter
    luck: Luck


def candidate_of(plan: Plan, index: int, number: int = 0) -> Candidate:
    """That candidate for that flight, the same in every case and in every process."""
    config = plan.cases[0].config
    random = Random(f"campaign/{plan.seed}/{index}" + (f"/{number}" if number else ""))
    encounter = draw_encounter(
        plan.model, config.profile, plan.own_speed_mps, plan.intruders, random
    )
    delay_s, steps = config.guidance.response_delay_s, len(encounter.pos_m)
    return Candidate(encounter, plan.system.draw(plan.intruders, steps, delay_s, random))


def choose(plan: Plan, index: int, rates: Rates) -> tuple[Candidate, Draw]:
    """Draw until one is chosen. Those passed over still tell how common each stratum is."""
    random = Random(f"campaign/{plan.seed}/{index}/choice")
    passed_over: dict[str, float] = defaultdict(float)
    number = 0
    while True:
        encounter, luck = candidate = candidate_of(plan, index, number)
        stratum = stratum_of(encounter, luck, plan.cases[0].config, plan.sensors)
        chance = chance_of(rates, stratum, encounter.weight)
        if random.random() < chance:
            others = tuple((name, float(f"{each:.6g}")) for name, each in passed_over.items())
            return candidate, Draw(number, stratum, chance, others)
        passed_over[stratum] += encounter.weight
        number += 1
