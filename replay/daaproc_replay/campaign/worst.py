"""The worst encounters as files that `daaproc replay` opens."""

import json
from pathlib import Path

import numpy as np

from daaproc.arrays import Floats
from daaproc_replay.campaign.drawing import candidate_of
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.outcome import flown
from daaproc_replay.campaign.plan import Plan
from daaproc_replay.campaign.record import Outcome
from daaproc_replay.simulation.simulator import local_address

_DAA_HEADER = (
    "NAME, sx, sy, sz, vx, vy, vz, time\n[none], [m], [m], [m], [m/s], [m/s], [m/s], [s]\n"
)


def save_encounter(plan: Plan, outcome: Outcome, folder: Path) -> None:
    """The truth as planned and as flown, and the messages that the processor got in flight."""
    index = outcome.index
    candidate = candidate_of(plan, index, outcome.draw.candidate)
    encounter, flight = candidate.encounter, flown(plan, [0], index, candidate)[0]
    folder.mkdir(exist_ok=True)
    stem = f"encounter-{index}"
    (folder / f"{stem}-open.daa").write_text(_daa(encounter, *encounter[:2]))
    (folder / f"{stem}-closed.daa").write_text(
        _daa(encounter, flight.own_pos_m, flight.own_vel_mps)
    )
    lines = (json.dumps(message, separators=(",", ":")) + "\n" for message in flight.messages)
    (folder / f"{stem}-closed.jsonl").write_text("".join(lines))


def _daa(encounter: Encounter, own_pos_m: Floats, own_vel_mps: Floats) -> str:
    own = np.hstack([own_pos_m, own_vel_mps])[:, None]
    states = np.hstack([own, np.concatenate([encounter.pos_m, encounter.vel_mps], axis=-1)])
    names = ["ownship", *map(local_address, range(states.shape[1] - 1))]
    return _DAA_HEADER + "".join(
        f"{name}, {', '.join(f'{value:.3f}' for value in state)}, {t_s}\n"
        for t_s, aircraft in enumerate(states.tolist())
        for name, state in zip(names, aircraft, strict=True)
    )
